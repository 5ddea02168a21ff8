"""What the blocks of a picture are coloured by."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.report.figures import style
from lodeplan.report.figures.style import chosen
from lodeplan.report.mines.view import MineView

UNMINED = "#d5dbe0"


class Colouring(NamedTuple):
    title: str
    values: Floats  # [block]: NaN for one that is not mined, and so has no period or destination
    low: float
    high: float
    scale: str  # Plotly's name for it. Each runs from dark to light, so it needs no colour vision
    whole: bool = False
    names: Sequence[str] = ()  # of the whole values, from 1

    @property
    def bar(self) -> dict[str, Any]:
        title = {"text": style.label(self.title), "side": "right"}
        bar = {"title": title, "thickness": 14, "outlinewidth": 0, "separatethousands": True}
        if self.names:
            bar["labelalias"] = {str(at): name for at, name in enumerate(self.names, 1)}
        return bar | ({"dtick": style.period_step(int(self.high))} if self.whole else {})


def colour_choices(view: MineView) -> dict[str, str]:
    """What `colour` may be, with a title for each."""
    choices = {"period": "Year" if view.years else "Period"} | (
        {} if view.phase is None else {"phase": "Phase"}
    )
    for name, unit in view.units.items():
        choices[f"mean:{name}"] = f"Mean {name}" + f" ({unit.replace('per_tonne', 'per t')})" * (
            unit not in ("sum", "t")
        )
    return choices | {f"chance:{name}": f"Probability of {name} (%)" for name in view.chances}


def colouring(view: MineView, colour: str) -> Colouring:
    """Its range is that of the whole mine, so that all pictures compare."""
    title = colour_choices(view)[chosen("colour", colour, list(colour_choices(view)))]
    kind, _, name = colour.partition(":")
    if kind == "period":
        period = np.where(view.period > 0, view.period, np.nan)
        return Colouring(title, period, 0.5, view.periods + 0.5, "Viridis", whole=True, names=view.years)
    if kind == "phase" and view.phase is not None:
        phase = np.where((view.period > 0) & (view.phase > 0), view.phase, np.nan)
        return Colouring(title, phase, 0.5, int(view.phase.max(initial=1)) + 0.5, "Viridis", whole=True)
    if kind == "chance":
        return Colouring(title, 100 * view.chances[name], 0, 100, "Cividis")
    values = view.means[name]
    # A few rich blocks would pale the rest.
    low, high, most = np.nanpercentile(values, [0, 99.5, 100]).tolist()
    return Colouring(title, values, low, high if high > low else max(most, low + 1), "Viridis")


def counted_within(place: str, given: int, least: int, most: int) -> int:
    if not least <= given <= most:
        raise InputError(Fault("", f"must be from {least} to {most:,}, not {given!r}", place=place))
    return given
