"""What precedence files, schedules and parameter files give is used, or warned of."""

import pytest

import lodeplan
from tests.engine.small_mine import BLOCKS, RULE, arcs_of, read_case, refusal, with_column

GRID = {"block_size": [10, 10, 10]}  # blocks 3 and 4 lie above 1 and 2
SHUFFLED = with_column("block", 3, 1, 4, 2)
NAMED = with_column("Activity", "D1", "D2", "S 1", "1.10")
INDEXED = "i,j,k,tonnes,material,cu\n1,1,2,1,ore,1\n2,1,2,1,ore,1\n1,1,1,1,ore,1\n2,1,1,1,ore,1\n"
TWO_WAYS = {"top": {"destinations": {"mill": {}, "dump": {}}}}


def with_arcs(arcs, **keys):
    return {"files": {"arcs.csv": arcs}, "precedence": "arcs.csv", **keys}


def scheduled(folder, schedule, blocks=BLOCKS, **keys):
    case = read_case(folder, blocks, files={"plan.csv": schedule}, **GRID, **keys)
    plan = lodeplan.read_plan(case, folder / "plan.csv")
    return plan["pit"], " ".join(plan.warnings)


@pytest.mark.parametrize(
    ("blocks", "keys", "arcs", "told"),
    [
        (SHUFFLED, with_arcs("block,needs\n1,3\n4,1\n"), [(1, 0, 0), (2, 1, 0)], "those in column block"),
        (SHUFFLED, with_arcs("block,needs\n2,1\n", columns={"block": "none"}), [(1, 0, 0)], ""),
        (
            with_column("no", 7, 5, 9, 8),
            with_arcs("block,needs\n5,7\n", columns={"block": "no"}),
            [(1, 0, 0)],
            "column no",
        ),
        (with_column("id", 11, 12, 13, 14), with_arcs("block,needs\n2,1\n"), [(1, 0, 0)], "taken as rows"),
        (with_column("id", 1, 2, 3, 4), with_arcs("block,needs\n2,1\n"), [(1, 0, 0)], ""),
        (NAMED, with_arcs("block,needs\nd2,D1\nS 1,D2\n"), [(1, 0, 0), (2, 1, 0)], ""),
        (NAMED, with_arcs("block;needs\nD2;D1\nS 1;D2\n"), [(1, 0, 0), (2, 1, 0)], ""),
        (NAMED, with_arcs("block,needs,lag\nD2,D1,\n1.10,D2;S 1,2\n"), [(1, 0, 0), (3, 2, 2), (3, 1, 2)], ""),
        (NAMED, with_arcs("block,needs\nD2,D1\n1.10,D2\n"), [(1, 0, 0), (3, 1, 0)], ""),
        (NAMED, with_arcs("block,needs,lag\n,,periods\nD2,D1,0\n"), [(1, 0, 0)], "taken as units"),
        (with_column("stope", 2, 2, 1, 1), with_arcs("block,needs\n2,1\n"), [(1, 0, 0)], "taken as rows"),
        (NAMED, with_arcs("block,needs\n2,1\n"), [(1, 0, 0)], ""),
        (with_column("tag", *"abcd"), with_arcs("block,needs\nb,a\n"), [(1, 0, 0)], ""),
        (BLOCKS, with_arcs("block,needs,lag,kind\n2,1,0,SS\n"), [(1, 0, 0)], "not used: kind"),
        (BLOCKS, with_arcs("block,needs,delay\n2,1,1\n"), [(1, 0, 0)], "delay. There is no column lag"),
        (with_column("predecessors", "", 1, "", ""), {}, [], "column predecessors is not used"),
    ],
)
def test_precedence_goes_by_the_names_that_the_model_has(tmp_path, blocks, keys, arcs, told):
    case = read_case(tmp_path, blocks, **keys)
    assert arcs_of(case.rules.needs) == arcs
    warnings = " ".join(warning for warning in case.warnings if ".csv" in warning)
    assert told in warnings and bool(told) == bool(warnings)


@pytest.mark.parametrize(
    ("blocks", "arcs", "told"),
    [
        (NAMED, "D2,D1\nD2,D9", "line 3, column needs: 'D9' is not in column activity of pit.csv"),
        (BLOCKS, "D2,D1", "line 2, column block: 'D2' is not a block"),
        (with_column("id", *"abbc"), "b,a", "pit.csv, line 3, column id: 'b' names several rows"),
        (with_column("block", 1, 2, 4, 5), "5,3", "'3' is not in column block"),
        (NAMED, "D2,d2", "the block itself"),
    ],
)
def test_a_name_that_is_not_of_one_block_is_refused(tmp_path, blocks, arcs, told):
    assert told in refusal(tmp_path, blocks, **with_arcs(f"block,needs\n{arcs}\n"))


