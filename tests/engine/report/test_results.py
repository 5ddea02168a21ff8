import codecs
import csv
import hashlib
import json
import shutil
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lodeplan
from lodeplan.io.tables.writing import Table, labels
from lodeplan.model.broken_rules import BrokenRule
from lodeplan.model.plan import MinePlan
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.risk import read_risk, risk_rows, unit_of
from tests.engine.random_result import random_result
from tests.open_files import held_open

DEFINITION = """
format: 1
name: Two benches
periods: 2
discount_rate: 0.1
attributes: {cu: "%", au: g/t}
mines:
  pit:
    block_model: pit.csv
    block_size: [10, 10, 10]
    slope: 45
    mining_width: 20
    simulations: {optimize: 1-3, validate: 4-5}
    materials:
      ore: {groups: 2, to: [pile, 'mill, "new"']}
      waste: {groups: blocks, to: [dump, pile]}
    formulas: {doubled: 2 * tonnes}
    cash: {mining: -tonnes}
    targets: {cu_grade: {min: [2, null], under: 1}}
stockpiles:
  pile: {to: ['mill, "new"']}
destinations:
  'mill, "new"': {cash: {sales: 5000 * cu_mass}}
  dump: {}
"""
PERIODS = [1, 1, 2, 1, 1, 0]  # two rows of three blocks


def result_in(folder, definition=DEFINITION):
    rows = [
        f"{n % 3 * 10}.5,{7305000 + n // 3 * 10},5,100,{'ore' if n else 'waste'},1,1,2,3,4,5\n"
        for n in range(6)
    ]
    (folder / "pit.csv").write_text("x,y,z,tonnes,material,au,cu_1,cu_2,cu_3,cu_4,cu_5\n" + "".join(rows))
    (folder / "complex.yaml").write_text(definition, "utf-8")
    rng, case = np.random.default_rng(0), lodeplan.read(folder / "complex.yaml")
    plan = replace(
        random_result(rng, case).plan["pit"], period=np.array(PERIODS), destination=np.array([1] + [-1] * 5)
    )
    return random_result(rng, case, {"pit": plan})


@pytest.fixture
def result(tmp_path):
    return result_in(tmp_path)


@pytest.fixture
def out(result, tmp_path):
    result.write(tmp_path / "out")
    return tmp_path / "out"


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_the_schedule_marks_patches_and_own_destinations(out):
    assert (out / "schedule.csv").read_text().splitlines() == [
        "mine,block,x,y,z,period,destination,in_patch,phase",
        "pit,1,0.5,7305000,5,1,pile,1,0",
        "pit,2,10.5,7305000,5,1,,1,0",
        "pit,3,20.5,7305000,5,2,,0,0",
        "pit,4,0.5,7305010,5,1,,1,0",
        "pit,5,10.5,7305010,5,1,,1,0",
        "pit,6,20.5,7305010,5,0,,,0",
    ]


def test_the_summary_is_what_its_file_holds(result, out):
    summary = json.loads((out / "summary.json").read_text())
    assert summary == result.summary
    counts = {"blocks": 6, "blocks_mined": 5, "last_period": 2, "in_patches": 0.8}
    counts |= {"active_benches": [1, 1], "cuts": [1, 1]}
    places = {"folder": "mines/pit", "destinations": ["pile", 'mill, "new"', "dump"]}
    assert summary["mines"] == {"pit": counts | places}
    assert summary["objective"] == pytest.approx(summary["npv"]["mean"] - summary["penalty"])
    assert (summary["scenarios"], summary["validation"]["scenarios"]) == (3, 2)
    assert (
        summary["validation"]["without_foresight"]["objective"]
        == result.validation_without_foresight.objective
    )
    assert any("floor of the block model" in warning for warning in summary["warnings"])


def test_a_hard_miss_in_validation_is_a_warning(tmp_path):
    result = result_in(tmp_path, DEFINITION.replace("min: [2, null], under: 1", "max: 4.5, hard: true"))
    misses = [
        warning
        for warning in result.summary["warnings"]
        if warning.startswith("In validation, pit: cu_grade")
    ]
    assert len(misses) == 2
    assert not result.summary["validation"]["without_foresight"]["meets_hard_targets"]
    assert result.summary["without_foresight"]["meets_hard_targets"]


def test_flows_hold_every_value_exactly(result, out):
    flows = pd.read_csv(out / "validation/flows.csv", converters={"value": float})
    found = {
        key: rows.pivot(index="period", columns="scenario", values="value").to_numpy().tolist()
        for key, rows in flows.groupby(["location", "quantity"])
    }
    assert found == {key: values.tolist() for key, values in result.validation.flows.items()}
    assert {("pit", "doubled"), ('mill, "new"', "sales"), ("pile", "reclaimed_au_grade")} <= set(found)


