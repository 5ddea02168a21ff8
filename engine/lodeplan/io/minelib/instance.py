"""MineLib's instances, as complexes of one mine whose blocks weigh a tonne each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Literal

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.minelib.sections import Section, read_body, read_sections
from lodeplan.model.arcs import Pairs
from lodeplan.model.case import Case, Rock
from lodeplan.model.complex import Complex, Destination, Location, Material, Mine, Target
from lodeplan.model.definition.syntax import Call, Formula, Name, Number
from lodeplan.model.deposit import Deposit
from lodeplan.model.limits import mine_rules
from lodeplan.model.rules.periods import EarliestPeriod
from lodeplan.model.rules.precedence import Precedence
from lodeplan.model.scenarios import make_scenarios

Kind = Literal["upit", "cpit", "pcpsp"]
KINDS: Mapping[str, Kind] = {".upit": "upit", ".cpit": "cpit", ".pcpsp": "pcpsp"}
FORBIDDEN = -1e18  # MineLib writes about -5.36e19 where a block may not go
MOST_BLOCKS, MOST_PERIODS, MOST_DESTINATIONS, MOST_RESOURCES = 20_000_000, 1000, 50, 100

_UPIT = ("NBLOCKS", "OBJECTIVE_FUNCTION")
_CPIT = (*_UPIT, "NPERIODS", "DISCOUNT_RATE", "NRESOURCE_SIDE_CONSTRAINTS")
_RESOURCES = ("RESOURCE_CONSTRAINT_LIMITS", "RESOURCE_CONSTRAINT_COEFFICIENTS")
_GENERAL = ("GENERAL_CONSTRAINT_LIMITS", "GENERAL_CONSTRAINT_COEFFICIENTS")
_REQUIRED = {"upit": _UPIT, "cpit": _CPIT, "pcpsp": (*_CPIT, "NDESTINATIONS")}


@dataclass(frozen=True)
class _Instance:
    periods: int
    discount_rate: float
    value: Floats  # [block, destination]
    use: Mapping[int, Mapping[int, Floats]]  # by resource and destination: [block]; none is all zero
    limits: Mapping[int, Target]  # by resource


def read_minelib(path: Path, precedence: Path, precedence_name: str) -> Case:
    kind, sections = KINDS[path.suffix.lower()], read_sections(path, path.name)
    _check_keywords(path.name, kind, sections)
    instance = _read_instance(kind, sections)
    blocks = len(instance.value)
    allowed = instance.value > FORBIDDEN
    stays = ~allowed.any(axis=1)

    name = sections["NAME"].value if "NAME" in sections else ""
    complex_, columns = _translate(name or path.stem, kind, instance, path.name, precedence_name)
    deposit = Deposit(centres=np.zeros((blocks, 3)), first_block=0)
    pairs = _read_precedence(read_body(precedence, precedence_name), blocks)
    rules = mine_rules(  # the pairs are many, so the case does not keep them
        replace(pit := complex_.mines["pit"], rules=(*pit.rules, EarliestPeriod(""))),
        replace(deposit, pairs=pairs, columns={EarliestPeriod.key: np.where(stays, np.inf, 1.0)}),
        complex_.lengths,
    )
    values = {name: np.ascontiguousarray(column[:, None]) for name, column in columns.items()}
    rock = Rock(simulations=(1,), values=values, material=np.zeros((blocks, 1), np.int32))
    allowed[stays] = True  # its bounds keep it in the ground, and every block has some destination
    return Case(
        complex=complex_,
        deposits={"pit": replace(deposit, allowed=None if allowed.all() else allowed)},
        rules=rules,
        optimization=make_scenarios(complex_, {"pit": rock}, {}, path.name),
        minelib=kind,
    )


def block_profits(case: Case) -> Floats:
    """What each block of a UPIT instance earns."""
    (destination,), rock = case.complex.destinations.values(), case.optimization.rock["pit"]
    profit = destination.cash.get("profit")
    return rock.values[profit.name][:, 0] if isinstance(profit, Name) else np.zeros(len(rock.material))


def _check_keywords(file: str, kind: Kind, sections: Mapping[str, Section]) -> None:
    if "TYPE" in sections and sections["TYPE"].value.lower() != kind:
        raise sections["TYPE"].error(f"The file's name ends in .{kind}, so its type must be {kind.upper()}.")
    known = {"NAME", "TYPE", "EOF", *_REQUIRED[kind], *(() if kind == "upit" else _RESOURCES)}
    for keyword, section in sections.items():
        has_rows = bool(section.body.strip())
        if keyword == "NGENERAL_SIDE_CONSTRAINTS" or keyword in _GENERAL:
            if has_rows or section.value not in ("", "0"):
                raise section.error("General side constraints are not supported.")
        elif keyword not in known:
            raise section.error(f"A {kind.upper()} instance has no such keyword.")
        elif keyword in ("OBJECTIVE_FUNCTION", *_RESOURCES):
            if section.value:
                raise section.error("The numbers must start on the next line.")
        elif has_rows:
            raise section.error("Lines of numbers follow this keyword, which takes none.")
    if missing := [keyword for keyword in _REQUIRED[kind] if keyword not in sections]:
        raise InputError(*(Fault(file, f"The keyword {keyword} is missing.") for keyword in missing))


def _read_instance(kind: Kind, sections: Mapping[str, Section]) -> _Instance:
    blocks = int(sections["NBLOCKS"].number(1, MOST_BLOCKS))
    destinations = int(sections["NDESTINATIONS"].number(1, MOST_DESTINATIONS)) if kind == "pcpsp" else 1
    rows = sections["OBJECTIVE_FUNCTION"].rows()
    table = rows.table(1 + destinations, "a block, and its value at each destination")
    rows.refuse(~(table.max(axis=1) < np.inf), "A value must be finite.")
    value = table[np.argsort(rows.each_block(blocks)), 1:]
    if kind == "upit":
        return _Instance(1, 0.0, value, {}, {})

    periods = int(sections["NPERIODS"].number(1, MOST_PERIODS))
    rate = sections["DISCOUNT_RATE"].number(0, 1, whole=False)
    counted = sections["NRESOURCE_SIDE_CONSTRAINTS"]
    if not (resources := int(counted.number(0, MOST_RESOURCES))) and not sections.keys() & _RESOURCES:
        return _Instance(periods, rate, value, {}, {})
    for keyword in set(_RESOURCES) - set(sections):
        raise counted.error(f"The keyword {keyword} is missing.")
    limits, use = (sections[keyword] for keyword in _RESOURCES)
    return _Instance(
        periods,
        rate,
        value,
        _read_use(use, kind, value, resources),
        _read_limits(limits, resources, periods, rate),
    )


def _read_use(section: Section, kind: Kind, value: Floats, resources: int) -> dict[int, dict[int, Floats]]:
    rows, (blocks, destinations) = section.rows(), value.shape
    if kind == "pcpsp":
        table = rows.table(4, "block, destination, resource and amount")
    else:
        table = np.insert(rows.table(3, "block, resource and amount"), 1, 0, axis=1)
    rows.refuse(~np.isfinite(table[:, 3]), "An amount must be finite.")
    block = rows.positions(table[:, 0], blocks, "block")
    pair = rows.positions(table[:, 2], resources, "resource") * destinations
    pair += rows.positions(table[:, 1], destinations, "destination")
    use: dict[int, dict[int, Floats]] = {}
    for number in np.unique(pair[table[:, 3] != 0]).tolist():
        resource, destination = divmod(number, destinations)
        amounts = np.bincount(block[pair == number], table[pair == number, 3], blocks)
        use.setdefault(resource, {})[destination] = amounts.astype(np.float64)
    return use


def _read_limits(section: Section, resources: int, periods: int, rate: float) -> dict[int, Target]:
    bounds = np.full((resources, 2, periods), np.nan)
    for line, text in enumerate(section.body.upper().replace(":", " ").split("\n"), section.line):
        try:
            match text.split():
                case []:
                    continue
                case [resource, period, "L", high]:
                    low = "-inf"
                case [resource, period, "G", low]:
                    high = "inf"
                case [resource, period, "I", low, high]:
                    pass
                case _:
                    raise ValueError
            r, t, least, most = int(resource), int(period), float(low), float(high)
        except ValueError:
            raise section.error(
                "A limit is a resource, a period, and L max, G min or I min max.", line
            ) from None
        if not (0 <= r < resources and 0 <= t < periods):
            raise section.error(
                f"There are {resources} resources and {periods} periods, counted from 0.", line
            )
        bounds[r, :, t] = np.fmax(bounds[r, 0, t], least), np.fmin(bounds[r, 1, t], most)
        if not (least <= most and least < np.inf and most > -np.inf) or bounds[r, 0, t] > bounds[r, 1, t]:
            raise section.error("No amount lies within this period's limits.", line)

    def finite(values: Floats) -> tuple[float | None, ...]:
        return tuple(float(value) if np.isfinite(value) else None for value in values)

    return {
        resource: Target(min=finite(low), max=finite(high), risk_discount_rate=rate, hard=True)
        for resource, (low, high) in enumerate(bounds)
        if np.isfinite([low, high]).any()
    }


def _read_precedence(section: Section, blocks: int) -> Pairs:
    rows = section.rows()
    layout = "A line is a block, a count, and that many blocks."
    rows.refuse(rows.count < 2, layout)
    rows.refuse(rows.values[rows.start + 1] != rows.count - 2, layout)
    row = np.repeat(np.arange(len(rows.count), dtype=np.int32), rows.count - 2)
    needs = rows.positions(np.delete(rows.values, np.r_[rows.start, rows.start + 1]), blocks, "block", row)
    return Pairs(rows.each_block(blocks)[row], needs, np.zeros(len(row), np.int32))


def _translate(
    name: str, kind: Kind, instance: _Instance, file: str, precedence: str
) -> tuple[Complex, dict[str, Floats]]:
    """The complex, and the block model's columns."""
    columns = {"tonnes": np.ones(len(instance.value))}

    def attribute(column: Floats, name: str) -> str:
        """The name of a column equal to this one, which is added if there is none."""
        name = next((known for known, values in columns.items() if np.array_equal(values, column)), name)
        columns.setdefault(name, column)
        return name

    to = tuple(f"destination_{number}" for number in range(instance.value.shape[1]))
    cash: dict[str, dict[str, Formula]] = {place: {} for place in to}
    for number, value in enumerate(np.where(instance.value > FORBIDDEN, instance.value, 0).T):
        if value.any():
            cash[to[number]]["profit"] = Name(attribute(value, f"value_{number}"))

    formulas: dict[str, dict[str, Formula]] = {place: {} for place in ("pit", *to, "site")}
    targets: dict[str, dict[str, Target]] = {place: {} for place in formulas}
    for resource, target in instance.limits.items():
        use = {to[d]: attribute(c, f"use_{resource}_{d}") for d, c in instance.use.get(resource, {}).items()}
        formula: Formula
        if not use:
            place, formula = "pit", Number(0.0)
        elif len(use) == len(to) and len(set(use.values())) == 1:
            place, formula = "pit", Name(use[to[0]])
        elif len(use) == 1:
            place, formula = next((place, Name(column)) for place, column in use.items())
        else:
            terms: list[Formula] = [Name(column, place) for place, column in use.items()]
            place, formula = "site", reduce(lambda left, right: Call("+", (left, right)), terms)
        formulas[place][f"resource_{resource}"], targets[place][f"resource_{resource}"] = formula, target

    materials = {"rock": Material(groups="blocks" if kind == "pcpsp" else 1, to=to)}
    pit = Mine(
        block_model=file,
        rules=(Precedence(precedence),),
        materials=materials,
        formulas=formulas["pit"],
        targets=targets["pit"],
    )
    complex_ = Complex(
        name=name,
        periods=instance.periods,
        discount_rate=instance.discount_rate,
        cash_timing="start",
        attributes={column: "sum" for column in columns if column != "tonnes"},
        mines={"pit": pit},
        destinations={p: Destination(cash=cash[p], formulas=formulas[p], targets=targets[p]) for p in to},
        site=Location(formulas=formulas["site"], targets=targets["site"]),
    )
    return complex_, columns
