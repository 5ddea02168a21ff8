"""Where the tonnes go, and where they wait."""

from collections import Counter

from lodeplan.model.complex import Complex
from lodeplan.report.figures import style
from lodeplan.report.figures.style import Figure, with_data
from lodeplan.report.valued_plan import ValuedPlan


def sankey(result: ValuedPlan) -> Figure:
    complex = result.case.complex
    sent = {arc: tonnes for arc, tonnes in result.quoted.sent.items() if tonnes.sum() >= 0.5}
    names = [name for name in complex.locations if any(name in arc for arc in sent)]
    views = {"All": [round(float(tonnes.sum())) for tonnes in sent.values()]}
    for period in range(complex.periods):
        views[str(period + 1)] = [round(float(tonnes[period])) for tonnes in sent.values()]
    colours = {name: place_colour(complex, name) for name in names}

    def labels(tonnes: list[int]) -> list[str]:
        """With what comes in or goes out, whichever is more."""
        totals: Counter[tuple[int, str]] = Counter()
        for arc, amount in zip(sent, tonnes, strict=True):
            totals.update(dict.fromkeys(enumerate(arc), amount))
        return [style.label(f"{name}: {max(totals[0, name], totals[1, name]):,} t") for name in names]

    trace = {
        "type": "sankey",
        "valueformat": ",.0f",
        "valuesuffix": " t",
        "textfont": {"size": 13, "color": style.INK, "shadow": "none"},
        "node": {
            "label": labels(views["All"]),
            "color": list(colours.values()),
            "align": "left",  # dumps then end early, and their wide bands cross nothing
            "pad": 18,
            "thickness": 16,
            "line": {"width": 0},
        },
        "link": {
            "source": [names.index(source) for source, _ in sent],
            "target": [names.index(receiver) for _, receiver in sent],
            "value": views["All"],
            "color": [style.tint(colours[receiver], 0.3) for _, receiver in sent],
        },
    }
    subtitle = f"{result.quoted_basis}. Mean tonnes, in the period that they are sent"
    layout = style.layout("Where the tonnes go", subtitle, wide=True, height=520)
    layout["margin"]["l"] = 24
    steps = {
        name: [{"link.value": [values], "node.label": [labels(values)]}] for name, values in views.items()
    }
    layout["sliders"] = style.slider("Period", steps, gap=10)
    rows = [(*arc, at, value) for arc, tonnes in sent.items() for at, value in enumerate(tonnes.tolist(), 1)]
    return with_data({"data": [trace], "layout": layout}, ("from", "to", "period", "tonnes"), rows)


def stockpile_levels(result: ValuedPlan) -> Figure:
    complex = result.case.complex
    periods = list(range(1, complex.periods + 1))
    levels = {name: result.quoted.flows[name, "tonnes"].mean(axis=1).tolist() for name in complex.stockpiles}
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": style.label(name),
            "x": periods,
            "y": tonnes,
            "line": {"color": place_colour(complex, name)},
            "marker": {"symbol": style.shape(at), "size": 7},
            "hovertemplate": "%{y:,.0f} t",
        }
        for at, (name, tonnes) in enumerate(levels.items())
    ]
    subtitle = f"{result.quoted_basis}. Means, at each period's end"
    layout = style.layout_by_period("Stockpile levels", subtitle, "t", complex.periods, True)
    style.fit_legend(layout, traces)
    rows = zip(periods, *levels.values(), strict=True)
    return with_data({"data": traces, "layout": layout}, ("period", *(f"{n} (t)" for n in levels)), rows)


def place_colour(complex: Complex, name: str) -> str:
    """The same in every figure."""
    places = [*complex.destinations, *complex.stockpiles]
    return style.colour(places.index(name)) if name in places else style.GREY
