import math

import numpy as np
import pytest

from lodeplan.model.scenarios import combinations
from tests.engine.small_mine import RULE, read_case, refusal

PRICES = """\
period,price_1,price_2,price_3,rate_1,rate_2,rate_3
2,4,5,6,40,50,60
1,1,2,3,10,20,30
3,7,8,9,70,80,90
"""
PARAMETERS = {"price": {"file": "prices.csv"}, "rate": {"file": "prices.csv"}, "diesel": [1, 2]}


def simulated(count):
    numbers = range(1, count + 1)
    return f"x,y,z,tonnes,{','.join(f'cu_{n}' for n in numbers)}\n0,0,0,1,{','.join(map(str, numbers))}\n"


def mines(*simulations):
    common = {"block_model": "pit.csv", "materials": {"rock": RULE}}
    return {f"pit{number}": common | {"simulations": given} for number, given in enumerate(simulations)}


@pytest.mark.parametrize("seed", range(200))
def test_drawn_combinations_are_distinct_and_balanced(seed):
    random = np.random.default_rng(seed)
    sizes = random.integers(1, 7, random.integers(1, 5)).tolist()
    count = int(random.integers(1, math.prod(sizes) + 1))
    picks = combinations(sizes, count)
    assert len(set(map(tuple, picks.T))) == count
    for size, picked in zip(sizes, picks, strict=True):
        uses = np.bincount(picked, minlength=size)
        assert len(uses) == size
        assert np.ptp(uses) <= 1


def test_many_sources_are_drawn_independently_and_always_alike():
    picks = combinations([20] * 16, 100)
    assert (picks == combinations([20] * 16, 100)).all()
    assert min(len(set(zip(picks[a], picks[b], strict=True))) for a in range(16) for b in range(a)) > 75


def test_parameters_in_one_file_are_one_source(tmp_path):
    scenarios = read_case(tmp_path, files={"prices.csv": PRICES}, top={"parameters": PARAMETERS}).optimization
    assert {source: picks.tolist() for source, picks in scenarios.picks.items()} == {
        "pit": [0, 0, 0, 1, 1, 1],
        "prices.csv": [0, 1, 2, 0, 1, 2],
    }
    assert scenarios.parameters["price"].tolist() == [[1, 2, 3] * 2, [4, 5, 6] * 2, [7, 8, 9] * 2]
    assert (scenarios.parameters["rate"] == 10 * scenarios.parameters["price"]).all()
    assert scenarios.parameters["diesel"].tolist() == [[1] * 6, [2] * 6, [2] * 6]


def test_a_cap_on_one_source_keeps_only_the_simulations_drawn(tmp_path):
    top = {"scenarios": 4, "mines": mines({"optimize": "1-20"})}
    scenarios = read_case(tmp_path, simulated(20), top=top).optimization
    rock = scenarios.rock["pit0"]
    assert scenarios.picks["pit0"].tolist() == [0, 1, 2, 3]
    assert rock.values["cu"].tolist() == [list(rock.simulations)]
    assert rock.values["tonnes"].shape == rock.material.shape == (1, 4)


def test_validation_swaps_simulations_and_leaves_optimization_alone(tmp_path):
    cases = [
        read_case(tmp_path, simulated(20), top={"scenarios": 12, "mines": mines(first, {"optimize": "1-5"})})
        for first in ({"optimize": "1-6"}, {"optimize": "1-6", "validate": "11-14"})
    ]
    assert cases[0].validation is None
    for source, picks in cases[0].optimization.picks.items():
        assert (cases[1].optimization.picks[source] == picks).all()
    unseen = cases[1].validation.rock
    assert unseen["pit0"].values["cu"].tolist() == [[11, 12, 13, 14]]
    assert unseen["pit1"].simulations == (1, 2, 3, 4, 5)


@pytest.mark.parametrize("cap", [{}, {"scenarios": 5001}])
def test_too_many_combinations_are_refused_with_a_cap_to_use(tmp_path, cap):
    message = refusal(tmp_path, simulated(20), top={"mines": mines(*[{"optimize": "1-20"}] * 5), **cap})
    assert "scenarios" in message
    assert "5,000" in message or "5000" in message
    assert cap or ("3,200,000" in message and "`scenarios: 100`" in message)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("3,7,8,9,70,80,90\n", "", "no row for period 3"),
        ("\n3,7", "\n2,7", "line 4, column period: 2 is given twice"),
        (",5,", ",,", "line 2, column price_2: The cell is empty"),
        ("price_2", "other", "no column price_2"),
        ("rate_3", "other", "price has 3, rate has 2"),
        ("period", "year", "must name period"),
    ],
)
def test_a_bad_parameter_file_is_explained(tmp_path, old, new, words):
    files = {"prices.csv": PRICES.replace(old, new)}
    assert words in refusal(tmp_path, files=files, top={"parameters": PARAMETERS})
