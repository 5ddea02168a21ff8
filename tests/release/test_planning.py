"""A release's result folder opens, and its script and commands run."""

import csv
import io
import json
import runpy
import shutil
from pathlib import Path

import pytest

import lodeplan
from lodeplan_cli.main import main
from tests.release.fixtures import RELEASES
from tests.service.client import PASSWORD


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def in_a_copy(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))


def rows(path):
    """As a program reads them. The table by period is for people, and has gained a byte-order mark."""
    encoding = "utf-8-sig" if Path(path).name == "periods.csv" else "utf-8"
    return list(csv.DictReader(Path(path).read_text(encoding).splitlines()))


def keys(value, place=""):
    if isinstance(value, dict):
        for key, its in value.items():
            yield f"{place}.{key}"
            yield from keys(its, f"{place}.{key}")


def test_a_result_opens_with_its_summary_tables_and_figures():
    result = lodeplan.read_result("result")
    assert result.summary == json.loads(Path("result/summary.json").read_text())
    files = [*Path("result").glob("*.csv"), *Path("result").glob("validation/*.csv")]
    lengths = {file.relative_to("result").with_suffix("").as_posix(): len(rows(file)) for file in files}
    assert {name: len(table) for name, table in result.tables.items()} == lengths
    median = next(trace for trace in result.figures["cumulative-npv"].data if trace.name == "P50")
    assert median.y[-1] == pytest.approx(result.summary["validation"]["npv"]["p50"])


def test_a_result_is_read_evaluated_and_started_from():
    case, then = lodeplan.read("complex.yaml"), json.loads(Path("result/summary.json").read_text())
    plan = lodeplan.read_plan(case, "result")
    assert not plan.warnings

    evaluated = lodeplan.assess(case, plan, iterations=100, threads=1)
    evaluated.write("again")
    assert evaluated.summary["method_details"]["policy"] == "kept"
    assert evaluated.summary["objective"] == pytest.approx(then["objective"], rel=1e-4)  # streams are new
    for name in ("schedule.csv", "groups.csv", "policy.csv"):
        for old, new in zip(rows(f"result/{name}"), rows(f"again/{name}"), strict=True):
            assert old.items() <= new.items()

    started = lodeplan.solve(case, iterations=100, threads=1, start=plan, hold=1)
    started.write("later")
    assert started.summary["objective"] >= then["objective"] * (1 - 1e-9)
    held = [[row["period"] == "1" for row in rows(f"{name}/schedule.csv")] for name in ("result", "later")]
    assert held[0] == held[1] and any(held[0])

    assert set(keys(then)) - set(keys(started.summary)) == set()
    for old in Path("result").rglob("*.*"):
        new = "later" / old.relative_to("result")
        assert new.exists()
        if old.suffix == ".csv":
            assert rows(old)[0].keys() <= rows(new)[0].keys(), new


def test_the_script_runs():
    assert runpy.run_path("script.py")["risk"].summary["objective"] > 0


def test_the_commands_run(monkeypatch, capsys):
    monkeypatch.delenv("LODEPLAN_DATABASE_URL", raising=False)
    for line in Path("commands.txt").read_text().splitlines():
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PASSWORD.encode())))
        assert main(line.split()) == 0, f"{line}\n{capsys.readouterr().err}"
