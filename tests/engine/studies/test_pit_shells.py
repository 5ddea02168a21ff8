"""Pit shells, on a section small enough to try every pit."""

from itertools import pairwise, product
from threading import Event

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.studies.pit_shells.best_and_worst import mined_in_order
from tests.engine.small_mine import read_case
from tests.engine.solving import rock, write

WIDE, DEEP, SIMULATIONS = 7, 3, 4
X, DEPTH = np.indices((WIDE, DEEP)).reshape(2, -1)
FACTORS = [0.3, 0.5, 0.75, 1, 2]
MILL = {"cash": {"sales": "1000 * cu_mass", "milling": "-4 * tonnes"}}
PITS = np.array(
    [
        np.array(floors)[X] > DEPTH
        for floors in product(range(DEEP + 1), repeat=WIDE)
        if all(abs(one - other) <= 1 for one, other in pairwise(floors))
    ]
)


def section(folder, seed=0, mill=MILL, mine=(), **keys):
    rng = np.random.default_rng(seed)
    grades = (rng.gamma(0.7, 0.9, len(X)) * rng.gamma(4, 0.25, (SIMULATIONS + 1, len(X)))).round(3)
    blocks = {"x": 10 * X, "z": -10 * DEPTH} | {f"cu_{at}": own for at, own in enumerate(grades, 1)}
    pit = rock("mill", "dump", groups=3) | {
        "slope": 45,
        "block_size": [10, 10, 10],
        "cash": {"mining": "-3 * tonnes"},
    }
    pit |= {"simulations": {"optimize": f"1-{SIMULATIONS}", "validate": SIMULATIONS + 1}} | dict(mine)
    return lodeplan.read(write(folder, blocks, pit, destinations={"mill": mill, "dump": {}}, **keys)), grades[
        :-1
    ]


def values(grades, factor=1):
    return 10 * (np.maximum(factor * 10 * grades - 4, 0) - 3)


def best_pit(worth):
    return PITS[(PITS @ worth).argmax()]


@pytest.mark.parametrize("seed", range(2))
def test_shells_and_probabilities_are_those_of_trying_every_pit(tmp_path, seed):
    fixed = {"site": {"cash": {"overheads": -500}}, "tax": {"rate": 0.3, "depreciation_years": 1}}
    case, grades = section(tmp_path, seed, **fixed)
    study = lodeplan.studies.shells(case, factors=[each for each in FACTORS if each != 1])
    blocks = study.tables["mines/pit/shells"].to_pandas()
    assert blocks.shell.nunique() > 2
    for found, factor in zip(study.summary["shells"], FACTORS, strict=True):
        pit = best_pit(values(grades, factor).mean(axis=0))
        assert blocks.shell.between(1, found["shell"]).tolist() == pit.tolist()
        ore = grades[:, pit][grades[:, pit] > 0.4]
        assert found["value"] == pytest.approx(values(grades).mean(axis=0) @ pit)
        assert (found["ore"], found["tonnes"]) == pytest.approx((10 * len(ore) / SIMULATIONS, 10 * pit.sum()))
        assert found["grades"]["cu"] == (pytest.approx(ore.mean()) if len(ore) else None)
    assert blocks.probability.tolist() == np.mean(list(map(best_pit, values(grades))), axis=0).tolist()
    assert "Left out are fixed costs, capital" in study.summary["headline"][-1]


def test_the_factor_scales_the_lines_that_are_labelled_as_revenue_and_no_other_income(tmp_path):
    cash = {"sales": "1000 * cu_mass", "charges": "-5 * tonnes", "rebate": "tonnes"}
    case, grades = section(tmp_path, mill={"cash": cash, "accounts": {"sales": "revenue", "rebate": "other"}})
    shell = lodeplan.studies.shells(case, factors=[0.5]).tables["mines/pit/shells"]["shell"].to_numpy()
    assert (shell == 1).tolist() == best_pit(values(grades, 0.5).mean(axis=0)).tolist()


def test_the_best_and_the_worst_case_of_two_shells(tmp_path):
    """Two columns of waste over ore, at one block a period. The second pays only above half the revenue."""
    blocks = {"x": [0, 0, 90, 90], "z": [10, 0, 10, 0], "cu": [0, 5, 0, 1.5]}
    targets = {"tonnes": {"max": "10 * fleet", "over": 99}}
    pit = rock("mill", "dump") | {"slope": 45, "block_size": [10, 10, 10], "cash": {"mining": "-3 * tonnes"}}
    keys = {"destinations": {"mill": MILL, "dump": {}}, "investments": {"fleet": {"cost": 5, "life": 1}}}
    study = lodeplan.studies.shells(
        lodeplan.read(write(tmp_path, blocks, pit | {"targets": targets}, **keys)), factors=[0.5]
    )
    discount, whole = 1.1 ** -np.arange(1, 5), study.summary["shells"][1]
    assert whole["best_case"] == pytest.approx(discount @ [-30, 430, -30, 80])
    assert whole["worst_case"] == pytest.approx(discount @ [-30, -30, 255, 255])
    assert any(each.startswith("The ultimate pit takes 4 periods") for each in study.summary["warnings"])


def test_a_period_ends_when_any_capacity_is_full(tmp_path):
    complex, worth = read_case(tmp_path).complex, np.array([-10.0, 60.0])
    uses = np.array([[10, 10], [0, 6]])  # of the fleet and the mill, by the waste and the ore
    mined = mined_in_order(complex, worth, uses, np.array([[15, 15, 15], [0, 4, 4]]))
    assert mined == (pytest.approx(1.1 ** -np.arange(1, 4) @ [-10, 40, 20]), 3)
    assert mined_in_order(complex, worth, uses, np.array([[15, 15, 15], [3, 0, 0]])) == (
        pytest.approx(20 / 1.1),
        None,
    )


def test_the_written_model_gives_phases_and_is_not_replaced_while_it_is_an_input(tmp_path):
    study = lodeplan.studies.shells(section(tmp_path)[0], factors=FACTORS)
    study.write(out := tmp_path / "shells")
    shell = pd.read_csv(out / "mines/pit/shells.csv").shell
    phase = "if(shell > 4, 0, (shell > 0) + (shell > 2))"
    mine = {"block_model": "shells/mines/pit/with_shells.csv", "derived": {"pushback": phase}}
    phased = section(tmp_path, mine=mine | {"phases": {"column": "pushback"}})[0]
    assert (
        phased.deposits["pit"].columns["phases"].tolist()
        == shell.map([0, 1, 1, 2, 2, 0].__getitem__).tolist()
    )
    with pytest.raises(FileExistsError, match="would replace the input with_shells"):
        lodeplan.studies.shells(phased, factors=[1]).write(out)


def test_a_pit_that_does_not_pay_is_empty(tmp_path):
    study = lodeplan.studies.shells(
        section(tmp_path, mine={"cash": {"mining": "-900 * tonnes"}})[0], factors=[1]
    )
    study.write(tmp_path / "shells")
    assert (
        study.summary["headline"][0].startswith("No pit pays") and study.summary["shells"][0]["blocks"] == 0
    )


def test_no_revenue_and_a_stop_are_errors(tmp_path):
    with pytest.raises(lodeplan.PlanError, match="No block earns revenue"):
        lodeplan.studies.shells(section(tmp_path, mill={"cash": {"milling": "-tonnes"}})[0])
    (stop := Event()).set()
    with pytest.raises(lodeplan.LodeplanError, match="stopped"):
        lodeplan.studies.shells(section(tmp_path)[0], stop=stop)