def test_names_are_refused_where_the_mine_counts_its_rows(tmp_path):
    keys = with_arcs("block,needs\nD2,D1\n", columns={"block": "none"})
    assert "'D2' is not a block: `columns` has `block: none`" in refusal(tmp_path, NAMED, **keys)


@pytest.mark.parametrize(
    ("blocks", "schedule", "told"),
    [
        (SHUFFLED, "block,period\n3,2\n4,1\n2,1\n", "those in column block"),
        (NAMED, "activity,period\nD1,2\nS 1,1\n1.10,1\n", ""),
        (NAMED, "activity,period\nname,year\nD1,2\nS 1,1\n1.10,1\n", "taken as units"),
        (INDEXED, "ix,iy,iz,period\n1,1,2,2\n1,1,1,1\n2,1,1,1\n", ""),
        (BLOCKS, "i,j,k,period\n0,0,0,2\n0,0,1,1\n1,0,1,1\n", "from 0 at its lowest corner"),
        (BLOCKS, "i,j,k,period\n1,1,1,2\n1,1,2,1\n2,1,2,1\n", "from 1 at its lowest corner"),
        (BLOCKS, "block,period,shovel,tonnes\n1,2,a,1\n3,1,b,1\n4,1,a,1\n", "not used: shovel."),
        (BLOCKS, "block,period,fraction\n1,2,1\n3,1,1\n4,1,1\n", ""),
        (
            BLOCKS,
            "block,period,fraction\n1,1,0.3\n1,2,0.3\n1,3,0.4\n2,1,0.2\n3,1,1\n4,1,0.5\n",
            "1 that never",
        ),
        (BLOCKS, "block,period,Mined (%)\n1,2,100\n2,3,0\n3,1,100\n4,1,60\n4,2,40\n", "mined in fractions"),
    ],
)
def test_a_schedule_may_name_index_or_split_its_blocks(tmp_path, blocks, schedule, told):
    plan, warnings = scheduled(
        tmp_path, schedule, blocks, **({"grid": {"first_centre": [5, 5, 5]}} if blocks == INDEXED else {})
    )
    assert plan.period.tolist() == [2, 0, 1, 1]
    assert told in warnings and bool(told) == bool(warnings)


@pytest.mark.parametrize("period", ["about 1", "#DIV/0!", "later"])
def test_a_first_row_with_a_name_and_no_number_is_no_row_of_units(tmp_path, period):
    with pytest.raises(lodeplan.InputError, match=f"line 2, column period: '{period}' is not a number"):
        scheduled(tmp_path, f"activity,period\nD1,{period}\nD2,1\nS 1,1\n", NAMED)


def test_indices_that_count_otherwise_than_the_model_are_refused(tmp_path):
    with pytest.raises(lodeplan.InputError, match=r"line 2: \(0, 0, 1\) are the indices of no row"):
        scheduled(tmp_path, "i,j,k,period\n0,0,1,1\n", INDEXED)


def test_a_split_block_goes_where_most_of_it_does(tmp_path):
    materials = {"ore": {"groups": "blocks", "to": ["mill", "dump"]}, "waste": RULE}
    schedule = "block,period,dest,share\n1,1,mill,0.3\n1,1,dump,0.7\n2,1,mill,1\n"
    assert scheduled(tmp_path, schedule, materials=materials, **TWO_WAYS)[0].destination.tolist() == [
        1,
        0,
        -1,
        -1,
    ]


@pytest.mark.parametrize(("row", "told"), [("1,1,dump", "ore"), ("3,1,dump", "waste"), ("3,1,mill", "")])
def test_a_destination_that_cannot_be_kept_is_pointed_out(tmp_path, row, told):
    materials = {"ore": {"groups": 2, "to": ["mill", "dump"]}, "waste": RULE}
    _, warnings = scheduled(tmp_path, f"block,period,destination\n{row}\n", materials=materials, **TWO_WAYS)
    assert f"destination is not used for {told} in pit" in warnings if told else not warnings


@pytest.mark.parametrize(
    ("periods", "slope", "told"),
    [
        ((1, 2, 0, 0), 45, "mined blocks need some of them"),
        ((1, 2, 0, 0), None, "nothing is mined in period 3"),
        ((3, "", 1, 0), None, "leaves other blocks out or empty"),
        ((2, 0, 1, 1), 45, ""),
    ],
)
def test_periods_that_seem_to_count_from_0_are_pointed_out(tmp_path, periods, slope, told):
    _, warnings = scheduled(tmp_path, with_column("period", *periods), slope=slope)
    assert told in warnings and ("count from 0" in warnings) == bool(told)


def test_unused_columns_of_a_parameter_file_are_pointed_out(tmp_path):
    files = {"prices.csv": "period,price_1,prise_2\n1,5,6\n2,5,6\n3,5,6\n"}
    case = read_case(tmp_path, files=files, top={"parameters": {"price": {"file": "prices.csv"}}})
    assert "prices.csv: these columns are not used: prise_2." in case.warnings
