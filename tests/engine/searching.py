"""The search's parts, set up for one case, and plain checks of what they hold."""

from dataclasses import dataclass

import numpy as np

import lodeplan
from lodeplan.evaluate.blocks import flatten
from lodeplan.evaluate.compiled.kernel import Kernel, settings_of
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.evaluate.linear_model import rough_model
from lodeplan.evaluate.reference import evaluate
from lodeplan.optimize.groups.clustering import assign_groups, fit_groups
from lodeplan.optimize.plans import plan_of
from lodeplan.optimize.scales import measure_scales
from lodeplan.optimize.state import make_problem, new_state
from lodeplan.optimize.walker import Climate
from tests.engine.random_complex import random_plan, write_random_complex


@dataclass
class Bench:
    """A random complex with a random plan, settings and multipliers."""

    seed: int
    folder: object

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        case = self.case = lodeplan.read(write_random_complex(rng, self.folder))
        scenarios, periods = case.optimization, case.complex.periods
        self.kernel, blocks = Kernel(PeriodGraph(case.complex), scenarios), flatten(case, scenarios)
        rough, pit = rough_model(self.kernel.period, scenarios, blocks, rng), np.ones(len(blocks.mine), bool)
        self.groups = fit_groups(case, blocks, rough.value, rough.blend_cost, pit, rng)
        self.problem = make_problem(case, blocks, assign_groups(case, scenarios, blocks, self.groups), pit)

        decisions, plan = new_state(self.problem, self.kernel).decisions, random_plan(rng, case).values()
        period = np.concatenate([mine.period for mine in plan])
        decisions.period[:] = np.where(period > 0, period - 1, periods)
        decisions.option[:] = np.concatenate([mine.destination for mine in plan]).clip(0)
        for group in self.problem.steered:
            options = blocks.options[self.problem.grouping.material[group]]
            decisions.policy[:, group] = rng.integers(options, size=periods)
        self.state = new_state(self.problem, self.kernel, decisions)
        self.ledger = self.state.ledger
        settings_of(self.ledger)[:] = rng.uniform(0.01, 1.99, settings_of(self.ledger).shape)
        self.ledger.given[:, : self.ledger.bounds] = rng.random(
            self.ledger.given[:, : self.ledger.bounds].shape
        )
        self.scales = measure_scales(self.problem, self.kernel, self.state, rough, rng)
        self.scales.set_firmness(self.kernel, self.ledger, 0.01)

    def plan(self):
        return plan_of(self.case, self.problem, self.groups, self.state.decisions)

    def reference(self):
        return evaluate(
            self.case.complex, self.case.optimization, self.plan(), self.kernel.streams(self.ledger)
        )

    def afresh(self):
        """The state's decisions, summed from nothing and valued."""
        state = new_state(self.problem, self.kernel, self.state.decisions)
        state.ledger.given[:], state.ledger.numbers[:] = self.ledger.given, self.ledger.numbers
        revalue(state.ledger)
        return state

    def hot_climate(self):
        value = self.scales.block_value
        return Climate(
            temperature=3 * value,
            stray_temperature=3 * value,
            stray_cost=value,
            stray_focus=1.0,
            edge_cost=0.1 * value,
            toll=0.0,
            slack=3 * value,
            carry_slack=value,
            policy_share=0.2 if len(self.problem.steered) else 0.0,
            stream_share=0.1 if self.kernel.period.streams else 0.0,
            swap_share=0.3,
            sweep_share=0.5,
            reach=2.0,
            moves_per_repricing=100,
            adaptation=0.0,
        )


def keeps_the_rules(rules, period, periods):
    needs, mined = rules.needs, period < periods
    for block in np.flatnonzero(mined):
        arcs = slice(needs.first[block], needs.last[block])
        others = needs.block_at[needs.cell[block] + needs.step[arcs]]
        if (period[others] + needs.lag[arcs] > period[block])[others >= 0].any():
            return False
    for column, limit in enumerate(rules.column_limit):
        if np.bincount(period[mined & (rules.column == column)]).max(initial=0) > limit:
            return False
    return bool(((rules.earliest <= period) & (period <= rules.latest)).all())
