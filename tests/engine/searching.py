"""The search's parts, set up for one case, and plain checks of what they hold."""

from dataclasses import dataclass
from threading import Event

import numpy as np

import lodeplan
from lodeplan.analysis.validation import outcome_of
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.methods.solve import solve_with
from lodeplan.model.closure import lasting
from lodeplan.model.plan import Plan
from lodeplan.optimize.moves.workspace import Conditions
from lodeplan.optimize.params import Params
from lodeplan.optimize.resources import Checkpoints, Resources, resources_for
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.prepare import prepare
from lodeplan.optimize.stop import Budget
from tests.engine.random_complex import random_commitments, random_plan, write_random_complex

# So that groups are refined in a short run too.
ALWAYS_REFINE = {"descent_share": 1e3, "descent_steps": (30, 30), "hot_passes": (0, 200)}


def params_with(**changes):
    usual = Params()
    return usual._replace(**{part: getattr(usual, part)._replace(**own) for part, own in changes.items()})


def solve_by(params, case, on_progress=None, checkpoints=None, start=None, hold=0, **options):
    with resources_for(lodeplan.Options(**options), on_progress, None, checkpoints, params) as resources:
        return solve_with(case, resources, start, hold)


@dataclass
class Bench:
    """A random complex with a random plan, settings and multipliers.

    An odd seed gives a study. A seed has one complex, so that the tests share its compiled code.
    """

    seed: int
    folder: object

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        path = write_random_complex(rng, self.folder, study=self.seed % 2, operating=self.seed % 4 == 3)
        case = self.case = lodeplan.read(path)
        options, plan = lodeplan.Options(), Plan(mines=random_plan(rng, case))
        if self.seed % 2:
            plan = Plan(mines=plan.mines, **random_commitments(rng, case))
            plan = lasting(plan, plan.last_period) if plan.last_period else plan
        self.resources = Resources(
            options, Params(), Budget(options, Event()), rng, None, 1, Checkpoints(), None
        )
        self.solution = solution = Solution(prepare(case, self.resources, plan), plan)
        self.case = solution.setup.case
        self.kernel, self.problem, self.state = solution.kernel, solution.problem, solution.state
        self.ledger = ledger = solution.ledger
        settings_of(ledger)[:] = rng.uniform(0.01, 1.99, settings_of(ledger).shape)
        ledger.given[:, : ledger.bounds] = rng.random(ledger.given[:, : ledger.bounds].shape)
        self.scales = measure_scales(solution, self.resources)
        self.scales.set_penalties(self.kernel, ledger, 0.01)

    def reference(self):
        return outcome_of(self.solution)

    def afresh(self):
        """The state's decisions, summed from nothing and valued."""
        state = self.solution.moved_to(self.solution.setup).state
        state.ledger.numbers[:] = self.ledger.numbers
        revalue(state.ledger)
        return state

    def hot_conditions(self):
        value = self.scales.block_value
        return Conditions(
            tightening=False,
            exact=True,
            penalty=9 * value,
            ramp_weight=np.inf,
            fixed_weight=np.inf,
            temperature=3 * value,
            widen_temperature=3 * value,
            narrow_cost=value,
            outline_cost=0.1 * value,
            pass_through_cost=0.0,
            slack=3 * value,
            carry_slack=value,
            reach=2.0,
            moves_per_pricing=100,
            multiplier_rate=0.0,
        )


def keeps_the_rules(rules, period, periods):
    needs, mined = rules.needs, period < periods
    for block in np.flatnonzero(mined):
        arcs = slice(needs.first[block], needs.last[block])
        others = needs.block_at[needs.cell[block] + needs.step[arcs]]
        if (period[others] + needs.lag[arcs] > period[block])[others >= 0].any():
            return False
    for column, limit in enumerate(rules.column_limit):
        if (np.bincount(period[mined & (rules.column == column)], minlength=len(limit)) > limit).any():
            return False
    return bool(((rules.earliest <= period) & (period <= rules.latest)).all())
