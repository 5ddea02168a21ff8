"""A row of risk.csv. The service reads these back, so this loads no numba."""

import csv
import io
from typing import NamedTuple

MONEY = "$"


class RiskRow(NamedTuple):
    """`chance_met` is None in a period with no bound."""

    location: str
    quantity: str
    period: int
    p10: float
    p50: float
    p90: float
    mean: float
    min_target: float | None
    max_target: float | None
    chance_met: float | None
    unit: str


def read_risk(text: str) -> dict[tuple[str, str], list[RiskRow]]:
    """By location and quantity. Early results have no `unit`."""
    profiles: dict[tuple[str, str], list[RiskRow]] = {}
    for row in csv.DictReader(io.StringIO(text, newline="")):
        flow = row["location"], row["quantity"]
        p10, p50, p90, mean = (float(row[key]) for key in ("p10", "p50", "p90", "mean"))
        low, high, met = (float(row[key]) if row[key] else None for key in RiskRow._fields[7:10])
        found = RiskRow(*flow, int(row["period"]), p10, p50, p90, mean, low, high, met, row.get("unit", ""))
        profiles.setdefault(flow, []).append(found)
    return profiles
