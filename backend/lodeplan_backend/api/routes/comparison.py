"""Any runs that have succeeded, side by side."""

from collections.abc import Callable, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from sqlalchemy import func, select

from lodeplan.base.numbers import counted
from lodeplan.base.options import Options
from lodeplan.io.text import read_text
from lodeplan.report.figures.style import Figure
from lodeplan.report.risk import Flow
from lodeplan.studies.charts import main_flows, side_by_side
from lodeplan.studies.run import FinishedRun
from lodeplan.studies.run import Run as Recipe
from lodeplan.studies.stored.comparison import compare_runs
from lodeplan.studies.stored.run import RESULT_FILES, Inputs, StoredRun
from lodeplan_backend.api.dependencies import AccessDep, ServiceDep, SucceededRunDep
from lodeplan_backend.api.rendering import renderer_of
from lodeplan_backend.api.schemas.results import ComparisonOut, FlowOut, QuantityOut, SheetOut
from lodeplan_backend.api.titles import title_of
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import Run, Version

router = APIRouter(prefix="/runs/{id}/comparison", tags=["results"])
MOST_RUNS = 6  # panels that fit across a page


class ComparedRuns:
    """The path's run, then those that it is compared with."""

    def __init__(
        self,
        request: Request,
        service: ServiceDep,
        access: AccessDep,
        run: SucceededRunDep,
        others: Annotated[
            Sequence[str], Query(alias="with", max_length=MOST_RUNS - 1, description="Another run's id")
        ] = (),
    ) -> None:
        self.request, self.service = request, service
        self.runs = [run, *(access.find(Run, id) for id in others)]
        for each in self.runs:
            if each.status != "succeeded":
                raise HTTPException(409, f"{title_of(each)} has no results: its status is {each.status}.")
        self.results = [
            {
                file.name: file.blob
                for file in each.files
                if file.kind == "result" and file.name in RESULT_FILES
            }
            for each in self.runs
        ]
        self.hashes = {
            each.version: {file.name: file.blob.sha256 for file in each.version.files} for each in self.runs
        }
        tried = select(func.count(Run.id)).where(Run.status != "cancelled")  # a stop cancels those that wait
        self.seeds = {
            each.id: access.session.scalar(tried.where(Run.parent_id == each.id)) or 1 for each in self.runs
        }
        access.session.commit()  # a request that waits for its turn holds no connection

    async def respond(self, build: Callable[[list[StoredRun]], object]) -> Response:
        def in_folder() -> object:
            with self.service.temporary_folder() as folder:
                return build(self._stored_runs(Path(folder)))

        return await renderer_of(self.request).respond(self.request, in_folder)

    def _stored_runs(self, folder: Path) -> list[StoredRun]:
        inputs = {version: self._inputs(version, folder) for version in self.hashes}
        stored_runs = []
        for letter, run, files in zip(ascii_uppercase, self.runs, self.results, strict=False):
            for name, blob in files.items():
                blobs.save(self.service.engine, blob, folder / letter / name)
            result = FinishedRun(
                Recipe(name=f"{letter} ({title_of(run)})", options=Options()), folder / letter
            )
            change = Recipe.from_json(run.settings).altered if run.settings else ""
            settings = _settings(run, self.seeds[run.id])
            stored_runs.append(StoredRun(result, inputs[run.version], settings, change))
        return stored_runs

    def _inputs(self, version: Version, folder: Path) -> Inputs:
        return Inputs(
            read_text(blobs.save(self.service.engine, version.blob, folder / version.id)),
            self.hashes[version],
        )


ComparedRunsDep = Annotated[ComparedRuns, Depends()]


@router.get("", response_model=ComparisonOut)
async def compare(runs: ComparedRunsDep) -> Response:
    """Each of the others against this run: what they earn, and what differs in what they were given."""
    return await runs.respond(lambda stored_runs: _comparison(stored_runs).model_dump())


@router.get("/profile", response_model=Figure)
async def compare_profiles(
    runs: ComparedRunsDep, location: str = "site", quantity: str = "cumulative_npv"
) -> Response:
    """One quantity's risk profiles, a panel for each run, as a Plotly figure."""

    def figure(stored_runs: list[StoredRun]) -> Figure:
        if not any((location, quantity) in each.result.risk for each in stored_runs):
            raise HTTPException(404, "None of these runs has such a quantity at that location.")
        return side_by_side((location, quantity), [each.result for each in stored_runs])

    return await runs.respond(figure)


def _comparison(stored_runs: list[StoredRun]) -> ComparisonOut:
    found, results = compare_runs(stored_runs), [each.result for each in stored_runs]
    flows, units = main_flows(results), dict[Flow, str]()
    for flow, rows in (item for each in results for item in each.risk.items()):
        units[flow] = units.get(flow) or rows[0].unit
    targeted = {flow for name, flow in flows.items() if name.startswith("target-")}
    return ComparisonOut(
        headline=found.headline,
        cautions=found.cautions,
        sheets={name: SheetOut.of(table) for name, table in found.tables.items()},
        profiles={name: FlowOut(location=where, quantity=what) for name, (where, what) in flows.items()},
        quantities=[
            QuantityOut(location=where, quantity=what, unit=unit, has_target=(where, what) in targeted)
            for (where, what), unit in units.items()
        ],
    )


def _settings(run: Run, seeds: int) -> dict[str, str]:
    plan, fewer = run.plan or {}, (run.settings or {}).get("simulations")
    uses = {"evaluate": "evaluates {name}", "start_from": "starts from {name}"}
    return {
        "Complex": f"{run.complex_name}, version {run.complex_version}",
        "Existing plan": uses[plan["use"]].format(**plan) if plan else "none",
        "Periods held": str(plan.get("hold", 0)),
        "Seeds tried": str(seeds),
        "Optimized on": counted(fewer, "simulation") if fewer else "all its simulations",
    }
