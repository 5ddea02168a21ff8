"""The group of each block in each simulation."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers, Unsigned
from lodeplan.base.compiled import compiled
from lodeplan.evaluate.blocks import Blocks, materials_of, mine_rows
from lodeplan.model.case import Case, Scenarios
from lodeplan.model.plan import Groups
from lodeplan.optimize.bins import Bins

CHUNK = 500  # blocks whose groups are found at a time, within the cache


class Grouping(NamedTuple):
    """Groups are numbered across materials.

    A material with `groups: blocks` has a group for each option, which always goes there. Its blocks
    are listed under the first, and belong to that one plus their chosen option.
    """

    group: Unsigned  # [block, simulation]
    first: Integers  # [material + 1]
    material: Integers  # [group]
    mine: Integers  # [group]
    ordered: Flags  # [material]: its groups are `Bins`, and a richer one never takes a later option
    allowed: Flags  # [group, option]


def assign_groups(
    case: Case, scenarios: Scenarios, blocks: Blocks, groups: dict[int, Groups | Bins]
) -> Grouping:
    materials, rows = materials_of(case), dict(mine_rows(case))
    counts = [groups[at].count if at in groups else len(each[2].to) for at, each in enumerate(materials)]
    first = np.cumsum([0, *counts], dtype=np.int32)
    kind: type[np.unsignedinteger] = np.uint16 if first[-1] < 2**16 else np.uint32
    group = first.astype(kind)[blocks.material]
    for number, centres in groups.items():
        mine = materials[number][0]
        rock, own = scenarios.rock[mine], group[rows[mine], : len(scenarios.rock[mine].simulations)]
        for start in range(0, len(own), CHUNK):
            chunk = slice(start, start + CHUNK)
            chosen = blocks.material[rows[mine]][chunk, : own.shape[1]] == number
            values = np.array([rock.values[name][chunk][chosen] for name in centres.attributes], float)
            own[chunk][chosen] += (
                centres.of(values[0])
                if isinstance(centres, Bins)
                else _nearest(values, centres.centres.copy(), centres.scales.copy())
            ).astype(kind)
    material = np.repeat(np.arange(len(materials), dtype=np.int32), counts)
    mine_of = np.array([list(rows).index(mine) for mine, _, _ in materials], np.int32)
    ordered = np.array([isinstance(groups.get(at), Bins) for at in range(len(materials))])
    allowed = np.arange(blocks.options.max()) < blocks.options[material, None]
    for at, bins in groups.items():
        if isinstance(bins, Bins):
            allowed[first[at] : first[at + 1], : blocks.options[at]] = bins.allowed(materials[at][2])
    return Grouping(group, first, material, mine_of[material], ordered, allowed)


@compiled
def _nearest(values: Floats, centres: Floats, scales: Floats) -> Integers:
    """`Groups.nearest` for values [attribute, entry], by the very same arithmetic, so that ties agree."""
    count = values.shape[1]
    group, least, distance = np.zeros(count, np.int64), np.full(count, np.inf), np.empty(count)
    for number in range(len(centres)):
        for entry in range(count):
            distance[entry] = 0.0
        for attribute in range(len(scales)):
            row, centre, scale = values[attribute], centres[number, attribute], scales[attribute]
            for entry in range(count):
                offset = (row[entry] - centre) / scale
                distance[entry] += offset * offset
        for entry in range(count):
            group[entry] = number if distance[entry] < least[entry] else group[entry]
            least[entry] = min(distance[entry], least[entry])
    return group
