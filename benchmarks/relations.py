"""Relations that a good search keeps on random complexes, with no known optimum, and their worst cases.

    python benchmarks/relations.py DATA [--seeds 0-19] [--only RELATION ...] [--seconds 5 | --iterations N]

Each change must not lower the objective by over 1 %, wherever the old plan is still worth as much.
`scaled_money` must scale it, and `exact` compares a tiny complex with its optimum from HiGHS.
KEEP/SEED/RELATION holds each complex.yaml and its plan; the unchanged one is in KEEP/SEED/base.
The exit code is 1 if a relation is broken.
"""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import lodeplan
from exact import GAP, optimum
from harness import HERE, Bench, Checkout, heading, show
from lodeplan.evaluate.reference import evaluate
from random_complexes import Capacity, Complex, Plant, Stockpile, draw, write

TOLERANCE = 0.01
MORE_TIME = 4


def one_more_arc(old: Complex, rng: Generator) -> Complex:
    """To a plant that the stockpile did not feed, a new stockpile, or a new plant that may be of no use."""
    plants, pile = tuple(plant.name for plant in old.plants), old.stockpile
    if pile and pile.to != plants:
        return replace(old, stockpile=replace(pile, to=plants))
    if not pile and rng.random() < 0.5:
        name, new = "pile", replace(old, stockpile=Stockpile(plants[:1], 1, old.plants[0].capacity))
    else:
        toll = Plant("toll", 0.8, float(rng.choice([25, 60, 300])), old.plants[0].capacity)
        name, new = "toll", replace(old, plants=(*old.plants, toll))
    if pile and name == "toll" and rng.random() < 0.5:
        return replace(new, stockpile=replace(pile, to=(*pile.to, name)))
    return _with_one(new, "mines", int(rng.integers(len(old.mines))), to=(*old.mines[0].to, name))


def more_periods(old: Complex, rng: Generator) -> Complex:
    return replace(old, periods=old.periods + int(rng.integers(1, old.periods + 1)))


def more_capacity(old: Complex, rng: Generator) -> Complex:
    kind = str(rng.choice(["mines", "plants"]))
    at = int(rng.integers(len(getattr(old, kind))))
    capacity: Capacity = getattr(old, kind)[at].capacity
    return _with_one(old, kind, at, capacity=replace(capacity, tonnes=capacity.tonnes * 1.25))


def higher_price(old: Complex, rng: Generator) -> Complex:
    """In every period, or in one."""
    raised = np.full(old.periods, 1.05)
    if rng.random() < 0.5:
        raised = np.where(np.arange(old.periods) == rng.integers(old.periods), 1.3, 1)
    return replace(old, prices=tuple((raised * old.prices).tolist()))


def dropped_rule(old: Complex, rng: Generator) -> Complex:
    """A mine's capacity, if there is no other rule to drop."""
    rules = {"mines": ["sinking_rate"], "plants": ["least_grade", "least_feed"]}
    choices = [replace(old, most_working=None)] * bool(old.most_working) + [
        _with_one(old, kind, at, **{rule: None})
        for kind, names in rules.items()
        for at, place in enumerate(getattr(old, kind))
        for rule in names
        if getattr(place, rule)
    ]
    return choices[rng.integers(len(choices))] if choices else _with_one(old, "mines", 0, capacity=None)


def _with_one(old: Complex, kind: str, at: int, **changes: Any) -> Complex:
    places = list(getattr(old, kind))
    places[at] = replace(places[at], **changes)
    return replace(old, **{kind: tuple(places)})


CHANGES = {
    change.__name__: change
    for change in (one_more_arc, more_periods, more_capacity, higher_price, dropped_rule)
}
RELATIONS = ("more_time", *CHANGES, "scaled_money", "exact")


@dataclass(frozen=True)
class Finding:
    seed: int
    relation: str
    complex: Complex
    expected: float  # the objective before the change, or the optimum
    found: float  # minus infinity if the search found no plan
    known: float  # what the plan that earned `expected` is worth in the complex that was solved

    @property
    def applies(self) -> bool:
        return math.isfinite(self.known) and _shortfall(self.known, self.expected) < 1e-9

    @property
    def shortfall(self) -> float:
        return _shortfall(self.found, self.expected)

    @property
    def below_known(self) -> float:
        """Stricter, where the change itself adds value."""
        return _shortfall(self.found, self.known)

    @property
    def broken(self) -> bool:
        return self.applies and self.shortfall > TOLERANCE


def _shortfall(found: float, expected: float) -> float:
    return (expected - found) / max(abs(expected), 1)


