"""One run of a study, as plain data that can be sent to another machine."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from lodeplan.base.numbers import counted
from lodeplan.base.options import Options
from lodeplan.studies.parameter import Change

GIVEN = "given"  # in `Run.keeps`: the plan that came with the study


@dataclass(frozen=True, kw_only=True)
class Run:
    name: str  # safe as a folder's name and in a URL
    options: Options
    keeps: str | None = None  # an earlier run, whose schedule and policy this one evaluates
    change: Change | None = None
    simulations: int | None = None  # it optimizes on only so many of each mine's, drawn by its seed
    extras: bool = False  # whether its folder gets a report and the files for other programs

    @property
    def label(self) -> str:
        if self.simulations:
            return f"{counted(self.simulations, 'simulation')}, seed {self.options.seed}"
        return str(self.change or self.name)

    @property
    def departure(self) -> str | None:
        """A warning for its result, which the definition alone would not give."""
        if self.change or self.simulations:
            return f"This run of a study departs from the definition: {self.label}."
        return None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> "Run":
        change = data.get("change")
        return Run(**{**data, "options": Options(**data["options"]), "change": change and Change(**change)})
