"""One small table, and the ways in which it may be saved or packed."""

import gzip
import io
import re
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from lodeplan.io.tables import open_tables

NAMES = ["x", "y", "z", "tonnes", "material", "cu"]
ROWS = [
    [5, -99, 5, 2600.5, "ore", 0.5],
    [15, -99, 5, 2700, "ore", 1.234],
    [5, -99, 15, 0, "waste", None],
    [15, -99, 15, 12500, "waste", 0.1],
]
NUMBERS = ("x", "y", "z", "tonnes", "cu")
CLEAN = "".join(",".join("" if c is None else str(c) for c in row) + "\n" for row in [NAMES, *ROWS])
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SPACED = CLEAN.replace(",\n", ",NA\n").replace(",", " ")
GSLIB = "Title, with 2 commas,\n6 2 1 2\n" + "\n".join(NAMES) + "\n" + SPACED.split("\n", 1)[1]


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(columns=None, options=None, **types):
    columns = columns or dict(zip(NAMES, zip(*ROWS, strict=True), strict=True))
    table = pa.table({name: pa.array(cells, types.get(name)) for name, cells in columns.items()})
    pq.write_table(table, buffer := io.BytesIO(), **(options or {}))
    return buffer.getvalue()


def under_header(*lines):
    return "\n".join([HEADER, *lines, BODY])


def with_notes(*cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(CLEAN.splitlines(), cells, strict=True))


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "cp1252", "mac-roman")
SAVED = {
    "clean": CLEAN,
    **{name: f"Modèle\n{CLEAN}".encode(name) for name in ENCODINGS},
    "cp1251": f"Блочная модель\n{CLEAN}".encode("cp1251"),
    "shift-jis": f"ブロックモデル\n{CLEAN}".encode("shift-jis"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "windows twice": CLEAN.replace("\n", "\r\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": f"Model of 4 blocks\n{SPACED}",
    "aligned": re.sub(r"\S+", lambda cell: f"{cell[0]:>10}", SPACED).replace("ore", '"ore"'),
    "aligned with tabs": SPACED.replace(" ", "\t").replace("\t5\t", "\t\t5\t"),
    "spaces and decimal commas": SPACED.replace(".", ","),
    "decimal commas": f"sep=;\n{SEMICOLONS}",
    "grouped with points": SEMICOLONS.replace("12500", "12.500").replace("2600", "2.600"),
    "grouped with spaces": SEMICOLONS.replace("12500", "12\xa0500").replace("2600", "2 600"),
    "grouped with commas": CLEAN.replace("12500", '"12,500"'),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', SEMICOLONS).replace(";", ","),
    "padded": CLEAN.replace("12500", '"12,500"').replace(",", " , ").replace("12 , 500", "12,500"),
    "capitals": CLEAN.upper(),
    "other spellings": CLEAN.replace("2700", "2.7D+03").replace(",0.5", ",.5").replace("12500", " +12500."),
    "accounts": CLEAN.replace("-99", "($99)").replace("2700", '"$2,700.00"').replace("12500", "12500 €"),
    **{f"missing as {word}": CLEAN.replace(",\n", f",{word}\n") for word in ("-", "NaN", "#N/A", " null")},
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "comments": "Pit model,,,\n# x,y,z,all in metres\n" + CLEAN.replace("\n", '\n# a, 5" b\n#c,,,,,\n'),
    "titles with numbers": f"Origin,0,0,0,,\nBlocks,4,,,,\n2026,,,,,\n,,,,,\n{CLEAN}",
    "header as a comment": f"# {CLEAN}",
    "header as a comment, with spaces": f"# {SPACED}",
    "units": under_header("m,m,m,t,,%"),
    "no units": under_header("-,-,-,-,,-"),
    "titles that count": f"Pit\n2 pushbacks\nIn metres\n{CLEAN}",
    "vulcan": under_header("Variable descriptions:,,,,Rock,Cu", "Variable defaults:,,,-99,none,-99"),
    "rows end in a comma": f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "header ends in a comma": f"{HEADER},\n{BODY}",
    "some rows end in commas": CLEAN.replace("0.5\n", "0.5,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "notes": with_notes('"a note\n(any)"', '"two\nlines"', '5" pipe', '"a, ""b"""', ""),
    "totals": CLEAN + "\nTotal,,,17800.5,,\nAverage:,,,4450,,0.6\nMax,-99,15,12500,,1.234\n",
    "totals under an id": with_notes("id", *"abcd") + "40,-396,40,17800.5,ore,1.834,Grand Total\n",
    "closing notes": CLEAN + "(4 rows)\nExported on 21 May 2026,,,,,\nEND\n",
    "closing note between spaces": SPACED + "End of file\n",
    "gslib": GSLIB,
    "gslib with broken rows": re.sub(r" (ore|waste)", r"\n \1", GSLIB),
    "gslib without a title": GSLIB.replace("Title, with 2 commas,", ""),
    "gslib by way of a spreadsheet": "Title,,,,,\n6,,,,,\n" + ",,,,,\n".join(NAMES) + f",,,,,\n{BODY}",
    "gzip": gzip.compress(SEMICOLONS.encode("utf-16"), mtime=0),
    "zip": zipped(
        {"a/": "", "a/pit.csv": CLEAN, "__MACOSX/a/._pit.csv": b"\0", "notes.txt": "See the report."}
    ),
    "gzip in zip": zipped({"pit.csv.gz": gzip.compress(CLEAN.encode(), mtime=0)}),
    "xlsx": workbook(Notes=[["By the geologists"]], Model=[["Pit"], [], NAMES, *ROWS], Empty=[]),
    "xlsx of text": workbook(Model=[line.split(";") for line in SEMICOLONS.splitlines()]),
    "xlsx of whole lines": workbook(Model=[[line] for line in CLEAN.splitlines()]),
    "xlsx in zip": zipped({"pit.xlsx": workbook(Model=[NAMES, *ROWS])}),
    "parquet": parquet(),
    "parquet in single precision": parquet(cu=pa.float32(), x=pa.int8(), material=pa.large_string()),
    "parquet with deltas": parquet(
        options={"use_dictionary": False, "column_encoding": {"material": "DELTA_BYTE_ARRAY"}}
    ),
    "parquet in gzip": gzip.compress(parquet(), mtime=0),
}


def opened(folder, content, expected=("x", "y", "z"), **options):
    (folder / "upload").write_bytes(as_bytes(content))
    return open_tables(folder / "upload", "pit.csv", expected, **options)


def rows_of(table):
    """As `ROWS` has them."""
    numbers, codes = table.read([NUMBERS], [("material",)])
    rows = [[None if value != value else value for value in row] for row in numbers[NUMBERS].tolist()]
    materials = [list(table.codes)[code].lower() for code in codes["material",].ravel()]
    return [[*row[:4], material, row[4]] for row, material in zip(rows, materials, strict=True)]
