"""Reading a plan that was made before, and the rules that it breaks."""

import shutil
import zipfile

import numpy as np
import pytest

import lodeplan
from lodeplan.evaluate.blocks import mine_rows
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.broken_rules import broken_rules, describe_broken
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import MinePlan, Plan
from lodeplan.report.result import Result
from tests.engine.random_complex import random_plan, random_streams, write_random_complex
from tests.engine.searching import keeps_the_rules
from tests.engine.small_mine import BLOCKS, RULE, read_case, with_column

GRID = {"block_size": [10, 10, 10]}  # blocks 3 and 4 lie above 1 and 2
PERIODS = [2, 0, 1, 1]
SCHEDULES = {
    "numbers in any order": "Period,Block\n1,4\n2,1\n1,3\n",
    "every block": "mine,block,period\npit,1,2\npit,2,0\npit,3,1\npit,4,1\n",
    "coordinates": "x;y;z;year\n15,2;4,9;15;1\n5;5;5;2\n5;5;15;1\n",
    "vendor's names": "XC,YC,ZC,PERIOD\n15,5,15,1\n5,5,5,2\n5,5,15,1\n",
    "another tool's numbers": "block,x,y,z,period\n0,5,5,15,1\n1,15,5,15,1\n907,5,5,5,2\n",
    "marks for unmined": "x,y,z,period\n5,5,5,2\n15,5,5,-99\n5,5,15,1\n15,5,15,1\n905,5,5,\n",
    "past the horizon": "block,period\n1,2\n2,4\n3,1\n4,1\n",
    "the model with a column": with_column("period", 2, "", 1, 1),
    "a model that had a period": with_column(
        "plan_period", *PERIODS, blocks=with_column("period", 3, 3, 3, 3)
    ),
}


def read(case, folder, *texts):
    paths = [folder / f"plan{number or ''}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return lodeplan.read_plan(case, paths)


def two_mines(folder, second):
    materials = {"ore": RULE, "waste": RULE}
    mines = {name: {"block_model": f"{name}.csv", "materials": materials} for name in ("pit", "west")}
    return read_case(folder, files={"west.csv": second}, top={"mines": mines})


@pytest.mark.parametrize("grid", [GRID, {}], ids=["grid", "no grid"])
@pytest.mark.parametrize("form", SCHEDULES)
def test_every_form_of_a_schedule_reads_alike(tmp_path, form, grid):
    plan = read(read_case(tmp_path, **grid), tmp_path, SCHEDULES[form])
    assert plan.mines["pit"].period.tolist() == PERIODS
    # With no slope to tell, periods of 0 to 2 out of 3 may count from 0.
    assert bool(plan.warnings) == (form in ("past the horizon", "every block", "a model that had a period"))


def test_sub_blocks_find_their_parent(tmp_path):
    plan = read(read_case(tmp_path, **GRID), tmp_path, "x,y,z,period\n12.5,2.5,17.5,3\n17.5,7.5,12.5,3\n")
    assert plan.mines["pit"].period.tolist() == [0, 0, 0, 3]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("block,when\n1,1\n", "no column period"),
        ("name,period\n7,1\n", "needs the columns x, y and z"),
        ("block,period\n", "no blocks"),
        ("block,period\n3,1\n0,1\n", "line 3, column block: 0 is not a block"),
        ("block,period\n5,1\n", "from 1 to 4"),
        ("block,period\n3,1.5\n", "line 2, column period: 1.5 is not a whole number"),
        ("block,period\n3,2031\n4,2032\n", "2031 is past the definition's 3 periods"),
        ("block,period\n1,-1\n3,0\n4,1\n", "if these count from 0"),
        ("block,period\n3,1\n4,1\n3,2\n", "line 4, column period: This row is in block 3, to which line 2"),
        ("mine,block,period\nwest,3,1\n", "not one of the definition's mines: pit"),
        ("x,y,z,period\n0,0,10,1\n10,0,10,1\n", "not their corners"),
        ("x,y,z,period\n5,5,15,1\n5,5,1e300,1\n", "line 3: (5, 5, 1e+300) is in no block"),
        ("x,y,z,period\n5,,15,1\n", "line 2, column y: The cell is empty"),
    ],
)
def test_a_doubtful_schedule_is_refused(tmp_path, text, told):
    with pytest.raises(lodeplan.InputError, match=r"^plan\.csv") as caught:
        read(read_case(tmp_path, **GRID), tmp_path, text)
    assert told in str(caught.value)


def test_air_may_be_scheduled_but_makes_block_numbers_doubtful(tmp_path):
    case = read_case(
        tmp_path, BLOCKS.replace("5,5,5,2600.5,ore", "5,5,25,0,air,0,0\n5,5,5,2600.5,ore"), **GRID
    )
    plan = read(case, tmp_path, "x,y,z,period\n5,5,25,1\n15,5,15,1\n5,5,5,2\n")
    assert plan.mines["pit"].period[[0, -1]].tolist() == [2, 1]
    assert "taken as air" in plan.warnings[0]
    with pytest.raises(lodeplan.InputError, match="Add the columns x, y and z"):
        read(case, tmp_path, "block,period\n2,1\n")


