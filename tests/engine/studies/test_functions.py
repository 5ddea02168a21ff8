"""The studies as functions, on a mine of four blocks."""

import gc
import json
from threading import Event

import numpy as np
import pytest

import lodeplan
from lodeplan.studies.runner import STOPPED
from tests.engine.small_mine import read_case

BRIEFLY = {"iterations": 200, "threads": 1}
TOP = {
    "parameters": {"price": 3, "cost": 1},
    "destinations": {"mill": {"cash": {"net": "(price - cost) * tonnes"}}},
}


@pytest.fixture
def case(tmp_path):
    return read_case(tmp_path, top=TOP)


def test_a_study_of_a_changed_case_has_tables_runs_and_a_folder(case, tmp_path):
    seen, changed = [], case.with_parameter("cost", 2)
    study = lodeplan.studies.sensitivity(
        changed, "price", values=np.array([4]), on_progress=seen.append, **BRIEFLY
    )
    table = study.tables["sensitivity"].to_pydict()
    assert table["price"] == [None, 4]
    assert table["Objective"][1] == pytest.approx(2 * table["Objective"][0])
    assert [each for each in study.summary["warnings"] if "departs" in each] == [
        "The case departs from its definition: cost = 2."
    ]
    fractions = [each.fraction for each in seen]
    assert fractions == sorted(fractions)
    assert seen[-1].phase.startswith("price = 4: ")

    study.write(tmp_path / "study")
    assert json.loads((tmp_path / "study/study.json").read_bytes()) == study.summary
    run = study.runs["value-1"]
    del study
    gc.collect()
    assert run.risk.equals(lodeplan.read_result(tmp_path / "study/runs/value-1").risk)

    kept = lodeplan.studies.sensitivity(
        case, "price", percent=[10], plan=tmp_path / "study/runs/base", **BRIEFLY
    )
    with pytest.raises(FileExistsError, match="would replace the input schedule"):
        kept.write(tmp_path / "study")


def test_a_stop_concludes_from_the_finished_runs(case):
    stop = Event()

    def on_progress(now):
        if now.phase.startswith("deterministic"):
            stop.set()

    study = lodeplan.studies.compare(case, on_progress=on_progress, stop=stop, **BRIEFLY)
    assert [run["error"] for run in study.summary["runs"]] == [None, STOPPED, STOPPED]
    assert list(study.runs) == ["stochastic"]


def test_bad_arguments_are_refused(case):
    with pytest.raises(lodeplan.InputError, match="percent: give this or values, not both"):
        lodeplan.studies.sensitivity(case, "price", values=[1], percent=[1])
    with pytest.raises(lodeplan.InputError, match="case: must be what"):
        lodeplan.studies.compare("complex.yaml")
    with pytest.raises(TypeError, match="count"):
        lodeplan.studies.simulations(case, count=[1, 2])
