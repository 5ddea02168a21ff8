"""The worked examples in docs/risk.md, on the plans that the page describes."""

import re
from pathlib import Path

import numpy as np
import pytest

import lodeplan
from lodeplan.analysis.bottlenecks import bottlenecks
from lodeplan.model.plan import MinePlan
from lodeplan.report.bottlenecks import target_totals
from tests.engine.random_result import random_result
from tests.engine.report.test_economics import figures

PARTS = (Path(__file__).parents[3] / "docs/risk.md").read_text("utf-8").split("\n## ")[1:]


def write_example(folder, part):
    blocks, definition = re.findall(r"```\w+\n(.*?)```", part, re.DOTALL)
    (folder / re.search(r"\w+\.csv", definition)[0]).write_text(blocks)
    (folder / "case.yaml").write_text(definition)
    return folder / "case.yaml"


def planned(case, *schedules):
    plan = {
        name: MinePlan(
            period=np.array(period, int), destination=np.full(len(period), -1), groups={}, policy={}
        )
        for name, period in zip(case.complex.mines, schedules, strict=True)
    }
    return random_result(np.random.default_rng(0), case, plan)


def quoted(part):
    return " ".join(re.findall(r"^> (.*)", part, re.MULTILINE))


def row(part, title):
    return figures(re.search(rf"^\| {title} (.*)", part, re.MULTILINE)[1])


def test_pit_to_underground(tmp_path):
    case, block = lodeplan.read(write_example(tmp_path, PARTS[0])), np.arange(6)
    results = [planned(case, block < depth, block >= depth + bool(depth)) for depth in range(6)]
    assert [each.summary["objective"] / 1e6 for each in results] == row(PARTS[0], "Mean NPV,")
    assert results[3].optimization.npv.tolist() == [8e6, 18e6]
    assert quoted(PARTS[0]) in results[3].summary["headline"]


def test_cargoes(tmp_path):
    result = planned(lodeplan.read(write_example(tmp_path, PARTS[1])), [1, 2])
    assert quoted(PARTS[1]) in result.summary["headline"]
    totals = target_totals(bottlenecks(result.case.complex, result.optimization))
    assert [each.quantity for each in totals] == ["si_grade", "fe_grade"]
    for each in totals:
        assert each[3:6] == pytest.approx(row(PARTS[1], each.quantity), rel=1e-3)


def test_the_downside(tmp_path):
    case = lodeplan.read(write_example(tmp_path, PARTS[2]))
    summaries = {"first": planned(case, [1, 0]).summary, "second": planned(case, [0, 1]).summary}
    for name, each in summaries.items():
        assert [each["npv"]["mean"], each["worst_share"], each["objective"]] == pytest.approx(
            row(PARTS[2], name)
        )
    assert quoted(PARTS[2]) in summaries["first"]["headline"]
