"""The stages that design and schedule phases. Each begins with a plan, whose phases it may lack."""

from itertools import chain, islice

import numpy as np

from lodeplan.model.plan import Plan
from lodeplan.optimize.phases.heat import Heat, run_heat
from lodeplan.optimize.phases.starts import Design, Starts
from lodeplan.optimize.phases.working_benches import on_working_benches
from lodeplan.optimize.search import Search, Start
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import anneal


def design_phases(search: Search, start: Start) -> Start:
    """Designs race while their walls and fronts move. After each heat, the better ones go on."""
    assert start.plan is not None
    params, threads, starts = search.params.phases, search.resources.threads, Starts(search, start.plan)
    is_free = starts.drafts and starts.first.drafts  # to choose a layout
    tried = _try_layouts(search, starts, search.budget.used() + params.trials_share * bool(is_free))
    began = search.budget.used()
    ends = began + max(params.share - began, 0) * np.array(params.heats)
    turns = int((ends[0] - began) / search.share_for(starts.first.solution, params.passes, params.seconds, 1))
    most = int(np.clip(threads * turns, threads, max(params.most_designs if starts.drafts else 0, threads)))
    sizes = np.geomspace(most, threads, len(ends)).round().astype(int) // threads * threads
    field = list(islice(chain(tried, starts.waiting), most))
    for number, (size, until) in enumerate(zip(sizes, ends, strict=True)):
        if search.budget.exhausted(until):
            continue
        is_last = number == len(ends) - 1
        first = params.later_from if number else params.between[0]
        last = params.last_until if is_last else params.between[1]
        refine = number > 0 and not search.incumbent.start  # a run that starts from a plan keeps its groups
        field = run_heat(search, field[:size], until, Heat((first, last), True, refine, relax=not is_last))
        if not number:  # so that a long run soon has a plan that can be mined
            _cool_on_benches(search, field[0].solution.plan(), params.first_bench_passes)
    return Start(field[0].solution.plan())


def design_pushbacks(search: Search, start: Start) -> Start:
    """As a planner would: the best of many layouts, whose walls stay where they were cut."""
    assert start.plan is not None
    params = search.params.phases
    until = start.began + params.layout_share * (params.share - start.began)
    best = _try_layouts(search, Starts(search, start.plan), until)[:1]
    last = Heat((params.later_from, params.last_until), move_walls=False, refine=True, relax=False)
    return Start(run_heat(search, best, params.share, last)[0].solution.plan())


def _try_layouts(search: Search, starts: Starts, until: float) -> list[Design]:
    """Cut pushbacks from the shells, schedule them, change the best layout and try again. The best first."""
    params, budget, began = search.params.phases, search.budget, search.budget.used()
    share = search.share_for(starts.first.solution, params.layout_passes, params.layout_seconds, 1)
    field, fresh = list[Design](), [starts.first]
    while not budget.exhausted(until):
        drawing = not (field and budget.exhausted(began + params.drafts_share * (until - began)))
        others = starts.waiting if drawing else starts.near(field[0])
        if not (fresh := fresh + list(islice(others, search.resources.threads - len(fresh)))):
            break
        field += run_heat(
            search,
            fresh,
            min(budget.used() + share, until),
            Heat(params.between, move_walls=False, relax=False),
        )
        field, fresh = sorted(field, key=lambda each: -each.value)[: params.most_designs], []
    return field or [starts.first]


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
    params = search.params.phases
    solution = Solution(on_working_benches(search.setup, plan, search.rng), plan)
    share = min(search.share_for(solution, passes, params.seconds), params.bench_share)
    until = search.budget.used() + share
    until = 1.0 if until + share / 2 > 1 else until
    return anneal(search, solution, params.bench_from, until, phase="working benches")
