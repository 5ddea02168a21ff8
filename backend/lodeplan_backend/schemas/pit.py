"""What can be drawn of a planned mine."""

from pydantic import Field

from lodeplan_backend.schemas.common import Answer


class SlicesOut(Answer):
    name: str = Field(description="Of the axis, such as East")
    positions: list[float] = Field(description="From the lowest. A slice's number is its place here, from 0")
    fullest: int = Field(description="The number of the slice with the most mined blocks")


class PitOut(Answer):
    mine: str
    periods: int
    last_period: int = Field(description="Of mining; 0 if nothing is mined")
    length_unit: str
    on_grid: bool = Field(description="If not, as with stopes, each block is drawn as a cube of its tonnes")
    colours: dict[str, str] = Field(description="What `colour` may be, with a title for each")
    slices: dict[str, SlicesOut] = Field(description="Across x, y and z. Those across z are the benches")
