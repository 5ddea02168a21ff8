"""The kernel that values what the mines send, period by period, for all scenarios at once."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import hot, inlined
from lodeplan.evaluate.compiled.codegen import call, copy_bytes
from lodeplan.evaluate.compiled.period import ADAPTATION, ROWS_PER_BOUND, WEIGHT

SAME_SHARE = 1e-14  # a difference below this is rounding
# `detail` has these rows for all bounds, and then the cash, each share and each step's margin.
MISS, COST, PULL, EXPECTED_MISS, DETAILS_PER_BOUND = range(5)


class Ledger(NamedTuple):
    """A lane is a scenario, or a spare one that weighs nothing. `PeriodGraph` says what the rows hold."""

    feed: Floats  # [period, route * mass, lane]
    given: Floats  # [period, row, lane]
    numbers: Floats  # [period, row]
    carry: Floats  # [period + 1, row, lane]: what a period starts with; last row, the value of the one before
    value: Floats  # [period]: the mean over scenarios, with rounded penalties
    trial_carry: Floats  # the same two, for a change that is not yet accepted
    trial_value: Floats
    touched: Flags  # [period]: its feed or settings have changed
    detail: Floats  # [period, row, lane]
    price: Floats  # [period + 1, row, lane]: what one more unit is worth, of carry, feed, given and settings
    tail: Floats  # what `downside` adds to the weights of the worst scenario, the next and so on; or empty
    ranking: Integers  # the scenarios in that order, as last found
    totals: Floats  # [scenario]: scratch
    scenarios: int
    bounds: int
    first_setting: int
    value_code: int  # addresses of machine code
    detail_code: int
    price_code: int


@inlined
def _at(table: Floats, period: int) -> int:
    return np.int64(table.ctypes.data) + period * table.strides[0]  # type: ignore[return-value]


@inlined
def _run(code: int, ledger: Ledger, period: int, carry: Floats, out: int, first: int, end: int) -> float:
    inputs = _at(ledger.feed, period), _at(ledger.given, period), _at(ledger.numbers, period)
    total: float = call(code, (*inputs, _at(carry, period), _at(ledger.price, period + 1), out, first, end))
    return total


@inlined
def copy_period(source: Floats, target: Floats, period: int) -> None:
    copy_bytes(_at(target, period), _at(source, period), source.strides[0])


@hot
def run_lanes(ledger: Ledger, first: int, end: int) -> None:
    """Bring `carry` up to date in some lanes, a whole number of vectors."""
    for period in range(len(ledger.value)):
        out = _at(ledger.carry, period + 1)
        ledger.value[period] = _run(ledger.value_code, ledger, period, ledger.carry, out, first, end)


@inlined
def _downside(ledger: Ledger, on_trial: bool) -> float:
    """What it adds to the mean. The ranking changes little from call to call, so insertion sorts it."""
    totals, ranking, added = ledger.totals, ledger.ranking, 0.0
    for lane in range(len(totals)):
        totals[lane] = 0.0
    for period in range(len(ledger.value)):
        carry = ledger.trial_carry if on_trial and ledger.touched[period] else ledger.carry
        for lane in range(len(totals)):
            totals[lane] += carry[period + 1, -1, lane]
    for end in range(1, len(totals)):
        at, lane = end, ranking[end]
        while at and totals[ranking[at - 1]] > totals[lane]:
            ranking[at], at = ranking[at - 1], at - 1
        ranking[at] = lane
    for at in range(len(totals)):
        added += ledger.tail[at] * totals[ranking[at]]
    return added if np.isfinite(added) else 0.0


@hot
def revalue(ledger: Ledger) -> float:
    """Value every period afresh."""
    run_lanes(ledger, 0, ledger.feed.shape[2])
    total = _downside(ledger, False) if len(ledger.tail) else 0.0
    for value in ledger.value:
        total += value
    return total


@hot
def find_prices(ledger: Ledger, first: int, end: int) -> None:
    """Fill `price` in some lanes, from the last period back."""
    for period in range(len(ledger.value) - 1, -1, -1):
        _run(ledger.price_code, ledger, period, ledger.carry, _at(ledger.price, period), first, end)


@hot
def find_detail(ledger: Ledger, first: int, end: int) -> None:
    for period in range(len(ledger.value)):
        _run(ledger.detail_code, ledger, period, ledger.carry, _at(ledger.detail, period), first, end)


@hot
def match_shares(ledger: Ledger, wanted: Floats, rows: Integers, fills: Flags, most: Floats) -> None:
    """Find the settings that give these shares: [period, stream, scenario]. `rows` are theirs in `detail`.

    A share depends on the streams before it, so each is found in turn, from what settings 2 and 1 would send.
    Where the setting makes no difference it is 1.
    """
    lanes = ledger.feed.shape[2]
    for period in range(len(ledger.value)):
        for stream in range(len(rows)):
            settings, sent = (
                ledger.given[period, ledger.first_setting + stream],
                ledger.detail[period, rows[stream]],
            )
            for setting in (2.0, 1.0):
                for lane in range(lanes):
                    most[lane], settings[lane] = sent[lane], setting
                _run(ledger.detail_code, ledger, period, ledger.carry, _at(ledger.detail, period), 0, lanes)
            for lane in range(ledger.scenarios):
                share, fill = wanted[period, stream, lane], sent[lane]
                if share < fill - SAME_SHARE:
                    settings[lane] = share / fill
                elif min(share, most[lane]) > fill + SAME_SHARE:
                    beyond = min((share - fill) / (most[lane] - fill), 1.0)
                    settings[lane] = 1 + (np.sqrt(beyond) if fills[stream] else beyond)
        _run(ledger.value_code, ledger, period, ledger.carry, _at(ledger.carry, period + 1), 0, lanes)


@hot
def adapt_multipliers(ledger: Ledger, rate: float, first: int, end: int) -> None:
    """Move each multiplier part of the way to the pull that its miss now has. `carry` goes out of date."""
    find_detail(ledger, first, end)
    for period in range(len(ledger.value)):
        for bound in range(ledger.bounds):
            numbers, multipliers = (
                ledger.numbers[period, ROWS_PER_BOUND * bound :],
                ledger.given[period, bound],
            )
            pulls, step = ledger.detail[period, PULL * ledger.bounds + bound], rate * numbers[ADAPTATION]
            for lane in range(first, end if numbers[WEIGHT] else first):
                pull = pulls[lane] if pulls[lane] > 1e-100 else 1e-100  # no NaN, nothing subnormal
                multipliers[lane] += step * (pull - multipliers[lane])


@inlined
def _carries_the_same(ledger: Ledger, period: int) -> bool:
    for row in range(ledger.carry.shape[1] - 1):
        for lane in range(ledger.scenarios):
            if ledger.trial_carry[period, row, lane] != ledger.carry[period, row, lane]:
                return False
    return True


@inlined
def _carry_gain(ledger: Ledger, period: int) -> float:
    """What the change in a period's carry is worth at the latest prices."""
    gain = 0.0
    for row in range(ledger.carry.shape[1] - 1):
        new, old, price = (
            ledger.trial_carry[period, row],
            ledger.carry[period, row],
            ledger.price[period, row],
        )
        for lane in range(ledger.scenarios):
            gain += (new[lane] - old[lane]) * price[lane]
    return gain / ledger.scenarios


