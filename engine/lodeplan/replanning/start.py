"""The rest of the old plan, as a plan of the new complex."""

from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.model.broken_rules import BrokenRule, broken_rules
from lodeplan.model.case import Case
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.model.rules.phases import given_phases
from lodeplan.model.rules.walks import lower_latest, raise_earliest
from lodeplan.model.rules.width import MiningWidth
from lodeplan.replanning.blocks import by_number, old_numbers

_ROUNDS_A_PERIOD = 5  # a delay in one period may take a few rounds to pass to the next
_NO_PHASE = 10**6


def rest_of(old: Case, plan: Plan, after: int, new: Case) -> Plan:
    """What it should have mined by then, and is still there, comes first. It may break the new rules."""
    streams = plan.streams if old.optimization.count == new.optimization.count else None
    return Plan(
        mines={name: _rest_of_a_mine(old, plan[name], after, new, name) for name in plan},
        streams=streams and {arc: share[after:] for arc, share in streams.items()},
        purchases=plan.purchases and {name: bought[after:] for name, bought in plan.purchases.items()},
        last_period=plan.last_period and plan.last_period - after,
    )


def _rest_of_a_mine(old: Case, plan: MinePlan, after: int, new: Case, name: str) -> MinePlan:
    mine, before, deposit = new.complex.mines[name], old.deposits[name], new.deposits[name]
    was = old_numbers(before, deposit)[deposit.numbers - 1]

    def carried(values: Integers, elsewhere: int = 0) -> Integers:
        return by_number(before, values, elsewhere)[was]

    period = carried(np.where(plan.period > 0, np.maximum(plan.period - after, 1), 0))
    period[np.isin(deposit.numbers, deposit.mined.numbers)] = 0  # the block that a mined-out mine keeps
    # Rock that the plan did not know goes to the last of its destinations, which is mostly the dump.
    material, rules = new.optimization.rock[name].material[:, 0], mine.materials.values()
    destination = np.array([len(rule.to) - 1 if rule.groups == "blocks" else -1 for rule in rules])[material]
    known = (carried(old.optimization.rock[name].material[:, 0], -1) == material) & (period > 0)
    phase = None if plan.phase is None else carried(plan.phase)
    return MinePlan(
        period=period,
        destination=np.where(known, carried(plan.destination), destination),
        groups=plan.groups,
        policy={key: each[:, after:] for key, each in plan.policy.items()},
        cutoffs={key: each[after:] for key, each in plan.cutoffs.items()},
        phase=given_phases(deposit) if mine.phases and mine.phases.column else phase,
    )


def with_needed_blocks(case: Case, plan: Plan) -> Plan:
    """A newer model may have blocks above those of the plan."""
    periods = case.complex.periods
    when = _with_needed(case, _from_zero(plan, periods), periods)
    return _with_periods(case, plan, np.where(when < periods, when + 1, 0))


def within_rules(case: Case, plan: Plan) -> tuple[Plan, list[BrokenRule]]:
    """With the blocks put off that break a rule. Also gives the rules that it still breaks."""
    rules, periods, last = case.rules, case.complex.periods, plan.last_period or case.complex.periods
    when = _from_zero(plan, periods)
    sizes = [len(own.period) for own in plan.values()]
    first = dict(zip(plan, np.cumsum([0, *sizes]), strict=False))
    for _ in range(_ROUNDS_A_PERIOD * periods):
        when = np.clip(when, rules.earliest, rules.latest).astype(np.int32)
        raise_earliest(rules.needs, rules.order, when, periods, np.zeros_like(when))
        fitted = _with_periods(case, plan, np.where(when < last, when + 1, 0))
        broken = [row for row in broken_rules(case, fitted) if row.rule != MiningWidth.key]
        blocks = [
            first[row.mine] + case.deposits[row.mine].numbers.searchsorted(row.block or 0) for row in broken
        ]
        if not (when[blocks] < rules.latest[blocks]).any():
            break
        when[blocks] += 1
    return fitted, broken


def _from_zero(plan: Plan, periods: int) -> Integers:
    """The periods of all mines' blocks, as `Rules` counts them."""
    period = np.concatenate([own.period for own in plan.values()])
    return np.where(period > 0, period - 1, periods)


def _with_needed(case: Case, turn: Integers, never: int) -> Integers:
    """A block that has no period, or no phase, gets the first of the blocks that need it."""
    needs, needed = case.rules.needs, turn.astype(np.int32)
    lower_latest(needs._replace(lag=np.zeros_like(needs.lag)), case.rules.order, needed, never)
    return np.where(turn < never, turn, needed)


def _with_periods(case: Case, plan: Plan, period: Integers) -> Plan:
    """Designed phases hold exactly the mined blocks, and are numbered from 1."""
    phase = np.concatenate([0 * own.period if own.phase is None else own.phase for own in plan.values()])
    phase = _with_needed(case, np.where(phase > 0, phase, _NO_PHASE), _NO_PHASE)
    mines, start = {}, 0
    for name, own in plan.items():
        blocks = slice(start, start := start + len(own.period))
        mines[name] = replace(own, period=period[blocks])
        if (rule := case.complex.mines[name].phases) and rule.count:
            held = np.where((period[blocks] > 0) & (phase[blocks] < _NO_PHASE), phase[blocks], 0)
            mines[name] = replace(mines[name], phase=np.union1d(held, 0).searchsorted(held))
    return replace(plan, mines=mines)
