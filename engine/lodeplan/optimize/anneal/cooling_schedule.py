"""How temperatures and penalties change as a cooling goes from 0 to 1."""

import math
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.optimize.moves.workspace import Conditions
from lodeplan.optimize.params import CoolingParams, Levels
from lodeplan.optimize.workload import Workload


@dataclass(frozen=True)
class CoolingSchedule:
    params: CoolingParams
    workload: Workload
    block_value: float
    hard: Flags  # [bound]
    periods: int

    def point(self, start: float, gone: float) -> float:
        """When that share has gone of the time for a cooling from `start`."""
        params = self.params
        times, points = (
            (params.width_times, params.width_points) if self.workload.has_width else ((0, 1),) * 2
        )
        began = np.interp(start, points, times)
        return float(np.interp(began + (1 - began) * gone, times, points)) if gone < 1 else 1.0

    def penalty_weights(self, cooled: float) -> Floats:
        """[period, bound]. Hard targets become exact one period after another, so an excess can move on."""
        params, at_a_time = self.params, self.params.tightening_periods
        hot, warm, cold = params.soft_weight
        soft_weight = hot / self.workload.least_move, warm / self.workload.least_move, cold
        soft = self._level(soft_weight, cooled) if cooled < params.exact_from else math.inf
        tightened = (cooled - params.tighten_from) / (params.exact_from - params.tighten_from)
        life = self.workload.life
        turn = np.minimum(np.arange(self.periods), life - 1)
        reached = np.clip((tightened * (life + at_a_time - 1) - turn) / at_a_time, 0, 1)
        rising = self._level(params.hard_weight, min(cooled, params.tighten_from))
        hard = np.where(
            reached < 1, rising * (params.hard_weight[2] / params.hard_weight[1]) ** reached, math.inf
        )
        return np.where(self.hard, hard[:, None], soft)

    def conditions(
        self, cooled: float, frontier: float, turn: int, reheating: float, repair: bool
    ) -> Conditions:
        """`frontier` is the number of blocks that one thread is working on, and `turn` counts the rounds."""
        params, workload, value = self.params, self.workload, self.block_value
        exact, heaviest = (
            cooled >= params.exact_from,
            float(self.penalty_weights(cooled).max(initial=0)),
        )
        temperature = value * self._level(
            params.width_temperature if workload.has_width else params.temperature, cooled
        )
        temperature *= params.last_temperature if exact else reheating
        narrow_cost = value * self._level(
            (*params.narrow_cost[:2], params.narrow_cost[2] * workload.patch), cooled
        )
        warm = params.widen_temperature * narrow_cost if params.widen_from <= cooled and not exact else 0
        frontier = max(frontier, workload.policy_share * workload.choices / 4, 1)
        pricing = np.clip(frontier, *params.pricing_moves)
        pricing = int(max(pricing, params.pricing_evaluations * workload.evaluation / workload.move))
        most_slack = params.width_slack * value if workload.has_width and not (exact or repair) else math.inf
        slack = temperature + value * heaviest if heaviest < params.screen_below else math.inf
        takes_turns = not (workload.has_width or repair or reheating > 1)
        return Conditions(
            tightening=cooled >= params.tighten_from,
            exact=exact,
            penalty=value * heaviest,
            ramp_weight=math.inf if exact else self._level(params.ramp_weight, cooled),
            fixed_weight=self._level(params.fixed_weight, cooled)
            if params.spread_fixed_costs and not exact
            else math.inf,
            temperature=temperature,
            widen_temperature=max(temperature, warm),
            narrow_cost=narrow_cost,
            outline_cost=value * self._level(params.outline_cost, cooled),
            pass_through_cost=temperature if cooled < params.tighten_from else 0.0,
            slack=min(slack, most_slack + temperature),
            carry_slack=temperature if heaviest < math.inf else most_slack,
            reach=params.reaches[turn % len(params.reaches) if takes_turns else 0],
            moves_per_pricing=pricing,
            multiplier_rate=min(params.multiplier_rate * pricing / frontier, params.most_multiplier_rate),
        )

    def _level(self, levels: Levels, cooled: float) -> float:
        points = 0, self.params.tighten_from, self.params.exact_from
        return math.exp(np.interp(cooled, points, np.log(levels)))
