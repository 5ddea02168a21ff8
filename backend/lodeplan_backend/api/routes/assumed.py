"""A look at the uncertainty that a draft assumes."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request

from lodeplan_backend.api.dependencies import ComplexDep, ProjectDep, ServiceDep, with_reader_slot
from lodeplan_backend.api.routes.drafts import BasedOn, Draft
from lodeplan_backend.api.schemas.assumed import PreviewOut
from lodeplan_backend.api.uploads.assumed import Bench, preview_bench

router = APIRouter(tags=["drafts, for the pages alone"])


def _bench(
    mine: Annotated[str, Form(max_length=255)],
    attribute: Annotated[str | None, Form(max_length=255)] = None,
    elevation: Annotated[float | None, Form(allow_inf_nan=False)] = None,
) -> Bench:
    return Bench(mine, attribute, elevation)


BenchDep = Annotated[Bench, Depends(_bench)]


@router.post("/drafts/assumed")
async def preview_assumed(
    request: Request, service: ServiceDep, project: ProjectDep, draft: Draft, bench: BenchDep
) -> PreviewOut:
    """One bench of a new complex's estimated model, beside two simulations."""
    look = partial(preview_bench, service, project, None, *draft, bench)
    return PreviewOut(**await with_reader_slot(request, look))


@router.post("/complexes/{id}/assumed")
async def preview_assumed_of_version(
    request: Request,
    service: ServiceDep,
    complex: ComplexDep,
    draft: Draft,
    bench: BenchDep,
    based_on: BasedOn = None,
) -> PreviewOut:
    """The same for a next version, which keeps the files that are not sent."""
    look = partial(preview_bench, service, complex, based_on, *draft, bench)
    return PreviewOut(**await with_reader_slot(request, look))
