import json
import subprocess
import sys

import numpy as np
import pytest

import lodeplan
from tests.engine.small_mine import BLOCKS, RULE, arcs_of, read_case, refusal, with_column, write_case

SEMICOLONS = BLOCKS.replace(",", ";").replace(".", ",")
SIZE = {"block_size": [10, 10, 10]}
HEADERS = [
    "x,y,z,tonnes,material,cu_1,cu_2",
    "Easting,Northing,Elevation,Tonnage,Rock Type,Cu_sim01,Cu_sim02",
    "X (m),Y (m),Z (m),Mass (t),lith,Cu (%) {1},Cu (%) {2}",
    "xworld,yworld,zworld,tonnes,material,cu__real0,cu__real1",
    "x_centre,y_centre,z_centre,tonnes,material,sim1_cu,sim2_cu",
]


@pytest.mark.parametrize("header", HEADERS)
def test_usual_names_are_found_unaided(tmp_path, header):
    case = read_case(tmp_path, BLOCKS.replace(HEADERS[0], header), **SIZE)
    rock, deposit = case.optimization.rock["pit"], case.deposits["pit"]
    assert rock.values["cu"].tolist() == [[0.5, 1.25], [0.75, 1.5], [0, 0.125], [0.1, 0]]
    assert rock.values["tonnes"][:, 1].tolist() == [2600.5, 2700, 0, 12500]
    assert rock.material[:, 1].tolist() == [0, 0, 1, 1]
    assert deposit.cells.tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 1], [1, 0, 1]]
    assert rock.values["cu"].flags.c_contiguous
    assert rock.values["tonnes"].strides[1] == 0
    assert case.warnings == ()
    found = lodeplan.inspect(tmp_path / "pit.csv")["attributes"]
    assert [found["cu"][key] for key in ("min", "mean", "max", "missing")] == [
        0,
        pytest.approx(4.225 / 8),
        1.5,
        0,
    ]


@pytest.mark.parametrize(
    ("blocks", "keys", "words"),
    [
        (BLOCKS.splitlines()[0], {}, "no blocks"),
        (BLOCKS.replace("z", "up"), {}, "No column gives z. Name them in `columns`"),
        (BLOCKS.replace("tonnes", "tonns"), {}, "no column tonnes. Is it tonns?"),
        (BLOCKS.replace("tonnes", "tons"), {"units": {"length": "ft"}}, "short tons or metric"),
        (with_column("sg", 2, 2, 2, 2).replace("tonnes", "bd"), {}, "`columns: {density: sg}`"),
        (BLOCKS.replace("material", "kind"), {}, "no column material"),
        (BLOCKS, {"columns": {"cu": "copper"}}, "no column copper"),
        (BLOCKS, SIZE | {"reblock": [2, 2, 1]}, "`reblock` is the size of the new blocks"),
        (with_column("xmorig,ymorig,zmorig", *["5,5,5"] * 4), SIZE, "lie on the corners"),
        (with_column("Tonnes", 1, 1, 1, 1), {}, "Two columns"),
        (BLOCKS, {"simulations": {"optimize": "1-3"}}, "no column of cu for simulation 3"),
        (BLOCKS.replace("cu_2", "cu {2}"), {}, "number the simulations of cu in two ways"),
        (BLOCKS, {"earliest_period": "permit"}, "no column permit"),
        (BLOCKS.replace("0.75", ""), {}, "line 3, column cu_1: The value is missing"),
        (BLOCKS.replace("0.75", "-99").replace("0.1,", "-,"), {}, "`defaults: {cu: ...}`. There are 2 such"),
        (BLOCKS.replace("0.75", "-9"), {"defaults": {"cu": 0}}, "line 3, column cu_1: -9 is negative"),
        (BLOCKS.replace("2700", "-1"), {}, "line 3, column tonnes: -1 is negative"),
        (BLOCKS.replace("\n15,5,5", "\n,5,5"), {}, "line 3, column x: The cell is empty"),
        (BLOCKS.replace("0,waste", "0,fill"), {}, "line 4, column material: Material 'fill' has no rule"),
        (BLOCKS, {"materials": {"ore": RULE}}, "Material 'waste' has no rule"),
        (BLOCKS.replace("\n5,5,15", "\n2,5,15"), SIZE, "line 4, column x: 2 is off the grid"),
        (BLOCKS.replace("\n5,5,15", "\n5,5,5"), {}, "line 4: This block is given twice: line 2"),
        (BLOCKS.replace("\n5,5,15", "\n5,5,5.01"), SIZE, "line 4: This block is given twice: line 2"),
        (BLOCKS.replace("\n5,5,15", "\n5,1e300,15"), SIZE, "line 4, column y: 1e+300 is far from the other"),
        (with_column("dx,dy,dz", *["10,10,10"] * 3, "10,15,10"), SIZE, "line 5, column dy"),
        (with_column("plan", 1, 1.5, 1, 1), {"fixed_period": "plan"}, "line 3, column plan"),
        (with_column("due", 1, 0, 1, 1), {"latest_period": "due"}, "line 3, column due"),
        (
            with_column("material_2", "ore", "waste", "waste", "waste"),
            {"materials": {"ore": RULE | {"groups": "blocks"}, "waste": RULE}},
            "line 3: This block is ore in only some simulations",
        ),
    ],
)
def test_a_bad_block_model_is_explained(tmp_path, blocks, keys, words):
    assert words in refusal(tmp_path, blocks, **keys)


