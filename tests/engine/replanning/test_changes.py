"""What reaches back to mined blocks, and what a planner may change on the way to next year's complex."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

import lodeplan
from lodeplan.analysis.moved import moved_tonnes
from lodeplan.model.broken_rules import broken_rules
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.replanning.test_same_future import finish
from tests.engine.solving import rock, write

MILL = {"mill": {"cash": {"copper": "1000 * cu_mass"}}}
PIT = rock("mill") | {"block_size": [10, 10, 10], "slope": 45}
# A section of five columns and two benches, from the top one down.
SECTION = {"x": [5, 15, 25, 35, 45] * 2, "y": 5, "z": [15] * 5 + [5] * 5, "cu": 1.0}


def again(path, periods, phase=None, streams=None, **settings):
    """Plans again from a schedule, by mine or of `pit`. Gives the case, its start, and what was made."""
    case, folder = lodeplan.read(path), path.parent
    mines = {
        name: MinePlan(
            period=np.array(own),
            destination=np.full(len(own), -1),
            groups={},
            policy={},
            phase=phase and np.array(phase),
        )
        for name, own in (periods if isinstance(periods, dict) else {"pit": periods}).items()
    }
    if not (folder / "result").exists():
        finish(case, Plan(mines=mines, streams=streams or {}), folder / "result")
    made = lodeplan.replan(path, folder / "result", folder / "next", **settings)
    new = lodeplan.read(made.definition)
    start = lodeplan.read_plan(new, made.start)
    assert not broken_rules(new, start)
    return new, start, made


def earliest(case):
    return (case.rules.earliest + 1).tolist()


def survey(folder, heights):
    """Level over each column of SECTION."""
    rows = [
        (x, y, z) for at, z in enumerate(heights) for x in (10 * at + 1e-4, 10 * at + 10) for y in (-1, 11)
    ]
    pd.DataFrame([(-1, -1, heights[0]), (-1, 11, heights[0]), *rows], columns=[*"xyz"]).to_csv(
        folder / "survey.csv", index=False
    )
    return {"pit": folder / "survey.csv"}


def test_a_lag_counts_from_when_its_block_was_mined_year_after_year(tmp_path):
    lags = {"lags.csv": {"block": [2, 3, 4], "needs": [1, 1, 1], "lag": [1, 3, 5]}}
    path = write(
        tmp_path,
        {"cu": [1] * 4},
        rock("mill") | {"precedence": "lags.csv"},
        lags,
        destinations=MILL,
        periods=5,
    )
    case, start, made = again(path, [1, 3, 4, 0])
    assert earliest(case) == [1, 3, 5] and start["pit"].period.tolist() == [2, 3, 0]
    early = replace(start, mines={"pit": replace(start["pit"], period=np.array([2, 2, 0]))})
    assert [(row.rule, row.block) for row in broken_rules(case, early)] == [("mined", 3)]
    assert earliest(again(made.definition, [2, 3, 0], after=2)[0]) == [1, 3]


@pytest.mark.parametrize("first, second", [("pit", "deep"), ("deep", "pit")])
def test_a_pillar_holds_round_what_either_mine_has_mined(tmp_path, first, second):
    own = rock("mill") | {"block_model": "pit.csv", "precedence": "none.csv"}
    mines = {"pit": own, "deep": own | {"pillar": {"from": "pit", "distance": 1}}}
    path = write(
        tmp_path,
        {"cu": [1] * 4},
        {},
        {"none.csv": {"block": [], "needs": []}},
        destinations=MILL,
        mines=mines,
    )
    case, *_ = again(path, {name: [1, 0, 0, 0] if name == first else [0, 0, 0, 2] for name in mines})
    barred = dict(
        zip(mines, np.split(case.rules.earliest == 2, [len(case.deposits["pit"].centres)]), strict=True)
    )
    assert barred[second].tolist() == [True, True, False, False] and not barred[first].any()


def test_columns_of_periods_and_surfaces_move_on(tmp_path):
    survey(tmp_path, [10, 20, 20, 20, 20])
    columns = {"permit": [1, 2, 3, 4] + [None] * 6, "due": [None, 3] + [None] * 8}
    limits = {
        "restrict": [{"surface": "survey.csv", "periods": "1-3"}, {"surface": "survey.csv", "periods": 1}],
        "force": [{"surface": "survey.csv", "by": 1}, {"surface": "survey.csv", "by": 4}],
    }
    keys = PIT | {"earliest_period": "permit", "latest_period": "due"}
    path = write(
        tmp_path,
        SECTION | columns,
        keys,
        destinations=MILL,
        periods=4,
        first_year=2030,
        period_years=[0.5, 1],
    )
    case, *_ = again(path, [1, 2] + [0] * 8)
    assert earliest(case)[:4] == [1, 2, 3, 1] and case.rules.latest[0] + 1 == 2
    assert (case.complex.name, case.complex.first_year) == ("Test, from 2030.50", 2030.5)

    (other := tmp_path / "other").mkdir()
    survey(other, [10, 20, 20, 20, 20])
    case, *_ = again(write(other, SECTION, PIT | limits, destinations=MILL, periods=4), [1] + [0] * 9)
    surfaces = case.complex.mines["pit"].surfaces
    assert [each.until for each in surfaces.restrict] == [2] and [each.by for each in surfaces.force] == [3]


def test_a_survey_takes_the_place_of_what_was_planned(tmp_path):
    path = write(tmp_path, SECTION, PIT | {"sinking_rate": 1}, destinations=MILL)
    case, start, made = again(
        path, [1, 1, 1, 2, 0, 0, 2, 0, 0, 0], surveys=survey(tmp_path, [10, 14, 10, 10, 20])
    )
    assert case.deposits["pit"].numbers.tolist() == [2, 5, 6, 7, 8, 9, 10]
    assert case.optimization.rock["pit"].values["tonnes"][0, 0] == pytest.approx(4, rel=1e-3)
    # What was left behind comes first, and the block under it has to wait.
    assert start["pit"].period.tolist() == [1, 0, 0, 2, 0, 0, 0]
    assert "part of 1 block that the plan had mined, and takes 1" in made.notes[0]
    assert "another period for 1 block" in made.notes[1]


def test_a_newer_model_may_have_other_blocks(tmp_path):
    path = write(
        tmp_path, SECTION, rock("mill") | {"slope": 45, "block_size": [10, 10, 10]}, destinations=MILL
    )
    newer = pd.DataFrame(SECTION | {"tonnes": 10, "cu": 2.0}).drop(0)  # already depleted there
    newer.loc[10] = {"x": 35, "y": 5, "z": 25, "cu": 0, "tonnes": 10}
    newer.iloc[::-1].to_csv(tmp_path / "newer.csv", index=False)
    case, start, _ = again(path, [1, 1, 2, 2, 3, 0, 0, 3, 0, 0], block_models={"pit": tmp_path / "newer.csv"})
    by_place = dict(zip(map(tuple, case.deposits["pit"].centres[:, ::2]), start["pit"].period, strict=True))
    mined = {place: period for place, period in by_place.items() if period}
    assert mined == {(35, 25): 1, (25, 15): 1, (35, 15): 1, (45, 15): 2, (25, 5): 2}
    assert (15, 15) not in by_place and case.optimization.rock["pit"].values["cu"].max() == 2


def test_designed_phases_may_be_kept_as_given_ones(tmp_path):
    path = write(tmp_path, SECTION, PIT | {"phases": {"count": 2, "benches": 1}}, destinations=MILL)
    plan = {"periods": [1, 1, 1, 2, 0, 0, 2, 3, 0, 0], "phase": [1, 1, 1, 2, 0, 0, 1, 2, 0, 0]}
    case, start, _ = again(path, **plan, keep_phases=True)
    rule = case.complex.mines["pit"].phases
    assert (rule.count, rule.benches) == (None, 1) and start["pit"].phase.tolist() == [2, 0, 0, 1, 2, 0, 0]
    assert earliest(case) == [1, 3, 3, 1, 1, 3, 3]


def test_the_rest_of_a_designed_phase_may_hang_together_by_its_mined_part(tmp_path):
    path = write(tmp_path, SECTION, PIT | {"phases": {"count": 1}}, destinations=MILL)
    _, start, made = again(path, [2, 1, 1, 1, 2] + [0] * 5, phase=[1] * 5 + [0] * 5)
    assert start["pit"].period.tolist() == [1, 1] + [0] * 5 and not made.notes


def test_what_moved_is_counted_in_tonnes(tmp_path):
    path = write(tmp_path, SECTION | {"tonnes": 2 ** np.arange(10)}, PIT, destinations=MILL)
    case, start, _ = again(path, [1, 2, 2, 3, 3, 0, 0, 0, 0, 0])
    plan = Plan(mines={"pit": replace(start["pit"], period=np.array([1, 2, 1, 0, 0, 2, 0, 0, 0]))})
    tonnes = {"kept": 2, "later": 4, "earlier": 8, "dropped": 16, "added": 64}
    assert moved_tonnes(case, start, plan) == {"pit": tonnes}


def stocked(folder):
    blocks = {
        "tonnes_1": [10, 10],
        "tonnes_2": [30, 10],
        "tonnes": None,
        "cu_1": 1,
        "cu_2": 2,
        "when": [1, 2],
    }
    piles = {"low": {"to": ["mill"]}, "spare": {"to": ["mill"]}}
    return write(folder, blocks, rock("low") | {"fixed_period": "when"}, destinations=MILL, stockpiles=piles)


def test_stockpiles_open_with_the_mean_of_the_scenarios_or_as_typed(tmp_path):
    def opening(**settings):
        made = again(stocked(tmp_path), [1, 2], **settings)[2]
        return yaml.safe_load(made.definition.read_text())["stockpiles"]["low"].get("opening"), made

    stock, made = opening()
    assert stock == {"tonnes": 20, "cu": 1.75}
    assert "mean of the last plan's 2 optimization scenarios" in made.notes[0]
    assert any(made.notes[0] in warning for warning in lodeplan.read(made.definition).warnings)
    assert opening(stockpiles={"low": {"tonnes": 50}})[0] == {"tonnes": 50, "cu": 1.75}
    assert opening(stockpiles={"low": {"cu": 0.4}})[0] == {"tonnes": 20, "cu": 0.4}
    assert opening(stockpiles={"low": {"tonnes": 0}})[0] is None


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"after": 3}, "from 1 to 2, as the plan ends in period 3"),
        ({"surveys": {"pot": "a.csv"}}, "unknown mine 'pot'"),
        ({"keep_phases": True}, "designed no phases"),
        ({"stockpiles": {"low": {"au": 1}}}, "unknown attribute 'au'"),
        ({"stockpiles": {"low": {"tonnes": -1}}}, "cannot be negative"),
        ({"stockpiles": {"spare": {"tonnes": 5}}}, "leaves it empty, so give its cu too"),
    ],
)
def test_what_cannot_be_done_is_refused_and_nothing_is_written(tmp_path, settings, message):
    with pytest.raises(lodeplan.InputError, match=message):
        again(stocked(tmp_path), [1, 2], **settings)
    assert not (tmp_path / "next").exists()


def test_a_result_of_other_inputs_is_refused_and_no_input_is_overwritten(tmp_path):
    again(path := write(tmp_path, SECTION, PIT, destinations=MILL), [1, 2] + [0] * 8)
    with pytest.raises(lodeplan.InputError, match="would be overwritten"):
        lodeplan.replan(path, tmp_path / "result", tmp_path)
    path.write_text(path.read_text().replace("1000 *", "1100 *"))
    with pytest.raises(lodeplan.InputError, match="not a result of the definition as it stands"):
        lodeplan.replan(path, tmp_path / "result", tmp_path / "next")


@pytest.mark.parametrize(
    "rows, message",
    [
        ("x,y,z\n8,5,15", "line 2.*not at its centre"),
        ("x,y,z\n5,5,15\n5,5,15", "line 3.*listed twice"),
        ("x,y,z,Periods ago\n5,5,15,0", "line 2.*ago"),
        ("x,y,z\n5,,15", "line 2.*empty"),
    ],
)
def test_a_faulty_list_of_mined_blocks_is_refused(tmp_path, rows, message):
    (tmp_path / "mined.csv").write_text(rows)
    with pytest.raises(lodeplan.InputError, match=message):
        lodeplan.read(write(tmp_path, SECTION, PIT | {"mined": "mined.csv"}, destinations=MILL))
