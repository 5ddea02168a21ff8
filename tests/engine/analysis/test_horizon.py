"""The warning that the periods ran out before the ore did."""

from dataclasses import replace

import numpy as np
import pytest

import lodeplan
from lodeplan.analysis.horizon import horizon_warnings
from tests.engine.solving import rock, solve, write

SALES = {"sales": "price * cu_mass - 5 * tonnes"}
CHAIN = {"chain.csv": {"block": range(2, 9), "needs": range(1, 8), "lag": 1}}


def define(folder, periods, cu=(2,) * 8, blocks=(), mine=(), files=(), price=1000, fixed=0, delay=0):
    """Eight blocks of 10 t, of which two can be mined in a period."""
    own = {"cash": {"mining": "-0.1 * tonnes"}, "targets": {"tonnes": {"max": 20, "hard": True}}}
    mine = rock("mill") | own | dict(mine)
    mill = {"to": ["buyer"], "delay": delay, "cash": {"fixed": f"if(tonnes > 0, -{fixed}, 0)"}}
    keys = {"parameters": {"price": price}, "destinations": {"mill": mill, "buyer": {"cash": SALES}}}
    return write(folder, {"cu": cu} | dict(blocks), mine, files, periods=periods, **keys)


def told(result):
    return [warning for warning in result.summary["warnings"] if "cuts the mine short" in warning]


@pytest.mark.parametrize(
    ("periods", "changes", "life", "left"),
    [
        (2, {}, 2, 40),
        (3, {"delay": 1}, 2, 40),
        (3, {"mine": {"precedence": "chain.csv"}, "files": CHAIN}, 3, 50),
        (2, {"fixed": 200}, 2, 40),
        (4, {}, 4, None),
        (6, {}, 4, None),
        (2, {"cu": [2] * 4 + [0.1] * 4}, 2, None),
        (2, {"cu": [2] * 4 + [1] * 4, "fixed": 200}, 2, None),
        (2, {"cu": [2] * 4 + [1] * 4, "price": [1000, 400]}, 2, None),
        (2, {"blocks": {"from": [1] * 4 + [99] * 4}, "mine": {"earliest_period": "from"}}, 2, None),
        (2, {"blocks": {"when": [1, 1, 2, 2, 0, 0, 0, 0]}, "mine": {"fixed_period": "when"}}, 2, None),
    ],
)
def test_only_rock_that_more_periods_would_pay_for_is_told_of(periods, changes, life, left, tmp_path):
    result = solve(define(tmp_path, periods, **changes), iterations=3000)
    assert result.summary["mine_life"] == life
    assert [f"roughly {left} t of paying rock" in each for each in told(result)] == [True] * bool(left)


def test_a_baseline_is_warned_too_but_not_a_given_schedule(tmp_path):
    result = solve(define(tmp_path, 2), iterations=3000, method="deterministic")
    assert told(result)
    result.write(tmp_path / "plan", extras=False)
    plan = lodeplan.read_plan(result.case, tmp_path / "plan")
    assert not told(lodeplan.assess(result.case, plan, iterations=100, threads=1))


def test_a_minelib_instance_is_not_warned(tmp_path):
    result = solve(define(tmp_path, 2), iterations=3000)
    found = (result.plan, result.optimization, np.full(8, 150.0))
    assert horizon_warnings(result.case, *found)
    assert not horizon_warnings(replace(result.case, minelib="cpit"), *found)


@pytest.mark.parametrize(("name", "warned"), [("plain", True), ("heavy_fixed_cost", False)])
def test_two_periods_are_too_few_only_without_a_heavy_fixed_cost(name, warned, shared, tmp_path):
    text = (shared / f"hard_cases/{name}.yaml").read_text().replace("periods: 8", "periods: 2")
    (tmp_path / "complex.yaml").write_text(text)
    case = lodeplan.read(tmp_path / "complex.yaml", files={"pit.csv": shared / "hard_cases/pit.csv"})
    result = lodeplan.solve(case, iterations=30_000, threads=1)
    assert (result.summary["mine_life"], bool(told(result))) == (2, warned)
