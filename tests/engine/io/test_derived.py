import numpy as np
import pytest

from lodeplan.methods.estimate import estimated
from lodeplan.model.derived import derive_for_new_blocks
from tests.engine.small_mine import BLOCKS, RULE, read_case, refusal, with_column

GRID = {"block_size": [10, 10, 10]}
ROCK = {"materials": {"rock": RULE}}
NSR = {"attributes": {"cu": "%", "nsr": "per_tonne"}, "parameters": {"price": 100}}
CATEGORIES = with_column("category", "measured", "inferred", "", "measured")
# Two parents side by side, of which the first is split.
SPLIT = """\
x,y,z,dx,dy,dz,tonnes,cu,category,zone,loss
2.5,5,5,5,10,10,1000,1,inferred,1,0.1
7.5,5,5,5,10,10,3000,3,measured,3,0.5
15,5,5,10,10,10,6000,0.5,inferred,2,0
"""


def values(case, name):
    return case.optimization.rock["pit"].values[name]


def classes(case, column):
    names, positions = case.deposits["pit"].classes[column]
    return [names[at] for at in positions]


def test_formulas_read_the_file_and_never_each_other(tmp_path):
    derived = {"cu": "cu / 2", "tonnes": "tonnes * 2 + z", "nsr": "cu * price * half(x) - 60"}
    case = read_case(tmp_path, derived=derived, top=NSR | {"curves": {"half": [[5, 1], [15, 0.5]]}})
    assert values(case, "cu")[:2].tolist() == [[0.25, 0.625], [0.375, 0.75]]
    assert values(case, "nsr")[:2].tolist() == [[-10, 65], [-22.5, 15]]
    assert values(case, "tonnes")[:, 0].tolist() == [5206, 5405, 15, 25015]
    assert values(case, "tonnes").strides[1] == 0
    assert not case.warnings


def test_tonnes_need_no_column_and_other_columns_may_be_simulated(tmp_path):
    blocks = "x,y,z,ok_1,ok_2,ok_3,rock_1,rock_2,rock_3\n5,5,5,1,2,3,a,b,a\n"
    keys = {"simulations": {"optimize": "1-2", "validate": 3}, "columns": {"material": "none"}, **ROCK}
    case = read_case(tmp_path, blocks, derived={"tonnes": 7, "cu": 'ok * (rock == "a")'}, **keys)
    assert values(case, "tonnes").tolist() == [[7, 7]]
    assert values(case, "cu").tolist() == [[1, 0]]
    assert case.validation.rock["pit"].values["cu"].tolist() == [[3]]


def test_simulations_in_rows_and_in_files_are_derived_too(tmp_path):
    keys = {"derived": {"cu": "cu * kept"}, **ROCK}
    stacked = "x,y,z,sim,tonnes,cu,kept\n5,5,5,1,9,1,0.5\n5,5,5,2,9,2,0.75\n"
    assert values(read_case(tmp_path, stacked, **keys), "cu").tolist() == [[0.5, 1.5]]
    one, two = (f"x,y,z,tonnes,cu,kept\n5,5,5,9,{cells}\n" for cells in ("1,0.5", "2,0.75"))
    case = read_case(tmp_path, one, files={"two.csv": two}, block_model=["pit.csv", "two.csv"], **keys)
    assert values(case, "cu").tolist() == [[0.5, 1.5]]


@pytest.mark.parametrize(("header", "cells", "grade"), [("", "", 2), (",cu", ",5", 5)])
def test_the_estimated_model_is_derived_from_its_own_grades(tmp_path, header, cells, grade):
    blocks = f"x,y,z,tonnes,cu_1,cu_2{header}\n5,5,5,10,1,3{cells}\n"
    case = estimated(read_case(tmp_path, blocks, derived={"nsr": "cu ^ 2", "cu": "cu / 2"}, top=NSR, **ROCK))
    assert (values(case, "nsr").item(), values(case, "cu").item()) == (grade**2, grade / 2)


def test_air_in_one_simulation_stays_air(tmp_path):
    blocks = "x,y,z,tonnes,material_1,material_2,cu_1,cu_2\n5,5,5,10,ore,air,1,\n"
    case = read_case(tmp_path, blocks, derived={"tonnes": "tonnes + 5", "cu": "1 + log(cu)"})
    assert (values(case, "tonnes").tolist(), values(case, "cu").tolist()) == ([[15, 0]], [[1, 0]])


