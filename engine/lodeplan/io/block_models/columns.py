"""The role of each column, from its name and the mine's `columns`, and which are simulations."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from lodeplan.io.block_models import names
from lodeplan.io.block_models.declared import read_declared
from lodeplan.io.block_models.names import (
    HIGHS,
    LOWS,
    USUAL_NAMES,
    compact,
    split_suffix,
    split_unit,
    unit_named,
)
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.tiling import tiling_columns
from lodeplan.io.messages import Messages
from lodeplan.io.tables import ABSENT, Columns, Hints, Table, column_key, is_word, open_tables
from lodeplan.model.definition.reading import AXES, INDICES, ROLES, SIZES, Reading
from lodeplan.model.definition.units import SIGNED
from lodeplan.model.derived import Column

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
_NONE = "none"  # in `columns`: no column has this role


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


def ranges_text(numbers: Sequence[int]) -> str:
    """Such as `1-3, 7`."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(texts if len(texts) <= 8 else [*texts[:8], "..."])


class Layout:
    """A role that the table lacks is empty."""

    def __init__(self, table: Table, request: Request, messages: Messages) -> None:
        self.table, self._request, self._messages = table, request, messages
        self._given = {role: column_key(name) for role, name in request.reading.columns.items()}
        self._named = {*map(column_key, request.names), *self._given.values()}
        self._families = Families(table, self._named)
        self._by_compact: dict[str, list[str]] = {}
        for name in self._families.names():
            self._by_compact.setdefault(compact(split_suffix(name)[0]), []).append(name)
        self.roles: dict[str, str] = {}  # by column
        self.lengths: dict[str, str] = {}  # by column: the unit that the header gives it

        by_index = any(self._given.get(role, _NONE) != _NONE for role in INDICES)
        self.centres = () if by_index else self._triple(AXES)
        self.lows = () if by_index or self.centres else self._triple(LOWS)
        self.highs = self._triple(HIGHS) if self.lows else ()
        self.indices = () if self.points else self._triple(INDICES)
        self.realization = self._single("realization", numbers=False)
        if not (self.points or self.indices):
            self.centres = () if by_index else self._pair(AXES)
            self.indices = () if self.centres else self._pair(INDICES)
        self.sizes = self._triple(SIZES)
        if self.points and not self.sizes and not self._given.keys() & SIZES:
            self.sizes = self._by_axis(SIZES, ["xyz", "ijk", "uvw"], names.SIZE_STEM)
        self.spans = self._spans() if self.indices else ()
        children = [name for name in self._free() if compact(name) in names.CHILDREN and self.indices]
        self.child = self._take("sub-block", Family(next(iter(children), ABSENT))).plain
        self.material = self._take("material", self._role("material", numbers=False))
        self.mass, mass = self._mass()
        volume, self.fill = self._role("volume"), self._single("fill")
        self._take("volume", Family(volume.plain))
        self.volume, self.volume_unit = (volume.plain, volume.unit) if self.mass == "density" else ("", None)
        self.quantities = {"tonnes": self._take(self.mass, mass)}  # which may hold a density
        for name in request.attributes:
            self.quantities[name] = self._take(name, self._with_percentages(name, self._attribute(name)))
        if not (self.sizes or self.highs or self.spans or self.child or self._given.keys() & SIZES):
            self._find_tiling()
        self.inputs = {column: self._input(column, key) for column, key in request.inputs.items()}
        self._name_the_rest()

    @property
    def points(self) -> Columns:
        return self.centres or self.lows

    @property
    def families(self) -> list[Family]:
        return [*self.quantities.values(), self.material, *self.inputs.values()]

    @property
    def simulations(self) -> int:
        """The highest that has a column, or 0."""
        return max(max(family.numbered, default=0) for family in self.families)

    def lacking_axes(self) -> list[str]:
        return [axis for axis in AXES if not self._candidates(axis, numbers=True)]

    def numbered_beside(self, name: str) -> str:
        """Such as `cu1, cu2` beside a plain `cu`, if they have no role."""
        columns = [f"{column_key(name)}{number}" for number in (1, 2)]
        return ", ".join(columns) if all(c in self.table and c not in self.roles for c in columns) else ""

    def _take(self, role: str, family: Family) -> Family:
        self.roles |= {column: role for column in family if column not in self.roles}
        return family

    def _candidates(self, role: str, numbers: bool) -> list[Family]:
        if given := self._given.get(role):
            if not (family := self._families.find(given)) and given != _NONE:
                raise self.table.missing(given, f"`columns` gives it for {role}.")
            return [family] if family else []
        others = [name for usual in USUAL_NAMES.get(role, ()) for name in self._by_compact.get(usual, ())]
        if role in others and role not in self._given.values() and (own := self._families.find(role)):
            return [own]
        families = [self._families.find(name, sure=False) for name in others if name not in self._named]
        return [
            family
            for family in families
            if family
            and (family.plain or role in ("tonnes", "density", "material"))
            and (self.table.holds_numbers if numbers else self._holds_codes)(next(iter(family)))
        ]

    def _holds_codes(self, column: str) -> bool:
        """A column called `rock` may hold tonnes."""
        if not self.table.holds_numbers(column):
            return True
        first = next(self.table.scan((column,)), np.zeros(0))
        first = first[np.isfinite(first) & (first > 0)]
        return not (first % 1).any() and len(np.unique(first)) <= MOST_SIMULATIONS

    def _role(self, role: str, *, numbers: bool = True) -> Family:
        first, *others = self._candidates(role, numbers) or [Family()]
        if others and (role in ("tonnes", "density") or (role == "material" and self._chooses_material())):
            one, other = next(iter(first)), next(iter(others[0]))
            with self._messages:
                raise self.table.error(
                    f"Column {one} or {other} may be the {role}. "
                    f"Say which, as with `columns: {{{role}: {one}}}`."
                )
        return first

    def _chooses_material(self) -> bool:
        return len(self._request.materials) != 1

    def _single(self, role: str, *, numbers: bool = True) -> str:
        return self._take(role, Family(self._role(role, numbers=numbers).plain)).plain

    def _triple(self, roles: Sequence[str]) -> Columns:
        families = [self._role(role) for role in roles]
        columns = tuple(family.plain for family in families)
        if (count := len(set(filter(None, columns)))) < 3:
            is_flat = count == 2 and ABSENT in columns and roles in (AXES, INDICES)
            if not is_flat and any(self._given.get(role, _NONE) != _NONE for role in roles):
                raise self.table.error(f"`columns` must give three different columns for {', '.join(roles)}.")
            return ()
        self.roles |= zip(columns, roles, strict=True)
        if roles != INDICES:
            self.lengths |= {family.plain: family.unit for family in families if family.unit}
        return columns

    def _pair(self, roles: Sequence[str]) -> Columns:
        """One bench or section may lack its third axis, which is then ABSENT. `depth` stands in for z."""
        columns = [self._role(role).plain for role in roles]
        if len(set(filter(None, columns))) != 2 or self._request.reading.grid.counts:
            return ()
        if read_declared(self.table, (), "centre").counts and self.table.header.kind == "gslib":
            return ()
        depths = [name for name in self._free() if compact(split_unit(name)[0]) == "depth"]
        if roles == AXES and not columns[2] and depths:
            columns[2] = depths[0]
        elif not self.realization:
            places = np.concatenate([np.zeros((0, 2)), *self.table.scan(tuple(filter(None, columns)))])
            if 1.2 * len(np.unique(places, axis=0)) + 1 < len(places):
                return ()  # there are several, and the third column has a name that is not known
        self.roles |= {column: role for column, role in zip(columns, roles, strict=True) if column}
        return tuple(columns)

    def _by_axis(self, roles: Sequence[str], letters: Sequence[str], stem: re.Pattern[str]) -> Columns:
        free = [name for name in self.table.header.names if name not in self.roles]
        for columns in filter(None, (names.by_axis(free, each, stem) for each in letters)):
            if not self._named >= {*columns} and all(map(self.table.holds_numbers, columns)):
                self.roles |= zip(columns, roles, strict=True)
                self.lengths |= {name: unit for name in columns if (unit := split_unit(name)[1])}
                return columns
        return ()

    def _spans(self) -> Columns:
        roles = ["span"] * 3
        if (spans := self._by_axis(roles, ["ijk"], names.SPAN_STEM)) or self.sizes:
            return spans
        for name in self._free():
            if compact(name) in names.CUBE_SPANS and self.table.holds_numbers(name):
                self.roles[name] = "span"
                return (name,) * 3
        return self._by_axis(roles, ["xyz"], re.compile("n|span|n?cells"))

    def _find_tiling(self) -> None:
        places = self.centres or self.indices
        if not places or ABSENT in places or self._request.has_precedence:  # stopes need no sizes
            return
        if found := tiling_columns(self.table, places, self._free(), are_indices=not self.centres):
            self.sizes, self.spans = (found, ()) if self.centres else ((), found)
            self.roles |= zip(found, SIZES if self.centres else ["span"] * 3, strict=True)
            if self.centres:  # spans get a warning of their own
                message = (
                    f"columns {', '.join(found)} are taken as sizes, since the rows fit together by them."
                )
                self._messages.warn(
                    self.table, f"{message} To say so, name them in `columns` as dx, dy and dz."
                )

    def _free(self) -> list[str]:
        return [
            name for name in self.table.header.names if name not in self.roles and name not in self._named
        ]

    def _mass(self) -> tuple[str, Family]:
        """Whether the mass comes from tonnes or density, and the columns."""
        defaults = self._request.defaults
        asked = self._given.get("density", _NONE) != _NONE and "tonnes" not in self._given
        if not asked and (tonnes := self._role("tonnes")):
            return "tonnes", tonnes
        density = self._role("density")
        by_default = "density" in defaults and "tonnes" not in defaults
        return "density" if density or by_default else "tonnes", density

    def _attribute(self, name: str) -> Family:
        """A name in `columns` is looked for as the attribute's own is, so a renamed one reads the same."""
        given, header = self._given.get(name), self.table.header
        if given == _NONE:
            return Family()
        if header.kind == "bare" and len(header.names) == len(self._request.attributes) == 1:
            return Family(header.names[0])
        family = self._families.find(given or name) or self._families.find_with_unit(
            given or column_key(name)
        )
        if given and not family and name not in self._request.reading.optional:
            raise self.table.missing(given, f"`columns` gives it for {name}.")
        return family

    def _input(self, column: Column, key: str) -> Family:
        name = column.name
        family = self.material if name == "material" else self._families.find(self._given.get(name, name))
        if not family and name == "density" == self.mass:
            family = self.quantities["tonnes"]
        if not family and (column.kind == "text" or name not in self._request.defaults):
            is_derived = name in self._request.derived
            advice = "A formula reads only the file's own columns, never a derived one." * is_derived
            with self._messages:
                raise self.table.missing(name, f"{key} needs it. {advice}")
        elif column.kind != "text" and family and self.table.holds_text(first := next(iter(family))):
            with self._messages:
                message = f'{key} reads it as numbers, but it holds text. Compare it, as in {name} == "...".'
                raise self.table.error(message, column=first)
        return self._take("input", family)

    def _with_percentages(self, name: str, family: Family) -> Family:
        """Cells such as `0.5%` give their grade's unit, unless it is said to be another."""
        unit = self._request.reading.units.get(name) or family.unit or "%"
        if (
            unit == "%"
            and self._request.attributes.get(name) not in SIGNED
            and self.table.accept_percentages(family)
        ):
            return replace(family, unit="%")
        return family

    def _name_the_rest(self) -> None:
        """`inspect` takes every other column of numbers as an attribute."""
        spare = {usual for role in (*AXES, *INDICES, *LOWS, *HIGHS) for usual in USUAL_NAMES[role]}
        spare = spare - {"k", "y", "i"} | (
            {*INDICES} if all(index in self.table for index in INDICES) else set()
        )
        for column in self.table.header.names:
            if column not in self.roles and compact(column) in (*spare, *names.OF_THE_GRID):
                self.roles[column] = "grid"
            elif column not in self.roles and (
                compact(column) in names.IDENTIFIERS or column == self._given.get("block")
            ):
                self.roles[column] = "identifier"
        if not self._request.inspecting:
            return
        found = {}
        for name in dict.fromkeys([*(n for n in self._given if n not in ROLES), *self._families.names()]):
            if name not in self.quantities:
                with self._messages:
                    family = (
                        self._attribute(name)
                        if name in self._given
                        else self._families.find(name, sure=False)
                    )
                    if not family or any(column in self.roles for column in family):
                        continue
                    family = self._with_percentages(name, family)
                    if self.table.holds_numbers(next(iter(family))):
                        found[name] = self._take(name, family)
        order = {column: position for position, column in enumerate(self.table.header.names)}
        self.quantities |= sorted(found.items(), key=lambda entry: order[next(iter(entry[1]))])


