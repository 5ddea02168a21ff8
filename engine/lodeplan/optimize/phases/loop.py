"""Rounds of annealing in which walls and fronts move, in turn with the usual moves of all else."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.base.stopwatch import Stopwatch
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.optimize.moves.accept import estimate_steps, evaluate_steps
from lodeplan.optimize.moves.frontier import survey
from lodeplan.optimize.moves.journal import begin, enters_a_pillar, place, sinks_too_fast, take_back
from lodeplan.optimize.moves.loop import MOVES, odds_of, try_moves
from lodeplan.optimize.moves.workspace import MOST_STEPS, STEPS, Conditions, Journal, Workspace, new_workspace
from lodeplan.optimize.params import PhaseMoveParams
from lodeplan.optimize.patches import BROKEN, NARROW
from lodeplan.optimize.phases.design import CHANGED, Fronts, Walls, count_work, find_fronts
from lodeplan.optimize.phases.fronts import find_reach, in_the_way, move_fronts, period_in
from lodeplan.optimize.phases.walls import end_change, is_in_pieces, move_wall
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.rng import uniform
from lodeplan.optimize.scales import Scales
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.state import Problem, State
from lodeplan.optimize.workload import Workload


class PhaseRounds:
    """In the place of `Threads`, on one thread. The solution's setup has no mining width."""

    count = 1

    def __init__(
        self,
        solution: Solution,
        scales: Scales,
        workload: Workload,
        resources: Resources,
        designs: Sequence[tuple[Walls, Fronts]],
        move_walls: bool,
    ) -> None:
        self.solution, self.scales, self.designs, self.move_walls = solution, scales, designs, move_walls
        self.params, self.rounds, problem = resources.params.phase_moves, 0, solution.problem
        weight = scales.mine_weight.copy()
        weight[[walls.mine for walls, _ in designs]] = 0  # the usual moves leave their schedules alone
        self.work = new_workspace(problem, solution.state, weight, resources.params.moves, resources.rng)
        self.journal = Journal(*np.zeros((len(Journal._fields), 2 * len(problem.in_pit)), np.int32))
        policies = len(problem.free_groups) * workload.life
        others = int((problem.in_pit & (weight[problem.blocks.mine] > 0)).sum())
        self.workload = replace(workload, policy_share=policies / (policies + others + 1))
        self.frontier = float(max(policies + others, self.params.least_frontier))
        self.accepted = np.zeros(len(MOVES) + 2, np.int64)

    def round(
        self,
        conditions: Conditions,
        penalty_weights: Floats,
        moves: int = 2**62,
        seconds: float | None = None,
    ) -> int:
        """As `Threads.round`. A block that a wall or a front passes counts as a move."""
        problem, kernel, state = self.solution.problem, self.solution.kernel, self.solution.state
        params = self.params
        self.scales.set_penalties(kernel, state.ledger, penalty_weights, conditions.pass_through_cost)
        self.scales.set_ramps(kernel, state.ledger, conditions.ramp_weight, conditions.fixed_weight)
        survey(problem, state, self.work)
        odds, own = odds_of(self.work, conditions, self.workload), self.work._replace(journal=self.journal)
        conditions = conditions._replace(multiplier_rate=params.multiplier_rate, moves_per_pricing=2**62)
        tried, left, stopwatch, halt = 0, seconds or math.inf, Stopwatch(), np.zeros(1, bool)
        usual = int(self.frontier * params.usual_share) + 1
        while tried < moves and left > 0:
            tried += try_moves(problem, state, self.work, conditions, odds, self.accepted[2:], usual, halt)[0]
            for walls, fronts in self.designs:
                counts = params.front_moves, params.wall_moves * (self.move_walls and fronts.whole)
                tried += try_phase_moves(
                    problem, state, own, conditions, walls, fronts, params, *counts, self.accepted
                )
            left -= stopwatch.lap()
        self.rounds += 1
        return tried


