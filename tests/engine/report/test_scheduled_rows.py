"""The user's own rows, handed back with the plan."""

import csv
import gzip

import numpy as np
import openpyxl
import pytest

import lodeplan
from lodeplan.model.plan import Groups, MinePlan
from lodeplan.report.mines.files import write_mine
from lodeplan.report.mines.planned import planned_mine

DEFINITION = """
format: 1
name: Back out
periods: 2
discount_rate: 0.1
attributes: {cu: "%"}
mines:
  pit:
    block_model: MODEL
    materials: {rock: {groups: 2, to: ['dump, old', mill]}}
    KEYS
destinations: {mill: {}, 'dump, old': {}}
"""
ROWS = """x,y,z,tonnes,cu_1,cu_2,cu_3,cu_4,note
-5.0,5,5,100,0.9,0.8,0.7,0.1,=1+1
5.0,5,5,100,0.1,0.1,0.1,0.1,"a, ""b"" c"
15.0,5,5,100,0.9,0.9,0.9,0.9,-99
"""
ADDED = [["1", "mill", "0.75"], ["2", "dump, old", "1"], ["0", "", ""]]


def case_of(folder, model, keys=""):
    (folder / "complex.yaml").write_text(DEFINITION.replace("MODEL", model).replace("KEYS", keys))
    return lodeplan.read(folder / "complex.yaml")


def back_out(folder, content, keys="", name="pit.csv"):
    """Gives the file's text, once it is known to read as the model that it came from."""
    if content:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    case = case_of(folder, name, keys)
    written = write(case, folder)
    again = case_of(folder, f"[{', '.join(f'out/{path.name}' for path in written)}]", keys)
    assert again.deposits["pit"].centres == pytest.approx(case.deposits["pit"].centres)
    for key, values in case.optimization.rock["pit"].values.items():
        assert again.optimization.rock["pit"].values[key] == pytest.approx(values)
    return written[-1].read_text(encoding="utf-8")


def write(case, folder):
    """The blocks are mined from the west, and ore starts at 0.5 %."""
    order = np.argsort(np.argsort(case.deposits["pit"].centres[:, 0]))
    groups = {"rock": Groups(("cu",), np.array([[0.0], [1.0]]), np.ones(1))}
    policy = {"rock": np.array([[0, 0], [1, 1]])}
    plan = MinePlan(period=(order + 1) % 3, destination=np.full(3, -1), groups=groups, policy=policy)
    write_mine(case, planned_mine(case, "pit", plan), folder / "out")
    return sorted((folder / "out").glob("scheduled*"))


def cells(text, delimiter=","):
    return list(csv.reader(text.splitlines(), delimiter=delimiter))


@pytest.mark.parametrize("saved", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_rows_come_back_as_written_with_formulas_escaped(tmp_path, saved):
    header, *rows = cells(ROWS.replace("=1", "'=1"))
    assert cells(back_out(tmp_path, saved(ROWS))) == [
        [*header, "period", "destination", "probability"],
        *(row + added for row, added in zip(rows, ADDED, strict=True)),
    ]


def test_an_accent_in_any_cell_gives_excel_its_byte_order_mark(tmp_path):
    assert back_out(tmp_path, ROWS.replace("-99", "óxido")).startswith("\ufeffx,y,z,")


def test_titles_units_semicolons_and_decimal_commas_stay(tmp_path):
    header, *rows = ROWS.replace(",", ";").replace(".", ",").splitlines()
    text = back_out(tmp_path, "\n".join(["=My model", header, "m;m;m;t;%;%;%;%;", *rows]))
    assert text.splitlines()[:4] == [
        "'=My model",
        f"{header};period;destination;probability",
        "m;m;m;t;%;%;%;%;;;;",
        "-5,0;5;5;100;0,9;0,8;0,7;0,1;'=1+1;1;mill;0,75",
    ]


@pytest.mark.parametrize(("taken", "prefix"), [("Period,other", "plan_"), ("period,plan_period", "plan2_")])
def test_the_users_columns_keep_their_names(tmp_path, taken, prefix):
    text = f"x,y,z,tonnes,cu,{taken}\n" + "".join(f"{x},0,0,1,1,7,7\n" for x in range(3))
    header = cells(back_out(tmp_path, text))[0]
    assert header[5:] == [
        *taken.split(","),
        *(prefix + name for name in ("period", "destination", "probability")),
    ]


def test_sub_blocks_take_their_parents_plan_and_air_is_not_mined(tmp_path):
    text = "x,y,z,dx,dy,dz,density,cu\n" + "\n".join(
        [
            "25,5,5,10,10,10,2.5,1",
            "2.5,5,5,5,10,10,2.5,0.2",
            "5,5,15,10,10,10,0,-99",
            "15,5,5,10,10,10,2.5,0.1",
            "7.5,5,5,5,10,10,2.5,1.2",
        ]
    )
    rows = cells(back_out(tmp_path, text, "block_size: [10, 10, 10]"))[1:]
    assert [row[:8] for row in rows] == cells(text)[1:]
    ore = ["1", "mill", "1"]
    assert [row[8:] for row in rows] == [ADDED[2], ore, ADDED[2], ADDED[1], ore]


def test_stacked_gslib_stays_gslib(tmp_path):
    text = "Grades\n2\ntonnes\ncu\n" + "".join(f"100 {cu}\n" for cu in (0.9, 0.1, 0.9, 0.2, 0.1, 0.9))
    keys = "grid: {counts: [3, 1, 1], first_centre: [5, 5, 5]}\n    block_size: [10, 10, 10]"
    lines = back_out(tmp_path, text, keys, "pit.dat").splitlines()
    assert lines[:7] == ["Grades", "5", "tonnes", "cu", "period", "destination", "probability"]
    assert [line.split()[2:] for line in lines[7:]] == [["1", "1", "0.5"], ["2", "1", "1"], ["0"] * 3] * 2


def test_a_workbook_becomes_csv(tmp_path):
    book = openpyxl.Workbook()
    header, *rows = (row[:-1] for row in cells(ROWS))
    for row in [header, *([*map(float, row)] for row in rows)]:
        book.active.append(row)
    book.save(tmp_path / "pit.xlsx")
    assert [row[-3:] for row in cells(back_out(tmp_path, None, name="pit.xlsx"))[1:]] == ADDED


def test_each_file_of_a_model_comes_back_in_its_own_order(tmp_path):
    for name, places in {"a.csv": (0, 1, 2), "b.csv": (2, 0, 1)}.items():
        (tmp_path / name).write_text("x,y,z,tonnes,cu\n" + "".join(f"{x},0,0,1,1\n" for x in places))
    rows = cells(back_out(tmp_path, None, name="[a.csv, b.csv]"))[1:]
    assert [(row[0], row[5]) for row in rows] == [("2", "0"), ("0", "1"), ("1", "2")]


def test_rows_that_changed_during_the_run_are_not_given_its_plan(tmp_path):
    (tmp_path / "pit.csv").write_text(ROWS)
    case = case_of(tmp_path, "pit.csv")
    (tmp_path / "pit.csv").write_text(ROWS.replace("-5.0", "25"))
    assert write(case, tmp_path) == []
