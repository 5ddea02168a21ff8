"""Short coolings of several plans at once, one on each thread."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from threading import Event
from typing import NamedTuple, TypeVar

import numpy as np

from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.params import Params, Style
from lodeplan.optimize.resources import REPORT_SECONDS, Resources
from lodeplan.optimize.solution import LOWEST, Solution

LATEST_START = 0.9  # of a budget, so that a cooling has some length

Found = TypeVar("Found")


class Entrant(NamedTuple):
    solution: Solution
    style: Style
    cooled: float = 0.0  # where its cooling begins
    again: bool = False  # its start is kept elsewhere, so it gives where it ends, even if that is worse


def cool_side_by_side(
    entrants: list[Entrant], resources: Resources, share: float, report: Callable[[], None]
) -> None:
    """For that share of the budget. Each solution is left with its best plan."""
    side_by_side([partial(cool_entrant, each) for each in entrants], resources, share, report)


def cool_entrant(entrant: Entrant, resources: Resources) -> None:
    """For what is left of a thread's own budget."""
    resources = replace(resources, params=_params_for(entrant, resources.params))
    annealer = Annealer(entrant.solution, resources)
    if entrant.again:
        annealer.best = annealer.best._replace(rank=LOWEST)
    annealer.run(entrant.cooled, min(resources.budget.used(), LATEST_START), 1.0)


def side_by_side(
    tasks: Sequence[Callable[[Resources], Found]],
    resources: Resources,
    share: float,
    report: Callable[[], None],
) -> list[Found]:
    """Each gets one thread, and that share of the budget as its own. With too few threads they take turns."""
    if len(tasks) > (threads := resources.threads):
        first = side_by_side(tasks[:threads], resources, share, report)
        return first + side_by_side(tasks[threads:], resources, share, report)
    own = [resources.for_one_thread(share, len(tasks)) for _ in tasks]
    with ExitStack() as clocks, ThreadPoolExecutor(len(tasks)) as pool:
        for each in own:
            clocks.enter_context(each.budget.running())
        futures = [pool.submit(task, each) for task, each in zip(tasks, own, strict=True)]
        try:
            while wait(futures, REPORT_SECONDS).not_done:
                report()
        except BaseException:  # as when the run is cancelled
            (given_up := Event()).set()
            for each in own:
                each.budget.stop = given_up
            raise
    resources.budget.moves += sum(each.budget.moves for each in own)
    return [future.result() for future in futures]


def _params_for(entrant: Entrant, params: Params) -> Params:
    style, cooling, period = entrant.style, params.cooling, entrant.solution.decisions.period
    mined = period[period < len(entrant.solution.problem.discount)]
    least = style.penalty * len(np.unique(mined)) / max(len(mined), 1)
    cooling = cooling._replace(
        soft_weight=tuple(np.maximum(cooling.soft_weight, least)),
        hard_weight=tuple(np.maximum(cooling.hard_weight, least)),
        steady_weight=max(cooling.steady_weight, least),
        spread_fixed_costs=style.spread_fixed_costs,
        repairs=0 if entrant.again else 1,
        least_rounds=params.race.least_rounds,
    )
    if not style.packing:
        return params._replace(cooling=cooling)
    race, moves = params.race, params.moves._replace(most_ties=params.race.packing_ties)
    cooling = cooling._replace(temperature=race.packing_temperature, tighten_from=race.packing_from)
    if entrant.solution.setup.linear.has_fixed_part:
        # Or what a hard target squeezes out would open a new period, which no move closes again.
        cooling, moves = cooling._replace(spare_periods=0), moves._replace(leap_share=0.0)
    return params._replace(cooling=cooling, moves=moves)
