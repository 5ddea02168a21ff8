"""From a definition that has passed every check to the complex, with its defaults filled in."""

from collections.abc import Callable
from graphlib import TopologicalSorter
from typing import Any, TypeVar

from lodeplan.io.definitions import schema
from lodeplan.io.definitions.section import Section
from lodeplan.model import complex as model
from lodeplan.model.definition import finance
from lodeplan.model.definition.reading import OR_NONE, GridKeys, Reading, Saved
from lodeplan.model.definition.syntax import Number, own_names
from lodeplan.model.rules.catalog import RULES
from lodeplan.model.rules.phases_in_file import PhasesInFile
from lodeplan.model.rules.rule import Rule

Value = TypeVar("Value")


def build(top: schema.Complex, warnings: tuple[str, ...]) -> model.Complex:
    return model.Complex(
        name=top.name,
        periods=top.periods,
        discount_rate=top.discount_rate,
        cash_timing=top.cash_timing,
        scenarios=top.scenarios,
        attributes=top.attributes,
        parameters={
            name: _by_period(top, value)
            if isinstance(value, list)
            else model.ParameterFile(value.file, _saved(value), value.column)
            for name, value in top.parameters.items()
        },
        curves={name: tuple((x, y) for x, y in points) for name, points in top.curves.items()},
        mines={name: _mine(top, mine) for name, mine in top.mines.items()},
        stockpiles={name: _stockpile(top, stockpile) for name, stockpile in top.stockpiles.items()},
        destinations={name: _destination(top, destination) for name, destination in top.destinations.items()},
        site=model.Location(**_location(top, top.site)),
        currency=top.currency,
        money=top.money,
        first_year=top.first_year and (top.first_year if top.first_year % 1 else int(top.first_year)),
        period_years=_by_period(top, top.period_years) if top.period_years else None,
        capital=top.capital,
        investments={name: finance.Investment(**_frozen(each)) for name, each in top.investments.items()},
        closure=top.closure.cost if top.closure else None,
        tax=finance.Tax(**_frozen(top.tax)) if top.tax else None,
        working_capital=finance.WorkingCapital(**dict(top.working_capital)) if top.working_capital else None,
        downside=finance.Downside(**dict(top.downside)) if top.downside else None,
        warnings=warnings,
    )


def _frozen(keys: Section) -> dict[str, Any]:
    return {key: tuple(value) if isinstance(value, list) else value for key, value in keys}


def _by_period(top: schema.Complex, values: list[Value]) -> tuple[Value, ...]:
    return tuple(values[min(period, len(values) - 1)] for period in range(top.periods))


def _location(top: schema.Complex, location: schema.Location) -> dict[str, Any]:
    formulas = location.formulas
    order = TopologicalSorter({name: own_names(formula) for name, formula in formulas.items()})
    return {
        "formulas": {name: formulas[name] for name in order.static_order() if name in formulas},
        "cash": location.cash,
        "targets": {name: _target(top, target) for name, target in location.targets.items()},
        "accounts": location.accounts,
        "recovered": location.recovered,
    }


def _target(top: schema.Complex, target: schema.Target) -> model.Target:
    periods = target.periods or range(1, top.periods + 1)
    low, high = (
        tuple(bound if period in periods else None for period, bound in enumerate(_by_period(top, side), 1))
        for side in (target.min, target.max)
    )
    rates = (target.risk_discount_rate, top.risk_discount_rate, top.discount_rate)
    return model.Target(
        min=low,
        max=high,
        risk_discount_rate=next(rate for rate in rates if rate is not None),
        under=None if target.hard else target.under,
        over=None if target.hard else target.over,
        hard=target.hard,
        when=target.when,
    )


