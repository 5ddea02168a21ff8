"""Seeded fuzzing. For a longer run: python -m tests.engine.io.test_table_fuzz ROUNDS [SEED]"""

import gzip
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from lodeplan import InputError
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.io.minelib.instance import read_minelib
from tests.engine.io.saved_tables import SAVED, as_bytes, opened, unzipped, zipped
from tests.engine.io.test_minelib_files import PCPSP, PREC

PIECES = [
    *(bytes([letter]) for letter in b",;|\t\n\r\"'#.-e \xff\xe9\x00(:<>909"),
    *(
        b"",
        b"1e308",
        b"nan",
        b"sep=",
        b"\n2\n",
        b"99999999999",
        b"CENTRE",
        b"\xef\xbb\xbf",
        "\u0663".encode(),
    ),
]
WORDS = [*"()+-*/^<>=,. 019e_a", "if(", "min(", "clip(", "mill.", "1e999", "\N{SUPERSCRIPT TWO}", "(" * 70]


def damaged(content, rng):
    """Inside its packing, more often than not: a checksum would catch all else."""
    if content.startswith(b"\x1f\x8b") and rng.random() < 0.7:
        return gzip.compress(damaged(gzip.decompress(content), rng))
    if content.startswith(b"PK") and rng.random() < 0.7:
        files = unzipped(content)
        name = rng.choice([name for name in files if "sheet" in name or rng.random() < 0.3] or list(files))
        return zipped(files | {name: damaged(files[name], rng)})
    text = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randint(0, len(text))
        if content.startswith((b"PAR1", b"PK")):
            text[at : at + 1] = rng.randbytes(1)
        else:
            piece = rng.choice([*PIECES, text[rng.randint(0, at) : at]]) * rng.choice([1, 1, 1, 2, 30])
            text[at : at + rng.choice([0, 1, 2, 20])] = piece
    return bytes(text)


def read_a_table(folder, rng):
    content = damaged(as_bytes(rng.choice(list(SAVED.values()))), rng)
    for table in opened(folder, content, rng.choice([(), ("x", "y", "z")])):
        names = tuple(name for name in table.header.names if name)
        numeric = tuple(filter(table.holds_numbers, names))
        numbers, codes = table.read([numeric], [tuple(name for name in names if name not in numeric)])
        values = numbers[numeric]
        # The fast reading, the lenient one and the text must agree on the rows, which are written back.
        assert not np.isinf(values).any()
        assert sum(len(batch[0]) for batch in table.batches()) == len(values) == len(*codes.values())
        np.testing.assert_equal(np.concatenate([values[:0], *table.scan(numeric)]), values)
        lines = [table.line(row) for row in range(min(len(values), 6))]
        assert lines == sorted(set(lines))


def read_a_sound_table(folder, rng):
    """Random numbers, saved in a random mix of ways. Only a real ambiguity may be refused."""
    delimiter, mark = rng.choice(",;\t| "), rng.choice("..,")
    gap = rng.choice(["", "", "'", "\xa0", " ", ",."[mark == ","]])
    names = ["x", "y", "z", *rng.sample(["cu", "au", "tonnes"], rng.randint(0, 3))]
    digits = {name: (rng.randint(0, 7), rng.randint(0, 4)) for name in names}
    columns = {
        name: [round(rng.uniform(-0.2, 1) * 10**size, places) for _ in range(rows)]
        for rows in [rng.choice([1, 2, 5, 300])]
        for name, (size, places) in digits.items()
    }
    cells = {
        name: [f"{value:,.{digits[name][1]}f}".translate({44: gap, 46: mark}) for value in values]
        for name, values in columns.items()
    }
    if rng.random() < 0.5:
        cells["rock"] = [rng.choice(["ore", "low grade", "1", "a,b;c"]) for _ in cells["x"]]
    order, quoted = rng.sample(list(cells), len(cells)), rng.random() < 0.2
    between, end = delimiter + rng.choice(["", "", " "]), delimiter * rng.choice([0, 0, 1, 3])

    def line(row):
        return between.join(f'"{c}"' if quoted or delimiter in c else c for c in row) + end

    titles = [
        "Block model",
        "Made on 21 May 2026",
        "# x y z in metres",
        "",
        line(["Size", "10"]),
        "Pit; north, 2",
    ]
    lines = [*rng.sample(titles, rng.randint(0, 3)), line([name.title() for name in order])]
    lines += [line(["m"] * len(order))] * (rng.random() < 0.3)
    for row in zip(*(cells[name] for name in order), strict=True):
        lines += [
            line(row),
            *[rng.choice(["", "# note", delimiter * (len(order) - 1)])] * (rng.random() < 0.1),
        ]
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines)
    try:
        (table,) = opened(folder, text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
        values = table.read([tuple(names)])[0][tuple(names)]
    except InputError as error:
        assert "may have a decimal mark" in str(error), text[:300]
        raise
    if not (
        delimiter == "," and gap == "." and table.decimal == "."
    ):  # between commas, 1.234 is taken as decimal
        assert values.T.tolist() == list(columns.values()), text[:300]


def read_an_instance(folder, rng):
    texts, which = [PCPSP.encode(), PREC.encode()], rng.random() < 0.25
    texts[which] = damaged(texts[which], rng)
    for name, text in zip(("a.pcpsp", "a.prec"), texts, strict=True):
        (folder / name).write_bytes(text)
    rock = read_minelib(folder / "a.pcpsp", folder / "a.prec", "a.prec").optimization.rock["pit"]
    assert all(np.isfinite(values).all() for values in rock.values.values())


def parse_a_formula(folder, rng):
    text = list("if(cu_grade > 0.2, min(mill.tonnes, 2e6) * -price ^ 2, curve(au / 3))")
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(text))
        text[at : at + rng.randint(0, 3)] = rng.choice(WORDS) * rng.choice([1, 1, 1, 500])
    parse("".join(text))


def fuzz(attempt, folder, rounds, seed=0):
    outcomes = Counter()
    for number in range(rounds):
        try:
            attempt(folder, random.Random(f"{seed} {number}"))
            outcomes["read"] += 1
        except (InputError, FormulaError) as error:
            assert 0 < len(str(error)) < 2000
            outcomes["refused"] += 1
        except Exception as error:
            error.add_note(f"in round {number} of seed {seed}")
            raise
    return outcomes


def test_sound_tables_give_their_numbers(tmp_path):
    assert fuzz(read_a_sound_table, tmp_path, 120)["read"] > 110


def test_damaged_input_gives_a_result_or_a_message(tmp_path):
    for attempt, rounds in ((read_a_table, 300), (read_an_instance, 150), (parse_a_formula, 2000)):
        assert fuzz(attempt, tmp_path, rounds).keys() == {"read", "refused"}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for each in (read_a_table, read_a_sound_table, read_an_instance, parse_a_formula):
            print(each.__name__, dict(fuzz(each, Path(scratch), *map(int, sys.argv[1:]))))
