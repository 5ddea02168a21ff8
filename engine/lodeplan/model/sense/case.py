"""The doubts that come from setting a definition beside its rock, and why a plan may mine nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import PlanError
from lodeplan.base.numbers import money, number
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex, Location, quantities_of
from lodeplan.model.definition.syntax import Call, Name, Number, parts
from lodeplan.model.economics import Economics
from lodeplan.model.overlaps import shared_tonnes, touch
from lodeplan.model.rules.width import MiningWidth
from lodeplan.model.scenarios import leader_of
from lodeplan.model.sense.definition import amounts_of_rock, definition_doubts, place_of

# Revenue is far from any real ore's when it is over both. The ratio holds in any currency.
_RICH_REVENUE, _RICH_RATIO = 1000, 40  # for a tonne; times the costs
_FEWEST_WORST = 3  # scenarios
_CHECK_UNITS = "Check the grades' units, that prices are for the unit of mass (t, g or oz), and recoveries."


def with_doubts(case: Case) -> Case:
    return replace(case, warnings=(*case.warnings, *doubts(case)))


def doubts(case: Case) -> list[str]:
    found = [*definition_doubts(case.complex), *_no_slope(case), *_not_validated(case), *_too_wide(case)]
    found += [*_unreached(case), *_shared_ground(case), *_thin_downside(case)]
    with suppress(PlanError):  # a block alone may lie outside what the formulas were written for
        economics = Economics(case)
        found += [*_no_mining_cost(economics), *_too_rich(economics), *_grade_targets(economics)]
        found += _too_poor(case, economics).values()
    return found


def why_nothing_is_mined(case: Case) -> str:
    """The surest cause that there is."""
    complex, opening = case.complex, "Nothing is mined"
    if (case.rules.earliest >= complex.periods).all():
        return f"{opening}: the rules let no block be mined in periods 1 to {complex.periods}."
    causes = list(_too_wide(case))
    with suppress(PlanError):
        if not case.minelib:
            if len(_too_poor(case, economics := Economics(case))) == len(complex.mines):
                return f"{opening}: no block pays for its own mining and processing."
            causes += _grade_targets(economics)
    if causes:
        return f"{opening}. The likely cause is at {causes[0]}"
    targets = [target for each in complex.locations.values() for target in each.targets.values()]
    hurdles = {
        "meets the hard targets": any(target.hard for target in targets),
        "keeps the mining width": any(deposit.patch for deposit in case.deposits.values()),
    }
    penalties = " and penalties" * any(not target.hard for target in targets)
    rest = "".join(f", and {hurdle}" for hurdle, applies in hurdles.items() if applies)
    return f"{opening}: no plan was found that earns more than its costs{penalties}{rest}."


def _no_slope(case: Case) -> Iterator[str]:
    for name, mine in case.complex.mines.items():
        if mine.slope or mine.precedence or mine.fixed_period:
            continue
        deposit = case.deposits[name]
        places = deposit.centres if deposit.cells is None else deposit.cells
        if len(np.unique(places[:, 2])) > 1 and (
            covered := len(places) - len(np.unique(places[:, 0] + 1j * places[:, 1]))
        ):
            yield (
                f"mines.{name}: it has no slope and no precedence file, so a block may be mined while the "
                f"rock above it stays. {covered:,} of its {len(places):,} blocks lie under others."
            )


def _not_validated(case: Case) -> Iterator[str]:
    """Where no mine is validated, the result itself says so."""
    for name, mine in case.complex.mines.items():
        count = len(case.optimization.rock[name].simulations)
        if case.validation and not (mine.validate or mine.same_as) and count > 1:
            yield (
                f"mines.{name}: it has no simulations to validate on, as other mines do. Validation uses "
                f"the {count:,} that the plan is made for, which flatters the plan."
            )


def _shared_ground(case: Case) -> Iterator[str]:
    mines = case.complex.mines
    for one, other in combinations(mines, 2):
        names = f"mines.{one} and mines.{other}"
        apart = any((rule := mines[a].pillar) and rule.mine == b for a, b in ((one, other), (other, one)))
        if not apart and (tonnes := shared_tonnes(case, one, other)):
            yield (
                f"{names}: their blocks fill the same space, which holds about {number(tonnes)} t, so a plan "
                "may mine and sell that rock twice. Give one of them a `pillar` from the other, or, if they "
                "lie in different places, their true coordinates."
            )
        are_simulated = all(len(case.optimization.rock[name].simulations) > 1 for name in (one, other))
        are_unrelated = leader_of(case.complex, one) != leader_of(case.complex, other)
        if are_simulated and are_unrelated and touch(case, one, other):
            yield (
                f"{names}: their blocks touch, but a scenario takes unrelated simulations of them, which "
                f"hides risk. If they were simulated together, give {other} "
                f"`simulations: {{same_as: {one}}}`."
            )


def _thin_downside(case: Case) -> Iterator[str]:
    downside, count = case.complex.downside, case.optimization.count
    if downside and downside.weight and (worst := downside.share * count) < _FEWEST_WORST - 1e-9:
        yield (
            f"downside.share: the worst share holds only {number(worst)} of the {count:,} scenarios, so the "
            f"plan is fitted to their accidents. Raise it or add simulations, until it holds {_FEWEST_WORST}."
        )


def _too_wide(case: Case) -> Iterator[str]:
    for name, mine in case.complex.mines.items():
        deposit, rule = case.deposits[name], mine.rule(MiningWidth)
        if not (rule and deposit.patch and deposit.grid) or deposit.cells is None:
            continue
        counts = np.ptp(deposit.cells[:, :2], axis=0) + 1
        # A model that is one cell thick is a section, which no width is meant to fit.
        if ((counts < deposit.patch) & (counts > 1)).any():
            x, y = (number(length) for length in counts * deposit.grid.size[:2])
            yield (
                f"mines.{name}: a mining width of {number(rule.width)} is wider than the model, which is "
                f"{x} by {y}. A bench can only be mined from side to side in one period."
            )


def _unreached(case: Case) -> Iterator[str]:
    """The definition's own check tells of a location that no arc leads to."""
    complex = case.complex
    named, waiting = set[str](), [name for name, each in complex.stockpiles.items() if each.opening]
    waiting += [name for name, *_ in complex.under_way()]
    for name, mine in complex.mines.items():
        material = case.optimization.rock[name].material
        for position, rule in enumerate(mine.materials.values()):
            named.update(rule.to)
            if not {*rule.to} <= {*waiting} and (material == position).any():
                waiting += rule.to
    reached = set(waiting)
    while waiting:
        onward = set(_receivers(complex, waiting.pop())) - reached
        reached |= onward
        waiting += onward
    names = [*complex.stockpiles, *complex.destinations]
    named.update(to for name in names for outlet in complex.outlets(name).values() for to in outlet.to)
    for name in names:
        if name in named - reached:
            yield (
                f"{place_of(complex, name)}: nothing can reach it. All that leads there is a material with "
                "no blocks, a product that gets nothing, a delay past the last period, or a place that is "
                "not fed."
            )


