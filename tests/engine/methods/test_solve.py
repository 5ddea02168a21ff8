"""Whole runs, judged by enumeration, by the referee, and by figures worked out here."""

import itertools
import json
import shutil
from threading import Event

import numpy as np
import pytest

import lodeplan
from lodeplan.base.options import DOWNSTREAM, METHODS
from lodeplan.editor.examples import write_example
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.random_complex import write_random_complex
from tests.engine.searching import ALWAYS_REFINE, keeps_the_rules, params_with, solve_by
from tests.engine.solving import files_of, rock, small_pit, solve, write


@pytest.mark.parametrize("seed", range(4))
def test_finds_the_optimum_that_enumeration_finds(seed, tmp_path):
    rng = np.random.default_rng(seed)
    by_block, hard = seed % 2, seed % 3 == 0
    blocks = {"x": [0, 1, 2, 3, 1, 2], "z": [1, 1, 1, 1, 0, 0], "tonnes": rng.integers(8, 14, 6)}
    blocks |= {f"cu_{number}": rng.lognormal(-0.5, 0.9, 6).round(2) for number in (1, 2, 3)}
    mine = rock("mill", "dump", groups="blocks" if by_block else 2) | {"block_size": [1, 1, 1], "slope": 45}
    mill = {
        "cash": {"sales": "900 * cu_mass * min(0.5 + cu_grade / 3, 0.9) - 3 * tonnes"},
        "targets": {"tonnes": {"max": 24} | ({"hard": True} if hard else {"min": 10, "over": 6, "under": 1})},
    }
    mine["cash"] = {"mining": "-1.5 * tonnes"}
    path = write(tmp_path, blocks, mine, periods=2, destinations={"mill": mill, "dump": {}})
    result = solve(path, iterations=40_000)

    case, groups, best = result.case, result.plan["pit"].groups, -np.inf
    for period in map(np.array, itertools.product(range(3), repeat=6)):
        if not keeps_the_rules(case.rules, period, 2):
            continue
        free = [(0, 1) if when < 2 else (0,) for when in period] if by_block else [(0, 1)] * 4
        for choice in map(np.array, itertools.product(*free)):
            destination, policy = (
                (choice, {}) if by_block else (np.full(6, -1), {"rock": choice.reshape(2, 2)})
            )
            plan = MinePlan(period=(period + 1) % 3, destination=destination, groups=groups, policy=policy)
            outcome = evaluate(case.complex, case.optimization, Plan(mines={"pit": plan}), {})
            best = best if outcome.hard_misses else max(best, outcome.objective)
    assert result.summary["objective"] == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_the_referee_accepts_random_complexes(seed, tmp_path, referee):
    path = write_random_complex(np.random.default_rng(seed), tmp_path, opening=False, hard=seed % 2 == 1)
    result = solve(path, iterations=5000, threads=2, downstream=DOWNSTREAM[seed % len(DOWNSTREAM)])
    result.write(tmp_path / "plan")
    assert referee(path, tmp_path / "plan")["objective"] == pytest.approx(result.summary["objective"])


@pytest.mark.parametrize("downstream", ["gradient", "de", "pso"])
def test_the_same_options_give_the_same_files(downstream, tmp_path):
    params = params_with(groups=ALWAYS_REFINE, streams={"steps": (3, 3)})
    case = lodeplan.read(small_pit(tmp_path, 6, mining_width=2))

    def files(seed, name):
        result = solve_by(params, case, seed=seed, iterations=10_000, threads=2, downstream=downstream)
        return files_of(result, tmp_path / name)

    first = files(7, "a")
    assert first == files(7, "b")
    if downstream == "gradient":
        assert files(8, "c")["schedule.csv"] != first["schedule.csv"]


@pytest.mark.parametrize("method", METHODS)
def test_no_method_sees_the_validation_simulations(method, tmp_path):
    """Grades, tonnes and materials are all simulated, and the file has no estimate of its own."""
    rng, cells = np.random.default_rng(0), np.indices((8, 8, 3)).reshape(3, -1)

    def simulations(*numbers):
        draws = {
            "cu": lambda: rng.lognormal(-0.7, 0.8, cells.shape[1]).round(3),
            "tonnes": lambda: rng.integers(8, 13, cells.shape[1]),
            "material": lambda: rng.choice(["fresh", "oxide"], cells.shape[1]),
        }
        return {f"{name}_{number}": draw() for name, draw in draws.items() for number in numbers}

    known, runs = dict(zip("xyz", cells, strict=True)) | simulations(1, 2, 3), []
    mine = {"block_size": [1, 1, 1], "slope": 45, "mining_width": 2, "cash": {"mining": "-tonnes"}}
    mine["materials"] = {name: {"groups": 4, "to": ["mill", "pile", "dump"]} for name in ("fresh", "oxide")}
    mine["simulations"] = {"optimize": "1-3", "validate": "4-5"}
    mill = {"cash": {"sales": "900 * cu_mass - 3 * tonnes"}, "targets": {"tonnes": {"max": 250, "over": 9}}}
    network = {"stockpiles": {"pile": {"to": ["mill"]}}, "destinations": {"mill": mill, "dump": {}}}
    for name in "ab":
        result = solve(write(tmp_path, known | simulations(4, 5), mine, **network), method=method)
        runs.append(files_of(result, tmp_path / name))
    assert result.summary["objective"] > 0
    for name in ("schedule.csv", "groups.csv", "policy.csv", "streams.csv", "flows.csv"):
        assert runs[0][name] == runs[1][name]
    assert runs[0].get("forecast.csv") == runs[1].get("forecast.csv")
    assert runs[0]["validation/flows.csv"] != runs[1]["validation/flows.csv"]


