"""Economics that single moves cannot follow, on complexes small enough to work out by hand."""

import numpy as np
import pytest

import lodeplan
from lodeplan.methods.sequential.chain import conventional_plan
from lodeplan.optimize.doubts import doubts_of
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.search import Search
from lodeplan.optimize.solution import Rank
from lodeplan.optimize.stages import first_plan
from lodeplan.optimize.start.prepare import prepare
from tests.engine.searching import params_with, solve_by
from tests.engine.solving import rock, solve, write

FULL = {"tonnes": {"max": 100, "hard": True}}  # ten blocks
DISCOUNT = 1.1 ** -np.arange(1, 20)


def mill(targets=FULL, **cash):
    return {"mill": {"cash": {"sales": "100 * cu_mass - tonnes"} | cash, "targets": targets}}


@pytest.mark.parametrize("fixed", ["if(tonnes > 0, -150, 0)", "-150 * min(tonnes, 1)"])
def test_a_mine_closes_when_a_period_no_longer_pays_its_fixed_cost(fixed, tmp_path):
    blocks = {"cu": np.repeat([5, 3, 2, 1.5], 10)}  # a period earns 400, 200, 100 or 50
    result = solve(write(tmp_path, blocks, rock("mill"), periods=6, destinations=mill(fixed=fixed)))
    assert result.summary["objective"] == pytest.approx(DISCOUNT[:2] @ [250, 50])


def test_the_ore_waits_for_two_good_periods_among_poor_ones(tmp_path):
    keys = {"periods": 12, "parameters": {"price": [10] * 6 + [100, 100, 10]}}
    keys["destinations"] = mill(sales="price * cu_mass - tonnes")
    path = write(tmp_path, {"cu": [3] * 25}, rock("mill"), **keys)
    assert solve(path).summary["objective"] == pytest.approx(DISCOUNT[6:8].sum() * 200)


def test_mines_take_turns_when_only_one_may_work(tmp_path):
    mine = rock("mill") | {"block_model": "pit.csv", "targets": FULL}
    site = {"formulas": {"working": "(a.tonnes > 0) + (b.tonnes > 0)"}}
    site["targets"] = {"working": {"max": 1, "hard": True}}
    keys = {"mines": {"a": mine, "b": mine}, "site": site, "destinations": mill({}), "periods": 5}
    result = solve(write(tmp_path, {"cu": np.repeat([4, 2], 10)}, {}, **keys), iterations=3_000_000)
    assert result.summary["objective"] == pytest.approx(DISCOUNT[:4] @ [300, 300, 100, 100])


def test_the_feed_is_blended_up_to_a_step_in_the_price(tmp_path):
    sales = "if(cu_grade >= 2.99, 100, 20) * cu_mass - tonnes"
    blocks = {"cu": [4] * 10 + [2] * 30}  # alone, the poorer rock loses money
    result = solve(write(tmp_path, blocks, rock("mill"), periods=1, destinations=mill({}, sales=sales)))
    assert result.summary["objective"] == pytest.approx(400 / 1.1)


def test_a_costly_arc_does_not_shrink_the_pit(tmp_path):
    ends = {"crusher": {"to": ["mill", "tip"]}, "tip": {"cash": {"fee": "-50 * tonnes"}}} | mill({})
    case = lodeplan.read(write(tmp_path, {"cu": [3] * 8}, rock("crusher"), destinations=ends))
    with resources_for(lodeplan.Options(iterations=1)) as resources:
        assert prepare(case, resources).values == pytest.approx(20)


def test_a_spare_horizon_is_left_alone_and_a_last_dribble_is_dropped(tmp_path):
    blocks = {"cu": [3] * 20 + [1.001]}  # the last block would earn 0.01 in a period of its own
    result = solve(write(tmp_path, blocks, rock("mill"), periods=100, destinations=mill()))
    assert np.bincount(result.plan["pit"].period).tolist() == [1, 10, 10]


