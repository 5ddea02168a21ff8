"""A policy as planners read it: where rock of each grade goes, and the cut-offs that this amounts to."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.evaluate.reference.deliveries import receivers_of, routes
from lodeplan.model.case import Rock
from lodeplan.model.complex import Complex
from lodeplan.model.plan import MinePlan

_SAMPLE = 20_000  # blocks times simulations, in a period
MISPLACED = 0.1  # of the tonnes on a cut-off's smaller side


class Parcels(NamedTuple):
    """Blocks of one material that are mined in one period, each in one simulation, in random order."""

    values: Mapping[str, Floats]
    destination: Integers  # positions in the material's `to`


def sample_parcels(complex: Complex, name: str, rock: Rock, plan: MinePlan) -> dict[str, list[Parcels]]:
    """By period, for each material that has a choice of destinations."""
    mine, rng = complex.mines[name], np.random.default_rng(0)
    parcels: dict[str, list[Parcels]] = {
        material: [] for material, rule in mine.materials.items() if len(rule.to) > 1
    }
    for period in range(1, complex.periods + 1) if parcels else ():
        blocks = rng.permutation(np.flatnonzero(plan.period == period))
        blocks = np.sort(blocks[: max(_SAMPLE // len(rock.simulations), 200)])
        receiver = routes(name, mine, rock, plan, blocks)
        for kind, (material, rule) in enumerate(mine.materials.items()):
            if material in parcels:
                rows, simulations = rng.permutation(np.argwhere(rock.material[blocks] == kind)).T
                position = np.array([rule.to.index(to) if to in rule.to else -1 for to in receivers_of(mine)])
                values = {key: column[blocks[rows], simulations] for key, column in rock.values.items()}
                parcels[material].append(Parcels(values, position[receiver[rows, simulations]]))
    return parcels


def cut_offs(parcels: Parcels, attribute: str) -> Iterator[tuple[int, float]]:
    """Each destination that starts at a grade, with that grade.

    Destinations are ranked by their mean grade. There is a cut-off under one if a single grade parts it and
    those above from those below, with few tonnes on the wrong side.
    """
    order = np.argsort(parcels.values[attribute])
    grade, tonnes = parcels.values[attribute][order], parcels.values["tonnes"][order]
    destination = parcels.destination[order]
    sent, metal = np.bincount(destination, tonnes), np.bincount(destination, tonnes * grade)
    ranked = sorted(np.flatnonzero(sent).tolist(), key=lambda at: metal[at] / sent[at])
    if not (steps := np.flatnonzero(np.diff(grade))).size:
        return
    for rank in range(1, len(ranked)):
        high = np.isin(destination, ranked[rank:])
        rich, poor = np.cumsum(tonnes * high), np.cumsum(tonnes * ~high)
        misplaced = (rich + poor[-1] - poor)[steps]
        if misplaced.min() <= MISPLACED * min(rich[-1], poor[-1]):
            last = steps[misplaced.argmin()]
            yield ranked[rank], float(grade[last] + grade[last + 1]) / 2
