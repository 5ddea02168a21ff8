from types import SimpleNamespace

import numpy as np
import pytest

import lodeplan
from lodeplan.model.overlaps import mined_twice, warn_of_mined_twice
from tests.engine.small_mine import RULE, write_case

FOLLOWS = {"simulations": {"same_as": "pit"}}


def model(places, simulations=4, tonnes=1000):
    header = "x,y,z,tonnes," + ",".join(f"cu_{n + 1}" for n in range(simulations))
    grades = ",".join(str(n + 1) for n in range(simulations))
    return header + "".join(f"\n{x},{y},{z},{tonnes},{grades}" for x, y, z in places)


def two_mines(folder, lower, pit=None, top=None, **keys):
    """The pit has two cubes of 10, from x = 0 to 20 and z = 0 to 10. The follower comes first."""
    both = {"materials": {"rock": RULE}}
    mines = {
        "lower": both | {"block_model": "lower.csv"} | keys,
        "pit": both | {"block_model": "pit.csv", "block_size": [10, 10, 10]} | (pit or {}),
    }
    blocks, files = model([(5, 5, 5), (15, 5, 5)]), {"lower.csv": lower}
    return lodeplan.read(write_case(folder, blocks, files, {"mines": mines} | (top or {})))


def test_a_follower_takes_its_leaders_simulations(tmp_path):
    ranges = {"simulations": {"optimize": "1-3", "validate": 4}}
    case = two_mines(tmp_path, model([(5, 5, -5)], 6), ranges, {"scenarios": 2}, **FOLLOWS)
    for scenarios, count in ((case.optimization, 2), (case.validation, 1)):
        drawn = [rock.values["cu"][0, scenarios.picks[name]] for name, rock in scenarios.rock.items()]
        assert scenarios.count == len(set(drawn[0])) == count
        assert np.array_equal(*drawn)
    assert case.validation.rock["lower"].simulations == (4,)
    assert not any("validate" in each for each in case.warnings)


def test_the_files_need_the_same_simulations(tmp_path):
    with pytest.raises(lodeplan.InputError, match="same_as: lower has 3 simulations and pit has 4"):
        two_mines(tmp_path, model([(5, 5, -5)], 3), **FOLLOWS)
    with pytest.raises(lodeplan.InputError, match="With `same_as: pit`, the mine uses simulations 1-4"):
        two_mines(tmp_path, model([(5, 5, -5)], 3), {"simulations": {"optimize": "1-4"}}, **FOLLOWS)


@pytest.mark.parametrize(
    ("z", "keys", "doubts"),
    [
        (5, {}, ["same space", "touch"]),
        (5, FOLLOWS, ["same space"]),
        (5, {"pillar": {"from": "pit", "distance": 10}, **FOLLOWS}, []),
        (-5, {}, ["touch"]),
        (-2.5, {"block_size": [10, 10, 5]}, ["touch"]),
        (-7.5, {"block_size": [10, 10, 5]}, []),
        (-15, {}, []),
    ],
)
def test_mines_that_meet_are_warned_of(tmp_path, z, keys, doubts):
    case = two_mines(tmp_path, model([(5, 5, z), (15, 5, z)]), **keys)
    assert [each for each in ("same space", "touch") if each in " ".join(case.warnings)] == doubts


def test_the_tonnes_that_a_plan_mines_twice(tmp_path):
    case = two_mines(tmp_path, model([(2, 5, 5), (7, 5, 5), (12, 5, 5), (22, 5, 5)], tonnes=600))

    def plan(pit, lower):
        return {
            "pit": SimpleNamespace(period=np.array(pit)),
            "lower": SimpleNamespace(period=np.array(lower)),
        }

    assert mined_twice(case, plan([1, 0], [2, 0, 1, 1])) == {("lower", "pit"): 600}
    assert mined_twice(case, plan([1, 3], [2, 2, 1, 1])) == {("lower", "pit"): 1600}
    assert "mines 600 t twice" in warn_of_mined_twice(case, plan([0, 1], [1, 1, 1, 1]))[0]
    assert warn_of_mined_twice(case, plan([1, 0], [0, 0, 1, 1])) == []


@pytest.mark.parametrize(("share", "warned"), [(0.5, True), (0.75, False)])
def test_a_worst_share_needs_three_scenarios(tmp_path, share, warned):
    case = two_mines(
        tmp_path, model([(5, 5, -5)]), top={"downside": {"share": share, "weight": 1}}, **FOLLOWS
    )
    assert any(each.startswith("downside.share: ") for each in case.warnings) == warned