def test_risk_profiles_carry_their_targets(result, out):
    risk = pd.read_csv(out / "risk.csv").set_index(["location", "quantity", "period"])
    assert risk.pop("unit")["pit", "cu_grade", 1] == "%"
    assert risk.loc["pit", "cu_grade", 1].tolist() == pytest.approx(
        [1.2, 2, 2.8, 2, 2, np.nan, 2 / 3, 3, 3], nan_ok=True
    )
    assert risk.loc["pit", "cu_grade", 2].isna().tolist() == [False] * 4 + [True] * 3 + [False, True]
    assert risk.loc["site", "cumulative_npv", 2].p10 == pytest.approx(result.summary["npv"]["p10"])


def test_units(result):
    asked = [
        "pit tonnes",
        "pit cu_grade",
        "pile received_au_mass",
        "pit mining",
        "site cash_flow",
        "pit doubled",
    ]
    assert [unit_of(result.case.complex, *pair.split()) for pair in asked] == ["t", "%", "g", "$", "$", ""]


def test_the_referee_accepts_the_streams_without_foresight(result, out, tmp_path, referee):
    for folder in (out, out / "validation"):
        shutil.copy(folder / "streams_without_foresight.csv", folder / "streams.csv")
    claimed = result.summary["without_foresight"] | {
        "validation": result.summary["validation"]["without_foresight"]
    }
    (out / "summary.json").write_text(json.dumps(claimed))
    assert referee(tmp_path / "complex.yaml", out)["objective"] == pytest.approx(
        result.without_foresight.objective
    )
    assert result.without_foresight.objective != pytest.approx(result.optimization.objective)


def test_the_same_plan_gives_the_same_bytes(out, tmp_path):
    result_in(tmp_path).write(tmp_path / "again")
    assert contents(tmp_path / "again") == contents(out)


def test_a_new_result_replaces_all_of_the_old_and_nothing_else(result, out, tmp_path):
    (out / "notes.txt").write_text("mine")
    plain = replace(result, validation=None, without_foresight=None, validation_without_foresight=None)
    plain.write(out, extras=False)
    plain.write(tmp_path / "fresh", extras=False)
    assert contents(out) == contents(tmp_path / "fresh") | {"notes.txt": b"mine"}
    assert not any(path.is_dir() for path in out.iterdir())


def test_a_table_that_is_open_in_excel_leaves_the_old_result_whole(result, out):
    before = contents(out)
    with held_open(out / "risk.csv"), pytest.raises(PermissionError, match=r"risk\.csv"):
        replace(result, validation=None, validation_without_foresight=None).write(out, extras=False)
    assert contents(out) == before


def test_only_the_tables_for_people_have_a_byte_order_mark(tmp_path):
    result = result_in(tmp_path, DEFINITION.replace("dump", "dépôt"))
    limit = Bottleneck("dépôt", "tonnes", 1, "max", 2.0, 3.0, 7, 0.5, 0.02)
    broken = BrokenRule("pit", "slope", 1, None, "Over 45°.")
    replace(result, bottlenecks=(limit,), broken_rules=(broken,)).write(out := tmp_path / "out")
    marked = {path.name for path in out.rglob("*.csv") if path.read_bytes().startswith(codecs.BOM_UTF8)}
    study = "production cash_flow indicators inventory basis purchases benches nearest_cutoffs specifications"
    assert marked == {f"{name}.csv" for name in ("periods", "bottlenecks", "broken_rules", *study.split())}
    assert "dépôt" in (out / "flows.csv").read_text("utf-8")
    tables = lodeplan.read_result(out).tables
    assert (tables["periods"].column_names[0], tables["bottlenecks"].column_names[0]) == (
        "Period",
        "location",
    )


