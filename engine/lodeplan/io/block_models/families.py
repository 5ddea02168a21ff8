"""Which columns of a table are the simulations of one quantity, however they are numbered."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from lodeplan.io.block_models.names import split_suffix, split_unit, unit_named
from lodeplan.io.tables import ABSENT, Columns, Table, column_key, is_word

MOST_SIMULATIONS = 5000
_FIRST_YEAR = 1900
_WORD = "(?:simulation|reali[sz]ation|sim|real)"
_STYLES = {
    style: re.compile(pattern.replace("NAME", "(?P<name>.*?[^ _.-])").replace("N9", "(?P<number>[0-9]{1,9})"))
    for style, pattern in {
        "word": rf"NAME(?:[ _.-]*{_WORD}[ _.-]?|[ _.-][rs])N9",
        "word first": rf"{_WORD}[ _.-]?N9[ _.-]+NAME",
        "brackets": r"NAME[ _]*[{(\[]N9[})\]]",
        "clean": "NAME_N9",
        "parted": "NAME[ _.#-]{1,3}N9",
        "joined": "NAME(?<![0-9])N9",
    }.items()
}
_SURE = ("word", "word first", "brackets")  # `sio2` and `level_3` are numbered too


@dataclass(frozen=True)
class Family:
    plain: str = ABSENT
    numbered: Mapping[int, str] = field(default_factory=dict)  # by simulation, from 1
    from_zero: bool = False  # whether the file counts them from 0
    unit: str | None = None  # as the file gives it, which may be one that is not known

    def __bool__(self) -> bool:
        return bool(self.plain or self.numbered)

    def __iter__(self) -> Iterator[str]:
        return filter(None, (self.plain, *self.numbered.values()))

    def columns(self, simulations: Sequence[int]) -> Columns:
        """A column for each simulation, or one for them all."""
        columns = tuple(self.numbered.get(simulation, self.plain) for simulation in simulations)
        return columns if self.numbered.keys() & simulations else columns[:1]


class Families:
    """A table's columns, by what they are columns of. Those in `named` are never simulations."""

    def __init__(self, table: Table, named: Collection[str]) -> None:
        self._table = table
        self._plain: dict[str, list[str]] = {}
        self._numbered: dict[str, dict[str, list[tuple[int, str]]]] = {}  # by name and style
        self._units = _unit_row(table)
        named = {*named, *(name.replace("_", " ") for name in named)}
        for column in filter(None, table.header.names):
            name, unit = split_unit(column)
            self._units[column] = unit or self._units.get(column)
            self._plain.setdefault(name, []).append(column)
            for style, pattern in _STYLES.items() if name not in named and len(name) < 200 else ():
                if match := pattern.fullmatch(name):
                    styles = self._numbered.setdefault(match["name"], {})
                    styles.setdefault(style, []).append((int(match["number"]), column))
                    # `cu_sim_1` is also simulation 1 of cu_sim, if that is what is asked for.
                    if style != "word":
                        break

    def names(self) -> list[str]:
        """Every name that `find` may know: those of simulations first."""
        return list(dict.fromkeys([*self._numbered, *self._plain]))

    def find(self, name: str, *, sure: bool = True) -> Family:
        """`name` may have a `*` where the number is. Unless it is `sure` to be wanted, numbers must run."""
        key = column_key(name)
        if "*" in key and key not in self._table:
            pattern = re.compile("([0-9]{1,9})".join(map(re.escape, key.split("*", 1))))
            found = [(int(m[1]), m[0]) for m in map(pattern.fullmatch, self._table.header.names) if m]
            return self._family(ABSENT, found, name)
        if not (key in self._table or key in self._plain or key in self._numbered):
            key = key.replace("_", " ").strip() or key  # `Cu price 1` serves for `cu_price_1`
        plain = [key] if key in self._table else self._plain.get(key, [])
        if len(plain) > 1:
            raise self._table.error(
                f"Columns {' and '.join(plain[:2])} are both {name}. Choose in `columns`."
            )
        styles = [
            found
            for style, found in self._numbered.get(key, {}).items()
            if _are_simulations([number for number, _ in found], style, sure, bool(plain))
            and (style in _SURE or (sure and style != "joined") or self._are_alike(found))
        ]
        if len(styles) > 1:
            one, other = (found[0][1] for found in styles[:2])
            example = re.sub("[0-9]+(?!.*[0-9])", "*", one)
            raise self._table.error(
                f"Columns {one} and {other} number the simulations of {name} in two ways. "
                f'Choose one, as with `columns: {{{name}: "{example}"}}`.'
            )
        return self._family(next(iter(plain), ABSENT), next(iter(styles), []), name)

    def find_with_unit(self, name: str) -> Family:
        """`cu_pct` serves for a `cu` that the file lacks."""
        longer = [
            other for other in self.names() if other != (short := split_suffix(other)[0]) and short == name
        ]
        return self.find(longer[0]) if len(longer) == 1 else Family()

    def _are_alike(self, found: list[tuple[int, str]]) -> bool:
        """Simulations are all numbers or all text, and `a0`, `a1`, `a2` may be any columns."""
        return len({self._table.holds_text(column) for _, column in found}) == 1

    def _family(self, plain: str, found: list[tuple[int, str]], name: str) -> Family:
        shift = any(number == 0 for number, _ in found)
        numbered: dict[int, str] = {}
        for number, column in sorted(found):
            if number + shift > MOST_SIMULATIONS:
                message = f"This column would be simulation {number}, and the limit is {MOST_SIMULATIONS:,}."
                raise self._table.error(f"{message} Rename it.", column=column)
            if (other := numbered.setdefault(number + shift, column)) != column:
                raise self._table.error(f"Column {other} is also simulation {number}.", column=column)
        family = Family(plain, numbered, shift)
        if len(units := {self._units[column] for column in family} - {None}) > 1:
            raise self._table.error(
                f"The columns of {name} differ in unit: {', '.join(sorted(map(str, units)))}."
            )
        return replace(family, unit=next(iter(units), split_suffix(column_key(name))[1]))


def _are_simulations(numbers: list[int], style: str, sure: bool, has_plain: bool) -> bool:
    first, run = min(numbers), max(numbers) - min(numbers) < len(numbers)
    if first >= _FIRST_YEAR:
        return False
    if style == "joined":
        return not has_plain and first <= 1 and run and len(numbers) >= (2 if sure else 3)
    if style in _SURE or (sure and style == "clean"):
        return sure or first <= 1 or len(numbers) > 1
    return (first <= 1 and len(numbers) > 1) or (first == 1 and not has_plain) or (run and len(numbers) >= 5)


def _unit_row(table: Table) -> dict[str, str | None]:
    """In a row that is mostly units, any word is one."""
    units: dict[str, str | None] = {}
    for row in table.header.below:
        cells = dict(zip(table.header.names, row, strict=False))
        words = {column: cell[:40] for column, cell in cells.items() if is_word(cell) and cell[-1] != ":"}
        known = {column: unit for column, cell in words.items() if (unit := unit_named(cell))}
        units |= words | known if 2 * len(known) >= len(words) else known
    return units
