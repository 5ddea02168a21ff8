"""The deterministic and sequential methods."""

from threading import Event

import numpy as np
import pytest

import lodeplan
from lodeplan.base.options import Options
from lodeplan.methods.baselines import estimated
from lodeplan.methods.sequential.balance import on_working_benches
from lodeplan.methods.sequential.recipe import even_layout, plain_recipe, varied
from lodeplan.methods.sequential.shells import nested_shells
from lodeplan.methods.sequential.trials import Planner
from lodeplan.methods.sequential.width import join_cuts
from lodeplan.model.rules.width import bench_grid, in_patches
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.search import Search
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.stages import anneal
from lodeplan.optimize.start.prepare import prepare
from tests.engine.random_complex import write_random_complex
from tests.engine.searching import keeps_the_rules
from tests.engine.solving import files_of, rock, solve, write

MILL = {"cash": {"sales": "1000 * cu_mass", "milling": "-5 * tonnes"}}
PLACES = {"destinations": {"mill": MILL, "dump": {}}}


def test_the_estimate_is_the_plain_column_or_else_the_mean_of_the_optimization_simulations(tmp_path):
    blocks = {"cu": [0.7, 0.8], "tonnes": None}
    blocks |= {f"cu_{number}": [9.0, 9.0] for number in (1, 2, 3, 4)}
    blocks |= {"tonnes_1": [10, 1], "tonnes_2": [20, 2], "tonnes_3": [60, 3], "tonnes_4": [1000, 1000]}
    blocks |= {
        "material_1": list("ab"),
        "material_2": list("bb"),
        "material_3": list("ba"),
        "material_4": "a",
    }
    mine = {"materials": {name: {"groups": 1, "to": ["mill"]} for name in "ab"}}
    mine["simulations"] = {"optimize": "1-3", "validate": 4}
    prices = {"prices.csv": {"period": [1, 2, 3], "price_1": [1, 2, 3], "price_2": [3, 6, 9]}}
    keys = {"parameters": {"price": {"file": "prices.csv"}}, "scenarios": 3, "destinations": {"mill": MILL}}

    model = estimated(lodeplan.read(write(tmp_path, blocks, mine, prices, **keys))).optimization
    assert model.rock["pit"].values["cu"].tolist() == [[0.7], [0.8]]
    assert model.rock["pit"].values["tonnes"].tolist() == [[30], [2]]
    assert model.rock["pit"].material.tolist() == [[1], [1]]
    assert model.parameters["price"].tolist() == [[2], [4], [6]]  # though one path is drawn twice

    model = estimated(lodeplan.read(write(tmp_path, blocks | {"material": list("ab")}, mine, prices, **keys)))
    assert model.optimization.rock["pit"].material.tolist() == [[0], [1]]


def test_a_deterministic_plan_promises_what_the_simulations_do_not_deliver(tmp_path):
    """The estimate has the rich block and the poor one the wrong way round."""
    blocks = {"cu": [2.0, 0.1], "cu_1": [0.1, 1.0], "cu_2": [0.3, 3.0]}
    mine = rock("mill", "dump", groups="blocks") | {"cash": {"mining": "-tonnes"}}
    path = write(tmp_path, blocks, mine, periods=1, discount_rate=0, **PLACES)
    result = solve(path, method="deterministic", iterations=2000)
    assert result.plan["pit"].period.tolist() == [1, 0]
    assert result.forecast.objective == pytest.approx(200 - 60)
    assert result.optimization.npv == pytest.approx([10 - 60, 30 - 60])


def test_a_baseline_that_misses_a_hard_target_in_a_simulation_says_why(tmp_path):
    blocks = {"cu": [2.0], "tonnes": None, "tonnes_1": 8, "tonnes_2": 12}
    mill = MILL | {"targets": {"tonnes": {"max": 11, "hard": True}}}
    path = write(tmp_path, blocks, rock("mill"), destinations={"mill": mill})
    with pytest.raises(
        lodeplan.PlanError, match=r"(?s)deterministic.*estimated model.*mill.*1 of 2 scenarios"
    ):
        solve(path, method="deterministic", iterations=2000)


def test_a_material_that_the_estimate_lacks_is_named(tmp_path):
    blocks = {"cu": [2.0], "material_1": "fresh", "material_2": "fresh", "material_3": "oxide"}
    mine = {"materials": {name: {"groups": 2, "to": ["mill", "dump"]} for name in ("fresh", "oxide")}}
    result = solve(write(tmp_path, blocks, mine, **PLACES), method="deterministic", iterations=2000)
    assert any("no oxide" in warning for warning in result.warnings)


@pytest.mark.parametrize(("keys", "why"), [({"fixed_period": "when"}, "fixed_period"), ({}, "no `slope`")])
def test_sequential_says_why_it_does_not_apply(keys, why, tmp_path):
    path = write(tmp_path, {"cu": [1.0], "when": 1}, rock("mill", "dump") | keys, **PLACES)
    with pytest.raises(lodeplan.InputError, match=f"open pit.*{why}"):
        solve(path, method="sequential")


def test_on_minelib_deterministic_works_and_sequential_is_refused(shared, tmp_path, referee):
    path = shared / "minelib/newman1/newman1.cpit"
    solve(path, method="deterministic").write(tmp_path)
    assert referee(path, tmp_path)["objective"] > 20e6
    with pytest.raises(lodeplan.InputError, match="MineLib"):
        solve(path.with_suffix(".upit"), method="sequential")


