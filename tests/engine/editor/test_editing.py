"""Edits from forms change what they ask for, and leave the rest of the text alone."""

import copy
import random
from importlib import resources

import pytest
import yaml

from lodeplan.editor.edits import edit
from lodeplan.editor.examples import EXAMPLES
from lodeplan.editor.flow import flow_diagram
from lodeplan.editor.overview import overview
from lodeplan.editor.review import review
from lodeplan.editor.splice import Change, comments_in
from lodeplan.editor.writing import document, inline, mapping_at, tree_of
from lodeplan.io.definitions.assumptions import assumptions_in, without
from lodeplan.io.definitions.read import parse_definition

TEXTS = {
    n: resources.files("lodeplan.editor.examples").joinpath(f"{n}.yaml").read_text("utf-8") for n in EXAMPLES
}
GOLD, NICKEL, CHAIN = TEXTS["copper-gold"], TEXTS["nickel"], TEXTS["value-chain"]
PROJECT, LODE = TEXTS["project"], TEXTS["pit-to-underground"]
AWKWARD = [
    "max(a, b)",
    "a: b",
    'a == "b"',
    "x # y",
    "%",
    "no",
    "null",
    "010",
    " é ",
    '"',
    "*a",
    "- 1",
    "[",
    "a\nb",
    "<<",
    "",
]


def at(path):
    return tuple(path.split("."))


def leaves(tree, keys=()):
    for key, value in tree.items():
        yield from leaves(value, (*keys, key)) if isinstance(value, dict) and value else [(*keys, key)]


def test_a_value_changes_and_nothing_else():
    changes = [Change(at("periods"), "9"), Change(at("mines.pit.targets.tonnes.over"), "max(1, 2)")]
    expected = GOLD.replace("periods: 8", "periods: 9").replace("over: 25}", 'over: "max(1, 2)"}')
    assert edit(GOLD, changes) == (expected, [])


@pytest.mark.parametrize("name", [*TEXTS, "json"])
def test_random_edits_reach_their_key_alone(name):
    text, rng = TEXTS.get(name) or inline(tree_of(NICKEL)), random.Random(name)
    expected = copy.deepcopy(tree_of(text))
    for _ in range(12):
        *way, key = rng.choice([keys for keys in leaves(expected) if "slope" not in keys])
        holder = mapping_at(expected, *way)
        if len(holder) > 1 and len(way) > 1 and rng.random() < 0.3:
            value = None
            del holder[key]
        else:
            key = rng.choice([key, f"new{rng.choice(AWKWARD)}"])
            value = holder[key] = rng.choice([rng.choice(AWKWARD), ["1", None], {"a": {"b": "2 * c"}}])
        before, (text, notes) = text, edit(text, [Change((*way, key), value)])
        assert tree_of(text) == expected
        assert not any("anew" in note for note in notes), (way, key, value)
        assert all(lost in "".join(notes) for lost in comments_in(before) - comments_in(text))


def test_other_readers_take_written_text_as_text():
    tree = {word: [word] for word in AWKWARD} | {"flat": dict(zip("abcdefghijklmnop", AWKWARD, strict=True))}
    assert yaml.safe_load(document(tree)) == tree


def test_one_of_several_that_share_an_anchor_can_differ():
    text, notes = edit(NICKEL, [Change(at("stockpiles.pile_a.delay"), "2")])
    assert [pile["delay"] for pile in tree_of(text)["stockpiles"].values()] == ["2", "1", "1"]
    assert "written out" in notes[0] and "<<: *mine" in text
    assert comments_in(text) == comments_in(NICKEL)

    text, notes = edit(NICKEL, [Change(at("mines.valley.fixed_period"), "month")])
    assert notes == [] and text.replace("    fixed_period: month\n", "") == NICKEL

    text, _ = edit(NICKEL, [Change(at("mines.plateau"))])
    assert tree_of(text)["mines"] == {"valley": tree_of(NICKEL)["mines"]["valley"]}


@pytest.mark.parametrize(
    ("path", "new", "shown"),
    [
        ("destinations.smelter", "furnace", "furnace.cu_mass + customer.cu_mass"),
        ("stockpiles.low_grade", "<b> pile", '[concentrator, "<b> pile", waste_dump]'),
        ("parameters.cu_price", "price", "0.98 * cu_mass * price"),
        ("curves.flotation", "e6", "recovered: e6(cu_grade)"),
        ("destinations.concentrator.formulas.recovered", "won", "cu_grade * won / 27, cu: won"),
        ("attributes.as", "arsenic", "arsenic_grade: {max: 2600"),
        ("attributes.cu", "copper", "columns: {copper: cu}"),
        ("attributes.hours", "h", "by: [cu, as, h]"),
    ],
)
def test_a_rename_is_followed(path, new, shown):
    text, notes = edit(CHAIN, [Change(at(path), name=new)])
    assert shown in text and notes == []
    assert parse_definition(text, "").warnings == ()
    assert comments_in(text) == comments_in(CHAIN)