def test_faults_are_reported_together(tmp_path):
    blocks = BLOCKS.replace("2700", "-1").replace("0.75", "").replace("0,waste", "0,fill")
    message = refusal(tmp_path, blocks, top={"parameters": {"price": {"file": "prices.csv"}}})
    assert [line.split(":")[0] for line in message.splitlines()] == [
        "prices.csv",
        "pit.csv, line 3, column tonnes",
        "pit.csv, line 3, column cu_1",
        "pit.csv, line 4, column material",
    ]


def test_plain_columns_and_defaults_fill_what_is_not_simulated(tmp_path):
    blocks = with_column("cu,margin", "9,-5", "9,1", "9,", "9,2", blocks=BLOCKS.replace("0.75", "NA"))
    case = read_case(
        tmp_path,
        blocks,
        top={"attributes": {"cu": "%", "margin": "sum", "hours": "sum"}},
        defaults={"cu": 0.25, "margin": -1, "hours": 3},
        simulations={"optimize": 1, "validate": "2-3"},
    )
    seen, unseen = case.optimization.rock["pit"], case.validation.rock["pit"]
    assert seen.values["cu"].ravel().tolist() == [0.5, 0.25, 0, 0.1]
    assert unseen.values["cu"][0].tolist() == [1.25, 9]
    assert unseen.values["margin"][:, 1].tolist() == [-5, 1, -1, 2]
    assert unseen.values["hours"].tolist() == [[3, 3]] * 4
    assert case.warnings == ("pit.csv: cu has no column for simulations 3, so they use the plain column cu.",)


def test_a_column_that_the_definition_names_is_no_simulation(tmp_path):
    case = read_case(tmp_path, BLOCKS.replace("cu_1", "cu"), top={"attributes": {"cu": "%", "cu_2": "%"}})
    assert case.optimization.count == 1
    assert case.optimization.rock["pit"].values["cu"][0].tolist() == [0.5]


def test_numbers_serve_as_codes_and_one_column_as_material_and_zone(tmp_path):
    blocks = BLOCKS.replace("ore", "1.0").replace("waste", "2")
    slope = {"angle": 45, "zone_column": "Material", "zones": {7: 30, 1: 35}}
    case = read_case(tmp_path, blocks, materials={2: RULE, 1: RULE}, slope=slope, **SIZE)
    assert case.optimization.rock["pit"].material[:, 0].tolist() == [1, 1, 0, 0]
    assert case.deposits["pit"].columns["slope"].tolist() == [2, 2, 0, 0]
    assert ["no block has '7'" in warning for warning in case.warnings] == [True]


