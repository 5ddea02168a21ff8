"""From shells to pushbacks, and from those to the order in which their benches are worked."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.methods.sequential.recipe import MOST_PUSHBACKS, Layout, Recipe
from lodeplan.methods.sequential.shells import Shells
from lodeplan.methods.sequential.width import join_cuts, level_slivers
from lodeplan.model.rules.walks import lower_latest
from lodeplan.model.rules.width import bench_grid
from lodeplan.optimize.setup import Setup

OUTSIDE = MOST_PUSHBACKS  # the label of a block in no pushback


class Cuts(NamedTuple):
    """A cut is a piece of one bench of one pushback, and is mined in one period. All by cut."""

    blocks: Integers  # those of one cut after another
    first: Integers  # [cut + 1]: into `blocks`
    mine: Integers
    pushback: Integers
    bench: Integers  # from the top; 0 in a mine without a slope
    earliest: Integers
    place: Floats  # [cut, xy], from -0.5 to 0.5 across its mine
    rank: Floats  # how far through the shells its last block comes, from 0 to 1


class Designer:
    def __init__(self, setup: Setup, shells: list[Shells]) -> None:
        self.problem, self.shells, case = setup.problem, shells, setup.case
        self.is_pit: Flags = np.array(
            [bool(mine.slope and not mine.fixed_period) for mine in case.complex.mines.values()]
        )
        self.bench = np.zeros(len(case.rules.order), np.int32)
        self.place = np.zeros((len(self.bench), 2))
        self.wanted = (setup.values > 0) | (case.rules.latest < case.complex.periods)
        self._needs = case.rules.needs._replace(lag=np.zeros_like(case.rules.needs.lag))
        # For each mine with a mining width: its benches from the top, and that width.
        self.grids: list[tuple[Integers, int, int]] = []
        for mine, (name, rows) in enumerate(mine_rows(case)):
            if (cells := case.deposits[name].cells) is None:
                continue
            extent = cells.max(axis=0) + 1
            depth = extent[2] - 1 - cells[:, 2]
            self.bench[rows], self.place[rows] = depth * self.is_pit[mine], cells[:, :2] / extent[:2] - 0.5
            if patch := case.deposits[name].patch:
                grid = bench_grid(cells).transpose(2, 0, 1)[::-1].copy()
                grid[grid >= 0] += rows.start
                nx, ny = np.minimum(patch, extent[:2]).tolist()
                self.grids.append((grid, nx, ny))

    def cuts(self, layout: Layout) -> Cuts:
        rules, mine, order = self.problem.rules, self.problem.blocks.mine, self.shells[layout.shells].order
        label, rank = np.full(len(mine), OUTSIDE, np.int32), np.ones(len(mine))
        rank[order] = np.linspace(0, 1, len(order))
        for number, pushbacks in enumerate(layout.pushbacks):
            own = order[mine[order] == number]
            share, ore = np.linspace(0, 1, len(own))[self.wanted[own]], own[self.wanted[own]]
            off_centre = self.place[ore] - self.place[ore].sum(axis=0) / max(len(ore), 1)
            within = share[:, None] <= pushbacks[:, 0] + off_centre @ pushbacks[:, 1:].T
            label[ore] = np.where(within.any(axis=1), within.argmax(axis=1), OUTSIDE)
        lower_latest(self._needs, rules.order, label, OUTSIDE)  # with the ore goes all that it needs

        cut = np.arange(len(mine))
        for grid, nx, ny in self.grids:
            if layout.widen:  # from the floor up, each sliver joins an earlier pushback
                label = -label
                level_slivers(rules.needed_by, grid[::-1].copy(), label, -OUTSIDE, nx, ny)
                label = -label
            else:
                level_slivers(rules.needs, grid, label, OUTSIDE, nx, ny)
            join_cuts(grid, label, OUTSIDE, nx, ny, cut)

        blocks = np.flatnonzero(label != OUTSIDE)
        blocks = blocks[np.argsort(cut[blocks], kind="stable")]
        first = np.flatnonzero(np.diff(cut[blocks], prepend=-1))
        one = blocks[first]
        return Cuts(
            blocks,
            np.r_[first, len(blocks)],
            mine[one],
            label[one],
            self.bench[one],
            np.maximum.reduceat(rules.earliest[blocks], first),
            self.place[one],
            np.maximum.reduceat(rank[blocks], first),
        )

    def turns(self, cuts: Cuts, recipe: Recipe, tilt: float) -> Floats:
        """Each cut's turn, from about 0 to 1. By default, mines keep pace as they do in the shells."""
        own = cuts.mine, cuts.pushback
        heading = np.stack([np.sin(recipe.heading), np.cos(recipe.heading)], axis=2)[own]
        behind = np.cumsum(recipe.lead, axis=1)[own]
        depth = cuts.bench + behind + tilt * (heading * cuts.place).sum(axis=1)
        turn = cuts.rank.copy()
        for mine in np.flatnonzero(self.is_pit):
            chosen = np.flatnonzero(cuts.mine == mine)
            rising = np.sort(cuts.rank[chosen]) + np.linspace(0, 1e-3, len(chosen))  # with no ties
            turn[chosen[np.argsort(depth[chosen], kind="stable")]] = rising
        turns: Floats = recipe.delay[cuts.mine] + turn / recipe.pace[cuts.mine]
        return turns
