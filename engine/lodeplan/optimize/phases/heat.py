"""One heat of the race: designs anneal side by side."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import cycle, pairwise
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.anneal.side_by_side import side_by_side
from lodeplan.optimize.groups.cutoffs import fit_to_cutoffs
from lodeplan.optimize.investments.relaxation import Relaxation
from lodeplan.optimize.params import PhaseParams
from lodeplan.optimize.phases.design import Fronts, Walls, find_fronts, new_fronts, new_walls
from lodeplan.optimize.phases.first_design import counted_from_0, joined, scheduled, split
from lodeplan.optimize.phases.loop import PhaseRounds
from lodeplan.optimize.phases.starts import PHASE, Design
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.handover import keeps_the_pillars


class Heat(NamedTuple):
    between: tuple[float, float]  # points of a cooling
    move_walls: bool
    refine: bool = False  # whether it stops a few times while hot, to fit the groups to the cut-offs
    relax: bool = True  # whether purchases are rounded anew


def run_heat(search: Search, field: list[Design], until: float, heat: Heat) -> list[Design]:
    """They share the time until then. Each is offered to the incumbent, and the best comes first."""
    turns = max(-(-len(field) // search.resources.threads), 1)
    share = max(until - search.budget.used(), 1e-9) / turns
    # Rounding in so short a time may go wrong, so the leader and every second design keep their purchases.
    heats = cycle([heat._replace(relax=False), heat])
    tasks = [partial(_anneal, each, next(heats)) for each in field]
    report = partial(search.report, PHASE, search.best())
    field = sorted(side_by_side(tasks, search.resources, share, report), key=lambda each: -each.value)
    for each in field:
        search.offer(each.solution)
    return field


def _anneal(design: Design, heat: Heat, resources: Resources) -> Design:
    params, solution, costs = resources.params.phases, design.solution, resources.params.costs
    resources = resources.cooling_with(
        least_rounds=params.least_rounds,
        longest_passes=(10**9, 10**9),  # it takes all its time
        soft_weight=params.soft_weight,
        hard_weight=params.hard_weight,
    )
    step = costs.descent_step * max(len(solution.problem.free_groups), 1)
    steps = min(int(params.descent_share * resources.budget.length(costs.move) / step), params.descent_steps)
    refine = heat.refine and solution.setup.clusters and steps >= resources.params.groups.descent_steps[0]
    for began, until in pairwise([0, *(params.refine_at if refine else ()), 1]):
        if heat.move_walls:
            solution = _with_more_phases(solution, resources)
        value, prices = _anneal_between(solution, heat, began, until, resources)
        if until < 1:
            solution = fit_to_cutoffs(solution, prices, steps, resources)
    return Design(solution, design.drafts, value)


def _anneal_between(
    solution: Solution, heat: Heat, began: float, until: float, resources: Resources
) -> tuple[float, Floats]:
    """Between those shares of the heat. Gives the mean value and feed prices of the last rounds."""
    designs, values, prices = _designs_of(solution), list[float](), list[Floats]()
    relaxation = Relaxation(
        solution, solution.setup.case.complex.investments, heat.relax and not began, resources
    )
    moves = partial(PhaseRounds, designs=list(designs.values()), move_walls=heat.move_walls)
    first, last = np.interp([began, until], (0, 1), heat.between)
    for gone in Annealer(solution, resources, moves=moves).rounds(first, last, until):
        if gone > resources.params.phases.judged_from:
            values.append(revalue(solution.ledger))
            prices.append(solution.kernel.feed_prices(solution.ledger))
        relaxation.follow(gone, rounding=True)
    relaxation.finish(rounding=True)
    _keep_phases(solution, designs)
    value = np.mean(values or [revalue(solution.ledger)])
    return float(np.nan_to_num(value, nan=-np.inf)), np.mean(
        prices or [solution.kernel.feed_prices(solution.ledger)], axis=0
    )


def _with_more_phases(solution: Solution, resources: Resources) -> Solution:
    """Where a design has fewer than it may, or one that is of no use. Split phases keep their periods."""
    params, setup, rng = resources.params.phases, solution.setup, resources.rng
    for name in solution.phases:
        rule = setup.case.complex.mines[name].phases
        for _ in range(params.split_tries if rule and rule.count and solution.phases[name].any() else 0):
            sizes = np.bincount(phase := solution.phases[name])[1:]
            if rule and len(sizes) == rule.count:
                if sizes.min() >= params.least_size * sizes.mean() or len(sizes) == 1:
                    break
                phase = joined(phase, int(np.clip(sizes.argmin() + rng.integers(2), 1, len(sizes) - 1)))
            other = _redesigned(solution, name, split(setup, name, phase, rng), rng)
            if other and _useful(other.phases[name], params) > _useful(solution.phases[name], params):
                moved = np.count_nonzero(other.decisions.period != solution.decisions.period)
                solution = other if moved <= params.split_change * sizes.sum() else solution
    return solution


def _useful(phase: Integers, params: PhaseParams) -> int:
    sizes = np.bincount(phase)[1:]
    return int((sizes >= params.least_size * sizes.sum() / max(len(sizes), 1)).sum())


def _redesigned(
    solution: Solution, name: str, pushbacks: Integers, rng: np.random.Generator
) -> Solution | None:
    """With other phases in one mine, and as nearly the same periods as they allow."""
    setup, widen = solution.setup, bool(rng.integers(2))
    if not (found := scheduled(setup, name, pushbacks, widen, solution.decisions.period, rng)):
        return None
    plan = solution.plan()
    own = replace(plan[name], phase=found[0], period=found[1])
    other = Solution(setup, replace(plan, mines={**plan, name: own}))
    other.take_multipliers(solution)
    return other if keeps_the_pillars(other) else None


def _designs_of(solution: Solution) -> dict[str, tuple[Walls, Fronts]]:
    setup, designs = solution.setup, {}
    for name, phase in solution.phases.items():
        numbers, phase = counted_from_0(phase)
        walls = new_walls(setup, name, phase, len(numbers))
        fronts = new_fronts(setup, name, len(numbers), solution.decisions.period)
        find_fronts(walls, fronts, solution.decisions.period)
        designs[name] = walls, fronts
    return designs


def _keep_phases(solution: Solution, designs: Mapping[str, tuple[Walls, Fronts]]) -> None:
    """Designed ones are numbered anew, as some may be gone."""
    rows = dict(mine_rows(solution.setup.case))
    solution.phases = solution.phases | {
        name: np.r_[np.cumsum(walls.size[:-1] > 0), 0][walls.phase[rows[name]]]
        for name, (walls, fronts) in designs.items()
        if fronts.whole
    }
