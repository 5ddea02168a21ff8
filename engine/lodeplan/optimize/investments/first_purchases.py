"""Purchases and a last period to begin with: a hill climb that builds a first plan for each."""

from typing import NamedTuple

import numpy as np

from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.model.plan import Purchases
from lodeplan.model.purchases import neighbours, purchases_until
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.builder import Choices, PlanBuilder, sinks_too_fast
from lodeplan.optimize.start.first_plan import plain_choices, varied


class Trial(NamedTuple):
    value: float
    purchases: Purchases | None
    last: int
    choices: Choices


def first_purchases(setup: Setup, lasts: range, resources: Resources, until: float) -> Solution | None:
    """A larger plant pays only with a shorter life, so the best plan for each life and size is kept."""
    budget, rng, params, complex = resources.budget, resources.rng, resources.params, setup.case.complex
    builder = PlanBuilder(setup, resources, (budget.used() + until) / 2)
    builder.build(plain := next(plain_choices(builder, params.first_plan)))
    scales, best = measure_scales(builder.solution, resources), dict[tuple[float, ...], Trial]()

    def build(purchases: Purchases | None, last: int, choices: Choices) -> Solution:
        builder.commit(setup.committed(purchases_until(complex, purchases, last), last))
        builder.build(choices._replace(works=choices.works[:, :last]))
        budget.moves += max(
            len(builder.orders[0]) // params.lumpy.blocks_per_move, params.investments.least_moves
        )
        return builder.solution

    def judge(purchases: Purchases | None, last: int | None, choices: Choices) -> None:
        """With no last period, it closes when all is mined."""
        if last is None:
            build(purchases, lasts[-1], choices)
        solution = build(
            purchases, last := int(np.clip(last or builder.life(), lasts[0], lasts[-1])), choices
        )
        scales.set_penalties(solution.kernel, solution.ledger, params.lumpy.penalty_weight)
        value, purchases = revalue(solution.ledger), solution.kernel.purchases
        kind = last, *(each.sum() for each in (purchases or {}).values())
        is_sound = np.isfinite(value) and not sinks_too_fast(solution.setup, solution.decisions)
        if is_sound and (kind not in best or value >= best[kind].value):
            best[kind] = Trial(value, purchases, last, choices)

    for share in params.investments.first_shares:
        if not (best and budget.exhausted(until)):
            judge(_part_of(setup, share), None, plain)
    for _ in range(params.investments.climb_tries * (len(complex.investments) + 1) if best else 0):
        if budget.exhausted(until):
            break
        leaders = sorted(best.values(), key=lambda trial: -trial.value)
        _, purchases, last, choices = leaders[min(rng.geometric(1 / params.lumpy.parents), len(best)) - 1]
        for at in rng.integers(len(complex.investments) + 2, size=rng.geometric(0.6)):
            if at < len(complex.investments) and purchases:
                purchases = {**purchases, **_changed(setup, list(purchases)[at], purchases, rng)}
            elif at == len(complex.investments):
                last += rng.choice([-1, 1])
            else:
                choices = varied(choices, builder, params.first_plan, rng)
        judge(purchases, last if rng.random() < 0.5 or len(lasts) == 1 else None, choices)
    return build(*max(best.values(), key=lambda trial: trial.value)[1:]) if best else None


def _part_of(setup: Setup, share: float) -> Purchases | None:
    """That share of the setup's purchases, or as many as must be bought."""
    part = {}
    for name, bought in (setup.kernel.purchases or {}).items():
        least = setup.case.complex.investments[name].least / max(bought.sum(), 1)
        part[name] = np.diff(np.ceil((max(share, least) * bought.cumsum()).round(9)), prepend=0)
    return part or None


def _changed(setup: Setup, name: str, purchases: Purchases, rng: np.random.Generator) -> Purchases:
    """As likely one more as one fewer, or one at another time. Early purchases come first."""
    others = list(neighbours(setup.case.complex.investments[name], purchases[name], setup.held))
    if not others:
        return {}
    totals = np.array([each.sum() for each in others])
    alike = np.flatnonzero(totals == rng.choice(np.unique(totals)))
    return {name: others[alike[(rng.geometric(0.4) - 1) % len(alike)]]}
