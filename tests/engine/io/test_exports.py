"""Block models and price files with the habits of spreadsheets and mining programs."""

import re

import numpy as np
import pytest

import lodeplan
from tests.engine.io.saved_tables import workbook
from tests.engine.small_mine import BLOCKS, RULE, read_case, refusal, with_column

ROCK = {"materials": {"rock": RULE}}
SIZE = {"block_size": [10, 10, 10], **ROCK}
PERCENT = "x,y,z,tonnes,cu_1,cu_2\n5,5,5,1,0.5%,12 %\n15,5,5,1,0,-\n"
HEAVY = BLOCKS.replace(",0,waste", ",200,waste")
SHEET = [["x", "y", "z", "tonnes", "cu_1", "cu_2"], [5, 5, 5, 1, 0.005, 0.12], [15, 5, 5, 1, 0]]
STOPES = "id,x,y,z,tonnes,cu\n" + "".join(f"s{n},{n * n},7,3,100,1\n" for n in range(1, 6))
NUMBERED = "x,y,z,tonnes,cu,note\n" + "".join(f"{n},{n * n},7,3,100,1,\n" for n in range(1, 6))
LEVELS = """\
x,y,z,Id,tonnes,cu
1,7,3,s1,110,1
4,7,3,s2,120,1
2.5,7,3,Level 3 Total,230,1
9,7,9,s3,130,1
16,7,9,s4,140,1
12.5,7,9,Level 9 Total,270,1
"""


def with_totals(upper, lower):
    return (
        f"level,x,y,z,tonnes,cu\nup,1,7,3,110,1\nup,4,7,3,120,1\nTotal,2.5,7,3,{upper},1\n"
        f"up,9,7,9,130,1\nlow,16,7,9,140,1\nTotal,12.5,7,9,{lower},1\nend,20,7,9,90,1\n"
    )


def values(case, name):
    return case.optimization.rock["pit"].values[name]


@pytest.mark.parametrize(
    "blocks",
    [
        PERCENT,
        PERCENT.replace(",", ";").replace(".", ","),
        workbook(dict.fromkeys(["E2", "F2", "E3"], "0.0%"), Model=SHEET),
    ],
    ids=["text", "decimal commas", "xlsx"],
)
def test_a_grade_may_have_percent_signs(tmp_path, blocks):
    case = read_case(tmp_path, blocks, defaults={"cu": 7}, **ROCK)
    assert values(case, "cu").tolist() == [[0.5, 12], [0, 7]]
    found = lodeplan.inspect(tmp_path / "pit.csv")
    assert (found["units"]["cu"], found["attributes"]["cu"]["max"]) == ("%", 12)
    case = read_case(tmp_path, blocks, top={"attributes": {"cu": "ppm"}}, defaults={"cu": 7}, **ROCK)
    assert values(case, "cu").tolist() == [[5000, 120_000], [0, 7]]


