"""The compiled form of one complex in one set of scenarios, and its ledgers as Python sees them."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.evaluate.compiled.codegen import MachineCode, lanes_for
from lodeplan.evaluate.compiled.derivatives import derivatives
from lodeplan.evaluate.compiled.graph import needed_for
from lodeplan.evaluate.compiled.ledger import (
    COST,
    DETAILS_PER_BOUND,
    EXPECTED_MISS,
    MISS,
    Ledger,
    find_detail,
    find_prices,
    match_shares,
    revalue,
)
from lodeplan.evaluate.compiled.period import (
    ADAPTATION,
    MOST_PULL,
    ROWS_PER_BOUND,
    SAFETY,
    SOFTNESS,
    STIFFNESS,
    WEIGHT,
    PeriodGraph,
)
from lodeplan.evaluate.compiled.steps import margin_of
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import Complex
from lodeplan.model.given import Given
from lodeplan.model.plan import Purchases, Streams

TOLERANCE = 5e-8  # of max(|bound|, 1): inside both the contract's for hard targets and MineLib's
RIGID = 1e30  # the stiffness of an exact penalty
MOST_HARD_PULL = 1e7  # how many times its usual price the miss of a hard target can cost


class Score(NamedTuple):
    """Exact figures, by scenario."""

    objective: Floats
    expected: Floats  # the same, with the misses that the safety margins expect
    breach: Floats  # the misses of hard targets, as shares of their bounds
    complex: Complex

    def rank(self, scenarios: int | slice = slice(None)) -> tuple[float, float]:
        """The higher the better."""
        return -float(self.breach[scenarios].sum()), self.complex.objective(
            np.atleast_1d(self.expected[scenarios])
        )


class Kernel:
    def __init__(self, period: PeriodGraph, scenarios: Scenarios, purchases: Purchases | None = None) -> None:
        graph, self.lanes = period.graph, lanes_for(scenarios.count)
        self.feed_rows = len(period.routes) * len(period.complex.masses)
        self.hard = np.array([bound.hard for bound in period.bounds], bool)
        self._set(period, scenarios, purchases)

        carried = [period.carried[row] for row in range(len(period.opening))]
        weight, zero = graph.input("given", period.weight_row), graph.constant(0)
        inputs = [graph.input("carry", row) for row in range(len(carried))]
        inputs += [graph.input("feed", row) for row in range(self.feed_rows)]
        if period.complex.investments:
            inputs += [
                graph.input("given", row) for row in range(period.weight_row + 1, period.first_setting)
            ]
        inputs += [stream.setting for stream in period.streams]
        later = [(node, graph.input("carry_price", row)) for row, node in enumerate(carried)]
        margins = [margin_of(step) for step in period.steps]
        details = [*period.misses, *period.costs, *(each.pull for each in period.penalties)]
        details += [each.expected_miss for each in period.penalties]
        functions = [
            ([*carried, period.value], weight.chooses(period.value * weight, 0)),
            ([*details, period.cash, *period.shares.values(), *margins], zero),
            (derivatives([(period.value, graph.constant(1)), *later], inputs), zero),
        ]
        self.operations = len(needed_for(functions[0][0]))  # to value one lane for one period
        self._rows = [len(rows) for rows, _ in functions]
        self._code = MachineCode(functions, self.lanes)

    def _set(self, period: PeriodGraph, scenarios: Scenarios, purchases: Purchases | None) -> None:
        self.period, self.scenarios, self.purchases = period, scenarios, purchases
        given, bounds, periods = self.given(purchases), period.bounds, period.complex.periods
        self.given_rows = period.given_rows(given)
        limits = [np.abs(given.limits(bound.limits, str(bound))).min(axis=1) for bound in bounds]
        self.size = np.fmax(np.reshape(limits, (-1, periods)).T, 1)  # these three: [period, bound]
        self.active = np.array([bound.active for bound in bounds], bool).reshape(-1, periods).T
        self.discount = np.array([bound.discount for bound in bounds]).reshape(-1, periods).T * self.active

    def given(self, purchases: Purchases | None) -> Given:
        return Given(self.period.complex, self.scenarios.parameters, self.scenarios.count, purchases)

    def committed(self, purchases: Purchases | None, last: int) -> "Kernel":
        """With other purchases, and no more periods than that."""
        other, period = copy(self), self.period
        other._set(
            period.until(last) if last < period.complex.periods else period,
            self.scenarios.until(last),
            purchases,
        )
        return other

    def with_safety(self, margins: Floats) -> "Kernel":
        return Kernel(self.period.with_safety(margins), self.scenarios, self.purchases)

    def set_safety(self, ledger: Ledger, margins: Floats) -> None:
        """Of the bounds that `with_safety` has given one."""
        ledger.numbers[:, SAFETY : ROWS_PER_BOUND * ledger.bounds : ROWS_PER_BOUND] = margins

    def set_given(self, ledger: Ledger, rows: Floats) -> None:
        """As `PeriodGraph.given_rows` makes them."""
        ledger.given[:, self.period.weight_row + 1 : ledger.first_setting, : ledger.scenarios] = rows

    def new_ledger(self) -> Ledger:
        """With nothing mined, streams that fill or share evenly, and no penalties yet."""
        period, count, periods = self.period, self.scenarios.count, self.period.complex.periods
        given = self._table(periods, period.first_setting + len(period.streams))
        given[:, period.weight_row, :count] = 1 / count
        given[:, period.weight_row + 1 : period.first_setting, :count] = self.given_rows
        downside = period.complex.downside
        for row, stream in enumerate(period.streams, period.first_setting):
            given[:, row] = 1 if stream.fills else stream.even
        carry_rows, detail_rows, price_rows = self._rows
        carry = self._table(periods + 1, carry_rows)
        carry[0, :-1] = np.array(period.opening)[:, None]
        return Ledger(
            self._table(periods, self.feed_rows),
            given,
            period.numbers,
            carry,
            np.zeros(periods),
            self._table(periods + 1, carry_rows),
            np.zeros(periods),
            np.zeros(periods, bool),
            self._table(periods, detail_rows),
            self._table(periods + 1, price_rows),
            downside.weight * (downside.worst(count) - 1 / count) if downside else np.zeros(0),
            np.arange(count),
            np.zeros(count),
            count,
            len(period.bounds),
            period.first_setting,
            *self._code.addresses,
        )

    def set_penalties(
        self, ledger: Ledger, stiffness: Floats, adaptation: Floats, hard_price: Floats
    ) -> None:
        """`stiffness` is the share of the full cost that one more unit of miss adds. All: [period, bound]."""
        rows = ledger.numbers[:, : ROWS_PER_BOUND * ledger.bounds]
        rows[:, STIFFNESS::ROWS_PER_BOUND] = stiffness
        rows[:, ADAPTATION::ROWS_PER_BOUND] = adaptation
        rows[:, SOFTNESS::ROWS_PER_BOUND] = 0.5 / stiffness
        rows[:, MOST_PULL::ROWS_PER_BOUND] = np.where(self.hard, MOST_HARD_PULL, 1)
        rows[:, WEIGHT::ROWS_PER_BOUND] = self.discount * np.where(self.hard, hard_price, 1)

    def set_ramps(self, ledger: Ledger, slope: Floats | float, offset: Floats | float) -> None:
        """Both by step of the cash, as in `with_ramps`. They change the ledger's value, but no score."""
        rows = ledger.numbers[:, self.period.first_ramp_row :][:, : 2 * len(self.period.steps)]
        rows[:, 0::2], rows[:, 1::2] = slope, offset

    def cash(self, ledger: Ledger) -> Floats:
        """Discounted, as `misses` last found it: [period, scenario]."""
        return ledger.detail[:, DETAILS_PER_BOUND * ledger.bounds, : ledger.scenarios]

    def margins(self, ledger: Ledger) -> Floats:
        """Those of the steps, as `misses` last found them: [period, step, scenario]."""
        return ledger.detail[:, ledger.detail.shape[1] - len(self.period.steps) :, : ledger.scenarios].copy()

    def misses(self, ledger: Ledger) -> tuple[Floats, Floats]:
        """Each bound's miss (negative where there is room) and its unit cost: [period, bound, scenario]."""
        revalue(ledger)
        find_detail(ledger, 0, self.lanes)
        return self._detail(ledger, MISS), self._detail(ledger, COST)

    def _detail(self, ledger: Ledger, kind: int) -> Floats:
        rows = ledger.detail[:, kind * ledger.bounds : (kind + 1) * ledger.bounds, : ledger.scenarios]
        return np.where(self.active[..., None], rows, 0)

    @np.errstate(all="ignore")
    def penalties(self, ledger: Ledger) -> tuple[Floats, Floats]:
        """Discounted: as they are, and as the safety margins expect. Both are [bound, scenario]."""
        miss, cost = self.misses(ledger)
        cost *= (self.discount * ~self.hard)[..., None]
        exact = np.einsum("pbs,pbs->bs", np.maximum(miss, 0), cost)
        return exact, np.einsum("pbs,pbs->bs", self._detail(ledger, EXPECTED_MISS), cost)

    @np.errstate(all="ignore")
    def score(self, ledger: Ledger) -> Score:
        penalties = np.sum(self.penalties(ledger), axis=1)
        values = self.cash(ledger).sum(axis=0) - penalties
        shares = self._detail(ledger, MISS)[:, self.hard] / self.size[:, self.hard, None]
        breach = np.where(shares <= TOLERANCE, 0, shares).sum(axis=(0, 1))
        finite = np.isfinite(values.sum(axis=0) + breach)
        objective, expected = np.where(finite, values, -np.inf)
        return Score(objective, expected, np.where(finite, breach, np.inf), self.period.complex)

    def breached(self, ledger: Ledger) -> Flags:
        """Where a hard target is missed in some scenario: [period, bound]."""
        missed: Flags = self.hard & (self.misses(ledger)[0].max(axis=2) > TOLERANCE * self.size)
        return missed

    def feed_prices(self, ledger: Ledger) -> Floats:
        """What one more unit of feed is worth, on average: [period, route, mass]."""
        prices: Floats = self._prices(ledger)[:, : self.feed_rows].sum(axis=2)
        return prices.reshape(len(prices), len(self.period.routes), -1)

    def given_prices(self, ledger: Ledger) -> Floats:
        """The same of the given rows, in a complex with investments: [period, row, scenario]."""
        return self._prices(ledger)[:, self.feed_rows :][:, : len(self.period.given_keys)]

    def _prices(self, ledger: Ledger) -> Floats:
        """Each scenario's count by its weight in the objective."""
        revalue(ledger)
        find_prices(ledger, 0, self.lanes)
        weights = np.full(ledger.scenarios, 1 / ledger.scenarios)
        weights[ledger.ranking[: len(ledger.tail)]] += ledger.tail
        return np.asarray(ledger.price[:-1, len(self.period.opening) :, : ledger.scenarios] * weights)

    def keep_better(self, ledger: Ledger, others: Floats, together: bool) -> None:
        """Take other stream settings where they miss hard targets by less or, failing that, earn more."""
        settings = settings_of(ledger)
        own, before = settings.copy(), self.score(ledger)
        settings[:] = others
        after, lanes = self.score(ledger), np.zeros(self.lanes, bool)
        for lane in [slice(None)] if together else range(ledger.scenarios):
            lanes[lane] = after.rank(lane) > before.rank(lane)
        np.copyto(settings, own, where=~lanes)

    def streams(self, ledger: Ledger) -> Streams:
        """The shares that the settings come to."""
        self.misses(ledger)
        shares = ledger.detail[:, DETAILS_PER_BOUND * ledger.bounds + 1 :, : ledger.scenarios]
        return {
            arc: np.clip(np.nan_to_num(shares[:, row]), 0, 1) for row, arc in enumerate(self.period.shares)
        }

    def set_streams(self, ledger: Ledger, shares: Streams) -> None:
        """The reverse of `streams`. A share that would break a hard `max` is cut to what that allows."""
        if streams := self.period.streams:
            wanted = np.stack([shares[stream.arc] for stream in streams], axis=1).astype(float)
            rows = np.array(
                [
                    DETAILS_PER_BOUND * ledger.bounds + 1 + list(self.period.shares).index(each.arc)
                    for each in streams
                ]
            )
            match_shares(
                ledger, wanted, rows, np.array([stream.fills for stream in streams]), np.zeros(self.lanes)
            )

    def _table(self, periods: int, rows: int) -> Floats:
        """Zeros that start on a cache line, so that no vector straddles two."""
        shape = periods, rows, self.lanes
        padded = np.zeros(math.prod(shape) + 8)
        start = -padded.ctypes.data % 64 // 8
        return padded[start : start + math.prod(shape)].reshape(shape)


def warm_start(source: Ledger, target: Ledger) -> None:
    """Copy settings and multipliers; into other scenarios, their typical values."""
    if source.scenarios == target.scenarios:
        settings_of(target)[:] = settings_of(source)
        target.given[:, : source.bounds] = source.given[:, : source.bounds]
    else:
        settings_of(target)[:] = typical_settings(source)
        multipliers = source.given[:, : source.bounds, : source.scenarios]
        target.given[:, : source.bounds] = multipliers.mean(axis=2, keepdims=True)


def typical_settings(ledger: Ledger) -> Floats:
    """The median over scenarios: [period, stream, 1]."""
    return np.median(settings_of(ledger)[..., : ledger.scenarios], axis=2, keepdims=True)


def settings_of(ledger: Ledger) -> Floats:
    """A view: [period, stream, lane]."""
    return ledger.given[:, ledger.first_setting :]
