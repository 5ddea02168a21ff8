import gzip
import json
import re
import subprocess
import sys

import numpy as np
import pytest

import lodeplan
from lodeplan.text import read_text
from tests.engine.small_mine import BLOCKS, RULE, read_case, refusal, with_column, write_case

SEMICOLONS = BLOCKS.replace(",", ";").replace(".", ",")
SIZE = {"block_size": [10, 10, 10]}
SAVED = {
    "clean": BLOCKS,
    **{name: f"Modèle\n{BLOCKS}".encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "cp1252")},
    "mark": BLOCKS.encode("utf-8-sig"),
    "windows": BLOCKS.replace("\n", "\r\n"),
    "old mac": BLOCKS.replace("\n", "\r"),
    "no last line end": BLOCKS.strip(),
    "tabs": BLOCKS.replace(",", "\t"),
    "decimal commas": f"sep=;\n{SEMICOLONS}",
    "grouped with points": SEMICOLONS.replace("12500", "12.500").replace("2600", "2.600"),
    "grouped with spaces": SEMICOLONS.replace("12500", "12\xa0500"),
    "grouped with commas": BLOCKS.replace("12500", '"12,500"'),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', SEMICOLONS).replace(";", ","),
    "spaces": BLOCKS.replace(",", " , ").replace("ore", '"ore"'),
    "capitals": BLOCKS.upper(),
    "other spellings": BLOCKS.replace("2700", "2.7E+03").replace(",0.5", ",.5").replace("12500", " +12500."),
    "empty rows": BLOCKS.replace("\n", "\n\n,,,,,,\n  \n"),
    "comments": "Pit model,,,\n# x,y,z,all in metres\n" + BLOCKS.replace("\n", "\n# a, b\n#c,,,,,,\n"),
    "header as a comment": f"# {BLOCKS}",
    "rows end in a comma": re.sub(r"(?<!cu_2)\n", ",\n", BLOCKS),
    "header ends in a comma": BLOCKS.replace("cu_2", "cu_2,"),
    "notes": with_column("note", '"two\nlines"', '5" pipe', '"a, ""b"""', ""),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way):
    case = read_case(tmp_path, SAVED[way], **SIZE)
    rock, deposit = case.optimization.rock["pit"], case.deposits["pit"]
    assert rock.values["cu"].tolist() == [[0.5, 1.25], [0.75, 1.5], [0, 0.125], [0.1, 0]]
    assert rock.values["tonnes"][:, 1].tolist() == [2600.5, 2700, 0, 12500]
    assert rock.material[:, 1].tolist() == [0, 0, 1, 1]
    assert deposit.cells.tolist() == [[0, 0, 0], [1, 0, 0], [0, 0, 1], [1, 0, 1]]
    assert rock.values["cu"].flags.c_contiguous
    assert rock.values["tonnes"].strides[1] == 0
    assert case.warnings == ()
    found = lodeplan.inspect(tmp_path / "pit.csv")["attributes"]
    assert found["cu"] == {"min": 0, "mean": pytest.approx(4.225 / 8), "max": 1.5, "missing": 0}


