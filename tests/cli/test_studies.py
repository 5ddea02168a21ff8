"""`evaluate`, `solve --start` and the studies, on one tiny pit. They run in this process, to be quick."""

import json
import shutil
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from lodeplan.studies import runner, study_from_json
from lodeplan.studies.conclusion import conclude
from lodeplan.studies.run import Run
from lodeplan_cli.main import main

BRIEFLY = ("--iterations", 2000, "--threads", 1)
DEFINITION = """\
format: 1
name: <img src=x onerror=alert(1)>
periods: 3
discount_rate: 0.1
attributes: {cu: "%"}
parameters: {price: 2000}
mines:
  pit:
    block_model: pit.csv
    block_size: [10, 10, 10]
    slope: 45
    simulations: {optimize: 1-4, validate: 5-8}
    materials: {rock: {groups: 4, to: [mill, pile, dump]}}
    cash: {mining: -2 * tonnes}
    targets: {tonnes: {max: 3000, over: 20}}
stockpiles:
  pile: {to: [mill], cash: {rehandling: -0.5 * reclaimed_tonnes}}
destinations:
  mill:
    cash: {sales: price * cu_mass - 10 * tonnes}
    targets: {tonnes: {max: 1200, over: 60}}
  dump: {}
"""


def lodeplan(*arguments, code=0):
    assert main(list(map(str, [*arguments, *BRIEFLY]))) == code


def read_json(path):
    return json.loads(path.read_bytes())


def variant(definition, folder, old, new):
    assert old in DEFINITION
    shutil.copy(definition.with_name("pit.csv"), folder)
    (folder / "complex.yaml").write_text(DEFINITION.replace(old, new))
    return folder / "complex.yaml"


