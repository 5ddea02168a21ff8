"""Formulas over a mine's blocks: its derived columns, and the spread that it assumes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.definition.reading import AXES
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Name, Text, parts
from lodeplan.model.definition.units import SIGNED
from lodeplan.model.formulas import calculate

_VALUES_AT_ONCE = 500_000  # which bounds the memory of a formula's steps


class Column(NamedTuple):
    """A name as a formula uses it. A `code` is a number that is tested with `==`, and so has no mean."""

    name: str
    kind: Literal["number", "code", "text"]


def block_formulas(mine: Mine) -> dict[str, Formula]:
    """By their place in the mine."""
    spreads = {f"assume.cv.{name}": each for name, each in mine.assume.cv.items()} if mine.assume else {}
    return spreads | {f"derived.{name}": formula for name, formula in mine.derived.items()}


def rock_differs(old: Complex, new: Complex) -> bool:
    """Whether a change of the definition reaches the blocks, which must then be read again."""
    changed = {Name(name) for name, given in old.parameters.items() if new.parameters[name] != given}
    return any(
        mine.assume != old.mines[name].assume
        or any(changed.intersection(parts(formula)) for formula in block_formulas(mine).values())
        for name, mine in new.mines.items()
    )


def single_numbers(complex: Complex) -> dict[str, float]:
    """The parameters that a block's formula may read."""
    listed = {name: given for name, given in complex.parameters.items() if isinstance(given, tuple)}
    return {name: given[0] for name, given in listed.items() if len(set(given)) == 1}


def text_test(formula: Formula) -> tuple[str, str] | None:
    """The column and the text, if the formula compares the two."""
    match formula:
        case Call("==", (Name(name), Text(text)) | (Text(text), Name(name))):
            return name, text
    return None


def columns_in(formula: Formula) -> Iterator[Column]:
    """Every name that it reads, parameters too."""
    if test := text_test(formula):
        yield Column(test[0], "text")
    elif isinstance(formula, Name):
        yield Column(formula.name, "number")
    for each in () if test else _arguments(formula):
        if isinstance(each, Name) and isinstance(formula, Call) and formula.function == "==":
            yield Column(each.name, "code")
        else:
            yield from columns_in(each)


def _arguments(formula: Formula) -> tuple[Formula, ...]:
    if isinstance(formula, Lookup):
        return (formula.argument,)
    return formula.arguments if isinstance(formula, Call) else ()


@dataclass(frozen=True)
class BlockScope:
    """What a formula can read of some blocks. Each array is [block, simulation or 1]."""

    complex: Complex
    centres: Floats
    values: Mapping[str, Floats]  # tonnes and attributes
    columns: Mapping[Column, NDArray[Any]] = field(default_factory=dict)  # all others. NaN is an empty cell
    codes: Mapping[str, int] = field(default_factory=dict)  # the number that stands for each text

    def value(self, formula: Formula) -> Floats:
        """It has one column unless it reads what is simulated, and is NaN where it needs an empty cell."""
        arrays = {column: self.array(column) for column in columns_in(formula)}
        width = max((each.shape[1] for each in arrays.values()), default=1)
        curves = {name: np.array(points).T for name, points in self.complex.curves.items()}
        result, step = np.empty((len(self.centres), width)), _VALUES_AT_ONCE // width + 1
        with np.errstate(all="ignore"):
            for start in range(0, len(result), step):
                some = {column: each[start : start + step] for column, each in arrays.items()}
                result[start : start + step] = self._value(formula, some, curves)
        return result

    def array(self, column: Column) -> NDArray[Any]:
        if column in self.columns:
            return self.columns[column]
        if column.name in self.values:
            return self.values[column.name]
        if column.name in AXES:
            return self.centres[:, AXES.index(column.name), None]
        return np.broadcast_to(single_numbers(self.complex)[column.name], (len(self.centres), 1))

    def _value(
        self, formula: Formula, arrays: Mapping[Column, NDArray[Any]], curves: Mapping[str, Floats]
    ) -> Floats:
        """A test of NaN would quietly fail, so each step passes it on, but for a branch that is not taken."""
        if test := text_test(formula):
            return np.asarray(arrays[Column(test[0], "text")] == self.codes.get(test[1], -2), float)
        if isinstance(formula, Name):
            return arrays[Column(formula.name, "number")]
        is_code = isinstance(formula, Call) and formula.function == "=="
        steps = [
            arrays[Column(each.name, "code")]
            if is_code and isinstance(each, Name)
            else self._value(each, arrays, curves)
            for each in _arguments(formula)
        ]
        names = tuple(Name(str(at)) for at in range(len(steps)))
        if isinstance(formula, Call):
            formula = Call(formula.function, names)
        elif isinstance(formula, Lookup):
            formula = Lookup(formula.curve, names[0])
        result = calculate(formula, curves, dict[Formula, Floats](zip(names, steps, strict=True)).__getitem__)
        for step in steps[:1] if isinstance(formula, Call) and formula.function == "if" else steps:
            empty: Flags = np.isnan(step)
            if empty.any():
                result = np.where(empty, np.nan, result)
        return result


def derive_for_new_blocks(
    complex: Complex, mine: str, centres: Floats, values: Mapping[str, Floats], material: str
) -> tuple[dict[str, Floats], list[str]]:
    """The derived columns [block] of blocks that no file holds, and warnings. Raises ValueError.

    `values` has their tonnes and attributes [block] before `derived`, and `material` is one of the mine's.
    Any other column is taken from `defaults`, or else as 0, and holds no text.
    """
    own, known = complex.mines[mine], {*values, *AXES, *complex.parameters}
    code = own.materials[material].code or material
    columns, zeros = dict[Column, NDArray[Any]](), list[str]()
    for column in (column for formula in own.derived.values() for column in columns_in(formula)):
        if column.kind == "text":
            columns[column] = np.full((len(centres), 1), 0 if column.name == "material" else -1)
        elif column.name not in known:
            is_code = column.name == "material" and code.isdecimal()
            number = float(code) if is_code else own.defaults.get(column.name)
            zeros += [column.name] * (number is None)
            columns[column] = np.full((len(centres), 1), number or 0.0)
    scope = BlockScope(complex, centres, {k: v[:, None] for k, v in values.items()}, columns, {code: 0})
    derived = {name: scope.value(formula)[:, 0] for name, formula in own.derived.items()}
    for name, each in derived.items():
        if (wrong := ~np.isfinite(each) | ((each < 0) & ~np.bool(may_be_negative(complex, name)))).any():
            place = ", ".join(f"{number:.10g}" for number in centres[wrong.argmax()])
            raise ValueError(f"derived.{name} is {each[wrong.argmax()]:.10g} in the added block at ({place})")
    return derived, [
        f"mines.{mine}.derived: the added blocks have no {name}, so it is taken as 0 there. "
        "To say otherwise, give it in `defaults`."
        for name in dict.fromkeys(zeros)
    ]


def may_be_negative(complex: Complex, name: str) -> bool:
    return name != "tonnes" and complex.attributes.get(name, "sum") in SIGNED