@inlined
def trial(ledger: Ledger, first: int, last: int, hopeless: float) -> tuple[float, int]:
    """What the touched periods, all within first..last, now gain; and the end of those that it reaches.

    A change runs on through the stockpiles until they are as they were. Those periods count as touched.
    If it looks worse than `hopeless` after the last period, it is given up, and the gain is minus infinity.
    """
    gain, period, differs = 0.0, first, False
    while period < len(ledger.value) and (differs or period <= last):
        if differs or ledger.touched[period]:
            ledger.touched[period] = True
            carry, out = ledger.trial_carry if differs else ledger.carry, _at(ledger.trial_carry, period + 1)
            value = _run(ledger.value_code, ledger, period, carry, out, 0, ledger.feed.shape[2])
            ledger.trial_value[period] = value
            before = ledger.value[period]
            # A period with no finite value is never entered, and is left at any price.
            gain += -np.inf if not np.isfinite(value) else value - before if np.isfinite(before) else 1e300
            differs = not _carries_the_same(ledger, period + 1)
            may_give_up = differs and period == last and not len(ledger.tail)
            if may_give_up and gain + _carry_gain(ledger, period + 1) < hopeless:
                return -np.inf, period + 1
        period += 1
    if len(ledger.tail):
        gain += _downside(ledger, True) - _downside(ledger, False)
    return gain, period


@inlined
def close_trial(ledger: Ledger, first: int, end: int, accepted: bool) -> None:
    for period in range(first, end):
        if ledger.touched[period]:
            ledger.touched[period] = False
            if accepted:
                ledger.value[period] = ledger.trial_value[period]
                copy_period(ledger.trial_carry, ledger.carry, period + 1)
