"""The result tables. Each is a header and a stream of parts, so that none is ever held whole."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.evaluate.reference import Outcome
from lodeplan.io.plans.decisions import plan_tables, streams_table
from lodeplan.io.tables.writing import Part, Table, labels
from lodeplan.model.broken_rules import BrokenRule
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import Complex
from lodeplan.report import content
from lodeplan.report.benches import bench_table
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.cutoff_tables import nearest_table
from lodeplan.report.economics.basis import basis_table
from lodeplan.report.economics.indicators import indicator_records
from lodeplan.report.economics.inventory import inventory_records
from lodeplan.report.economics.lines import long_table
from lodeplan.report.economics.production import production_lines
from lodeplan.report.economics.purchases import purchase_table
from lodeplan.report.economics.statement import statement
from lodeplan.report.risk import RiskRow, risk_rows
from lodeplan.report.safe_csv import mark_if_accented
from lodeplan.report.sheets import by_period
from lodeplan.report.specifications import specification_table
from lodeplan.report.valued_plan import ValuedPlan

_FOR_PEOPLE_TOO = "bottlenecks.csv", "broken_rules.csv"


def table_writers(result: ValuedPlan) -> dict[str, Callable[[Path], None]]:
    """By file name. Each can be called once."""
    if result.case.minelib:
        return {}
    complex, tables = result.case.complex, plan_tables(result.case, result.plan)
    if result.forecast:
        tables["forecast.csv"] = _forecast(result.forecast)
    if result.bottlenecks:
        tables["bottlenecks.csv"] = _records(Bottleneck._fields, result.bottlenecks)
    if result.broken_rules is not None:
        tables["broken_rules.csv"] = _records(BrokenRule._fields, result.broken_rules)
    tables |= _of_outcome(complex, result.optimization, result.without_foresight)
    if result.validation:
        unseen = _of_outcome(complex, result.validation, result.validation_without_foresight)
        unseen["streams.csv"] = streams_table(result.validation.streams)
        tables |= {f"validation/{file}": table for file, table in unseen.items()}
    writers: dict[str, Callable[[Path], None]] = {
        file: partial(_write_for_people, table) if file in _FOR_PEOPLE_TOO else table.write
        for file, table in tables.items()
    }
    return writers | {
        f"{name}.csv": partial(_write_made, make) for name, make in _study_tables(result).items()
    }


def _study_tables(result: ValuedPlan) -> dict[str, Callable[[], content.Table]]:
    """In the quoted scenarios."""

    def dated(make: Callable[[ValuedPlan], content.Table]) -> Callable[[], content.Table]:
        return lambda: result.notation.table(make(result))

    return {
        "periods": dated(by_period),
        "production": lambda: long_table(result, production_lines(result)),
        "cash_flow": lambda: long_table(result, statement(result).lines),
        "indicators": lambda: indicator_records(result),
        "inventory": lambda: inventory_records(result),
        "basis": dated(basis_table),
        "purchases": dated(purchase_table),
        "benches": dated(bench_table),
        "nearest_cutoffs": dated(nearest_table),
        "specifications": dated(specification_table),
    }


def _write_made(make: Callable[[], content.Table], path: Path) -> None:
    make().write_csv(path)


def _write_for_people(table: Table, path: Path) -> None:
    table.write(path)
    mark_if_accented(path)


def _of_outcome(complex: Complex, outcome: Outcome, without_foresight: Outcome | None) -> dict[str, Table]:
    tables = {
        "scenarios.csv": _scenarios(outcome.scenarios),
        "flows.csv": _flows(outcome),
        "values.csv": _values(outcome),
        "risk.csv": _records(RiskRow._fields, risk_rows(complex, outcome)),
    }
    if without_foresight:
        tables["streams_without_foresight.csv"] = streams_table(without_foresight.streams)
    return tables


def _scenarios(futures: Scenarios) -> Table:
    numbers = [
        np.array(futures.rock[source].simulations)[picks] if source in futures.rock else picks + 1
        for source, picks in futures.picks.items()
    ]
    scenario, source = np.indices((futures.count, len(numbers))).reshape(2, -1)
    part = scenario + 1, labels(list(futures.picks), source), np.column_stack(numbers).ravel()
    return Table(("scenario", "source", "simulation"), [part])


def _flows(outcome: Outcome) -> Table:
    def parts() -> Iterator[Part]:
        for (location, quantity), values in outcome.flows.items():
            scenario, period = np.indices(values.T.shape).reshape(2, -1) + 1
            yield scenario, period, location, quantity, values.T.ravel()

    return Table(("scenario", "period", "location", "quantity", "value"), parts())


def _forecast(outcome: Outcome) -> Table:
    parts = (
        (*flow, np.arange(1, len(values) + 1), values.mean(axis=1)) for flow, values in outcome.flows.items()
    )
    return Table(("location", "quantity", "period", "value"), parts)


def _values(outcome: Outcome) -> Table:
    part = np.arange(1, len(outcome.npv) + 1), outcome.npv, outcome.penalty, outcome.npv - outcome.penalty
    return Table(("scenario", "npv", "penalty", "objective"), [part])


def _records(header: Sequence[str], rows: Sequence[Sequence[str | float | None]]) -> Table:
    def column(cells: Sequence[Any]) -> Any:
        return labels(cells, np.arange(len(cells))) if isinstance(cells[0], str) else np.array(cells, float)

    return Table(header, [tuple(map(column, zip(*rows, strict=True)))] if rows else [])
