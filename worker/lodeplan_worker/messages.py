"""What passes between a worker and the process that solves a run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lodeplan.base.options import Options


class GivenPlan(NamedTuple):
    use: str  # "start_from" or "evaluate"
    name: str
    hold: int
    paths: list[Path]


class Checkpoint(NamedTuple):
    path: Path  # a zip of the best plan's files
    seconds: float  # searched until then


class Started(NamedTuple):
    pid: int


@dataclass(frozen=True, kw_only=True)
class SolveRequest:
    folder: Path
    definition: Path
    files: dict[str, Path]  # by their names in the definition
    options: Options
    in_study: dict[str, Any] | None  # the JSON of a study's `Run`, or with `is_study` of the study
    plan: GivenPlan | None
    checkpoint: Checkpoint | None
    resumed: int  # this time included
    checkpoint_seconds: float
    is_study: bool = False  # one that has no runs

    @property
    def stop_file(self) -> Path:
        """The worker makes it to end the search early."""
        return self.folder / "stop"
