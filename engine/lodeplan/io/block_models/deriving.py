"""A mine's derived columns, worked out for its blocks and put where they serve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.errors import InputError
from lodeplan.io.block_models.blocks import Blocks
from lodeplan.io.block_models.checks import warn_of_grades
from lodeplan.io.block_models.classes import classes_of
from lodeplan.io.block_models.codes import loosely, natural_order, spelt_alike
from lodeplan.io.block_models.formulas import MineFormulas
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.rows import ESTIMATE, Part
from lodeplan.io.block_models.values import AIR
from lodeplan.io.messages import Messages
from lodeplan.model.definition.reading import AXES
from lodeplan.model.definition.syntax import Formula, parts
from lodeplan.model.derived import BlockScope, Column, block_formulas, columns_in, may_be_negative, text_test
from lodeplan.model.rules.rule import CodeColumn, NumberColumn


def with_derived(blocks: Blocks, formulas: MineFormulas, messages: Messages) -> Blocks:
    """Also fills in the classes, which may be derived. The parts lose their `inputs`."""
    mine, complex = formulas.mine, formulas.complex
    if not (mine.derived or formulas.class_columns):
        return blocks
    new = _new_columns(blocks, formulas, messages)
    rule_columns = _rule_columns(blocks, formulas, new, messages)
    classes = _classes(blocks, formulas, new, messages)
    estimate = _derived_estimate(blocks, formulas, messages)
    for part in blocks.parts:  # in place, so that no more than one is held twice
        part.values, part.inputs = part.values | _masses(blocks, part, formulas, messages), {}
        messages.raise_faults()
        part.values = {name: part.values[name] for name in complex.masses}
    derived = [Part((), {k: v for k, v in p.values.items() if k in mine.derived}, None) for p in blocks.parts]
    units = Request(reading=mine.reading, block_size=None, attributes=complex.attributes, defaults={})
    warn_of_grades(derived, blocks.tables[0].layout, units, messages, "Check its formula in `derived`.")
    return replace(blocks, estimate=estimate, rule_columns=rule_columns, classes=classes)


def check_names(blocks: Blocks, formulas: MineFormulas, messages: Messages) -> None:
    """A name must mean one thing, and a text that no block has is likely to be misspelt."""
    layout, complex = blocks.tables[0].layout, formulas.complex
    held = {column.name: _texts_in(blocks, column) for column in layout.inputs if column.kind == "text"}
    for name, texts in held.items():
        for one, other, *_ in spelt_alike(texts)[:3]:
            message = f"column {name} has both {one[:40]!r} and {other[:40]!r}, which count as different."
            messages.warn(layout.table, f"{message} If they are one, spell them alike.")
    for key, formula in block_formulas(formulas.mine).items():
        for name in {column.name for column in columns_in(formula)} & complex.parameters.keys():
            if name in layout.table:
                message = f"{name} is both a parameter and a column of {layout.table.name}; rename one"
                messages.faults += formulas.error(key, message).faults
        for name, text in filter(None, map(text_test, parts(formula))):
            if text not in (texts := held[name]):
                shown = ", ".join(repr(each[:40]) for each in texts[:12]) + ", ..." * (len(texts) > 12)
                hint = " Letter case counts." * any(loosely(each) == loosely(text) for each in texts)
                messages.warnings.append(
                    f"{formulas.place(key)}: no block has {text!r} in column {name} of {layout.table.name}, "
                    f"so that test is never true. The column has {shown}.{hint}"
                )
    for name in formulas.mine.derived.keys() & complex.attributes.keys() - layout.quantities.keys():
        if name in layout.table or f"{name}_1" in layout.table:
            messages.warn(layout.table, f"column {name} is not used: `derived` gives {name} without it.")


def _texts_in(blocks: Blocks, column: Column) -> list[str]:
    texts = list(blocks.tables[0].layout.table.codes)
    is_held = np.zeros(len(texts), bool)
    for part in blocks.parts:
        is_held[part.inputs[column]] = True
    return sorted(compress(texts, is_held), key=natural_order)


def block_values(
    blocks: Blocks, part: Part, formulas: MineFormulas, key: str, *, signed: bool, idle: Flags | None = None
) -> Floats:
    """Those of the formula at `key`: [block, simulation or 1]. It may fail where `idle`, and is 0 there."""
    assert blocks.centres is not None
    formula, codes = block_formulas(formulas.mine)[key], blocks.tables[0].layout.table.codes
    scope = BlockScope(formulas.complex, blocks.centres, part.values, part.inputs, codes)
    values = scope.value(formula)
    wrong = ~np.isfinite(values) if signed else ~(np.isfinite(values) & (values >= 0))
    if idle is not None and wrong.any():
        forgiven = wrong & (idle if idle.shape[1] == wrong.shape[1] else idle.all(axis=1, keepdims=True))
        values[forgiven], wrong = 0, wrong & ~forgiven
    if not wrong.any():
        return values
    block, at = divmod(int(wrong.argmax()), wrong.shape[1])
    where = f" in simulation {part.simulations[at]}" * (values.shape[1] > 1)
    problem = _why(scope, formula, block, at, values[block, at])
    raise at_block(blocks, np.asarray(wrong.any(axis=1)), f"{formulas.place(key)}{where} {problem}")


def _why(scope: BlockScope, formula: Formula, block: int, at: int, value: float) -> str:
    if np.isfinite(value):
        return f"is {value:.10g} here, and may not be negative. Bound it, as with max(..., 0)."
    for column in columns_in(formula):
        cells = scope.array(column)[block]
        if np.isnan(cells[min(at, len(cells) - 1)]):
            return (
                f"needs {column.name}, which is missing here. Fill it, give it in `defaults`, or pass over "
                "such blocks with if(...)."
            )
    return "has no finite value here. Guard log, sqrt and powers with if(...) or max(...)."


def at_block(blocks: Blocks, wrong: Flags, message: str) -> InputError:
    """At the first row of the first block that is `wrong`."""
    more = f" There are {count:,} such blocks." if (count := np.count_nonzero(wrong)) > 1 else ""
    row = int((blocks.numbering.block[0] == wrong.argmax()).argmax())
    return blocks.tables[0].layout.table.error(message + more, row)


def _masses(blocks: Blocks, part: Part, formulas: MineFormulas, messages: Messages) -> dict[str, Floats]:
    """Tonnes and attributes. Air stays air, and the grade of no tonnes does not matter."""
    complex, found = formulas.complex, dict[str, Floats]()
    air = None if part.material is None or part.material.min() > AIR else part.material == AIR
    for name in filter(formulas.mine.derived.__contains__, complex.masses):
        tonnes = found.get("tonnes", part.values.get("tonnes"))
        idle = air if tonnes is None or complex.attributes.get(name, "sum") == "sum" else tonnes == 0
        with messages:
            signed = may_be_negative(complex, name)
            found[name] = block_values(blocks, part, formulas, f"derived.{name}", signed=signed, idle=idle)
            if name == "tonnes" and air is not None:
                found[name] = np.where(air, 0, found[name])
    return found


def _derived_estimate(blocks: Blocks, formulas: MineFormulas, messages: Messages) -> Part | None:
    """Formulas read the plain columns, else the simulations' means. A fault costs only that estimate."""
    first, mine = blocks.parts[0], formulas.mine
    given = blocks.estimate or Part(ESTIMATE, {}, None)
    varying = {name for part in blocks.parts for name, each in part.values.items() if each.shape[1] > 1}
    varying |= {c.name for part in blocks.parts for c, each in part.inputs.items() if each.shape[1] > 1}
    reads = {name: {each.name for each in columns_in(formula)} for name, formula in mine.derived.items()}
    values = {name: each for name, each in given.values.items() if name not in mine.derived}
    if wanted := [name for name in formulas.complex.masses if reads.get(name, set()) & varying]:
        usual = Part(
            ESTIMATE,
            {name: each.mean(axis=1, keepdims=True) for name, each in first.values.items()} | given.values,
            given.material,
            {column: _usual(column, each) for column, each in first.inputs.items()} | given.inputs,
        )
        derived = _masses(blocks, usual, formulas, own := Messages())
        values |= {name: derived[name] for name in wanted if name in derived}
        messages.warnings += [
            f"{fault} So the estimated model takes the mean of the simulations." for fault in own.faults
        ]
    return Part(ESTIMATE, values, given.material) if values or given.material is not None else None


