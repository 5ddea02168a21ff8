"""The master problem: the relaxation with few variables, since whole sets of nodes must be equal.

A node is a block and a period, and its value is the share of the block that is mined by then.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import hot
from lodeplan.model.arcs import Arcs, Rules
from lodeplan.optimize.ceiling.paths import Policy, Router
from lodeplan.optimize.start.closure import Stopped

HARD_PRICE = 1e3  # of a hard target's miss, once the rows are scaled, so that there is always a solution
MOST_KINDS = 5000  # of blocks. Time and memory grow with its square
DIGITS = 9  # to which two shares are the same


class Shares(NamedTuple):
    """A fractional schedule. Blocks of one kind are mined alike."""

    kind: Integers  # [block]
    mined_by: Floats  # [kind, period]

    def mean_period(self) -> Floats:
        """[block]. What is left in the ground counts as the period after the last."""
        return np.asarray((1 - self.mined_by).sum(axis=1)[self.kind])


class Optimum(NamedTuple):
    value: float
    prices: Floats  # [row]: 1 for the NPV, and then minus what a unit of each miss costs
    shares: Shares
    use: Floats  # [policy]: how much of the rock follows it


class Master:
    """Nodes are equal if they are so in `shares` and in each of `schedules`.

    A *lot* is what is mined in one period between two such sets. It follows any blend of the policies.
    """

    def __init__(self, rules: Rules, router: Router, shares: Shares, schedules: list[Integers]) -> None:
        self.router, periods = router, np.arange(shares.mined_by.shape[1])
        self.kind, block = _alike(shares.kind, rules.earliest, rules.latest, *schedules)
        if len(block) > MOST_KINDS:
            raise Stopped
        known = [shares.mined_by[shares.kind[block]], *(each[block, None] <= periods for each in schedules)]
        least = rules.latest[block, None] <= periods
        is_mined = np.any([each[:, -1] for each in (least, *known)], axis=0)
        most = (rules.earliest[block, None] <= periods) & is_mined[:, None]
        variable, node = _alike(*(each.ravel() for each in (least, most, *known)))
        self.variable: Integers = variable.reshape(least.shape)
        self.limits = np.c_[least.ravel()[node], most.ravel()[node]].astype(float)
        self.needs = self._needs(rules.needs, np.flatnonzero(is_mined[self.kind]))

        self.lots: list[tuple[Integers, Integers]] = []  # by period: blocks, and the lot of each
        ends, before = [], np.full(len(block), -1)
        for now, may_mine in zip(self.variable.T, most.T, strict=True):
            kinds = np.flatnonzero(may_mine & (now != before))
            lot = np.full(len(block), -1)
            lot[kinds], first = _alike(now[kinds], before[kinds])
            chosen = np.flatnonzero(lot[self.kind] >= 0)
            self.lots.append((chosen, lot[self.kind[chosen]]))
            ends.append(np.c_[now, before][kinds[first]])
            before = now
        self.ends = np.concatenate(ends)  # [lot, 2]: it is the first variable less the second, if any

    def column(self, policy: Policy) -> sparse.csc_array:
        """What each lot adds under that policy, and last the opening stocks: [row, lot]."""
        effects = [self.router.effects(policy, period, *own) for period, own in enumerate(self.lots)]
        return sparse.csc_array(np.vstack([*effects, policy.opening]).T)

    def solve(self, columns: list[sparse.csc_array]) -> Optimum | None:
        """None if HiGHS cannot."""
        tangent, variables, lots = self.router.tangent, len(self.limits), len(self.ends) + 1
        effects, misses = sparse.hstack(columns, "csr"), len(tangent.constant) - 1
        scale = abs(effects).max(axis=1).toarray().ravel()
        is_moved = scale[1:] > 0
        scale[scale == 0] = 1
        effects = sparse.diags_array(1 / scale) @ effects
        is_hard: Flags = np.tile([bound.hard for bound in tangent.bounds], len(self.lots)).astype(bool)
        penalty = np.where(is_hard, HARD_PRICE, scale[1:] / scale[0])

        # The unknowns are the variables, each lot's share under each policy, and the misses.
        rows = sparse.block_array(
            [
                [None, effects[1:], -sparse.eye_array(misses)],
                [_differences(self.needs, variables), None, None],
                [
                    -_differences(np.r_[self.ends, [[-1, -1]]], variables),
                    sparse.hstack([sparse.eye_array(lots)] * len(columns)),
                    None,
                ],
            ],
            format="csr",
        )
        found = linprog(
            np.r_[np.zeros(variables), -effects[:1].toarray().ravel(), penalty],
            A_ub=rows[:-lots],
            b_ub=np.r_[-tangent.constant[1:] / scale[1:] * is_moved, np.zeros(len(self.needs))],
            A_eq=rows[-lots:],
            b_eq=np.r_[np.zeros(lots - 1), 1],
            bounds=np.r_[self.limits, np.tile([0, np.inf], (rows.shape[1] - variables, 1))],
        )
        if not found.success:
            return None
        prices = (-found.ineqlin.marginals[:misses]).clip(0, penalty) * scale[0] / scale[1:]
        prices = np.where(is_moved, prices, ~is_hard & (tangent.constant[1:] > 0))
        mined_by = found.x[self.variable].round(DIGITS).clip(0, 1)
        merged, kind = _alike(*mined_by.T)
        return Optimum(
            value=tangent.constant[0] - found.fun * scale[0] - (prices * tangent.constant[1:]) @ ~is_moved,
            prices=np.r_[1, -prices],
            shares=Shares(merged[self.kind], mined_by[kind]),
            use=found.x[variables:][: effects.shape[1]].reshape(-1, lots).sum(axis=1),
        )

    def _needs(self, needs: Arcs, blocks: Integers) -> Integers:
        """[pair, 2]: the first variable is at most the second."""
        kinds, periods = len(self.variable), self.variable.shape[1]
        lags = np.full((kinds, kinds), -1, np.int16)
        _longest_lags(needs, blocks, self.kind, periods, lags)
        kind, needed = np.nonzero(lags >= 0)
        then = np.arange(periods) - lags[kind, needed, None]  # earliest periods see to those before the first
        first, second = (
            self.variable[kind][then >= 0],
            self.variable[needed[:, None], then.clip(0)][then >= 0],
        )
        pairs = np.unique((first * len(self.limits) + second)[first != second])
        return np.column_stack(np.divmod(pairs, len(self.limits)))


def _alike(*keys: NDArray[Any]) -> tuple[Integers, Integers]:
    """Numbers the sets in which all keys are equal. Gives each item's set, and one item of each set."""
    order, is_new = np.lexsort(keys), np.arange(len(keys[0])) == 0
    for key in keys:
        is_new[1:] |= key[order[1:]] != key[order[:-1]]
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(is_new) - 1
    return number, order[is_new]


def _differences(pairs: Integers, variables: int) -> sparse.coo_array:
    """A row for each pair: the first variable less the second. -1 is none."""
    row, side = np.nonzero(pairs >= 0)
    return sparse.coo_array((1.0 - 2 * side, (row, pairs[row, side])), shape=(len(pairs), variables))


@hot
def _longest_lags(needs: Arcs, blocks: Integers, kind: Integers, periods: int, lags: Integers) -> None:
    for block in blocks:
        for arc in range(needs.first[block], needs.last[block]):
            other = needs.block_at[needs.cell[block] + needs.step[arc]]
            if other >= 0:
                lags[kind[block], kind[other]] = max(
                    lags[kind[block], kind[other]], min(needs.lag[arc], periods)
                )