def test_text_is_compared_with_its_case(tmp_path):
    case = read_case(tmp_path, CATEGORIES, derived={"cu": 'if(category == "inferred", 0, cu)'})
    assert values(case, "cu")[:, 0].tolist() == [0.5, 0, 0, 0.1]
    case = read_case(
        tmp_path, CATEGORIES, derived={"cu": 'cu * ("ore" == material) * (category == "Inferred")'}
    )
    assert not values(case, "cu").any()
    assert case.warnings == (
        "mines.pit.derived.cu: no block has 'Inferred' in column category of pit.csv, so that test is never "
        "true. The column has '', 'inferred', 'measured'. Letter case counts.",
    )


@pytest.mark.parametrize("other", ["Inferred", "inferred.", "\N{FULLWIDTH LATIN SMALL LETTER I}nferred"])
def test_texts_that_are_spelt_nearly_alike_are_warned_of(tmp_path, other):
    blocks = with_column("class", "inferred", other, "measured", "measured")
    for keys in ({"category": "class"}, {"derived": {"cu": 'cu * (class == "inferred")'}}):
        (warning,) = read_case(tmp_path, blocks, **keys).warnings
        assert "column class has both" in warning
        assert repr(other) in warning


def test_an_empty_cell_counts_only_where_it_is_needed(tmp_path):
    blocks = with_column("kept", 0.5, 1, "", -99)
    case = read_case(tmp_path, blocks, derived={"cu": "if(z < 10, cu * kept, cu)"})
    assert values(case, "cu")[:, 0].tolist() == [0.25, 0.75, 0, 0.1]
    assert refusal(tmp_path, blocks, derived={"cu": "if(kept > 0.6, cu, 0)"}).startswith(
        "pit.csv, line 5: mines.pit.derived.cu in simulation 1 needs kept, which is missing here."
    )


def test_formulas_come_after_sub_blocks_and_before_reblock(tmp_path):
    derived = {"cu": 'cu ^ 2 * (category == "measured")', "tonnes": "tonnes * (1 - loss) * (1 + (zone == 3))"}
    keys = {"derived": derived, "category": "category", "inventory_by": ["zone"], **GRID, **ROCK}
    case = read_case(tmp_path, SPLIT, **keys)
    assert values(case, "cu").ravel().tolist() == [6.25, 0]
    assert values(case, "tonnes").ravel().tolist() == [4800, 6000]
    assert (classes(case, "category"), classes(case, "zone")) == (["measured", "inferred"], ["3", "2"])
    assert any("10 % of the rock changes its category" in each for each in case.warnings)
    assert any("takes the mean of loss" in each for each in case.warnings)

    case = read_case(tmp_path, SPLIT, reblock=[20, 10, 10], **keys)
    assert case.deposits["pit"].centres.tolist() == [[10, 5, 5]]
    assert values(case, "cu").item() == pytest.approx(6.25 * 4800 / 10800)
    assert classes(case, "category") == ["inferred"]
    assert any("44 % of the rock changes its category" in each for each in case.warnings)


def test_a_formula_that_changes_nothing_leaves_a_reblocked_model_as_it_was(tmp_path):
    keys = {"reblock": [20, 10, 10], "earliest_period": "from", **GRID}
    blocks = with_column("from", 1, 2, "", 3)
    plain, derived = (read_case(tmp_path, blocks, derived=each, **keys) for each in (None, {"cu": "cu"}))
    for case in (plain, derived):
        assert case.deposits["pit"].columns["earliest_period"].tolist() == [2, 3]
    for name in ("tonnes", "cu"):
        assert np.array_equal(values(plain, name), values(derived, name))
    assert np.array_equal(*(case.optimization.rock["pit"].material for case in (plain, derived)))
    assert np.array_equal(*(case.deposits["pit"].sources[0].block for case in (plain, derived)))


