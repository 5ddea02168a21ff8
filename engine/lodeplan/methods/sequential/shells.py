"""Nested shells of the ultimate pit, in each of the ways that a planner would try."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.rules.walks import raise_earliest
from lodeplan.optimize.budget import Budget
from lodeplan.optimize.pits import block_values, mining_order, ultimate_pit
from lodeplan.optimize.prepare import Setup

TONNES_WEIGHT = 0.02  # so that no block is free of charge


class Shells(NamedTuple):
    """Every first part of `order` is a pit."""

    by: str
    order: Integers


def demand(setup: Setup) -> tuple[Floats, Floats]:
    """How much of each resource the ultimate pit needs, and what it earns with one unit."""
    rough, inside = setup.rough, np.flatnonzero(setup.problem.promising)
    totals = [np.sum(block_values(setup.problem.blocks, inside, rough.value, u), axis=1) for u in rough.use]
    value, needed = np.transpose(totals)
    needed = np.maximum(needed, 1e-9)
    return needed, np.abs(value) / needed


def nested_shells(setup: Setup, budget: Budget) -> list[Shells]:
    """As many sets as there is time for, and at least one."""
    problem, rough, needed = setup.problem, setup.rough, demand(setup)[0]
    life = needed / np.maximum(rough.capacity.max(axis=1), 1e-9)  # [resource], in periods
    shares = rough.use / needed[:, None, None, None]
    # A rising charge on every cost gives the same pits as a falling factor on revenue.
    costs = np.maximum(-rough.value, 0)
    charges = {"revenue factor": costs if costs.any() else shares[-1]}
    if life.max() > 1:
        charges["price on capacity"] = shares[life > 1].mean(axis=0) + TONNES_WEIGHT * shares[-1]

    def ordered(charge: Floats, pit: Flags) -> Integers:
        return mining_order(problem.blocks, problem.rules, rough, charge, pit, budget)

    found: list[Shells] = []
    open_pit, opens = _open_from_the_start(setup)
    for by, charge in charges.items():
        if not (found and budget.exhausted(0.5)):
            found.append(Shells(by, ordered(charge, problem.promising)))
        if opens and not budget.exhausted(0.5):
            first = ordered(charge, open_pit)[: int(problem.promising.sum() * opens / max(life.max(), 1))]
            rest = problem.promising.copy()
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
    if not (waits := rules.earliest[closed & problem.promising]).size:
        return problem.promising, 0.0
    open_rules = rules._replace(earliest=np.where(closed, periods, rules.earliest).astype(np.int32))
    return ultimate_pit(problem.blocks, open_rules, setup.rough.value, periods), float(np.median(waits))