@hot
def try_phase_moves(
    problem: Problem,
    state: State,
    work: Workspace,
    conditions: Conditions,
    walls: Walls,
    fronts: Fronts,
    params: PhaseMoveParams,
    front_moves: int,
    wall_moves: int,
    accepted: Integers,
) -> int:
    """First so many moves of fronts, and then of walls. Gives the steps that they took."""
    steps, walls_before = 0, accepted[1]
    revalue(state.ledger)
    for move in range(front_moves + wall_moves if fronts.start[-1] else 0):
        is_wall, narrow = move >= front_moves, walls.patches.counts[NARROW]
        broken = walls.patches.counts[BROKEN]
        begin(work, 0, len(work.journal.block))
        work.counts[STEPS] = 0
        if is_wall:
            if move == front_moves:
                find_reach(fronts)
            fit = (
                move_wall(problem.rules, walls, fronts, params, work.rng)
                and walls.patches.counts[NARROW] <= narrow
            )
            fit = fit and _reschedule(problem, state, work, walls, fronts)
        else:
            _copy(fronts.mined, fronts.saved)
            fit = move_fronts(problem, state, work, walls, fronts, params)
        steps += 1 + max(work.counts[STEPS], walls.counts[CHANGED])
        heat = params.wall_heat if is_wall else params.front_heat
        outline = params.outline_cost * (walls.patches.counts[BROKEN] - broken)
        kept = fit and _accept(problem, state, work, conditions, walls, fronts, heat, outline)
        if not kept:
            take_back(state, work)
            if not is_wall:
                _copy(fronts.saved, fronts.mined)
        accepted[int(is_wall)] += kept
        end_change(walls, kept)
    if accepted[1] > walls_before:
        find_fronts(walls, fronts, state.decisions.period)
    return steps


@inlined
def _copy(source: Integers, target: Integers) -> None:
    for phase in range(source.shape[0]):
        for period in range(source.shape[1]):
            target[phase, period] = source[phase, period]


@inlined
def _reschedule(problem: Problem, state: State, work: Workspace, walls: Walls, fronts: Fronts) -> bool:
    """Each block that has changed its phase is mined with its new bench."""
    for block in walls.changed[: walls.counts[CHANGED]]:
        phase = walls.phase[block]
        period = period_in(fronts, phase, block)
        if phase < walls.outside and period == len(problem.discount):
            return False
        if period != state.decisions.period[block] and not place(problem, state, work, block, period):
            return False
    return True


@inlined
def _accept(
    problem: Problem,
    state: State,
    work: Workspace,
    conditions: Conditions,
    walls: Walls,
    fronts: Fronts,
    heat: float,
    outline: float,
) -> bool:
    """Metropolis's rule. The dearer checks come last. A move that is accepted is booked.

    `heat` and `outline`, the cost of longer walls, are in temperatures.
    """
    journal, steps, changed = work.journal, work.counts[STEPS], walls.counts[CHANGED]
    if not (work.counts[MOST_STEPS] and steps + changed):
        return False
    scale = problem.discount[min(journal.old_period[0], journal.new_period[0]) if steps else 0]
    needed = scale * conditions.temperature * (outline + heat * np.log(1 - uniform(work.rng)))
    if estimate_steps(problem, state, work, 0) + scale * conditions.slack < needed:
        return False
    for step in range(steps if changed else 0):
        if (
            in_the_way(
                problem, state, journal.block[step], journal.new_period[step] < journal.old_period[step]
            )[0]
            >= 0
        ):
            return False
    if sinks_too_fast(problem, state, work) or enters_a_pillar(problem, state, work):
        return False
    _count_benches(state, work, walls, fronts, 1)
    fit = not (_works_too_many(fronts) or _leaves_a_crumb(walls) or is_in_pieces(walls))
    if fit and evaluate_steps(problem, state, work, needed, scale * conditions.carry_slack) >= needed:
        return True
    _count_benches(state, work, walls, fronts, -1)
    return False


@inlined
def _count_benches(state: State, work: Workspace, walls: Walls, fronts: Fronts, sign: int) -> None:
    """Take account of the move in hand, or with sign -1 undo that."""
    for step in range(work.counts[STEPS]):
        block = work.journal.block[step]
        phase = walls.was[block] if walls.counts[CHANGED] else walls.phase[block]
        count_work(fronts, phase, work.journal.old_period[step], block, -sign)
        count_work(fronts, phase, work.journal.new_period[step], block, sign)
    for block in walls.changed[: walls.counts[CHANGED]]:
        count_work(fronts, walls.was[block], state.decisions.period[block], block, -sign)
        count_work(fronts, walls.phase[block], state.decisions.period[block], block, sign)


@inlined
def _leaves_a_crumb(walls: Walls) -> bool:
    for block in walls.changed[: walls.counts[CHANGED]]:
        if walls.was[block] < walls.outside and 0 < walls.size[walls.was[block]] < walls.least:
            return True
    return False


@inlined
def _works_too_many(fronts: Fronts) -> bool:
    for phase in range(len(fronts.mined)):
        for period in range(len(fronts.most)):
            if fronts.working[phase, period] > fronts.most[period]:
                return True
    return False
