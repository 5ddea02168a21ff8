"""Which of a block model's columns a template uses, and what it assumes of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lodeplan.io.definitions.parser import NAME
from lodeplan.model.definition.units import GRADE

# Round figures to start from, and no forecast: the usual unit, and $ for a tonne of the metal.
METALS = {
    "cu": ("%", 8000),
    "ni": ("%", 16_000),
    "zn": ("%", 2500),
    "au": ("g/t", 60e6),
    "pb": ("%", 2000),
    "ag": ("g/t", 0.8e6),
    "mo": ("%", 35_000),
    "co": ("%", 30_000),
    "fe": ("%", 160),
}
IMPURITIES = {"as": "ppm", "sio2": "%", "s": "%", "al2o3": "%", "p": "%", "mgo": "%"}
_WORDS = {"copper": "cu", "cut": "cu", "tcu": "cu", "nickel": "ni", "zinc": "zn", "gold": "au"}
_WORDS |= {"lead": "pb", "silver": "ag", "cobalt": "co", "iron": "fe"}
_ORDER = [*METALS, *IMPURITIES]


@dataclass(frozen=True)
class Grade:
    column: str  # as `inspect` calls it
    name: str  # fit for formulas
    element: str | None
    unit: str
    unit_is_assumed: bool
    mean: float  # in `unit`
    is_whole: bool  # no value is missing or negative

    @property
    def per_tonne(self) -> bool:
        """Whether its mass is in tonnes, and not in grams."""
        return self.unit == "%"


def grades_of(report: Mapping[str, Any]) -> list[Grade]:
    """From what `inspect` gives. The likeliest to be sold comes first."""
    grades = []
    for column, values in report["attributes"].items():
        given = report["units"][column]
        if (given and given not in GRADE) or not (values["max"] or 0) > 0:
            continue
        word = re.split(r"[\W_]", column)[0]
        element = _WORDS.get(word, word if word in _ORDER else None)
        usual = METALS[element][0] if element in METALS else IMPURITIES.get(element or "", "%")
        own = given or ("ppm" if usual == "%" and values["max"] > 100 else usual)
        unit = own if own in ("%", "g/t", "ppm") else "%" if own == "fraction" else "g/t"
        name = column if re.fullmatch(NAME, column) else "grade_" + re.sub(r"\W+", "_", column).strip("_")
        mean, is_whole = (
            values["mean"] * GRADE[own] / GRADE[unit],
            values["min"] >= 0 and not values["missing"],
        )
        grades.append(Grade(column, name[:80], element, unit, not given, mean, is_whole))
    return sorted(grades, key=lambda grade: _ORDER.index(grade.element) if grade.element else len(_ORDER))


def beside(main: Grade, grades: list[Grade]) -> list[Grade]:
    """`main`, then one column for each other element: a whole one, if there is one."""
    chosen = {main.element: main}
    for grade in grades:
        if grade.element:
            alike = (other for other in grades if other.element == grade.element)
            chosen.setdefault(grade.element, max(alike, key=lambda other: other.is_whole))
    return list(chosen.values())