@pytest.fixture(scope="module")
def definition(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("pit"), np.random.default_rng(0)
    blocks = pd.DataFrame(np.argwhere(np.ones((6, 5, 3))) * 10 + 5, columns=list("xyz")).assign(tonnes=100)
    trend = rng.lognormal(-0.2, 0.5, len(blocks))
    grades = {
        f"cu_{number}": (trend * rng.lognormal(0, 0.3, len(blocks))).round(3) for number in range(1, 13)
    }
    blocks.assign(**grades).to_csv(folder / "pit.csv", index=False)
    (folder / "complex.yaml").write_text(DEFINITION)
    return folder / "complex.yaml"


@pytest.fixture(scope="module")
def compared(definition):
    lodeplan("compare", definition, "--out", definition.parent / "study")
    return definition.parent / "study"


@pytest.fixture
def plan(compared):
    return compared / "runs/stochastic"


def test_compare_gives_paired_differences_of_its_runs_own_figures(compared, definition, referee):
    study = read_json(compared / "study.json")
    assert list(study["methods"]) == ["stochastic", "deterministic", "sequential"]
    judged = referee(definition, compared / "runs/deterministic")["validation"]
    assert study["methods"]["deterministic"]["npv"] == pytest.approx(judged["npv"])
    assert len(study["differences"]) == 6
    for each in study["differences"]:
        ours, theirs = (
            pd.read_csv(compared / "runs" / each[key] / "validation/values.csv")[each["measure"]]
            for key in ("plan", "baseline")
        )
        assert each["mean"] == pytest.approx(ours.mean() - theirs.mean())
        assert each["gain"] == pytest.approx(ours.mean() / theirs.mean() - 1)
        assert each["low"] < each["mean"] < each["high"]
    targets = pd.read_csv(compared / "tables/targets.csv").set_index("Location").deterministic
    assert targets["mill"] == pytest.approx(judged["targets_met"]["mill.tonnes"], abs=1e-3)
    assert load_workbook(compared / "study.xlsx").sheetnames[:2] == ["Methods", "Paired differences"]
    assert "<img src=x" not in (compared / "report.html").read_text("utf-8")


def test_a_forecast_is_drawn_over_its_own_band(compared):
    traces = read_json(compared / "charts/cumulative-npv.json")["data"]
    forecasts = {trace["xaxis"]: trace["y"][-1] for trace in traces if trace["name"] == "Forecast"}
    promised = read_json(compared / "runs/deterministic/summary.json")["forecast"]["npv"]
    assert (list(forecasts), forecasts["x2"]) == (["x2", "x3"], pytest.approx(promised))


def test_a_conclusion_needs_only_the_runs_folders(compared, tmp_path):
    told = read_json(compared / "study.json")
    runs = [Run.from_json({key: run[key] for key in run if key != "error"}) for run in told["runs"]]
    folders = {run.name: shutil.copytree(compared / "runs" / run.name, tmp_path / run.name) for run in runs}
    conclude(study_from_json(told["study"]), runs, folders, {}).write(tmp_path / "again")
    assert read_json(tmp_path / "again/study.json") == told


def test_a_method_that_cannot_apply_is_named_and_its_old_result_goes(compared, definition, tmp_path, capsys):
    shutil.copytree(compared, tmp_path / "study")
    (tmp_path / "study/tables/notes.csv").write_text("my own")
    fixed = variant(definition, tmp_path, "slope: 45", "fixed_period: period")
    blocks = pd.read_csv(tmp_path / "pit.csv")
    blocks.assign(period=3 - blocks.z // 10).to_csv(tmp_path / "pit.csv", index=False)
    lodeplan("compare", fixed, "--out", tmp_path / "study")
    study = read_json(tmp_path / "study/study.json")
    assert list(study["methods"]) == ["stochastic", "deterministic"]
    assert "fixed_period" in study["runs"][2]["error"]
    assert "No result for sequential" in capsys.readouterr().out
    assert not (tmp_path / "study/runs/sequential").exists()
    assert (tmp_path / "study/tables/notes.csv").exists()


def test_ctrl_c_concludes_from_the_runs_that_had_their_full_time(definition, tmp_path, monkeypatch):
    solve_run = runner.solve_run

    def interrupted(case, run, *rest):
        if run.simulations == 2:
            signal.raise_signal(signal.SIGINT)
        return solve_run(case, run, *rest)

    monkeypatch.setattr(runner, "solve_run", interrupted)
    lodeplan("simulations", definition, "--out", tmp_path, "--seeds", 1)
    study = read_json(tmp_path / "study.json")
    assert [run["error"] for run in study["runs"]] == [None, runner.STOPPED, runner.STOPPED]
    assert study["enough"] is None


def test_every_count_of_simulations_is_judged_on_the_same_unseen_ones(definition, tmp_path):
    lodeplan("simulations", definition, "--out", tmp_path, "--counts", 4, 1, "--seeds", 2)
    for point in read_json(tmp_path / "study.json")["counts"]:
        runs = [tmp_path / f"runs/count-{point['count']}-seed-{seed}" for seed in (0, 1)]
        for run in runs:
            assert len(pd.read_csv(run / "scenarios.csv")) == point["count"]
            assert pd.read_csv(run / "validation/scenarios.csv").simulation.tolist() == [5, 6, 7, 8]
        unseen = sorted(read_json(run / "summary.json")["validation"]["objective"] for run in runs)
        assert point["validation"] == pytest.approx(
            {"min": unseen[0], "max": unseen[1], "mean": np.mean(unseen)}
        )
    assert pd.read_csv(tmp_path / "tables/counts.csv").Simulations.tolist() == [1, 4]


def test_sensitivity_keeps_the_plan_or_makes_a_new_one(definition, plan, referee, tmp_path):
    lodeplan("sensitivity", definition, "price", "--percent", -50, "--plan", plan, "--out", tmp_path / "kept")
    lodeplan(
        "sensitivity", definition, "price", "--values", 1000, "--optimize-again", "--out", tmp_path / "new"
    )
    for name in ("schedule.csv", "groups.csv", "policy.csv"):
        assert (tmp_path / "kept/runs/value-1" / name).read_bytes() == (plan / name).read_bytes()
    judged = referee(variant(definition, tmp_path, "2000", "1000"), tmp_path / "kept/runs/value-1")
    kept, new = (read_json(tmp_path / name / "study.json")["values"][1] for name in ("kept", "new"))
    assert kept["objective"] == pytest.approx(judged["validation"]["objective"])
    assert kept["difference"]["high"] < 0
    assert new["objective"] > kept["objective"]


def test_evaluate_keeps_a_plan_under_new_simulations(definition, plan, referee, tmp_path, capsys):
    new = variant(definition, tmp_path, "optimize: 1-4, validate: 5-8", "optimize: 5-8, validate: 9-12")
    lodeplan("evaluate", new, shutil.make_archive(tmp_path / "plan", "zip", plan), "--out", tmp_path / "risk")
    for name in ("schedule.csv", "groups.csv", "policy.csv"):
        assert (tmp_path / "risk" / name).read_bytes() == (plan / name).read_bytes()
    validated = read_json(plan / "summary.json")["validation"]["objective"]
    assert referee(new, tmp_path / "risk")["objective"] == pytest.approx(validated, rel=1e-3)
    assert "breaks no mining rule" in capsys.readouterr().out


def test_a_bare_schedule_gets_a_policy(definition, plan, referee, tmp_path):
    [exported] = plan.glob("mines/pit/scheduled.csv")
    lodeplan("evaluate", definition, exported, "--out", tmp_path)
    assert (tmp_path / "schedule.csv").read_bytes() == (plan / "schedule.csv").read_bytes()
    assert referee(definition, tmp_path)["objective"] > 0.9 * read_json(plan / "summary.json")["objective"]
    assert read_json(tmp_path / "summary.json")["method_details"]["policy"] == "optimized"


def test_a_plan_that_breaks_rules_and_hard_targets_is_still_valued(definition, tmp_path, capsys):
    hard = variant(definition, tmp_path, "max: 3000, over: 20", "max: 150, hard: true")
    (tmp_path / "theirs.csv").write_text("x,y,z,period\n25,25,5,1\n5,5,25,1\n")
    lodeplan("evaluate", hard, tmp_path / "theirs.csv", "--out", tmp_path / "risk")
    told = capsys.readouterr().out
    assert "`slope` is broken at 1 block. Block 37 at (25, 25, 5)" in told
    assert "misses its hard max of 150 in period 1" in told
    assert pd.read_csv(tmp_path / "risk/broken_rules.csv").block.tolist() == [37]


def test_solve_holds_the_first_periods_of_its_start(definition, compared, tmp_path):
    start = compared / "runs/sequential"
    lodeplan("solve", definition, "--start", start, "--hold", 1, "--out", tmp_path)
    before, after = (pd.read_csv(Path(folder, "schedule.csv")).period for folder in (start, tmp_path))
    assert ((before == 1) == (after == 1)).all()
    assert read_json(tmp_path / "summary.json")["method_details"]["hold"] == 1


def test_no_command_replaces_the_plan_that_it_reads(definition, compared, plan, capsys):
    for arguments in (
        ("evaluate", definition, plan, "--out", plan),
        ("solve", definition, "--start", plan, "--out", plan),
        ("sensitivity", definition, "price", "--values", 1, "--plan", plan, "--out", compared),
    ):
        lodeplan(*arguments, code=2)
        assert "would replace the input schedule.csv" in capsys.readouterr().err
    lodeplan("compare", definition, "--out", plan, code=2)
    assert (compared / "study.json").exists()


def test_a_number_that_the_shell_has_split_is_refused(call):
    done = call("sensitivity", "any.yaml", "price", "--values", 7, "000", 9, 500, "--out", "study", code=2)
    assert "write 7000, not 7 000" in done.stderr
