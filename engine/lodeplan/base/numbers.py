"""Numbers as people read them, in charts and summaries."""

import math
from collections.abc import Sequence
from itertools import groupby


def number(value: float | None) -> str:
    """With thousands separators, and at least four significant figures."""
    if value is None:
        return "-"
    value = half_up(value)
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z,.4g}"


def half_up(value: float) -> float:
    """A hair further from zero, so that a half prints as in a spreadsheet. Python rounds it to even."""
    return float(value) * (1 + 4e-16)


def rounded_share(share: float) -> float:
    """Down to a tenth of a percent, so that 100 % means all."""
    return math.floor(share * 1000 + 1e-9) / 1000


def percent(share: float) -> str:
    return f"{100 * rounded_share(share):g} %"


def money(value: float) -> str:
    """In millions from one million up, as a board reads it."""
    sign, size = "-" if value <= -0.005 else "", abs(value)
    return f"{sign}${number(size / 1e6)} M" if size >= 1e6 else f"{sign}${number(round(size, 2))}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def ranges_text(numbers: Sequence[int]) -> str:
    """Such as `1-3, 7`."""
    runs = [[each for _, each in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:8], "..."])