@pytest.fixture
def speculation(tmp_path):
    """One tonne of copper in a pile. The price goes from 100 to 150, or to 20."""
    prices = {"period": [1, 2], "price_1": [100, 150], "price_2": [100, 20]}
    return write(
        tmp_path,
        {"cu": [10.0], "when": 1},
        rock("pile") | {"fixed_period": "when"},
        {"prices.csv": prices},
        periods=2,
        discount_rate=0,
        parameters={"price": {"file": "prices.csv"}},
        stockpiles={"pile": {"to": ["mill"]}},
        destinations={"mill": {"cash": {"sales": "cu_mass * price"}}},
    )


@pytest.mark.parametrize("downstream", ["gradient", "de", "pso", "annealing"])
def test_foresight_is_worth_what_it_should_be(downstream, speculation):
    summary = solve(speculation, iterations=2000, downstream=downstream).summary
    assert summary["objective"] == pytest.approx((150 + 100) / 2)
    assert summary["without_foresight"]["objective"] == pytest.approx(100)


def test_the_referee_confirms_the_figure_without_foresight(tmp_path, referee):
    path, plan = write_example("value-chain", tmp_path / "case"), tmp_path / "plan"
    result = solve(path)
    result.write(plan)
    for folder in (plan, plan / "validation"):
        shutil.copy(folder / "streams_without_foresight.csv", folder / "streams.csv")
    summary, blind = result.summary, result.summary["validation"]["without_foresight"]
    (plan / "summary.json").write_text(json.dumps(summary["without_foresight"] | {"validation": blind}))
    assert referee(path, plan)["validation"]["objective"] <= summary["validation"]["objective"] * (1 + 1e-9)


def test_opening_stock_fills_the_mill(tmp_path):
    path = write(
        tmp_path,
        {"cu": [0.0]},
        rock("dump") | {"cash": {"mining": "-tonnes"}},
        stockpiles={"pile": {"to": ["mill"], "opening": {"tonnes": 250, "cu": 2}}},
        destinations={
            "mill": {"cash": {"sales": "100 * cu_mass"}, "targets": {"tonnes": {"max": 100, "hard": True}}},
            "dump": {},
        },
    )
    assert solve(path).summary["objective"] == pytest.approx(200 / 1.1 + 200 / 1.1**2 + 100 / 1.1**3)


def test_the_first_plan_pays_for_long_development(tmp_path):
    """150 lengths of worthless drive, 50 a period, then a stope that must wait one more."""
    blocks = {"cu": [0.0] * 150 + [50.0], "metres": [1] * 150 + [0]}
    needs = {"block": range(2, 152), "needs": range(1, 151), "lag": [0] * 149 + [1]}
    mine = rock("mill") | {"precedence": "needs.csv", "cash": {"driving": "-metres"}}
    mine["targets"] = {"metres": {"max": 50, "hard": True}}
    keys = {
        "attributes": {"cu": "%", "metres": "sum"},
        "destinations": {"mill": {"cash": {"sales": "100 * cu_mass"}}},
    }
    result = solve(write(tmp_path, blocks, mine, {"needs.csv": needs}, periods=5, **keys), iterations=1)
    assert result.summary["objective"] == pytest.approx(
        500 / 1.1**4 - 50 * (1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3)
    )


def test_a_cap_inside_a_formula_does_not_hide_the_ore(tmp_path):
    mill = {"cash": {"sales": "500 * min(cu_mass, 1)", "milling": "-2 * tonnes"}}
    path = write(tmp_path, {"cu": [1.0] * 600}, rock("mill"), destinations={"mill": mill})
    assert solve(path, iterations=100_000).summary["objective"] == pytest.approx(
        (500 - 200) * (1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3)
    )


