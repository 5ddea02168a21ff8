"""The stages that design and schedule phases. Each begins with a plan, whose phases it may lack."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain, count, islice, pairwise
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.model.plan import Plan
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.anneal.side_by_side import side_by_side
from lodeplan.optimize.groups.cutoffs import fit_to_cutoffs
from lodeplan.optimize.investments.relaxation import Relaxation
from lodeplan.optimize.params import PhaseParams
from lodeplan.optimize.phases.design import Fronts, Walls, find_fronts, new_fronts, new_walls, phased_mines
from lodeplan.optimize.phases.first_design import counted_from_0, joined, scheduled, split
from lodeplan.optimize.phases.layouts import Draft, Layouts
from lodeplan.optimize.phases.loop import PhaseRounds
from lodeplan.optimize.phases.working_benches import on_working_benches
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.setup import schedule_in
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import anneal
from lodeplan.optimize.start.builder import PlanBuilder
from lodeplan.optimize.start.handover import keeps_the_pillars

PHASE = "designing phases"
NO_DESIGN = (
    "No phases were found that keep every rule: the blocks that must be mined by some period do not fit "
    "the phases' `count`, `width` and `benches`, or a pillar."
)


class Design(NamedTuple):
    solution: Solution
    drafts: Mapping[str, Draft]  # by mine, from which it began
    value: float = -np.inf  # with rounded penalties


def design_phases(search: Search, start: Start) -> Start:
    """Designs race while their walls and fronts move. After each heat, the better ones go on."""
    params, threads, starts = search.params.phases, search.resources.threads, _Starts(search, start)
    began = search.budget.used()
    ends = began + max(params.share - began, 0) * np.array(params.heats)
    turns = int((ends[0] - began) / search.share_for(starts.first.solution, params.passes, params.seconds, 1))
    most = int(np.clip(threads * turns, threads, max(params.most_designs if starts.drafts else 0, threads)))
    sizes = np.geomspace(most, threads, len(ends)).round().astype(int) // threads * threads
    field = [starts.first, *islice(starts.waiting, most - 1)]
    for heat, (size, until) in enumerate(zip(sizes, ends, strict=True)):
        if not search.budget.exhausted(until):
            is_last = heat == len(ends) - 1
            between = (
                params.later_from if heat else params.between[0],
                params.last_until if is_last else params.between[1],
            )
            field = _heat(search, field[:size], until, between, move_walls=True, refine=heat > 0)
            if not heat:  # so that a long run soon has a plan that can be mined
                _cool_on_benches(search, field[0].solution.plan(), params.first_bench_passes)
    return Start(field[0].solution.plan())


def design_pushbacks(search: Search, start: Start) -> Start:
    """As a planner would: cut pushbacks from the shells, schedule them, change the layout and try again."""
    params, budget, threads, starts = (
        search.params.phases,
        search.budget,
        search.resources.threads,
        _Starts(search, start),
    )
    share = search.share_for(starts.first.solution, params.layout_passes, params.layout_seconds, 1)
    until = start.began + params.layout_share * (params.share - start.began)
    best, fresh, random = starts.first, [starts.first], starts.waiting
    while not budget.exhausted(until):
        drawing = not budget.exhausted(start.began + params.drafts_share * (until - start.began))
        fresh += islice(random if drawing else starts.near(best), threads - len(fresh))
        tried = _heat(search, fresh, min(budget.used() + share, until), params.between, move_walls=False)
        best, fresh = max([best, *tried], key=lambda each: each.value), []
    (best,) = _heat(
        search, [best], params.share, (params.later_from, params.last_until), move_walls=False, refine=True
    )
    return Start(best.solution.plan())


def cool_on_benches(search: Search, start: Start) -> Start:
    """Keep the phases. Choose the blocks on each working bench, in patches, and then on other benches."""
    assert start.plan is not None
    plan = start.plan
    while True:
        plan = _cool_on_benches(search, plan, search.params.phases.bench_passes)
        search.note_cooling()
        if search.budget.exhausted():
            return Start(search.incumbent.plan)
        if search.budget.exhausted(1 - search.params.phases.bench_share):
            plan = search.incumbent.plan


def _cool_on_benches(search: Search, plan: Plan, passes: float) -> Plan:
    params, solution = (
        search.params.phases,
        Solution(on_working_benches(search.setup, plan, search.rng), plan),
    )
    share = min(search.share_for(solution, passes, params.seconds), params.bench_share)
    until = search.budget.used() + share
    return anneal(
        search, solution, params.bench_from, 1.0 if until + share / 2 > 1 else until, phase="working benches"
    )


class _Starts:
    """First designs. Their policy, purchases and other mines are those of the stage's first plan."""

    def __init__(self, search: Search, start: Start) -> None:
        assert start.plan is not None
        search.resources.report(PHASE)
        self.search, self.plan, self.params = search, start.plan, search.params.phases
        self.setup = setup = search.setup.without_width().for_plan(start.plan)
        self.names, self.layouts, self.drafts = (
            phased_mines(setup),
            dict[str, Layouts](),
            dict[str, list[Draft]](),
        )
        designed = [
            name for name in self.names if (rule := setup.case.complex.mines[name].phases) and rule.count
        ]
        if designed:
            period, topological = schedule_in(setup, start.plan)[0], np.argsort(setup.problem.rules.order)
            mined = np.flatnonzero(period < setup.periods)
            builder = PlanBuilder(setup, search.resources, search.budget.used() + self.params.shells_share)
            shells = [mined[np.lexsort((topological[mined], period[mined]))], *builder.orders]
        for name in designed:
            self.layouts[name] = Layouts(setup, name, shells, period, self.params)
            climbs = [self.layouts[name].climb] * search.resources.threads
            share, report = self.params.climb_share / len(designed), partial(search.resources.report, PHASE)
            found = side_by_side(climbs, search.resources, share, report)
            self.drafts[name] = sorted(chain(*found), key=lambda draft: -draft.value)
        self.waiting = self._best_first()
        if all(start.plan[name].phase is not None for name in self.names):
            self.first = Design(Solution(setup, start.plan), {})
        elif first := next(self.waiting, None):
            self.first = first
        else:
            raise PlanError(NO_DESIGN)
        search.offer(self.first.solution)

    def _best_first(self) -> Iterator[Design]:
        """After the drafts, layouts at random. It ends once many in a row have missed a deadline."""
        rng, failures = self.search.rng, 0
        for place in count():
            drafts = {
                name: own[place] if place < len(own) else self.layouts[name].at_random(rng)
                for name, own in self.drafts.items()
            }
            design = self._design(drafts, rng.uniform(*self.params.life))
            if (failures := 0 if design else failures + 1) > self.params.tries + self.params.most_designs:
                return
            yield from [design] if design else []

    def near(self, design: Design) -> Iterator[Design]:
        rng = self.search.rng
        for _ in range(self.params.tries):
            drafts = dict(design.drafts)
            for name in rng.permutation(list(drafts))[:1].tolist():
                drafts[name] = self.layouts[name].varied(drafts[name], rng)
            if other := self._design(drafts, 1.0, design.solution):
                yield other

    def _design(
        self, drafts: Mapping[str, Draft], pace: float, like: Solution | None = None
    ) -> Design | None:
        setup, plan = self.setup, like.plan() if like else self.plan
        mines = dict(plan)
        for name in self.names:
            draft, life = drafts.get(name), pace * (plan[name].period.max() or setup.periods)
            widen = bool(draft and draft.widen)
            if not (
                found := scheduled(setup, name, draft.phase if draft else None, widen, life, self.search.rng)
            ):
                return None
            mines[name] = replace(plan[name], phase=found[0], period=found[1])
        solution = Solution(setup, replace(plan, mines=mines, streams=None))
        if like:
            solution.take_multipliers(like)
        return Design(solution, drafts) if keeps_the_pillars(solution) else None


