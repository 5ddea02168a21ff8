"""The writers that runs and studies share."""

import csv
import json
import re
from decimal import ROUND_HALF_UP, Decimal
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest

from lodeplan.base.numbers import money
from lodeplan.report.content import Bullets, Column, Fact, Facts, Section, Table, shown
from lodeplan.report.figures import style
from lodeplan.report.names import mine_folders
from lodeplan.report.page import write_page
from lodeplan.report.safe_csv import escape_formula
from lodeplan.report.workbook import write_workbook

MARKUP = "</script><img src=x onerror=alert(1)><!--"
COLUMNS = [
    Column("=name", "text"),
    Column("NPV", "money"),
    Column("Met", "share"),
    Column("Gain", "change"),
    Column("Grade"),
]
ROWS = [
    ["=1+1", np.float64(-1234567.8), 0.5, 0.066, 0.4567],
    ["http://example.com", 12.5, None, float("nan"), np.int64(12000)],
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_a_page_shows_text_as_text_and_numbers_for_people(tmp_path):
    figure = {"data": [], "layout": style.layout(MARKUP, MARKUP)}
    table = Table(MARKUP, COLUMNS, [[MARKUP, *ROWS[0][1:]], ROWS[1]], MARKUP)
    blocks = [MARKUP, Facts([Fact(MARKUP, MARKUP, MARKUP)]), Bullets([MARKUP]), table, figure]
    write_page(tmp_path / "page.html", MARKUP, MARKUP, [Section(MARKUP, blocks), Section("Empty", [])])
    page = Page(tmp_path / "page.html")
    assert "img" not in page.tags and "Empty" not in page.texts
    assert page.texts.count(MARKUP) == 13
    assert {"-$1,234,568", "50 %", "+6.6 %", "0.4567", "$12.50", "12,000"} <= set(page.texts)
    assert [json.loads(text) for text in page.texts if text.startswith('{"data"')] == [figure]


def test_a_workbook_holds_no_formula_or_link_and_its_numbers_are_numbers(tmp_path):
    titles = ["a/b: [c]" + "x" * 40, "A/B: [C]" + "x" * 40, "History", "'", "😀" * 31]
    write_workbook(tmp_path / "book.xlsx", [Table(title, COLUMNS, ROWS) for title in titles])
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert [sheet["A1"].value for sheet in book] == titles
    assert all(len(name.encode("utf-16-le")) <= 62 and name != "History" for name in book.sheetnames)
    header, first, second = book.worksheets[0].iter_rows(min_row=4)
    assert [(row[0].data_type, row[0].hyperlink) for row in (header, first, second)] == [("s", None)] * 3
    assert [cell.value for cell in first] == ROWS[0]
    assert [cell.value for cell in second[1:]] == [12.5, None, None, 12000]
    assert [cell.number_format for cell in first[1:3]] == ['"$"#,##0;-"$"#,##0', "0.0%"]


def test_the_workbook_rounds_as_the_page_does(tmp_path):
    rng = np.random.default_rng(0)
    sizes = [1012.5, 2.5, 0.125, *(rng.standard_normal(30) * 10.0 ** rng.integers(-2, 7, 30))]
    shares = [2 / 3, 0.99999, 0.29, *rng.random(30)]
    columns = [Column(kind, kind) for kind in ("share", "count", "number", "money")]
    rows = [[share, size, size, size] for share, size in zip(shares, sizes, strict=True)]
    write_workbook(tmp_path / "book.xlsx", [Table("", columns, rows)])
    for row, cells in zip(
        rows, openpyxl.load_workbook(tmp_path / "book.xlsx").active.iter_rows(min_row=5), strict=True
    ):
        for (_, kind), value, cell in zip(columns, row, cells, strict=True):
            digits = re.search(r"0(\.0+)?", cell.number_format)[0]
            number = Decimal(str(cell.value)) * (100 if "%" in cell.number_format else 1)
            assert number.quantize(Decimal(digits), ROUND_HALF_UP) == Decimal(
                re.sub("[$,%]", "", shown(kind, value))
            )


def test_a_coordinate_is_not_rounded_to_four_figures():
    assert [shown("coordinate", each) for each in (2332.5, 15.000000001)] == ["2,332.5", "15"]


def test_a_table_as_csv(tmp_path):
    Table("", COLUMNS, ROWS).write_csv(tmp_path / "table.csv")
    assert list(csv.reader((tmp_path / "table.csv").read_text("utf-8").splitlines())) == [
        ["\ufeff'=name", "NPV", "Met", "Gain", "Grade"],
        ["'=1+1", "-1234567.8", "0.5", "0.066", "0.4567"],
        ["http://example.com", "12.5", "", "", "12000"],
    ]


def test_formulas_are_escaped_and_signed_numbers_are_not():
    for text in ["=A1", "+A1", "-A1", "@SUM(1)", " =1", "\t=1", "-1+1", "-2+cmd|' /C calc'!A0"]:
        assert escape_formula(text) == f"'{text}"
    for text in ["-99", "-1,5", "-1.2E-05", "+3", "-1 234,5", "-", "--", "a=b", "", "-5%"]:
        assert escape_formula(text) == text


@pytest.mark.parametrize(
    ("value", "text"), [(1310.4e6, "$1,310 M"), (-2.5e6, "-$2.5 M"), (12345.6, "$12,346"), (-1e-9, "$0")]
)
def test_money(value, text):
    assert money(np.float64(value)) == text


def test_every_mine_has_a_folder_that_any_system_allows():
    folders = list(mine_folders(["Pit", "pit", "../up", "鉱山", "選鉱", "AUX", "."]).values())
    assert len(set(folders)) == 7 and "mines/aux" not in folders
    assert all(re.fullmatch("mines/[a-z0-9_][a-z0-9_-]*", folder) for folder in folders)
