"""Purchases and closure are chosen with the schedule, by every method."""

import numpy as np
import pytest

import lodeplan
from tests.engine.random_complex import write_random_complex
from tests.engine.solving import rock, solve, write

METHODS = ["stochastic", "deterministic", "sequential"]


def project(folder, cost=300, least=0, most=4, **keys):
    """Twelve blocks that earn 200 each. A line mills two in a period, and staying open costs 150."""
    mine = rock("mill") | {"block_size": [1, 1, 1], "slope": 45}
    mill = {"cash": {"sales": "20 * tonnes"}, "targets": {"tonnes": {"max": "20 * line", "hard": True}}}
    keys = {
        "periods": 8,
        "discount_rate": 0.1,
        "investments": {"line": {"cost": cost, "least": least, "most": most}},
        "closure": {"cost": 50},
        "site": {"cash": {"overheads": -150}},
        "destinations": {"mill": mill},
    } | keys
    return write(folder, {"cu": np.ones(12)}, mine, **keys)


def npv(lines, cost):
    """With all lines bought at once, and closure as soon as all is mined."""
    blocks = np.diff(np.minimum(2 * lines * np.arange(-(-6 // lines) + 1), 12))
    cash = 200.0 * blocks - 150
    cash[0] -= lines * cost
    cash[-1] -= 50
    return cash @ 1.1 ** -np.arange(1, len(cash) + 1)


@pytest.mark.parametrize(
    ("method", "cost", "lines"), list(zip(METHODS, (150, 400, 900), (3, 2, 1), strict=True))
)
def test_the_size_of_the_mill_and_the_life_follow_its_cost(tmp_path, referee, method, cost, lines):
    assert lines == max(range(1, 5), key=lambda count: npv(count, cost))
    result = solve(path := project(tmp_path, cost), method=method)
    result.write(tmp_path / "plan", extras=False)
    assert result.plan.purchases["line"].tolist() == [lines] + [0] * (6 // lines - 1)
    assert result.summary["last_period"] == 6 // lines
    assert referee(path, tmp_path / "plan")["objective"] == pytest.approx(npv(lines, cost))


@pytest.mark.parametrize(("cost", "bought"), [(500, 1), (1500, 0)])
def test_a_purchase_that_works_as_a_switch_is_judged_whole(tmp_path, cost, bought):
    mill = {"cash": {"sales": "if(regrind > 0, 30, 20) * tonnes"}}
    path = project(tmp_path, investments={"regrind": {"cost": cost}}, destinations={"mill": mill})
    assert solve(path).plan.purchases["regrind"].tolist() == [bought]


def test_a_project_that_loses_buys_nothing_and_closes_at_once(tmp_path):
    result = solve(project(tmp_path, cost=5000))
    assert (result.plan.last_period, result.plan.purchases["line"].tolist()) == (1, [0])
    assert result.optimization.objective == pytest.approx(-200 / 1.1)


def test_a_plan_keeps_its_purchases_and_a_bare_schedule_gets_those_that_it_needs(tmp_path):
    solve(project(tmp_path, least=1, most=1)).write(tmp_path / "plan", extras=False)
    case = lodeplan.read(project(tmp_path, cost=150))
    for path in tmp_path / "plan", tmp_path / "plan/schedule.csv":
        kept = lodeplan.assess(case, lodeplan.read_plan(case, path), iterations=5000, threads=1)
        assert kept.optimization.objective == pytest.approx(npv(1, 150))
        assert ("The plan does not give its purchases, so the run chose." in kept.warnings) == path.is_file()
    start = lodeplan.read_plan(case, tmp_path / "plan")
    assert lodeplan.solve(case, start=start, iterations=30_000, threads=1).plan.last_period == 2
    held = lodeplan.solve(case, start=start, hold=1, iterations=10_000, threads=1)
    assert held.plan.purchases["line"][0] == 1

    (tmp_path / "plan/investments.csv").write_text("investment,period,bought\nline,1,5\nbarge,1,1\n")
    assert lodeplan.read_plan(case, tmp_path / "plan").warnings == (
        "plan/investments.csv: the definition has no investment 'barge', so it is not bought.",
        "plan/investments.csv: the definition bars these purchases of line, so all are chosen anew.",
    )
    (tmp_path / "plan/closure.csv").write_text("last_period\n4\n")
    with pytest.raises(lodeplan.InputError, match="closes in period 4, but mines in period 6"):
        lodeplan.read_plan(case, tmp_path / "plan")


@pytest.mark.parametrize("seed", range(4))
def test_the_referee_accepts_random_studies(seed, tmp_path, referee):
    path = write_random_complex(np.random.default_rng(seed), tmp_path, study=True)
    case = lodeplan.read(path)
    has_pit = any(mine.slope and not mine.fixed_period for mine in case.complex.mines.values())
    method = METHODS[seed % (2 + has_pit)]
    result = lodeplan.solve(case, iterations=4000, threads=1 + seed % 2, method=method)
    result.write(tmp_path / "plan", extras=False)
    assert referee(path, tmp_path / "plan")["objective"] == pytest.approx(result.summary["objective"])
