"""Relax and round: purchases are fractions that follow their shadow prices, and are then fixed in turn.

One more truck pays only once the schedule has adapted to it, so no move would buy it. A fraction can
grow while the schedule follows.
"""

from collections.abc import Collection, Iterator

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls

from lodeplan.base.arrays import Flags, Floats
from lodeplan.evaluate.compiled.period import SPENDING, WRITE_OFFS
from lodeplan.model.definition.finance import Investment
from lodeplan.model.purchases import open_periods
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.solution import Solution

RIDGE = 0.02  # keeps a step finite for a purchase that serves in few periods, or none
HEAVY = 1e4  # the weight of the equation that holds the total to `least` or `most`


class Relaxation:
    """The `free` investments may change, and those that are `relaxed` too become fractions.

    It changes the solution's ledger alone, until `finish`.
    """

    def __init__(
        self, solution: Solution, free: Collection[str], relaxed: bool, resources: Resources
    ) -> None:
        self.solution, self.kernel, self.complex = solution, solution.kernel, solution.setup.case.complex
        self.params = resources.params.investments
        periods, investments = self.complex.periods, self.complex.investments
        self.bought = {name: each.copy() for name, each in (self.kernel.purchases or {}).items()}
        self.allowed = {name: open_periods(investments[name], periods, solution.setup.held) for name in free}
        self.open = {name: each & relaxed for name, each in self.allowed.items()}  # not yet rounded
        self.up_from = {name: resources.rng.uniform(*self.params.round_up_from) for name in free}
        self.earned = {name: np.zeros(periods) for name in free}  # by one more in service, of late
        self.discount = solution.problem.discount

    def follow(self, gone: float, rounding: bool) -> None:
        """After a round of annealing, when that share of the time has gone."""
        if not self.allowed:
            return
        (first, last), kernel = self.params.round_between, self.kernel
        if rounding:
            self._round_until((gone - first) / (last - first) * self.complex.periods)
        for name, earns, costs in self._prices():
            if self.open[name].any():
                self._move(name, earns, costs, float(np.interp(gone, (0, first), self.params.step)))
            self.earned[name] += self.params.price_rate * (earns - self.earned[name])
            if gone < self.params.judged_from:
                self._buy_sooner(name, costs)
        kernel.set_given(self.solution.ledger, kernel.period.given_rows(kernel.given(self.bought)))

    def finish(self, rounding: bool) -> None:
        if self.allowed:
            self._round_until(self.complex.periods * rounding)
            self.solution.buy(self.bought)

    def _prices(self) -> Iterator[tuple[str, Floats, Floats]]:
        """For each investment, by period: what one more in service earns, and what one costs after tax."""
        kernel, period = self.kernel, self.kernel.period
        prices, given = np.nan_to_num(kernel.given_prices(self.solution.ledger)), kernel.given(self.bought)
        spending, rows = period.given_keys.index(SPENDING), period.given_rows(given)
        if tax := self.complex.tax:
            write_offs = period.given_keys.index(WRITE_OFFS)
            prices[:, spending] += tax.write_offs(self.complex.lengths).T @ prices[:, write_offs]
            prices[:, write_offs] = 0
        for name in self.allowed:
            serving = given.names[name]
            cost = given.value(self.complex.investments[name].cost, f"the cost of {name}")
            given.names[name] = serving + 1  # a whole one, so that a step in a formula shows
            earns = (prices * (period.given_rows(given) - rows)).sum(axis=(1, 2))
            given.names[name] = serving
            yield name, earns, -(prices[:, spending] * cost).sum(axis=1)

    def _buy_sooner(self, name: str, costs: Floats) -> None:
        """Rounding down can starve a plant for want of something cheap. That shows as a very high price."""
        bought, investment, caution = self.bought[name], self.complex.investments[name], self.params.caution
        periods = np.flatnonzero(self.allowed[name] & ~self.open[name])
        serves = investment.serves(len(bought))
        # One more in each of those periods, in place of the next one or besides it.
        more, later = np.eye(len(bought))[periods], bought * (np.arange(len(bought)) > periods[:, None])
        changes = np.vstack([more - np.diff(later.cumsum(axis=1).clip(max=1), prepend=0), more])
        changes = changes[bought.sum() + changes.sum(axis=1) <= investment.most + 1e-9]
        serving = changes @ serves
        gains = (
            np.where(serving > 0, serving * caution, serving / caution) @ self.earned[name] - changes @ costs
        )
        if gains.max(initial=0) > 0:
            bought += changes[gains.argmax()]
            self.earned[name] *= 0

    def _move(self, name: str, earns: Floats, costs: Floats, length: float) -> None:
        """A projected Newton step, as if each period's value were a parabola in the number in service.

        Where a unit earns twice its cost, about `length` more come into service, or more in a large fleet.
        """
        bought, is_open, investment = self.bought[name], self.open[name], self.complex.investments[name]
        size = length * max((bought @ investment.serves(len(bought))).max() / self.params.small_fleet, 1)
        serves = investment.serves(len(bought))[is_open].astype(float)
        slope, lives = serves @ earns - costs[is_open], serves @ self.discount
        rent = max(np.abs(costs[is_open]).max(), np.abs(slope).max() / self.params.most_return, 1e-9)
        curvature = (serves * self.discount) @ serves.T + RIDGE * np.diag(self.discount[is_open] + 1e-9)
        root = cholesky(curvature / max(lives.max(), 1e-9))
        wanted = root @ bought[is_open] + solve_triangular(root, slope * size / rent, trans="T")
        fixed = bought[~is_open].sum()
        new = _nearest_allowed(root, wanted, investment.least - fixed, investment.most - fixed)
        change = np.abs((new - bought[is_open]) @ serves).max()
        bought[is_open] += (new - bought[is_open]) * min(self.params.longest_step * size / (change or 1), 1)

    def _round_until(self, periods: float) -> None:
        """Fix the purchases of so many first periods. What is rounded off passes to the next."""
        for name, is_open in self.open.items():
            bought, investment = self.bought[name], self.complex.investments[name]
            for period in np.flatnonzero(is_open[: max(int(np.ceil(periods)), 0)]).tolist():
                is_open[period] = False
                whole = _rounded(investment, bought, is_open, period, self.up_from[name])
                left, bought[period] = bought[period] - whole, whole
                for later in np.flatnonzero(is_open):
                    left, bought[later] = min(bought[later] + left, 0), max(bought[later] + left, 0)


def _rounded(investment: Investment, bought: Floats, is_open: Flags, period: int, up_from: float) -> float:
    others = bought[~is_open].sum() - bought[period]
    least = 0 if is_open.any() else investment.least - others
    return float(
        np.round(np.clip(np.floor(bought[period] + 1 - up_from), max(least, 0), investment.most - others))
    )


def _nearest_allowed(root: Floats, wanted: Floats, least: float, most: float) -> Floats:
    """Least squares, with no purchase below 0 and their total within bounds."""
    found: Floats = nnls(root, wanted, maxiter=50 * len(wanted))[0]
    if not least <= found.sum() <= most:
        total = np.clip(found.sum(), least, most)
        found = nnls(
            np.vstack([root, np.full(len(root), HEAVY)]),
            np.r_[wanted, HEAVY * total],
            maxiter=50 * len(wanted),
        )[0]
    return found
