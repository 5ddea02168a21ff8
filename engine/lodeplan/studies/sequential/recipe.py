"""All that a planner chooses when using the conventional chain, and how to vary it."""

from typing import NamedTuple

import numpy as np

from lodeplan.arrays import Flags, Floats

MOST_PUSHBACKS = 12  # in a pit


class Layout(NamedTuple):
    shells: int  # which set
    ends: tuple[
        tuple[float, ...], ...
    ]  # [mine][pushback]: as shares of its ultimate pit; the last is its size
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


def even_layout(is_pit: Flags, shells: int, size: float, pushbacks: int, widen: bool = True) -> Layout:
    """Early pushbacks are somewhat smaller, to reach ore soon. A mine that is no pit is taken whole."""
    ends = tuple((size * np.linspace(0, 1, pushbacks + 1)[1:] ** 1.3).tolist())
    return Layout(shells, tuple(ends if pit else (1.0,) for pit in is_pit), widen)


def plain_recipe(layout: Layout, is_pit: Flags, periods: int, resources: int, benches: int) -> Recipe:
    """One pushback after another, at break-even cut-offs and full capacity. Other mines go first."""
    mines = len(is_pit)
    return Recipe(
        layout,
        lead=np.full((mines, MOST_PUSHBACKS), 0.6 * benches),
        heading=np.zeros((mines, MOST_PUSHBACKS)),
        pace=np.where(is_pit, 1.0, 5.0),
        delay=np.zeros(mines),
        ahead=np.tile(np.where(is_pit, 0.0, 0.1), (periods, 1)),
        price=np.zeros((periods, resources)),
        stock=np.zeros((periods, 1)),
        load=np.ones((periods, resources)),
    )


def varied(recipe: Recipe, shells: int, detail: float, rng: np.random.Generator) -> Recipe:
    """Change one thing. `detail` is the chance that it concerns only a few periods, or one pushback."""
    mine, step = int(rng.integers(len(recipe.pace))), rng.normal() * rng.choice([0.1, 0.3, 1.0])
    odds = {"layout": 4, "lead": 3, "heading": 1, "ahead": 1.5, "price": 6, "stock": 1.5, "load": 2}
    odds |= {"pace": 1, "delay": 1} if len(recipe.pace) > 1 else {}
    name = str(rng.choice(list(odds), p=np.divide(list(odds.values()), sum(odds.values()))))
    if name == "layout":
        return recipe._replace(layout=_varied_layout(recipe.layout, mine, shells, step, rng))

    values, fine = getattr(recipe, name).copy(), rng.random() < detail
    some = rng.integers(len(recipe.layout.ends[mine])) if fine else slice(None)
    if name == "lead":
        values[mine, some] = np.maximum(values[mine, some] + 4 * step, 0)
    elif name == "heading":
        values[mine, some] += 3 * step
    elif name == "pace":
        values[mine] = np.clip(values[mine] * np.exp(step), 0.01, 100)
    elif name == "delay":
        values[mine] += 0.15 * step
    else:
        column, change = rng.integers(values.shape[1]), step * _span(len(values), fine, rng)
        if name != "load":
            values[:, column] = np.clip(values[:, column] + 0.3 * change, 0, 1 if name == "stock" else None)
        elif column == values.shape[1] - 1 and rng.random() < 0.5:  # a mining rate, where there was none
            values[change != 0, column] = rng.uniform(0.3, 3) / len(values)
        else:
            values[:, column] *= np.exp(0.3 * change)
    return recipe._replace(**{name: values})


def _span(periods: int, fine: bool, rng: np.random.Generator) -> Floats:
    """[period]: a few periods in a row, or else all of them, evenly or fading one way."""
    period = np.arange(periods)
    if fine:
        first = rng.integers(periods)
        return ((first <= period) & (period < first + rng.geometric(0.5))).astype(float)
    shapes = np.ones(periods), 1 - period / periods, (period + 1) / periods
    return shapes[rng.integers(len(shapes))]


def _varied_layout(layout: Layout, mine: int, shells: int, step: float, rng: np.random.Generator) -> Layout:
    if (roll := rng.random()) < 0.1:
        return layout._replace(shells=int(rng.integers(shells)), widen=bool(rng.integers(2)))
    ends = np.array(layout.ends[mine])
    if roll < 0.2:
        ends *= np.exp(0.2 * step)
    else:
        ends[-1 if roll < 0.4 else rng.integers(len(ends))] += 0.1 * step
    own = tuple(np.sort(ends.clip(0, 1)).tolist())
    return layout._replace(ends=(*layout.ends[:mine], own, *layout.ends[mine + 1 :]))
