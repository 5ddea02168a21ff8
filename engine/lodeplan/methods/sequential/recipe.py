"""All that a planner chooses when using the conventional chain, and how to vary it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.model.plan import Purchases
from lodeplan.optimize.params import SequentialParams

MOST_PUSHBACKS = 12  # in a pit
LIFTED = 100.0  # the load of a limit that the schedule ignores


class Layout(NamedTuple):
    """A pushback reaches a share of its mine's shells, and further on the side that it leans to."""

    shells: int  # which set
    pushbacks: tuple[Floats, ...]  # [mine][pushback, (reach, lean along x, lean along y)]
    widen: bool  # whether a sliver joins an earlier pushback, or is left to a later one


class Recipe(NamedTuple):
    layout: Layout
    lead: Floats  # [mine, pushback]: the benches that it stays behind the one before
    heading: Floats  # [mine, pushback]: the direction in which its benches are worked
    pace: Floats  # [mine]: against the others
    delay: Floats  # [mine]
    ahead: Floats  # [period, mine]: how far other pushbacks may go on when one has met a limit
    price: Floats  # [period, resource]: sets the cut-offs; as a share of what the resource earns on average
    stock: Floats  # [period, 1]: the share of those prices that is waived for ore bound for a stockpile
    load: Floats  # [period, resource]: the share of its capacity to use; for the last, of the whole pit
    purchases: Purchases | None = None  # these two as in `Plan`
    last_period: int | None = None


def even_layout(is_pit: Flags, shells: int, size: float, count: int, params: SequentialParams) -> Layout:
    """A mine that is no pit is taken whole."""
    even = np.zeros((count, 3))
    even[:, 0] = size * np.linspace(0, 1, count + 1)[1:] ** params.pushback_growth
    return Layout(shells, tuple(even if pit else np.array([[1.0, 0, 0]]) for pit in is_pit), widen=True)


def plain_recipe(
    layout: Layout, is_pit: Flags, periods: int, resources: int, benches: int, params: SequentialParams
) -> Recipe:
    """One pushback after another, at break-even cut-offs and full capacity. Other mines go first."""
    mines = len(is_pit)
    return Recipe(
        layout,
        lead=np.full((mines, MOST_PUSHBACKS), float(benches)),
        heading=np.zeros((mines, MOST_PUSHBACKS)),
        pace=np.where(is_pit, 1.0, params.other_pace),
        delay=np.zeros(mines),
        ahead=np.tile(np.where(is_pit, 0.0, params.other_ahead), (periods, 1)),
        price=np.zeros((periods, resources)),
        stock=np.zeros((periods, 1)),
        load=np.ones((periods, resources)),
    )


def large_changes(resources: int, params: SequentialParams) -> Iterator[Callable[[Recipe], Recipe]]:
    """Large changes that small steps would not find, in the order in which to try them."""
    for resource in range(resources - 1):  # a limit need not hold the mine back: the rest may go elsewhere
        yield partial(_with, "load", resource, LIFTED, LIFTED)
    # Lane's cut-offs fall over a mine's life, but less where a second plant waits for the poorer ore.
    for resource, price, kept in product(range(resources - 1), params.prices, params.last_prices):
        yield partial(_with, "price", resource, price, price * kept)
    for share in params.waivers:
        yield partial(_with, "stock", 0, share, share)


def _with(name: str, column: int, first: float, last: float, recipe: Recipe) -> Recipe:
    values = getattr(recipe, name).copy()
    values[:, column] = np.linspace(first, last, len(values))
    return recipe._replace(**{name: values})


def varied(
    recipe: Recipe,
    is_pit: Flags,
    shells: int,
    detail: float,
    params: SequentialParams,
    rng: np.random.Generator,
) -> Recipe:
    """Change one thing. `detail` is the chance that a change by period concerns only a few."""
    mine, step = int(rng.integers(len(is_pit))), rng.normal() * rng.choice(params.step_scales)
    odds = dict(params.odds)
    odds["price"] += params.detail_odds * detail
    if not is_pit[mine]:
        odds |= {"layout": params.other_layout_odds, "lead": 0, "heading": 0}
    if len(is_pit) == 1:
        odds |= {"pace": 0, "delay": 0}
    name = str(rng.choice(list(odds), p=np.divide(list(odds.values()), sum(odds.values()))))
    if name == "layout":
        layout = recipe.layout
        if rng.random() < params.shells_change:
            layout = layout._replace(shells=int(rng.integers(shells)), widen=bool(rng.integers(2)))
        else:
            own = _varied_pushbacks(layout.pushbacks[mine], is_pit[mine], step, params, rng)
            layout = layout._replace(pushbacks=(*layout.pushbacks[:mine], own, *layout.pushbacks[mine + 1 :]))
        return recipe._replace(layout=layout)

    values, fine = getattr(recipe, name).copy(), rng.random() < detail
    step *= params.size[name]
    some = (
        rng.integers(len(recipe.layout.pushbacks[mine]))
        if rng.random() < params.one_pushback
        else slice(None)
    )
    if name == "lead":
        values[mine, some] = np.maximum(values[mine, some] + step, 0)
    elif name == "heading":
        values[mine, some] += step
    elif name == "pace":
        values[mine] = np.clip(values[mine] * np.exp(step), 0.01, 100)
    elif name == "delay":
        values[mine] += step
    else:
        column, change = rng.integers(values.shape[1]), step * _span(len(values), fine, rng)
        if name != "load":
            values[:, column] = np.clip(values[:, column] + change, 0, 1 if name == "stock" else None)
        elif (
            column == values.shape[1] - 1 and rng.random() < params.rate_change
        ):  # a mining rate, where there was none
            values[change != 0, column] = rng.uniform(*params.rates) / len(values)
        elif rng.random() < params.lift_change:
            values[change != 0, column] = rng.choice([1.0, LIFTED])
        else:
            values[:, column] *= np.exp(change)
    return recipe._replace(**{name: values})


def _span(periods: int, fine: bool, rng: np.random.Generator) -> Floats:
    """[period]: a few periods in a row, or else all of them, evenly or fading one way."""
    period = np.arange(periods)
    if fine:
        first = rng.integers(periods)
        return ((first <= period) & (period < first + rng.geometric(0.5))).astype(float)
    shapes = np.ones(periods), 1 - period / periods, (period + 1) / periods
    return shapes[rng.integers(len(shapes))]


def _varied_pushbacks(
    old: Floats, is_pit: bool, step: float, params: SequentialParams, rng: np.random.Generator
) -> Floats:
    new, at, roll = old.copy(), rng.integers(len(old)), rng.random() if is_pit else 1.0
    split, drop, lean = params.layout_changes
    if roll < split and len(old) < MOST_PUSHBACKS:  # one wall of a pushback goes first
        reach = np.interp(rng.random(), (0, 1), (old[at - 1, 0] if at else 0.0, old[at, 0]))
        return np.insert(new, at, [reach, *rng.normal(0, 1, 2)], axis=0)
    if roll < drop and len(old) > 1:
        return np.delete(new, at, axis=0)
    if roll < lean:
        new[at, 1:] += step * rng.normal(0, 1, 2)
    else:
        new[at, 0] = max(new[at, 0] + params.size["layout"] * step, 0)
    return new