def _heat(
    search: Search,
    field: list[Design],
    until: float,
    between: tuple[float, float],
    move_walls: bool,
    refine: bool = False,
) -> list[Design]:
    """They share the time until then. Each is offered to the incumbent, and the best comes first."""
    turns = -(-len(field) // search.resources.threads)
    share, report = (
        max(until - search.budget.used(), 1e-9) / max(turns, 1),
        partial(search.report, PHASE, search.best()),
    )
    tasks = [partial(_anneal, each, between, move_walls, refine) for each in field]
    field = sorted(side_by_side(tasks, search.resources, share, report), key=lambda each: -each.value)
    for each in field:
        search.offer(each.solution)
    return field


def _anneal(
    design: Design, between: tuple[float, float], move_walls: bool, refine: bool, resources: Resources
) -> Design:
    """With `refine`, it stops a few times while hot to fit the groups to the cut-offs."""
    params, solution = resources.params.phases, design.solution
    resources = resources.cooling_with(
        least_rounds=params.least_rounds,
        longest_passes=(10**9, 10**9),
        soft_weight=params.soft_weight,
        hard_weight=params.hard_weight,
    )
    steps = min(
        int(
            params.descent_share
            * resources.budget.length(1e-6)
            / resources.params.costs.descent_step
            / max(len(solution.problem.free_groups), 1)
        ),
        params.descent_steps,
    )
    stops = (
        params.refine_at
        if refine and solution.setup.clusters and steps >= resources.params.groups.descent_steps[0]
        else ()
    )
    for began, until in pairwise([0, *stops, 1]):
        if move_walls:
            solution = _with_more_phases(solution, resources)
        designs, prices, values = _designs_of(solution), [], list[float]()
        relaxation = Relaxation(
            solution, solution.setup.case.complex.investments if not began else (), True, resources
        )
        annealer = Annealer(
            solution,
            resources,
            moves=partial(PhaseRounds, designs=list(designs.values()), move_walls=move_walls),
        )
        first, last = np.interp([began, until], (0, 1), between)
        for gone in annealer.rounds(first, last, until):
            if gone > params.judged_from or not values:
                values.append(revalue(solution.ledger))
                prices += [solution.kernel.feed_prices(solution.ledger)] * (until < 1)
            relaxation.follow(gone, rounding=True)
        relaxation.finish(rounding=True)
        _keep_phases(solution, designs)
        if until < 1:
            solution = fit_to_cutoffs(solution, np.mean(prices[-len(prices) + 1 :], axis=0), steps, resources)
    return Design(
        solution, design.drafts, float(np.nan_to_num(np.mean(values[-len(values) + 1 :]), nan=-np.inf))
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
    if not (
        found := scheduled(
            solution.setup, name, pushbacks, bool(rng.integers(2)), solution.decisions.period, rng
        )
    ):
        return None
    plan = solution.plan()
    other = Solution(
        solution.setup,
        replace(plan, mines={**plan, name: replace(plan[name], phase=found[0], period=found[1])}),
    )
    other.take_multipliers(solution)
    return other if keeps_the_pillars(other) else None


def _designs_of(solution: Solution) -> dict[str, tuple[Walls, Fronts]]:
    setup, designs = solution.setup, {}
    for name, phase in solution.phases.items():
        numbers, phase = counted_from_0(phase)
        walls, fronts = (
            new_walls(setup, name, phase, len(numbers)),
            new_fronts(setup, name, len(numbers), solution.decisions.period),
        )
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
