"""Roughly what a tonne of each block would earn, by the definition's own formulas."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import PlanError
from lodeplan.editor.references import locations
from lodeplan.editor.writing import Tree, document, mapping_at, tree_of
from lodeplan.io.cases import Locate, read_case
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.case import Case
from lodeplan.model.complex import MASS_PER_GRADE, Product
from lodeplan.model.formulas import Scope, ratio
from lodeplan.model.rules.catalog import RULES
from lodeplan.model.rules.periods import FixedPeriod
from lodeplan.model.rules.precedence import Precedence

_SAMPLE = 5000  # blocks of each mine
_MOST_STEPS = 20_000  # along arcs, since a network may have very many ways through it
# The other two change how rows become blocks.
_RULES = [rule.key for rule in RULES if rule not in (FixedPeriod, Precedence)]

Masses = Mapping[str, Floats]  # of tonnes and each attribute, [block]


@dataclass(frozen=True)
class Feed:
    """Blocks that may reach a location."""

    masses: Masses  # what arrives of one tonne of each
    tonnes: Floats  # that each stands for in the deposit
    margin: Floats  # what one tonne of each earns on that way, mining apart


def read_economics(text: str, locate: Locate) -> "Economics":
    """Targets are left out, so they may be unfinished. So are mining rules, which are slow to lay out."""
    tree: Tree = tree_of(text)
    for at in locations(tree):
        for key in ("targets", *_RULES):
            mapping_at(tree, *at).pop(key, None)
    return Economics(read_case(parse_definition(document(tree), ""), "", locate))


class Economics:
    """Each block is taken as a whole period's feed, in mid life and at mean prices."""

    def __init__(self, case: Case) -> None:
        self.complex = complex_ = case.complex
        self._parameters = {name: np.asarray(v.mean()) for name, v in case.optimization.parameters.items()}
        self._curves = {name: np.array(points).T for name, points in complex_.curves.items()}
        self._steps = 0
        rock = case.optimization.rock
        self.rate = (
            max(sum(float(r.values["tonnes"][:, 0].sum()) for r in rock.values()), 1) / complex_.periods
        )
        self.feeds: dict[str, list[Feed]] = {name: [] for name in complex_.locations}
        self.chosen: dict[str, list[Feed]] = {name: [] for name in complex_.locations}  # where each pays best
        for mine, masses, tonnes, receivers in self._materials(case):
            margins = np.array([self._worth(name, masses, ()) for name in receivers])
            self.feeds[mine].append(Feed(masses, tonnes, margins.max(axis=0)))
            for position, (name, margin) in enumerate(zip(receivers, margins, strict=True)):
                self._reach(name, Feed(masses, tonnes, margin))
                self.chosen[name].append(Feed(masses, tonnes * (margins.argmax(axis=0) == position), margin))

    def scope(
        self, name: str, masses: Masses, tonnes: float, others: Mapping[str, Scope] | None = None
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
            period=(self.complex.periods + 1) // 2,
            count=len(masses["tonnes"]),
            curves=self._curves,
            parameters=self._parameters,
            values={} if name == "site" else values,
            others=others or {},
        )
        for key, formula in self.complex.locations[name].formulas.items():
            scope.values[key] = scope.value(formula, key)
        return scope

    def _materials(self, case: Case) -> Iterator[tuple[str, Masses, Floats, tuple[str, ...]]]:
        for name, rock in case.optimization.rock.items():
            blocks, simulations = rock.material.shape
            count = min(_SAMPLE, blocks * simulations)
            at = divmod(
                np.random.default_rng(0).choice(blocks * simulations, count, replace=False), simulations
            )
            tonnes = np.asarray(rock.values["tonnes"][at], float)
            masses = {"tonnes": np.ones(count)}
            for key, unit in self.complex.attributes.items():
                value = np.asarray(rock.values[key][at], float)
                masses[key] = value * MASS_PER_GRADE[unit] if unit in MASS_PER_GRADE else ratio(value, tonnes)
            for position, material in enumerate(self.complex.mines[name].materials.values()):
                if (own := (rock.material[at] == position) & (tonnes > 0)).any():
                    yield (
                        name,
                        {k: v[own] for k, v in masses.items()},
                        tonnes[own] * blocks / count,
                        material.to,
                    )

    def _worth(self, name: str, masses: Masses, passed: tuple[str, ...]) -> Floats:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise PlanError("This network has too many ways through it to suggest costs for.")
        full, empty = (self.scope(name, masses, tonnes) for tonnes in (self.rate, 0))
        worth = np.zeros(full.count)
        for key, cash in self.complex.locations[name].cash.items():
            worth += (full.value(cash, key) - empty.value(cash, key)) / self.rate
        for sent, receivers in self._sent(full, masses):
            if onward := [
                self._worth(to, sent, (*passed, name)) for to in receivers if to not in (*passed, name)
            ]:
                worth += np.max(onward, axis=0)
        return worth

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
