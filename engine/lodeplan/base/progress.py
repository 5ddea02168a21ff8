"""What a running search tells its caller."""

from dataclasses import dataclass

SEARCH_SHARE = 0.95  # of the progress bar


@dataclass(frozen=True)
class Progress:
    phase: str  # a few plain words, such as "first plan"
    fraction: float  # from 0 to 1; it never falls
    objective: float | None  # of the best plan so far that meets the hard targets
