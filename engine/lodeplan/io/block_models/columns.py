"""The role of each column, from its name and the mine's `columns`."""

import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from lodeplan.io.block_models import names
from lodeplan.io.block_models.declared import read_declared
from lodeplan.io.block_models.families import MOST_SIMULATIONS, Families, Family
from lodeplan.io.block_models.names import HIGHS, LOWS, USUAL_NAMES, compact, split_suffix, split_unit
from lodeplan.io.block_models.request import Request
from lodeplan.io.block_models.tiling import tiling_columns
from lodeplan.io.messages import Messages
from lodeplan.io.tables import ABSENT, Columns, Hints, Table, column_key, open_tables
from lodeplan.model.definition.reading import AXES, INDICES, ROLES, SIZES, Reading
from lodeplan.model.definition.units import SIGNED
from lodeplan.model.derived import Column

_NONE = "none"  # in `columns`: no column has this role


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
