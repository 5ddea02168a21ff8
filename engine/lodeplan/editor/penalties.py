"""Suggests the cost of missing a target, from what the rock earns."""

from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.numbers import money, number
from lodeplan.editor.economics import read_economics
from lodeplan.editor.references import locations
from lodeplan.editor.writing import mapping_at, rounded, tree_of
from lodeplan.io.cases import Locate
from lodeplan.model.definition.syntax import Name, parts
from lodeplan.model.economics import Economics, Feed, blended, paying

_RICH, _OVER = 0.9, 1.5  # a capacity holds if a miss costs this many times the margin of feed this rich
_UNDER = 0.25  # of the mean margin: the NPV already loses all of it
_HELD = 0.5  # of the mean margin, for a stockpile, which only delays it
_FORFEIT = 0.1  # the miss, as a share of a usual grade or ratio, that costs the whole margin


class Suggestion(NamedTuple):
    under: str
    over: str
    reason: str


def suggest_all(text: str, locate: Locate) -> list[dict[str, str]]:
    """For each target of a definition that has a suggestion."""
    tree, economics = tree_of(text), read_economics(text, locate)
    return [
        {"location": at[-1], "quantity": quantity, **suggestion._asdict()}
        for at in locations(tree)
        for quantity in mapping_at(tree, *at, "targets")
        if (suggestion := suggest_penalty(economics, at[-1], quantity))
    ]


def suggest_penalty(economics: Economics, location: str, quantity: str) -> Suggestion | None:
    """None if no block pays, or if the quantity does not depend on the rock."""
    place = _read_by_site(economics, quantity) if location == "site" else location
    if not place or place not in economics.feeds or location not in economics.complex.locations:
        return None
    everywhere = paying([feed for mine in economics.complex.mines for feed in economics.feeds[mine]])
    if not (feed := paying(economics.feeds[place]) or everywhere):
        return None
    idle, once, twice = (_value(economics, location, place, quantity, feed, times) for times in (0, 1, 2))
    if once is None or twice is None or np.all(idle == once):
        return None
    currency = economics.complex.currency
    per_tonne = float(np.average(twice - once, weights=feed.tonnes)) / economics.rate
    margin, usual = (float(np.average(each, weights=feed.tonnes)) for each in (feed.margin, once))
    if abs(per_tonne) * economics.rate > 0.01 * abs(usual):  # it grows with the feed
        short, beyond, reason = _of_an_amount(
            feed, abs(per_tonne), place in economics.complex.stockpiles, currency
        )
        return Suggestion(short, beyond, reason) if per_tonne > 0 else Suggestion(beyond, short, reason)
    blend = _value(economics, location, place, quantity, Feed(blended(feed), feed.tonnes, feed.margin), 1)
    if blend is None or not (step := _FORFEIT * abs(float(blend.mean()))):
        return None
    margin /= float(blended(feed)["tonnes"][0])
    cost = f"{rounded(margin / step)} * {f'{place}.' * (location == 'site')}tonnes"
    reason = (
        f"A miss of {rounded(step)} then costs all that the feed earns: {_about(margin, currency)} a tonne."
    )
    return Suggestion(cost, cost, reason)


def _of_an_amount(feed: Feed, per_tonne: float, is_held: bool, currency: str | None) -> Suggestion:
    mean = float(np.average(feed.margin, weights=feed.tonnes)) / per_tonne
    earns = f"Paying feed earns {_about(mean, currency)} for each unit"
    if is_held:
        return Suggestion(
            rounded(_UNDER * mean), rounded(_HELD * mean), f"{earns}. Holding it only delays that."
        )
    rich = float(np.quantile(feed.margin, _RICH, weights=feed.tonnes, method="inverted_cdf")) / per_tonne
    reason = f"{earns}, and rich feed {_about(rich, currency)}. A limit holds if a miss costs more than that."
    return Suggestion(rounded(_UNDER * mean), rounded(_OVER * max(rich, mean)), reason)


def _about(amount: float, currency: str | None) -> str:
    amount = float(rounded(amount))
    return f"about {number(amount)} {currency}" if currency else f"about {money(amount)}"


def _value(
    economics: Economics, location: str, place: str, quantity: str, feed: Feed, times: int
) -> Floats | None:
    """With `times` the usual feed at `place`. For the site, the other locations have their mean feed."""
    scope = economics.first_scope(place, feed.masses, times * economics.rate)
    if location == "site":
        others = {place: scope}
        for name in economics.complex.locations.keys() - {place, "site"}:
            masses = blended(paying(economics.feeds[name]) or feed)
            others[name] = economics.first_scope(name, masses, economics.rate)
        scope = economics.first_scope("site", feed.masses, 0, others)
    return scope.values.get(quantity)


def _read_by_site(economics: Economics, quantity: str) -> str | None:
    """The first location on which a formula of the site depends."""
    formulas, waiting = dict(economics.complex.site.formulas), [quantity]
    while waiting:
        if formula := formulas.pop(waiting.pop(0), None):
            for name in (part for part in parts(formula) if isinstance(part, Name)):
                if name.location:
                    return name.location
                waiting.append(name.name)
    return None