@pytest.mark.parametrize(
    ("blocks", "keys", "words"),
    [
        (PERCENT.replace(",0,", ",0.005,"), ROCK, "line 3, column cu_1: '0.005' has no % sign"),
        (PERCENT.replace("12 %", "12"), ROCK, "line 2, column cu_2: '12' has no % sign"),
        (PERCENT, {"top": {"attributes": {"cu": "sum"}}, **ROCK}, "that number or a hundredth"),
        (HEAVY + "40,20,40,18000.5,ore,1.35,2.875\n", {}, "line 6: This row holds the totals"),
        (
            HEAVY.replace("\n", "\n10,5,10,18000.5,ore,0.3,0.7\n", 1),
            {},
            "line 2: This row holds the totals",
        ),
        (
            "id,x,y,z,tonnes,cu\n1,5,5,5,1,1\n5 Total,5,5,5,1,1\n2,5,5,15,1,1\nGrand Total,10,10,20,2,2\n",
            ROCK,
            "line 3: This row is a subtotal",
        ),
        (STOPES.replace("s3,", "Level 1 total,"), ROCK, "line 4: This row is a subtotal"),
        (
            STOPES.replace("s2,", "Subtotal,").replace("s4,", "Subtotal,"),
            ROCK,
            "line 3: This row is a subtotal",
        ),
        (with_totals(230, 270), ROCK, "line 4: This row is a subtotal"),
        (with_totals(230, 500), ROCK, "line 4: This row is a subtotal"),
        (with_totals(115, 135), ROCK, "line 4: This row is a subtotal"),
        (with_totals(230, 270).replace("Total,2.5,7,3", "Total,,,"), ROCK, "line 4: This row is a subtotal"),
        (STOPES.replace("s3", "Total"), ROCK, "if that word is a code, put another column first"),
        (with_totals(230, 270), SIZE, "line 4: This row is a subtotal"),
        (LEVELS, ROCK, "line 4: This row is a subtotal"),
        (re.sub(r"Level . Total", "Summe", LEVELS), ROCK, "line 4: This row is a subtotal"),
        (re.sub(r"(.*s.,.*\n.*\n)(.*Total.*\n)", r"\2\1", LEVELS), ROCK, "line 2: This row is a subtotal"),
        (
            workbook({}, Model=[line.split(",") for line in LEVELS.splitlines()]),
            ROCK,
            "This row is a subtotal",
        ),
        (NUMBERED, ROCK, "column x: This column counts the rows"),
        ("id," + re.sub(r"(?m)^(\d+),", r"\1,\1,", NUMBERED), ROCK, "column x: This column counts the rows"),
        ("x (m),y (m),z (ft),sg,cu\n5,5,5,2,1\n", SIZE, "in metres and some in feet"),
        ("x,y,z,density (lb/ft3),cu\n5,5,5,160,1\n", SIZE, "nothing says that lengths are feet"),
        ("x,y,z,tonnes,cu\nft,ft,ft,tons,%\n5,5,5,2,1\n", ROCK, "short tons or metric"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, blocks, keys, words):
    assert words in refusal(tmp_path, blocks, **keys)


@pytest.mark.parametrize(
    "blocks",
    [
        re.sub(r"(?m)^s[24]", "Total oxide", STOPES),
        with_column("oxidation", "none", "total", "none", "total", "none", blocks=STOPES),
        re.sub(r"(?m)^s[135]", "none", re.sub(r"(?m)^s[24]", "total", STOPES)),
        re.sub(r"(?m)^s[1245]", "none", STOPES.replace("s3", "Total")),
        re.sub(r"(?m)^s[345]", "total", STOPES),
        re.sub(r"(?m)^s(.*)", r"\1,", STOPES),
    ],
    ids=[
        "a code with total in it",
        "the code total",
        "in the first column",
        "there once",
        "in a run",
        "numbered rows that end in a comma",
    ],
)
def test_what_only_looks_like_a_subtotal_or_row_numbers_is_read(tmp_path, blocks):
    case = read_case(tmp_path, blocks, **ROCK)
    assert values(case, "tonnes").sum() == 500 and not case.warnings


def test_the_code_total_may_start_the_rows_of_a_grid(tmp_path):
    blocks = "oxidation,x,y,z,cu\n" + "".join(
        f"{c},{10 * n},5,5,1\n" for n, c in enumerate(["a", "total", "b"])
    )
    assert values(read_case(tmp_path, blocks, defaults={"density": 2}, **SIZE), "tonnes").sum() == 6000


def test_a_subtotal_above_a_grand_total_is_refused_in_any_table(tmp_path):
    arcs = "level,block,needs\na,1,2\na total,1,3\nb,3,4\nTotal,,\n"
    message = refusal(tmp_path, files={"arcs.csv": arcs}, precedence="arcs.csv")
    assert "arcs.csv, line 3: This row is a subtotal" in message


@pytest.mark.parametrize(
    "blocks",
    [
        "id,x,y,z,tonnes,cu,note\n" + "".join(f"{n},{90 - 7 * n},{n * n},7,3,100,1,\n" for n in range(1, 6)),
        re.sub(r"(?m)^(\d),", r"\1\1,", NUMBERED),
    ],
    ids=["before a column of numbers", "with gaps"],
)
def test_what_may_be_unnamed_row_numbers_gets_a_warning(tmp_path, blocks):
    (warning,) = read_case(tmp_path, blocks, **ROCK).warnings
    assert "every value is under the wrong name" in warning


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ("x,y,z,tonnes,cu\nm,m,m,t,lb/t\n5,5,5,2,1\n", "column cu is in 'lb/t', which is not converted"),
        ("x,y,z,tonnes,cu\nm,m,m,Mt,%\n5,5,5,2,1\n", "column tonnes is in 'Mt'"),
        ("x,y,z,tonnes,cu (t)\n5,5,5,2,1\n", "is in 't', which is not converted: it is taken as %"),
        ("x,y,z,sg,vol,cu\nm,m,m,t/m3,yd3,%\n5,5,5,2,9,1\n", "column vol is in 'yd3'"),
        ("All in feet\nx,y,z,sg,cu\n5,5,5,2,1\n", "the title speaks of feet"),
        ("x,y,z,sg,cu\n5,5,5,2,1\n5,5,15,0,1\n5,5,25,0,0\n", "line 3: This row has a grade but a density"),
    ],
)
def test_what_may_be_misread_gets_a_warning(tmp_path, blocks, words):
    assert [words in warning for warning in read_case(tmp_path, blocks, **SIZE).warnings] == [True]


