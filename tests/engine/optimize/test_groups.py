import numpy as np
import pytest

import lodeplan
from lodeplan.editor.examples import write_example
from lodeplan.model.plan import Groups
from lodeplan.optimize.grouping import _nearest
from lodeplan.optimize.groups.cutoffs import Sample, nearest, shift_centres, total_regret
from lodeplan.optimize.params import GroupParams
from lodeplan.optimize.resources import resources_for
from lodeplan.optimize.setup import groups_in
from lodeplan.optimize.start.prepare import prepare
from tests.engine.searching import ALWAYS_REFINE, params_with, solve_by


def two_metals(rng, count, cutoffs):
    """Ore pays where the sum of two grades is above its period's cut-off."""
    points, period = rng.lognormal(0, 0.5, (count, 2)), rng.integers(len(cutoffs), size=count)
    margin = points.sum(axis=1) - np.array(cutoffs)[period]
    return Sample(points, np.column_stack([np.maximum(-margin, 0), np.maximum(margin, 0)]), period)


@pytest.mark.parametrize("seed", range(3))
def test_borders_come_to_follow_the_cut_offs_on_unseen_rock(seed):
    rng = np.random.default_rng(seed)
    seen, unseen = (two_metals(rng, 5000, [1.8, 2.6]) for _ in range(2))
    start = seen.point[:8]
    shifted = shift_centres(seen, start, 200, GroupParams(), rng)
    assert total_regret(unseen, shifted) < 0.2 * total_regret(unseen, start)


def test_centres_do_not_fly_apart_however_often_they_are_shifted():
    rng = np.random.default_rng(0)
    sample = two_metals(rng, 5000, [1.8, 2.2, 2.6])
    low, high = np.quantile(sample.point, [0.02, 0.98], axis=0)
    centres = sample.point[:8].clip(low, high)
    for _ in range(6):
        centres = shift_centres(sample, centres, 100, GroupParams(), rng)
    assert ((low <= centres) & (centres <= high)).all()


def test_centres_that_cannot_be_bettered_stay():
    rng, start = np.random.default_rng(0), np.array([[0.5, 0.5], [1.5, 1.5]])
    sample = two_metals(rng, 500, [2.0])
    assert total_regret(sample, start) == 0
    assert np.array_equal(shift_centres(sample, start, 30, GroupParams(), rng), start)
    assert np.array_equal(nearest(sample.point, start), sample.point.sum(axis=1) > 2)


def test_the_search_and_the_evaluator_break_ties_alike():
    rng = np.random.default_rng(0)
    values, centres = rng.integers(30, size=(2, 5000)) / 10, rng.integers(15, size=(12, 2)) / 5
    groups = Groups(("cu", "au"), centres, np.array([0.3, 0.7]))
    expected = groups.nearest({"cu": values[0], "au": values[1]})
    assert np.array_equal(_nearest(values, centres, groups.scales), expected)


@pytest.mark.parametrize("name", ["copper-gold", "nickel"])
def test_a_plan_with_shifted_groups_is_what_the_search_valued(name, tmp_path):
    case, seen = lodeplan.read(write_example(name, tmp_path)), []
    options = {"iterations": 30_000, "threads": 2}
    result = solve_by(params_with(groups=ALWAYS_REFINE), case, seen.append, **options)
    searched = [each.objective for each in seen if each.phase == "annealing"][-1]
    # Afterwards only the streams change, and only for the better.
    assert searched * (1 - 1e-9) <= result.summary["objective"] < 1.05 * searched
    with resources_for(lodeplan.Options(**options)) as resources:
        k_means = prepare(case, resources).groups
    shifted = groups_in(case, result.plan)
    assert not all(np.allclose(shifted[at].centres, k_means[at].centres) for at in k_means)
