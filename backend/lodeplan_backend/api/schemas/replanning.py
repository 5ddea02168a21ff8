"""Planning again."""

from pydantic import Field

from lodeplan_backend.api.schemas.common import RequestBody, ResponseBody
from lodeplan_backend.api.schemas.jobs import Name


class ReplanIn(RequestBody):
    after: int = Field(1, description="The periods that have passed")
    name: Name | None = Field(None, description="Of the new complex")
    surveys: dict[str, str] = Field({}, description="By mine: the name of one of the `files`")
    block_models: dict[str, str] = Field(
        {}, description="By mine: one of the `files`, or a stored model's id"
    )
    stockpiles: dict[str, dict[str, float]] = Field({}, description="Tonnes and grades, if not as planned")
    keep_phases: bool = False
    seconds: float | None = Field(None, description="These four are the new run's, as in `POST /runs`")
    iterations: int | None = None
    seed: int | None = None
    threads: int | None = None


class ReplanChoices(ResponseBody):
    periods: list[str] = Field(description="What those that may have passed are called, from period 1")
    mines: list[str]
    stockpiles: list[str]
    attributes: dict[str, str] = Field(description="With their units")
    has_designed_phases: bool
    scenarios: int = Field(description="Over which the state is averaged")
