"""The slope: a block waits for every block in a cone above it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import by
from lodeplan.model.rules.lattice import Bits, Lattice, Link
from lodeplan.model.rules.rule import (
    NEVER,
    Breaks,
    CodeColumn,
    Limits,
    Rule,
    Schedule,
    mined_in,
)

MOST_CONE_CELLS = 250_000  # in the box round the widest cone
_SLACK = 1e-6  # a centre that lies on the wall is inside, whatever the rounding

Angle = float | Mapping[float, float]  # degrees, or azimuth: degrees


@dataclass(frozen=True, kw_only=True)
class Slope(Rule):
    angle: Angle
    benches: int = 8
    zone_column: str | None = None
    zones: Mapping[str, Angle] = field(default_factory=dict)

    key = "slope"
    needs_grid = True
    labels: ClassVar = {
        "slope angle": "Slope angle (degrees)",
        "slope benches": "Benches that the slope is checked over",
        "slope zone_column": "Column of slope zones",
        "slope zones *": "Slope angle in zone {} (degrees)",
    }

    def reads(self) -> CodeColumn | None:
        if not (self.zone_column and self.zones):
            return None
        return CodeColumn(self.zone_column, tuple(self.zones), "that zone's angle is not used")

    def limit(self, limits: Limits) -> None:
        deposit = limits.deposit
        assert deposit.cells is not None
        x, y, benches = self._reach(deposit)
        if math.prod(box := (2 * x + 1, 2 * y + 1, benches)) > MOST_CONE_CELLS:
            raise limits.error(
                f"The slope's cone spans {by(box)} cells, and the limit is {MOST_CONE_CELLS:,} in all. "
                "Check that its angles are in degrees, or lower `benches`."
            )
        limits.lattice, limits.zone = Lattice(deposit.cells, (x, y, benches)), self.zone(deposit)
        limits.links = _links(limits.lattice, self.cones(deposit), limits.zone)

    def breaks(self, schedule: Schedule) -> Breaks:
        deposit, period = schedule.deposit, schedule.period
        assert deposit.cells is not None
        lattice = Lattice(deposit.cells, self._reach(deposit))
        by_cell = np.where(lattice.block_at >= 0, period[lattice.block_at], 0)
        for zone, cone in enumerate(self.cones(deposit)):
            blocks = np.flatnonzero((period < NEVER) & (self.zone(deposit) == zone))
            cells, own = lattice.cell[blocks], period[blocks]
            steps = (np.argwhere(cone) - (*lattice.reach[:2], 0)) @ lattice.strides
            for step in np.sort(steps):  # the lowest bench first
                if (late := by_cell[cells + step] > own).any():
                    aboves = lattice.block_at[cells[late] + step]
                    for block, above in zip(blocks[late].tolist(), aboves, strict=True):
                        wrong = f"but block {deposit.numbers[above]} above it is {mined_in(period[above])}"
                        yield self.key, block, wrong
                    blocks, cells, own = blocks[~late], cells[~late], own[~late]

    def zone(self, deposit: Deposit) -> Integers:
        """[block]: 0 for `angle`, then the `zones` in order."""
        return deposit.columns.get(self.key, np.zeros(len(deposit.centres), np.int32))

    def cones(self, deposit: Deposit) -> Flags:
        """[zone, x, y, up], round a lower block in the middle of level 0. Azimuths are from true north."""
        assert deposit.grid is not None
        (x, y, benches), size = self._reach(deposit), deposit.grid.size
        along_x = np.arange(-x, x + 1)[:, None, None] * size[0]
        along_y = np.arange(-y, y + 1)[None, :, None] * size[1]
        up = np.arange(benches + 1) * size[2]
        direction = np.degrees(np.arctan2(along_x, along_y)) + deposit.grid.azimuth
        walls = [
            np.interp(direction, list(a), list(a.values()), period=360) if isinstance(a, Mapping) else a
            for a in (self.angle, *self.zones.values())
        ]
        return np.stack(
            [(up > 0) & (np.hypot(along_x, along_y) <= up / np.tan(np.radians(w)) + _SLACK) for w in walls]
        )

    def _reach(self, deposit: Deposit) -> tuple[int, int, int]:
        """How many cells the widest cone spans each way along x and y, and upward."""
        assert deposit.grid is not None and deposit.cells is not None
        size, last = deposit.grid.size, deposit.cells.max(axis=0)
        benches, angles = min(self.benches, int(last[2])), (self.angle, *self.zones.values())
        flattest = min(min(a.values()) if isinstance(a, Mapping) else a for a in angles)
        radius = benches * size[2] / max(math.tan(math.radians(flattest)), 1e-12) + 2 * _SLACK
        return int(min(radius / size[0], last[0])), int(min(radius / size[1], last[1])), benches


def _links(lattice: Lattice, cones: Flags, zone: Integers) -> list[Link]:
    """The fewest arcs whose chains hold every cone: the lowest bench first, and on each the nearest first.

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
