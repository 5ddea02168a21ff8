"""What is wanted of a block model: by a run, or by `inspect`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lodeplan.model.definition.reading import Reading, Size
from lodeplan.model.derived import Column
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
    same_as: str | None = None  # the mine from which those two come
    rule_columns: Mapping[str, NumberColumn | CodeColumn] = field(default_factory=dict)  # by the rule's key
    needs_grid: bool = False
    has_precedence: bool = False
    # Further columns, for formulas and the inventory, each with the key that first asks for it.
    inputs: Mapping[Column, str] = field(default_factory=dict)
    derived: tuple[str, ...] = ()  # the names that formulas give
    needs_tonnes: bool = True
    reblocks_later: bool = False  # since formulas work on the file's own blocks

    @property
    def names(self) -> list[str]:
        """Of the columns that attributes and rules read."""
        attributes = [self.reading.columns.get(name, name) for name in self.attributes]
        return [*attributes, *(column.name for column in self.rule_columns.values())]

    @property
    def user(self) -> str:
        """Who uses the simulations, to open a sentence."""
        return f"With `same_as: {self.same_as}`, the mine" if self.same_as else "The mine"

    def ranges(self, in_file: int) -> list[range]:
        """The simulations for optimization, and those for validation if there are any."""
        return [self.optimize or range(1, in_file + 1), *filter(None, [self.validate])]
