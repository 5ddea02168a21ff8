"""The changes to a definition's keys that make a later period its first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.editor.references import formulas_at, locations, spending
from lodeplan.editor.splice import Change
from lodeplan.editor.writing import Keys, Tree, mapping_at, value_at
from lodeplan.io.definitions.numbers import to_range, to_whole
from lodeplan.io.definitions.values import MOST_PERIODS
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.definition.syntax import ZERO_DIVISOR
from lodeplan.replanning.formulas import MEMORY_CALL, with_later_period, with_memory, written
from lodeplan.replanning.state import State

_RICHEST = {"%": 100, "g/t": 1e6, "ppm": 1e6}


@dataclass(frozen=True)
class MovedOn:
    """`complex` is what `tree` defines, and `state` is where it stands after so many periods."""

    tree: Tree
    complex: Complex
    state: State
    after: int

    def changes(self, surveyed: Mapping[str, object]) -> list[Change]:
        """A survey may show that rock which was due is still there."""
        wanted = dict(self._formulas())  # a later value takes the place of an earlier one
        wanted |= {**dict(self._calendar()), **dict(self._flows()), **dict(self._finance())}
        for location in locations(self.tree):
            for name in mapping_at(self.tree, *location, "targets"):
                wanted |= self._target((*location, "targets", name), wanted)
        for name in self.complex.mines:
            wanted |= self._mine(("mines", name), name in surveyed)
        removed = [keys for keys, value in wanted.items() if value is None]
        return [
            Change(keys, value)
            for keys, value in wanted.items()
            if value != value_at(self.tree, keys) and not any(keys[:-1][: len(at)] == at for at in removed)
        ]

    def _formulas(self) -> Iterator[tuple[Keys, Any]]:
        def moved(value: Any, location: str) -> Any:
            if isinstance(value, list):
                return [moved(each, location) for each in value]
            if not isinstance(value, str):
                return value
            text = with_memory(value, self.complex.curves, partial(self.state.recalled, location))
            return with_later_period(text, self.after)

        for location in locations(self.tree):
            for at in formulas_at(self.tree, location):
                yield at, moved(value_at(self.tree, at), location[-1])
        yield from ((at, moved(value_at(self.tree, at), "site")) for at in spending(self.tree))

    def _calendar(self) -> Iterator[tuple[Keys, Any]]:
        complex = self.complex
        yield ("periods",), str(complex.periods - self.after)
        if complex.first_year is not None:
            yield ("first_year",), written(round(complex.first_year + complex.lengths[: self.after].sum(), 9))
        for at in [("period_years",), *(("parameters", name) for name in complex.parameters)]:
            yield at, self._later_list(value_at(self.tree, at))

    def _flows(self) -> Iterator[tuple[Keys, Any]]:
        for name, masses in self.state.stock.items():
            yield ("stockpiles", name, "opening"), contents(self.complex, masses) if masses.any() else None
        for name, masses in self.state.under_way.items():
            arriving = {str(at): contents(self.complex, m) for at, m in enumerate(masses, 1) if m.any()}
            kind = "stockpiles" if name in self.complex.stockpiles else "destinations"
            yield (kind, name, "arriving"), arriving or None

    def _finance(self) -> Iterator[tuple[Keys, Any]]:
        state = self.state
        for name, each in self.complex.investments.items():
            at, bought = ("investments", name), int(state.bought[name].sum())
            periods = self._later_range(value_at(self.tree, (*at, "periods")))
            is_over = each.periods is not None and not periods
            serving = each.serving(np.r_[state.bought[name], np.zeros(MOST_PERIODS)])[self.after :]
            changing = np.flatnonzero(np.diff(serving)).max(initial=-1) + 2
            yield (*at, "in_service"), self._short([written(count) for count in serving[:changing]])
            yield (*at, "periods"), periods
            yield (*at, "most"), str(0 if is_over else each.most - bought)
            yield (*at, "least"), str(each.least - bought) if each.least > bought and not is_over else None
        if self.complex.tax:
            write_offs = [written(amount) for amount in np.trim_zeros(state.write_offs, "b")]
            yield ("tax", "opening_losses"), written(state.losses) if state.losses else None
            yield ("tax", "opening_write_offs"), write_offs or None
        if self.complex.working_capital:
            yield ("working_capital", "opening"), written(state.working_capital)

    def _target(self, at: Keys, wanted: Mapping[Keys, Any]) -> dict[Keys, Any]:
        """A bound that lies wholly in the past goes, and so does a target that has no other."""
        periods = value_at(self.tree, (*at, "periods"))
        new = {(*at, "periods"): self._later_range(periods)}
        for side, cost in (("min", "under"), ("max", "over")):
            new[*at, side] = self._later_list(wanted[*at, side])
            if new[*at, side] is None:
                new[*at, cost] = None
        is_over = (periods and not new[*at, "periods"]) or not (new[*at, "min"] or new[*at, "max"])
        return {at: None} if is_over else new

    def _mine(self, at: Keys, is_surveyed: bool) -> dict[Keys, Any]:
        own, mine = mapping_at(self.tree, *at), self.complex.mines[at[-1]]
        restrict = [
            each | {"periods": periods} if each.get("periods") else each
            for each in _listed(own.get("restrict"))
            if (periods := self._later_range(each.get("periods"))) or not each.get("periods")
        ]
        force = [
            each | {"by": str(max(by, 1))}
            for each in _listed(own.get("force"))
            if (by := to_whole(each["by"]) - self.after) > 0 or is_surveyed
        ]
        new: dict[Keys, Any] = {(*at, "restrict"): restrict or None, (*at, "force"): force or None}
        if any(own.get(key) for key in ("fixed_period", "earliest_period", "latest_period")):
            new[*at, "first_period"] = str(mine.first_period + self.after)
        return new

    def _later_list(self, value: Any) -> Any:
        """Of a list by period, whose last value repeats. None if it holds nothing more."""
        if not isinstance(value, list):
            return value
        left = value[min(self.after, len(value) - 1) :]
        return self._short(left) if any(left) else None

    def _later_range(self, text: str | None) -> str | None:
        """None if there is none, or it has passed."""
        if not text or (periods := to_range(text))[-1] <= self.after:
            return None
        first, last = max(periods[0] - self.after, 1), periods[-1] - self.after
        return f"{first}-{last}" if last > first else str(last)

    @staticmethod
    def _short(values: list[Any]) -> Any:
        return values if len(values) > 1 else values[0]


def has_memory(tree: Tree) -> bool:
    places = (at for location in locations(tree) for at in formulas_at(tree, location))
    return any(MEMORY_CALL.search(str(value_at(tree, at))) for at in places)


def contents(complex: Complex, masses: Floats) -> dict[str, str]:
    """Tonnes and grades, as `opening` has them. Metal that has too few tonnes for a grade is a mass."""
    tonnes, keys = masses[0], {"tonnes": written(masses[0])}
    for mass, (name, unit) in zip(masses[1:], complex.attributes.items(), strict=True):
        grade = mass / max(tonnes, ZERO_DIVISOR) / MASS_PER_GRADE.get(unit, 1)
        if unit not in MASS_PER_GRADE:
            keys[name] = written(mass)
        elif (tonnes > ZERO_DIVISOR or not mass) and grade <= _RICHEST.get(unit, grade):
            keys[name] = written(grade)
        else:
            keys[f"{name}_mass"] = written(mass)
    return keys


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []
