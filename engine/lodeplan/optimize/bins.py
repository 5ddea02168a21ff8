"""Cut-offs as the search holds them: narrow bins of a grade, each with a destination in each period."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.compiled import compiled
from lodeplan.model.complex import Material


@dataclass(frozen=True, eq=False)
class Bins:
    """A bin reaches from one edge up to the next. The first lies below all edges, and is never ore."""

    attributes: tuple[str]
    edges: Floats

    @property
    def count(self) -> int:
        return len(self.edges) + 1

    def of(self, grades: Floats) -> Integers:
        return np.searchsorted(self.edges, grades, side="right")

    def with_edges(self, wanted: Iterable[float]) -> "Bins":
        """Itself, if it has them all."""
        edges = np.union1d(self.edges, [edge for edge in wanted if edge < np.inf])
        return self if len(edges) == len(self.edges) else Bins(self.attributes, edges)

    def allowed(self, rule: Material) -> Flags:
        """[bin, option]"""
        low, high = np.r_[-np.inf, self.edges], np.r_[self.edges, np.inf]
        allowed = np.ones((self.count, len(rule.to)), bool)
        for to, (least, most) in rule.ranges.items():
            allowed[:, rule.to.index(to)] = (least is None or low >= least) & (most is None or high <= most)
        allowed[0, :-1] = False
        return allowed

    def cutoffs(self, policy: Integers, options: int) -> Floats:
        """From [period, bin] to [period, each destination but the last]."""
        poorer = (policy[..., None] > np.arange(options - 1)).sum(axis=1)
        return np.asarray(np.r_[-np.inf, self.edges, np.inf][poorer])

    def policy(self, cutoffs: Floats) -> Integers:
        """The reverse, for cut-offs that are edges."""
        return np.asarray((np.r_[-np.inf, self.edges][:, None] < cutoffs[:, None]).sum(axis=2))


def bins_for(rule: Material, grades: Floats, count: int) -> Bins:
    """About equal shares of a sample, between round numbers. The ends of the rule's ranges are edges too."""
    assert rule.cutoff_on
    ends = [end for own in rule.ranges.values() for end in own if end is not None]
    lowest = min([0.0, np.floor(2 * grades.min(initial=0)), *ends])
    above = grades[grades > grades.min(initial=np.inf)]  # barren rock would take up most bins
    inner = np.quantile(above, np.linspace(0, 1, count)) if len(above) else above
    digits = (
        2 - int(np.floor(np.log10(np.diff(np.quantile(inner, [0.25, 0.75]))[0] or 1))) if len(inner) else 0
    )
    return Bins((rule.cutoff_on,), np.unique([lowest, *ends, *np.round(inner, digits)]))


@compiled
def put_in_order(policy: Integers, first: int, end: int, allowed: Flags) -> None:
    """Make the policy [period, group] of the bins `first` to `end` one of cut-offs, with least change."""
    options = allowed.shape[1]
    changes = np.zeros((end - first + 1, options))  # the fewest from this bin up, if it takes that option
    for period in range(len(policy)):
        for at in range(end - first - 1, -1, -1):
            above = np.inf
            for option in range(options):
                above = min(above, changes[at + 1, option])
                own = (policy[period, first + at] != option) if allowed[first + at, option] else 1e9
                changes[at, option] = above + own
        latest = options - 1
        for at in range(end - first):
            for option in range(latest - 1, -1, -1):
                if changes[at, option] < changes[at, latest]:
                    latest = option
            policy[period, first + at] = latest
