"""What a mine's definition says of the ground's surface, and of where it may and must dig."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Surfaces:
    @property
    def files(self) -> tuple[str, ...]:
        return ()