@pytest.mark.parametrize(
    ("header", "tonnes"),
    [("x,y,z,volume (ft3)", 2000 * 0.3048**3), ("x_ft,y_ft,z_ft,volume_m3", 2000)],
)
def test_a_volume_is_in_its_own_unit(tmp_path, header, tonnes):
    case = read_case(tmp_path, f"{header},sg,cu\n5,5,5,1000,2,1\n", **ROCK)
    assert values(case, "tonnes").item() == pytest.approx(tonnes)
    assert case.deposits["pit"].length_unit == "ft"


@pytest.mark.parametrize(
    ("columns", "defaults", "words"),
    [
        ("tonnes,Cu_OK", {"cu": 0}, "takes cu from `defaults`, and column cu_ok is not used"),
        ("SG_dry,cu", {"density": 2}, "takes density from `defaults`, and column sg_dry is not used"),
        ("sg,cu", {"tonnes": 2}, "the default of 2 t goes to each row that has no density: 0 of 1"),
        ("tonnes,au", {"cu": 0}, ""),
    ],
)
def test_a_default_does_not_hide_a_column_of_another_name(tmp_path, columns, defaults, words):
    case = read_case(tmp_path, f"x,y,z,{columns}\n5,5,5,3,1\n", defaults=defaults, **SIZE)
    assert [words in warning for warning in case.warnings] == [True] * bool(words)


def test_vulcans_defaults_under_a_column_of_text_are_no_block_and_nines_are_doubted(tmp_path):
    blocks = "name,x,y,z,tonnes,cu\nVariable defaults:,0,0,0,0,-99\na,5,5,5,10,1\nb,15,5,5,10,9999\n"
    case = read_case(tmp_path, blocks, top={"attributes": {"cu": "ppm"}}, **ROCK)
    assert values(case, "cu").tolist() == [[1], [9999]]
    assert "`missing: [9999]`" in case.warnings[0]


def test_stacked_gslib_may_have_coordinates(tmp_path):
    text = "sgsim\n5\nx\ny\nz\ntonnes\ncu\n5 5 5 1 0.1\n15 5 5 1 0.2\n5 5 5 1 0.3\n15 5 5 1 0.4\n"
    assert values(read_case(tmp_path, text, **ROCK), "cu").tolist() == [[0.1, 0.3], [0.2, 0.4]]


def test_sub_blocks_are_merged_unless_their_schedule_parts_them(tmp_path):
    blocks = "x,y,z,dx,dy,dz,sg,cu\n5,5,5,10,10,10,2,1\n12.5,5,5,5,10,10,2,1\n17.5,5,5,5,10,10,2,3\n"
    for last, grades in ((2, [1, 2]), (3, [1, 1, 3])):
        case = read_case(
            tmp_path, with_column("plan", 1, 2, last, blocks=blocks), fixed_period="plan", **ROCK
        )
        assert values(case, "cu").ravel().tolist() == grades
    assert "each sub-block is a block of its own" in case.warnings[0]


def with_prices(folder, prices):
    top = {"parameters": {"cu_price": {"file": "prices.csv"}}}
    top["destinations"] = {"mill": {"cash": {"sales": "cu_price * tonnes"}}}
    return read_case(folder, BLOCKS.replace("cu_2", "other"), files={"prices.csv": prices}, top=top)


@pytest.mark.parametrize("header", ["Cu price 1,Cu price 2", "CU_PRICE 1,CU_PRICE 2", "cu_price,note"])
def test_price_columns_are_found_as_people_name_them(tmp_path, header):
    case = with_prices(tmp_path, f"Period,{header}\n1,1,4\n2,2,5\n3,3,6\n")
    paths = [[1, 2, 3], [4, 5, 6]][: header.lower().count("price")]
    assert np.transpose(case.optimization.parameters["cu_price"]).tolist() == paths


def test_a_price_files_warnings_reach_the_case(tmp_path):
    case = with_prices(tmp_path, "period,cu_price_1\n1,7\n2,-999\n3,8\n4,-999\nAverage,7.5\n")
    assert [warning.split(": ")[0] for warning in case.warnings] == [
        "prices.csv, line 6",
        "prices.csv, line 3, column cu_price_1",
    ]
