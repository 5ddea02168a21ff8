"""A mine's formulas over blocks: whether they can be worked out, and what they ask of the file."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.block_models.request import Request
from lodeplan.io.tables import column_key
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.definition.reading import AXES
from lodeplan.model.definition.syntax import MEMORY, Call, Formula, Lookup, Name, Text, parts
from lodeplan.model.derived import Column, block_formulas, columns_in, single_numbers, text_test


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
        if faults := [fault for key, text in self._problems() for fault in self.error(key, text).faults]:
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

    def _problems(self) -> Iterator[tuple[str, str]]:
        for name in {"material", *AXES} & self.mine.derived.keys():
            yield f"derived.{name}", f"{name} cannot be derived"
        for key, formula in block_formulas(self.mine).items():
            for problem in self._problems_in(formula):
                yield key, problem

    def _problems_in(self, formula: Formula) -> Iterator[str]:
        complex, steps = self.complex, list(parts(formula))
        if sum(isinstance(step, Text) for step in steps) > sum(bool(text_test(step)) for step in steps):
            yield 'text can only be compared with a column, as in category == "inferred"'
        for step in steps:
            if isinstance(step, Lookup) and step.curve not in complex.curves:
                yield f"there is no curve or function {step.curve!r}"
            elif isinstance(step, Call) and step.function in MEMORY:
                yield f"a block's value is the same in every period, so it cannot use {step.function}()"
            elif isinstance(step, Name) and step.location:
                yield f"a block's value cannot depend on a flow, such as {step.location}.{step.name}"
        for name, kind in columns_in(formula):
            if kind == "text" and name in (*complex.masses, *complex.parameters, *AXES):
                yield f"{name} is a number, and cannot be compared with text"
            elif name in complex.parameters and name in (*complex.masses, *AXES):
                yield f"{name} is both a parameter and a column of the block model; rename the parameter"
            elif name in complex.parameters and name not in single_numbers(complex):
                yield f"{name} differs by period or scenario, but a block reads only a single number"
