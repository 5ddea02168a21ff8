"""Charts of risk profiles: a band from P10 to P90, P50 inside it, and the target's bounds.

The web process draws them from a result's files, so this loads no numba.
"""

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from lodeplan.base.numbers import counted, number, percent
from lodeplan.model.complex import STOCKPILE_PREFIXES, Complex, Destination
from lodeplan.model.definition.syntax import own_names
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, Trace, with_data
from lodeplan.report.notation import Notation
from lodeplan.report.risk import GRADE_UNITS, Flow, RiskRow, chance_met, read_risk, risk_rows, unit_of

if TYPE_CHECKING:
    from lodeplan.evaluate.reference import Outcome
    from lodeplan.report.valued_plan import ValuedPlan


@dataclass(frozen=True)
class Profile:
    """One quantity on one set of simulations, a row for each period."""

    simulations: str  # "Validation" or "Optimization"
    scenarios: int
    rows: Sequence[RiskRow]
    notation: Notation = field(default_factory=Notation)


def profile_title(location: str, quantity: str, verb: str) -> str:
    """`verb` is what the location does with its tonnes."""
    return (
        f"{location}: tonnes {verb}"
        if location != "site" and quantity == "tonnes"
        else f"{location}: {quantity}"
    )


def profile_chart(
    title: str,
    unit: str,
    shown: Profile,
    spare: Profile | None = None,
    forecast: Sequence[float] | None = None,
) -> Figure:
    """`spare` is hidden until its name in the legend is clicked. `forecast` is from the estimated model."""
    rows = shown.rows
    traces = list(_band(shown, unit, style.BLUE))
    traces += _bound("Max", [row.max_target for row in rows], "dash")
    traces += _bound("Min", [row.min_target for row in rows], "dot")
    if forecast:
        traces.append(_forecast(forecast, unit))
    if spare:
        hidden = {"visible": "legendonly", "legendgroup": "spare", "name": spare.simulations}
        edge, band, median = _band(spare, unit, style.GREY)
        traces += [edge | hidden, band | hidden | {"showlegend": False}, median | hidden]

    subtitle = shown.notation.basis(shown.simulations, shown.scenarios)
    if (chance := chance_met(rows)) is not None:
        subtitle += f". Target met in {percent(chance)} of scenario-periods"
    if unit in GRADE_UNITS and rows[0].scenarios is None:
        subtitle += ". 0 when empty"
    elif any(row.scenarios not in (None, shown.scenarios) for row in rows):
        subtitle += ". Left out when empty"
    # A window between two bounds would be lost on an axis from zero.
    from_zero = unit in ("t", shown.notation.unit) and all(row.min_target is None for row in rows)
    ends = [end for row in rows if row.scenarios != 0 for end in (row.p10, row.p90)] or [0]
    from_zero |= math.isclose(min(ends), max(ends), rel_tol=1e-6)  # or the axis would magnify rounding
    layout = style.layout_by_period(title, subtitle, unit, len(rows), from_zero)
    data = [(*row, forecast[row.period - 1]) if forecast else row for row in rows]
    header = [*RiskRow._fields, "forecast"] if forecast else RiskRow._fields
    return with_data(style.in_years({"data": traces, "layout": layout}, shown.notation), header, data)


def _forecast(values: Sequence[float], unit: str) -> Trace:
    return {
        "type": "scatter",
        "name": "Forecast",
        "x": list(range(1, len(values) + 1)),
        "y": [value or None for value in values] if unit in GRADE_UNITS else list(values),  # 0 is empty
        "mode": "lines+markers",
        "line": {"color": style.INK, "width": 1.5, "dash": "dashdot"},
        "marker": {"size": 6, "symbol": "diamond"},
        "hovertext": [style.label(f"Forecast: {number(value)} {unit}") for value in values],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }


def _band(profile: Profile, unit: str, colour: str) -> tuple[Trace, Trace, Trace]:
    rows, tint = profile.rows, style.tint(colour)
    p10, p50, p90 = (
        [None if row.scenarios == 0 else getattr(row, key) for row in rows] for key in ("p10", "p50", "p90")
    )
    by_period = {"type": "scatter", "x": [row.period for row in rows], "mode": "lines"}
    edge = by_period | {"line": {"color": colour, "width": 0.5}, "hoverinfo": "skip", "legendgroup": "band"}
    low = edge | {"name": "P10", "y": p10, "showlegend": False}
    high = edge | {"name": "P10 to P90", "y": p90, "fill": "tonexty", "fillcolor": tint}
    median = by_period | {
        "name": "P50",
        "y": p50,
        "mode": "lines+markers",
        "line": {"color": colour, "width": 2},
        "marker": {"size": 5},
        "hovertext": [_hover(profile, row, unit) for row in rows],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    drawn = [row.period for row in rows if row.scenarios != 0]
    # A band needs two periods, and Plotly would fill it across a gap.
    if drawn and (len(drawn) == 1 or drawn[-1] - drawn[0] >= len(drawn)):
        above, below = [row.p90 - row.p50 for row in rows], [row.p50 - row.p10 for row in rows]
        median["error_y"] = {"array": above, "arrayminus": below, "color": colour, "width": 6}
        high["fill"] = "none"
    return low, high, median


def _bound(name: str, bounds: Sequence[float | None], dash: str) -> list[Trace]:
    """Each period's bound spans its width, and a period without one is a gap."""
    if all(bound is None for bound in bounds):
        return []
    trace = {
        "type": "scatter",
        "name": name,
        "x": [period + side for period in range(1, len(bounds) + 1) for side in (-0.5, 0.5)],
        "y": [bound for bound in bounds for _ in range(2)],
        "mode": "lines",
        "line": {"color": style.VERMILION, "width": 1.5, "dash": dash},
        "hoverinfo": "skip",
    }
    return [trace]


def _hover(profile: Profile, row: RiskRow, unit: str) -> str:
    values = {
        "P90": row.p90,
        "P50": row.p50,
        "P10": row.p10,
        "Max": row.max_target,
        "Min": row.min_target,
    }
    lines = [
        f"{name}: {number(value)} {unit}".rstrip() for name, value in values.items() if value is not None
    ]
    if row.chance_met is not None:
        lines.append(f"Met in {percent(row.chance_met)} of scenarios")
        if row.judged not in (None, row.scenarios):
            lines[-1] += f": it applies in {row.judged:,}"
    if row.scenarios not in (None, profile.scenarios):
        lines.append(f"Of {counted(row.scenarios or 0, 'scenario')}; it is empty in the rest")
    return "<br>".join(map(style.label, [profile.simulations, *lines]))


class Subject(NamedTuple):
    name: str
    title: str
    location: str
    quantity: str


SITE_SUBJECTS = (
    Subject("cumulative-npv", "Cumulative NPV", "site", "cumulative_npv"),
    Subject("cash-flow", "Cash flow, undiscounted", "site", "cash_flow"),
)


def flow_chart(result: "ValuedPlan", location: str, quantity: str, title: str = "") -> Figure:
    complex, flow = result.case.complex, (location, quantity)

    def profile(simulations: str, outcome: "Outcome") -> Profile:
        return Profile(
            simulations, outcome.scenarios.count, risk_rows(complex, outcome, [flow]), result.notation
        )

    shown = profile(result.quoted_name, result.quoted)
    spare = profile("Optimization", result.optimization) if result.validation else None
    forecast = result.forecast.flows[flow].mean(axis=1).tolist() if result.forecast else None
    return profile_chart(title or _title(complex, *flow), unit_of(complex, *flow), shown, spare, forecast)


def subjects(complex: Complex) -> Iterator[Subject]:
    """A quantity with a target is charted once, among the targets."""
    yield from SITE_SUBJECTS
    for name, location in complex.locations.items():
        for quantity in location.targets:
            yield Subject(f"target-{name}-{quantity}", _title(complex, name, quantity), name, quantity)
    for name, location in complex.locations.items():
        if name != "site" and "tonnes" not in location.targets:
            yield Subject(f"tonnes-{name}", _title(complex, name, "tonnes"), name, "tonnes")
    for name, destination in complex.destinations.items():
        for attribute in _attributes_read(complex, destination):
            if (grade := f"{attribute}_grade") not in destination.targets:
                yield Subject(f"grade-{name}-{attribute}", _title(complex, name, grade), name, grade)


def _title(complex: Complex, location: str, quantity: str) -> str:
    verb = "mined" if location in complex.mines else "held" if location in complex.stockpiles else "received"
    return profile_title(location, quantity, verb)


def _attributes_read(complex: Complex, destination: Destination) -> list[str]:
    """The grades that inform are those on which a destination's earnings or products depend."""
    recoveries = (
        formula for product in destination.products.values() for formula in product.recovery.values()
    )
    formulas = [*destination.formulas.values(), *destination.cash.values(), *recoveries]
    names = {name for formula in formulas for name in own_names(formula)}
    graded = (attribute for attribute, unit in complex.attributes.items() if unit != "sum")
    return [attribute for attribute in graded if names & {f"{attribute}_grade", f"{attribute}_mass"}]


class StoredProfiles:
    def __init__(self, summary: Mapping[str, Any], text_of: Callable[[str], str]) -> None:
        """`text_of` reads one of the result's files, by its path."""
        self.summary, self.text_of = summary, text_of
        self.rows = read_risk(text_of("validation/risk.csv" if "validation" in summary else "risk.csv"))

    def chart(self, flow: Flow, title: str = "") -> Figure:
        """The same figure as `flow_chart` makes from the result itself."""
        rows, spare, notation = self.rows[flow], None, Notation.stored(self.summary)
        shown = Profile("Optimization", self.summary["scenarios"], rows, notation)
        if validation := self.summary.get("validation"):
            spare = Profile(shown.simulations, shown.scenarios, read_risk(self.text_of("risk.csv"))[flow])
            shown = Profile("Validation", validation["scenarios"], rows, notation)
        title = title or profile_title(*flow, self._verb(flow[0]))
        return profile_chart(title, rows[0].unit, shown, spare, self._forecast(flow))

    def _verb(self, location: str) -> str:
        if location in self.summary["mines"]:
            return "mined"
        stockpile = all((location, f"{prefix}tonnes") in self.rows for prefix in STOCKPILE_PREFIXES)
        return "held" if stockpile else "received"

    def _forecast(self, flow: Flow) -> list[float] | None:
        if "forecast" not in self.summary:
            return None
        rows = csv.DictReader(io.StringIO(self.text_of("forecast.csv"), newline=""))
        return [float(row["value"]) for row in rows if (row["location"], row["quantity"]) == flow]