def _usual(column: Column, values: NDArray[Any]) -> NDArray[Any]:
    """[block, 1]: the mean, or the commonest code."""
    if column.kind == "number":
        return np.asarray(values.mean(axis=1, keepdims=True))
    ordered = np.sort(values, axis=1)
    positions = np.arange(values.shape[1], dtype=np.int16)
    starts = np.maximum.accumulate((ordered != np.roll(ordered, 1, axis=1)) * positions, axis=1)
    return np.take_along_axis(ordered, (positions - starts).argmax(axis=1)[:, None], axis=1)


def _new_columns(blocks: Blocks, formulas: MineFormulas, messages: Messages) -> dict[str, Floats]:
    """The derived columns that keys name: [block]."""
    mine, found = formulas.mine, {}
    keys = {column.name: rule.key for rule in mine.rules_in_force if (column := rule.reads())}
    uses = {formulas.derived_as(column): key for column, key in (keys | formulas.class_columns).items()}
    for name in mine.derived:
        if name in uses:
            with messages:
                own = [
                    block_values(blocks, p, formulas, f"derived.{name}", signed=True) for p in blocks.parts
                ]
                found[name] = _the_same(blocks, own, name, formulas.place(uses[name]))
    messages.raise_faults()
    return found


def _the_same(blocks: Blocks, arrays: Sequence[NDArray[Any]], column: str, place: str) -> NDArray[Any]:
    """[block], if all simulations agree."""
    differs = np.logical_or.reduce([(each != arrays[0][:, :1]).any(axis=1) for each in arrays])
    if differs.any():
        message = f"{place} needs a column that is the same in all simulations, but {column} differs here."
        raise at_block(blocks, differs, message)
    return np.ascontiguousarray(arrays[0][:, 0])


