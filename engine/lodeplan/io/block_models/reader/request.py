"""What is wanted of a block model: by a run, or by `inspect`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lodeplan.model.definition.reading import Reading, Size


@dataclass(frozen=True, kw_only=True)
class Request:
    reading: Reading
    block_size: Size | None
    attributes: Mapping[str, str]  # name: unit
    defaults: Mapping[str, float]
    survey: bool = False  # take every column of numbers, and go on where a run would stop
    materials: tuple[str, ...] = ()
    optimize: range | None = None
    validate: range | None = None
    periods: Mapping[str, str] = field(default_factory=dict)  # "earliest", "latest" or "fixed": its column
    zone_column: str | None = None
    zones: tuple[str, ...] = ()
    needs_grid: bool = False
    has_precedence: bool = False

    @property
    def rule_columns(self) -> list[str]:
        return [*self.periods.values(), *filter(None, [self.zone_column])]

    def ranges(self, in_file: int) -> list[range]:
        """The simulations for optimization, and those for validation if there are any."""
        return [self.optimize or range(1, in_file + 1), *filter(None, [self.validate])]
