"""Files past a stated limit are refused by a process with little memory and little processor time."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.engine.io.saved_tables import CLEAN, HEADER, NAMES, ROWS, unzipped, workbook, zipped

CAPPED = """
import json, resource, sys
from pathlib import Path
import psutil
import lodeplan
from lodeplan.io.definitions.read import read_definition

room = psutil.Process().memory_info().vms + (2 << 30)  # threads and allocators reserve more than they use
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in Path(sys.argv[1]).iterdir():
    try:
        (read_definition if path.suffix == ".yaml" else lodeplan.inspect)(path)
    except lodeplan.InputError as error:
        print(json.dumps([path.name, str(error)]))
print(json.dumps(["peak", Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]]))
"""


def endless_gzip(start, piece):
    """16 GB, in members that are all the same."""
    return gzip.compress(start) + gzip.compress(piece * ((4 << 20) // len(piece))) * 4096


def declaring(files, name, size):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for each, content in files.items():
            archive.writestr(each, content)
        archive.getinfo(name).file_size = size
    return buffer.getvalue()


def sheet_with(rows):
    files, sheet = unzipped(workbook(Model=[NAMES, *ROWS])), "xl/worksheets/sheet1.xml"
    return zipped(files | {sheet: files[sheet].replace(b"</sheetData>", f"{rows}</sheetData>".encode())})


def parquet_of(table, times=1):
    with pq.ParquetWriter(buffer := io.BytesIO(), table.schema, store_schema=False) as writer:
        for _ in range(times):
            writer.write_table(table, row_group_size=len(table))
    return buffer.getvalue()


def bombs():
    book, sheet = unzipped(workbook(Model=[NAMES])), "xl/worksheets/sheet1.xml"
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    laughs = f'<!DOCTYPE a [<!ENTITY e0 "ha">{entities}]><worksheet>&e12;</worksheet>'
    shared = pa.DictionaryArray.from_arrays(pa.repeat(0, 100_000), ["a" * 500_000])
    aliases = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15))
    formula = "format: 1\nsite: {cash: {a: '" + "(" * 900 + "1" + ")" * 900 + "'}}"
    return {
        "rows.gz": (endless_gzip(CLEAN.encode(), b"5,5,5,1,ore,1\n"), "times its packed size"),
        "short.gz": (gzip.compress(b"1\n" * (1 << 20)) * 10, "times its packed size"),
        "line.gz": (endless_gzip(CLEAN.encode(), b"1"), "line 6: The line is longer than the limit"),
        "twice.zip": (zipped({"a.gz": endless_gzip(b"", b"1\n")}), "times its packed size"),
        "large.zip": (declaring({"a.csv": CLEAN}, "a.csv", 5 << 30), "times its packed size"),
        "lying.zip": (declaring({"a.csv": CLEAN * 1000}, "a.csv", 100), "damaged"),
        "many.zip": (zipped({f"{n}.csv": "" for n in range(1001)}), "more files than the limit"),
        "wide.csv": (HEADER + ",a" * 20_000 + "\n", "more columns than the limit"),
        "quote.csv": (CLEAN + '"' + CLEAN * 50_000, "line 6: A quote is left open"),
        "large.xlsx": (declaring(book, sheet, 500 << 20), "times its packed size"),
        "far.xlsx": (sheet_with('<row r="9999999999"><c r="A9999999999"><v>1</v></c></row>'), "spread"),
        "wide.xlsx": (sheet_with('<row><c r="XFD1"><v>1</v></c></row>' * 20_000), "spread"),
        "entities.xlsx": (zipped(book | {sheet: laughs}), "damaged"),
        "runs.parquet": (parquet_of(pa.table({"x": pa.repeat(True, 5_000_000)}), 20), "its packed size"),
        "texts.parquet": (parquet_of(pa.table(dict.fromkeys("xyz", shared))), "text in the cells"),
        "aliases.yaml": (aliases, "aliases may repeat"),
        "nested.yaml": ("a: " + "[" * 100_000, "nested more than"),
        "formula.yaml": (formula, "operations deep"),
        "packed.yaml": (endless_gzip(b"", b"#\n"), "limit of 16 MB"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's")
def test_files_past_the_limits_are_refused_under_a_cap_on_memory(tmp_path):
    expected = {"huge.csv": "limit of 8,192 MB"}
    with (tmp_path / "huge.csv").open("wb") as file:
        file.write(CLEAN.encode() * 100)
        file.truncate(9 << 30)  # sparse, so it takes no room
    for name, (content, words) in bombs().items():
        expected[name] = words
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    run = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    messages = dict(map(json.loads, run.stdout.splitlines()))
    assert int(messages.pop("peak")) < 500_000  # kB
    assert {
        name: messages.get(name) for name in expected if expected[name] not in messages.get(name, "")
    } == {}
