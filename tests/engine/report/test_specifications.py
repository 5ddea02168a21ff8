"""Targets taken together, targets that apply only at times, what to change, and the downside."""

from dataclasses import replace

import numpy as np
import pytest

from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.model.plan import MinePlan
from lodeplan.report.bottlenecks import target_totals
from lodeplan.report.flowsheet import is_ratio
from lodeplan.report.outline import named_tables
from lodeplan.report.risk import chance_met, risk_rows
from tests.engine.random_result import random_result
from tests.engine.small_mine import read_case

# Two cargoes in four simulations. The first misses on iron once and on silica twice, and the second never.
BLOCKS = """\
x,y,z,tonnes,fe_1,fe_2,fe_3,fe_4,si_1,si_2,si_3,si_4
5,5,5,100,61.5,62.5,62.5,62.5,4,5.5,5.5,4
15,5,5,200,62.5,62.5,62.5,62.5,4,4,4,4
"""
TARGETS = {
    "fe_grade": {"min": 62, "under": "tonnes"},
    "silica": {"max": 5, "over": "tonnes"},
    "tonnes": {"max": 150, "over": 0.01},
}


def shipped(folder, formulas=None, top=None, **targets):
    formulas = {"silica": "100 * si_mass / tonnes"} | (formulas or {})
    port = {"formulas": formulas, "cash": {"sales": "fe_mass"}, "targets": TARGETS | targets}
    top = {"attributes": {"fe": "%", "si": "%"}, "destinations": {"port": port}} | (top or {})
    case = read_case(folder, BLOCKS, materials={"ore": {"groups": 1, "to": ["port"]}}, top=top)
    plan = MinePlan(period=np.array([1, 2]), destination=np.full(2, -1), groups={}, policy={})
    return random_result(np.random.default_rng(0), case, {"pit": plan})


def test_all_targets_at_once_and_no_empty_cargo_passes(tmp_path):
    result = shipped(tmp_path)
    assert result.summary["specifications"] == [
        {
            "location": "port",
            "quantities": ["fe_grade", "silica"],
            "chance_met": 5 / 8,
            "chance_always_met": 1 / 4,
            "by_period": [1 / 4, 1, None],
            "chance_met_without_foresight": 5 / 8,
        }
    ]
    assert result.charts["specification-port"]["data"][0]["y"] == [25, 100, None]


def test_the_chances_without_foresight_stand_beside_the_others(tmp_path):
    result = shipped(tmp_path)
    flows = {**result.optimization.flows, ("port", "silica"): np.full((3, 4), 6.0)}
    result = replace(result, without_foresight=replace(result.optimization, flows=flows))
    assert "all hold at once 62.5 % of the time (0 % without foresight)." in result.summary["headline"][-1]
    tables = named_tables(result)
    assert ["port", "silica", 10 / 12, 0] in [row[:4] for row in tables["targets"].rows]
    assert tables["specifications"].rows[0][2:] == [None, 8, 5 / 8, 0]


def test_a_target_counts_only_when_it_applies(tmp_path):
    result = shipped(tmp_path, silica=TARGETS["silica"] | {"when": "fe_grade > 62"})
    (target,) = (each for each in result.summary["targets"] if each["quantity"] == "silica")
    rows = risk_rows(result.case.complex, result.optimization, [("port", "silica")])
    assert [row.chance_met for row in rows] == [1 / 3, 1, None]
    assert target["chance_met"] == chance_met(rows) == 5 / 7
    limits = bottlenecks(result.case.complex, result.optimization)
    assert [each.chance_full for each in limits if each.quantity == "silica"] == [2 / 3, 0, 0]


def test_a_grade_is_ranked_by_its_spread_and_not_by_its_level(tmp_path):
    result = shipped(tmp_path)
    silica, iron, tonnes = target_totals(bottlenecks(result.case.complex, result.optimization))
    assert (silica.quantity, iron.quantity, tonnes.step) == ("silica", "fe_grade", 1.5)
    assert silica.step == pytest.approx(np.std([5.5] * 2 + [4] * 6) / 10)
    assert (silica.worth, silica.penalty) == pytest.approx((silica.step * 50 / 1.1, 25 / 1.1))


def test_what_is_a_ratio(tmp_path):
    ratios = ["fe_grade / si_grade", "if(tonnes > 0, fe_mass / tonnes, 62)", "total(fe_mass) / total(tonnes)"]
    amounts = [
        "fe_grade * tonnes",
        "tonnes / 100",
        "tonnes > 0",
        "if(tonnes > 0, 1, 0)",
        "period",
        "previous(f8) + tonnes",
    ]
    formulas = {f"f{at}": formula for at, formula in enumerate(ratios + amounts)}
    complex = shipped(tmp_path, formulas).case.complex
    assert [formula for name, formula in formulas.items() if is_ratio(complex, "port", name)] == ratios


def test_the_downside_is_explained_and_is_no_penalty(tmp_path):
    result = shipped(tmp_path, top={"downside": {"share": 0.25, "weight": 0.5}})
    summary, outcome = result.summary, result.optimization
    assert summary["worst_share"] == pytest.approx(min(outcome.npv - outcome.penalty))
    assert any("50 % of its weight on the worst 25 %" in line for line in summary["headline"])
    assert [row[6] for row in named_tables(result)["value"].rows] == [round(outcome.penalty.mean(), 2)] * 2
    # The worst scenario is the one that misses on iron, so it has 5/8 of the weight.
    assert bottlenecks(result.case.complex, outcome)[0].value_of_room == pytest.approx(5 / 8 * 100 / 1.1)
