"""The incumbent, the stages that offer it plans, and going on from a checkpoint."""

import zipfile
from dataclasses import fields, replace
from itertools import pairwise

import numpy as np
import pytest

import lodeplan
from lodeplan.base.stopwatch import Stopwatch
from lodeplan.editor.examples import write_example
from lodeplan.io.plans.decisions import read_decisions, write_plan
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.optimize import stages
from lodeplan.optimize.anneal.annealer import Annealer
from lodeplan.optimize.checkpoint import read_checkpoint
from lodeplan.optimize.incumbent import Incumbent
from lodeplan.optimize.resources import Checkpoints
from lodeplan.optimize.solution import Solution
from tests.engine.searching import ALWAYS_REFINE, Bench, params_with, solve_by
from tests.engine.solving import files_of, rock, small_pit, write

# Every stage has its turn, even in a short run.
PARAMS = params_with(
    groups=ALWAYS_REFINE,
    stages={"shortest_seconds": 0, "shortest_passes": 1, "start_seconds": 0, "start_passes": 5},
)


def assert_same(plan, other):
    """Field by field, so that a new kind of decision cannot be left out of the files."""
    assert [field.name for field in fields(Plan)] == ["mines", "streams", "purchases", "last_period"]
    assert [field.name for field in fields(MinePlan)] == [
        "period",
        "destination",
        "groups",
        "policy",
        "cutoffs",
        "phase",
    ]
    np.testing.assert_equal(dict(plan.streams), dict(other.streams))
    np.testing.assert_equal((plan.purchases, plan.last_period), (other.purchases, other.last_period))
    for name, mine in plan.items():
        mined = mine.period > 0
        np.testing.assert_equal(mine.period, other[name].period)
        np.testing.assert_equal(mine.destination[mined].clip(0), other[name].destination[mined].clip(0))
        np.testing.assert_equal(
            (mine.policy, mine.cutoffs, mine.phase),
            (other[name].policy, other[name].cutoffs, other[name].phase),
        )
        np.testing.assert_equal(
            *({m: vars(g) for m, g in each.groups.items()} for each in (mine, other[name]))
        )


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_comes_back_whole_from_its_files_and_keeps_its_rank(seed, tmp_path):
    bench = Bench(seed, tmp_path)
    plan, folder = bench.solution.plan(), tmp_path / "plan"
    folder.mkdir()
    write_plan(bench.case, plan, folder)
    again, warnings = read_decisions(bench.case, folder, "plan")
    assert warnings == []
    assert_same(plan, again)
    assert Solution(bench.solution.setup, again).rank() == pytest.approx(bench.solution.rank())


@pytest.mark.parametrize(
    ("method", "groups", "rules"),
    [
        ("stochastic", 6, {}),
        ("stochastic", 6, {"mining_width": 2}),
        ("stochastic", "blocks", {"hard": True}),
        ("sequential", 6, {"mining_width": 2}),
    ],
)
def test_the_rank_never_falls_and_progress_shows_the_incumbent(method, groups, rules, tmp_path, monkeypatch):
    ranks, offered, shown, offer = [], [], [], Incumbent.offer

    def noting(incumbent, plan):
        offer(incumbent, plan)
        ranks.append(incumbent.rank)
        offered.append(Solution(incumbent._judge.setup, plan).rank())

    monkeypatch.setattr(Incumbent, "offer", noting)
    case = lodeplan.read(small_pit(tmp_path, groups, **rules))
    result = solve_by(PARAMS, case, shown.append, method=method, iterations=100_000, threads=1)
    assert len(set(ranks)) > 2
    assert all(later[:2] >= earlier[:2] for earlier, later in pairwise(ranks))
    assert ranks[-1] == pytest.approx(max(offered))
    searching = {each.objective for each in shown if each.phase not in ("checking the plan", "done")}
    assert searching - {None} <= {rank.objective for rank in ranks}
    if method == "stochastic":
        assert result.optimization.objective >= ranks[-1].objective * (1 - 1e-9)
    if not rules:
        assert (np.diff([each.objective or 0 for each in shown]) >= 0).all()


def test_a_plan_that_cannot_be_mined_ranks_below_one_that_earns_a_little_less(tmp_path):
    blocks = {"x": [0, 0, 1, 1, 2, 2], "y": [0, 1] * 3, "cu": [2, 2, 2, 2, 2, 0.5]}
    mine = rock("mill") | {"block_size": [1, 1, 1], "mining_width": 2}
    mill = {"cash": {"sales": "100 * cu_mass - tonnes"}}
    case = lodeplan.read(write(tmp_path, blocks, mine, periods=1, destinations={"mill": mill}))
    assert lodeplan.solve(case, iterations=2000).plan["pit"].period.tolist() == [1] * 6

    (tmp_path / "narrow.csv").write_text("block,period\n1,1\n2,1\n3,1\n4,1\n5,1\n6,0\n")
    kept = lodeplan.solve(case, start=lodeplan.read_plan(case, tmp_path / "narrow.csv"), iterations=2000)
    assert kept.summary["objective"] == pytest.approx(50 / 1.1)  # a run never ends below its start


