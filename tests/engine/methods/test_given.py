"""Runs that start from an earlier plan, and hold its first periods."""

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.editor.examples import write_example
from lodeplan.io.plans.read import read_plan
from lodeplan.model.plan import ExistingPlan
from tests.engine.random_complex import random_plan, write_random_complex
from tests.engine.searching import keeps_the_rules
from tests.engine.solving import rock, solve, write

SHORT = {"iterations": 20_000, "threads": 1}


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_held_periods_stay_and_the_rest_improves(seed, tmp_path):
    rng = np.random.default_rng(seed)
    case = lodeplan.read(write_random_complex(rng, tmp_path))
    start, periods = random_plan(rng, case), case.complex.periods
    hold, downstream = int(rng.integers(1, periods)), "de" if seed == 1 else "auto"
    result = lodeplan.solve(
        case, start=ExistingPlan(name="old", mines=start), hold=hold, downstream=downstream, **SHORT
    )

    assert result.optimization.objective > result.method_details["start_objective"]
    period = np.concatenate([mine.period for mine in result.plan.values()])
    assert keeps_the_rules(case.rules, np.where(period > 0, period - 1, periods), periods)
    for name, old in start.items():
        new, held = result.plan[name], (old.period > 0) & (old.period <= hold)
        assert np.array_equal(np.where(new.period <= hold, new.period, 0), old.period * held)
        assert np.array_equal(new.destination[held], old.destination[held])
        for material, policy in old.policy.items():
            assert np.array_equal(new.groups[material].centres, old.groups[material].centres)
            assert np.array_equal(new.policy[material][:, :hold], policy[:, :hold])


def test_a_short_run_ends_no_worse_than_its_start(tmp_path, referee):
    path = write_example("value-chain", tmp_path / "case")
    case, first = lodeplan.read(path), solve(path, iterations=50_000)
    first.write(tmp_path / "first", extras=False)
    again = lodeplan.solve(case, start=read_plan(case, tmp_path / "first"), iterations=1, threads=1, seed=1)
    again.write(tmp_path / "again", extras=False)
    assert referee(path, tmp_path / "again")["objective"] >= first.optimization.objective * (1 - 1e-12)


@pytest.fixture
def column(tmp_path):
    """Three blocks on top of each other, and a fourth beside the top one. The mill takes one a period."""
    blocks = {"x": [0, 0, 0, 9], "z": [2, 1, 0, 2], "cu": [0.6, 1.0, 2.0, 3.0]}
    mine = rock("mill", "dump", groups=4) | {"block_size": [1, 1, 1], "slope": 80}
    mine["targets"] = {"tonnes": {"max": 10, "hard": True}}
    places = {"mill": {"cash": {"sales": "1000 * cu_mass - 5 * tonnes"}}, "dump": {}}
    case = lodeplan.read(write(tmp_path, blocks, mine, destinations=places))

    def schedule(*period):
        table = pd.DataFrame({"x": blocks["x"], "y": 0, "z": blocks["z"], "period": period})
        table.to_csv(tmp_path / "theirs.csv", index=False)
        return read_plan(case, tmp_path / "theirs.csv")

    return case, schedule


@pytest.mark.parametrize(("hold", "best"), [(0, [2, 3, 0, 1]), (1, [1, 3, 0, 2]), (3, [1, 2, 3, 0])])
def test_a_bare_schedule_is_held_and_gets_a_policy(hold, best, column):
    case, schedule = column
    result = lodeplan.solve(case, start=schedule(1, 2, 3, 0), hold=hold, **SHORT)
    assert result.plan["pit"].period.tolist() == best
    assert result.method_details["start_objective"] == pytest.approx(10 / 1.1 + 50 / 1.1**2 + 150 / 1.1**3)


def test_a_warning_about_the_start_is_not_said_of_the_result(column):
    case, schedule = column
    summary = lodeplan.solve(case, start=schedule(0, 0, 0, 0), **SHORT).summary
    assert summary["mines"]["pit"]["blocks_mined"] == 3
    (warning,) = (warning for warning in summary["warnings"] if "no block of pit" in warning)
    assert warning.startswith("In the plan that the search started from: ")


def test_a_start_that_misses_a_hard_target_is_mended_unless_that_is_held(column):
    case, schedule = column
    assert lodeplan.solve(case, start=schedule(1, 2, 3, 1), **SHORT).plan["pit"].period.tolist() == [
        2,
        3,
        0,
        1,
    ]
    with pytest.raises(lodeplan.PlanError, match=r"(?s)held.*tonnes.*period 1"):
        lodeplan.solve(case, start=schedule(1, 2, 3, 1), hold=1, **SHORT)


def test_bad_starts_are_refused(column):
    case, schedule = column
    valid = schedule(1, 2, 3, 0)
    for options, message in [
        ({"start": schedule(2, 1, 3, 0)}, r"theirs.csv.*slope.*Block 2"),
        ({"hold": 1}, "needs a plan"),
        ({"start": valid, "hold": 4}, "0 to 3"),
        ({"start": valid, "method": "deterministic"}, "use stochastic"),
        ({"start": "plan"}, "read_plan"),
    ]:
        with pytest.raises(lodeplan.InputError, match=message):
            lodeplan.solve(case, **options, **SHORT)


def test_an_assessment_keeps_a_schedule_whatever_it_breaks(column):
    case, schedule = column
    result = lodeplan.assess(case, schedule(0, 1, 1, 0), **SHORT)
    assert result.optimization.objective == pytest.approx(200 / 1.1)
    assert any("hard max" in warning for warning in result.warnings)