def test_a_group_that_is_empty_goes_where_its_grade_pays_but_not_to_a_shut_plant(tmp_path):
    blocks = {"cu_1": [0.1, 0.1, 5, 5, 0.1], "cu_2": [5, 5, 0.1, 0.1, 5], "when": [1, 2, 3, 4, 4]}
    mine = rock("dump", "mill", groups=2) | {"fixed_period": "when"}
    mine["simulations"] = {"optimize": 1, "validate": 2}
    targets = {"tonnes": {"max": [0, 100], "hard": True}}
    result = solve(write(tmp_path, blocks, mine, periods=4, destinations=mill(targets) | {"dump": {}}))
    # Validation finds a rich block in periods 1, 2 and 4, and a poor one in period 3.
    assert not result.validation.hard_misses
    assert result.validation.objective == pytest.approx(DISCOUNT[[1, 3]].sum() * 40)


def test_an_overflow_in_validation_is_moved_and_no_more(tmp_path):
    blocks = {"cu": 0, "when": [1, 2, 3], "tonnes_1": [500, 300, 100], "tonnes_2": [500, 300, 207]}
    mine = rock("near") | {"fixed_period": "when", "simulations": {"optimize": 1, "validate": 2}}
    near = {"to": ["far"], "cash": {"haul": "-50 * reclaimed_tonnes"}}
    near["targets"] = {"tonnes": {"max": 1000, "hard": True}}
    result = solve(write(tmp_path, blocks, mine, stockpiles={"near": near}, destinations={"far": {}}))
    assert not result.validation.hard_misses
    assert result.validation.objective == pytest.approx(-350 * DISCOUNT[2], rel=1e-6)


@pytest.fixture
def search(tmp_path):
    cells = np.indices((8, 8, 3)).reshape(3, -1)
    blocks = dict(zip("xyz", cells, strict=True)) | {"cu": np.random.default_rng(0).lognormal(0.5, 1, 192)}
    mine = rock("mill", "dump", groups=4) | {"block_size": [1, 1, 1], "slope": 45}
    ends = mill({"tonnes": {"max": 300, "over": 50}}) | {"dump": {}}
    case = lodeplan.read(write(tmp_path, blocks, mine, destinations=ends))
    with resources_for(lodeplan.Options(iterations=1_000_000, threads=1)) as resources:
        yield Search(prepare(case, resources), resources)


def test_a_conventional_plan_is_offered(search):
    search.run([conventional_plan], first_plan(Search(search.setup, search.resources), search.start).plan)
    assert search.incumbent.objective > 0


def test_the_search_says_when_it_is_unsure(search):
    search.run([first_plan])
    value = search.incumbent.rank.value
    assert "too little time" in doubts_of(search)[0] and "10,000,000 iterations" in doubts_of(search)[0]
    search.budget.moves = 1_000_000
    search.course, search.starts = [(0.3, Rank(0, 0.99 * value, 0))], [Rank(0, value, 0)] * 2
    assert doubts_of(search) == ()
    search.starts[1] = Rank(0, 0.9 * value, 0)
    assert "starts ended 10 % apart" in doubts_of(search)[0]
    search.course = [(0.3, Rank(0, 0.95 * value, 0)), (0.9, search.incumbent.rank)]
    assert "still gaining, by 5 %" in doubts_of(search)[0] and "4,000,000 iterations" in doubts_of(search)[0]


def test_a_race_on_two_threads_can_be_repeated(tmp_path):
    blocks = {"cu": np.random.default_rng(0).lognormal(0.5, 1, 60)}
    ends = mill(fixed="if(tonnes > 0, -90, 0)") | {"dump": {}}
    path = write(tmp_path, blocks, rock("mill", "dump", groups=4), periods=5, destinations=ends)
    params, seen = params_with(race={"seconds": (0, 1.5), "passes": (50, 100)}), []
    first, again = (
        solve_by(params, lodeplan.read(path), seen.append, iterations=120_000, threads=2) for _ in "ab"
    )
    assert [each.phase for each in seen].count("trying other starts") > 12
    assert first.plan["pit"].period.tolist() == again.plan["pit"].period.tolist()
    assert first.summary["objective"] == again.summary["objective"]
