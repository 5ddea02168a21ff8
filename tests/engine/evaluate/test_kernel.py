"""The compiled kernel against the NumPy reference, on random complexes."""

import math

import numpy as np
import pytest
from numba.core import event

import lodeplan
from lodeplan.editor.examples import write_example
from lodeplan.evaluate.compiled import codegen, parts
from lodeplan.evaluate.compiled.kernel import Kernel, settings_of
from lodeplan.evaluate.compiled.ledger import find_prices, revalue
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.solution import Solution
from lodeplan.optimize.start.prepare import prepare
from tests.engine.searching import Bench
from tests.engine.solving import rock, write


@pytest.fixture(scope="module", params=range(14))
def bench(request, tmp_path_factory):
    """Each test leaves its schedule and policy as it was."""
    return Bench(request.param, tmp_path_factory.mktemp("complex"))


def test_kernel_and_reference_agree(bench):
    outcome = bench.reference()
    close = {"rel": 1e-9, "abs": 1e-9 * (np.abs(outcome.npv).max() + outcome.penalty.max())}
    assert bench.kernel.score(bench.ledger).objective == pytest.approx(outcome.npv - outcome.penalty, **close)
    bench.scales.set_penalties(bench.kernel, bench.ledger, math.inf)
    assert revalue(bench.ledger) == pytest.approx(outcome.objective, **close)


def test_settings_are_found_again_from_their_shares(bench):
    settings = settings_of(bench.ledger)
    settings[:] = np.where(bench.rng.random(settings.shape) < 0.4, settings.round(), settings)
    shares = bench.kernel.streams(bench.ledger)
    settings[:] = 0.3
    bench.kernel.set_streams(bench.ledger, shares)
    for arc, share in bench.kernel.streams(bench.ledger).items():
        assert share == pytest.approx(shares[arc], abs=1e-9)


def test_all_that_is_mined_is_fed(bench):
    blocks, periods, count = bench.problem.blocks, bench.case.complex.periods, bench.ledger.scenarios
    fed = bench.ledger.feed[..., :count].reshape(periods, -1, blocks.mass.shape[1], count).sum(axis=1)
    mined = np.zeros((periods + 1, *fed.shape[1:]))
    for block, period in enumerate(bench.state.decisions.period):
        mined[period] += blocks.mass[block][:, blocks.pick[blocks.mine[block]]]
    np.testing.assert_allclose(fed, mined[:-1], atol=1e-6)


def test_prices_are_the_derivatives(tmp_path):
    checked = 0
    for seed in range(10):
        (tmp_path / str(seed)).mkdir()
        bench = Bench(seed, tmp_path / str(seed))
        ledger, carry_rows = bench.ledger._replace(tail=np.zeros(0)), bench.ledger.carry.shape[1] - 1
        value = revalue(ledger)
        find_prices(ledger, 0, bench.kernel.lanes)
        for table, first_row in (
            (ledger.feed, carry_rows),
            (settings_of(ledger), ledger.price.shape[1] - settings_of(ledger).shape[1]),
        ):
            for period, row in bench.rng.permutation(np.argwhere(table[..., 0] > 0))[:10]:
                held, slopes = table[period, row, 0], []
                for step in (1e-6 * held, -1e-6 * held):
                    table[period, row, 0] = held + step
                    slopes.append((revalue(ledger) - value) / step * ledger.scenarios)
                table[period, row, 0] = held
                close = {"rel": 1e-3, "abs": 1e-7 * np.abs(ledger.value).sum() / held}
                if slopes[0] == pytest.approx(slopes[1], **close):  # not at a corner
                    assert ledger.price[period, first_row + row, 0] == pytest.approx(np.mean(slopes), **close)
                    checked += 1
    assert checked > 100


@pytest.mark.parametrize("seed", range(3))
def test_code_in_parts_gives_the_very_numbers_of_whole_code(seed, tmp_path, monkeypatch):
    bench = Bench(seed, tmp_path)
    monkeypatch.setattr(codegen, "LONGEST_WHOLE", 0)
    monkeypatch.setattr(parts, "PART_LENGTH", 7 + 20 * seed)
    in_parts = Kernel(PeriodGraph(bench.case.complex), bench.kernel.scenarios)
    found = []
    for kernel in (bench.kernel, in_parts):
        ledger = kernel.new_ledger()
        for table in ("feed", "given", "numbers"):
            getattr(ledger, table)[:] = getattr(bench.ledger, table)
        kernel.misses(ledger)
        find_prices(ledger, 0, kernel.lanes)
        found.append((ledger.value, ledger.carry, ledger.detail, ledger.price))
    assert all(table.any() for table in found[0])
    np.testing.assert_equal(*found)


def test_another_price_or_limit_compiles_nothing_and_damaged_code_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("LODEPLAN_CACHE", str(tmp_path / "cache"))
    path = write_example("copper-gold", tmp_path)

    def compilations(**edits):
        text = path.read_text()
        for old, new in edits.values():
            assert old in text
            text = text.replace(old, new)
        path.write_text(text)
        case = lodeplan.read(path)
        with event.install_recorder("lodeplan:compile") as recorded:
            kernel = Kernel(PeriodGraph(case.complex), case.optimization)
        assert np.isfinite(kernel.score(kernel.new_ledger()).objective).all()
        return len(recorded.buffer) // 2

    assert compilations() == 1
    assert compilations(price=("cu_price: 7000", "cu_price: 7400"), limit=("max: 3.2e6", "max: 3.3e6")) == 0
    (kept,) = (tmp_path / "cache/periods").iterdir()
    kept.write_bytes(kept.read_bytes()[:-100])
    assert compilations() == 1


def test_a_ramp_changes_what_the_search_climbs_but_no_score(tmp_path):
    cash = {"premium": "if(cu_grade >= 3, 110, 0)"}
    path = write(tmp_path, {"cu": [2.5]}, rock("mill"), periods=1, destinations={"mill": {"cash": cash}})
    with resources_for(lodeplan.Options(iterations=1)) as resources:
        solution = Solution(prepare(lodeplan.read(path), resources))
    solution.adopt(solution.decisions._replace(period=np.zeros(1, np.int16)))
    for slope, value in (0, 0), (0.5, 75), (4, 0):
        solution.kernel.set_ramps(solution.ledger, slope, 1)
        assert revalue(solution.ledger) == pytest.approx(value)
        assert solution.rank().objective == 0