RANGES = Change(at("mines.pit.materials.rock.ranges"), {"low_grade": ["0.2", "0.6"]})


@pytest.mark.parametrize(
    ("text", "path", "new", "shown"),
    [
        (PROJECT, "investments.mill_line", "line", ["sustaining: 1e6 * line", "max: 0.8e6 * line"]),
        (PROJECT, "parameters.construction", "works", ["building: works"]),
        (PROJECT, "site.formulas.tailings", "slimes", ["0.6 * slimes}"]),
        (PROJECT, "destinations.mill.formulas.copper", "metal", ["recovered: {cu: metal}"]),
        (PROJECT, "destinations.mill.cash.sales", "net sales", ["{net sales: revenue"]),
        (
            PROJECT,
            "attributes.cu",
            "inferred",
            ['inferred: if(category == "inferred", 0, inferred)', "on: inferred"],
        ),
        (PROJECT.replace('"inferred"', '"cu"'), "attributes.cu", "cut", ['"cu", 0, cut)', "{cut: cu}"]),
        (edit(PROJECT, [RANGES])[0], "stockpiles.low_grade", "pile", ["pile: [0.2, 0.6]"]),
        (LODE, "mines.pit", "north pit", ["same_as: north pit", "from: north pit"]),
        (LODE, "mines.underground.materials.stope", "ore", ["materials: [ore]"]),
        (LODE.replace("tonnes > 0", "gold > 0"), "destinations.mill.formulas.gold", "g", ["when: g > 0"]),
        (LODE.replace("270e3", "[1, null, au_price]"), "parameters.au_price", "p", ["[1, null, p]"]),
        (PROJECT.replace("tailings", "total"), "site.formulas.total", "t", ["t: total(mill.tonnes)"]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_rename_is_followed_into_a_studys_keys(text, path, new, shown):
    text, notes = edit(text, [Change(at(path), name=new)])
    assert [each for each in shown if each not in text] == notes == []
    assert parse_definition(text, "").warnings == ()


def test_an_attribute_that_is_only_derived_gets_no_column_when_renamed():
    text, _ = edit(PROJECT, [Change(at("attributes.haul"), name="hours")])
    assert "hours" in parse_definition(text, "").mines["pit"].derived and "columns" not in text
    assert "is taken" in edit(PROJECT, [Change(at("attributes.haul"), name="category")])[1][0]


def test_what_is_on_hand_or_under_way_follows_a_renamed_attribute():
    held = {"tonnes": "100", "cu_mass": "2", "haul": "0"}
    places = ("stockpiles.low_grade.opening", "destinations.mill.arriving.1")
    renames = [Change(at("attributes.cu"), name="cut"), Change(at("attributes.haul"), name="hours")]
    complex = parse_definition(edit(PROJECT, [*(Change(at(each), held) for each in places), *renames])[0], "")
    expected = {"tonnes": 100, "cut": 2, "hours": 0}
    assert complex.stockpiles["low_grade"].opening == complex.destinations["mill"].arriving[1] == expected


def test_a_removal_takes_what_only_served_it():
    pile = edit(PROJECT, [RANGES])[0]
    for change in (
        Change(at("stockpiles.low_grade")),
        Change(at("mines.pit.materials.rock.to"), ["mill", "waste_dump"]),
    ):
        assert parse_definition(edit(pile, [change])[0], "").mines["pit"].materials["rock"].ranges == {}
    text, _ = edit(PROJECT, [Change(at("destinations.mill.cash.royalty"))])
    assert list(parse_definition(text, "").destinations["mill"].accounts) == ["sales", "processing"]
    left = parse_definition(edit(LODE, [Change(at("mines.pit"))])[0], "").mines["underground"]
    assert (left.pillar, left.same_as, left.validate) == (None, None, range(11, 21))


def test_the_overview_shows_formulas_as_they_are_written():
    found = overview(PROJECT.replace("max: 0.8e6 * mill_line", "max: [0, 0.8e6 * mill_line]"))
    assert found["limits"][-1]["max"] == "0 in period 1; 0.8e6 * mill_line in periods 2-12"
    terms = {term["name"]: term["value"] for term in found["terms"]}
    assert terms["Investment: fleet"] == "0 to 10, at 6e6 each; lasts 6 periods"
    assert terms["Tax"] == "30 %, with capital written off over 6 years"
    assert found["prices"][0] == {"name": "cu_price", "value": "7,500", "unit": "USD/t of cu"}


def test_a_rename_reaches_through_anchors():
    text, _ = edit(NICKEL, [Change(at("destinations.smelter"), name="kiln")])
    assert {pile.to for pile in parse_definition(text, "").stockpiles.values()} == {("kiln",)}


@pytest.mark.parametrize(
    ("path", "new", "why"),
    [
        ("destinations.smelter", "port", "is taken"),
        ("destinations.smelter", "my smelter", "only letters"),
        ("parameters.cu_price", "cu_mass", "is taken"),
        ("parameters.cu_price", "recovered", "is taken"),
        ("attributes.hours", "cu_price", "is taken"),
        ("parameters.cu_price", "received_tonnes", "is taken"),
        ("attributes.hours", "density", "a meaning of its own"),
        ("mines.pit.slope.zones.weathered", "soft", "its code"),
    ],
)
def test_a_rename_that_would_change_a_meaning_is_refused(path, new, why):
    text, [note] = edit(CHAIN, [Change(at(path), name=new)])
    assert text == CHAIN and why in note


def test_a_removal_takes_its_arcs_and_empty_sections_and_names_the_comments():
    text, [note] = edit(GOLD, [Change(at("stockpiles.low_grade"))])
    assert "low_grade" not in text and "stockpiles" not in text and "what it holds" in note
    assert review(text)["problems"] == []


def test_a_short_slope_grows_and_shrinks():
    text, _ = edit(GOLD, [Change(at("mines.pit.slope.zones.soft"), "")])
    assert tree_of(text)["mines"]["pit"]["slope"] == {"angle": "45", "zones": {"soft": ""}}
    text, _ = edit(GOLD, [Change(at("mines.pit.slope.angle"), {"0": "45", "90": "40"})])
    assert parse_definition(text, "").mines["pit"].slope.angle == {0: 45, 90: 40}
    assert edit(GOLD, [Change(at("mines.pit.slope.angle"), "40")])[0] == GOLD.replace(
        "slope: 45", "slope: 40"
    )
    assert "slope" not in edit(GOLD, [Change(at("mines.pit.slope.angle"))])[0]


def test_the_forms_get_a_lone_restriction_as_a_list():
    text, _ = edit(GOLD, [Change(at("mines.pit.restrict"), {"polygon": "lease.csv"})])
    pit = dict(dict(review(text)["tree"]["entries"])["mines"]["entries"])["pit"]
    assert dict(pit["entries"])["restrict"] == [{"entries": [["polygon", "lease.csv"]]}]


def test_an_unsound_definition_still_has_forms_and_a_broken_one_has_none():
    found = review(GOLD.replace("-13 * tonnes", "-13 * tons"))
    assert [problem["place"] for problem in found["problems"]] == ["destinations.mill.cash.processing"]
    assert found["names"]["quantities"]["stockpiles"]["reclaimed_au_mass"] == "g" and found["tree"]
    assert review(GOLD + "periods: 3\n")["tree"] is None  # an edit would drop one of the two


@pytest.mark.parametrize("text", [PROJECT, LODE], ids=["project", "lode"])
def test_any_value_in_a_studys_keys_is_reviewed_and_survives_a_rename(text):
    more = {
        "mines.pit.assume": {"cv": {"cu": "0.3", "au": "kv"}, "range": ["9", "9", "9"], "correlation": "0.1"},
        "mines.pit.phases": {"count": "3", "width": "50"},
        "mines.pit.materials.rock.ranges": {"mill": ["0.2", None]},
        "period_years": ["1", "2"],
        "working_capital": {"balance": "mill.tonnes"},
    }
    rng, text = random.Random(0), edit(text, [Change(at(key), value) for key, value in more.items()])[0]
    values = [
        None,
        "",
        "x",
        "-1",
        "0",
        "1e300",
        "pit",
        "total(x)",
        [],
        {},
        [[]],
        [None],
        {"x": None},
        ["x", {}],
    ]
    for _ in range(12):
        tree = tree_of(text)
        for keys in rng.sample(list(leaves(tree)), 12):
            *way, key = keys[: rng.randint(min(len(keys), 3), len(keys))]
            mapping_at(tree, *way)[key] = copy.deepcopy(rng.choice(values))
        renamed = rng.choice(["mines.pit", "destinations.mill", "attributes.cu", "attributes.au"])
        found = review(edit(document(tree), [Change(at(renamed), name="other")])[0])
        assert found["tree"] and found["problems"]
        assert not any("Input should" in problem["message"] for problem in found["problems"])


def test_the_diagram_runs_downward_but_for_loops():
    looped = tree_of(CHAIN)
    looped["destinations"]["tailings_dam"]["to"] = ["concentrator"]
    flow = flow_diagram(looped)
    assert len({(each["x"], each["y"]) for each in flow["locations"]}) == 9
    assert [(arc["from"], arc["to"]) for arc in flow["arcs"] if arc["back"]] == [
        ("tailings_dam", "concentrator")
    ]
    assert len(flow["arcs"]) == 11


def test_an_assumption_goes_once_it_is_checked():
    text = "# Assumed: one.\n# Assumed: two.\n" + GOLD
    assert assumptions_in(without(text, ["one."])) == ["two."]
