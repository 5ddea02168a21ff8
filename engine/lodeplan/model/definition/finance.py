"""A study's investments, tax, working capital and regard for the downside, as defined."""

from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.definition.syntax import Formula


@dataclass(frozen=True, kw_only=True)
class Investment:
    cost: Formula
    most: int = 1
    least: int = 0
    periods: range | None = None  # in which it may be bought, from 1
    lead: int = 0
    life: int | None = None
    in_service: tuple[int, ...] = (0,)  # by period, of those bought before period 1. The last repeats

    def serving(self, bought: Floats) -> Floats:
        """How many are in service. Both are [period]."""
        earlier = np.take(self.in_service, np.arange(len(bought)), mode="clip")
        return np.asarray(earlier + bought @ self.serves(len(bought)))

    def may_buy(self, periods: int) -> Flags:
        """[period]"""
        return np.array([self.periods is None or period in self.periods for period in range(1, periods + 1)])

    def serves(self, periods: int) -> Flags:
        """[period of purchase, period of service]"""
        age = np.arange(periods) - np.arange(periods)[:, None] - self.lead
        return (age >= 0) & (age < (self.life or periods))


@dataclass(frozen=True, kw_only=True)
class Tax:
    rate: float
    depreciation_years: float
    opening_losses: float = 0.0
    opening_write_offs: tuple[float, ...] = ()  # by period, of what was spent before period 1

    def earlier_write_offs(self, periods: int) -> Floats:
        """[period]. What is left in the last period is written off then."""
        when = np.minimum(np.arange(len(self.opening_write_offs)), periods - 1)
        return np.bincount(when, self.opening_write_offs, periods).astype(float)

    def write_offs(self, lengths: Floats) -> Floats:
        """The share that is written off: [period of write-off, period of spending]."""
        starts = np.cumsum(lengths) - lengths
        so_far = np.clip((starts[:, None] - starts) / self.depreciation_years, 0, 1)
        return np.diff(so_far, axis=0, append=1.0)


@dataclass(frozen=True, kw_only=True)
class WorkingCapital:
    """Its rise is paid and its fall comes back, both untaxed. All of it comes back in the last period."""

    balance: Formula  # of the site
    opening: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Downside:
    share: float
    weight: float

    def worst(self, count: int) -> Floats:
        """The weights of so many scenarios, from the worst to the best, in the mean of the worst share."""
        parts = np.clip(self.share * count - np.arange(count), 0, 1)
        return np.asarray(parts / parts.sum())