def _receivers(complex: Complex, name: str) -> Iterator[str]:
    if stockpile := complex.stockpiles.get(name):
        yield from stockpile.to if stockpile.delay < complex.periods else ()
        return
    left = dict.fromkeys(complex.masses, 1.0)  # at most
    for product in complex.destinations[name].products.values():
        given = {mass: each.value for mass, each in product.recovery.items() if isinstance(each, Number)}
        if product.delay < complex.periods and any(min(given.get(m, 1), left[m]) > 0 for m in left):
            yield from product.to
        left = {mass: share - max(given.get(mass, 0), 0) for mass, share in left.items()}


def _no_mining_cost(economics: Economics) -> Iterator[str]:
    complex, paid_by_site = economics.complex, _read_by_cash(economics.complex.site)
    free = [
        name
        for name in complex.mines
        if name not in paid_by_site
        and (feeds := economics.feeds[name])
        and not any(np.less(*economics.cash(name, feed.masses)).any() for feed in feeds)
    ]
    for name in free:
        receivers = {to for material in complex.mines[name].materials.values() for to in material.to}
        # The cost may be charged further on: where all the rock goes one way, or in each block's dollars.
        in_dollars = "sum" in complex.attributes.values() and all(
            feed.margin.any() for to in receivers for feed in economics.feeds[to]
        )
        if len(free) < len(complex.mines) or not (len(receivers) == 1 or in_dollars):
            yield (
                f"mines.{name}: mining costs nothing, as no cash line charges for its rock. "
                "Add one, such as -2.5 * tonnes."
            )