@pytest.mark.parametrize("name", ["schedule.csv", "validation/risk.csv", "mines/pit/scheduled.csv"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_result_never_replaces_an_input(result, tmp_path, name, earlier):
    out = tmp_path / "out"
    if earlier:
        result.write(out, extras=False)
    (out / name).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(tmp_path / "pit.csv", out / name)
    result = result_in(tmp_path, DEFINITION.replace("pit.csv", f"out/{name}"))
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match="would replace the input"):
        result.write(out / "../out")
    assert contents(tmp_path) == before


def test_a_result_never_replaces_its_definition(result, tmp_path):
    shutil.copy(tmp_path / "complex.yaml", tmp_path / "summary.json")
    with pytest.raises(FileExistsError, match="would replace the input"):
        replace(result, case=lodeplan.read(tmp_path / "summary.json")).write(tmp_path)


def test_the_summary_records_what_made_it(result, tmp_path):
    names, summary = ("complex.yaml", "pit.csv"), result.summary
    hashes = [hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in names]
    assert [(file["name"], file["sha256"]) for file in summary["inputs"]] == [
        *zip(names, hashes, strict=True)
    ]
    assert (summary["version"], summary["options"]["seed"]) == (version("lodeplan"), 0)


def test_an_input_that_changed_gets_a_warning_and_no_hash(result, tmp_path):
    (tmp_path / "pit.csv").write_text("other rows")
    assert result.summary["inputs"][1] == {"name": "pit.csv", "sha256": None}
    assert any(warning.startswith("pit.csv was changed") for warning in result.summary["warnings"])


def test_the_headline_and_the_targets_at_risk(tmp_path):
    summary = result_in(tmp_path, DEFINITION.replace("[2, null]", "[4.25, 3]")).summary
    (target,) = summary["targets"]
    assert [*target.values()] == ["pit", "cu_grade", "%", 0.75, pytest.approx(0.25), 1, 0.5, 0.75]
    assert summary["headline"][0].startswith("On simulations kept aside for validation")
    assert f"${summary['validation']['npv']['p10']:,.0f} (P10)" in summary["headline"][0]
    assert summary["headline"][-2:] == [
        "Mining and processing end in period 2 of 2.",
        "The target for cu_grade at pit is met 75 % of the time, and an average miss is 0.25 percentage "
        "points. In period 1, the worst, 50 % of scenarios meet it.",
    ]


def test_forecast_bottlenecks_and_broken_rules_reach_every_file(result, tmp_path):
    limits = [
        Bottleneck("pit", "cu_grade", np.int64(1), "min", 2.0, 3.0, worth, 0.5, 0.02) for worth in (np.nan, 7)
    ]
    broken = [BrokenRule("pit", "slope", block, None, "Too steep, here.") for block in range(1, 13)]
    found = {"forecast": result.optimization, "bottlenecks": tuple(limits), "broken_rules": tuple(broken)}
    pits = {"pit": {"pushbacks": [{"tonnes": 500.0, "first_period": 1, "last_period": 2}]}}
    replace(result, **found, method_details={"pits": pits}).write(out := tmp_path / "out")
    summary = json.loads((out / "summary.json").read_text())
    assert summary["forecast"]["npv"] == summary["npv"]["mean"]
    assert [each["value_of_room"] for each in summary["bottlenecks"]] == [7, None]
    assert summary["broken_rules"] == {"slope": 12}
    assert pd.read_csv(out / "forecast.csv").value.iloc[-1] == pytest.approx(summary["forecast"]["npv"])
    assert (out / "bottlenecks.csv").read_text().splitlines()[1] == "pit,cu_grade,1,min,2,3,,0.5,0.02"
    assert (out / "broken_rules.csv").read_text().splitlines()[12] == 'pit,slope,12,,"Too steep, here."'
    book = openpyxl.load_workbook(out / "summary.xlsx")
    assert [cell.value for cell in book["Pushbacks"][5]] == ["pit", 1, 500, 1, 2]
    assert book["Broken rules"].max_row == 4 + 10
    assert book["Value"]["C5"].value == pytest.approx(summary["validation"]["npv"]["mean"])
    *lines, net = (row[2] for row in book["Cash by line"].iter_rows(min_row=5, values_only=True))
    assert sum(lines) == pytest.approx(net) == book["Value"]["C5"].value
    assert "breaks these mining rules: slope (12 times)" in (out / "report.html").read_text(encoding="utf-8")


def test_values_and_risk_read_back(result, out):
    values = pd.read_csv(out / "validation/values.csv")
    assert values.objective.mean() == pytest.approx(result.validation.objective)
    stored = read_risk((out / "risk.csv").read_text())
    assert [row for rows in stored.values() for row in rows] == risk_rows(
        result.case.complex, result.optimization
    )


def test_tables_read_back_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr("lodeplan.io.tables.writing._ROWS_AT_ONCE", 20_000)
    rng = np.random.default_rng(0)
    numbers = rng.standard_normal(25_000) * 10.0 ** rng.integers(-300, 300, 25_000)
    names, picks = ["plain", 'a "b", c', "é"], rng.integers(-1, 3, len(numbers))
    empty = ("x", labels([], picks[:0]), numbers[:0])
    Table(("a", "b", "c"), [empty, ("x,y", labels(names, picks), numbers)]).write(tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    assert [(a, b, float(c)) for a, b, c in rows] == [
        ("x,y", [*names, ""][at], n) for at, n in zip(picks, numbers, strict=True)
    ]


@pytest.mark.parametrize("kind", ["upit", "cpit", "pcpsp"])
def test_the_referee_accepts_a_minelib_solution(kind, shared, referee, tmp_path):
    instance = shared / f"minelib/newman1/newman1.{kind}"
    case = lodeplan.read(instance)
    ((name, deposit),) = case.deposits.items()
    period, destination = np.zeros(len(deposit.centres), int), np.full(len(deposit.centres), -1)
    published = np.loadtxt(instance.with_suffix(".pcpsp.sol" if kind == "pcpsp" else ".cpit.sol"))
    blocks, places, periods = published[:, :3].astype(int).T
    period[blocks] = 1 if kind == "upit" else periods + 1
    if kind == "pcpsp":
        destination[blocks] = places
        period[period > 1] = 0  # later periods split blocks between destinations, which a plan does not
    plan = {name: MinePlan(period=period, destination=destination, groups={}, policy={})}
    result = random_result(np.random.default_rng(0), case, plan)
    result.write(tmp_path)
    assert set(contents(tmp_path)) == {"solution.sol", "summary.json"}
    found = referee(instance, tmp_path)
    assert found == pytest.approx({key: result.summary[key] for key in ("objective", "blocks_mined")})
