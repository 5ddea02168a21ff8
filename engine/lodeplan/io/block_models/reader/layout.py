"""The role of each column of a table, from its name and the mine's `columns`."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from lodeplan.io.block_models import names
from lodeplan.io.block_models.columns import MOST_SIMULATIONS, Families, Family
from lodeplan.io.block_models.findings import Findings
from lodeplan.io.block_models.names import HIGHS, LOWS, USUAL_NAMES, compact, split_suffix
from lodeplan.io.block_models.reader.request import Request
from lodeplan.io.tables import Columns, Hints, Table, column_key, open_tables
from lodeplan.model.definition.reading import AXES, INDICES, ROLES, SIZES, Reading

_NONE = "none"  # in `columns`: no column has this role


class Layout:
    """A role that the table lacks is empty."""

    def __init__(self, table: Table, request: Request, found: Findings) -> None:
        self.table, self._request, self._found = table, request, found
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
        self.sizes = self._triple(SIZES)
        self.realization = self._single("realization", numbers=False)
        self.material = self._take("material", self._role("material", numbers=False))
        self.mass, mass = self._mass()
        volume, self.fill = self._role("volume"), self._single("fill")
        self._take("volume", Family(volume.plain))
        self.volume, self.volume_unit = (volume.plain, volume.unit) if self.mass == "density" else ("", None)
        self.quantities = {"tonnes": self._take(self.mass, mass)}  # which may hold a density
        for name in request.attributes:
            self.quantities[name] = self._take(name, self._with_percentages(name, self._attribute(name)))
        self._name_the_rest()

    @property
    def points(self) -> Columns:
        return self.centres or self.lows

    @property
    def families(self) -> list[Family]:
        return [*self.quantities.values(), self.material]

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
            with self._found:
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
        if len(set(filter(None, columns))) < 3:
            if any(self._given.get(role, _NONE) != _NONE for role in roles):
                raise self.table.error(f"`columns` must give three different columns for {', '.join(roles)}.")
            return ()
        self.roles |= zip(columns, roles, strict=True)
        if roles != INDICES:
            self.lengths |= {family.plain: family.unit for family in families if family.unit}
        return columns

    def _mass(self) -> tuple[str, Family]:
        """Whether the mass comes from tonnes or density, and the columns."""
        defaults = self._request.defaults
        asked = self._given.get("density", _NONE) != _NONE and "tonnes" not in self._given
        if not asked and ((tonnes := self._role("tonnes")) or "tonnes" in defaults):
            return "tonnes", tonnes
        density = self._role("density")
        return "density" if density or "density" in defaults else "tonnes", density

    def _attribute(self, name: str) -> Family:
        if name in self._given:
            return next(iter(self._candidates(name, numbers=True)), Family())
        header = self.table.header
        if header.kind == "bare" and len(header.names) == len(self._request.attributes) == 1:
            return Family(header.names[0])
        return self._families.find(name) or self._families.find_with_unit(column_key(name))

    def _with_percentages(self, name: str, family: Family) -> Family:
        """Cells such as `0.5%` give their grade's unit, unless it is said to be another."""
        unit = self._request.reading.units.get(name) or family.unit or "%"
        if (
            unit == "%"
            and self._request.attributes.get(name) != "sum"
            and self.table.accept_percentages(family)
        ):
            return replace(family, unit="%")
        return family

    def _name_the_rest(self) -> None:
        """A survey takes every other column of numbers as an attribute."""
        spare = {usual for role in (*AXES, *INDICES, *LOWS, *HIGHS) for usual in USUAL_NAMES[role]}
        spare = spare - {"k", "y", "i"} | (
            {*INDICES} if all(index in self.table for index in INDICES) else set()
        )
        for column in self.table.header.names:
            if column not in self.roles and compact(column) in (*spare, *names.OF_THE_GRID):
                self.roles[column] = "grid"
            elif column not in self.roles and compact(column) in names.IDENTIFIERS:
                self.roles[column] = "identifier"
        if not self._request.survey:
            return
        found = {}
        for name in dict.fromkeys([*(n for n in self._given if n not in ROLES), *self._families.names()]):
            if name not in self.quantities:
                with self._found:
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


def open_layouts(files: Sequence[tuple[Path, str]], request: Request, found: Findings) -> list[Layout]:
    """`files` has each one's path and name. A zip may hold several tables."""
    expected = [*expected_names(request.reading), *map(column_key, request.names)]
    hints = Hints(**asdict(request.reading.saved), lists_blocks=True)
    tables = [table for path, name in files for table in open_tables(path, name, expected, hints)]
    for table in tables:
        table.codes = tables[0].codes
    return [Layout(table, request, found) for table in tables]


def expected_names(reading: Reading) -> list[str]:
    """Names that show which line is the header."""
    parted = [f"{word}_{axis}" for word in ("centroid", "centre", "center") for axis in AXES]
    usual = [name for each in USUAL_NAMES.values() for name in each]
    return [*usual, *parted, *map(column_key, reading.columns.values())]


def coordinate_columns(table: Table, reading: Reading) -> Columns:
    """The columns of x, y and z in a table that is not the block model, or none."""
    own = {role: name for role, name in reading.columns.items() if role in AXES and name in table}
    request = Request(reading=Reading(columns=own), block_size=None, attributes={}, defaults={})
    return Layout(table, request, Findings()).centres
