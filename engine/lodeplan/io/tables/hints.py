"""What the user and the caller say of a file, where the file cannot."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hints:
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    has_keys: bool = True  # whether the user has a place to say these, so that messages may name them
    lists_blocks: bool = False


NO_HINTS = Hints(has_keys=False)
