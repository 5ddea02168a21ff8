"""Roughly what a tonne of each block would earn, by the definition's own formulas."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import PlanError
from lodeplan.model.case import Case, Rock
from lodeplan.model.complex import MASS_PER_GRADE, Complex, Destination, Product
from lodeplan.model.definition.syntax import MEMORY, Call, parts
from lodeplan.model.formulas import Scope, ratio

_SAMPLE = 5000  # blocks of each mine
_MOST_STEPS = 2000  # along arcs, since a network may have very many ways through it
_EARLIER = 2  # periods that a steady state looks back on
_CHUNK = 1_000_000  # values at a time, so that no copy of a whole array is made

Masses = Mapping[str, Floats]  # of tonnes and each attribute, [block]


@dataclass(frozen=True)
class Feed:
    """Blocks that may reach a location."""

    masses: Masses  # what arrives of one tonne of each
    tonnes: Floats  # that each stands for in the deposit
    margin: Floats  # what one tonne of each earns on that way, mining apart


class TrialPeriod:
    """A period with made-up feeds, in which every investment is in service as often as it may be bought."""

    def __init__(self, complex: Complex, period: int, parameters: Mapping[str, float]) -> None:
        self.complex = complex
        names = {"period": period, "period_years": complex.lengths[period - 1], **parameters}
        names |= {name: each.most + max(each.in_service) for name, each in complex.investments.items()}
        self.empty = Scope(  # enough for a given formula
            location="site",
            period=period,
            count=1,
            curves={name: np.array(points).T for name, points in complex.curves.items()},
            given={name: np.asarray(value, float) for name, value in names.items()},
            values={},
        )

    def remembers(self, name: str) -> bool:
        """Whether what that location earns or sends on may depend on earlier periods."""
        location = self.complex.locations[name]
        products = location.products.values() if isinstance(location, Destination) else ()
        groups = [location.formulas, location.cash, *(product.recovery for product in products)]
        every = (part for formulas in groups for formula in formulas.values() for part in parts(formula))
        return any(isinstance(part, Call) and part.function in MEMORY for part in every)

    def scope(
        self,
        name: str,
        masses: Masses,
        tonnes: float,
        others: Mapping[str, Scope] | None = None,
        before: Scope | None = None,
    ) -> Scope:
        """A location that receives `tonnes` times these masses. A stockpile holds and sends as much."""
        values = {"tonnes": masses["tonnes"] * tonnes}
        for attribute, unit in self.complex.attributes.items():
            if unit in MASS_PER_GRADE:
                values[f"{attribute}_mass"] = mass = masses[attribute] * tonnes
                values[f"{attribute}_grade"] = ratio(mass, values["tonnes"]) / MASS_PER_GRADE[unit]
            else:
                values[attribute] = masses[attribute] * tonnes
        if name in self.complex.stockpiles:
            values |= {prefix + key: v for prefix in ("received_", "reclaimed_") for key, v in values.items()}
        scope = Scope(
            location=name,
            period=self.empty.period,
            count=len(masses["tonnes"]),
            curves=self.empty.curves,
            given=self.empty.given,
            values={} if name == "site" else values,
            others=others or {},
            before=before,
        )
        for key, formula in self.complex.locations[name].formulas.items():
            scope.values[key] = scope.value(formula, key)
        return scope


class Economics:
    """Each block is taken as a whole period's feed, at mean prices: in mid life, or those of one `period`.

    Raises PlanError if a formula has no finite value, or if there are too many ways to follow.
    """

    def __init__(self, case: Case, period: int | None = None) -> None:
        self.complex = complex_ = case.complex
        at = period or (complex_.periods + 1) // 2
        prices = {
            name: float((paths[period - 1] if period else paths).mean())
            for name, paths in case.optimization.parameters.items()
        }
        self._period = TrialPeriod(complex_, at, prices)
        self._steps = 0
        rock = case.optimization.rock
        self.rate = (
            max(sum(float(r.values["tonnes"][:, 0].sum()) for r in rock.values()), 1) / complex_.periods
        )
        self.feeds: dict[str, list[Feed]] = {name: [] for name in complex_.locations}
        self.chosen: dict[str, list[Feed]] = {name: [] for name in complex_.locations}  # where each pays best
        self.revenues: dict[str, list[Floats]] = {name: [] for name in rock}  # of a tonne, beside `feeds`
        # By (location, quantity): the least and most that any feed, by any way, gives one that has a target.
        self.ranges: dict[tuple[str, str], tuple[float, float]] = {}
        for mine, masses, tonnes, receivers in self._materials(case):
            self._widen_ranges(self.scope(mine, masses, self.rate), masses)
            margins, revenues = np.stack([self._worth(name, masses, ()) for name in receivers], axis=1)
            self.feeds[mine].append(Feed(masses, tonnes, margins.max(axis=0)))
            self.revenues[mine].append(revenues.max(axis=0))
            for position, (name, margin) in enumerate(zip(receivers, margins, strict=True)):
                self._reach(name, Feed(masses, tonnes, margin))
                self.chosen[name].append(Feed(masses, tonnes * (margins.argmax(axis=0) == position), margin))
        for name, stockpile in complex_.stockpiles.items():
            if held := stockpile.opening.get("tonnes"):
                self._worth(name, {key: np.array([v / held]) for key, v in stockpile.opening.items()}, ())

    def cash(self, name: str, masses: Masses) -> Floats:
        """[margin or revenue, block] for one tonne at one location. Fixed costs are left out."""
        full, empty = (self.scope(name, masses, tonnes) for tonnes in (self.rate, 0))
        sums = np.zeros((2, full.count))
        for key, cash in self.complex.locations[name].cash.items():
            line = (full.value(cash, key) - empty.value(cash, key)) / self.rate
            sums += line, line.clip(0)
        return sums

    def scope(self, name: str, masses: Masses, tonnes: float) -> Scope:
        """In a steady state: the periods before had the same feed."""
        scope = self.first_scope(name, masses, tonnes)
        for _ in range(_EARLIER * self._period.remembers(name)):
            scope = self._period.scope(name, masses, tonnes, before=scope)
        return scope

    def first_scope(
        self, name: str, masses: Masses, tonnes: float, others: Mapping[str, Scope] | None = None
    ) -> Scope:
        """With no period before it, so that a rise or a running total is that of this feed alone."""
        return self._period.scope(name, masses, tonnes, others)

    def _materials(self, case: Case) -> Iterator[tuple[str, Masses, Floats, tuple[str, ...]]]:
        for name, rock in case.optimization.rock.items():
            blocks, simulations = rock.material.shape
            count = min(_SAMPLE, blocks * simulations)
            drawn = np.random.default_rng(0).choice(blocks * simulations, count, replace=False)
            at = divmod(np.concatenate([drawn, *_extremes(rock)]), simulations)
            tonnes = np.asarray(rock.values["tonnes"][at], float)
            stands_for = tonnes * blocks / count * (np.arange(len(tonnes)) < count)
            masses = {"tonnes": np.ones(len(tonnes))}
            for key, unit in self.complex.attributes.items():
                value = np.asarray(rock.values[key][at], float)
                masses[key] = value * MASS_PER_GRADE[unit] if unit in MASS_PER_GRADE else ratio(value, tonnes)
            for position, material in enumerate(self.complex.mines[name].materials.values()):
                if (own := (rock.material[at] == position) & (tonnes > 0)).any():
                    yield name, {k: v[own] for k, v in masses.items()}, stands_for[own], material.to

    def _worth(self, name: str, masses: Masses, passed: tuple[str, ...]) -> Floats:
        """As `cash`, from here to the end. Margin and revenue each take the way that is best for it."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise PlanError("This network has too many ways through it to suggest costs for.")
        full, worth = self.scope(name, masses, self.rate), self.cash(name, masses)
        self._widen_ranges(full, masses)
        for sent, receivers in self._sent(full, masses):
            if onward := [
                self._worth(to, sent, (*passed, name)) for to in receivers if to not in (*passed, name)
            ]:
                worth += np.max(onward, axis=0)
        return worth

    def _widen_ranges(self, scope: Scope, masses: Masses) -> None:
        for quantity in self.complex.locations[scope.location].targets:
            if (values := scope.values[quantity][masses["tonnes"] > 0]).size:
                low, high = self.ranges.get(key := (scope.location, quantity), (np.inf, -np.inf))
                self.ranges[key] = min(low, float(values.min())), max(high, float(values.max()))

    def _sent(self, scope: Scope, masses: Masses) -> Iterator[tuple[Masses, tuple[str, ...]]]:
        left = {key: np.ones(scope.count) for key in masses}
        for product, outlet in self.complex.outlets(scope.location).items():
            if isinstance(outlet, Product):
                shares = {k: scope.value(outlet.recovery[k], product).clip(0, left[k]) for k in masses}
                left = {key: left[key] - shares[key] for key in masses}
                yield {key: masses[key] * shares[key] for key in masses}, outlet.to
            else:
                yield masses, outlet.to

    def _reach(self, first: str, feed: Feed) -> None:
        waiting, seen = deque([(first, feed.masses)]), {first}
        while waiting:
            name, masses = waiting.popleft()
            self.feeds[name].append(Feed(masses, feed.tonnes, feed.margin))
            for sent, receivers in self._sent(self.scope(name, masses, self.rate), masses):
                waiting += [(to, sent) for to in receivers if to not in seen]
                seen.update(receivers)