def open_layouts(files: Sequence[tuple[Path, str]], request: Request, messages: Messages) -> list[Layout]:
    """`files` has each one's path and name. A zip may hold several tables."""
    expected = [*expected_names(request.reading), *map(column_key, request.names)]
    hints = Hints(**asdict(request.reading.saved), order=request.reading.grid.order)
    tables = [table for path, name in files for table in open_tables(path, name, expected, hints)]
    for table in tables:
        table.codes = tables[0].codes
    return [Layout(table, request, messages) for table in tables]


def expected_names(reading: Reading) -> list[str]:
    """Names that show which line is the header."""
    parted = [f"{word}_{axis}" for word in ("centroid", "centre", "center") for axis in AXES]
    usual = [name for each in USUAL_NAMES.values() for name in each]
    return [*usual, *parted, *map(column_key, reading.columns.values())]


def place_columns(table: Table, reading: Reading) -> tuple[Columns, Columns]:
    """The columns of x, y and z, and those of i, j and k, in any table. Either may be empty."""
    own = {role: name for role, name in reading.columns.items() if name in table}
    layouts = [
        Layout(
            table,
            Request(
                reading=Reading(columns={role: own[role] for role in roles if role in own} | others),
                block_size=None,
                attributes={},
                defaults={},
            ),
            Messages(),
        )
        for roles, others in ((AXES, {}), (INDICES, dict.fromkeys((*AXES, *LOWS), _NONE)))
    ]
    return layouts[0].centres, layouts[1].indices
