"""Work down the pushbacks bench by bench, and start a new period when a capacity is full."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import compiled, inlined
from lodeplan.evaluate.blocks import Blocks
from lodeplan.methods.sequential.pushbacks import Cuts
from lodeplan.model.arcs import Rules


class Orders(NamedTuple):
    """What the scheduler is told."""

    sequence: Integers  # the cuts, by their turn
    turn: Floats  # [cut]
    is_pit: Flags  # [mine]
    ahead: Floats  # [period, mine]
    parcel: Integers  # [block]
    option: Integers  # [period, parcel]
    use: Floats  # [resource, material, option, mass]
    room: Floats  # [period, resource]
    cuts_tried: int


@compiled
def schedule(blocks: Blocks, rules: Rules, cuts: Cuts, orders: Orders, period: Integers) -> None:
    """Fill `period`. A pushback leaves nothing behind on a bench but ground that is not yet open."""
    periods, resources = orders.room.shape
    period[:] = periods
    due, done = np.flatnonzero(rules.latest < periods), np.zeros(len(cuts.mine), np.bool_)
    faces = len(orders.is_pit), cuts.pushback.max() + 1 if len(done) else 0
    load = np.zeros(resources)
    for now in range(periods):
        taken, sunk = np.zeros(resources), np.zeros(len(rules.column_limit), np.int64)
        for block in due:
            if rules.latest[block] == now and period[block] == periods:
                period[block] = now
                _add(blocks, rules, orders, int(block), now, taken, sunk)

        floor, too_large = np.full(faces, len(period)), np.zeros(faces, np.int64)
        last_turn = np.full(faces[0], np.inf)
        for cut in orders.sequence:
            mine, face = cuts.mine[cut], (cuts.mine[cut], cuts.pushback[cut])
            if done[cut] or cuts.earliest[cut] > now or cuts.bench[cut] > floor[face]:
                continue
            if too_large[face] == orders.cuts_tried or (
                orders.turn[cut] > last_turn[mine] and not too_large[face]
            ):
                continue
            members = cuts.blocks[cuts.first[cut] : cuts.first[cut + 1]]
            for resource in range(resources):
                load[resource] = taken[resource]
            for block in members:
                if period[block] == periods:
                    period[block] = -1  # in hand
                    _add(blocks, rules, orders, block, now, load, sunk)
            free, fits = _is_free(rules, members, period, now, sunk), True
            for resource in range(resources):
                fits &= load[resource] <= max(orders.room[now, resource], taken[resource])
            done[cut] = free and fits
            for block in members:
                if period[block] == -1:
                    period[block] = now if done[cut] else periods
                    if not done[cut] and rules.column[block] >= 0:
                        sunk[rules.column[block]] -= 1
            if done[cut]:
                taken, load = load, taken
                continue
            floor[face] = cuts.bench[cut]
            if free:
                too_large[face] += orders.is_pit[mine]
                last_turn[mine] = min(last_turn[mine], orders.turn[cut] + orders.ahead[now, mine])


@inlined
def _add(
    blocks: Blocks, rules: Rules, orders: Orders, block: int, now: int, load: Floats, sunk: Integers
) -> None:
    material, option = blocks.material[block, 0], orders.option[now, orders.parcel[block]]
    for resource in range(len(load)):
        for mass in range(blocks.mass.shape[1]):
            load[resource] += orders.use[resource, material, option, mass] * blocks.mass[block, mass, 0]
    if rules.column[block] >= 0:
        sunk[rules.column[block]] += 1


@inlined
def _is_free(rules: Rules, members: Integers, period: Integers, now: int, sunk: Integers) -> bool:
    """Whether the rules let the blocks in hand be mined now."""
    needs = rules.needs
    for block in members:
        if period[block] != -1:
            continue
        column = rules.column[block]
        if column >= 0 and sunk[column] > rules.column_limit[column, now]:
            return False
        for arc in range(needs.first[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[arc]]
            if other >= 0 and (now if period[other] == -1 else period[other]) + needs.lag[arc] > now:
                return False
    return True
