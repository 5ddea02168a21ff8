"""The result tables. Each is a header and a stream of parts, so that none is ever held whole."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lodeplan.evaluate.reference import Outcome
from lodeplan.io.tables.writing import Part, Table, labels
from lodeplan.model.case import Scenarios
from lodeplan.model.definition.complex import Complex
from lodeplan.report.risk import RiskRow, risk_rows


def scenarios(futures: Scenarios) -> Table:
    numbers = [
        np.array(futures.rock[source].simulations)[picks] if source in futures.rock else picks + 1
        for source, picks in futures.picks.items()
    ]
    scenario, source = np.indices((futures.count, len(numbers))).reshape(2, -1)
    part = scenario + 1, labels(list(futures.picks), source), np.column_stack(numbers).ravel()
    return Table(("scenario", "source", "simulation"), [part])


def flows(outcome: Outcome) -> Table:
    def parts() -> Iterator[Part]:
        for (location, quantity), values in outcome.flows.items():
            scenario, period = np.indices(values.T.shape).reshape(2, -1) + 1
            yield scenario, period, location, quantity, values.T.ravel()

    return Table(("scenario", "period", "location", "quantity", "value"), parts())


def forecast(outcome: Outcome) -> Table:
    parts = (
        (*flow, np.arange(1, len(values) + 1), values.mean(axis=1)) for flow, values in outcome.flows.items()
    )
    return Table(("location", "quantity", "period", "value"), parts)


def values(outcome: Outcome) -> Table:
    part = np.arange(1, len(outcome.npv) + 1), outcome.npv, outcome.penalty, outcome.npv - outcome.penalty
    return Table(("scenario", "npv", "penalty", "objective"), [part])


def risk(complex: Complex, outcome: Outcome) -> Table:
    return records(RiskRow._fields, risk_rows(complex, outcome))


def records(header: Sequence[str], rows: Sequence[Sequence[str | float | None]]) -> Table:
    def column(cells: Sequence[Any]) -> Any:
        return labels(cells, np.arange(len(cells))) if isinstance(cells[0], str) else np.array(cells, float)

    return Table(header, [tuple(map(column, zip(*rows, strict=True)))] if rows else [])
