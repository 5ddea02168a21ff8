"""The blocks of all mines as flat arrays, one mine after another."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers, Unsigned
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.complex import MASS_PER_GRADE, Material
from lodeplan.model.network import routes_of


class Blocks(NamedTuple):
    """Materials are numbered across mines. An option is a position in a material's `to`."""

    mass: Floats  # [block, mass, simulation]
    material: Integers  # [block, simulation]
    mine: Integers  # [block]
    allowed: Flags  # [block, option]
    simulations: Integers  # [mine]: how much of the simulation axis it uses
    pick: Unsigned  # [mine, scenario]: the simulation
    route: Integers  # [material, option]
    route_mine: Integers  # [route]
    options: Integers  # [material]
    by_block: Flags  # [material]: each block has a destination of its own


def materials_of(case: Case) -> list[tuple[str, str, Material]]:
    """(mine, name, rule) of each material, in the order of their numbers."""
    return [(mine, *each) for mine, rules in case.complex.mines.items() for each in rules.materials.items()]


def mine_rows(case: Case) -> Iterator[tuple[str, slice]]:
    start = 0
    for name in case.complex.mines:
        end = start + len(case.deposits[name].centres)
        yield name, slice(start, end)
        start = end


def flatten(case: Case, scenarios: Scenarios) -> Blocks:
    complex, materials, routes = case.complex, materials_of(case), routes_of(case.complex)
    simulations = np.array([len(scenarios.rock[name].simulations) for name in complex.mines], np.int32)
    options = np.array([len(rule.to) for _, _, rule in materials], np.int32)
    shape = len(case.rules.order), simulations.max()
    blocks = Blocks(
        mass=np.zeros((shape[0], len(complex.masses), shape[1])),
        material=np.zeros(shape, np.int16),
        mine=np.zeros(shape[0], np.int16),
        allowed=np.ones((shape[0], options.max()), bool),
        simulations=simulations,
        pick=np.array([scenarios.picks[name] for name in complex.mines], np.uint32),
        route=np.zeros((len(materials), options.max()), np.int32),
        route_mine=np.array([list(complex.mines).index(mine) for mine, _ in routes], np.int32),
        options=options,
        by_block=np.array([rule.groups == "blocks" for _, _, rule in materials]),
    )
    for number, (mine, _, rule) in enumerate(materials):
        blocks.route[number, : len(rule.to)] = [routes.index((mine, to)) for to in rule.to]
    for number, (name, rows) in enumerate(mine_rows(case)):
        rock, used = scenarios.rock[name], slice(simulations[number])
        blocks.mine[rows] = number
        blocks.material[rows] = [mine for mine, _, _ in materials].index(name)
        blocks.material[rows, used] += rock.material.astype(np.int16)
        tonnes = blocks.mass[rows, 0, used] = rock.values["tonnes"]
        for at, (attribute, unit) in enumerate(complex.attributes.items(), 1):
            values = rock.values[attribute]
            blocks.mass[rows, at, used] = (
                values if unit == "sum" else values * (tonnes * MASS_PER_GRADE[unit])
            )
        if (allowed := case.deposits[name].allowed) is not None:
            blocks.allowed[rows] = allowed
    return blocks


def sample_of(blocks: Blocks, material: int, among: Flags, most: int, rng: np.random.Generator) -> Integers:
    """Up to `most` (block, simulation) pairs in which a block is of this material: [2, pair]."""
    in_use = np.arange(blocks.material.shape[1]) < blocks.simulations[blocks.mine, None]
    places = np.flatnonzero((blocks.material == material) & in_use & among[:, None])
    if len(places) > most:
        places = np.sort(rng.choice(places, most, replace=False))
    return np.array(np.unravel_index(places, blocks.material.shape))
