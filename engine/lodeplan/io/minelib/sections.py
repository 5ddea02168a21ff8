"""The text of MineLib's files: keywords, each with a value or with rows of numbers."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.text import read_text

MOST_BYTES = 1 << 30
_KEYWORD = re.compile(r"\n[ \t]*([A-Za-z][A-Za-z_ \t]*):*(.*)")


@dataclass(frozen=True)
class Section:
    """A keyword's line, and the lines up to the next keyword."""

    file: str
    keyword: str
    line: int
    value: str
    body: str  # it starts with the end of the keyword's own line

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(Fault(self.file, message, self.line if line is None else int(line), self.keyword))

    def number(self, low: float, high: float, *, whole: bool = True) -> float:
        try:
            number = float(self.value)
        except ValueError:
            number = np.nan
        if not low <= number <= high or (whole and number % 1):
            kind = "whole number" if whole else "number"
            raise self.error(f"This must be a {kind} from {low:,} to {high:,}, not {self.value[:40]!r}.")
        return number

    def rows(self) -> "Rows":
        lines = pc.split_pattern(pa.array([self.body.replace(":", " ")], pa.large_string()), "\n").flatten()
        lines = pc.utf8_trim_whitespace(lines)
        filled = np.flatnonzero(pc.binary_length(lines).to_numpy())
        split = pc.utf8_split_whitespace(lines.take(filled))
        words, count = split.flatten(), pc.list_value_length(split).to_numpy()
        start, line = np.cumsum(count) - count, filled + self.line
        try:
            values = words.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            at = _first_not_a_number(words)
            row = np.searchsorted(start, at, "right") - 1
            raise self.error(f"{words[at].as_py()[:40]!r} is not a number.", line[row]) from None
        return Rows(self, values, start, count, line)


@dataclass(frozen=True)
class Rows:
    section: Section
    values: Floats  # all rows, end to end
    start: Integers  # [row]
    count: Integers  # [row]
    line: Integers  # [row]

    def refuse(self, rows: Flags, message: str) -> None:
        if rows.any():
            raise self.section.error(message, self.line[rows.argmax()])

    def table(self, width: int, layout: str) -> Floats:
        self.refuse(self.count != width, f"Each line must have {width} numbers: {layout}.")
        return self.values.reshape(-1, width)

    def positions(self, values: Floats, count: int, what: str, row: Integers | None = None) -> Integers:
        """`values` as numbers of blocks, periods and so on. `row` has their rows, unless each has one."""
        for at in np.flatnonzero(~((values >= 0) & (values < count) & (values == np.floor(values))))[:1]:
            message = f"There is no {what} {values[at]:.10g}: there are {count:,}, counted from 0."
            raise self.section.error(message, self.line[at if row is None else row[at]])
        return values.astype(np.int32)

    def each_block(self, blocks: int) -> Integers:
        """The block that each row starts with. Every block must have one row."""
        block = self.positions(self.values[self.start], blocks, "block")
        present, first = np.unique(block, return_index=True)
        self.refuse(~np.isin(np.arange(len(block)), first), "This block has a line already.")
        if len(block) < blocks:
            missing = np.r_[present != np.arange(len(present)), True].argmax()
            raise self.section.error(f"Block {missing} has no line. Is the file cut short?")
        return block


def read_body(path: Path, name: str) -> Section:
    """A whole file without its comments."""
    text = re.sub(r"%.*", "", read_text(path, name, most_bytes=MOST_BYTES, comment="%"))
    return Section(name, "", 0, "", "\n" + text)


def read_sections(path: Path, name: str) -> dict[str, Section]:
    """By keyword, in capitals and with underscores."""
    before, *parts = _KEYWORD.split(read_body(path, name).body)
    if before.strip() or not parts:
        raise InputError(Fault(name, "A MineLib instance starts with keywords such as NAME and TYPE.", 1))
    sections: dict[str, Section] = {}
    line = before.count("\n") + 1
    for words, value, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        keyword = "_".join(words.upper().split())
        if keyword in ("NAME", "TYPE") or not keyword.startswith(("NAME_", "TYPE_")):
            section = Section(name, keyword, line, value.strip(), body)
        else:  # no colon parts the keyword from its value
            section = Section(name, keyword[:4], line, (words[4:] + value).strip(), body)
        if sections.setdefault(section.keyword, section) is not section:
            raise section.error("This keyword is given twice.")
        line += body.count("\n") + 1
    return sections


def _first_not_a_number(words: pa.Array) -> int:
    """The position of the first word that Arrow cannot cast. There must be one."""
    low, high = 0, len(words)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            words[low:middle].cast(pa.float64())
            low = middle
        except pa.ArrowInvalid:
            high = middle
    return low
