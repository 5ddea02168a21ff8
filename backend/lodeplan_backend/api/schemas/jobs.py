"""Runs, studies, and the workers that solve them."""

from collections import defaultdict
from datetime import datetime
from types import GenericAlias
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ConfigDict, Field, create_model

from lodeplan.studies import STUDIES
from lodeplan_backend.api.schemas.common import RequestBody, ResponseBody
from lodeplan_backend.api.schemas.complexes import LAST_VERSION

MOST_SEEDS = 20
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Name = Annotated[str, Field(max_length=200), AfterValidator(str.strip)]
Use = Literal["start_from", "evaluate"]


class Renaming(RequestBody):
    name: Name | None


class JobIn(RequestBody):
    complex_id: str
    complex_version: int | None = Field(None, ge=1, le=LAST_VERSION, description="Default: the latest")
    name: Name | None = None
    seconds: float | None = Field(None, description="How long to search; 60 if `iterations` is not given")
    iterations: int | None = Field(None, description="In place of `seconds`, for a repeatable result")
    seed: int | None = Field(None, description="Default: 0")
    threads: int | None = Field(None, description="Default: the worker's cores")
    method: str | None = Field(
        None, description="`stochastic` (the default), `deterministic` or `sequential`"
    )
    downstream: str | None = Field(None, description="`auto` (the default), `de`, `pso` or `gradient`")


class RunIn(JobIn):
    """A complex, and the options of `lodeplan solve`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"complex_id": "", "seconds": 60, "seed": 0}]})

    seeds: int | None = Field(None, ge=1, le=MOST_SEEDS, description="Try so many from `seed`; keep the best")
    start_from: str | None = Field(None, description="The id of a run whose plan is to be improved")
    hold: int | None = Field(None, ge=0, description="How many of that plan's first periods to keep")
    evaluate: str | None = Field(None, description="The id of a run whose plan is to be kept as it is")


def _study_fields() -> dict[str, Any]:
    """The settings of all the studies, in one flat body. The engine says which kind takes which."""
    types, about = defaultdict[str, Any](lambda: type(None)), defaultdict(list)
    for kind, study in STUDIES.items():
        for each in study.settings():
            own = GenericAlias(list, each.type) if each.is_list else each.type
            types[each.name] = own | types[each.name]
            about[each.name].append(f"{kind}: {each.about}" + ", by its run's id" * (each.name == "plan"))
    fields = {name: (types[name], Field(None, description=". ".join(about[name]))) for name in types}
    return {"kind": (Literal[tuple(STUDIES)], ...), **fields}


class StudyIn(create_model("StudySettings", __base__=JobIn, **_study_fields())):  # type: ignore[misc]
    """A complex, the options of each run, and the settings of its kind."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"complex_id": "", "kind": "compare"}]})


class PartOut(ResponseBody):
    """One run of a study, or one seed of a run."""

    id: str
    name: str
    status: Status
    progress: float
    phase: str | None
    best_objective: float | None
    error: str | None
    stopped_early: bool
    seed: int
    folder: str | None = Field(description="Its name under runs/ in a study's zip")


class PlanOut(ResponseBody):
    use: Use
    run_id: str | None = Field(description="Null if the plan was uploaded, or that run has been deleted")
    name: str
    hold: int


class JobOut(ResponseBody):
    id: str
    name: str | None
    title: str = Field(description="Its name, or else what it is")
    project_id: str
    complex_id: str
    complex_version: int = Field(description="The version that it solves")
    complex_name: str
    submitted_by: str | None = Field(description="An account's name")
    status: Status
    queue_place: int | None = Field(description="While it is queued; 1 is next")
    no_worker: bool = Field(description="It has not ended, and no worker is alive and well")
    progress: float = Field(description="From 0 to 1")
    phase: str | None = Field(description="What it is doing, in a few words")
    seconds_left: float | None = Field(description="Of the search, while it is running")
    stopping: bool = Field(description="It has been asked to stop, and has not ended yet")
    stopped_early: bool = Field(description="It has succeeded, but a stop cut its search or its runs short")
    error: str | None = Field(description="Why it failed")
    runs: list[PartOut]
    summary: dict[str, Any] | None = Field(description="summary.json or study.json, once it has succeeded")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class RunOut(JobOut):
    options: dict[str, Any]
    seeds: int
    plan: PlanOut | None
    best_objective: float | None = Field(description="Of the best plan so far that meets the hard targets")
    curve: list[list[float]] = Field(description="Points of seconds searched and `best_objective`")
    resumed: int = Field(description="How often it has gone on from a checkpoint")
    study_id: str | None
    part_of: str | None = Field(description="The run of several seeds that it is one of")


class StudyOut(JobOut):
    kind: str
    settings: dict[str, Any]


State = Literal["idle", "busy", "unwell", "silent"]


class WorkerOut(ResponseBody):
    id: str
    host: str
    version: str
    state: State = Field(description="A silent one has died, or cannot write to the database")
    problem: str | None = Field(description="Why an unwell one takes no runs")
    run_id: str | None = Field(description="The run that it is solving, if you may view that")
    started_at: datetime
    seen_at: datetime


class WorkersOut(ResponseBody):
    """The counts take in all projects."""

    workers: list[WorkerOut]
    queued: int
    running: int
    longest_wait_seconds: float = Field(description="Since the oldest queued run was submitted")
