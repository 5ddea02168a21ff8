"""The studies as functions, on a mine of four blocks."""

import gc
import json
from threading import Event

import numpy as np
import pytest

import lodeplan
from lodeplan.model.change import Change
from lodeplan.studies.run import Run
from lodeplan.studies.runner import STOPPED, case_of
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
    assert study.summary["headline"][0] == "Only 1 of the study's 3 runs gave a plan."


def test_a_kept_plan_that_breaks_a_hard_limit_says_so_first(tmp_path):
    mill = TOP["destinations"]["mill"] | {"targets": {"tonnes": {"max": 20_000, "hard": True}}}
    case = read_case(tmp_path, top=TOP | {"destinations": {"mill": mill}})
    study = lodeplan.studies.sensitivity(case, "mill.tonnes.max", percent=[-75, 10], **BRIEFLY)
    broken = "The plan breaks the hard max of tonnes at mill in 1 period: at worst 17,801 against 5,000"
    run, (first, *_, cut, raised) = study.runs["value-1"].summary, study.summary["headline"]
    assert run["headline"][0].startswith(broken) and run["warnings"][0].startswith(broken)
    assert first.startswith(f"mill.tonnes.max -75 %: {broken}") and study.summary["warnings"][0] == first
    assert cut.endswith("but only by breaking a hard limit.")
    assert raised.endswith("which is the same, scenario by scenario.")
    assert [each["breaks_hard_limits"] for each in study.summary["values"]] == [False, True, False]


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [("cost", -1, "reverses its sign"), ("price", 500, "far from the definition's 3")],
)
def test_an_unlikely_value_is_warned_of_in_its_run(case, name, value, told):
    run = Run(name="", options=lodeplan.Options(), change=Change(parameter=name, value=value))
    assert told in case_of(run, case).warnings[0]


def test_bad_arguments_are_refused(case):
    with pytest.raises(lodeplan.InputError, match="percent: give this or values, not both"):
        lodeplan.studies.sensitivity(case, "price", values=[1], percent=[1])
    with pytest.raises(lodeplan.InputError, match="case: must be what"):
        lodeplan.studies.compare("complex.yaml")
    with pytest.raises(TypeError, match="count"):
        lodeplan.studies.simulations(case, count=[1, 2])