@pytest.mark.parametrize("iterations", [1, 30_000])
def test_hard_minimums_and_blends_are_met_at_a_loss(iterations, tmp_path):
    grades = np.random.default_rng(0).uniform(0.1, 2, 60).round(2)
    targets = {
        "tonnes": {"min": 100, "max": 120, "hard": True},
        "cu_grade": {"min": 0.95, "max": 1, "hard": True},
    }
    mill = {"cash": {"loss": "cu_mass - tonnes"}, "targets": targets}
    flows = solve(
        write(tmp_path, {"cu": grades}, rock("mill"), destinations={"mill": mill}), iterations=iterations
    ).optimization.flows
    assert (flows["mill", "tonnes"] == 100).all()
    assert flows["mill", "cu_grade"] == pytest.approx(0.975, abs=0.025 + 1e-6)


def test_a_hard_target_that_cannot_be_met_is_named(tmp_path):
    mill = {"cash": {"sales": "cu_mass"}, "targets": {"tonnes": {"min": [0, 500, 0], "hard": True}}}
    with pytest.raises(lodeplan.PlanError, match=r"mill.*tonnes.*period 2"):
        solve(write(tmp_path, {"cu": [1.0] * 4}, rock("mill"), destinations={"mill": mill}))


@pytest.mark.parametrize("formula", ["log(2 - period) + tonnes", "exp(500 * period)", "sqrt(1.5 - period)"])
def test_a_formula_with_no_finite_value_is_named(formula, tmp_path):
    path = write(tmp_path, {"cu": [1.0] * 4}, rock("mill"), destinations={"mill": {"cash": {"odd": formula}}})
    with pytest.raises(lodeplan.PlanError, match=r"mill.*period 2"):
        solve(path)


@pytest.mark.parametrize(("size", "width"), [([10, 10, 10], 20), ([10, 5, 10], 25), ([5, 5, 5], 20)])
def test_blocks_end_in_patches_of_any_width(size, width, tmp_path, referee):
    cells = np.indices((16, 16, 3)).reshape(3, -1)
    core = np.exp(-((cells[0] - 8) ** 2 + (cells[1] - 7) ** 2) / 40)
    blocks = dict(zip("xyz", cells * np.array(size)[:, None], strict=True))
    blocks["cu"] = (core * np.random.default_rng(1).lognormal(0, 0.7, len(core))).round(3)
    mine = rock("mill", "dump", groups=6) | {"block_size": size, "slope": 50, "mining_width": width}
    mine |= {"cash": {"mining": "-tonnes"}, "targets": {"tonnes": {"max": 1500, "over": 5}}}
    mill = {"cash": {"sales": "1000 * cu_mass - 2 * tonnes"}}
    path = write(tmp_path, blocks, mine, destinations={"mill": mill, "dump": {}})
    result = solve(path, iterations=300_000)
    result.write(tmp_path / "plan")
    assert referee(path, tmp_path / "plan")["in_patches"]["pit"] > 0.99
    assert result.summary["mines"]["pit"]["blocks_mined"] > 250


def test_stopping_gives_a_whole_plan(tmp_path, referee):
    path, stop, seen = write_example("value-chain", tmp_path / "case"), Event(), []

    def watch(progress):
        seen.append(progress.fraction)
        if progress.phase == "annealing":
            stop.set()

    result = solve(path, iterations=10**12, on_progress=watch, stop=stop)
    result.write(tmp_path / "plan")
    assert referee(path, tmp_path / "plan")["objective"] > 0
    assert result.summary["stopped_early"]
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("file", "least"),
    [
        ("newman1.upit", 26_086_898.5),
        ("kd.upit", 652_195_036.5),
        ("newman1.cpit", 23.9e6),
        ("newman1.pcpsp", 23.9e6),
    ],
)
def test_minelib(file, least, shared, tmp_path, referee):
    path = shared / "minelib" / file.split(".")[0] / file
    solve(path, iterations=1_000_000).write(tmp_path)
    assert referee(path, tmp_path)["objective"] >= least


def test_validation_misses_a_hard_target_by_as_little_as_it_can(tmp_path):
    """Milling loses money, and unseen the pile gets only 6 of the 10 tonnes that the mill must have."""
    blocks = {"cu": [1.0], "when": 1, "tonnes_1": 12.0, "tonnes_2": 6.0}
    mine = rock("pile") | {"fixed_period": "when", "simulations": {"optimize": 1, "validate": 2}}
    mill = {"cash": {"milling": "-50 * tonnes"}, "targets": {"tonnes": {"min": [0, 10, 0], "hard": True}}}
    result = solve(
        write(tmp_path, blocks, mine, stockpiles={"pile": {"to": ["mill"]}}, destinations={"mill": mill})
    )
    assert result.optimization.flows["mill", "tonnes"][:, 0] == pytest.approx([0, 10, 0], abs=1e-3)
    assert result.validation.flows["mill", "tonnes"][:, 0] == pytest.approx([0, 6, 0], abs=1e-6)
    assert any("mill" in warning and "period 2" in warning for warning in result.summary["warnings"])
