"""Short coolings of several plans at once, one on each thread."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from threading import Event
from typing import NamedTuple

import numpy as np

from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.params import Params, Style
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import LOWEST, Solution

REPORT_SECONDS = 0.25


class Entrant(NamedTuple):
    solution: Solution
    style: Style
    cooled: float = 0.0  # where its cooling begins
    again: bool = False  # its start is kept elsewhere, so it gives where it ends, even if that is worse


def cool_side_by_side(
    entrants: list[Entrant], resources: Resources, share: float, report: Callable[[], None]
) -> None:
    """For that share of the budget. Each solution is left with its best plan."""
    own = [
        replace(resources.for_one_thread(share, len(entrants)), params=_params_for(each, resources.params))
        for each in entrants
    ]

    def cool(entrant: Entrant, resources: Resources) -> None:
        annealer = Annealer(entrant.solution, resources, lambda: None)
        if entrant.again:
            annealer.best = annealer.best._replace(rank=LOWEST)
        annealer.run(entrant.cooled, 0.0, 1.0)

    with ExitStack() as clocks, ThreadPoolExecutor(len(entrants)) as pool:
        for each in own:
            clocks.enter_context(each.budget.running())
        tasks = [pool.submit(cool, *each) for each in zip(entrants, own, strict=True)]
        try:
            while wait(tasks, REPORT_SECONDS).not_done:
                report()
        except BaseException:  # as when the run is cancelled
            (given_up := Event()).set()
            for each in own:
                each.budget.stop = given_up
            raise
    for task, each in zip(tasks, own, strict=True):
        task.result()
        resources.budget.moves += each.budget.moves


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
