"""From rows to blocks, with tonnes and metal conserved."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers

Kind = TypeVar("Kind", bound=np.generic)


class Merging:
    """Each method takes [row, column] and gives [block, layer and column]. NaN is left out."""

    def __init__(self, block: Integers, layer: Integers, blocks: int, layers: int) -> None:
        """Rows of block -1 are dropped. Every block has a row in every layer."""
        target = np.where(block >= 0, block.astype(np.int64) * layers + layer, -1)
        self._order = np.argsort(target, kind="stable")[np.count_nonzero(block < 0) :]
        self._target, self._blocks = target[self._order], blocks
        self._starts = np.flatnonzero(np.diff(self._target, prepend=-1))
        self.joins_rows = len(self._starts) < len(self._order)
        self._as_they_are = np.array_equal(self._target, target) and not self.joins_rows

    def first(self, values: NDArray[Kind]) -> NDArray[Kind]:
        return self._by_block(values if self._as_they_are else values[self._order[self._starts]])

    def reduce(self, how: np.ufunc, values: Floats) -> Floats:
        return self._by_block(how.reduceat(values[self._order], self._starts))

    def sum(self, values: Floats) -> Floats:
        if not self.joins_rows:
            return self.first(values)
        total = self.reduce(np.add, np.nan_to_num(values)).round(9)
        return np.where(np.isnan(self.reduce(np.fmax, values)), np.nan, total)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """A block that weighs nothing takes its highest value."""
        if not self.joins_rows:
            return self.first(values)
        weights = np.where(np.isnan(values), 0, weights)
        weight = self.reduce(np.add, weights)
        mean = self.reduce(np.fmax, np.broadcast_to(values, weights.shape))
        weights *= np.nan_to_num(values)
        np.divide(self.reduce(np.add, weights), weight, out=mean, where=weight > 0)
        return mean.round(12)

    def heaviest(self, codes: Integers, weights: Floats) -> tuple[Integers, float]:
        """The code with most weight, and the share of all weight that has another. Codes are -1 or more."""
        if not self.joins_rows:
            return self.first(codes), 0
        weights = weights.mean(axis=1, keepdims=True) if codes.shape[1] == 1 else weights
        weights, span = np.broadcast_to(weights, codes.shape), int(codes.max()) + 2
        chosen, kept = np.empty((len(self._starts), codes.shape[1]), np.int32), 0.0
        for column in range(codes.shape[1]):
            pairs, which = np.unique(
                self._target * span + codes[self._order, column] + 1, return_inverse=True
            )
            weight = np.bincount(which, weights[self._order, column])
            target, code = np.divmod(pairs, span)
            order = np.lexsort((code, weight, target))
            best = order[np.diff(target[order], append=-1) != 0]
            chosen[:, column], kept = code[best] - 1, kept + weight[best].sum()
        return self._by_block(chosen), 1 - kept / total if (total := weights[self._order].sum()) else 0

    def _by_block(self, values: NDArray[Kind]) -> NDArray[Kind]:
        return values.reshape(self._blocks, -1)
