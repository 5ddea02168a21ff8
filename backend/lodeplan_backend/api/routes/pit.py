"""Pictures of a run's mines."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from lodeplan.report.figures.style import Figure
from lodeplan.report.mines.colouring import colour_choices
from lodeplan.report.mines.slices import axis_names, fullest_slice, slice_figure, slice_positions
from lodeplan.report.mines.solid import solid_figure
from lodeplan.report.mines.view import MineView
from lodeplan_backend.api.dependencies import SessionDep, SucceededRunDep
from lodeplan_backend.api.rendering import renderer_of
from lodeplan_backend.api.schemas.results import PitOut, SlicesOut

router = APIRouter(prefix="/runs/{id}/pit", tags=["results"])
MOST_CUBES = 50_000  # off a grid no face hides another, so all are sent
Colour = Annotated[str, Query(description="`period`, `phase`, `mean:ATTRIBUTE` or `chance:DESTINATION`")]


class Mine:
    """The one that a request names."""

    def __init__(
        self,
        request: Request,
        session: SessionDep,
        run: SucceededRunDep,
        mine: Annotated[str | None, Query(description="Default: the first")] = None,
    ) -> None:
        mines: dict[str, Any] = (run.summary or {})["mines"]
        if not (about := mines.get(next(iter(mines)) if mine is None else mine)):
            raise HTTPException(404, "This run has no such mine.")
        path = f"{about.get('folder')}/view.parquet"
        if not (
            file := next((each for each in run.files if (each.kind, each.name) == ("result", path)), None)
        ):
            why = (
                "is an inner run of a study"
                if run.settings
                else "was stored by an earlier version of Lodeplan"
            )
            advice = "Evaluate its plan, which keeps the schedule, to see them."
            raise HTTPException(409, f"This run {why}, and kept no pictures of its mines. {advice}")
        self.request, self.blob, self.blocks = request, file.blob, about["blocks"]
        session.commit()  # a request that waits for its turn holds no connection

    async def respond(self, build: Callable[[MineView], object]) -> Response:
        renderer = renderer_of(self.request)
        return await renderer.respond(self.request, lambda: build(renderer.view(self.blob, self.blocks)))


MineDep = Annotated[Mine, Depends()]


@router.get("", response_model=PitOut)
async def get_pit(mine: MineDep) -> Response:
    """What can be drawn of a mine. 409, with the reason, if nothing can."""
    return await mine.respond(lambda view: _choices(view).model_dump())


@router.get("/solid", response_model=Figure)
async def get_solid(
    mine: MineDep,
    period: Annotated[int, Query(description="0 is before mining")] = 0,
    show: Literal["standing", "mined", "period"] = "standing",
    colour: Colour = "period",
) -> Response:
    """A Plotly figure in 3D: the rock left after the period, or the blocks mined up to it, or in it."""

    def figure(view: MineView) -> Figure:
        if not view.grid and len(view.period) > MOST_CUBES:
            advice = "Choose a level plan or a section, or open its blocks.vtu in a 3D viewer."
            raise HTTPException(409, f"Over {MOST_CUBES:,} blocks on no grid are not drawn in 3D. {advice}")
        return solid_figure(view, period, show, colour, wide=True)

    return await mine.respond(figure)


@router.get("/slice", response_model=Figure)
async def get_slice(
    mine: MineDep,
    axis: Literal["x", "y", "z"] = "z",
    number: Annotated[int, Query(description="From 0, for the lowest")] = 0,
    colour: Colour = "period",
    period: Annotated[int, Query(description="What is mined up to this is left out")] = 0,
) -> Response:
    """A Plotly figure of a bench plan (across z) or a section."""
    return await mine.respond(lambda view: slice_figure(view, axis, number, colour, period))


def _choices(view: MineView) -> PitOut:
    return PitOut(
        mine=view.name,
        periods=view.periods,
        last_period=int(view.period.max()),
        length_unit=view.length_unit,
        on_grid=view.grid is not None,
        colours=colour_choices(view),
        slices={
            axis: SlicesOut(
                name=name, positions=slice_positions(view, axis), fullest=fullest_slice(view, axis)
            )
            for axis, name in zip("xyz", axis_names(view), strict=True)
        },
    )
