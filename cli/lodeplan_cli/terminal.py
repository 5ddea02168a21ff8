"""Printing in which a user's text is never markup or a terminal's control code."""

import argparse
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from rich.cells import cell_len

Commands: TypeAlias = "argparse._SubParsersAction[Any]"

# Control codes but the new line, and the marks that reverse the order of a line.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def show(lines: Iterable[str]) -> None:
    """Print an answer, on standard output."""
    for line in lines:
        print(printable(line))


def tell(message: str) -> None:
    """Print progress or a problem, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def tell_warnings(warnings: Iterable[str]) -> None:
    """Before a search, while there is time to stop it and mend the input."""
    for warning in warnings:
        tell(f"warning: {warning}")


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Indented lines, never cut short. The first columns align left, and the numbers after them right."""
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return cell + gap if column < text_columns else gap + cell

    return ["  " + "   ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in cells]


def section(title: str, lines: Sequence[str]) -> list[str]:
    return ["", title, *lines] if lines else []


def warning_section(warnings: Iterable[str]) -> list[str]:
    return section("Warnings", [f"  - {warning}" for warning in warnings])
