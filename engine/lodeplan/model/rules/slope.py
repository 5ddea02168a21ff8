"""The fewest arcs whose chains hold every block's slope cone."""

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.rules.lattice import Bits, Lattice, Link


def slope_links(lattice: Lattice, cones: Flags, zone: Integers) -> list[Link]:
    """The lowest bench first, and on each the nearest offset first.

    A block drops an offset if one that it keeps leads to a block whose own cone holds the rest of the
    way. Each offset is decided for all blocks at once, a bit each.
    """
    in_zone = {int(number): lattice.spread(zone == number) for number in np.unique(zone)}
    zone_bits = {number: lattice.bits(cells) for number, cells in in_zone.items()}
    present = lattice.block_at >= 0
    centre = np.array([cones.shape[1] // 2, cones.shape[2] // 2, 0])
    offsets = np.argwhere(cones[list(in_zone)].any(axis=0)) - centre
    offsets = offsets[np.lexsort((np.hypot(offsets[:, 0], offsets[:, 1]), offsets[:, 2]))]

    links: list[Link] = []
    # A route is a zone and a kept offset that lands in it. `unserved` has the blocks that do not take it.
    routes = np.zeros((0, 4), int)
    unserved: list[Bits] = []
    for offset in offsets:
        step, holds = int(offset @ lattice.strides), cones[:, *(offset + centre)]
        wanting = [bits for number, bits in zone_bits.items() if holds[number]]
        blocks = np.bitwise_or.reduce(wanting) & lattice.bits(present, step)
        rest = offset - routes[:, 1:] + centre
        near = np.flatnonzero(((rest >= 0) & (rest < cones.shape[1:])).all(axis=1))
        for tried, route in enumerate(near[cones[routes[near, 0], *rest[near].T]]):
            blocks &= unserved[route]
            if tried % 4 == 0 and not blocks.max():
                break
        if blocks.max():
            links.append(Link(step, 0, blocks))
            for number, cells in in_zone.items():
                if (served := blocks & lattice.bits(cells, step)).max():
                    routes = np.vstack([routes, [number, *offset]])
                    unserved.append(~served)
    return links
