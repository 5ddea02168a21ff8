import json
import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import lodeplan
from lodeplan.evaluate.reference import evaluate
from lodeplan.problem.plan import MinePlan
from lodeplan.report.figures import charts
from lodeplan.report.numbers import percent
from lodeplan.report.result import Result
from tests.engine.random_complex import random_plan, random_streams, write_random_complex

DEFINITION = """
format: 1
name: Two blocks
periods: 2
discount_rate: 0.25
attributes: {cu: "%", fe: "%"}
mines:
  pit:
    block_model: pit.csv
    simulations: {optimize: 1, validate: 2-4}
    materials: {rock: {groups: 1, to: [mill]}}
destinations:
  mill:
    cash: {revenue: 100 * cu_mass}
    targets: {tonnes: {max: [null, 1500], over: 1}}
"""
BLOCKS = """x,y,z,fe,cu,tonnes_1,tonnes_2,tonnes_3,tonnes_4
0,0,0,30,1,500,1000,2000,3000
9,0,0,30,2,500,1000,1500,2000
"""


def result_of(case, plan, rng=None):
    def outcome(scenarios):
        return scenarios and evaluate(
            case.complex, scenarios, plan, random_streams(rng, case.complex, scenarios)
        )

    outcomes = {"optimization": outcome(case.optimization), "validation": outcome(case.validation)}
    return Result(case=case, plan=plan, options=lodeplan.Options(), **outcomes)


def two_blocks(folder, definition=DEFINITION, period=(1, 2)):
    (folder / "complex.yaml").write_text(definition, encoding="utf-8")
    (folder / "pit.csv").write_text(BLOCKS)
    plan = {"pit": MinePlan(period=np.array(period), destination=np.full(2, -1), groups={}, policy={})}
    return charts(result_of(lodeplan.read(folder / "complex.yaml"), plan))


def shown(figure):
    return {trace["name"]: trace for trace in figure["data"] if "visible" not in trace}


def test_order_and_units(tmp_path):
    units = [
        (name, figure["layout"]["yaxis"]["title"]["text"]) for name, figure in two_blocks(tmp_path).items()
    ]
    assert units == [
        ("cumulative-npv", "dollars"),
        ("cash-flow", "dollars"),
        ("target-mill-tonnes", "tonnes"),
        ("tonnes-pit", "tonnes"),
        ("grade-mill-cu", "%"),
    ]


def test_validation_is_shown_and_optimization_waits_in_the_legend(tmp_path):
    figure = two_blocks(tmp_path)["cumulative-npv"]
    assert figure["layout"]["title"]["subtitle"]["text"] == "Validation simulations, 3 scenarios"
    assert shown(figure)["P50"]["y"] == pytest.approx([2000 / 1.25, 2000 / 1.25 + 3000 / 1.25**2])
    hidden = figure["data"][-1]
    assert (hidden["name"], hidden["visible"]) == ("Optimization", "legendonly")
    assert hidden["y"] == pytest.approx([500 / 1.25, 500 / 1.25 + 1000 / 1.25**2])


def test_a_bound_spans_only_the_periods_that_have_it(tmp_path):
    figure = two_blocks(tmp_path)["target-mill-tonnes"]
    traces = shown(figure)
    assert "Min" not in traces
    assert (traces["Max"]["x"], traces["Max"]["y"]) == (
        [0.5, 1.5, 1.5, 2.5],
        [None, None, 1500, 1500],
    )
    assert "met in 66.6 %" in figure["layout"]["title"]["subtitle"]["text"]
    assert "P90: 1,900 t<br>P50: 1,500 t<br>P10: 1,100 t<br>Max: 1,500 t" in traces["P50"]["hovertext"][1]


def test_one_period_shows_its_spread_as_a_bar(tmp_path):
    definition = DEFINITION.replace("periods: 2", "periods: 1").replace("[null, 1500]", "1500")
    bar = shown(two_blocks(tmp_path, definition, period=(1, 0))["tonnes-pit"])["P50"]["error_y"]
    assert bar["array"] + bar["arrayminus"] == pytest.approx([800, 800])


def test_awkward_names_stay_text_and_get_charts_of_their_own(tmp_path):
    names = ["<b>%{x}$1$", "../b x 1", "B X 1", "b x 1", "鉱山", "選鉱"]
    figures = two_blocks(tmp_path, DEFINITION + "".join(f"  '{name}': {{}}\n" for name in names))
    assert all(re.fullmatch("[a-z0-9_-]+", name) for name in figures)
    titles = [
        figure["layout"]["title"]["text"] for name, figure in figures.items() if name.startswith("tonnes-")
    ]
    assert len(set(titles)) == 1 + len(names)
    assert titles[1] == "&#60;b&#62;%&#123;x}&#36;1&#36;: tonnes received"


def test_a_share_is_100_percent_only_when_it_is_all():
    assert [percent(share) for share in (0, 0.29, 0.99999, 1)] == ["0 %", "29 %", "99.9 %", "100 %"]


@pytest.mark.parametrize("seed", range(6))
def test_every_target_is_a_valid_figure_of_what_risk_csv_holds(tmp_path, seed):
    rng = np.random.default_rng(seed)
    case = lodeplan.read(write_random_complex(rng, tmp_path))
    result = result_of(case, random_plan(rng, case), rng)
    result.write(tmp_path / "plan")
    risk = pd.read_csv(tmp_path / "plan" / ("validation/risk.csv" if case.validation else "risk.csv"))
    figures = json.loads(json.dumps(charts(result), allow_nan=False))

    flows = {"cumulative-npv": ("site", "cumulative_npv"), "cash-flow": ("site", "cash_flow")}
    for name, location in case.complex.locations.items():
        flows |= {f"target-{name}-{quantity}": (name, quantity) for quantity in location.targets}
    assert list(figures)[: len(flows)] == list(flows)
    for name, (location, quantity) in flows.items():
        go.Figure(figures[name])  # raises on a key or a value that Plotly does not know
        rows, traces = risk[(risk.location == location) & (risk.quantity == quantity)], shown(figures[name])
        for trace, column in {"P10": "p10", "P50": "p50", "P10 to P90": "p90"}.items():
            assert traces[trace]["y"] == pytest.approx(list(rows[column]))
        for trace, column in {"Min": "min_target", "Max": "max_target"}.items():
            bounds = traces[trace]["y"][::2] if trace in traces else [None] * len(rows)
            np.testing.assert_allclose(np.array(bounds, float), rows[column])
