"""Each move's predicted gain is the true one, and it keeps every rule and running sum."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

from lodeplan.model.rules.width import in_patches
from lodeplan.optimize.downstream import Means
from lodeplan.optimize.frontier import survey
from lodeplan.optimize.patches import STRAYS
from lodeplan.optimize.team import Team
from lodeplan.optimize.walk import walk
from lodeplan.optimize.walker import MOVES, new_walker
from tests.engine.searching import Bench, keeps_the_rules


def check_state(bench):
    state, fresh = bench.state, bench.afresh()
    assert keeps_the_rules(bench.case.rules, state.decisions.period, bench.case.complex.periods)
    np.testing.assert_allclose(state.ledger.feed, fresh.ledger.feed, atol=1e-6)
    np.testing.assert_allclose(state.group_mass, fresh.group_mass, atol=1e-6)
    strays = 0
    for name, mine in bench.plan().items():
        if (deposit := bench.case.deposits[name]).patch:
            strays += np.count_nonzero(
                (mine.period > 0) & ~in_patches(deposit.cells, deposit.patch, mine.period)
            )
    assert state.cover.counts[STRAYS] == strays
    return fresh.ledger.value


def test_each_move_gains_what_it_predicts(tmp_path):
    accepted = np.zeros(len(MOVES), int)
    for seed in range(30):
        (tmp_path / str(seed)).mkdir()
        bench = Bench(seed, tmp_path / str(seed))
        walker, before = (
            new_walker(bench.problem, bench.state, bench.scales.attention, bench.rng),
            check_state(bench),
        )
        for moves in [1] * 120 + [500] * 5:
            survey(bench.problem, bench.state, walker)
            so_far = walker.accepted.sum()
            _, gain = walk(bench.problem, bench.state, walker, bench.hot_climate(), moves, np.zeros(1, bool))
            if walker.accepted.sum() > so_far or moves > 1:
                after = check_state(bench)
                noise = 1e-9 * (np.abs(before).sum() + np.abs(after).sum())
                assert gain == pytest.approx(after.sum() - before.sum(), abs=noise), seed
                assert bench.ledger.value == pytest.approx(after, abs=noise), seed
                before = after
        accepted += walker.accepted
    assert (accepted > 20).all(), dict(zip(MOVES, accepted, strict=True))


def test_threads_keep_each_others_rules(tmp_path, monkeypatch):
    monkeypatch.setattr("lodeplan.optimize.team.LEAST_PERIODS", 1)
    shared_rounds = 0
    with ThreadPoolExecutor(3) as pool:
        for seed in range(40):
            (tmp_path / str(seed)).mkdir()
            bench = Bench(seed, tmp_path / str(seed))
            team = Team(
                bench.problem,
                bench.kernel,
                bench.state,
                bench.scales,
                Means("auto", pool, 3, bench.rng, Event()),
            )
            for _ in range(15):
                team.round(bench.hot_climate(), np.array(0.01), moves=400)
                shared_rounds += not team.walkers[0].owned.all()
                check_state(bench)
    assert shared_rounds > 100
