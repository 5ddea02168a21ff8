"""The stockpiles and plants of each template, without their capacities."""

from collections.abc import Callable
from typing import NamedTuple

from lodeplan.editor.grades import Grade
from lodeplan.editor.writing import Tree, rounded

MINING, MILLING = 2.5, 12  # $/t
DUMP = "waste_dump"
# The head grade, as a share of the grade that pays for milling: the recovery.
RECOVERY = ((0, 0), (0.5, 0.6), (1.5, 0.8), (4, 0.88), (10, 0.92))


class Flowsheet(NamedTuple):
    title: str
    description: str
    receivers: list[str]  # to which the mine may send
    build: Callable[[list[Grade]], Tree]  # from the grades that are sold


def _recovered(sold: list[Grade]) -> Tree:
    return {f"{grade.name}_recovered": f"{grade.name}_recovery({grade.name}_grade)" for grade in sold}


def _sales(sold: list[Grade], share: str) -> Tree:
    return {f"{g.name}_sales": f"{share.format(g.name)} * {g.name}_mass * {g.name}_price" for g in sold}


def _mill(sold: list[Grade]) -> Tree:
    cash = _sales(sold, "{}_recovered") | {"processing": "-milling_cost * tonnes"}
    return {"formulas": _recovered(sold), "cash": cash}


def _pile() -> Tree:
    return {"to": ["mill"], "cash": {"rehandling": "-0.8 * reclaimed_tonnes"}}


def _mill_and_dump(sold: list[Grade]) -> Tree:
    return {"destinations": {"mill": _mill(sold), DUMP: {}}}


def _leach(sold: list[Grade]) -> Tree:
    leach = {"cash": _sales(sold, "0.5") | {"processing": "-5 * tonnes"}}
    destinations = {"mill": _mill(sold), "heap_leach": leach, DUMP: {}}
    return {"stockpiles": {"low_grade": _pile()}, "destinations": destinations}


def _blending(sold: list[Grade]) -> Tree:
    return {"stockpiles": {"pile_a": _pile(), "pile_b": _pile()}} | _mill_and_dump(sold)


def _chain(sold: list[Grade]) -> Tree:
    main = sold[0].name
    # A base metal is concentrated to what its mineral holds. A bulk ore is only upgraded and shipped.
    is_bulk = sold[0].per_tonne and sold[0].mean > 15
    grade = rounded(
        min(1.6 * sold[0].mean, 95) if is_bulk else 28 if sold[0].per_tonne else 100 * sold[0].mean
    )
    smelting, freight = (f"-{cost} * tonnes" for cost in ((15, 25) if is_bulk else (110, 170)))
    recovery = {"tonnes": f"{main}_grade * {main}_recovered / {grade}"}
    recovery |= {each.name: f"{each.name}_recovered" for each in sold}
    products = {
        "concentrate": {"recovery": recovery, "to": ["smelter", "customer"]},
        "tailings": {"recovery": "rest", "to": ["tailings_dam"]},
    }
    mill = {
        "formulas": _recovered(sold),
        "products": products,
        "cash": {"processing": "-milling_cost * tonnes"},
    }
    return {
        "destinations": {
            "mill": mill,
            "smelter": {"cash": _sales(sold, "0.97") | {"smelting": smelting}},
            "customer": {"cash": _sales(sold, "0.95") | {"freight_and_treatment": freight}},
            "tailings_dam": {"cash": {"placing": "-1 * tonnes"}},
            DUMP: {},
        }
    }


FLOWSHEETS = {
    "mill": Flowsheet("Mill and dump", "Each block is milled or dumped.", ["mill", DUMP], _mill_and_dump),
    "leach": Flowsheet(
        "Mill, leach and stockpile",
        "Low grades go to a heap leach, or wait in a stockpile for the mill.",
        ["mill", "heap_leach", "low_grade", DUMP],
        _leach,
    ),
    "blending": Flowsheet(
        "Blending",
        "Two stockpiles keep the mill's feed within a window of grade or chemistry.",
        ["mill", "pile_a", "pile_b", DUMP],
        _blending,
    ),
    "concentrate": Flowsheet(
        "Concentrate chain",
        "The mill makes tailings, and a concentrate for a smelter or a customer.",
        ["mill", DUMP],
        _chain,
    ),
}