def _read_by_cash(site: Location) -> set[str]:
    """The locations on which the site's cash depends."""
    formulas, waiting, found = dict(site.formulas), list(site.cash.values()), set[str]()
    while waiting:
        for name in (part for part in parts(waiting.pop()) if isinstance(part, Name)):
            if name.location:
                found.add(name.location)
            elif name.name in formulas:
                waiting.append(formulas.pop(name.name))
    return found


def _earnings(economics: Economics, mine: str) -> Floats:
    """[tonnes or margin or revenue, block], with mining. The last two are for a tonne."""
    each = [
        np.vstack([feed.tonnes, economics.cash(mine, feed.masses) + np.array([feed.margin, revenue])])
        for feed, revenue in zip(economics.feeds[mine], economics.revenues[mine], strict=True)
    ]
    return np.hstack([np.zeros((3, 0)), *each])


def _too_rich(economics: Economics) -> Iterator[str]:
    for name in economics.complex.mines:
        tonnes, margin, revenue = _earnings(economics, name)
        if not (weights := tonnes * revenue).any():
            continue
        # Weighted by revenue, so that neither the waste nor a few nuggets decide.
        usual = float(np.quantile(revenue, 0.5, weights=weights, method="inverted_cdf"))
        costs = float(np.average(revenue - margin, weights=weights))
        if usual > max(_RICH_REVENUE, _RICH_RATIO * costs):
            yield (
                f"mines.{name}: its ore earns a revenue of about {money(usual)} a tonne, at costs of "
                f"{money(costs)}, which is far above any real ore. {_CHECK_UNITS}"
            )


def _too_poor(case: Case, economics: Economics) -> dict[str, str]:
    """By mine. It must be so in each period in which a parameter is at its highest or lowest, too."""
    complex = case.complex
    if _read_by_cash(complex.site):  # the site's revenue cannot be traced to a block
        return {}

    def poor(names: list[str], prices: Economics) -> list[str]:
        return [name for name in names if _earnings(prices, name)[1].max(initial=-np.inf) < 0]

    names = poor([name for name, mine in complex.mines.items() if not mine.fixed_period], economics)
    means = [paths.mean(axis=1) for paths in case.optimization.parameters.values()]
    for period in {0, complex.periods - 1, *(int(at) for m in means for at in (m.argmin(), m.argmax()))}:
        names = names and poor(names, Economics(case, period + 1))
    return {
        name: f"mines.{name}: no block pays for its own mining and processing. The richest earns a "
        f"revenue of {money(_earnings(economics, name)[2].max(initial=0))} a tonne. {_CHECK_UNITS}"
        for name in names
    }


def _grade_targets(economics: Economics) -> Iterator[str]:
    """No blend is richer than its richest part, in a grade or in a ratio of two masses."""
    complex, amounts = economics.complex, amounts_of_rock(economics.complex)
    units = {k: v for each in complex.attributes.items() for k, v in quantities_of(*each).items()}
    for (name, quantity), (low, high) in economics.ranges.items():
        location = complex.locations[name]
        match location.formulas.get(quantity):
            case Call("/", (Name(top), Name(bottom))) if _are_alike(top, bottom) and {top, bottom} <= amounts:
                unit = ""
            case None if quantity in amounts and quantity.endswith("_grade"):
                unit = f" {units.get(quantity) or units[quantity.partition('_')[2]]}"
            case _:
                continue
        target, place = location.targets[quantity], f"{place_of(complex, name)}.targets.{quantity}"
        least = max((bound for bound in target.min if isinstance(bound, float)), default=-np.inf)
        most = min((bound for bound in target.max if isinstance(bound, float)), default=np.inf)
        for side, bound, word, best, room in (
            ("min", least, "highest", high, high - least),
            ("max", most, "lowest", low, most - low),
        ):
            if room < -1e-6 * abs(best) and bound >= 0:
                yield (
                    f"{place}: no rock can meet a {side} of {number(bound)}{unit}. "
                    f"The {word} that can arrive there is {number(best)}{unit}."
                )


def _are_alike(top: str, bottom: str) -> bool:
    """Two grades, or two masses. A grade over a mass depends on how much is fed."""
    return top.endswith("_grade") == bottom.endswith("_grade")
