"""Any runs side by side, from result folders that are written here."""

import json
import random
import re

import pytest
import yaml

from lodeplan import Options
from lodeplan.studies.charts import main_flows, side_by_side
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.stored.changes import definition_changes
from lodeplan.studies.stored.comparison import compare_runs
from lodeplan.studies.stored.run import Inputs, StoredRun

DEFINITION = """\
format: 1
name: Small
periods: 2
discount_rate: 0.08
attributes: {cu: "%"}
parameters: {price: [6000, 6500]}
curves: {flotation: [[0, 0], [1, 0.9]]}
mines:
  pit:
    block_model: pit.csv
    slope: 45
    materials:
      rock: {groups: 3, to: [mill, dump]}
    cash: {mining: -2 * tonnes}
destinations:
  mill:
    cash: {copper: price * cu_mass * flotation(cu_grade)}
    targets:
      tonnes: {max: 4e6, over: 30}
  dump: {}
"""
HASHES = {"pit.csv": "a" * 64}


@pytest.fixture
def stored_run(tmp_path):
    def make(name, npv=(10, 20, 30), *, edits=(), hashes=HASHES, first=1, periods=2, unit="%", early=False):
        folder, definition = tmp_path / name, DEFINITION
        for old, new in edits:
            assert old in definition
            definition = definition.replace(old, new)
        mean = sum(npv) / len(npv)
        figures = {"objective": mean, "penalty": 0, "scenarios": len(npv)}
        figures["npv"] = dict.fromkeys(("mean", "p10", "p50", "p90"), mean)
        options = {"seconds": None, "iterations": None, "seed": 0, "threads": None}
        summary = {"mines": {"pit": {"last_period": periods}}, "options": options, "stopped_early": False}
        flows = [("site", "cumulative_npv", "$"), ("site", "cash_flow", "$"), ("mill", "cu_grade", unit)]
        files = {
            "scenarios": ["scenario,source,simulation", *(f"{at + 1},pit,{first + at}" for at in range(3))],
            "values": ["npv,objective", *(f"{value},{value}" for value in npv)],
            "risk": [
                "location,quantity,period,p10,p50,p90,mean,min_target,max_target,chance_met"
                + ",unit" * (not early),
                *(
                    f"{where},{what},{period + 1},1,2,3,2,,," + f",{its}" * (not early)
                    for where, what, its in flows
                    for period in range(periods)
                ),
            ],
        }
        (folder / "validation").mkdir(parents=True)
        (folder / "summary.json").write_text(json.dumps(figures | summary | {"validation": figures}))
        for stem in files.keys() - ({"values"} if early else set()):
            (folder / "validation" / f"{stem}.csv").write_text("\n".join(files[stem]))
        return StoredRun(
            FinishedRun(Run(name=name, options=Options()), folder), Inputs(definition, hashes), {}
        )

    return make


def test_runs_on_the_same_scenarios_are_paired(stored_run):
    found = compare_runs([stored_run("A"), stored_run("B", (15, 25, 35))])
    assert found.tables["differences"].rows[0] == pytest.approx(("B", "A", "NPV", 5, 5, 5, 0.25, 1))
    assert found.cautions == [] and "$5 higher (+25.0 %" in found.headline[0]
    assert set(found.tables) == {"figures", "differences"}


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"first": 4}, "judged on different scenarios"),
        ({"hashes": {"pit.csv": "b" * 64}}, "the simulations of pit come from different files"),
        ({"early": True}, "an earlier version"),
    ],
)
def test_other_runs_get_a_plain_difference_and_the_reason(stored_run, other, reason):
    found = compare_runs([stored_run("A"), stored_run("B", (5, 15, 25), **other), stored_run("C")])
    assert found.headline[0] == "Against A, the mean NPV of B is $5 lower."
    assert reason in found.cautions[0]
    assert {row[0] for row in found.tables["differences"].rows} == {"C"}


def test_identical_plans_are_the_same_and_a_stop_is_told(stored_run):
    one, other = stored_run("A"), stored_run("B", (10 + 1e-9, 20, 30))
    other.result.summary["stopped_early"] = True
    stopped, difference = compare_runs([one, other]).headline
    assert stopped.startswith("B: Its search was stopped early")
    assert difference.startswith("Against A, the mean NPV of B is the same, scenario by scenario.")


def test_a_renamed_file_is_the_same_simulations(stored_run):
    renamed = stored_run("B", edits=[("pit.csv", "new.csv")], hashes={"new.csv": "a" * 64})
    assert "differences" in compare_runs([stored_run("A"), renamed]).tables


def test_changes_are_in_a_planners_words(stored_run):
    edits = [
        ("0.08", "0.1"),
        ("6500]", "7000]"),
        ("slope: 45", "slope: {angle: {0: 45, 180: 40}}"),
        ("4e6, over: 30", "5e6, hard: true"),
        ("  dump: {}", "  dump: {}\n  heap:"),
    ]
    other = stored_run("B", edits=edits, hashes={"pit.csv": "b" * 64})
    assert definition_changes([stored_run("A"), other]).rows == [
        ("Complex", "Discount rate", "8 %", "10 %"),
        ("Complex", "Parameter price", "6,000; 6,500", "6,000; 7,000"),
        ("Mine pit", "Slope angle (degrees)", "45", "45 towards 0; 40 towards 180"),
        ("Destination mill", "Maximum tonnes", "4,000,000", "5,000,000"),
        ("Destination mill", "Penalty for each unit of tonnes over the maximum", "30", "not given"),
        ("Destination mill", "The target for tonnes is hard", "not given", "yes"),
        ("Destination heap", "Is in the complex", "no", "yes"),
        ("File pit.csv", "Its content, by checksum", "a" * 12, "b" * 12),
    ]


