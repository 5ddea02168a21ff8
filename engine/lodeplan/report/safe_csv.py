"""CSV that a spreadsheet shows and never runs."""

import codecs
import csv
import io
import math
import re
import shutil
from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path

from lodeplan.base.files import move

# These patterns mean the same to Python and to Arrow.
FORMULA = r"^\s*[=+\-@]"
# A signed number, however it is punctuated, or the dashes that stand for a missing one.
SIGNED_NUMBER = r"^\s*[+\-]+[0-9.,' " + "\xa0\u202f" + r"]*([eEdD][+\-]?[0-9]+)?\s*%?\s*$"


def escape_formula(text: str) -> str:
    """With an apostrophe before what would be taken for a formula."""
    return f"'{text}" if re.match(FORMULA, text) and not re.match(SIGNED_NUMBER, text) else text


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in (header, *rows))
    return text.getvalue()


def mark_if_accented(path: Path) -> None:
    """Excel needs a byte-order mark to read UTF-8. Some programs stumble on one, so ASCII goes without."""
    with path.open("rb") as plain:
        if all(chunk.isascii() for chunk in iter(lambda: plain.read(2**20), b"")):
            return
        plain.seek(0)
        with (marked := path.with_suffix(".marked")).open("wb") as file:
            file.write(codecs.BOM_UTF8)
            shutil.copyfileobj(plain, file)
    move(marked, path)


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return escape_formula(value)
    if value is None or not math.isfinite(value):
        return ""
    return str(value) if isinstance(value, Integral) else repr(float(value) + 0.0).removesuffix(".0")