def test_accents_match_however_they_are_composed(tmp_path):
    case = read_case(
        tmp_path, BLOCKS.replace("waste", "ste\u0301rile"), materials={"stérile": RULE, "ore": RULE}
    )
    assert case.optimization.rock["pit"].material[:, 0].tolist() == [1, 1, 0, 0]


def test_what_is_possible_but_unlikely_gets_a_warning(tmp_path):
    blocks = BLOCKS.replace("0.75", "7500")
    case = read_case(tmp_path, blocks, materials={"rock": RULE}, block_size=[10, 10, 5], slope=45)
    assert len(case.warnings) == 3
    for words in (
        "no two blocks touch along z",
        "cu reaches 7500, and is over 100 %",
        "column material is not used",
    ):
        assert words in " ".join(case.warnings)


def test_rounded_centres_and_sizes_still_lie_on_the_grid(tmp_path):
    cells = np.argwhere(np.ones((180, 2, 2)))
    rows = "".join(f"{412000 + i * 25 / 3:.2f},{j * 25 / 3:.2f},{k * 15},1,ore,1\n" for i, j, k in cells)
    case = read_case(tmp_path, f"x,y,z,tonnes,material,cu\n{rows}", block_size=[8.33, 8.33, 15])
    assert (case.deposits["pit"].cells == cells).all()
    assert lodeplan.inspect(tmp_path / "pit.csv")["block_size"] == pytest.approx(
        [25 / 3, 25 / 3, 15], rel=1e-3
    )


def test_given_files_are_the_only_ones_opened(tmp_path):
    definition = write_case(tmp_path, files={"upload": BLOCKS.replace("2700", "?")})
    with pytest.raises(lodeplan.InputError, match=r"^pit\.csv: The definition names this file"):
        lodeplan.read(definition, {})
    with pytest.raises(lodeplan.InputError, match=r"^pit\.csv, line 3, column tonnes"):
        lodeplan.read(definition, {"pit.csv": tmp_path / "upload"})


def test_damaged_files_give_a_case_or_a_message(tmp_path):
    random, outcomes = np.random.default_rng(0), set()
    pieces = [*(bytes([letter]) for letter in b',;\t\n\r"#.-e \xff\xe909'), b"", b"1e308", b"nan", b"_1"]
    for _ in range(150):
        text = bytearray((BLOCKS, SEMICOLONS)[random.integers(2)].encode())
        for at in random.integers(len(text), size=random.integers(1, 4)):
            text[at : at + random.integers(3)] = pieces[random.integers(len(pieces))]
        definition = write_case(tmp_path, bytes(text), slope=45, **SIZE)
        try:
            json.dumps(lodeplan.inspect(tmp_path / "pit.csv"), allow_nan=False)
            values = lodeplan.read(definition).optimization.rock["pit"].values
            outcomes.add("read")
            assert all(np.isfinite(column).all() and column.min() >= 0 for column in values.values())
        except lodeplan.InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_inspect_counts_what_is_missing_and_needs_no_compiler(tmp_path):
    write_case(tmp_path, BLOCKS.replace("0.75", "-99").replace("1.25", "").replace("1.5", "-"))
    found = lodeplan.inspect(tmp_path / "pit.csv", block_size=(10, 10, 10))
    assert (found["blocks"], found["simulations"], found["block_size"]) == (4, 2, [10, 10, 10])
    cu = found["attributes"]["cu"]
    assert [cu[key] for key in ("min", "mean", "max", "missing")] == [0, pytest.approx(0.725 / 5), 0.5, 3]
    assert "line 2, column cu_2: The value is missing" in found["warnings"][0]
    script = "import lodeplan, sys; lodeplan.inspect(sys.argv[1]); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script, tmp_path / "pit.csv"], check=True)


