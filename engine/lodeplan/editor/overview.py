"""What a planner looks for first in a saved definition: its network, its prices and its limits."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from lodeplan.base.numbers import counted
from lodeplan.editor.flow import flow_diagram
from lodeplan.editor.references import locations
from lodeplan.editor.units import units_in
from lodeplan.editor.writing import Tree, list_of, mapping_at, tree_of
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.complex import STOCKPILE_PREFIXES, Complex, Limit, ParameterFile, quantities_of
from lodeplan.model.definition.syntax import Formula


def overview(text: str) -> dict[str, Any]:
    """Raises InputError unless the definition is sound. No other file is opened."""
    complex_, tree = parse_definition(text, ""), tree_of(text)
    units = units_in(tree)["parameters"]
    prices = [
        {
            "name": name,
            "value": f"paths from {given.file}" if isinstance(given, ParameterFile) else _by_period(given),
            "unit": units.get(name, ""),
        }
        for name, given in complex_.parameters.items()
    ]
    span = "year" if complex_.period_years else "period"
    rate = {"name": "Discount rate", "value": f"{100 * complex_.discount_rate:.10g}", "unit": f"% a {span}"}
    return {
        "flow": flow_diagram(tree),
        "prices": [*prices, rate],
        "limits": list(_limits(complex_, tree)),
        "terms": [{"name": name, "value": value} for name, value in _terms(complex_, tree)],
    }


def _terms(complex_: Complex, tree: Tree) -> Iterator[tuple[str, str]]:
    """The study's capital, tax and regard for risk, in words. Formulas are shown as they are written."""
    if basis := ", ".join(filter(None, [complex_.currency, complex_.money])):
        yield "Money", basis
    if complex_.first_year:
        yield "First year", str(complex_.first_year)
    if complex_.period_years:
        yield "Years in a period", _by_period(complex_.period_years)
    for name in complex_.capital:
        yield f"Capital: {name}", tree["capital"][name]
    for name, each in complex_.investments.items():
        words = [f"{each.least} to {each.most}, at {tree['investments'][name]['cost']} each"]
        words += [f"bought in periods {each.periods[0]}-{each.periods[-1]}"] if each.periods else []
        words += [f"in service {counted(each.lead, 'period')} later"] if each.lead else []
        words += [f"lasts {counted(each.life, 'period')}"] if each.life else []
        words += [f"{each.in_service[0]} in service at the start"] if each.in_service[0] else []
        yield f"Investment: {name}", "; ".join(words)
    if complex_.working_capital:
        yield "Working capital", tree["working_capital"]["balance"]
    if complex_.closure is not None:
        yield "Closure", f"in the period that the plan chooses, at {tree['closure']['cost']}"
    if tax := complex_.tax:
        yield (
            "Tax",
            f"{100 * tax.rate:.10g} %, with capital written off over {tax.depreciation_years:g} years",
        )
    if downside := complex_.downside:
        weight, share = (f"{100 * each:.10g} %" for each in (downside.weight, downside.share))
        yield "Downside", f"a weight of {weight} on the worst {share} of the scenarios"


def _limits(complex_: Complex, tree: Tree) -> Iterator[dict[str, Any]]:
    own = {"tonnes": "t"}
    for attribute, unit in complex_.attributes.items():
        own |= quantities_of(attribute, unit)
    units = {prefix + name: unit for prefix in STOCKPILE_PREFIXES for name, unit in own.items()}
    for at in locations(tree):
        location = complex_.locations[name := at[-1]]
        for quantity, target in location.targets.items():
            written = mapping_at(tree, *at, "targets", quantity)
            yield {
                "location": name,
                "quantity": quantity,
                "unit": "" if quantity in location.formulas else units.get(quantity, ""),
                "min": _bound(target.min, written.get("min")),
                "max": _bound(target.max, written.get("max")),
                "when": written.get("when") or "",
                "hard": target.hard,
            }


def _bound(limits: Sequence[Limit], written: Any) -> str:
    texts = list_of(written) or [written]
    return _by_period(
        [
            texts[min(at, len(texts) - 1)] if isinstance(each, Formula) else each
            for at, each in enumerate(limits)
        ]
    )


def _by_period(values: Sequence[float | str | None]) -> str:
    """Such as `800 in period 1; 1,300 in periods 2-8`. Periods with no value are left out."""
    said = []
    for value, run in groupby(range(1, len(values) + 1), lambda period: values[period - 1]):
        first, *rest = run
        when = f" in periods {first}-{rest[-1]}" if rest else f" in period {first}"
        if value is not None:
            said.append(
                (value if isinstance(value, str) else f"{value:,.12g}") + when * (len(rest) + 1 < len(values))
            )
    return "; ".join(said)