def test_multistart_tries_unlike_plans_and_can_be_repeated(tmp_path, monkeypatch, referee):
    starts, build = set(), stages.nested_pit_plan

    def noting(*arguments, **named):
        starts.add((solution := build(*arguments, **named)).decisions.period.tobytes())
        return solution

    monkeypatch.setattr(stages, "nested_pit_plan", noting)
    path = small_pit(tmp_path, "blocks", hard=True)
    first, again = (solve_by(PARAMS, lodeplan.read(path), iterations=30_000, threads=1) for _ in "ab")
    assert len(starts) > 2
    assert files_of(first, tmp_path / "a") == files_of(again, tmp_path / "b")
    assert referee(path, tmp_path / "a")["objective"] == pytest.approx(first.summary["objective"])


@pytest.fixture
def coolings(monkeypatch):
    """For each call of the annealer, its span of the budget and the point of its first round."""
    seen, run, one_round = [], Annealer.run, Annealer._round

    def noting_run(annealer, cooled, began, until):
        seen.append([began, until])
        run(annealer, cooled, began, until)

    def noting_round(annealer, cooled, *rest):
        if seen and len(seen[-1]) == 2:
            seen[-1].append(cooled)
        one_round(annealer, cooled, *rest)

    monkeypatch.setattr(Annealer, "run", noting_run)
    monkeypatch.setattr(Annealer, "_round", noting_round)
    return seen


def test_coolings_grow_and_the_last_ends_with_the_budget(tmp_path, coolings):
    params = PARAMS._replace(groups=PARAMS.groups._replace(refinements=0))
    solve_by(params, lodeplan.read(small_pit(tmp_path, 6)), iterations=100_000, threads=1)
    assert [until for _, until, _ in coolings[-3:]] == pytest.approx([1 / 9, 1 / 3, 1])


def test_with_a_width_the_policy_cools_last_and_alone_but_not_in_held_periods(tmp_path, monkeypatch):
    case, annealers, run = lodeplan.read(small_pit(tmp_path, 6, mining_width=2)), [], Annealer.run
    lodeplan.solve(case, iterations=5000, threads=1).write(tmp_path / "start", extras=False)
    start = lodeplan.read_plan(case, tmp_path / "start")
    monkeypatch.setattr(Annealer, "run", lambda *given: (annealers.append(given[0]), run(*given)))
    solve_by(PARAMS, case, start=start, hold=1, iterations=20_000, threads=1)
    before, last = annealers[-2:]
    assert before.workload.policy_share < 1 and before.workload.least_move == 1
    assert last.workload.policy_share == 1 and last.workload.least_move > 1
    assert last.solution.problem.held.tolist() == [1]


@pytest.mark.parametrize("method", ["stochastic", "deterministic"])
def test_a_resumed_search_goes_on_where_it_was(method, tmp_path, monkeypatch, coolings):
    saved, seen = tmp_path / "checkpoint.zip", []
    monkeypatch.setattr(Stopwatch, "lap", lambda _: 1 / 1200)  # the clock moves each time it is read
    case = lodeplan.read(write_example("value-chain", tmp_path / "case"))
    params = PARAMS._replace(streams=PARAMS.streams._replace(levels=3))

    def save_and_die(write):
        if seen[-1].fraction > 0.7:
            write(saved)
            raise KeyboardInterrupt

    options = {"method": method, "seconds": 1, "threads": 1}
    with pytest.raises(KeyboardInterrupt):
        solve_by(params, case, seen.append, Checkpoints(save_and_die), **options)
    (began, until, _), used, best = coolings[-1], seen[-1].fraction / 0.95, seen[-1].objective
    coolings.clear()
    seen.clear()
    result = solve_by(params, case, seen.append, Checkpoints(None, saved, used), **options)

    assert coolings[0][:2] == [began, until] and 0.4 < coolings[0][2] <= 0.82
    assert seen[0].fraction == pytest.approx(0.95 * used)
    assert "first plan" not in {each.phase for each in seen}
    if method == "stochastic":
        checkpoint = read_checkpoint(case, saved)
        assert checkpoint.best.streams and checkpoint.current.streams
        kept = lodeplan.assess(case, replace(checkpoint.best, inputs=()), iterations=1)
        assert kept.summary["objective"] >= best * (1 - 1e-9)
        assert result.summary["objective"] > 0


def test_a_checkpoint_with_only_a_plan_is_resumed_late_in_the_cooling(tmp_path, coolings):
    case = lodeplan.read(small_pit(tmp_path, 6))
    first = lodeplan.solve(case, iterations=20_000, threads=1)
    first.write(tmp_path / "plan", extras=False)
    with zipfile.ZipFile(tmp_path / "old.zip", "w") as archive:
        for name in "schedule.csv", "groups.csv", "policy.csv":
            archive.write(tmp_path / "plan" / name, name)
    coolings.clear()
    result = solve_by(PARAMS, case, None, Checkpoints(None, tmp_path / "old.zip", 1.9), seconds=2, threads=1)
    assert [cooled for *_, cooled in coolings] == [0.82]
    assert result.summary["objective"] > 0.98 * first.summary["objective"]