@pytest.mark.parametrize(
    ("blocks", "keys", "words"),
    [
        ("", {}, "pit.csv: The file is empty"),
        (BLOCKS.splitlines()[0], {}, "no blocks"),
        (gzip.compress(BLOCKS.encode()), {}, "gzip"),
        (b"x,y,z\n\0\1\2", {}, "not text"),
        (BLOCKS.replace("waste", "порода").encode("cp1251"), {}, "line 4: The file's encoding"),
        (BLOCKS.replace("z", "rl"), {}, "lacks z"),
        (BLOCKS.replace("tonnes", "tons"), {}, "no column tonnes. Is it tons?"),
        (BLOCKS.replace("material", "rock"), {}, "no column material"),
        (with_column("Tonnes", 1, 1, 1, 1), {}, "Two columns"),
        (BLOCKS, {"simulations": {"optimize": "1-3"}}, "no column cu_3"),
        (BLOCKS.replace("cu_2", "cu_0"), {}, "count from 1"),
        (BLOCKS.replace("cu_1,cu_2", "cu,cu {1}"), {}, "must be named cu_1"),
        (BLOCKS, {"earliest_period": "permit"}, "no column permit"),
        (BLOCKS.replace("0.75", ""), {}, "line 3, column cu_1: The cell is empty"),
        (BLOCKS.replace("0.75", "-99"), {"defaults": {"cu": 0}}, "line 3, column cu_1: -99 is negative"),
        (BLOCKS.replace("2700", "-1"), {}, "line 3, column tonnes: -1 is negative"),
        (BLOCKS.replace("0.75", "<0.01"), {}, "line 3, column cu_1: '<0.01' is not a number"),
        (BLOCKS.replace("0.75", "inf"), {}, "line 3, column cu_1"),
        (BLOCKS.replace("0.75", "1e999"), {}, "not a finite number"),
        (BLOCKS.replace("\n15,5,5", "\n,5,5"), {}, "line 3, column x: The cell is empty"),
        (BLOCKS.replace("\n", "\n\n#\n").replace("0.75", "?"), {}, "line 7, column cu_1"),
        (BLOCKS.replace("0.75", "0,75"), {}, "line 3: This row has 8 cells"),
        (BLOCKS[:-9], {}, "line 5: This row has 5 cells"),
        (with_column("note", "", '"open', "", ""), {}, "line 3, column note: A quote is left open"),
        (SEMICOLONS.replace("0,75", "0.75"), {}, "line 3, column cu_1: '0.75' has a decimal point"),
        ("x;y;z;tonnes;material;cu\n5;5;5;2,600;ore;1", {}, "decimal mark or a thousands separator"),
        (
            "x\ty\tz\ttonnes\tmaterial\tcu\n5\t5\t5\t2.600\tore\t1",
            {},
            "decimal mark or a thousands separator",
        ),
        ("5,5,25,1,ore,1,1\n" + BLOCKS, {}, "line 1: This row of data is above the header"),
        (BLOCKS.replace("0,waste", "0,air"), {}, "line 4, column material: Material 'air' has no rule"),
        (BLOCKS, {"materials": {"ore": RULE}}, "Material 'waste' has no rule"),
        (BLOCKS.replace("\n5,5,15", "\n2,5,15"), SIZE, "line 4, column x: 2 is off the grid"),
        (BLOCKS.replace("\n5,5,15", "\n5,5,5"), {}, "line 4: This block is given twice: line 2"),
        (BLOCKS.replace("\n5,5,15", "\n5,5,5.01"), SIZE, "line 4: This block is given twice: line 2"),
        (BLOCKS.replace("\n5,5,15", "\n5,1e300,15"), SIZE, "line 4, column y: 1e+300 is far from the other"),
        (with_column("dx,dy,dz", *["10,10,10"] * 3, "10,5,10"), SIZE, "line 5, column dy"),
        (with_column("plan", 1, 1.5, 1, 1), {"fixed_period": "plan"}, "line 3, column plan"),
        (with_column("due", 1, 0, 1, 1), {"latest_period": "due"}, "line 3, column due"),
        (
            with_column("material_2", "ore", "waste", "waste", "waste"),
            {"materials": {"ore": RULE | {"groups": "blocks"}, "waste": RULE}},
            "line 3, column material_2: This block is ore in only some simulations",
        ),
    ],
)
def test_a_bad_block_model_is_explained(tmp_path, blocks, keys, words):
    assert words in refusal(tmp_path, blocks, **keys)


def test_faults_are_reported_together(tmp_path):
    blocks = BLOCKS.replace("2700", "-1").replace("0.75", "").replace("0,waste", "0,air")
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
    assert case.deposits["pit"].zone.tolist() == [2, 2, 0, 0]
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
    for words in ("no two blocks touch along z", "reaches 7500 %", "column material is not used"):
        assert words in " ".join(case.warnings)


