"""The stockpiles and plants of each template, without their capacities."""

from collections.abc import Callable
from typing import NamedTuple

from lodeplan.editor.additions import add_project, add_underground
from lodeplan.editor.grades import Grade
from lodeplan.editor.writing import Tree, rounded
from lodeplan.model.economics import Economics

MINING, MILLING = 2.5, 12  # $/t
DUMP = "waste_dump"
_ORE: Tree = {"takes": "ore"}
# The head grade, as a share of the grade that pays for milling: the recovery.
RECOVERY = ((0, 0), (0.5, 0.6), (1.5, 0.8), (4, 0.88), (10, 0.92))


class Flowsheet(NamedTuple):
    title: str
    description: str
    receivers: list[str]  # to which the mine may send
    build: Callable[[list[Grade]], Tree]  # from the grades that are sold
    finish: Callable[[Tree, Economics], list[str]] | None = None  # once it is sized; says what it assumed


def _recovered(sold: list[Grade]) -> Tree:
    return {f"{grade.name}_recovered": f"{grade.name}_recovery({grade.name}_grade)" for grade in sold}


def _selling(sold: list[Grade], share: str, formulas: Tree, costs: Tree) -> Tree:
    """A plant that sells this `share` of each metal, in which {} is the metal's name."""
    names = [grade.name for grade in sold]
    return {
        "formulas": formulas | {f"{name}_sold": f"{share.format(name)} * {name}_mass" for name in names},
        "cash": {f"{name}_sales": f"{name}_sold * {name}_price" for name in names} | costs,
        "accounts": {f"{name}_sales": "revenue" for name in names} | dict.fromkeys(costs, "operating"),
        "recovered": {name: f"{name}_sold" for name in names},
    }


def _mill(sold: list[Grade]) -> Tree:
    return _ORE | _selling(sold, "{}_recovered", _recovered(sold), {"processing": "-milling_cost * tonnes"})


def _dump() -> Tree:
    return {"takes": "waste"}


def _pile() -> Tree:
    return {"to": ["mill"], "cash": {"rehandling": "-0.8 * reclaimed_tonnes"}}


def _mill_and_dump(sold: list[Grade]) -> Tree:
    return {"destinations": {"mill": _mill(sold), DUMP: _dump()}}


def _leach(sold: list[Grade]) -> Tree:
    leach = _ORE | _selling(sold, "0.5", {}, {"processing": "-5 * tonnes"})
    destinations = {"mill": _mill(sold), "heap_leach": leach, DUMP: _dump()}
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
    mill = _ORE | {
        "formulas": _recovered(sold),
        "products": products,
        "cash": {"processing": "-milling_cost * tonnes"},
    }
    return {
        "destinations": {
            "mill": mill,
            "smelter": _selling(sold, "0.97", {}, {"smelting": smelting}),
            "customer": _selling(sold, "0.95", {}, {"freight_and_treatment": freight}),
            "tailings_dam": {"cash": {"placing": "-1 * tonnes"}},
            DUMP: _dump(),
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
    "project": Flowsheet(
        "New project",
        "Capital, tax and closure. The plan chooses the size of the mill, and when to close.",
        ["mill", DUMP],
        _mill_and_dump,
        add_project,
    ),
    "underground": Flowsheet(
        "Pit and underground",
        "Both may mine the same rock. The plan chooses where the pit ends, and leaves a crown pillar.",
        ["mill", DUMP],
        _mill_and_dump,
        add_underground,
    ),
}
