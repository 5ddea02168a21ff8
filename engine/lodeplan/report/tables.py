"""The result tables. Each is a header and a stream of parts, so that none is ever held whole."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.evaluate.reference import Outcome
from lodeplan.io.tables.writing import Part, Table, labels
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.definition.complex import Complex
from lodeplan.model.plan import Plan, Streams
from lodeplan.model.rules.width import in_patches
from lodeplan.report.risk import risk_rows
from lodeplan.report.risk_row import RiskRow


def schedule(case: Case, plan: Plan) -> Table:
    header = ("mine", "block", "x", "y", "z", "period", "destination", "in_patch")
    return Table(header, (_schedule_of(case, name, plan) for name in case.complex.mines))


def _schedule_of(case: Case, name: str, plan: Plan) -> Part:
    deposit, period = case.deposits[name], plan[name].period
    in_patch: Integers = np.full(len(period), -1)
    if deposit.cells is not None and deposit.patch:
        in_patch = np.where(period > 0, in_patches(deposit.cells, deposit.patch, period), -1)
    kinds = case.optimization.rock[name].material[:, 0]
    names: list[str] = []
    destination = np.full(len(period), -1)
    for kind, rule in enumerate(case.complex.mines[name].materials.values()):
        if rule.groups == "blocks":
            rows = (kinds == kind) & (period > 0)
            destination[rows] = len(names) + np.maximum(plan[name].destination[rows], 0)
            names += rule.to
    blocks = np.arange(1, len(period) + 1)
    return name, blocks, *deposit.centres.T, period, labels(names, destination), labels(["0", "1"], in_patch)


def groups(plan: Plan) -> Table:
    def parts() -> Iterator[Part]:
        for mine, own in plan.items():
            for material, found in own.groups.items():
                group, attribute = np.indices(found.centres.shape).reshape(2, -1)
                names = labels(found.attributes, attribute)
                yield mine, material, group + 1, names, found.centres.ravel(), found.scales[attribute]

    return Table(("mine", "material", "group", "attribute", "centre", "scale"), parts())


def policy(complex: Complex, plan: Plan) -> Table:
    def parts() -> Iterator[Part]:
        for mine, own in plan.items():
            for material, choices in own.policy.items():
                group, period = np.indices(choices.shape).reshape(2, -1) + 1
                allowed = complex.mines[mine].materials[material].to
                yield mine, material, group, period, labels(allowed, choices.ravel())

    return Table(("mine", "material", "group", "period", "destination"), parts())


def scenarios(futures: Scenarios) -> Table:
    numbers = [
        np.array(futures.rock[source].simulations)[picks] if source in futures.rock else picks + 1
        for source, picks in futures.picks.items()
    ]
    scenario, source = np.indices((futures.count, len(numbers))).reshape(2, -1)
    part = scenario + 1, labels(list(futures.picks), source), np.column_stack(numbers).ravel()
    return Table(("scenario", "source", "simulation"), [part])


def streams(shares: Streams) -> Table:
    def parts() -> Iterator[Part]:
        for arc, share in shares.items():
            scenario, period = np.nonzero(share.T)
            yield scenario + 1, period + 1, *arc, share[period, scenario]

    return Table(("scenario", "period", "from", "product", "to", "share"), parts())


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
