"""Given phases that the block model does not hold."""

from dataclasses import dataclass

from lodeplan.model.rules.phases import Phases


@dataclass(frozen=True, kw_only=True)
class PhasesInFile(Phases):
    """Their `column` is one of `file`, which lists blocks by their centres."""

    file: str

    def reads(self) -> None:
        """None of the block model's columns."""
