import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import lodeplan
from lodeplan.base.numbers import percent
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import Groups, MinePlan, Plan
from lodeplan.report import sheets
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.cutoffs import Parcels, cut_offs
from lodeplan.report.figures.catalogue import all_charts as charts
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
    plan = Plan(mines=plan)

    def outcome(scenarios):
        return scenarios and evaluate(
            case.complex, scenarios, plan, random_streams(rng, case.complex, scenarios)
        )

    outcomes = {"optimization": outcome(case.optimization), "validation": outcome(case.validation)}
    plan = replace(plan, streams=outcomes["optimization"].streams)
    return Result(case=case, plan=plan, options=lodeplan.Options(), **outcomes)


def two_blocks(folder, definition=DEFINITION, period=(1, 2)):
    return charts(two_block_result(folder, definition, period))


def two_block_result(folder, definition=DEFINITION, period=(1, 2)):
    (folder / "complex.yaml").write_text(definition, encoding="utf-8")
    (folder / "pit.csv").write_text(BLOCKS)
    plan = {"pit": MinePlan(period=np.array(period), destination=np.full(2, -1), groups={}, policy={})}
    return result_of(lodeplan.read(folder / "complex.yaml"), plan)


def shown(figure):
    return {trace["name"]: trace for trace in figure["data"] if "visible" not in trace}


def test_order_and_units(tmp_path):
    figures = two_blocks(tmp_path)
    del figures["sankey"]
    units = [(name, figure["layout"]["yaxis"]["title"]["text"]) for name, figure in figures.items()]
    assert units == [
        ("cumulative-npv", "dollars"),
        ("cash-flow", "dollars"),
        ("target-mill-tonnes", "tonnes"),
        ("tonnes-pit", "tonnes"),
        ("grade-mill-cu", "%"),
        ("npv-distribution", "% of scenarios"),
        ("cash-lines", "dollars"),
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


@pytest.mark.parametrize("seed", range(4))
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
        rows, traces = risk[(risk.location == location) & (risk.quantity == quantity)], shown(figures[name])
        for trace, column in {"P10": "p10", "P50": "p50", "P10 to P90": "p90"}.items():
            np.testing.assert_allclose(
                np.array(traces[trace]["y"], float), rows[column].where(rows.scenarios > 0)
            )
        for trace, column in {"Min": "min_target", "Max": "max_target"}.items():
            bounds = traces[trace]["y"][::2] if trace in traces else [None] * len(rows)
            np.testing.assert_allclose(np.array(bounds, float), rows[column])

    for figure in (figures[name] for name in figures if seed < 2):
        go.Figure(figure)  # raises on a key or a value that Plotly does not know

    means = risk.set_index(["location", "quantity", "period"])["mean"].sort_index()
    *lines, net = figures["cash-lines"]["data"]
    assert np.sum([line["y"] for line in lines], axis=0) == pytest.approx(net["y"])
    assert net["y"] == pytest.approx(list(means["site", "cash_flow"]))
    arcs = data_of(figures["sankey"])
    for name in case.complex.mines:
        assert arcs[arcs["from"] == name].tonnes.sum() == pytest.approx(means[name, "tonnes"].sum())
    for period, step in enumerate(figures["sankey"]["layout"]["sliders"][0]["steps"][1:], 1):
        assert step["args"][0]["link.value"][0] == pytest.approx(
            list(arcs[arcs.period == period].tonnes), abs=0.5
        )


def data_of(figure):
    return pd.read_csv(io.StringIO(figure["layout"]["meta"]["csv"]))


def test_the_forecast_is_a_line_and_a_column(tmp_path):
    result = two_block_result(tmp_path)
    figures = charts(replace(result, forecast=result.optimization))
    assert shown(figures["tonnes-pit"])["Forecast"]["y"] == [500, 500]
    assert data_of(figures["tonnes-pit"])[["p50", "forecast"]].to_numpy().tolist() == [
        [2000, 500],
        [1500, 500],
    ]
    bars, *marks = figures["npv-distribution"]["data"]
    assert sum(bars["y"]) == pytest.approx(100)
    assert [mark["x"][0] for mark in marks] == pytest.approx([2368, 3520, 4672, 1040])


def test_the_dearest_limit_comes_first(tmp_path):
    limits = [
        Bottleneck("mill", "tonnes", 2, "max", 1500, 0, 2, 1, 15),
        Bottleneck("pit", "fe", 1, "min", 10, 5, 100, 0, 0.1),
    ]
    figure = charts(replace(two_block_result(tmp_path), bottlenecks=tuple(limits[::-1])))["bottlenecks"]
    go.Figure(figure)
    assert figure["layout"]["yaxis"]["ticktext"] == ["mill: max tonnes", "pit: min fe"]
    assert figure["data"][0]["z"] == [[None, 30], [10, None]]


def test_a_grade_by_period_ignores_scenarios_with_no_feed(tmp_path):
    result = two_block_result(tmp_path, period=(0, 2))
    flows = {flow: values * [0, 1, 1] for flow, values in result.validation.flows.items()}
    table = sheets.by_period(replace(result, validation=replace(result.validation, flows=flows)))
    assert table.columns[-1].title == "mill: cu_grade (%)"
    assert [row[-1] for row in table.rows] == [None, pytest.approx(2)]


def test_the_policy_shows_each_periods_cut_off(tmp_path):
    definition = (
        DEFINITION.replace("1, to: [mill]", "3, to: [mill, dump]").replace("2-4", "2") + "  dump: {}\n"
    )
    (tmp_path / "complex.yaml").write_text(definition)
    rows = "".join(f"{n},0,0,100,{n % 7},{n // 2 / 100 + 0.005}\n" for n in range(200))
    (tmp_path / "pit.csv").write_text(f"x,y,z,tonnes,fe,cu\n{rows}")
    groups = Groups(("fe", "cu"), np.array([[3, 0.1], [3, 0.5], [3, 0.9]]), np.ones(2))
    policy = np.array([[1, 1], [1, 0], [0, 0]])
    plan = MinePlan(
        period=np.arange(200) % 2 + 1,
        destination=np.full(200, -1),
        groups={"rock": groups},
        policy={"rock": policy},
    )
    figures = charts(result_of(lodeplan.read(tmp_path / "complex.yaml"), {"pit": plan}))
    assert shown(figures["cut-off-pit-rock"])["mill"]["y"] == pytest.approx([0.7, 0.3])
    go.Figure(figures["policy-pit-rock"])
    dots, lines = figures["policy-pit-rock"]["layout"]["sliders"][0]["steps"][1]["args"]
    assert max(dots["x"][1]) < lines["shapes"][0]["x0"] < min(dots["x"][0])
    assert lines["annotations"][0]["text"] == "mill from 0.3"


def test_there_is_no_cut_off_where_one_grade_does_not_decide():
    cu, au = np.random.default_rng(0).random((2, 2000))
    values = {"cu": cu, "tonnes": np.ones(2000)}
    assert dict(cut_offs(Parcels(values, (cu + au > 1).astype(int)), "cu")) == {}
    three = np.array([2, 0, 1])[np.digitize(cu, [0.2, 0.6])]
    assert dict(cut_offs(Parcels(values, three), "cu")) == pytest.approx({0: 0.2, 1: 0.6}, abs=0.005)
