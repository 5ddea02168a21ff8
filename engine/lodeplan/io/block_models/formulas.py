"""A mine's formulas over blocks: whether they can be worked out, and what they ask of the file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.block_models.request import Request
from lodeplan.io.tables import column_key
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.definition.reading import AXES
from lodeplan.model.derived import Column, block_formulas, columns_in


@dataclass(frozen=True)
class MineFormulas:
    complex: Complex
    name: str  # the mine's
    definition: str  # what messages call its file

    @property
    def mine(self) -> Mine:
        return self.complex.mines[self.name]

    @property
    def class_columns(self) -> dict[str, str]:
        """Each with the key that names it."""
        category = {self.mine.category: "category"} if self.mine.category else {}
        return category | {each: "inventory_by" for each in self.mine.inventory_by if each not in category}

    def place(self, key: str) -> str:
        return f"mines.{self.name}.{key}"

    def error(self, key: str, message: str) -> InputError:
        return InputError(Fault(self.definition, message, place=self.place(key)))

    def derived_as(self, column: str) -> str | None:
        """The derived column that a key names. As in a file, letter case does not count."""
        alike = (name for name in self.mine.derived if column_key(name) == column_key(column))
        return column if column in self.mine.derived else next(alike, None)

    def request(self, plain: Request) -> Request:
        """`plain` is what the mine would ask of its file without formulas and classes. Raises InputError."""
        mine, formulas = self.mine, block_formulas(self.mine)
        if faults := [fault for key, text in self._clashes() for fault in self.error(key, text).faults]:
            raise InputError(*dict.fromkeys(faults))
        read = {column: key for key, formula in reversed(formulas.items()) for column in columns_in(formula)}
        for name, key in self.class_columns.items():
            if not self.derived_as(name) and name not in AXES:
                read.setdefault(Column(name, "text"), key)
        needed = {*(column.name for column in read), *(mine.assume.cv if mine.assume else ())}
        needed |= set(self.complex.masses) - set(mine.derived)
        known = {*self.complex.masses, *self.complex.parameters, *AXES}
        return replace(
            plain,
            attributes={name: unit for name, unit in plain.attributes.items() if name in needed},
            rule_columns={
                key: column for key, column in plain.rule_columns.items() if not self.derived_as(column.name)
            },
            inputs={
                column: self.place(key)
                for column, key in read.items()
                if column.kind == "text" or column.name not in known
            },
            derived=tuple(mine.derived),
            needs_tonnes="tonnes" in needed,
            reblocks_later=bool(formulas),
        )

    def _clashes(self) -> Iterator[tuple[str, str]]:
        numbers, parameters = (*self.complex.masses, *AXES), self.complex.parameters
        for key, formula in block_formulas(self.mine).items():
            for name, kind in columns_in(formula):
                if kind == "text" and name in (*numbers, *parameters):
                    yield key, f"{name} is a number, and cannot be compared with text"
                elif name in parameters and name in numbers:
                    yield key, f"{name} is both a parameter and a column of the blocks; rename the parameter"
