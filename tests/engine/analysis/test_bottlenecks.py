"""The value of room, against a case solved by hand and against streams optimized afresh."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

from lodeplan.analysis import bottlenecks as module
from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.change import Change
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.small_mine import read_case

# 250 t are mined in period 1, onto a pile. They hold 1 % of copper in one simulation and 3 % in the other.
BLOCKS = "x,y,z,tonnes,cu_1,cu_2\n5,5,5,250,1,3\n"
PLAN = Plan(mines={"pit": MinePlan(period=np.array([1]), destination=np.array([-1]), groups={}, policy={})})
MARGIN = (10 + 30) / 2 - 4  # on a tonne
D1, D2, D3 = (1.1**-period for period in (1, 2, 3))


def piled(folder, mill, sales="1000 * cu_mass - 4 * tonnes", pile=None, blocks=BLOCKS, **mine):
    top = {
        "stockpiles": {"pile": {"to": ["mill"], "targets": pile or {}}},
        "destinations": {"mill": {"cash": {"sales": sales}, "targets": {"tonnes": mill}}},
    }
    return read_case(folder, blocks, materials={"ore": {"groups": 1, "to": ["pile"]}}, top=top, **mine)


def outcome_of(complex, case, *milled):
    """With these tonnes taken from the pile in each period."""
    held = 250 - np.cumsum([0, *milled[:-1]])
    shares = np.clip(np.array(milled) / np.maximum(held, 1e-9), 0, 1)
    streams = {("pile", "", "mill"): np.repeat(shares[:, None], case.optimization.count, axis=1)}
    return evaluate(complex, case.optimization, PLAN, streams)


def rows_of(case, *milled):
    found = bottlenecks(case.complex, outcome_of(case.complex, case, *milled))
    return {(row.location, row.side, row.period): row for row in found}


@pytest.mark.parametrize("limit", [{"over": 500}, {"hard": True}])
def test_a_plant_filled_exactly_pays_nothing_and_is_the_bottleneck(tmp_path, limit):
    rows = rows_of(piled(tmp_path, {"max": 100, **limit}), 100, 100, 50)
    mill = [rows["mill", "max", period] for period in (1, 2, 3)]
    assert [row.penalty for row in mill] == pytest.approx([0, 0, 0], abs=1e-6)
    assert [row.chance_full for row in mill] == [1, 1, 0]
    # One more tonne is milled then, in place of period 3.
    expected = [MARGIN * (D1 - D3), MARGIN * (D2 - D3), 0]
    assert [row.value_of_room for row in mill] == pytest.approx(expected, rel=1e-5)


def test_streams_that_stop_just_short_of_a_limit_still_show_it(tmp_path):
    rows = rows_of(piled(tmp_path, {"max": 100, "over": 500}), 99.7, 99.9, 50.4)
    assert rows["mill", "max", 1].value_of_room == pytest.approx(MARGIN * (D1 - D3), rel=1e-5)


def test_room_counts_the_penalties_that_it_saves_and_causes_elsewhere(tmp_path):
    pile = {"tonnes": {"max": 120, "over": 2}}
    case = piled(tmp_path, {"min": 80, "max": 100, "under": 0.5, "over": 500}, pile=pile)
    rows = rows_of(case, 100, 100, 50)
    assert (rows["pile", "max", 1].penalty, rows["mill", "min", 3].penalty) == pytest.approx(
        (60 * D1, 15 * D3)
    )
    assert rows["pile", "max", 1].value_of_room == pytest.approx(2 * D1)
    assert rows["mill", "min", 3].value_of_room == pytest.approx(0.5 * D3)
    assert rows["mill", "max", 1].value_of_room == pytest.approx(
        MARGIN * (D1 - D3) + 2 * D1 - 0.5 * D3, rel=1e-5
    )


def test_room_that_only_a_new_schedule_could_use_has_no_value_rather_than_zero(tmp_path):
    case = piled(tmp_path, {"max": 100, "over": 500}, targets={"tonnes": {"max": 251, "hard": True}})
    rows = rows_of(case, 100, 100, 50)
    assert rows["pit", "max", 1].chance_full == 1
    assert math.isnan(rows["pit", "max", 1].value_of_room)
    assert (rows["pit", "max", 2].chance_full, rows["pit", "max", 2].value_of_room) == (0, 0)


def test_without_streams_room_is_worth_the_penalty_that_it_saves(tmp_path):
    top = {
        "destinations": {"mill": {"targets": {"cu_grade": {"min": 2, "under": "3 * tonnes", "periods": 1}}}}
    }
    case = read_case(tmp_path, BLOCKS, materials={"ore": {"groups": 1, "to": ["mill"]}}, top=top)
    outcome = evaluate(case.complex, case.optimization, PLAN, {})
    [row] = bottlenecks(case.complex, outcome)
    assert (row.penalty, row.value_of_room, row.chance_full) == pytest.approx((375 * D1, 375 * D1, 0.5))
    assert row.penalty == pytest.approx(outcome.penalty.mean())


def test_it_is_the_slope_of_the_best_objective_where_cash_is_curved(tmp_path):
    sales = "1000 * cu_mass - 4 * tonnes - 0.002 * tonnes ^ 2"
    blocks = "x,y,z,tonnes,cu\n5,5,5,250,2\n"
    case = piled(tmp_path, {"max": 100, "hard": True, "periods": 1}, sales, blocks=blocks)

    def best(limit):
        complex = Change(parameter="mill.tonnes.max", value=limit).apply(case.complex)
        found = minimize(
            lambda x: -outcome_of(complex, case, limit, x[0], 250 - limit - x[0]).objective,
            [75],
            bounds=[(0, 250 - limit)],
        )
        return -found.fun, found.x[0]

    second = best(100)[1]
    value = rows_of(case, 100, second, 150 - second)["mill", "max", 1].value_of_room
    assert value == pytest.approx((best(100.1)[0] - best(100)[0]) / 0.1, rel=0.01)


@pytest.mark.parametrize("grades", ["1,3", "3,1"])
def test_a_sample_of_the_scenarios_hides_no_penalty(tmp_path, monkeypatch, grades):
    monkeypatch.setattr(module, "MOST_SLOPES", 3 * 6)  # those of one scenario
    pile = {"cu_grade": {"max": 2, "over": 7, "periods": 1}}
    case = piled(tmp_path, {"max": 100, "over": 500}, pile=pile, blocks=BLOCKS.replace("1,3", grades))
    assert rows_of(case, 100, 100, 50)["pile", "max", 1].value_of_room >= 0.999 * 3.5 * D1


def test_a_network_past_the_limit_has_penalties_but_no_values(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MOST_SLOPES", 1)
    row = rows_of(piled(tmp_path, {"max": 100, "over": 5}), 110, 100, 40)["mill", "max", 1]
    assert row.penalty == pytest.approx(50 * D1)
    assert math.isnan(row.value_of_room)
