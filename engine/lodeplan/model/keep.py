"""What of an existing plan can be kept."""

from dataclasses import replace

import numpy as np

from lodeplan.model.arcs import NO_CLASHES, no_arcs
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan


def has_policy(case: Case, plan: Plan) -> bool:
    """Whether every mined block has a destination, in any simulation."""
    for name, mine in case.complex.mines.items():
        own, kinds = plan[name], case.optimization.rock[name].material[:, 0]
        for kind, (material, rule) in enumerate(mine.materials.items()):
            if len(rule.to) == 1:
                continue
            if rule.groups != "blocks":
                if material not in (own.cutoffs if rule.cutoff_on else own.policy):
                    return False
            elif (own.destination[(kinds == kind) & (own.period > 0)] < 0).any():
                return False
    return True


def with_schedule(case: Case, plan: Plan) -> Case:
    """The case with every block pinned to its period and free of all other rules, as by `fixed_period`."""
    period = np.concatenate([plan[name].period for name in case.complex.mines])
    pinned = np.where(period > 0, period - 1, case.complex.periods).astype(np.int32)
    rules = case.rules._replace(
        needs=no_arcs(len(period)),
        needed_by=no_arcs(len(period)),
        earliest=pinned,
        latest=pinned,
        column=np.full(len(period), -1, np.int32),
        column_limit=np.zeros((0, case.complex.periods), np.int32),
        clashes=NO_CLASHES,
    )
    deposits = {name: replace(deposit, patch=None) for name, deposit in case.deposits.items()}
    return replace(case, rules=rules, deposits=deposits)
