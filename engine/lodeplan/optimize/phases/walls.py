"""Move a wall between two phases, and mend the slivers that this leaves.

One change only ever lowers phase numbers, or only ever raises them, so its mending comes to an end.
"""

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.model.arcs import Rules
from lodeplan.optimize.params import PhaseMoveParams
from lodeplan.optimize.patches import NOTED, is_narrow, window_shape
from lodeplan.optimize.phases.design import CHANGED, PENDING, UNCHANGED, VISIT, Fronts, Walls, set_phase
from lodeplan.optimize.rng import Rng, below, uniform


@inlined
def move_wall(rules: Rules, walls: Walls, fronts: Fronts, params: PhaseMoveParams, rng: Rng) -> bool:
    """Walk from a block to the edge of its phase, and move a rectangle there across the wall."""
    nx, ny, stride = window_shape(walls.benches, walls.mine)
    block, sooner = fronts.members[below(rng, fronts.start[-1])], uniform(rng) < 0.5
    for _ in range(params.deep_draws if sooner else 0):  # it is the ore at depth that pays for a wall
        other = fronts.members[below(rng, fronts.start[-1])]
        block = other if fronts.bench[other] > fronts.bench[block] else block
    spot, own = walls.benches.spot[block], walls.phase[block]
    across, along, width = (stride, 1, ny) if uniform(rng) < 0.5 else (1, stride, nx)
    across *= 1 - 2 * below(rng, 2)
    down = walls.faces[0]
    step = down if uniform(rng) < params.floor_share else across
    while _phase_at(walls, spot + step) == own:
        spot += step
    beyond = _phase_at(walls, spot + step)
    if own == walls.outside or beyond < 0:
        return False
    low, high, width = min(own, beyond), max(own, beyond), max(width, params.least_width)
    length, depth = 1 + below(rng, params.longest_wall * width), int((2 * width) ** (uniform(rng) ** 2))
    if (own == low) == sooner:
        spot += step
    else:
        across = -across
    spot -= along * (length // 2) + across * (depth // 2) * (step == down)
    walls.patches.counts[NOTED] = 0
    for cell in range(length * depth):
        at = spot + along * (cell % length) + across * (cell // length)
        if low < _phase_at(walls, at) <= high if sooner else low <= _phase_at(walls, at) < high:
            _change(walls, walls.benches.block_at[at], low if sooner else high)
    most = int(fronts.start[-1] / walls.outside * params.largest_wall * uniform(rng) ** 2) + 4 * nx * ny
    return mend(rules, walls, sooner, most, rng)


@inlined
def _phase_at(walls: Walls, spot: int) -> int:
    """-1 where there is no block."""
    inside = 0 <= spot < len(walls.benches.block_at) and walls.benches.block_at[spot] >= 0
    return int(walls.phase[walls.benches.block_at[spot]]) if inside else -1


@hot
def _change(walls: Walls, block: int, phase: int) -> None:
    counts = walls.counts
    if walls.was[block] == UNCHANGED:
        walls.was[block], walls.changed[counts[CHANGED]] = walls.phase[block], block
        counts[CHANGED] += 1
    if not walls.is_pending[block]:
        walls.is_pending[block], walls.pending[counts[PENDING]] = True, block
        counts[PENDING] += 1
    set_phase(walls, block, phase)


@hot
def mend(rules: Rules, walls: Walls, sooner: bool, most: int, rng: Rng) -> bool:
    """Restore the slopes, and the width at each noted spot. False once over `most` blocks have changed."""
    arcs, counts, noted = rules.needs if sooner else rules.needed_by, walls.counts, 0
    while counts[CHANGED] <= most:
        if counts[PENDING]:
            counts[PENDING] -= 1
            block = walls.pending[counts[PENDING]]
            walls.is_pending[block], phase = False, walls.phase[block]
            for arc in range(arcs.first[block], arcs.last[block]):
                other = arcs.block_at[arcs.cell[block] + arcs.step[arc]]
                if other >= 0 and (walls.phase[other] > phase if sooner else walls.phase[other] < phase):
                    _change(walls, other, phase)
        elif noted < walls.patches.counts[NOTED]:
            if is_narrow(walls.patches, walls.patches.noted[noted]):
                _level(walls, walls.patches.noted[noted], sooner, rng)
            noted += 1
        else:
            return True
    return False


@inlined
def _level(walls: Walls, spot: int, sooner: bool, rng: Rng) -> None:
    """Give one phase to a window round a narrow block: of some, about the one that changes least."""
    benches, best, best_phase, least = walls.benches, -1, walls.outside, np.inf
    nx, ny, stride = window_shape(benches, walls.mine)
    for choice in range(9):  # windows that have it at a corner, on a side and inside
        x = below(rng, nx) if choice % 3 == 2 else (nx - 1) * (choice % 3)
        window = spot - x * stride - (below(rng, ny) if choice // 3 == 2 else (ny - 1) * (choice // 3))
        phase, alike = -1, 0
        for left in range(window, window + nx * stride if benches.size[window] else 0, stride):
            for block in benches.block_at[left : left + ny]:
                if block >= 0:
                    own = walls.phase[block]
                    if phase < 0 or (own < phase if sooner else own > phase):
                        phase, alike = own, 0
                    alike += own == phase
        cost = (benches.size[window] - alike) * (1 + uniform(rng))
        if phase >= 0 and cost < least:
            best, best_phase, least = window, phase, cost
    if best_phase == walls.outside:  # rock that stays needs no width
        if not sooner:
            _change(walls, benches.block_at[spot], walls.outside)
        return
    for left in range(best, best + nx * stride, stride):
        for block in benches.block_at[left : left + ny]:
            if block >= 0 and walls.phase[block] != best_phase:
                _change(walls, block, best_phase)


@hot
def end_change(walls: Walls, keep: bool) -> None:
    for block in walls.changed[: walls.counts[CHANGED]]:
        if not keep:
            set_phase(walls, block, walls.was[block])
        walls.was[block], walls.is_pending[block] = UNCHANGED, False
    walls.counts[CHANGED] = walls.counts[PENDING] = 0


@hot
def body_of(walls: Walls, block: int) -> int:
    """List in `body` the blocks of its phase that it reaches by shared faces. Gives their number."""
    phase, size, done = walls.phase[block], 1, 0
    walls.body[0], walls.visited[block] = block, walls.counts[VISIT]
    while done < size:
        spot, done = walls.benches.spot[walls.body[done]], done + 1
        for step in walls.faces:
            if _phase_at(walls, spot + step) == phase:
                other = walls.benches.block_at[spot + step]
                if walls.visited[other] != walls.counts[VISIT]:
                    walls.visited[other], walls.body[size], size = walls.counts[VISIT], other, size + 1
    return size


@inlined
def is_in_pieces(walls: Walls) -> bool:
    """Whether some phase is, that touches the change."""
    walls.counts[VISIT] += 1
    for block in walls.changed[: walls.counts[CHANGED]]:
        for face in range(-1, len(walls.faces)):  # itself, and then its neighbours
            spot = walls.benches.spot[block] + (walls.faces[face] if face >= 0 else 0)
            phase = _phase_at(walls, spot)
            if 0 <= phase < walls.outside and (face < 0 or phase == walls.was[block]):
                other = walls.benches.block_at[spot]
                if walls.visited[other] != walls.counts[VISIT] and body_of(walls, other) < walls.size[phase]:
                    return True
    return False


@hot
def repair(rules: Rules, walls: Walls, blocks: Integers, widen: bool, rng: Rng) -> None:
    """Give phases their width, and leave all but the largest piece of each for later. They keep slopes.

    With `widen`, a sliver first joins an earlier phase, or takes rock from a later one.
    """
    sooner, changed = widen, True
    while changed:
        walls.patches.counts[NOTED] = 0
        for block in blocks:
            if is_narrow(walls.patches, walls.benches.spot[block]):
                walls.patches.noted[walls.patches.counts[NOTED]] = walls.benches.spot[block]
                walls.patches.counts[NOTED] += 1
        if not (sooner or walls.patches.counts[NOTED]):
            _leave_pieces(walls, blocks)
        mend(rules, walls, sooner, len(blocks), rng)
        changed, sooner = sooner or walls.counts[CHANGED] > 0, sooner and walls.counts[CHANGED] > 0
        end_change(walls, True)


@inlined
def _leave_pieces(walls: Walls, blocks: Integers) -> None:
    """Of the first phase that has several."""
    for phase in range(walls.outside):
        largest, most = -1, 0
        walls.counts[VISIT] += 1
        for block in blocks:
            if walls.phase[block] == phase and walls.visited[block] != walls.counts[VISIT]:
                size = body_of(walls, block)
                largest, most = (block, size) if size > most else (largest, most)
        if most < walls.size[phase]:
            walls.counts[VISIT] += 1
            body_of(walls, largest)
            for block in blocks:
                if walls.phase[block] == phase and walls.visited[block] != walls.counts[VISIT]:
                    _change(walls, block, phase + 1)
            return
