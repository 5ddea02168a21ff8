"""The nested pits, and the ultimate pit of each simulation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.model.case import Case
from lodeplan.optimize.start.closure import maximum_closure
from lodeplan.studies.pit_shells.values import Amounts, Valuer


@dataclass(frozen=True, kw_only=True)
class Shells:
    """Arrays are by block, of one mine after another."""

    factors: Sequence[float]  # rising; shell 1 has the first
    rows: Mapping[str, slice]  # by mine
    shell: Integers  # the smallest pit that holds it, from 1; 0 is outside them all
    probability: Floats  # the share of its mine's simulations in whose ultimate pit it lies
    amounts: Amounts
    capacities: Mapping[str, Floats]  # [period], in the order of `amounts.use`
    by_simulation: Mapping[str, Floats]  # by mine, of each ultimate pit: [value, tonnes or ore; simulation]

    @property
    def ultimate(self) -> int:
        return self.factors.index(1) + 1

    def pit(self, number: int) -> Flags:
        return (self.shell > 0) & (self.shell <= number)


def find_shells(
    case: Case, mines: Sequence[str], factors: Sequence[float], report: Callable[[str, float], None]
) -> Shells:
    """`factors` rise, and 1 is among them. `report` takes a phase and the share that is done."""
    report("valuing the blocks", 0)
    valuer, rules, periods = Valuer(case), case.rules, case.complex.periods
    own = {name: np.arange(at.start, at.stop) for name, at in mine_rows(case) if name in mines}
    simulations = {name: len(case.optimization.rock[name].simulations) for name in own}
    steps, done = len(factors) + sum(simulations.values()), count()

    def best_pit(blocks: Integers, values: Floats, inner: Flags | bool, outer: Flags | bool) -> Flags:
        pit = inner | (rules.latest[blocks] < periods)
        free = outer & ~pit & (rules.earliest[blocks] < periods)
        pit[free] = maximum_closure(rules.needs, blocks[free], values[free])
        return np.asarray(pit)

    # The values at two factors may rest on different blends, so the pits are held to nest, outward from 1.
    blocks, middle = np.concatenate(list(own.values())), factors.index(1)
    pits: dict[int, Flags] = {}
    for at in (middle, *reversed(range(middle)), *range(middle + 1, len(factors))):
        report("nested pits", next(done) / steps)
        values = valuer.values(blocks, factors[at])
        pits[at] = best_pit(blocks, values, pits.get(at - 1, False), pits.get(at + 1, True))
    holding = np.sum(list(pits.values()), axis=0)

    probabilities, by_simulation = [], {}
    for name, chosen in own.items():
        inside, totals = np.zeros(len(chosen)), []
        for simulation in range(simulations[name]):
            report("the pit of each simulation", next(done) / steps)
            amounts = valuer.in_simulation(chosen, simulation)
            inside += (pit := best_pit(chosen, amounts[0], False, True))
            totals.append([each[pit].sum() for each in amounts])
        probabilities.append(inside / simulations[name])
        by_simulation[name] = np.transpose(totals)

    ends = np.cumsum([len(each) for each in own.values()]).tolist()
    return Shells(
        factors=factors,
        rows={name: slice(end - len(own[name]), end) for name, end in zip(own, ends, strict=True)},
        shell=np.where(holding > 0, len(factors) + 1 - holding, 0),
        probability=np.concatenate(probabilities),
        amounts=valuer.amounts(blocks),
        capacities=valuer.capacities,
        by_simulation=by_simulation,
    )
