"""Ceilings against exact optima, the linear relaxation by HiGHS, and sums by hand."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

import exact
import lodeplan
import random_complexes
from lodeplan.optimize.relaxed_plan import relaxed_plan
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.search import Search
from lodeplan.optimize.stages import first_plan
from lodeplan.optimize.start.first_plan import nested_pit_plan
from lodeplan.optimize.start.handover import keeps_the_pillars
from lodeplan.optimize.start.prepare import prepare
from tests.engine.methods.test_pillars import lode
from tests.engine.searching import keeps_the_rules, params_with, solve_by
from tests.engine.solving import rock, small_pit, solve, write

PATIENT = params_with(ceiling={"share": 1e4, "proved_gap": 1e-7})
DISCOUNT = 1.1 ** -np.arange(1, 4)
MILL = {"cash": {"sales": "100 * cu_mass - tonnes"}, "targets": {"tonnes": {"max": 25, "hard": True}}}


def ceiling_of(path, params=PATIENT, **options):
    summary = solve_by(params, lodeplan.read(path), iterations=5000, threads=1, **options).summary
    return summary["ceiling"], summary


def linear(seed):
    drawn = random_complexes.draw(seed, tiny=True)
    plants = tuple(replace(plant, fixed=0, step=None) for plant in drawn.plants)
    mines = tuple(replace(mine, fixed=0) for mine in drawn.mines)
    return replace(drawn, plants=plants, mines=mines, fixed=0, most_working=None)


@pytest.mark.parametrize("seed", range(10))
def test_a_proved_ceiling_is_the_linear_relaxation_and_above_the_optimum(seed, tmp_path):
    path = random_complexes.write(complex := linear(seed), tmp_path)
    ceiling, summary = ceiling_of(path)
    relaxed = exact.optimum(complex, relaxed=True).objective
    assert ceiling["proved"]
    assert ceiling["value"] >= relaxed * (1 - 1e-6) >= exact.optimum(complex, 0.3).objective * (1 - 1e-5)
    if summary["scenarios"] == 1:  # with more, a block may go elsewhere in each
        assert ceiling["value"] == pytest.approx(relaxed, rel=1e-5)

    hasty, _ = ceiling_of(path, params_with(ceiling={"most_rounds": 1}))
    assert hasty["proved"]
    assert hasty["value"] >= ceiling["value"] * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_gives_a_first_plan_that_keeps_the_rules(seed, tmp_path):
    case = lodeplan.read(random_complexes.write(linear(seed), tmp_path))
    with resources_for(lodeplan.Options(iterations=10**8, threads=1)) as resources:
        (search := Search(prepare(case, resources), resources)).run([first_plan, relaxed_plan])
    assert search.relaxation.is_settled
    when = search.relaxation.optimum.shares.mean_period()
    built = nested_pit_plan(search.setup, resources, 0, when=when)
    assert keeps_the_rules(case.rules, built.decisions.period, case.complex.periods)
    assert 0 < search.incumbent.rank.objective <= search.relaxation.value


def test_the_relaxation_gives_no_first_plan_across_a_pillar(tmp_path):
    with resources_for(lodeplan.Options(iterations=10**8, threads=1)) as resources:
        search = Search(prepare(lodeplan.read(lode(tmp_path, 5)), resources), resources)
        search.run([first_plan, relaxed_plan])
    assert keeps_the_pillars(search.best())


def test_half_a_block_fills_the_mill_and_sets_its_price(tmp_path):
    path = write(tmp_path, {"cu": [5, 4, 3]}, rock("mill"), periods=1, destinations={"mill": MILL})
    ceiling, summary = ceiling_of(path)
    assert summary["objective"] == pytest.approx(70 / 1.1)
    assert ceiling["value"] == pytest.approx(80 / 1.1)
    price = {"location": "mill", "quantity": "tonnes", "side": "max", "by_period": [pytest.approx(2 / 1.1)]}
    assert ceiling["shadow_prices"] == [price]
    assert (
        "In optimization, the objective is 12.5 % below a proved ceiling of $72.73, which ignores that "
        "blocks are mined whole."
    ) in summary["headline"]


def test_with_nothing_to_choose_the_ceiling_is_the_objective(tmp_path):
    """Products, delays, what is under way, memory, working capital and a soft target all count."""
    products = {"concentrate": {"recovery": {"tonnes": 0.1, "cu": 0.9}, "to": ["port"], "delay": 1}}
    products["tails"] = {"recovery": "rest", "to": ["dam"]}
    ends = {
        "mill": {"products": products, "targets": {"tonnes": {"min": 25, "under": 3}}},
        "port": {"cash": {"sales": "period * 90 * cu_mass"}, "arriving": {1: {"tonnes": 2, "cu": 30}}},
        "dam": {"cash": {"care": "-0.1 * total(tonnes) - 0.2 * previous(tonnes, 5) - 1"}},
    }
    blocks = {"cu_1": [5, 4, 3, 2], "cu_2": [1, 6, 2, 2], "when": [1, 1, 2, 3]}
    mine, capital = rock("mill") | {"fixed_period": "when"}, {"balance": "2 * mill.tonnes"}
    ceiling, summary = ceiling_of(write(tmp_path, blocks, mine, destinations=ends, working_capital=capital))
    assert ceiling["proved"]
    assert summary["penalty"] > 0
    assert ceiling["value"] == pytest.approx(summary["objective"], rel=1e-9)


def test_blocks_leave_a_stockpile_unmixed_and_its_opening_stock_counts(tmp_path):
    pile = {"to": ["mill"], "opening": {"tonnes": 10, "cu": 6}}
    mill = MILL | {"targets": {"tonnes": {"max": [0, 10], "hard": True}}}
    mine = rock("pile") | {"fixed_period": "when"}
    keys = {"stockpiles": {"pile": pile}, "destinations": {"mill": mill}}
    ceiling, summary = ceiling_of(write(tmp_path, {"cu": [4, 2], "when": 1}, mine, **keys))
    assert summary["objective"] == pytest.approx(DISCOUNT @ [0, 30, 30], rel=1e-4)
    assert ceiling["value"] == pytest.approx(DISCOUNT @ [0, 50, 30])
    assert ceiling["proved"]
    assert "mixing in stockpiles" in ceiling["ignores"]


@pytest.mark.parametrize(
    "keys",
    [
        {"site": {"cash": {"bonus": "max(mill.tonnes - 1e9, 0)"}}},  # linear wherever it is sampled
        {"site": {"cash": {"fixed": "if(mill.tonnes > 0, -1, 0)"}}},
        {"tax": {"rate": 0.3, "depreciation_years": 2}},
        {"closure": {"cost": 1}},
        {"destinations": {"mill": MILL | {"targets": {"cu_grade": {"max": 4, "over": "tonnes"}}}}},
    ],
)
def test_a_formula_that_is_not_linear_makes_it_an_estimate(keys, tmp_path):
    path = write(tmp_path, {"cu": [5, 4, 3] * 3}, rock("mill"), **{"destinations": {"mill": MILL}} | keys)
    ceiling, summary = ceiling_of(path)
    assert not ceiling["proved"]
    assert ("closure" in ceiling["keeps"]) == ("closure" in keys)
    assert any("an estimated ceiling" in line for line in summary["headline"])


def test_a_proved_ceiling_leaves_out_a_target_on_a_grade(tmp_path):
    mill = MILL | {"targets": {"cu_grade": {"max": 3.5, "hard": True}}}
    ceiling, _ = ceiling_of(write(tmp_path, {"cu": [5, 4, 3]}, rock("mill"), destinations={"mill": mill}))
    assert ceiling["proved"]
    assert ceiling["value"] == pytest.approx(90 / 1.1)
    assert "the target for cu_grade at mill" in ceiling["ignores"]


def test_every_method_and_a_given_plan_get_the_same_ceiling(tmp_path):
    path = small_pit(tmp_path, 4, mining_width=2)
    ceiling, _ = ceiling_of(path)
    assert "the mining width" in ceiling["ignores"]
    for method in ("deterministic", "sequential"):
        assert ceiling_of(path, method=method)[0]["value"] == pytest.approx(ceiling["value"], rel=1e-3)
    (plan := tmp_path / "plan.csv").write_text("mine,block,period\npit,4,1\n")
    case = lodeplan.read(path)
    given = lodeplan.assess(case, lodeplan.read_plan(case, plan), iterations=5000, threads=1).summary
    assert given["ceiling"]["value"] >= ceiling["value"] * (1 - 1e-3)
    assert any("which a longer run would lower" in line for line in given["headline"])


def test_a_stopped_run_does_not_wait_for_a_ceiling(tmp_path):
    (stop := Event()).set()
    assert "ceiling" not in solve(small_pit(tmp_path, 4), stop=stop).summary
