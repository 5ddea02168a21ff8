"""The ultimate pit against linear programming, whose optimum is whole for closures."""

import numpy as np
import pytest
from scipy.optimize import linprog

from lodeplan.model.arcs import Arcs, no_arcs
from lodeplan.optimize.start.closure import Stopped, maximum_closure


@pytest.mark.parametrize("seed", range(60))
def test_closure_is_closed_and_optimal(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 150))
    needs = np.tril(rng.random((count, count)) < rng.uniform(1, 5) / count, -1)
    needs[1, 0] = True
    values = rng.integers(-4, 5, count) * 1.0 if seed % 2 else rng.normal(rng.uniform(-0.5, 0.5), 1, count)
    block, other = np.nonzero(needs)
    ends, cells = needs.sum(axis=1).cumsum(), np.arange(count)
    parts = cells, cells, ends - needs.sum(axis=1), ends, other - block, 0 * block
    inside = maximum_closure(Arcs(*(part.astype(np.int32) for part in parts)), cells, values)

    assert (inside[block] <= inside[other]).all()
    best = linprog(-values, np.eye(count)[block] - np.eye(count)[other], np.zeros(len(block)), bounds=(0, 1))
    assert values[inside].sum() == pytest.approx(-best.fun, abs=1e-7)


def test_a_long_closure_stops_when_asked():
    blocks, asked = np.arange(300_000), []
    assert maximum_closure(no_arcs(len(blocks)), blocks, blocks + 1.0, lambda n: not asked.append(n)).all()
    assert sum(asked) >= len(blocks) > 2 * max(asked)
    with pytest.raises(Stopped):
        maximum_closure(no_arcs(len(blocks)), blocks, blocks + 1.0, lambda _: False)
