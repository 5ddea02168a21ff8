"""All that limits when one mine's blocks are mined, as arcs and bounds."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.model.definition.complex import Mine, Slope
from lodeplan.model.rules.arcs import Arcs, Pairs, Rules, no_arcs, with_pairs
from lodeplan.model.rules.cone import cones, reach
from lodeplan.model.rules.lattice import Lattice
from lodeplan.model.rules.sinking import crowded_column, sinking, with_sinking
from lodeplan.model.rules.slope import slope_links
from lodeplan.model.rules.walks import lower_latest, raise_earliest, rank_blocks

MOST_CONE_CELLS = 250_000  # in the box round the widest cone


@dataclass(frozen=True, kw_only=True)
class Ground:
    """What a mine's files say of its blocks. Periods count from 1, and NaN is an empty cell."""

    centres: Floats  # [block, xyz]
    cells: Integers | None = None  # [block, xyz]
    azimuth: float = 0  # of the cells' y axis
    zone: Integers | None = None  # [block]: 0 for the slope's `angle`, then its `zones` in order
    earliest: Floats | None = None
    latest: Floats | None = None
    fixed: Floats | None = None
    pairs: Pairs | None = None
    first_block: int = 1  # the number that messages give to the first block


def mine_rules(mine: Mine, ground: Ground, periods: int) -> Rules:
    """Raises InputError for a cycle, or for rules that contradict each other."""
    blocks = len(ground.centres)
    needs = needed_by = no_arcs(blocks)
    column, rate = np.full(blocks, -1, np.int32), min(mine.sinking_rate or 0, blocks)
    if ground.fixed is None:
        rise = np.zeros(blocks, np.int64)
        if rate and ground.cells is not None:
            rise, column = sinking(ground.cells, rate, mine.slope.benches if mine.slope else 0)
        if mine.slope:
            needs, needed_by = _slope_arcs(mine, mine.slope, ground, rise)
        if pairs := ground.pairs:
            needs = with_pairs(needs, pairs.block, pairs.needs, pairs.lag)
            needed_by = with_pairs(needed_by, pairs.needs, pairs.block, pairs.lag)

    earliest, latest = _own_bounds(ground, periods)
    order = _order(mine, ground, needs)
    cause = np.full(blocks, -1, np.int32)
    raise_earliest(needs, order, earliest, periods, cause)
    if (late := order[(earliest > latest)[order]]).size:
        raise _contradiction(mine, ground, int(late[0]), earliest, cause, periods)
    lower_latest(needs, order, latest, periods)

    rules = Rules(
        needs, needed_by, earliest, latest, order, column, np.full(column.max() + 1, rate, np.int32)
    )
    if crowded := crowded_column(rules, periods):
        crowd, first, last = crowded
        when = f"period {last + 1}" if first == last else f"periods {first + 1} to {last + 1}"
        why = "`earliest_period` and `latest_period`" if first and mine.earliest_period else "`latest_period`"
        message = (
            f"Blocks {_numbers(ground, crowd, ', ')} lie in one column and must all be mined in {when} to "
            f"keep {why}, but `sinking_rate` allows only {rate} a period."
        )
        raise InputError(Fault(mine.block_model, message, place=f"column {mine.latest_period}"))
    return rules


def _slope_arcs(mine: Mine, slope: Slope, ground: Ground, rise: Integers) -> tuple[Arcs, Arcs]:
    assert ground.cells is not None and mine.block_size is not None
    x, y, benches = reach(slope, mine.block_size, ground.cells.max(axis=0) + 1)
    if math.prod(box := (2 * x + 1, 2 * y + 1, benches)) > MOST_CONE_CELLS:
        message = (
            f"The slope's cone spans {' x '.join(map(str, box))} cells, and the limit is {MOST_CONE_CELLS:,} "
            "in all. Check that its angles are in degrees, or lower `benches`."
        )
        raise InputError(Fault(mine.block_model, message))
    lattice = Lattice(ground.cells, (x, y, max(benches, int(rise.max()))))
    zone = np.zeros(len(rise), np.int32) if ground.zone is None else ground.zone
    links = slope_links(lattice, cones(slope, mine.block_size, (x, y, benches), ground.azimuth), zone)
    links = with_sinking(links, lattice, rise)
    return lattice.arcs(links, zone), lattice.arcs(links, zone, reverse=True)