def test_the_keys_of_a_project_are_in_a_planners_words(stored_run):
    keys = "tax: {rate: 0.3, depreciation_years: 5}\ninvestments: {fleet: {cost: 2 * price, lead: 1}}\nmines:"
    mine = "slope: 45\n    restrict: [{polygon: lease.csv, outside: true}]"
    one = stored_run("A", edits=[("mines:", keys)])
    other = keys.replace("0.3", "0.35").replace("2 * price, lead: 1", "2.0*price, lead: 2")
    assert definition_changes(
        [one, stored_run("B", edits=[("mines:", other), ("slope: 45", mine)])]
    ).rows == [
        ("Complex", "Tax rate", "30 %", "35 %"),
        ("Complex", "Lead time of fleet (periods)", "1", "2"),
        ("Mine pit", "Keep out", "not given", "(outside: yes, polygon: lease.csv)"),
    ]


def test_purchases_and_closure_stand_side_by_side_in_each_runs_years(stored_run):
    runs = [stored_run("A", periods=3), stored_run("B"), stored_run("C")]
    dated = {"years": ["2030", "2031", "2032"], "first_year": 2030}
    runs[0].result.summary.update(dated, last_period=3, purchases={"fleet": [2, 0, 1]})
    runs[1].result.summary.update(last_period=2, purchases={"fleet": [0, 1], "mill": [0, 0]})
    assert compare_runs(runs).tables["decisions"].rows == [
        ("Closes in", "period 3 (2032)", "period 2", "not defined"),
        ("Purchases of fleet", "3: 2 in 2030, 1 in 2032", "1 in period 2", "not defined"),
        ("Purchases of mill", "not defined", "none", "not defined"),
    ]
    layout = side_by_side(("site", "cash_flow"), [each.result for each in runs])["layout"]
    assert [layout[axis]["title"]["text"] for axis in ("xaxis", "xaxis2")] == ["Year", "Period"]


def test_money_in_two_currencies_has_no_difference(stored_run):
    runs = [stored_run("A"), stored_run("B", (15, 25, 35)), stored_run("C")]
    for each, currency in zip(runs, ("EUR", "EUR", "AUD"), strict=True):
        each.result.summary["currency"] = currency
    found = compare_runs(runs)
    assert "EUR 5 higher" in found.headline[0]
    assert found.headline[1] == "C is valued in AUD and A in EUR, so no difference is given."
    assert [row[-1] for row in found.tables["figures"].rows] == ["EUR", "EUR", "AUD"]
    assert {row[0] for row in found.tables["differences"].rows} == {"B"}


def test_another_way_of_writing_is_no_change(stored_run):
    again = yaml.safe_load(DEFINITION.replace("4e6", "4000000.0").replace("-2 * tonnes", "-2.0*(tonnes)"))
    again["mines"]["pit"]["slope"] = {"angle": 45}
    others = [
        stored_run(f"B{at}", edits=[(DEFINITION, dump(again))])
        for at, dump in enumerate((json.dumps, yaml.dump))
    ]
    assert definition_changes([stored_run("A"), *others]).rows == []


def test_every_changed_number_is_one_row(stored_run):
    rng, base = random.Random(0), stored_run("A")
    for at, found in enumerate(list(re.finditer(r"(?<![\w.])\d+(\.\d+)?", DEFINITION))[1:]):
        nudged = str(float(found[0]) + rng.uniform(1e-6, 1e-5))
        new = DEFINITION[: found.start()] + nudged + DEFINITION[found.end() :]
        assert len(definition_changes([base, stored_run(f"B{at}", edits=[(DEFINITION, new)])]).rows) == 1, new


def test_profiles_share_one_scale_only_in_one_unit(stored_run):
    runs = [stored_run("A", early=True), stored_run("B", periods=4), stored_run("C", unit="ppm")]
    results = [each.result for each in runs]
    assert list(main_flows(results)) == ["cumulative-npv", "cash-flow"]
    layout = side_by_side(("mill", "cu_grade"), results)["layout"]
    assert [each["text"] for each in layout["annotations"]] == ["<b>A</b>", "<b>B</b>"]
    assert layout["xaxis"]["range"] == [0.5, 4.5] and layout["yaxis"]["title"]["text"] == "%"
    assert layout["meta"]["description"].endswith("in another unit: C")


def test_the_last_period_of_processing_is_blank_for_an_early_run(stored_run):
    later = stored_run("B")
    later.result.summary["last_processing_period"] = 3
    table = compare_runs([stored_run("A", early=True), later]).tables["figures"]
    assert (table.columns[-1].title, [row[-1] for row in table.rows]) == ("Processing ends", [None, 3])


def test_a_run_that_its_horizon_cut_short_is_compared_with_a_caution(stored_run):
    short, warning = stored_run("B"), "The horizon of 2 periods cuts the mine short: roughly 40 t is left."
    short.result.summary["warnings"] = ["A key has no effect.", warning]
    assert compare_runs([stored_run("A"), short]).cautions == [f"B: {warning}"]
