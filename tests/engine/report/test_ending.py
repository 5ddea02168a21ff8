"""The last period of processing, and stockpiles that serve as dumps."""

import numpy as np
import pytest

import lodeplan
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.report.result import Result
from lodeplan_cli.summary import describe
from tests.engine.solving import write

MILL = {"cash": {"sales": "1000 * cu_mass - tonnes"}}
SPLIT = {"products": {"concentrate": {"recovery": {"tonnes": 0.1, "cu": 1}, "to": ["buyer"], "delay": 1}}}


def result_of(folder, reclaimed, pile=(), **keys):
    """Ore is stockpiled in period 1, and these shares are reclaimed. Waste is dumped in period 2."""
    materials = {"ore": {"groups": 1, "to": ["pile"]}, "waste": {"groups": 1, "to": ["dump"]}}
    keys["destinations"] = {"mill": MILL, "dump": {"cash": {"cost": "-tonnes"}}} | keys.get(
        "destinations", {}
    )
    blocks = {"cu": [1, 0], "material": ["ore", "waste"]}
    stockpiles = {"pile": {"to": ["mill"], "cash": {"rehandling": "-reclaimed_tonnes"}} | dict(pile)}
    case = lodeplan.read(
        write(folder, blocks, {"materials": materials}, periods=4, stockpiles=stockpiles, **keys)
    )
    streams = {("pile", "", "mill"): np.array(reclaimed, float)[:, None]}
    mine = MinePlan(period=np.array([1, 2]), destination=np.full(2, -1), groups={}, policy={})
    plan = Plan(mines={"pit": mine}, streams=streams)
    outcome = evaluate(case.complex, case.optimization, plan, streams)
    return Result(case=case, plan=plan, optimization=outcome, options=lodeplan.Options(iterations=1))


@pytest.mark.parametrize(
    ("reclaimed", "keys", "last", "told"),
    [
        ([0, 0.5, 1, 0], {}, 3, "Mining ends in period 2 of 4, and processing in period 3."),
        ([1, 0, 0, 0], {}, 1, "Mining ends in period 2 of 4, and processing in period 1."),
        ([0, 1 - 1e-9, 0, 1], {}, 2, "Mining and processing end in period 2 of 4."),
        ([0, 0, 0, 0], {}, 0, "Mining ends in period 2 of 4."),
        ([0, 0, 1, 0], {"destinations": {"mill": SPLIT, "buyer": MILL}}, 3, "processing in period 3."),
        (
            [1, 0, 0, 0],
            {
                "destinations": {"mill": {"formulas": {"copper": "0.9 * cu_mass"}}},
                "site": {"cash": {"sales": "1000 * mill.copper", "cover": "-dump.tonnes"}},
            },
            1,
            "processing in period 1.",
        ),
    ],
)
def test_processing_ends_with_the_last_feed_of_a_plant(reclaimed, keys, last, told, tmp_path):
    summary = result_of(tmp_path, reclaimed, **keys).summary
    assert (summary["mine_life"], summary["last_processing_period"]) == (2, last)
    assert any(line.endswith(told) for line in summary["headline"])


def test_the_ending_reaches_the_report_and_the_command_line(tmp_path):
    result = result_of(tmp_path, [0, 0, 0.25, 0])
    result.write(tmp_path / "out")
    report, printed = (tmp_path / "out/report.html").read_text(), " ".join(" ".join(describe(result)).split())
    assert "of 4 planned; processing to period 3" in report
    assert "Processing ends in period 3 of 4." in printed
    for text in report, printed:
        assert "pile serves as a free dump: it ends with 8 t, 75 % of what it received" in text


@pytest.mark.parametrize(
    ("share", "pile", "keys", "warned"),
    [
        (0.5, {}, {}, True),
        (0, {}, {}, True),  # the mill never runs
        (0.5, {"targets": {"tonnes": {"max": 50, "over": 1}}}, {}, True),
        (0.9, {}, {}, False),
        (0.5, {"opening": {"tonnes": 10, "cu": 1}}, {}, False),
        (0.5, {"formulas": {"left": "tonnes"}, "cash": {"cover": "if(period > 3, -left, 0)"}}, {}, False),
        (0.5, {}, {"site": {"cash": {"cover": "-pile.tonnes"}}}, False),
        (0.5, {"targets": {"tonnes": {"min": 5, "under": 1}}}, {}, False),
        (0.5, {}, {"destinations": {"mill": {"cash": {"haulage": "-tonnes"}}}}, False),
    ],
)
def test_a_stockpile_that_keeps_its_rock_for_nothing_is_a_free_dump(share, pile, keys, warned, tmp_path):
    warnings = result_of(tmp_path, [0, share, 0, 0], pile, **keys).summary["warnings"]
    assert any("free dump" in warning for warning in warnings) == warned
