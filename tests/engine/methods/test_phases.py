"""Phases and cut-offs keep their rules under every method, and a plan that breaks them is told so."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.model.broken_rules import broken_rules
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.searching import params_with, solve_by
from tests.engine.solving import rock, solve, write

METHODS = ["stochastic", "deterministic", "sequential"]


def hilly_pit(folder, seed, phases, **rules):
    """Two pods of ore under a hill, with cut-offs that have ranges."""
    rng, cells = np.random.default_rng(seed), np.indices((16, 12, 6)).reshape(3, -1).T
    cells = cells[cells[:, 2] <= 4 + np.sin(cells[:, 0] / 3 + seed)]
    pods = rng.uniform([3, 3, 1], [13, 9, 3], (2, 3))
    grade = 2 * np.exp(-(((cells[:, None] - pods) / [3, 3, 2]) ** 2).sum(axis=2)).sum(axis=1)
    blocks = dict(zip("xyz", cells.T, strict=True))
    blocks |= {f"cu_{number}": (grade * rng.lognormal(0, 0.3, len(grade))).round(3) for number in (1, 2)}
    top = cells[:, 2] == cells[:, 2].max()
    blocks["stage"] = np.where(cells[:, 1] > 0, 10 + 10 * (cells[:, 0] < 8), 0)
    blocks["permit"] = np.where(cells[:, 0] > 12, 3, 1)
    blocks["deadline"] = np.where(top & (cells[:, 1] == 5) & (cells[:, 0] < 8), "2", "")
    material = {"cutoff_on": "cu", "to": ["mill", "pile", "dump"], "ranges": {"pile": [0.2, 0.6]}}
    mine = {"materials": {"rock": material}, "block_size": [1, 1, 1], "slope": 45, "phases": phases} | rules
    mine |= {"cash": {"mining": "-tonnes"}, "targets": {"tonnes": {"max": 1500, "hard": True}}}
    mill = {"cash": {"sales": "900 * cu_mass - 3 * tonnes"}, "targets": {"tonnes": {"max": 400, "over": 20}}}
    network = {"stockpiles": {"pile": {"to": ["mill"]}}, "destinations": {"mill": mill, "dump": {}}}
    return write(folder, blocks, mine, periods=5, period_years=[0.5, 1, 1, 2][seed % 2 :], **network)


DESIGNED, GIVEN = {"count": 3, "width": 3, "benches": 3}, {"column": "stage", "benches": 2}
RULES = [
    (DESIGNED, {"mining_width": 2}),
    (DESIGNED, {"sinking_rate": 2, "earliest_period": "permit"}),
    ({"count": 2}, {"latest_period": "deadline"}),
    (GIVEN, {"mining_width": 2, "earliest_period": "permit"}),
]


@pytest.mark.parametrize("seed", range(6))
def test_the_referee_accepts_them_and_they_read_back(seed, tmp_path, referee):
    phases, rules = RULES[seed % len(RULES)]
    path = hilly_pit(tmp_path, seed, phases, **rules)
    result = solve(path, method=METHODS[seed % 3], iterations=70_000, threads=1 + seed % 2)
    result.write(tmp_path / "plan", extras=False)
    found = referee(path, tmp_path / "plan")
    assert found["objective"] > 0
    assert "width" not in phases or found["phases"]["pit"]["wide_enough"] == 1

    plan = lodeplan.read_plan(result.case, tmp_path / "plan")
    assert not [row for row in broken_rules(result.case, plan) if row.rule != "mining_width"]
    np.testing.assert_equal(plan["pit"].phase, result.plan["pit"].phase)
    np.testing.assert_equal(plan["pit"].cutoffs, result.plan["pit"].cutoffs)


def test_a_run_goes_on_from_a_plan_with_phases(tmp_path, referee):
    first = solve(path := hilly_pit(tmp_path, 0, DESIGNED), iterations=1000)
    first.write(tmp_path / "first", extras=False)
    start = lodeplan.read_plan(first.case, tmp_path / "first")
    second = lodeplan.solve(first.case, start=start, hold=1, iterations=150_000, threads=1)
    second.write(tmp_path / "second", extras=False)
    assert referee(path, tmp_path / "second")["objective"] > first.optimization.objective
    np.testing.assert_equal(second.plan["pit"].period == 1, first.plan["pit"].period == 1)


@pytest.mark.parametrize(
    ("period", "phase", "wrong"),
    [
        ("11122 .1.2.", "11122 .1.1.", "lies under a later one"),
        ("11122 .1...", "1112. .1...", "it is in no phase"),
        ("1112. .1...", "11122 .1...", "a designed phase holds it"),
        ("11122 .1...", "11133 .1...", "is not one of 1 to 2"),
        ("11111 .....", "12121 .....", "is cut off from the rest of phase"),
        ("11133 .2...", "11111 .1...", "before phase 1 has finished the benches above it"),
        ("11122 .1...", "11122 .1...", "on one bench too many: phase 1 may work 1 then"),
    ],
)
def test_a_broken_phase_rule_is_listed(tmp_path, period, phase, wrong):
    def by_block(benches):
        return np.array([int(cell) for cell in benches.replace(" ", "").replace(".", "0")])

    mine = rock("dump") | {"block_size": [1, 1, 1], "slope": 45, "phases": {"count": 2, "benches": 1}}
    blocks = {"x": [*range(5)] * 2, "z": [1] * 5 + [0] * 5, "cu": 1.0}
    case = lodeplan.read(write(tmp_path, blocks, mine, destinations={"dump": {}}))
    own = MinePlan(period=by_block("11133 .2..."), destination=np.full(10, -1), groups={}, policy={})
    assert not broken_rules(case, Plan(mines={"pit": replace(own, phase=by_block("11122 .1..."))}))
    rows = broken_rules(
        case, Plan(mines={"pit": replace(own, period=by_block(period), phase=by_block(phase))})
    )
    assert any(row.rule == "phases" and wrong in row.message for row in rows), rows


def test_cutoffs_part_ore_from_waste_and_keep_their_ranges(tmp_path):
    """The mill breaks even at 1 % and the heap at 0.4 %, but the heap may take nothing below 0.6 %."""
    grades = np.arange(0.05, 2, 0.1).round(2)
    material = {"cutoff_on": "cu", "to": ["mill", "heap", "dump"], "ranges": {"heap": [0.6, None]}}
    destinations = {
        "mill": {"cash": {"margin": "1000 * cu_mass - 7 * tonnes"}},
        "heap": {"cash": {"margin": "500 * cu_mass - 2 * tonnes"}},
        "dump": {},
    }
    mine = {"materials": {"rock": material}, "fixed_period": "when"}
    result = solve(write(tmp_path, {"cu": grades, "when": 1}, mine, periods=1, destinations=destinations))
    ((mill, heap),) = result.plan["pit"].cutoffs["rock"]
    assert 0.95 < mill <= 1.05 and 0.6 <= heap <= 0.65

    result.write(tmp_path / "plan", extras=False)
    table = pd.read_csv(file := tmp_path / "plan/cutoffs.csv")
    table.assign(cutoff=[np.inf, 0.77]).to_csv(file, index=False)
    kept = lodeplan.assess(result.case, lodeplan.read_plan(result.case, file.parent), iterations=100)
    assert kept.plan["pit"].cutoffs["rock"].tolist() == [[np.inf, 0.77]]
    assert kept.optimization.flows["heap", "tonnes"].item() == 10 * (grades > 0.77).sum()
    table.assign(cutoff=[1, 0.5]).to_csv(file, index=False)
    (warning,) = lodeplan.read_plan(result.case, file.parent).warnings
    assert warning.endswith("cannot be kept, as heap would take rock outside its range in period 1.")


def test_phases_from_a_hasty_free_schedule_are_doubted(tmp_path):
    case = lodeplan.read(hilly_pit(tmp_path, 0, DESIGNED))
    for share, is_doubted in (1e-4, True), (0.5, False):
        params = params_with(phases={"free_share": (share, share)})
        warnings = solve_by(params, case, iterations=60_000, threads=1).warnings
        assert any("too little time" in each for each in warnings) == is_doubted
