"""Nested shells of the ultimate pit, in each of the ways that a planner would try."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.start.builder import demand
from lodeplan.optimize.start.pits import mining_order, ultimate_pit


class Shells(NamedTuple):
    """Every first part of `order` is a pit."""

    by: str
    order: Integers


def nested_shells(setup: Setup, resources: Resources, until: float) -> list[Shells]:
    """As many sets as there is time for, and at least one."""
    problem, linear, needed = setup.problem, setup.linear, demand(setup)[0]
    budget, half = resources.budget, (resources.budget.used() + until) / 2
    life = needed / np.maximum(linear.capacity.max(axis=1), 1e-9)  # [resource], in periods
    shares = linear.use / needed[:, None, None, None]
    # A rising charge on every cost gives the same pits as a falling factor on revenue.
    costs = np.maximum(-linear.value, 0)
    charges = {"revenue factor": costs if costs.any() else shares[-1]}
    if life.max() > 1:
        charges["price on capacity"] = (
            shares[life > 1].mean(axis=0) + resources.params.first_plan.tonnes_weight * shares[-1]
        )

    def ordered(charge: Floats, pit: Flags) -> Integers:
        return mining_order(problem.blocks, problem.rules, linear, charge, pit, resources, until)

    found: list[Shells] = []
    open_pit, opens = _open_from_the_start(setup)
    for by, charge in charges.items():
        if not (found and budget.exhausted(half)):
            found.append(Shells(by, ordered(charge, problem.in_pit)))
        if opens and not budget.exhausted(half):
            first = ordered(charge, open_pit)[: int(problem.in_pit.sum() * opens / max(life.max(), 1))]
            rest = problem.in_pit.copy()
            rest[first] = False
            later = ordered(charge, rest)
            found.append(Shells(f"{by}, open ground first", np.r_[first, later[rest[later]]]))
    return found


def _open_from_the_start(setup: Setup) -> tuple[Flags, float]:
    """The best pit that waits for no `earliest_period`, and how many periods the rest waits."""
    problem, rules, periods = setup.problem, setup.problem.rules, setup.case.complex.periods
    by_lags = np.zeros_like(rules.earliest)
    raise_earliest(rules.needs, rules.order, by_lags, periods, by_lags.copy())
    closed = (rules.earliest > by_lags) & (rules.latest == periods)
    if not (waits := rules.earliest[closed & problem.in_pit]).size:
        return problem.in_pit, 0.0
    open_rules = rules._replace(earliest=np.where(closed, periods, rules.earliest).astype(np.int32))
    return ultimate_pit(open_rules, setup.values, periods), float(np.median(waits))
