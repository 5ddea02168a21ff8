"""The estimated model: the one scenario on which the usual methods plan."""

from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.case import Case, Rock, Scenarios
from lodeplan.model.complex import Mine, ParameterFile
from lodeplan.model.deposit import Deposit


def estimated(case: Case) -> Case:
    """The case with one scenario: plain columns, else means of the optimization simulations; mean prices."""
    simulated = case.optimization
    scenarios = Scenarios(
        count=1,
        rock={
            name: _rock(mine, case.deposits[name], simulated.rock[name])
            for name, mine in case.complex.mines.items()
        },
        picks={source: np.zeros(1, pick.dtype) for source, pick in simulated.picks.items()},
        parameters={name: _mean_path(case, name) for name in simulated.parameters},
    )
    return replace(case, optimization=scenarios, validation=None)


def _rock(mine: Mine, deposit: Deposit, rock: Rock) -> Rock:
    values = {
        name: deposit.estimate[name] if name in deposit.estimate else _mean(values)
        for name, values in rock.values.items()
    }
    return Rock(
        simulations=(1,),
        values={name: column[:, None] for name, column in values.items()},
        material=_material(mine, deposit, rock)[:, None],
    )


def _mean(values: Floats) -> Floats:
    """Of each row. What is not simulated keeps its exact value."""
    mean: Floats = values[:, 0] if values.strides[1] == 0 else values.mean(axis=1)
    return mean


def _material(mine: Mine, deposit: Deposit, rock: Rock) -> Integers:
    if (plain := deposit.estimated_material) is None:
        counts = [(rock.material == kind).sum(axis=1) for kind in range(len(mine.materials))]
        commonest: Integers = np.argmax(counts, axis=0)
        return commonest
    # The simulations agree on which blocks have a destination of their own, and the plan must too.
    by_block = np.array([rule.groups == "blocks" for rule in mine.materials.values()])
    return np.where(by_block[plain] | by_block[rock.material[:, 0]], rock.material[:, 0], plain)


def _mean_path(case: Case, name: str) -> Floats:
    """[period, 1]. Each path counts once, however often the scenarios use it."""
    given, paths = case.complex.parameters[name], case.optimization.parameters[name]
    if not isinstance(given, ParameterFile):
        return paths[:, :1]
    _, distinct = np.unique(case.optimization.picks[given.file], return_index=True)
    mean: Floats = paths[:, distinct].mean(axis=1, keepdims=True)
    return mean
