"""A pit and stopes on one lode, and the downside, against every plan that there is."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
import yaml

import lodeplan
from lodeplan.model.broken_rules import broken_rules
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.start.calendars import plans_by_calendar
from lodeplan.optimize.start.prepare import prepare
from tests.engine.searching import params_with
from tests.engine.solving import rock, solve, write

DEPTH = 6


def lode(folder, stoping, deadline=""):
    """A section with one column of ore, which earns 200 a block. Each bench deeper strips two more blocks."""
    x, depth = np.array(list(product(range(-DEPTH, DEPTH + 1), range(DEPTH)))).T
    stopes = {"x": 0, "y": 0, "z": -np.arange(DEPTH), "tonnes": 10, "cu": 1, "due": deadline}
    pit = rock("mill") | {"block_size": [1, 1, 1], "slope": 45, "cash": {"mining": "-2 * tonnes"}}
    mill = {"cash": {"sales": "2000 * cu_mass"}}
    path = write(
        folder,
        {"x": x, "z": -depth, "cu": 1.0 * (x == 0)},
        pit,
        {"stopes.csv": stopes},
        periods=1,
        discount_rate=0,
        destinations={"mill": mill},
    )
    definition = yaml.safe_load(path.read_text())
    definition["mines"]["stopes"] = (
        rock("mill")
        | {
            "block_model": "stopes.csv",
            "pillar": {"from": "pit", "distance": 1},
            "cash": {"stoping": f"-{stoping} * tonnes"},
        }
        | ({"latest_period": "due"} if deadline else {})
    )
    path.write_text(yaml.safe_dump(definition))
    return path


def value(depth, stoping):
    return 200 * depth - 20 * depth**2 + (200 - 10 * stoping) * max(DEPTH - depth - bool(depth), 0)


@pytest.mark.parametrize(
    ("method", "stoping"), [("stochastic", 13), ("stochastic", 5), ("deterministic", 19)]
)
def test_the_pit_ends_where_stopes_pay_better(tmp_path, referee, method, stoping):
    solve(path := lode(tmp_path, stoping), method=method).write(tmp_path / "plan", extras=False)
    assert referee(path, tmp_path / "plan")["objective"] == max(
        value(depth, stoping) for depth in range(DEPTH)
    )


def test_the_sequential_method_designs_the_pit_first(tmp_path, referee):
    solve(path := lode(tmp_path, 5), method="sequential").write(tmp_path / "plan", extras=False)
    assert referee(path, tmp_path / "plan")["objective"] == value(5, 5) < value(0, 5)


def test_first_plans_let_the_stopes_follow_the_pit(tmp_path):
    definition = yaml.safe_load((path := lode(tmp_path, 13)).read_text())
    definition["mines"]["pit"]["targets"] = {"tonnes": {"max": 50, "hard": True}}
    definition["mines"]["stopes"]["targets"] = {"tonnes": {"max": 10, "hard": True}}
    apart = {"stoping": {"max": 0, "hard": True, "when": "pit.tonnes > 0"}}
    site = {"formulas": {"stoping": "stopes.tonnes"}, "targets": apart}
    path.write_text(yaml.safe_dump(definition | {"periods": 6, "site": site}))
    params = params_with(lumpy={"climb_tries": 2})  # too few to come upon it by chance
    with resources_for(lodeplan.Options(iterations=10**8, threads=1), params=params) as resources:
        _, best = next(plans_by_calendar(prepare(lodeplan.read(path), resources), resources))
    pit, stopes = (mine.period[mine.period > 0] for mine in best.plan().values())
    assert pit.max() < stopes.min()
    assert best.rank().objective == pytest.approx(max(value(depth, 13) for depth in range(DEPTH)))


def test_a_stope_that_must_be_mined_stops_the_pit_and_a_block_in_the_pillar_is_listed(tmp_path):
    result = solve(lode(tmp_path, 19, deadline=["", "", "", "1", "", ""]))
    assert result.optimization.objective == pytest.approx(value(2, 19))
    stopes = MinePlan(period=np.ones(DEPTH, int), destination=np.full(DEPTH, -1), groups={}, policy={})
    rows = broken_rules(result.case, Plan(mines={**result.plan, "stopes": stopes}))
    assert [(row.rule, row.block) for row in rows] == [("pillar", 1), ("pillar", 2), ("pillar", 3)]
    assert rows[-1].message.endswith("of pit, 1 away.")


@pytest.mark.parametrize("weight", [0.3, 1])
def test_the_downside_takes_the_best_mix_of_stopes(tmp_path, weight):
    rng = np.random.default_rng(1)
    grades = (
        1 + np.linspace(0, 0.3, 9)[:, None] + rng.normal(size=(9, 12)) * np.linspace(0.05, 0.6, 9)[:, None]
    ).clip(0)
    mine = rock("mill") | {"targets": {"tonnes": {"max": 30, "hard": True}}}
    blocks = pd.DataFrame(grades, columns=[f"cu_{number + 1}" for number in range(12)]).to_dict("list")
    keys = {"periods": 1, "discount_rate": 0, "downside": {"share": 0.2, "weight": weight}}
    result = solve(
        write(tmp_path, blocks, mine, destinations={"mill": {"cash": {"sales": "10 * cu_mass"}}}, **keys)
    )

    def objective(stopes):
        values = np.sort(grades[list(stopes)].sum(axis=0))
        return (1 - weight) * values.mean() + weight * (values[0] + values[1] + 0.4 * values[2]) / 2.4

    assert result.optimization.objective == pytest.approx(max(map(objective, combinations(range(9), 3))))
    assert result.optimization.objective > objective(np.argsort(-grades.mean(axis=1))[:3])
