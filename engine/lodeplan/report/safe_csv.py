"""CSV that a spreadsheet shows and never runs."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral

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


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return escape_formula(value)
    if value is None or not math.isfinite(value):
        return ""
    return str(value) if isinstance(value, Integral) else repr(float(value) + 0.0).removesuffix(".0")