def _own_bounds(ground: Ground, periods: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    earliest, latest = np.zeros(len(ground.centres)), np.full(len(ground.centres), float(periods))
    if ground.fixed is not None:
        earliest = latest = np.where(ground.fixed >= 1, np.minimum(ground.fixed - 1, periods), periods)
    else:
        if ground.earliest is not None:
            earliest = np.clip(np.nan_to_num(ground.earliest) - 1, 0, periods)
        if ground.latest is not None:
            latest = np.nan_to_num(np.minimum(ground.latest, periods) - 1, nan=periods)
    return earliest.astype(np.int32), latest.astype(np.int32)


def _order(mine: Mine, ground: Ground, needs: Arcs) -> NDArray[np.int32]:
    level = (ground.centres if ground.cells is None else ground.cells)[:, 2].astype(np.float64)
    depth = np.zeros(len(level), np.int32)
    if (cycle := rank_blocks(needs, level, depth)).size:
        loop = np.r_[np.roll(cycle, -cycle.argmin()), cycle.min()]
        rules = f", by {_rules_along(ground, loop.tolist())}" if mine.slope else ""
        message = (
            f"These blocks form a cycle{rules}, so none can be first: {_numbers(ground, loop, ' needs ')}."
        )
        raise InputError(Fault(mine.precedence or mine.block_model, message))
    return np.lexsort((depth, -level)).astype(np.int32)


def _contradiction(
    mine: Mine, ground: Ground, block: int, earliest: Integers, cause: Integers, periods: int
) -> InputError:
    assert ground.latest is not None
    chain = [block]
    while cause[chain[-1]] >= 0:
        chain.append(int(cause[chain[-1]]))

    def soonest(of: int) -> str:
        return f"before period {earliest[of] + 1}" if earliest[of] < periods else f"in the {periods} periods"

    source = chain[-1]
    why = f"its `earliest_period` keeps it from being mined {soonest(block)}"
    if source != block:
        why = (
            f"it cannot be mined {soonest(block)}: by {_rules_along(ground, chain, earliest)} it waits for "
            f"block {source + ground.first_block}"
        )
        if earliest[source]:
            why += f", whose `earliest_period` keeps it from being mined {soonest(source)}"
    due = int(min(ground.latest[block], periods))
    message = (
        f"Block {block + ground.first_block} must be mined by period {due} (`latest_period`), but {why}."
    )
    return InputError(Fault(mine.block_model, message, place=f"column {mine.latest_period}"))


def _rules_along(ground: Ground, chain: list[int], earliest: Integers | None = None) -> str:
    """The rules that make each block of a chain wait for the next, as long as `earliest` shows."""
    listed: dict[tuple[int, int], int] = {}
    if ground.pairs:
        near = np.isin(ground.pairs.block, chain)
        listed = {(block, needs): lag for block, needs, lag in np.column_stack(ground.pairs)[near].tolist()}
    rules = set()
    for block, needs in pairwise(chain):
        wait = 0 if earliest is None else earliest[block] - earliest[needs]
        rules.add(
            "precedence" if listed.get((block, needs), -1) >= wait else "sinking_rate" if wait else "slope"
        )
    return " and ".join(f"`{rule}`" for rule in sorted(rules))


def _numbers(ground: Ground, blocks: Integers, between: str) -> str:
    numbers = [str(block + ground.first_block) for block in blocks.tolist()]
    return between.join(numbers if len(numbers) <= 30 else [*numbers[:25], "...", *numbers[-4:]])
