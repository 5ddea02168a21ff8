import gzip
import pickle
import threading
import zipfile

import numpy as np
import pytest

from lodeplan import InputError
from lodeplan.io import archives as packing
from lodeplan.io.tables import UNREADABLE, Hints, delimited
from lodeplan.io.text import read_text
from tests.engine.io.saved_tables import (
    BODY,
    CLEAN,
    GSLIB,
    NAMES,
    ROWS,
    SAVED,
    SEMICOLONS,
    SPACED,
    opened,
    parquet,
    rows_of,
    under_header,
    with_notes,
    workbook,
    zipped,
)


@pytest.mark.parametrize("expected", [("x", "y", "z"), ()])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way, expected):
    (table,) = pickle.loads(pickle.dumps(opened(tmp_path, SAVED[way], expected)))
    assert rows_of(table) == ROWS
    assert [table.holds_numbers(name) for name in NAMES] == [name != "material" for name in NAMES]
    x = [cell for batch in table.batches() for cell in batch[table.position("x")].to_pylist()]
    assert list(map(float, x)) == [5, 15, 5, 15]


AMBIGUOUS = "x;y;z;tonnes;material;cu\n5;5;5;2,600;ore;1"
BAD = [
    ("", "pit.csv: The file is empty"),
    (b"x,y,z\n\0\1\2", "not text"),
    (b"\xd0\xcf\x11\xe0 and so on", "old Excel workbook"),
    (b"\xef\xbb\xbf" + CLEAN.replace("waste", "stérile").encode("cp1252"), "line 4: The file's encoding"),
    (CLEAN.replace("tonnes", "tons"), "no column tonnes. Is it tons?"),
    (with_notes("Tonnes", 1, 1, 1, 1), "Two columns"),
    (CLEAN.replace("1.234", "<0.01"), "line 3, column cu: '<0.01' is not a number"),
    (CLEAN.replace("1.234", "inf"), "line 3, column cu"),
    (CLEAN.replace("1.234", "1e999"), "not a finite number"),
    (CLEAN.replace("1.234", "1.2%"), "that number or a hundredth"),
    (CLEAN.replace("\n5,-99,5", "\nS,-99,5"), "line 2, column x: 'S' is not a number"),
    (under_header("m,m,m,t,,%").replace("\n5,-99,5", "\nS,-99,5"), "line 3, column x"),
    (CLEAN.replace("\n", "\r\n\r\n#\r\n").replace("1.234", "?"), "line 7, column cu"),
    (SAVED["notes"].replace("1.234", "?"), "line 5, column cu"),
    (CLEAN + "Total,,,17800.5,,\n" + BODY, "line 6, column x: 'Total' is not"),
    (CLEAN + "B12\n", "line 6: This row has 1 cell,"),
    (SAVED["gslib with broken rows"].replace("1.234", "?"), "line 11, column cu"),
    (SAVED["gslib with broken rows"].replace(" ore 1.234\n", ""), "line 11: This row has 8 cells"),
    (CLEAN.replace("1.234", "1,234"), "line 3: This row has 7 cells"),
    (CLEAN.replace(".", ","), "line 2: This row has 8 cells"),
    (CLEAN[:-11], "line 5: This row has 4 cells"),
    (SPACED.replace(" NA", ""), "line 4: This row has 5 cells"),
    (GSLIB.replace("2600.5 ", ""), "line 9: This row has 5 cells"),
    (with_notes("note", "", '"open', "", ""), "line 3: A quote is left open"),
    (with_notes("note", '"open', "", 'shut"', ""), "line 2: A quote is left open"),
    (SEMICOLONS.replace("0,1", "0.1"), "line 5, column cu: '0.1' has a decimal point"),
    (AMBIGUOUS, "line 2, column tonnes: '2,600' may have a decimal mark or a thousands separator"),
    (AMBIGUOUS.replace(";", "\t").replace(",", "."), "shows which. Save the file with"),
    ("5,5,25,1,ore,1\n" + CLEAN, "line 1: This row of data is above the header"),
    (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
    (gzip.compress(CLEAN.replace("0.1", "?").encode()), "line 5, column cu"),
    (zipped({"a.csv": CLEAN})[:-30], "damaged or cut short"),
    (zipped({"a.csv": CLEAN, "b.csv": ""}), "pit.csv/b.csv: The file is empty"),
    (zipped({"a.csv": CLEAN}, zipfile.ZIP_BZIP2), "other than Deflate"),
    (zipped({"a.zip": zipped({"a.csv": CLEAN})}), "archive within an archive"),
    (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "Save it as .xlsx"),
    (workbook(Old=[NAMES, *ROWS], New=[NAMES, *ROWS]), "Old, New. Save one of them"),
    (workbook({"F3": "0.00%"}, Model=[NAMES, *ROWS]), "sheet Model, line 3, column cu: '123.4%' may mean"),
    (workbook(Model=[[], NAMES, [], [1, 2, 3, "#DIV/0!", "ore", 1]]), "line 4, column tonnes"),
    (parquet({name: [1.0, np.inf] for name in NAMES}), "pit.csv, row 2, column x"),
    (parquet()[:-20], "Parquet file is damaged"),
]


@pytest.mark.parametrize(("content", "words"), BAD, ids=[words for _, words in BAD])
def test_a_bad_table_is_explained(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        rows_of(opened(tmp_path, content)[0])
    assert words in str(caught.value)


def test_hints_settle_what_the_file_cannot(tmp_path):
    def first(content, **hints):
        return rows_of(opened(tmp_path, content, hints=Hints(**hints))[0])[0]

    assert (first(AMBIGUOUS, decimal=",")[3], first(AMBIGUOUS, decimal=".")[3]) == (2.6, 2600)
    assert first(SAVED["quoted decimal commas"], decimal=",") == ROWS[0]
    assert first(workbook(Old=[NAMES, ROWS[0]], New=[NAMES, ROWS[1]]), sheet="new") == ROWS[1]
    russian = CLEAN.replace("ore", "руда").encode("cp1251")
    assert first(russian, encoding="windows-1251")[4] == "руда"
    assert "Give `encoding`" in opened(tmp_path, russian, hints=Hints())[0].warnings[0]
    assert "`" not in opened(tmp_path, russian)[0].warnings[0]  # a schedule has no such key
    for content, hints, words in [
        (CLEAN, {"encoding": "zlib"}, "code page"),
        (CLEAN, {"decimal": ";"}, "must be"),
        (AMBIGUOUS, {}, "Give `decimal"),
        (workbook(Old=[NAMES, *ROWS], New=[NAMES, *ROWS]), {}, "Name one with `sheet`"),
    ]:
        with pytest.raises(InputError, match=words):
            first(content, **hints)


@pytest.mark.parametrize(
    ("content", "rows", "words"),
    [
        (SAVED["totals"], 4, "line 7: From here on the lines are totals or notes"),
        ("rock,x,y,z\nore,1,1,1\nMIN,2,1,1\n", 2, ""),
        ("case,x,y,z\nlow,1,1,1\nmean,1,1,1\nmean,2,1,1\n", 3, ""),
        ("id,x,y,z\n#1,1,1,1\n#2,2,1,1\n", 2, ""),
        ("id,x,y,z\n1,1,1,1\n#2,2,1,1\n", 2, "line 3: This line starts like a comment"),
        ("x,y,z\n" + "1,1,1\n" * 15, 15, "ends at Excel's last row"),
    ],
)
def test_a_line_that_may_or_may_not_be_a_row_gets_a_warning(tmp_path, monkeypatch, content, rows, words):
    monkeypatch.setattr(delimited, "SHEET_ROWS", 16)
    (table,) = opened(tmp_path, content)
    assert len(table.read([("x",)])[0]["x",]) == rows
    assert [words in warning for warning in table.warnings] == [True] * bool(words)


@pytest.mark.parametrize("threads", [0, 1])
def test_a_table_is_read_when_no_more_threads_can_start(tmp_path, monkeypatch, threads):
    starts = [threading.Thread.start] * threads

    def start(thread):
        if not starts:
            raise RuntimeError("can't start new thread")
        starts.pop()(thread)

    monkeypatch.setattr(threading.Thread, "start", start)
    monkeypatch.setattr(packing, "CHUNK_BYTES", 13)
    assert rows_of(opened(tmp_path, CLEAN + BODY * 3)[0]) == ROWS * 4


def test_what_stands_round_the_header_is_handed_on(tmp_path):
    names, row = "EAST,NORTH,RL,_EAST,_NORTH,_RL,CU,AU", "5,5,5,10,10,10,,"
    below = [",".join(["DOUBLE"] * 8), "5,10,5,10,5,10,CENTRE", "30,0,0,0,0,0"]
    for count in (2, 3):
        for filling in (False, True):  # a spreadsheet fills short rows, which then look like the first block
            lines = [line + "," * (7 - line.count(",")) * filling for line in below[:count]]
            (table,) = opened(
                tmp_path, "\n".join(["# azimuth: 30", names, *lines, row, "15,5,5,10,10,10,1,1"])
            )
            assert table.header.above == ("# azimuth: 30",)
            assert table.header.below == tuple(tuple(line.split(",")) for line in lines)
            assert table.read([("east",)])[0]["east",].ravel().tolist() == [5, 15]
    assert opened(tmp_path, GSLIB)[0].header.above == ("Title, with 2 commas,", "6 2 1 2")


@pytest.mark.parametrize(
    ("content", "names", "values"),
    [
        ("-15\n2\n3\n", ["value"], [-15, 2, 3]),
        ("# money\nNaN\n1\n-\n2.5\n", ["value"], [np.nan, 1, np.nan, 2.5]),
        ("-1,5\n2\n0,25\n", ["value"], [-1.5, 2, 0.25]),
        ("Block value\n1\n2\n", ["block value"], [1, 2]),
        ("cu\n1,5\n0,25\n", ["cu"], [1.5, 0.25]),
        ("Values\n1\ncu\n1.234\n2.345\n", ["cu"], [1.234, 2.345]),
        ("1 2.5\n3 4\n", ["column_a", "column_b"], [1, 2.5, 3, 4]),
        ("cu,au\n-,-\n1,2\n-,-\n", ["cu"], [np.nan, 1, np.nan]),
        ("cu,rock\nNA,air\n1,ore\n", ["cu"], [np.nan, 1]),
    ],
)
def test_a_file_without_coordinates_loses_no_row(tmp_path, content, names, values):
    (table,) = opened(tmp_path, content)
    np.testing.assert_equal(table.read([tuple(names)])[0][tuple(names)].ravel(), values)


def test_an_archive_gives_its_tables_in_natural_order(tmp_path):
    files = {"sim_10.csv": CLEAN, "README.txt": "Made in 2026", "sim_2.csv": SEMICOLONS, "plan.pdf": "%PDF-"}
    tables = opened(tmp_path, zipped(files))
    assert [(table.part, rows_of(table)) for table in tables] == [("sim_2.csv", ROWS), ("sim_10.csv", ROWS)]
    assert tables[0].layout == "zip, UTF-8 text, semicolons, header on line 1, decimal comma"
    assert "plan.pdf, README.txt" in tables[0].warnings[0]


def test_a_scan_refuses_no_cell(tmp_path):
    (table,) = opened(tmp_path, CLEAN.replace("1.234", "trace"))
    np.testing.assert_equal(np.concatenate(list(table.scan(("cu",)))).ravel(), [0.5, UNREADABLE, np.nan, 0.1])
    assert "line 3, column cu: 'trace'" in str(table.unreadable(1, "cu"))


@pytest.mark.parametrize("way", [way for way in SAVED if "xlsx" not in way and "parquet" not in way])
def test_where_a_file_is_cut_into_pieces_does_not_matter(tmp_path, monkeypatch, way):
    monkeypatch.setattr(packing, "CHUNK_BYTES", 13)
    assert rows_of(opened(tmp_path, SAVED[way])[0]) == ROWS


def test_a_late_number_settles_the_decimal_mark_and_a_late_fault_has_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "CHUNK_BYTES", 1000)
    text = AMBIGUOUS + "\r\n\r\n5;5;5;2,600;ore;1" * 500 + "\n1;2;3;4;waste;0,5"
    rows = rows_of(opened(tmp_path, text)[0])
    assert (len(rows), rows[0][3], rows[-1]) == (502, 2.6, [1, 2, 3, 4, "waste", 0.5])
    with pytest.raises(InputError, match="line 1003, column y"):
        rows_of(opened(tmp_path, text.replace("1;2;3", "1;?;3"))[0])
    assert opened(tmp_path, f"{CLEAN}\n{BODY * 100}")[0].line(403) == 406


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_text_is_decoded(tmp_path, encoding):
    (tmp_path / "a").write_bytes("name: Minería São João\r\nb\rc".encode(encoding))
    assert read_text(tmp_path / "a") == "name: Minería São João\nb\nc\n"


def test_an_unknown_code_page_is_refused_unless_it_is_only_in_comments(tmp_path):
    (tmp_path / "a").write_bytes("a: 1 # руда\n".encode("cp1251"))
    assert read_text(tmp_path / "a").startswith("a: 1 #")
    (tmp_path / "a").write_bytes("a: 1 # руда\nb: руда\n".encode("cp1251"))
    with pytest.raises(InputError, match="line 2: The file's encoding"):
        read_text(tmp_path / "a")
