"""What counts as a miss, and what the answer says of few scenarios and of a stop."""

from dataclasses import replace

import numpy as np
import pytest

from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.model.plan import MinePlan
from lodeplan.report.figures.profiles import flow_chart
from lodeplan.report.risk import has_target, risk_rows
from tests.engine.random_result import random_result
from tests.engine.small_mine import read_case

GRADE = ("mill", "cu_grade")


def one_cargo(folder, targets, tonnes=(100,) * 10, cu=(24,) * 3 + (26,) * 7, period=1):
    """A block that reaches the mill in one period of three, with a simulation for each of `tonnes`."""
    header = ",".join(f"{name}_{n}" for name in ("tonnes", "cu") for n in range(1, len(tonnes) + 1))
    blocks = f"x,y,z,{header}\n5,5,5,{','.join(map(str, [*tonnes, *cu]))}\n"
    top = {"destinations": {"mill": {"cash": {"sales": "cu_mass"}, "targets": targets}}}
    case = read_case(folder, blocks, materials={"ore": {"groups": 1, "to": ["mill"]}}, top=top)
    plan = MinePlan(period=np.array([period]), destination=np.array([-1]), groups={}, policy={})
    return random_result(np.random.default_rng(0), case, {"pit": plan})


def rows_of(result, flow=GRADE):
    return risk_rows(result.case.complex, result.optimization, [flow])


def test_a_grade_of_nothing_is_no_miss(tmp_path):
    result = one_cargo(tmp_path, {"cu_grade": {"min": 25, "under": "2 * tonnes"}})
    (target,) = result.summary["targets"]
    assert (target["chance_met"], target["mean_miss"]) == pytest.approx((0.7, 1))
    assert result.summary["penalty"] == pytest.approx(0.3 * 200 / 1.1)
    assert rows_of(result)[1][3:] == (0, 0, 0, 0, 25, None, None, "%", 0, None)
    figure = flow_chart(result, *GRADE)
    assert "met in 70 %" in figure["layout"]["meta"]["description"]
    assert figure["data"][2]["y"] == [pytest.approx(26), None, None]
    limits = bottlenecks(result.case.complex, result.optimization)
    assert [limit.chance_full for limit in limits] == pytest.approx([0.3, 0, 0])


def test_a_grades_spread_leaves_out_the_empty_scenarios(tmp_path):
    result = one_cargo(tmp_path, {"cu_grade": {"max": 25, "over": 1}}, (0, 0, 100, 100), (9, 9, 20, 30))
    first = rows_of(result)[0]
    assert (*first[3:7], first.chance_met, first.scenarios) == pytest.approx((21, 25, 29, 25, 0.5, 2))
    assert rows_of(result, ("mill", "tonnes"))[0].mean == 50


@pytest.mark.parametrize("cost", [{"under": 5}, {"hard": True}])
def test_a_grade_of_nothing_is_a_miss_where_it_is_charged(tmp_path, cost):
    result = one_cargo(tmp_path, {"cu_grade": {"min": 25, **cost}})
    assert [(row.chance_met, row.scenarios) for row in rows_of(result)] == [(0.7, 10), (0, 10), (0, 10)]


def test_a_target_that_never_applies_has_no_chance(tmp_path):
    result = one_cargo(tmp_path, {"cu_grade": {"max": 25, "over": 1}}, period=0)
    assert result.summary["targets"] == [] and has_target(rows_of(result))


def test_a_hundredth_of_a_percent_is_no_miss_of_a_soft_bound(tmp_path):
    tonnes, cu = (28_000.18, 28_002.7, 28_003, 27_000), (1,) * 4
    soft = one_cargo(tmp_path, {"tonnes": {"max": [28_000, None], "over": 1}}, tonnes, cu)
    (target,) = soft.summary["targets"]
    assert (target["chance_met"], target["mean_miss"]) == pytest.approx((0.75, 3))
    assert rows_of(soft, ("mill", "tonnes"))[0].chance_met == 0.75
    assert soft.summary["penalty"] == pytest.approx((0.18 + 2.7 + 3) / 4 / 1.1, rel=1e-2)
    hard = one_cargo(tmp_path, {"tonnes": {"max": [28_000, None], "hard": True}}, tonnes, cu)
    assert hard.summary["targets"][0]["chance_met"] == 0.25
    *_, penalties, _, met = one_cargo(tmp_path, {"tonnes": {"max": 28_002.9, "over": 9}}, tonnes, cu).summary[
        "headline"
    ]
    assert penalties.startswith("Misses of under 0.01 %") and met.startswith("Every target is met")


@pytest.mark.parametrize(
    ("count", "words"), [(1, "its one scenario"), (3, "only 3 scenarios"), (10, "8 scenarios in 10")]
)
def test_the_answer_tells_of_few_scenarios_and_of_a_stop(tmp_path, count, words):
    result = replace(one_cargo(tmp_path, {}, (100,) * count, range(1, count + 1)), stopped_early=count == 3)
    result.write(tmp_path / "plan")
    answer = (tmp_path / "plan/report.html").read_text("utf-8").split("</section>")[0]
    assert words in answer
    assert ("in 10" in answer, "one in ten" in answer) == (count == 10,) * 2
    assert ("stopped early" in answer) == (count == 3)