@pytest.mark.parametrize("seed", range(4))
def test_the_referee_accepts_baselines_of_random_complexes(seed, tmp_path, referee):
    path = write_random_complex(np.random.default_rng(seed), tmp_path, opening=False)
    has_pit = any(mine.slope for mine in lodeplan.read(path).complex.mines.values())
    result = solve(path, method="sequential" if has_pit and seed % 3 else "deterministic", iterations=5000)
    result.write(tmp_path / "plan", extras=False)
    assert referee(path, tmp_path / "plan")["objective"] == pytest.approx(result.summary["objective"])


def test_sequential_gives_the_same_files_again(tmp_path):
    path = cone_of_ore(tmp_path)
    first, again = (
        files_of(solve(path, method="sequential", threads=2, iterations=30_000), tmp_path / name)
        for name in "ab"
    )
    assert first == again


def cone_of_ore(folder, width=20, value=1000, **rules):
    cells = np.indices((14, 12, 5)).reshape(3, -1)
    core = np.exp(-((cells[0] - 7) ** 2 + (cells[1] - 6) ** 2) / 20)
    blocks = dict(zip("xyz", cells * 10, strict=True))
    blocks["cu"] = (2 * core * np.random.default_rng(1).lognormal(0, 0.5, len(core))).round(3)
    mine = (
        rock("mill", "dump", groups=6) | {"block_size": [10] * 3, "slope": 50, "mining_width": width} | rules
    )
    mine |= {"cash": {"mining": "-tonnes"}, "targets": {"tonnes": {"max": 1200, "hard": True}}}
    mill = {
        "cash": {"sales": f"{value} * cu_mass - 3 * tonnes"},
        "targets": {"tonnes": {"max": 500, "over": 20}},
    }
    return write(folder, blocks, mine, periods=5, destinations={"mill": mill, "dump": {}})


def test_a_pushback_takes_no_cell_under_rock_for_air():
    """Two benches of three by two cells. The lower lacks a corner, so only its far window can be a cut."""
    cells = np.array([cell for cell in np.ndindex(3, 2, 2) if cell != (0, 0, 0)])
    benches, cut = bench_grid(cells).transpose(2, 0, 1)[::-1].copy(), np.arange(len(cells))
    join_cuts(benches, np.zeros(len(cells), np.int32), 9, 2, 2, cut)
    beside_the_gap = benches[1, 0, 1]
    assert (cut == cut[beside_the_gap]).sum() == 1
    assert len(set(cut[benches[1, 1:].ravel()])) == 1


@pytest.mark.parametrize(("width", "rules"), [(10, {}), (20, {"sinking_rate": 2}), (30, {})])
def test_any_recipe_keeps_the_rules_the_width_and_the_order_of_benches(width, rules, tmp_path):
    case, rng = lodeplan.read(cone_of_ore(tmp_path, width, **rules)), np.random.default_rng(width)
    cells, patch = case.deposits["pit"].cells, case.deposits["pit"].patch

    def check(period, cuts):
        assert keeps_the_rules(case.rules, period, 5)
        cut = np.repeat(np.arange(len(cuts.mine)), np.diff(cuts.first))
        pushback, bench, when = cuts.pushback[cut], cuts.bench[cut], period[cuts.blocks]
        assert (period < 5).sum() == (when < 5).sum() > 0
        assert (
            np.diff(when[np.lexsort((when, bench, pushback))])[np.diff(np.sort(pushback)) == 0] >= 0
        ).all()

    with resources_for(Options(iterations=50_000, threads=1)) as resources:
        setup = prepare(case, resources)
        planner = Planner(setup, nested_shells(setup, resources, 1.0), resources, print)
        is_pit, params = planner.designer.is_pit, planner.params
        recipe = plain_recipe(
            even_layout(is_pit, 0, 1.0, 3, params), is_pit, 5, len(setup.linear.use), 5, params
        )
        for step in range(25):
            recipe = varied(recipe, is_pit, 1, 0.5, params, rng)
            cuts = planner.designer.cuts(recipe.layout._replace(widen=step % 2 == 0))
            decisions = planner.decisions(planner.setup, recipe, cuts)
            check(decisions.period, cuts)
            assert in_patches(cells, patch, (decisions.period + 1) % 6)[decisions.period < 5].all()
        (solution := Solution(setup)).adopt(decisions)
        solution = Solution(on_working_benches(setup, cuts, is_pit, solution.plan(), rng), solution.plan())
        anneal(Search(setup, resources), solution, 0.0, 1.0)
    balanced = solution.decisions
    check(balanced.period, cuts)
    assert (balanced.period != decisions.period).any()
    assert (balanced.policy == decisions.policy).all()


def test_sequential_is_no_straw_man(tmp_path):
    path = cone_of_ore(tmp_path)
    sequential, free = (
        solve(path, method=name, iterations=400_000) for name in ("sequential", "deterministic")
    )
    assert sequential.forecast.objective > 0.9 * free.forecast.objective > 0
    assert sequential.summary["mines"]["pit"]["in_patches"] > 0.99
    pit = sequential.summary["method_details"]["pits"]["pit"]
    assert sum(pushback["tonnes"] for pushback in pit["pushbacks"]) == pit["mined_tonnes"]


def test_sequential_mines_nothing_where_nothing_pays(tmp_path):
    result = solve(cone_of_ore(tmp_path, value=1), method="sequential", iterations=5000)
    assert not result.plan["pit"].period.any()


def test_a_stopped_sequential_run_gives_a_whole_plan(tmp_path):
    stop = Event()
    stop.set()
    result = solve(cone_of_ore(tmp_path), method="sequential", iterations=10**12, stop=stop)
    assert result.stopped_early
    assert result.forecast.objective > 0