def _extremes(rock: Rock) -> Iterator[Integers]:
    """Flat positions, among which are each material's poorest and richest in everything."""
    blocks, simulations = rock.material.shape
    step = max(_CHUNK // simulations, 1)
    for start in range(0, blocks, step):
        rows = slice(start, start + step)
        material = np.where(rock.values["tonnes"][rows] > 0, rock.material[rows], -1).ravel()
        places = [np.flatnonzero(material == position) for position in range(material.max() + 1)]
        for values in (each[rows].ravel() for each in rock.values.values()):
            for own in filter(len, places):
                found = values[own]
                yield start * simulations + own[[found.argmin(), found.argmax()]]


def paying(feeds: list[Feed]) -> Feed | None:
    """Those of the blocks that earn something."""
    keep = np.concatenate(
        [(f.margin > 0) & (f.tonnes > 0) & (f.masses["tonnes"] > 0) for f in feeds] or [np.zeros(0, bool)]
    )
    if not keep.any():
        return None
    return Feed(
        {key: np.concatenate([feed.masses[key] for feed in feeds])[keep] for key in feeds[0].masses},
        np.concatenate([feed.tonnes for feed in feeds])[keep],
        np.concatenate([feed.margin for feed in feeds])[keep],
    )


def blended(feed: Feed) -> Masses:
    """One tonne of its mean."""
    return {key: np.average(mass, weights=feed.tonnes, keepdims=True) for key, mass in feed.masses.items()}