def test_an_empty_column_of_periods_is_pointed_out(tmp_path):
    [warning] = read(read_case(tmp_path), tmp_path, "block,period\n3,\n4,\n").warnings
    assert "no block of pit a period" in warning


def test_periods_that_may_count_from_zero_are_pointed_out(tmp_path):
    [warning] = read(read_case(tmp_path), tmp_path, "block,period\n3,0\n4,0\n1,1\n").warnings
    assert "count from 0" in warning


def test_mines_are_told_apart_by_place_by_name_or_by_their_own_rows(tmp_path):
    apart = two_mines(tmp_path, BLOCKS.replace(",5,15,", ",95,15,").replace(",5,5,", ",95,5,"))
    plan = read(apart, tmp_path, "x,y,z,period\n5,95,15,2\n15,5,15,1\n").mines
    assert (plan["pit"].period.tolist(), plan["west"].period.tolist()) == ([0, 0, 0, 1], [0, 0, 2, 0])
    assert read(apart, tmp_path, "mine,block,period\nwest,3,1\n").warnings == (
        "The schedule has no block of pit, so it mines nothing there.",
    )

    west = BLOCKS.replace("2700", "2800")
    overlapping = two_mines(tmp_path, west)
    for text in "x,y,z,period\n5,5,15,2\n", "block,period\n3,2\n":
        with pytest.raises(lodeplan.InputError, match=r"column `?mine"):
            read(overlapping, tmp_path, text)
    files = with_column("period", 0, 0, 3, 0, blocks=west), with_column("period", *PERIODS)
    plan = read(overlapping, tmp_path, *files).mines
    assert (plan["pit"].period.tolist(), plan["west"].period.tolist()) == (PERIODS, [0, 0, 3, 0])


def test_a_block_keeps_a_destination_of_its_own(tmp_path):
    materials = {"ore": {"groups": "blocks", "to": ["mill", "dump"]}, "waste": RULE}
    case = read_case(tmp_path, materials=materials, top={"destinations": {"mill": {}, "dump": {}}})
    plan = read(case, tmp_path, "block,period,destination\n1,1,Dump\n2,1,mill\n3,1,anywhere\n").mines
    assert plan["pit"].destination.tolist() == [1, 0, -1, -1]
    assert has_policy(case, plan)
    assert not has_policy(case, read(case, tmp_path, "block,period,destination\n1,1,dump\n2,1,\n").mines)
    with pytest.raises(
        lodeplan.InputError, match="line 2, column destination: ore may go only to mill, dump"
    ):
        read(case, tmp_path, "block,period,destination\n1,1,leach\n")


def written(seed, folder):
    rng = np.random.default_rng(seed)
    case = lodeplan.read(write_random_complex(rng, folder))
    plan = random_plan(rng, case)
    outcome = evaluate(
        case.complex, case.optimization, plan, random_streams(rng, case.complex, case.optimization)
    )
    plan = Plan(mines=plan, streams=outcome.streams)
    Result(case=case, plan=plan, optimization=outcome, options=lodeplan.Options()).write(
        folder / "plan", extras=False
    )
    return case, outcome


@pytest.mark.parametrize("seed", range(8))
def test_a_result_reads_back_to_the_same_value(tmp_path, seed):
    case, outcome = written(seed, tmp_path)
    path = (
        shutil.make_archive(tmp_path / "results", "zip", tmp_path, "plan") if seed % 2 else tmp_path / "plan"
    )
    plan = lodeplan.read_plan(case, path)
    assert (has_policy(case, plan.mines), plan.warnings) == (True, ())
    assert evaluate(case.complex, case.optimization, plan, plan.streams).objective == outcome.objective


@pytest.mark.parametrize(
    ("blocks", "keys"),
    [
        (
            "pit\n2\ntonnes\ncu\n10 1\n20 2\n30 3\n40 4\n",
            {"grid": {"counts": [2, 1, 2], "first_centre": [5, 5, 5]}},
        ),
        (
            "xc;yc;zc;dx;dy;dz;tonnes;cu;period\n2,5;5;5;5;10;10;5;1;9\n7,5;5;5;5;10;10;5;2;9\n"
            "15;5;5;10;10;10;10;1;9\n5;5;15;10;10;10;10;1;9\n15;5;15;10;10;10;10;1;9\n",
            {},
        ),
    ],
    ids=["GSLIB", "sub-blocks"],
)
def test_the_rows_that_a_result_hands_back_read_as_its_schedule(tmp_path, blocks, keys):
    case = read_case(tmp_path, blocks, materials={"ore": RULE}, **GRID, **keys)
    plan = {"pit": MinePlan(period=np.array(PERIODS), destination=np.full(4, -1), groups={}, policy={})}
    outcome = evaluate(case.complex, case.optimization, Plan(mines=plan), {})
    plan = Plan(mines=plan, streams=outcome.streams)
    Result(case=case, plan=plan, optimization=outcome, options=lodeplan.Options()).write(tmp_path / "plan")
    [rows] = tmp_path.glob("plan/mines/pit/scheduled.*")
    assert lodeplan.read_plan(case, rows).mines["pit"].period.tolist() == PERIODS