def test_rounded_centres_and_sizes_still_lie_on_the_grid(tmp_path):
    cells = np.argwhere(np.ones((180, 2, 2)))
    rows = "".join(f"{412000 + i * 25 / 3:.2f},{j * 25 / 3:.2f},{k * 15},1,ore,1\n" for i, j, k in cells)
    case = read_case(tmp_path, f"x,y,z,tonnes,material,cu\n{rows}", block_size=[8.33, 8.33, 15])
    assert (case.deposits["pit"].cells == cells).all()
    assert lodeplan.inspect(tmp_path / "pit.csv")["block_size"] == pytest.approx(
        [25 / 3, 25 / 3, 15], rel=1e-3
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_of_many_batches_keeps_its_rows_and_their_lines(tmp_path, encoding):
    rows = [
        f"{n};0;0;{n};{'ore' if n < 150_000 else 'waste'};{'0,5' if n > 150_000 else 1}"
        for n in range(200_000)
    ]
    text = "x;y;z;tonnes;material;cu\r\n\r\n" + "\r\n".join(rows)
    rock = read_case(tmp_path, text.encode(encoding)).optimization.rock["pit"]
    assert (rock.values["tonnes"].ravel() == np.arange(200_000)).all()
    assert (rock.material.sum(), rock.values["cu"][-1, 0]) == (50_000, 0.5)
    assert "line 120003, column tonnes" in refusal(tmp_path, text.replace(";120000;", ";?;").encode(encoding))


def test_given_files_are_the_only_ones_opened(tmp_path):
    definition = write_case(tmp_path, files={"upload": BLOCKS.replace("2700", "?")})
    with pytest.raises(lodeplan.InputError, match=r"^pit\.csv: The definition names this file"):
        lodeplan.read(definition, {})
    with pytest.raises(lodeplan.InputError, match=r"^pit\.csv, line 3, column tonnes"):
        lodeplan.read(definition, {"pit.csv": tmp_path / "upload"})


def test_damaged_files_give_a_case_or_a_message(tmp_path):
    random, outcomes = np.random.default_rng(0), set()
    pieces = [*(bytes([letter]) for letter in b',;\t\n\r"#.-e \xff\xe909'), b"", b"1e308", b"nan", b"_1"]
    for _ in range(300):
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


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_text_is_decoded(tmp_path, encoding):
    (tmp_path / "a").write_bytes("name: Minería São João\r\nb\rc".encode(encoding))
    assert read_text(tmp_path / "a") == "name: Minería São João\nb\nc"


def test_text_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"a" * (2**20 + 1))
    with pytest.raises(lodeplan.InputError, match=r"^b: .* limit of 1 MB"):
        read_text(tmp_path / "a", "b", most_bytes=2**20)


def test_inspect_counts_what_is_missing_and_needs_no_compiler(tmp_path):
    write_case(tmp_path, BLOCKS.replace("0.75", "-99").replace("1.25", "").replace("0.125", "-"))
    found = lodeplan.inspect(tmp_path / "pit.csv", block_size=(10, 10, 10))
    assert (found["blocks"], found["simulations"], found["block_size"]) == (4, 2, [10, 10, 10])
    assert found["attributes"]["cu"] == {"min": 0, "mean": pytest.approx(2.1 / 5), "max": 1.5, "missing": 3}
    assert len(found["warnings"]) == 3
    script = "import lodeplan, sys; lodeplan.inspect(sys.argv[1]); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script, tmp_path / "pit.csv"], check=True)


def test_exported_layouts_are_read_rightly_or_not_at_all(shared):
    read = set()
    for name, expected in json.loads((shared / "block_models/expected.json").read_text()).items():
        try:
            found = lodeplan.inspect(shared / "block_models" / name)
        except lodeplan.InputError:
            continue
        for attribute, statistics in expected["attributes"].items():
            assert found["attributes"][attribute]["mean"] == pytest.approx(statistics["mean"], rel=1e-6)
        if found["block_size"] is None:
            assert "do not lie on a grid" in " ".join(found["warnings"])
        else:
            keys = expected.keys() & {"blocks", "block_size", "azimuth", "simulations"}
            assert {key: found[key] for key in keys} == {key: expected[key] for key in keys}
            read.add(name.split("/")[1])
    assert read >= {"clean.csv", "semicolon_decimal_comma.csv", "regular-bm-named-columns.csv"}