def rock_of(case):
    return {name: values.tolist() for name, values in case.optimization.rock["pit"].values.items()}


def test_columns_and_units_say_what_the_names_do_not(tmp_path):
    blocks = "a,b,c,tf,part,s1cu,s2cu,au (ppb)\n25,25,10,12.5,50,5000,-1,300\n75,25,10,10,100,-99,100,0\n"
    columns = {"x": "a", "y": "b", "z": "c", "density": "TF", "fill": "part", "cu": "s*cu"}
    units = {"length": "ft", "density": "ft3/short_ton", "fill": "%", "cu": "ppm"}
    keys = {
        "columns": columns,
        "units": units,
        "missing": -1,
        "defaults": {"cu": 0.2},
        "materials": {"rock": RULE},
    }
    case = read_case(
        tmp_path, blocks, top={"attributes": {"cu": "%", "au": "g/t"}}, block_size=[50, 50, 20], **keys
    )
    rock = rock_of(case)
    assert np.allclose(rock["tonnes"], np.array([[2000], [5000]]) * 0.90718474)
    assert np.allclose([rock["cu"], rock["au"]], [[[0.5, 0.2], [0.2, 0.01]], [[0.3, 0.3], [0, 0]]])
    assert case.warnings == ("pit.csv: the header gives au in ppb, so it is converted to g/t.",)


def test_files_of_one_model_are_matched_by_place_and_need_the_same_blocks(tmp_path):
    one = "x,y,z,sg,material,cu\n5,5,5,2,ore,1\n5,5,15,2,ore,2\n5,5,25,-99,air,-99\n"
    two = "x,y,z,sg,material,cu_2\n5,5,15,0,air,-\n5,5,5,3,waste,3\n"
    keys = SIZE | {"block_model": ["pit.csv", "two.csv"]}
    case = read_case(tmp_path, one, files={"two.csv": two}, **keys)
    assert rock_of(case) == {"tonnes": [[2000, 3000], [2000, 0]], "cu": [[1, 3], [2, 0]]}
    assert [source.block.tolist() for source in case.deposits["pit"].sources] == [[0, 1, -1], [-1, 0]]
    assert case.complex.files == ("pit.csv", "two.csv")
    message = refusal(tmp_path, one, files={"two.csv": two.replace("5,5,15", "5,5,25")}, **keys)
    assert "pit.csv, line 3: This block is not in two.csv" in message
    long = "x,y,z,simnum,tonnes,material,cu\n5,5,5,10,1,ore,1\n5,5,5,9,1,ore,2\n"
    assert rock_of(read_case(tmp_path, long))["cu"] == [[2, 1]]
    assert "line 4: This block is not in some simulations" in refusal(tmp_path, long + "5,5,15,9,1,ore,2\n")


def test_a_grid_of_grades_alone_must_be_told_whether_gaps_are_air(tmp_path):
    grid = "sgsim\n1 1 1 2 5 5 5 10 10 10 2\ncu\n1\n-999\n2\n-999\n"
    keys = {"materials": {"rock": RULE}, "defaults": {"density": 2}}
    assert "`air: [missing]`" in refusal(tmp_path, grid, **keys)
    assert rock_of(read_case(tmp_path, grid, air="missing", **keys)) == {
        "tonnes": [[2000] * 2],
        "cu": [[1, 2]],
    }
    upside_down = read_case(tmp_path, grid, air="missing", grid={"reversed": "z"}, **keys)
    assert "line 5: This row is dropped as air, but lies under rock" in upside_down.warnings[0]
    assert "promises 2 realizations" in refusal(tmp_path, grid.removesuffix("2\n-999\n"), **keys)


def test_indices_that_may_count_from_0_or_1_need_the_key(tmp_path):
    blocks, grid = (
        "ix,iy,iz,tonnes,material,cu\n2,1,3,1,ore,1\n",
        {"first_centre": [5, 5, 95], "reversed": "z"},
    )
    assert "first_index" in refusal(tmp_path, blocks, grid=grid, **SIZE)
    case = read_case(tmp_path, blocks, grid=grid | {"first_index": 1}, **SIZE)
    assert case.deposits["pit"].centres.tolist() == [[15, 5, 75]]


