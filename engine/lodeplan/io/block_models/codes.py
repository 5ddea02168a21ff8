"""Codes of materials, zones and realizations."""

import re
from collections.abc import Iterable, Sequence
from unicodedata import normalize

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.tables import Table, column_key, is_number


def code_positions(table: Table, names: Sequence[str]) -> Integers:
    """For each of the table's codes, its position in `names`, or -1. An exact match comes first."""
    exact = {name: position for position, name in enumerate(names)}
    loose: dict[str | float, int] = {}
    for position, name in enumerate(names):
        loose[loosely(name)] = -1 if loosely(name) in loose else position
    return np.array([exact.get(code, loose.get(loosely(code), -1)) for code in table.codes], np.int32)


def loosely(code: str) -> str | float:
    """Equal for codes that differ in letter case, or as `1` does from `1.0`."""
    try:
        return float(code.replace(",", ".")) if is_number(code) else column_key(code)
    except ValueError:
        return code


def spelt_alike(codes: Iterable[str]) -> list[list[str]]:
    """The codes that differ only in letter case, in how a letter is encoded, or by a full stop."""
    groups: dict[str, list[str]] = {}
    for code in codes:
        groups.setdefault(normalize("NFKC", code).casefold().rstrip("."), []).append(code)
    return [group for group in groups.values() if len(group) > 1]


def tidy(code: str) -> str:
    """A number without idle decimals."""
    return f"{number:.15g}" if isinstance(number := loosely(code), float) else code


def natural_order(code: str) -> list[str]:
    """A key that puts `sim2` before `sim10`."""
    return [part.zfill(20) for part in re.split("([0-9]+)", tidy(code).lower())]
