"""Pushbacks cut from nested shells, and a hill climb through their layouts by a rough NPV."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.optimize.params import PhaseParams
from lodeplan.optimize.phases.design import new_fronts, new_walls, set_phases
from lodeplan.optimize.phases.first_design import joined, split, with_all_they_need
from lodeplan.optimize.phases.walls import repair
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.rng import new_rng
from lodeplan.optimize.setup import Setup
from lodeplan.optimize.start.builder import demand
from lodeplan.optimize.start.pits import block_values


class Draft(NamedTuple):
    phase: Integers  # [block of the mine]: from 0, or its `count` for none. They keep the slopes
    widen: bool  # whether a sliver joins an earlier phase, or is left to a later one
    value: float = -np.inf


class Layouts:
    """Of one mine. `shells` are orders of mining, and `period` is a schedule without phases: [block]."""

    def __init__(
        self, setup: Setup, name: str, shells: Sequence[Integers], period: Integers, params: PhaseParams
    ) -> None:
        rule, cells = setup.case.complex.mines[name].phases, setup.case.deposits[name].cells
        assert rule and rule.count and cells is not None
        self.setup, self.name, self.count, self.cells, self.params = setup, name, rule.count, cells, params
        self.rows = rows = dict(mine_rows(setup.case))[name]
        self.shells = [each[(rows.start <= each) & (each < rows.stop)] for each in shells]
        self.order = new_fronts(setup, name, 0).order
        mined = period[rows] < setup.periods
        self.size, life = int(mined.sum()), period[rows][mined].max(initial=0) + 1

        # What each block earns, and the periods of each capacity that it takes, at raised cut-offs.
        linear, own = setup.linear, np.arange(rows.start, rows.stop)
        is_limited = np.isfinite(linear.capacity).any(axis=1)
        prices = params.capacity_price * demand(setup)[1] * is_limited
        priced = linear.value - np.tensordot(prices, linear.use, 1)
        self.value = block_values(setup.problem.blocks, own, priced, linear.value)[1]
        uses = np.array([block_values(setup.problem.blocks, own, priced, use)[1] for use in linear.use])
        rates = np.maximum(
            np.nan_to_num(linear.capacity, posinf=0).max(axis=1), uses[:, mined].sum(axis=1) / life
        )
        self.time = (uses / rates.clip(1e-9)[:, None])[is_limited if is_limited.any() else slice(None)]

    def climb(self, resources: Resources) -> list[Draft]:
        """Until the budget is used. Layouts are drawn at random, and then the best few are varied."""
        params, budget, rng, best = self.params, resources.budget, resources.rng, list[Draft]()
        walls = new_walls(self.setup, self.name, np.full(len(self.order), self.count), self.count)
        for tries in range(params.most_layouts):
            if best and budget.exhausted():
                break
            drawing = not best or not (
                budget.exhausted(params.random_share) or tries > params.random_share * params.most_layouts
            )
            at = None if drawing else min(rng.geometric(0.5), len(best)) - 1
            draft = self.at_random(rng) if at is None else self.varied(best[at], rng)
            set_phases(walls, self.rows.start, draft.phase.astype(np.int32))
            repair(
                self.setup.problem.rules,
                walls,
                self.order[draft.phase[self.order - self.rows.start] < self.count],
                draft.widen,
                new_rng(rng),
            )
            draft = draft._replace(value=self._rough_npv(walls.phase), phase=walls.phase[self.rows].copy())
            budget.moves += len(self.order) // params.blocks_per_move + 1
            if at is None:
                best.append(draft)
            elif draft.value > best[at].value:
                best[at] = draft
            best = sorted(best, key=lambda each: -each.value)[: params.most_designs]
        return best

    def at_random(self, rng: np.random.Generator) -> Draft:
        """A pushback reaches a share of the shells, and further on the side that it leans to.

        They lean to one side and another in turn, so that each is a crescent and no thin ring.
        """
        params, setup = self.params, self.setup
        own = self.shells[rng.integers(len(self.shells)) * (rng.random() > params.free_shells_share)]
        size = min((self.size / max(len(own), 1) or 1) * rng.uniform(*params.size), 1)
        count = max(
            self.count + 1 - rng.geometric(1 - params.spare_share), 1
        )  # spare numbers go to loose pieces
        reach = size * np.linspace(0, 1, count + 1)[1:] ** rng.uniform(*params.growth)
        angle = 2 * np.pi * (rng.integers(8) / 8 + rng.choice(params.turns) * np.arange(count))
        lean = (
            rng.uniform(*params.lean) * np.diff(reach, prepend=0) * (np.arange(count) % max(count - 1, 1) > 0)
        )

        is_due = setup.problem.rules.latest[own] < setup.periods
        wanted = (setup.values[own] > 0) | is_due
        share, ore = np.linspace(0, 1, len(own))[wanted], own[wanted] - self.rows.start
        phase = np.full(len(self.order), self.count)
        if len(ore):
            place = self.cells[ore, :2] - self.cells[ore, :2].mean(axis=0)
            within = share[:, None] <= reach + place / place.std(axis=0).clip(1) @ (
                lean * [np.cos(angle), np.sin(angle)]
            )
            within[is_due[wanted], -1] = True
            phase[ore] = np.where(within.any(axis=1), within.argmax(axis=1), self.count)
        return Draft(with_all_they_need(setup, self.name, phase), bool(rng.integers(2)))

    def varied(self, draft: Draft, rng: np.random.Generator) -> Draft:
        """Two phases change places, lost ore becomes a last one, or two are joined and one is split."""
        params, roll = self.params, rng.random()
        is_used = np.r_[np.bincount(draft.phase, minlength=self.count + 1)[:-1] > 0, False]
        count, phase = int(is_used.sum()), (is_used.cumsum() * is_used)[draft.phase]
        first = int(rng.integers(max(count - 1, 1))) + 1
        if roll < params.swap_share and count > 1:
            phase = phase + (phase == first) - (phase == first + 1)
        elif roll < params.swap_share + params.lost_ore_share or not count:
            own = self.shells[0][self.setup.values[self.shells[0]] > 0] - self.rows.start
            phase[own[phase[own] == 0]] = min(count + 1, self.count)
        elif self.count > 1:
            if count == self.count or (count > 1 and rng.random() < params.join_share):
                phase = joined(phase, first)
            return Draft(split(self.setup, self.name, phase, rng), bool(rng.integers(2)))
        is_wanted = (self.setup.values[self.rows] > 0) | (
            self.setup.problem.rules.latest[self.rows] < self.setup.periods
        )
        phase = np.where((phase > 0) & is_wanted, phase - 1, self.count)
        return Draft(with_all_they_need(self.setup, self.name, phase), bool(rng.integers(2)))

    def smaller(self, draft: Draft, rng: np.random.Generator) -> Draft:
        """Without the deepest ore of its last phase."""
        is_ore, depth = self.setup.values[self.rows] > 0, -self.cells[:, 2]
        is_due = self.setup.problem.rules.latest[self.rows] < self.setup.periods
        last = is_ore & (draft.phase == draft.phase[draft.phase < self.count].max(initial=0))
        dropped = last & (depth >= np.quantile(depth[last] if last.any() else 0, rng.random()))
        phase = np.where(is_ore & ~dropped | is_due, draft.phase, self.count)
        return Draft(with_all_they_need(self.setup, self.name, phase), widen=False)

    def _rough_npv(self, phase: Integers) -> float:
        """Phase after phase, bench by bench. Stripping may run ahead; an idle plant never catches up."""
        blocks = self.order[phase[self.order] < self.count]
        own = blocks[np.argsort(phase[blocks].astype(np.int8), kind="stable")] - self.rows.start
        if not len(own):
            return -np.inf
        needed = self.time[:, own].cumsum(axis=1)
        plant = needed[(self.time[:, own] @ self.value[own] / needed[:, -1].clip(1e-9)).argmax()]
        time = plant + np.maximum.accumulate(needed.max(axis=0) - plant)
        discount = self.setup.problem.discount
        return float(
            self.value[own] @ np.interp(time, np.arange(len(discount) + 1) + 0.5, np.r_[discount, 0])
        )
