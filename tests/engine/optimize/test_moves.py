"""Each move's predicted gain is the true one, and it keeps every rule and running sum."""

from dataclasses import replace

import numpy as np
import pytest

from lodeplan import Options
from lodeplan.base.compile_cache import imported_by
from lodeplan.evaluate.compiled.ledger import revalue
from lodeplan.model.rules.width import in_patches
from lodeplan.optimize.anneal.threads import Threads
from lodeplan.optimize.moves.frontier import survey
from lodeplan.optimize.moves.loop import MOVES, odds_of, try_moves
from lodeplan.optimize.moves.workspace import new_workspace
from lodeplan.optimize.params import Params
from lodeplan.optimize.patches import NARROW
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.workload import workload_of
from tests.engine.searching import Bench, keeps_the_rules, params_with


def check_state(bench):
    state, fresh = bench.state, bench.afresh()
    assert keeps_the_rules(bench.case.rules, state.decisions.period, bench.case.complex.periods)
    np.testing.assert_allclose(state.ledger.feed, fresh.ledger.feed, atol=1e-6)
    np.testing.assert_allclose(state.group_mass, fresh.group_mass, atol=1e-6)
    narrow = 0
    for name, mine in bench.solution.plan().items():
        if (deposit := bench.case.deposits[name]).patch:
            narrow += np.count_nonzero(
                (mine.period > 0) & ~in_patches(deposit.cells, deposit.patch, mine.period)
            )
    assert state.patches.counts[NARROW] == narrow
    return np.r_[
        fresh.ledger.value, revalue(fresh.ledger) - fresh.ledger.value.sum()
    ]  # the last is the downside


def test_each_move_gains_what_it_predicts(tmp_path):
    accepted, halt = np.zeros(len(MOVES), np.int64), np.zeros(1, bool)
    for seed in range(10):
        (tmp_path / str(seed)).mkdir()
        bench = Bench(seed, tmp_path / str(seed))
        problem, state, conditions, before = (
            bench.problem,
            bench.state,
            bench.hot_conditions(),
            check_state(bench),
        )
        work = new_workspace(problem, state, bench.scales.mine_weight, Params().moves, bench.rng)
        workload = workload_of(bench.solution, Params())
        workload = replace(workload, policy_share=min(workload.policy_share, 0.2))
        for moves in [1] * 120 + [500] * 5:
            survey(problem, state, work)
            odds = odds_of(work, conditions, workload)
            _, gain = try_moves(problem, state, work, conditions, odds, accepted, moves, halt)
            if gain or moves > 1:
                after = check_state(bench)
                noise = 1e-9 * (np.abs(before).sum() + np.abs(after).sum())
                assert gain == pytest.approx(after.sum() - before.sum(), abs=noise), seed
                assert bench.ledger.value == pytest.approx(after[:-1], abs=noise), seed
                before = after
    assert (accepted > 10).all(), {move.name: count for move, count in zip(MOVES, accepted, strict=True)}


def test_threads_keep_each_others_rules(tmp_path):
    shared_rounds, params = 0, params_with(cooling={"periods_per_thread": 1})
    with resources_for(Options(threads=3), params=params) as resources:
        for seed in range(8):
            (tmp_path / str(seed)).mkdir()
            bench = Bench(seed, tmp_path / str(seed))
            threads = Threads(bench.solution, bench.scales, workload_of(bench.solution, params), resources)
            for _ in range(15):
                threads.round(bench.hot_conditions(), np.array(0.01), moves=400)
                shared_rounds += not threads.workspaces[0].owned.all()
                check_state(bench)
    assert shared_rounds > 25


def test_an_edit_to_any_move_would_compile_the_loop_again():
    assert {move.kernel.__module__ for move in MOVES} < imported_by(try_moves.__module__)