def _mine(top: schema.Complex, mine: schema.Mine) -> model.Mine:
    return model.Mine(
        **_location(top, mine),
        block_model=mine.block_model[0],
        more_files=tuple(mine.block_model[1:]),
        reading=build_reading(mine),
        materials={
            name: model.Material(
                groups=rule.groups,
                to=tuple(rule.to),
                by=tuple(rule.by) if rule.by else None,
                code=rule.code,
                cutoff_on=rule.cutoff_on,
                ranges={to: (least, most) for to, (least, most) in rule.ranges.items()},
            )
            for name, rule in mine.materials.items()
        },
        optimize=mine.simulations.optimize if mine.simulations else None,
        validate=mine.simulations.unseen if mine.simulations else None,
        same_as=mine.simulations.same_as if mine.simulations else None,
        defaults=mine.defaults,
        derived=mine.derived,
        assume=_assume(mine.assume) if mine.assume else None,
        surfaces=mine.surfaces(),
        mined=mine.mined,
        first_period=mine.first_period,
        category=mine.category,
        inventory_by=tuple(mine.inventory_by),
        block_size=by_axis(mine.block_size),
        rules=tuple(_rule(kind, given) for kind in RULES if (given := getattr(mine, kind.key)) is not None),
    )


def _assume(keys: schema.Assume) -> model.Assume:
    x, y, z = keys.range
    return model.Assume(cv=keys.cv, range=(x, y, z), correlation=keys.correlation)


def build_reading(keys: schema.Reading) -> Reading:
    grid = keys.grid
    return Reading(
        saved=_saved(keys),
        columns={name: column.removesuffix(OR_NONE) for name, column in keys.columns.items()},
        optional=tuple(name for name, column in keys.columns.items() if column.endswith(OR_NONE)),
        units=keys.units,
        grid=GridKeys(
            counts=by_axis(grid.counts),
            first_centre=by_axis(grid.first_centre),
            azimuth=None if grid.azimuth is None else grid.azimuth % 360,
            coordinates=grid.coordinates,
            first_index=None if grid.first_index is None else int(grid.first_index),
            reversed=tuple(grid.reversed),
            order=grid.order,
            z=grid.z,
        ),
        reblock=by_axis(keys.reblock),
        missing=tuple(keys.missing),
        air=None if keys.air is None else tuple(keys.air),
    )


def by_axis(values: list[Value] | None) -> tuple[Value, Value, Value] | None:
    return (values[0], values[1], values[2]) if values else None


def _saved(keys: schema.Saved) -> Saved:
    return Saved(decimal=keys.decimal, encoding=keys.encoding, sheet=keys.sheet)


def _rule(kind: Callable[..., Rule], given: object) -> Rule:
    if isinstance(given, schema.Phases):
        keys = given.model_dump(exclude_none=True)
        return PhasesInFile(**keys) if given.file else kind(**keys)
    return kind(**dict(given)) if isinstance(given, Section) else kind(given)


def _masses(top: schema.Complex, contents: dict[str, float]) -> dict[str, float]:
    """From tonnes and each attribute's grade, or its mass."""
    masses = dict(contents)
    for name, unit in top.attributes.items():
        if contents and unit != "sum":
            per_grade = contents["tonnes"] * model.MASS_PER_GRADE[unit]
            masses[name] = contents[name] * per_grade if name in contents else masses.pop(f"{name}_mass")
    return masses


def _receiver(top: schema.Complex, receiver: schema.Receiver) -> dict[str, Any]:
    arriving = {period: _masses(top, each) for period, each in receiver.arriving.items() if each}
    return _location(top, receiver) | {"arriving": arriving}


def _stockpile(top: schema.Complex, stockpile: schema.Stockpile) -> model.Stockpile:
    opening = _masses(top, stockpile.opening)
    return model.Stockpile(
        **_receiver(top, stockpile), to=tuple(stockpile.to), delay=stockpile.delay, opening=opening
    )


def _destination(top: schema.Complex, destination: schema.Destination) -> model.Destination:
    masses = ("tonnes", *top.attributes)
    products = {
        name: model.Product(
            recovery={mass: product.recovery.get(mass, product.recovery["tonnes"]) for mass in masses},
            to=tuple(product.to),
            delay=product.delay,
        )
        for name, product in destination.products.items()
    }
    if destination.to:
        everything = dict.fromkeys(masses, Number(1.0))
        products[""] = model.Product(recovery=everything, to=tuple(destination.to), delay=destination.delay)
    return model.Destination(**_receiver(top, destination), products=products, takes=destination.takes)
