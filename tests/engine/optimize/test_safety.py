"""Safety margins, from cross-validation within the optimization simulations."""

import numpy as np
import pytest

import lodeplan
from lodeplan.model.scenarios import fold_of
from lodeplan.optimize.resources import Checkpoints
from tests.engine.searching import Bench, params_with, solve_by
from tests.engine.solving import rock, write

OPTIONS = {"iterations": 400_000, "threads": 2}
WITH, WITHOUT = params_with(safety={"seconds": 0}), params_with(safety={"folds": 99})


def blend(folder, unseen_seed=1, validate=True, count=6):
    """Blocks are all alike but for noise, so a search can find a feed that suits any few simulations."""
    blocks = {"value": np.linspace(20, 60, 150)}
    seen, unseen = (np.random.default_rng(seed) for seed in (0, unseen_seed))
    for number in range(1, 47):
        blocks[f"hours_{number}"] = (seen if number <= count else unseen).uniform(0, 2, 150).round(3)
    mine = rock("mill")
    mine["simulations"] = {"optimize": f"1-{count}"} | ({"validate": f"{count + 1}-46"} if validate else {})
    mill = {"cash": {"sales": "value"}, "targets": {"hours": {"max": 25, "over": 500}}}
    keys = {"attributes": {"hours": "sum", "value": "sum"}, "destinations": {"mill": mill}}
    return lodeplan.read(write(folder, blocks, mine, **keys))


def test_margins_pay_on_unseen_simulations_and_never_look_at_them(tmp_path):
    case = blend(tmp_path)
    plain, safe = solve_by(WITHOUT, case, **OPTIONS).summary, solve_by(WITH, case, **OPTIONS).summary
    assert safe["validation"]["objective"] > 1.1 * plain["validation"]["objective"] > 0
    assert safe["objective"] < plain["objective"]
    (margin,) = safe["method_details"]["safety_margins"]
    assert (margin["location"], margin["quantity"], margin["side"]) == ("mill", "hours", "max")
    assert any("margin on hours at mill" in line for line in safe["headline"])
    assert any("optimize on more than 6 simulations" in line for line in plain["warnings"])

    other = solve_by(WITH, blend(tmp_path, unseen_seed=2), **OPTIONS).summary
    assert (other["objective"], other["method_details"]) == (safe["objective"], safe["method_details"])


@pytest.mark.parametrize("own", [{"validate": False}, {"count": 13}])
def test_there_are_no_margins_without_validation_or_with_many_simulations(own, tmp_path):
    assert "method_details" not in solve_by(WITH, blend(tmp_path, **own), **OPTIONS).summary


def test_a_resumed_search_keeps_its_margins(tmp_path):
    case, saved = blend(tmp_path), tmp_path / "checkpoint.zip"
    whole = solve_by(WITH, case, checkpoints=Checkpoints(lambda save: save(saved)), **OPTIONS)
    resumed = solve_by(WITH, case, checkpoints=Checkpoints(None, saved), iterations=1000, threads=1)
    assert resumed.method_details["safety_margins"] == whole.method_details["safety_margins"]


def test_folds_share_no_simulation(tmp_path):
    for fold in range(3):
        seen, unseen = (set(side.picks["pit"]) for side in fold_of(blend(tmp_path).optimization, fold, 3))
        assert (len(seen), len(unseen), len(seen | unseen)) == (4, 2, 6)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_feels_what_the_rank_expects(seed, tmp_path):
    bench = Bench(seed, tmp_path)
    before = bench.kernel.score(bench.ledger)
    assert before.expected == pytest.approx(before.objective)

    margins = bench.rng.uniform(0, 0.5, bench.ledger.bounds)
    safe = bench.solution.moved_to(bench.solution.setup.with_safety(margins))
    kernel, ledger = safe.kernel, safe.ledger
    stiff = np.full(kernel.size.shape, 1e30)
    kernel.set_penalties(ledger, stiff, 0 * stiff, 0 * stiff)
    bench.scales.set_ramps(kernel, ledger, np.inf)
    after = kernel.score(ledger)
    assert after.objective == pytest.approx(before.objective)
    assert (after.expected <= before.objective + 1e-9 * abs(before.objective)).all()
    assert ledger.value.sum() == pytest.approx(after.expected.mean())