def test_a_new_column_serves_where_a_key_names_one(tmp_path):
    slope = {"angle": 45, "zone_column": "east", "zones": {1: 30}}
    keys = {"earliest_period": "From", "slope": slope, "inventory_by": ["east", "z"], **GRID}
    case = read_case(tmp_path, derived={"from": "1 + (z < 10)", "east": "x > 10"}, **keys)
    assert {key: each.tolist() for key, each in case.deposits["pit"].columns.items()} == {
        "earliest_period": [2, 2, 1, 1],
        "slope": [0, 1, 0, 1],
    }
    assert (classes(case, "east"), classes(case, "z")) == (["0", "1", "0", "1"], ["5", "5", "15", "15"])


def test_classes_are_in_order_and_have_a_limit(tmp_path):
    case = read_case(tmp_path, with_column("zone", "10", "9.0", "", "9"), inventory_by=["zone"])
    assert case.deposits["pit"].classes["zone"][0] == ("9", "10", "(empty)")
    assert classes(case, "zone") == ["10", "9", "(empty)", "9"]
    many = "x,y,z,tonnes,cu\n" + "".join(f"{10 * n},0,0,5,{n / 100}\n" for n in range(201))
    assert "inventory_by: column cu has 201 different values, and the limit is 200" in refusal(
        tmp_path, many, inventory_by=["cu"], **ROCK
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"derived": {"cu": "categry"}}, "no column categry. Is it category? mines.pit.derived.cu needs it"),
        ({"derived": {"cu": "cu * category"}}, "column category: mines.pit.derived.cu reads it as numbers"),
        ({"derived": {"cu": 'cu == "a"'}}, "mines.pit.derived.cu: cu is a number"),
        ({"derived": {"cu": "cu - 0.6"}}, "line 2: mines.pit.derived.cu in simulation 1 is -0.1 here"),
        ({"derived": {"tonnes": "sqrt(10 - z)"}}, "line 4: mines.pit.derived.tonnes has no finite value"),
        ({"derived": {"nsr": 1, "cu": "nsr"}, "top": NSR}, "never a derived one"),
        ({"derived": {"a": 1, "cu": "a"}}, "never a derived one"),
        ({"derived": {"cu": "category"}, "top": {"parameters": {"category": 1}}}, "both a parameter and a"),
        ({"derived": {"cu": "z"}, "top": {"parameters": {"z": 1}}}, "both a parameter and a"),
        ({"derived": {"rich": "cu > 1"}, "category": "rich"}, "category needs a column that is the same in"),
        (
            {"derived": {"due": "z / 10"}, "latest_period": "due"},
            "0.5 here, but `latest_period` needs a whole",
        ),
        ({"category": "class"}, "no column class. mines.pit.category needs it"),
    ],
)
def test_a_fault_has_its_place_and_cause(tmp_path, keys, message):
    assert message in refusal(tmp_path, CATEGORIES, **keys)


def test_a_column_that_a_formula_replaces_is_warned_of(tmp_path):
    case = read_case(tmp_path, with_column("nsr", "", 1, 2, 3), derived={"nsr": "cu"}, top=NSR)
    assert case.warnings == ("pit.csv: column nsr is not used: `derived` gives nsr without it.",)


def test_a_value_per_tonne_may_be_negative_and_is_merged_as_a_grade(tmp_path):
    blocks = "x,y,z,tonnes,cu,nsr\n5,5,5,10,0,-99\n15,5,5,30,0,-79\n"
    assert values(read_case(tmp_path, blocks, top=NSR, reblock=[20, 10, 10], **GRID, **ROCK), "nsr") == -84


def test_blocks_that_no_file_holds_are_derived_alike(tmp_path):
    derived = {"tonnes": 'tonnes * (1 + (material == "waste")) + z + loss', "nsr": "cu * price - 2"}
    complex = read_case(
        tmp_path, with_column("loss", 1, 1, 1, 1, blocks=BLOCKS), derived=derived, top=NSR
    ).complex
    own = {"tonnes": np.array([10.0]), "cu": np.zeros(1), "nsr": np.zeros(1)}
    found, [warning] = derive_for_new_blocks(complex, "pit", np.array([[0, 0, 3.0]]), own, "waste")
    assert found == {"tonnes": 23, "nsr": -2}
    assert "have no loss" in warning
    with pytest.raises(ValueError, match=r"derived.tonnes is -10 in the added block at \(0, 0, -30\)"):
        derive_for_new_blocks(complex, "pit", np.array([[0, 0, -30.0]]), own, "waste")
