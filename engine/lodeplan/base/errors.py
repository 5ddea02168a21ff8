"""The errors that a user can cause and mend."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `place` is a key such as `mines.pit.slope`, or a column."""

    file: str
    message: str
    line: int | None = None
    place: str = ""

    def __str__(self) -> str:
        where = [self.file, f"line {self.line}" if self.line else "", self.place]
        return ": ".join(filter(None, [", ".join(filter(None, where)), self.message]))


class LodeplanError(Exception):
    """An error whose message is written for the user."""


class InputError(LodeplanError):
    """The input cannot be used, for every reason in `faults`."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class PlanError(LodeplanError):
    """The input reads well but gives no plan: a hard target is missed, or a formula has no finite value."""