GROUPS = "mine,material,group,attribute,centre,scale\npit,ore,1,cu,0.5,1\npit,ore,2,cu,1,1\n"
POLICY = "mine,material,group,period,destination\npit,ore,1,1,dump\npit,ore,2,1,mill\n"


@pytest.mark.parametrize(
    ("groups", "policy", "told", "refused"),
    [
        (GROUPS, POLICY.replace("dump", "leach"), "does not let it go to 'leach'", False),
        (GROUPS.replace("cu", "au"), POLICY, "grouped by 'au'", False),
        (GROUPS + "pit,ore,3,cu,2,1\n", POLICY, "3 groups, and the definition allows 2", False),
        (
            GROUPS,
            POLICY.replace("2,1,mill", "2,2,mill"),
            "no row for group 2 of ore in pit in period 1",
            True,
        ),
        (GROUPS, POLICY + "pit,ore,1,1,mill\n", "policy.csv, line 4: This row contradicts", True),
        (GROUPS.replace("0.5,1", "0.5,2"), POLICY, "needs one scale", True),
    ],
)
def test_an_outdated_policy_is_dropped_and_a_damaged_one_refused(tmp_path, groups, policy, told, refused):
    materials = {"ore": {"groups": 2, "to": ["mill", "dump"]}, "waste": RULE}
    files = {"schedule.csv": "block,period\n1,1\n", "groups.csv": groups, "policy.csv": policy}
    case = read_case(
        tmp_path, files=files, materials=materials, top={"destinations": {"mill": {}, "dump": {}}}
    )
    if refused:
        with pytest.raises(lodeplan.InputError, match=told):
            lodeplan.read_plan(case, tmp_path)
    else:
        plan = lodeplan.read_plan(case, tmp_path)
        assert told in plan.warnings[0]
        assert not has_policy(case, plan.mines)


def test_what_is_not_one_plan_is_refused(tmp_path):
    case = read_case(tmp_path)
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        for run in "ab":
            archive.writestr(f"runs/{run}/schedule.csv", "block,period\n1,1\n")
    for name, told in {
        "study.zip": "holds 2 plans",
        "": "has no schedule.csv",
        "absent.csv": "absent.csv",
    }.items():
        with pytest.raises(lodeplan.InputError, match=told):
            lodeplan.read_plan(case, tmp_path / name)


def broken(case, *periods):
    plan = {"pit": MinePlan(period=np.array(periods), destination=np.full(4, -1), groups={}, policy={})}
    return broken_rules(case, plan)


@pytest.mark.parametrize(
    ("keys", "periods", "expected"),
    [
        ({"slope": 45}, [2, 1, 1, 2], [("slope", 2)]),
        ({"slope": 45}, [2, 1, 1, 0], [("slope", 2), ("slope", 1)]),
        ({"slope": 60}, [1, 0, 1, 0], []),
        ({"precedence": "needs.csv"}, [2, 1, 1, 2], [("precedence", 2), ("lag", 1)]),
        ({"precedence": "needs.csv"}, [3, 0, 1, 0], []),
        ({"earliest_period": "when"}, [1, 1, 0, 3], [("earliest_period", 1)]),
        ({"latest_period": "when"}, [2, 3, 0, 3], [("latest_period", 3), ("latest_period", 4)]),
        ({"sinking_rate": 1}, [1, 2, 1, 1], [("sinking_rate", 1)]),
        ({"mining_width": 20}, [2, 0, 1, 1], [("mining_width", 1)]),
        ({"fixed_period": "when", "slope": 45}, [2, 0, 0, 1], [("fixed_period", 3)]),
    ],
)
def test_each_rule_names_the_blocks_that_break_it(tmp_path, keys, periods, expected):
    files = {"needs.csv": "block,needs,lag\n1,3,2\n2,4,0\n"}
    case = read_case(tmp_path, with_column("when", 2, "", 3, 1), files=files, **GRID, **keys)
    assert [(row.rule, row.block) for row in broken(case, *periods)] == expected


def test_the_count_and_the_first_places_are_told(tmp_path):
    assert describe_broken(broken(read_case(tmp_path, slope=45, **GRID), 1, 0, 2, 1)) == [
        "pit: `slope` is broken at 1 block. "
        "Block 1 at (5, 5, 5) is mined in period 1, but block 3 above it is mined in period 2."
    ]


def test_a_schedule_breaks_a_rule_exactly_when_the_search_would_forbid_it(tmp_path):
    verdicts = []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        case = lodeplan.read(write_random_complex(rng, tmp_path))
        periods = case.complex.periods
        for _ in range(10):
            plan = random_plan(rng, case)
            moved = plan[rng.choice(list(plan))].period
            moved[rng.integers(len(moved))] = rng.integers(periods + 1)
            when = np.concatenate([plan[name].period for name, _ in mine_rows(case)])
            verdicts.append(keeps_the_rules(case.rules, np.where(when > 0, when - 1, periods), periods))
            assert verdicts[-1] == all(row.rule == "mining_width" for row in broken_rules(case, plan)), seed
    assert 20 < sum(verdicts) < 130
