"""What is wanted of a block model: by a run, or by `inspect`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lodeplan.model.definition.reading import Reading, Size
from lodeplan.model.rules.rule import CodeColumn, NumberColumn


@dataclass(frozen=True, kw_only=True)
class Request:
    reading: Reading
    block_size: Size | None
    attributes: Mapping[str, str]  # name: unit
    defaults: Mapping[str, float]
    inspecting: bool = False  # take every column of numbers, and go on where a run would stop
    materials: tuple[str, ...] = ()  # their codes
    optimize: range | None = None
    validate: range | None = None
    rule_columns: Mapping[str, NumberColumn | CodeColumn] = field(default_factory=dict)  # by the rule's key
    needs_grid: bool = False
    has_precedence: bool = False

    @property
    def names(self) -> list[str]:
        """Of the columns that attributes and rules read."""
        attributes = [self.reading.columns.get(name, name) for name in self.attributes]
        return [*attributes, *(column.name for column in self.rule_columns.values())]

    def ranges(self, in_file: int) -> list[range]:
        """The simulations for optimization, and those for validation if there are any."""
        return [self.optimize or range(1, in_file + 1), *filter(None, [self.validate])]