@dataclass
class Trial:
    """The relations of one seed's complex. `judge` is the referee: it takes a definition and a result."""

    seed: int
    folder: Path
    options: dict[str, int | float]  # of `lodeplan.solve`, with `seconds` or `iterations`
    judge: Callable[[Path, Path], dict[str, Any]]

    @cached_property
    def complex(self) -> Complex:
        return draw(self.seed)

    @cached_property
    def base(self) -> float:
        return self._solve(self.complex, "base")

    def check(self, relation: str) -> Finding:
        if relation == "exact":
            return self._exact()
        rng = np.random.default_rng([self.seed, *relation.encode()])
        expected = known = self.base
        if relation == "more_time":
            budget = "seconds" if "seconds" in self.options else "iterations"
            found = self._solve(self.complex, relation, **{budget: MORE_TIME * self.options[budget]})
        elif relation == "scaled_money":  # either may be the poorer run
            factor = float(rng.choice([1e-3, 150]))
            scaled = self._solve(replace(self.complex, money=factor), relation) / factor
            found, expected, known = min(scaled, self.base), *[max(scaled, self.base)] * 2
        else:
            found = self._solve(CHANGES[relation](self.complex, rng), relation)
            known = self._old_plan_in(relation) if math.isfinite(self.base) else self.base
        if not math.isfinite(expected):  # mining nothing keeps every hard target, so there was a plan
            found, expected, known = -math.inf, 0, 0
        return Finding(self.seed, relation, self.complex, expected, found, known)

    def _solve(self, complex: Complex, name: str, **options: float) -> float:
        path = write(complex, self.folder / name)
        try:
            result = lodeplan.solve(lodeplan.read(path), **self.options | options)
        except lodeplan.PlanError:
            return -math.inf
        result.write(path.with_name("plan"), extras=False)
        return float(self.judge(path, path.with_name("plan"))["objective"])

    def _old_plan_in(self, name: str) -> float:
        """With its own streams, so that no search has a part in the figure."""
        case = lodeplan.read(self.folder / name / "complex.yaml")
        plan = lodeplan.read_plan(case, self.folder / "base/plan")
        outcome = evaluate(case.complex, case.optimization, plan, plan.streams or {})
        return -math.inf if outcome.hard_misses else outcome.objective

    def _exact(self) -> Finding:
        tiny, folder = draw(self.seed, tiny=True), self.folder / "exact"
        found, best = self._solve(tiny, "exact"), optimum(tiny)
        case = lodeplan.read(path := folder / "complex.yaml")
        plan = lodeplan.read_plan(case, best.write(folder / "optimum.csv"))
        lodeplan.assess(case, plan, iterations=1, threads=1).write(folder / "optimum", extras=False)
        value = float(self.judge(path, folder / "optimum")["objective"])
        # Within its gap, HiGHS may pay a fixed cost for an idle period, which the evaluator does not.
        if max(_shortfall(value, best.objective), _shortfall(best.bound, max(value, found))) > 1e-5:
            raise AssertionError(
                f"The program is not {path}: it gives {best.objective:,.0f}, at most {best.bound:,.0f}, "
                f"but its plan is worth {value:,.0f} and the search's {found:,.0f}"
            )
        if (gap := _shortfall(value, best.bound)) > 2 * GAP:
            print(f"Seed {self.seed}: HiGHS stopped {gap:.2%} below its bound", file=sys.stderr)
        return Finding(self.seed, "exact", tiny, value, found, value)


def _cells(finding: Finding) -> list[object]:
    values = (finding.expected, finding.known, finding.found)
    amounts = [f"{value / 1e6:,.2f}" if math.isfinite(value) else "no plan" for value in values]
    shares = [_share(share) if finding.applies else "" for share in (finding.shortfall, finding.below_known)]
    return [finding.seed, f"`{finding.relation}`", *amounts, *shares, finding.complex]


def _share(shortfall: float) -> str:
    return f"{100 * shortfall:z.2f} %" if math.isfinite(shortfall) else "all"


def _seeds(text: str) -> range:
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument(
        "--seeds", nargs="+", type=_seeds, default=[range(20)], help="of the complexes: 0-9 14"
    )
    parser.add_argument("--only", nargs="+", default=RELATIONS, choices=RELATIONS)
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--seconds", type=float, default=5)
    budget.add_argument("--iterations", type=int)
    parser.add_argument("--search-seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--worst", type=int, default=10, help="how many cases to list")
    parser.add_argument("--keep", type=Path, default=HERE.parent / ".bench/relations")
    given = parser.parse_args()
    options = {"iterations": given.iterations} if given.iterations else {"seconds": given.seconds}
    options |= {"seed": given.search_seed, "threads": given.threads}
    judge = Bench(given.data, given.keep, 1, Checkout.working_tree()).judge

    columns = (
        "Seed",
        "Relation",
        "Expected",
        "Known plan",
        "Found",
        "Short by",
        "Below the known plan",
        "Complex",
    )
    heading("Every case, in $M", *columns)
    findings = []
    for seed in (seed for seeds in given.seeds for seed in seeds):
        trial = Trial(seed, given.keep / str(seed), options, judge)
        for relation in given.only:
            findings.append(trial.check(relation))
            show(_cells(findings[-1]))
    findings = [finding for finding in findings if finding.applies]

    heading(
        "Relations", "Relation", "Applies to", "Broken", "Worst shortfall", "Over 1 % below the known plan"
    )
    for relation in given.only:
        own = [finding for finding in findings if finding.relation == relation]
        worst = _share(max(finding.shortfall for finding in own)) if own else ""
        below = sum(finding.below_known > TOLERANCE for finding in own)
        show([f"`{relation}`", len(own), sum(finding.broken for finding in own), worst, below])
    heading("The worst cases, in $M", *columns)
    for finding in sorted(findings, key=lambda each: (not each.broken, -each.below_known))[: given.worst]:
        show(_cells(finding))
    sys.exit(any(finding.broken for finding in findings))


if __name__ == "__main__":
    main()
