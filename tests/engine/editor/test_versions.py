"""What is shown of a saved definition, how versions differ, and how two are merged."""

import pytest

from lodeplan.editor.differences import differences, merge
from lodeplan.editor.edits import edit
from lodeplan.editor.overview import overview
from lodeplan.editor.units import units_in
from lodeplan.editor.writing import tree_of
from tests.engine.editor.test_editing import CHAIN, GOLD
from tests.engine.editor.test_meaning import change


def edited(text, *changes):
    return edit(text, [change(*each) for each in changes])[0]


def test_an_overview_has_prices_and_limits_with_their_units():
    found = overview(GOLD)
    assert [tuple(price.values()) for price in found["prices"]] == [
        ("cu_price", "7,000", "$/t of cu"),
        ("au_price", "55", "$/g of au"),
        ("Discount rate", "8", "% a period"),
    ]
    mill = next(limit for limit in found["limits"] if limit["location"] == "mill")
    assert (mill["unit"], mill["min"]) == ("t", "800,000 in period 1; 1,300,000 in periods 2-8")
    assert units_in(tree_of(CHAIN))["curves"] == {
        "flotation": "x is cu_grade in %, and y is a share from 0 to 1"
    }


@pytest.mark.parametrize(
    ("revenue", "unit"),
    [
        ("cu_mass * 2204.62 * (cu_price - 0.1)", "$/lb of cu"),
        ("0.99 * au_mass / 31.1035 * cu_price", "$/oz of au"),
        ("cu_mass * cu_price * 1e6", None),
        ("cu_mass * cu_price + tonnes * cu_price", None),
        ("cu_grade * tonnes * cu_price", None),
    ],
)
def test_a_prices_unit_is_given_only_where_the_formulas_tell_it(revenue, unit):
    tree = tree_of(GOLD) | {"destinations": {"mill": {"cash": {"revenue": revenue}}}}
    assert units_in(tree)["parameters"].get("cu_price") == unit


def test_only_a_change_of_meaning_is_a_difference():
    old, new = tree_of(CHAIN), tree_of(CHAIN.replace("2.4e6", "2400000").replace("periods: 8", "periods: 9"))
    assert list(differences(old, new)) == [(("periods",), "8", "9")]
    plant = new["destinations"]["concentrator"]
    plant["products"] = dict(reversed(plant["products"].items()))
    assert [each.keys[-1] for each in differences(old, new)] == ["periods", "products"]


def test_a_merge_has_both_peoples_changes_and_names_their_conflicts():
    both = [("periods", "9")]
    own = [
        ("parameters.cu_price", "9500"),
        ("site.cash.camp", "-1"),
        ("destinations.heap_leach.cash.acid", "-2"),
    ]
    theirs = [("parameters.au_price", "60"), ("site.cash.office", "-3"), ("mines.pit.mining_width",)]
    other = edited(GOLD, *both, *theirs, ("parameters.cu_price", "8000")) + "# Agreed on Monday\n"
    text, conflicts, notes = merge(GOLD, edited(GOLD, *both, *own), other)
    assert tree_of(text) == tree_of(edited(GOLD, *both, *own, *theirs))
    assert conflicts == [(("parameters", "cu_price"), "8000", "9500")]
    assert "Agreed on Monday" in notes[-1]

    text, [conflict], _ = merge(GOLD, edited(GOLD, own[2]), edited(GOLD, ("destinations.heap_leach",)))
    assert (conflict.keys, conflict.before) == (("destinations", "heap_leach"), None) and "acid" in text
