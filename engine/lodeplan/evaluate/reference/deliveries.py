"""What the mines send where, under a schedule and a policy."""

from collections.abc import Mapping

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.case import Rock, Scenarios
from lodeplan.model.complex import MASS_PER_GRADE, Complex, Material, Mine
from lodeplan.model.plan import MinePlan, Plan

_BATCH = 2**15  # values at a time, so that the work stays in the processor's cache


def deliveries(complex: Complex, scenarios: Scenarios, plan: Plan) -> dict[tuple[str, str], Floats]:
    """By (mine, receiver): [period, mass, scenario]."""
    return {
        (name, receiver): mass[:, :, scenarios.picks[name]]
        for name in complex.mines
        for receiver, mass in _sent(complex, name, scenarios.rock[name], plan[name]).items()
    }


def receivers_of(mine: Mine) -> list[str]:
    return list(dict.fromkeys(receiver for rule in mine.materials.values() for receiver in rule.to))


def routes(name: str, mine: Mine, rock: Rock, plan: MinePlan, blocks: Integers) -> Integers:
    """Where some mined blocks go, as positions in `receivers_of(mine)`: [block, simulation]."""
    receivers, kinds = receivers_of(mine), rock.material[blocks]
    values = {attribute: column[blocks] for attribute, column in rock.values.items()}
    receiver = np.full(kinds.shape, -1)
    for kind, (material, rule) in enumerate(mine.materials.items()):
        rows = kinds == kind
        choice = _choice(plan, material, rule, blocks, rows, values)
        if not _within(choice, len(rule.to)):
            raise ValueError(f"{name}: some {material} has no destination among {rule.to}")
        receiver[rows] = np.array([receivers.index(to) for to in rule.to])[choice]
    return receiver


def _sent(complex: Complex, name: str, rock: Rock, plan: MinePlan) -> dict[str, Floats]:
    """By receiver: [period, mass, simulation]."""
    if plan.period.shape != rock.material.shape[:1] or not _within(plan.period, complex.periods + 1):
        raise ValueError(f"{name}: every block needs a period from 0 to {complex.periods}")
    receivers = receivers_of(complex.mines[name])
    shape = (len(receivers), complex.periods, len(rock.simulations))
    totals = np.zeros((len(complex.masses), np.prod(shape)))
    mined, batch = np.flatnonzero(plan.period), max(_BATCH // shape[2], 1)
    for start in range(0, len(mined), batch):
        blocks = mined[start : start + batch]
        receiver = routes(name, complex.mines[name], rock, plan, blocks)
        cell = np.ravel_multi_index((receiver, plan.period[blocks, None] - 1, np.arange(shape[2])), shape)
        tonnes = rock.values["tonnes"][blocks]
        for total, attribute in zip(totals, complex.masses, strict=True):
            mass = rock.values[attribute][blocks]
            if (unit := complex.attributes.get(attribute)) in MASS_PER_GRADE:
                mass = mass * tonnes * MASS_PER_GRADE[unit]
            total += np.bincount(cell.ravel(), mass.ravel(), len(total))
    return dict(zip(receivers, totals.reshape(-1, *shape).transpose(1, 2, 0, 3), strict=True))


def _choice(
    plan: MinePlan, material: str, rule: Material, blocks: Integers, rows: Flags, values: Mapping[str, Floats]
) -> Integers:
    """A position in the material's `to` for each true entry of `rows`, which is [block, simulation]."""
    block = np.repeat(blocks, rows.sum(axis=1))
    if len(rule.to) == 1 or not len(block):
        return np.zeros(len(block), int)
    if rule.groups == "blocks":
        return plan.destination[block]
    if rule.cutoff_on:
        grade = values[rule.cutoff_on][rows]
        return np.asarray((grade[:, None] < plan.cutoffs[material][plan.period[block] - 1]).sum(axis=1))
    groups = plan.groups[material]
    group = groups.nearest({attribute: values[attribute][rows] for attribute in groups.attributes})
    return plan.policy[material][group, plan.period[block] - 1]


def _within(numbers: Integers, stop: int) -> bool:
    return bool(((numbers >= 0) & (numbers < stop)).all())
