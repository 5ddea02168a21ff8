"""A result's tables and figures in Python, new and opened again."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.report.bottlenecks import Bottleneck
from tests.engine.random_complex import write_random_complex
from tests.engine.random_result import random_result
from tests.engine.small_mine import read_case


def as_json(charts):
    return json.loads(json.dumps(dict(charts)))


@pytest.fixture(scope="module", params=range(3))
def written(request, tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("result"), np.random.default_rng(request.param)
    result = random_result(rng, lodeplan.read(write_random_complex(rng, folder)))
    result = replace(result, bottlenecks=(Bottleneck("mill", "tonnes", 1, "max", 5, 0, np.nan, 1, 0.05),))
    if request.param == 1:
        result = replace(result, validation=None, forecast=result.optimization, broken_rules=())
    result.write(folder / "out")
    return result, folder / "out"


def test_every_file_is_a_table(written):
    result, folder = written
    files = {
        path.relative_to(folder).as_posix() for path in folder.rglob("*.csv") if "mines" not in path.parts
    }
    assert {f"{name}.csv" for name in result.tables} == files
    quoted = "validation/" if result.validation else ""
    for name, file in {"schedule": "", "policy": "", "flows": quoted, "risk": quoted}.items():
        ours = getattr(result, name).to_pandas()
        theirs = pd.read_csv(folder / f"{file}{name}.csv", dtype=dict(ours.dtypes))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_an_opened_result_is_the_one_that_was_written(written):
    result, folder = written
    opened = lodeplan.read_result(folder)
    assert (opened.summary, repr(opened)) == (result.summary, repr(result))
    assert list(opened.tables) == list(result.tables)
    assert all(opened.tables[name].equals(result.tables[name]) for name in result.tables)
    assert opened.charts == as_json(result.charts)


def test_figures_get_their_names_in_a_report_that_has_none(written, tmp_path):
    result, folder = written
    report = shutil.copytree(folder, tmp_path / "out") / "report.html"
    text, count = re.subn(r',"name":"[a-z0-9_-]+"},"title"', '},"title"', report.read_text("utf-8"))
    report.write_text(text, "utf-8")
    assert count == len(result.charts)
    titles = {
        name: chart["layout"]["title"] for name, chart in lodeplan.read_result(report.parent).charts.items()
    }
    early = (name for name in result.charts if not name.startswith(("benches-", "specification-")))
    assert titles == {name: result.charts[name]["layout"]["title"] for name in early}


def test_without_a_report_the_profiles_come_from_the_tables(written, tmp_path):
    result, _ = written
    result.write(tmp_path, extras=False)
    expected = as_json(result.charts)
    for chart in expected.values():
        del chart["layout"]["meta"]["name"]
    starts = "cumulative-npv", "cash-flow", "target-", "tonnes-"
    assert as_json(lodeplan.read_result(tmp_path).charts) == {
        name: chart for name, chart in expected.items() if name.startswith(starts)
    }


def test_figures_are_plotlys_and_a_wrong_name_lists_the_others(tmp_path):
    result = random_result(np.random.default_rng(0), read_case(tmp_path))
    figure = result.figures["cumulative-npv"]
    assert list(figure.data[2].y) == result.charts["cumulative-npv"]["data"][2]["y"]
    assert "not validated" in repr(result)
    with pytest.raises(KeyError, match=r"no 'npv' among .*'npv-distribution'"):
        result.figures["npv"]


def test_names_stay_text(tmp_path):
    rule = {"groups": 1, "to": ["007", "NA"]}
    top = {"destinations": {"007": {}, "NA": {}}}
    case = read_case(tmp_path, top=top, materials={"ore": rule, "waste": rule})
    result = random_result(np.random.default_rng(0), case)
    assert set(result.policy["destination"].to_pylist()) == {"007", "NA"}


def test_a_folder_that_is_not_the_result_is_refused(tmp_path):
    result = random_result(np.random.default_rng(0), read_case(tmp_path))
    with pytest.raises(lodeplan.InputError, match="not a result's folder"):
        lodeplan.read_result(tmp_path)
    result.write(tmp_path, extras=False)
    opened = lodeplan.read_result(tmp_path)
    (tmp_path / "schedule.csv").write_text("mine,block\npit,one\n")
    with pytest.raises(lodeplan.InputError, match=r"schedule\.csv: This is no longer as it was written"):
        opened.tables["schedule"]
    (tmp_path / "summary.json").write_text("[]")
    with pytest.raises(lodeplan.InputError, match="replaced or removed after it was opened"):
        opened.tables["risk"]
    with pytest.raises(lodeplan.InputError, match="not the summary of a result"):
        lodeplan.read_result(tmp_path)