def _rule_columns(
    blocks: Blocks, formulas: MineFormulas, new: Mapping[str, Floats], messages: Messages
) -> dict[str, Floats | Integers]:
    found = dict(blocks.rule_columns)
    for rule in formulas.mine.rules_in_force:
        if not (column := rule.reads()) or not (name := formulas.derived_as(column.name)):
            continue
        place, values = formulas.place(f"derived.{name}"), new[name]
        if isinstance(column, NumberColumn):
            if (wrong := (values % 1 > 0) | (values < column.least)).any():
                need = f"`{rule.key}` needs a whole number from {column.least} up"
                raise at_block(blocks, wrong, f"{place} is {values[wrong.argmax()]:.10g} here, but {need}.")
            found[rule.key] = values
        else:
            found[rule.key] = _positions(values, column, place, messages)
    return found


def _positions(values: Floats, column: CodeColumn, place: str, messages: Messages) -> Integers:
    positions = np.zeros(len(values), np.int32)
    for position, code in enumerate(column.codes, 1):
        if isinstance(number := loosely(code), float) and (has := values == number).any():
            positions[has] = position
        else:
            messages.warnings.append(f"{place}: it is {code!r} in no block, so {column.if_unused}.")
    return positions


def _classes(
    blocks: Blocks, formulas: MineFormulas, new: Mapping[str, Floats], messages: Messages
) -> dict[str, tuple[tuple[str, ...], Integers]]:
    assert blocks.centres is not None
    found = {}
    for column, key in formulas.class_columns.items():
        with messages:
            texts = None
            if name := formulas.derived_as(column):
                values = new[name]
            elif column in AXES:
                values = blocks.centres[:, AXES.index(column)]
            else:
                arrays = [part.inputs[Column(column, "text")] for part in blocks.parts]
                values = _the_same(blocks, arrays, column, formulas.place(key))
                texts = list(blocks.tables[0].layout.table.codes)
            try:
                found[column] = classes_of(values, texts)
            except ValueError as error:
                raise formulas.error(key, f"column {column} {error}") from None
    messages.raise_faults()
    return found