def test_rules_and_the_estimate_follow_rows_into_merged_blocks(tmp_path):
    blocks = (
        "x,y,z,tonnes,material,cu,cu_1,cu_2,permit\n5,5,25,-99,air,,,,\n5,5,5,1,waste,4,1,2,3\n"
        "15,5,5,3,ore,8,5,2,-99\n5,5,15,1,ore,1,1,1,2\n"
    )
    keys = {"earliest_period": "permit", "precedence": "needs.csv", "reblock": [20, 10, 10], **SIZE}
    case = read_case(tmp_path, blocks, files={"needs.csv": "block,needs\n3,4\n2,4\n4,1\n2,3\n"}, **keys)
    deposit = case.deposits["pit"]
    assert rock_of(case)["cu"] == [[4, 2], [1, 1]]
    assert (deposit.estimate["cu"].tolist(), deposit.columns["earliest_period"].tolist()) == ([7, 1], [3, 2])
    assert arcs_of(case.rules.needs) == [(0, 1, 0)]
    assert "20 % of the rock changes its material" in " ".join(case.warnings)


def test_unlikely_densities_and_equal_simulations_get_warnings(tmp_path):
    case = read_case(tmp_path, "x,y,z,density,material,cu_1,cu_2\n5,5,5,27,ore,1,1\n", **SIZE)
    assert ["density of 27" in case.warnings[0], "all the same" in case.warnings[1]] == [True, True]


def test_inspect_takes_corrections_and_tabulates_grade_and_tonnage(tmp_path):
    write_case(tmp_path, with_column("level_3,sio2", *["1,2"] * 4).replace("material", "kind"))
    found = lodeplan.inspect(tmp_path / "pit.csv", columns={"material": "kind"}, units={"cu": "%"})
    assert list(found["attributes"]) == ["tonnes", "cu", "level_3", "sio2"]
    assert found["columns"][6] == {"name": "cu_2", "role": "attribute", "attribute": "cu", "simulation": 2}
    assert {each["code"]: each["tonnes"] for each in found["materials"]} == {"ore": 5300.5, "waste": 12500}
    assert found["totals"]["contained"]["cu"]["mean"] == pytest.approx((4575.25 + 7300.625) / 200)
    row = next(row for row in found["grade_tonnage"]["cu"] if row["cut_off"] == 0.6)
    assert row["tonnes"]["p10"] == pytest.approx(2700 + 0.1 * 2600.5)
    assert row["grade"]["p50"] == pytest.approx((0.75 + 7300.625 / 5300.5) / 2)
    values, bins = [0.5, 1.25, 0.75, 1.5, 0, 0.125, 0.1, 0], found["histograms"]["cu"]
    assert bins["counts"] == np.histogram(values, bins["edges"])[0].tolist()
    with pytest.raises(lodeplan.InputError, match=r"^pit\.csv, grid\.count: unknown key"):
        lodeplan.inspect(tmp_path / "pit.csv", grid={"count": [1, 1, 1]})


def test_a_stray_coordinate_or_index_is_refused_under_a_cap_on_memory(tmp_path):
    rows = "".join(f"{x},{y},{z},1\n" for x, y, z in np.argwhere(np.ones((9, 9, 9))) * 10) + "9e6,9e6,0,1\n"
    for name in ("xyz", "ijk"):
        (tmp_path / name).write_text(",".join(name) + ",tonnes\n" + rows)
    script = """
import resource, lodeplan
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
print(lodeplan.inspect("xyz")["warnings"])
for name in ("xyz", "ijk"):
    try:
        lodeplan.inspect(name, block_size=[10, 10, 10])
    except lodeplan.InputError as error:
        print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert [("line 731" in line and "is far from" in line) for line in done.stdout.splitlines()] == [True] * 3
