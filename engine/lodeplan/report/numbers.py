"""Numbers as people read them, in charts and summaries."""

import math


def number(value: float | None) -> str:
    """With thousands separators, and at least four significant figures."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:z,.4g}"


def percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{math.floor(share * 1000 + 1e-9) / 10:g} %"
