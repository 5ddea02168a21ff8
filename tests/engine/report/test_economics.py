"""A study's tables, against the case and the recipes that the docs work out by hand."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
import yaml

import lodeplan
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.report.economics.inventory import inventory
from lodeplan.report.economics.production import production_lines
from lodeplan.report.economics.returns import payback, peak_funding, rates_of_return
from lodeplan.report.economics.statement import statement
from lodeplan.report.notation import Notation
from lodeplan.report.outline import named_tables
from lodeplan_cli.summary import describe
from tests.engine.editor.test_modelling import merged
from tests.engine.random_complex import write_random_complex
from tests.engine.random_result import random_result

PAGE = (Path(__file__).parents[3] / "docs/economics.md").read_text("utf-8")
(BLOCKS,) = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
BASE, *RECIPES = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL))
FIGURE = r"-?\d[\d,.]*"


def worked(folder, more=None):
    (folder / "pit.csv").write_text(BLOCKS)
    (folder / "case.yaml").write_text(json.dumps(without_none(merged(BASE, more or {}))))
    cutoffs = {"rock": np.full((3, 1), 0.39)}
    pit = MinePlan(
        period=np.array([1, 2, 2, 3, 3]), destination=np.full(5, -1), groups={}, policy={}, cutoffs=cutoffs
    )
    plan = Plan(mines={"pit": pit}, purchases={"mill_line": np.array([1.0, 0, 0])}, last_period=3)
    return random_result(np.random.default_rng(0), lodeplan.read(folder / "case.yaml"), plan)


def without_none(keys):
    if not isinstance(keys, dict):
        return keys
    return {key: without_none(value) for key, value in keys.items() if value is not None}


def figures(text):
    return [float(each.replace(",", "")) for each in re.findall(FIGURE, text)]


def rows(result, table):
    return {row[0]: list(row[1:]) for row in named_tables(result)[table].rows}


def test_the_case_matches_the_page_to_the_dollar(tmp_path):
    result = worked(tmp_path)
    lines = re.findall(rf"^\| ([^|]+) \| ({FIGURE} \| {FIGURE} \| {FIGURE}) \|", PAGE, re.MULTILINE)[1:]
    found = rows(result, "statement")
    assert len(lines) == 12
    for title, cells in lines:
        assert found[title][2:] == pytest.approx(figures(cells), abs=0.5), title
    indicators = re.findall(rf"^\| ([^|]+) \| ({FIGURE}) \|[^|]*\|$", PAGE, re.MULTILINE)
    found = rows(result, "indicators")
    assert len(indicators) == 7
    for title, cell in indicators:
        assert [round(found[title][1], len(cell.partition(".")[2]))] == figures(cell), title


@pytest.mark.parametrize("at", range(len(RECIPES)))
def test_a_recipe_gives_the_cash_flow_on_the_page(tmp_path, at):
    result = worked(tmp_path, RECIPES[at])
    expected = re.findall(r"^Net cash flow: (.*)\.$", PAGE, re.MULTILINE)[at]
    assert rows(result, "statement")["Net cash flow"][2:] == pytest.approx(figures(expected), abs=0.5)
    assert result.case.complex.warnings == ()


def test_production_inventory_purchases_and_basis(tmp_path):
    result = worked(tmp_path)
    production, tables = rows(result, "production"), named_tables(result)
    assert production["Strip ratio"] == ["t/t", 1, None, 1, 0]
    assert production["mill: au head grade"] == ["g/t", 1.75, None, 2, 1.5]
    assert production["Recovered au"] == ["g", 315e3, 0, 180e3, 135e3]
    assert production["mill: au recovery"][1] == pytest.approx(90)
    assert ["pit", "inferred", "mill", "ore", 40e3, 1.5, 60e3] in tables["inventory-02"].rows
    assert rows(result, "purchases")["mill_line"] == [1, "2030", 1, 3e6, 2, "2031", 3, "2032"]
    basis = rows(result, "basis")
    assert basis["Resource categories in pit"] == [
        "Treated as ore: measured (50 % of the ore), indicated (30 % of the ore), inferred (20 % of the ore)."
    ]
    assert basis["Inferred as operating cost"] == ["mining at pit."]
    chart = result.charts["capacity-mill_line"]
    use, capacity, bought = go.Figure(chart).data
    assert (use.y, capacity.y[::2], bought.x) == ((0, 100e3, 100e3), (0, 120e3, 120e3), (1,))
    assert chart["layout"]["xaxis"]["labelalias"]["3"] == "2032"
    assert (
        "only as waste: inferred."
        in rows(worked(tmp_path, RECIPES[-1]), "basis")["Resource categories in pit"][0]
    )


def test_what_is_not_plain_is_left_out_and_said(tmp_path):
    mill = {"takes": None, "recovered": None, "accounts": None, "cash": {"bonus": "gold - 1"}}
    dump = {"takes": None, "cash": {"treatment": "-au_mass"}}
    result = worked(tmp_path, {"destinations": {"mill": mill, "waste_dump": dump}})
    basis, production = rows(result, "basis"), rows(result, "production")
    assert (basis["Inferred to take ore"], basis["Inferred as royalties"]) == (
        ["mill."],
        ["royalty at mill."],
    )
    assert sum(title.startswith("Left out") for title in basis) == 3
    assert not {"Ore mined", "Strip ratio", "Recovered au"} & production.keys()
    assert rows(result, "statement")["Cash lines without a label"][2:] == [-1, 179_999, 134_999]


def test_a_label_that_names_a_share_gets_a_warning(tmp_path):
    mill = {"formulas": {"share": 0.9}, "recovered": {"au": "share"}}
    assert not any("recovered" in each for each in worked(tmp_path).summary["warnings"])
    warnings = worked(tmp_path, {"destinations": {"mill": mill}}).summary["warnings"]
    assert any("must name an amount of metal, in g" in each for each in warnings)


def test_metal_counts_once_and_a_plant_without_a_label_stops_unit_costs(tmp_path):
    sells = {"cash": {"sales": "10 * au_mass"}}
    dore = {"dore": {"recovery": {"tonnes": 0.01, "au": 0.9}, "to": ["refinery"]}}
    refinery = sells | {"formulas": {"fine": "0.5 * au_mass"}, "recovered": {"au": "fine"}}
    chain = worked(tmp_path, {"destinations": {"mill": {"products": dore}, "refinery": refinery}})
    assert rows(chain, "production")["Recovered au"][1] == pytest.approx(315e3 / 2)
    assert "cash_cost_au" in chain.summary["indicators"]
    summary = worked(tmp_path, {"destinations": {"waste_dump": sells}}).summary
    assert "cash_cost_au" not in summary["indicators"]
    assert any("leaves out what is sold at waste_dump" in each for each in summary["warnings"])


def calculated(sheet, cell):
    """As a spreadsheet would, for the few formulas that the workbook has."""
    value = sheet[cell].value
    if not str(value).startswith("="):
        return value
    if found := re.fullmatch(r"=SUM\((.+)\)", value):
        return sum(calculated(sheet, each.coordinate) for row in sheet[found[1]] for each in row)
    return eval(
        re.sub(r"[A-Z]+\d+", lambda at: f"({calculated(sheet, at[0])})", value[1:]).replace("^", "**")
    )


def test_the_files_have_live_formulas_the_currency_and_the_years(tmp_path):
    result = worked(tmp_path, {"currency": "CAD"})
    result.write(out := tmp_path / "out")
    sheet, kept = (
        openpyxl.load_workbook(out / "summary.xlsx", data_only=only)["Cash flow statement"]
        for only in (False, True)
    )
    live = [cell.coordinate for row in sheet for cell in row if cell.data_type == "f"]
    assert len(live) > 30
    assert [calculated(sheet, cell) for cell in live] == pytest.approx([kept[cell].value for cell in live])
    at = {row[0].value: row[0].row for row in sheet}
    sheet[f"C{at['Discount rate']}"], sheet[f"E{at['Revenue']}"] = 0, 10_800_001
    assert calculated(sheet, f"C{at['NPV']}") == pytest.approx(2_278_501)
    net = pd.read_csv(out / "cash_flow.csv").query("line == 'Net cash flow'").iloc[2]
    assert net.tolist() == ["Net cash flow", "CAD", 2, 2031, *[7_252_000] * 3]
    page = (out / "report.html").read_text("utf-8").partition("</main>")[0]
    assert "CAD 789,406 after tax" in page and "period 3 (2032)" in page
    assert not re.search(r"\$|&#36;|dollar|reserve", page, re.IGNORECASE)
    assert re.search(r"IRR after tax \(%\) +17.55", "\n".join(describe(result)))
    assert lodeplan.read_result(out).tables["inventory"].num_rows == 18


def test_assumed_uncertainty_is_said_everywhere(tmp_path):
    result = worked(tmp_path)
    assume = {"cv": {"au": 0.2}, "range": [50, 50, 20]}
    keys = {"block_size": [10] * 3, "assume": assume, "simulations": {"optimize": "1-3"}}
    assumed = worked(tmp_path, {"mines": {"pit": keys}})
    (tmp_path / "plain.yaml").write_text(yaml.safe_dump(merged(BASE, {"mines": {"pit": keys}})))
    lodeplan.simulate(tmp_path / "plain.yaml", tmp_path / "drawn")
    assert replace(assumed, case=lodeplan.read(tmp_path / "drawn/plain.yaml")).summary["assumed"] == ["pit"]
    for each, said in (result, False), (assumed, True):
        each.write(out := tmp_path / "out")
        first = openpyxl.load_workbook(out / "summary.xlsx").active["A5"].value
        header = (out / "report.html").read_text("utf-8").partition("</header>")[0]
        texts = first, header, each.summary["headline"][0], describe(each)[2], repr(each)
        assert ["no conditional simulation" in text for text in texts] == [said] * 5
        assert {"(assumed)" in chart["layout"]["meta"]["description"] for chart in each.charts.values()} == {
            said
        }


@pytest.mark.parametrize("seed", range(4))
def test_the_tables_add_up(tmp_path, seed):
    rng = np.random.default_rng(seed)
    result = random_result(rng, lodeplan.read(write_random_complex(rng, tmp_path, study=seed > 1)))
    lines, sums, _ = statement(result)
    for row, first in sums.items():
        assert sum(line.values for line in lines[first:row]) == pytest.approx(lines[row].values, abs=1e-6)
    mined = {line.title: line.values.sum(axis=0) for line in production_lines(result)}
    for title, kinds in {"Total": ("ore", "waste", None), "Ore": ("ore",), "Waste": ("waste",)}.items():
        listed = sum(each.masses[0] for each in inventory(result)["material"] if each.takes in kinds)
        assert title != "Total" or "Total mined" in mined
        assert mined.get(f"{title} mined", listed) == pytest.approx(listed)


def test_no_rate_of_return_or_several_are_told_apart(tmp_path):
    cash = np.array([[-100, 230, -132], [-100, 0, 121], [5, 5, 0], [-5, -5, 0], [0, 0, 0]], float).T
    found = rates_of_return(cash, np.array([0.5, 1.5, 2.5]))
    assert found == [pytest.approx([0.1, 0.2]), pytest.approx([0.1]), [], [], []]
    assert payback(cash, np.array([1, 1, 2.42])).tolist() == pytest.approx([np.inf, 4, 0, np.inf, 0])
    assert peak_funding(cash).tolist() == [100, 100, 0, 10, 0]
    irr = worked(tmp_path, {"closure": {"cost": 6e6}}).summary["indicators"]["irr_before_tax"]
    assert irr["mean"] is None and re.match("There are several in 1 of 1 .* % and .* %", irr["note"])
    found = worked(tmp_path, {"parameters": {"au_price": 1}}).summary["indicators"]
    assert found["irr_after_tax"]["note"] == "There is no IRR in 1 of 1 scenario."
    assert (found["payback"]["p10"], found["chance_of_loss"]["mean"]) == (None, 100)


def test_periods_are_named_by_their_years(tmp_path):
    lengths = (0.0833, 0.0833, 0.0834, 0.25, 0.5, 1, 2, 0.4, 1)
    complex = replace(worked(tmp_path).case.complex, periods=len(lengths), period_years=lengths)
    assert ", ".join(Notation.of(complex).years) == (
        "2030 M01, 2030 M02, 2030 M03, 2030 Q2, 2030 H2, 2031, 2032-2033, 2034.00, 2034.40"
    )
    assert [Notation(each).money(-2.5e6) for each in (None, "A$", "USD")] == [
        "-$2.5 M",
        "-A$2.5 M",
        "-USD 2.5 M",
    ]
