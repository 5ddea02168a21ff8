import json
import pickle

import numpy as np
import pytest
import yaml

from lodeplan.base.errors import InputError
from lodeplan.io.definitions.parser import parse
from lodeplan.io.definitions.read import parse_definition, read_definition
from lodeplan.model.complex import ParameterFile
from lodeplan.model.definition.syntax import Number
from tests.engine.random_complex import write_random_complex

BASE = """\
format: 1
name: Test
periods: 4
discount_rate: 0.1
attributes: {cu: "%", as: ppm, hours: sum}
parameters: {price: 5500, diesel: [1, 1.1]}
curves: {flotation: [[0, 0], [1, 0.9]]}
mines:
  pit:
    block_model: pit.csv
    block_size: [20, 20, 10]
    slope: 45
    simulations: {optimize: 1-3, validate: 4-6}
    materials:
      ore: {groups: 4, to: [mill, stockpile, dump]}
    cash: {mining: -2 * diesel * tonnes}
stockpiles:
  stockpile:
    to: [mill]
destinations:
  mill:
    formulas: {copper: cu_mass * recovered, recovered: flotation(cu_grade)}
    cash: {revenue: copper * price}
    targets:
      tonnes: {max: 25e6, over: 30}
  dump: {}
site:
  formulas: {moved: pit.tonnes + stockpile.reclaimed_tonnes}
"""


def changed(*swaps):
    text = BASE
    for old, new in zip(swaps[::2], swaps[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return parse_definition(text, "complex.yaml")


def faults_of(*swaps):
    with pytest.raises(InputError) as caught:
        changed(*swaps)
    return caught.value.faults


def test_defaults_are_filled_in():
    complex = changed()
    assert complex.parameters == {"price": (5500,) * 4, "diesel": (1, 1.1, 1.1, 1.1)}
    pit, mill = complex.mines["pit"], complex.destinations["mill"]
    assert (pit.slope.angle, pit.slope.benches, pit.optimize, pit.validate) == (
        45,
        8,
        range(1, 4),
        range(4, 7),
    )
    assert list(mill.formulas) == ["recovered", "copper"]
    target = mill.targets["tonnes"]
    assert (target.min, target.max, target.risk_discount_rate) == ((None,) * 4, (25e6,) * 4, 0.1)
    assert (complex.cash_timing, complex.files, complex.warnings) == ("end", ("pit.csv",), ())
    assert pickle.loads(pickle.dumps(complex)) == complex


def test_a_target_is_narrowed_and_may_have_no_risk_discount():
    target = "{min: [1, null, 3], under: 2, periods: 2-9, risk_discount_rate: 0}"
    found = changed("{max: 25e6, over: 30}", target).destinations["mill"].targets["tonnes"]
    assert (found.min, found.risk_discount_rate) == ((None, None, 3, 3), 0)


def test_recoveries_follow_tonnes_unless_given():
    products = (
        "{a: {recovery: {tonnes: 0.1, cu: 0.9}, to: [stockpile], delay: 1}, b: {recovery: rest, to: [dump]}}"
    )
    found = changed("  mill:\n", f"  mill:\n    products: {products}\n").destinations["mill"].products
    assert found["a"].recovery == {
        "tonnes": Number(0.1),
        "cu": Number(0.9),
        "as": Number(0.1),
        "hours": Number(0.1),
    }
    assert set(found["b"].recovery.values()) == {Number(1)}


def test_opening_grades_become_masses():
    complex = changed(
        "to: [mill]\n", "to: [mill]\n    opening: {tonnes: 200e3, cu: 0.4, as: 50, hours: 310}\n"
    )
    assert complex.stockpiles["stockpile"].opening == pytest.approx(
        {"tonnes": 2e5, "cu": 800, "as": 1e7, "hours": 310}
    )


def test_slopes_by_azimuth_and_zone():
    slope = "slope: {angle: {360: 45, 270: 52, 90: 38}, zone_column: rock, zones: {1: 30, no: {0: 40}}}"
    found = changed("slope: 45", slope).mines["pit"].slope
    assert list(found.angle.items()) == [(0, 45), (90, 38), (270, 52)]
    assert found.zones == {"1": 30, "no": {0: 40}}


def test_files_are_listed_once():
    complex = changed(
        "price: 5500, diesel: [1, 1.1]",
        "price: {file: p.csv}, diesel: {file: p.csv}",
        "slope: 45",
        "precedence: a.csv",
    )
    assert complex.files == ("pit.csv", "a.csv", "p.csv")
    assert complex.parameters["price"] == ParameterFile("p.csv")


@pytest.mark.parametrize(
    "name", ["no", "on", "12", "010", "1.50", "-99", "2024-01-01", "waste dump", "décharge"]
)
def test_names_stay_as_written(name):
    complex = changed("dump", name, "ore:", f"{name}:")
    assert complex.mines["pit"].materials[name].to[-1] == name
    assert name in complex.destinations


def test_merged_keys_yield_to_own_keys_and_to_earlier_merges():
    more = "  a: &a {cash: {x: 1}, to: [dump]}\n  b: &b {cash: {x: 2}, delay: 2, to: [mill]}\n"
    more += "  c: {to: [mill], <<: [*a, *b]}\n  d: {<<: *a, to: null}\n  dump:\n"
    found = changed("  dump: {}\n", more).destinations
    assert (found["c"].cash, found["c"].products[""].to, found["c"].products[""].delay) == (
        {"x": Number(1)},
        ("mill",),
        2,
    )
    assert found["d"].products == {}


def test_names_that_cannot_be_confused_are_allowed():
    complex = changed(
        "{revenue: copper * price}",
        "{copper: copper, price: price}",
        "flotation",
        "mill",
        "moved:",
        "tonnes:",
    )
    assert complex.destinations["mill"].formulas["recovered"] == parse("mill(cu_grade)")
    assert list(complex.site.formulas) == ["tonnes"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_and_other_ways_of_saving_read_alike(tmp_path, encoding):
    name = "Mine \N{PICK} \N{GRINNING FACE}"
    text = BASE.replace("Test", name)
    as_json = yaml.safe_load(text)
    for saved in (
        text.replace("\n", "\t\r\n"),
        text.replace(" ", "\N{NO-BREAK SPACE}"),
        json.dumps(as_json, indent="\t"),
        json.dumps(as_json, separators=(",", ":")),
    ):
        (tmp_path / "complex").write_bytes(saved.encode(encoding))
        assert read_definition(tmp_path / "complex") == changed("Test", name)


TARGET = "destinations.mill.targets.tonnes"
MISTAKES = [
    ("discount_rate:", "discount_rte:", 4, "discount_rte", "did you mean 'discount_rate'?"),
    ("periods: 4\n", "", 1, "periods", "is required"),
    ("format: 1", "format: 2", 1, "format", "only format 1"),
    ("periods: 4", "periods: 010", 3, "periods", "octal"),
    ("periods: 4", "periods: 1:30", 3, "periods", "not a number"),
    ("periods: 4", "periods: 4.5", 3, "periods", "whole number"),
    ("periods: 4", "periods: true", 3, "periods", "not a number"),
    ("periods: 4", "periods: 501", 3, "periods", "at most 500"),
    ("periods: 4", "periods: 4\nperiods: 5", 4, "periods", "given twice, first on line 3"),
    ("rate: 0.1", "rate: 10", 4, "discount_rate", "write 0.1 for 10 %"),
    ("rate: 0.1", "rate: 0,1", 4, "discount_rate", "not a number"),
    ("rate: 0.1", "rate: .nan", 4, "discount_rate", "not a number"),
    ("5500", "1e999", 6, "parameters.price", "too large"),
    ("5500", "5,500", 6, "parameters.price", "cuts a number at a comma"),
    ("[1, 1.1]", "[1,500, 2,500]", 6, "parameters.diesel", "commas may be inside numbers"),
    ("[1, 1.1]", "[1, null]", 6, "parameters.diesel[2]", "must be a number"),
    ("5500", "{fil: p.csv}", 6, "parameters.price.fil", "did you mean 'file'?"),
    ("5500", "{file: pit}", 6, "parameters.price.file", "already a mine"),
    ("5500", "{file: '=p.csv'}", 6, "parameters.price.file", "spreadsheet"),
    ("5500", "{file: p.csv}, b: {file: ./p.csv}", 6, "parameters.b.file", "write 'p.csv' here too"),
    ("5500", "5500, hours: 1", 6, "parameters.hours", "two things"),
    ("5500", "5500, max: 1", 6, "parameters.max", "already a function"),
    ("5500", "5500, flotation: 1", 7, "curves.flotation", "already a parameter"),
    ("5500", "5500, cu-price: 1", 6, "parameters.cu-price", "letters, digits and _"),
    ("5500", "!!python/name:os.getcwd 1", 6, "parameters.price", "tag"),
    ('"%"', "%", 5, "", 'in quotes: "%"'),
    ("as: ppm", "as: ppb", 5, "attributes.as", "one of %, g/t, ppm, oz/t, per_tonne, sum"),
    ("as: ppm", "CU: ppm", 5, "attributes.CU", "column 'cu'"),
    ("as: ppm", "cu_mass: sum", 5, "attributes.cu_mass", "two things"),
    ("as: ppm", "received_hours: sum", 18, "stockpiles.stockpile", "'received_hours' is also"),
    ("[1, 0.9]", "[0, 0.9]", 7, "curves.flotation", "x must rise"),
    ("[1, 0.9]", "[1]", 7, "curves.flotation[2]", "needs 2"),
    ("slope: 45", "grid: {counts: [1, 1]}", 12, "mines.pit.grid.counts", "needs 3"),
    ("slope: 45", "columns: {densty: sg}", 12, "mines.pit.columns.densty", "did you mean 'density'"),
    ("slope: 45", "units: {length: yards}", 12, "mines.pit.units.length", "one of m, ft"),
    ("slope: 45", "units: {cu: sum}", 12, "mines.pit.units.cu", "cannot be turned into %"),
    ("slope: 45", "defaults: {density: 0}", 12, "mines.pit.defaults.density", "more than 0"),
    ("block_model: pit.csv", "block_model: [a.csv, a.csv]", 10, "mines.pit.block_model", "listed twice"),
    ("slope: 45", "slope: 95", 12, "mines.pit.slope", "1 to 90 degrees"),
    ("slope: 45", "slope:", 12, "mines.pit.slope", "must be a number"),
    ("slope: 45", "slope: {angle: {0: 45, 360: 50}}", 12, "mines.pit.slope.angle", "two angles"),
    ("slope: 45", "slope: {angle: 45, zones: {a: 30}}", 12, "mines.pit.slope.zones", "needs 'zone_column'"),
    ("    slope: 45", "\tslope: 45", 12, "", "indent with spaces"),
    ("[20, 20, 10]", "[20, 0, 10]", 11, "mines.pit.block_size[2]", "more than 0"),
    ("slope: 45", "defaults: {cu: -99}", 12, "mines.pit.defaults.cu", "negative"),
    ("slope: 45", "defaults: {hour: 0}", 12, "mines.pit.defaults.hour", "did you mean 'hours'?"),
    ("4-6", "3-6", 13, "mines.pit.simulations", "simulation 3 is in both"),
    ("4-6", "6-4", 13, "mines.pit.simulations.validate", "write 4-6"),
    ("groups: 4", "groups: 1001", 15, "mines.pit.materials.ore.groups", "from 1 to 1000"),
    ("groups: 4", "groups: 4, by: [cu_grade]", 15, "mines.pit.materials.ore.by[1]", "unknown attribute"),
    ("stockpile, dump]", "stockpile, dupm]", 15, "mines.pit.materials.ore.to", "did you mean 'dump'?"),
    ("stockpile, dump]", "mill, dump]", 15, "mines.pit.materials.ore.to", "listed twice"),
    ("ore:", "'@ore':", 15, "mines.pit.materials.@ore", "spreadsheet"),
    ("mining:", "'-1+1':", 16, "mines.pit.cash.-1+1", "spreadsheet"),
    ("mining:", "hours:", 16, "mines.pit.cash.hours", "two things"),
    ("diesel * tonnes", "cu * tonnes", 16, "mines.pit.cash.mining", "write cu_grade or cu_mass"),
    ("diesel * tonnes", "mill.tonnes", 16, "mines.pit.cash.mining", "only formulas under 'site'"),
    ("diesel * tonnes", "reclaimed_tonnes", 16, "mines.pit.cash.mining", "unknown name"),
    ("to: [mill]", "to: mill", 19, "stockpiles.stockpile.to", "must be a list"),
    ("to: [mill]", "to: [pit]", 19, "stockpiles.stockpile.to", "is a mine"),
    ("to: [mill]", "to: [stockpile]", 19, "stockpiles.stockpile.to", "stockpile -> stockpile has no delay"),
    ("  mill:\n", "  mill:\n    to: [stockpile]\n", 22, "destinations.mill.to", "mill -> stockpile -> mill"),
    ("to: [mill]", "to: [mill]\n    delay: -1", 20, "stockpiles.stockpile.delay", "at least 0"),
    ("to: [mill]", "to: [mill]\n    opening: {tonnes: 5, cu: 1}", 20,
     "stockpiles.stockpile.opening", "add 'as', 'hours'"),
    ("flotation(cu_grade)", "copper", 22,
     "destinations.mill.formulas.copper", "copper -> recovered -> copper"),
    ("flotation(cu_grade)", "flotaton(1)", 22,
     "destinations.mill.formulas.recovered", "did you mean 'flotation'?"),
    ("flotation(cu_grade)", "revenue", 22, "destinations.mill.formulas.recovered", "is a cash line"),
    ("{copper:", "{price: 1, copper:", 22, "destinations.mill.formulas.price", "already a parameter"),
    ("copper * price", "copper * prise", 23, "destinations.mill.cash.revenue", "did you mean 'price'?"),
    ("copper * price", "copper *", 23, "destinations.mill.cash.revenue", "at the end"),
    ("copper * price", "if(copper, max(1, 0), 0)", 23,
     "destinations.mill.cash.revenue", '"if(copper, max(1, 0), 0)"'),
    ("revenue:", "copper:", 23, "destinations.mill.cash.copper", "already a formula here"),
    ("tonnes: {max", "tonne: {max", 25, "destinations.mill.targets.tonne", "did you mean 'tonnes'?"),
    (", over: 30", "", 25, f"{TARGET}.max", "needs 'over'"),
    ("max: 25e6, ", "", 25, TARGET, "needs 'min', 'max' or both"),
    ("over: 30", "over: -30", 25, f"{TARGET}.over", "positive"),
    ("over: 30", "over: 30, hard: maybe", 25, f"{TARGET}.hard", "true or false"),
    ("over: 30", "hard: true, min: [0, 0, 26e6]", 25, f"{TARGET}.min", "above max 25000000 in period 3"),
    ("dump: {}", "dump: {}\n  site: {}", 27, "destinations.site", "two things"),
    ("dump: {}", "dump: {}\n  pit: {}", 27, "destinations.pit", "already a mine"),
    ("dump: {}", "dump: *dump", 26, "destinations.dump", "no anchor &dump"),
    ("dump: {}", "dump: &a {<<: *a}", 26, "destinations.dump.<<", "no anchor &a"),
    ("dump: {}", "dump: {products: {a: {recovery: {cu: 1}, to: [mill]}}}", 26,
     "destinations.dump.products.a.recovery", "for tonnes"),
    ("dump: {}", "dump: {delay: 1, products: {a: {recovery: rest, to: [mill]}}}", 26,
     "destinations.dump.delay", "its own"),
    ("dump: {}", "dump: {to: [mill], products: {a: {recovery: rest, to: [mill]}}}", 26,
     "destinations.dump.to", "not both"),
    ("pit.tonnes", "pti.tonnes", 28, "site.formulas.moved", "unknown location"),
    ("pit.tonnes", "mill.coper", 28, "site.formulas.moved", "did you mean 'copper'?"),
    ("pit.tonnes", "tonnes", 28, "site.formulas.moved", "as in mill.tonnes"),
    ("moved:", "cash_flow:", 28, "site.formulas.cash_flow", "two things"),
    ("site:", "---\nsite:", 28, "", "second document"),
]  # fmt: skip


@pytest.mark.parametrize(("old", "new", "line", "place", "words"), MISTAKES, ids=[row[1] for row in MISTAKES])
def test_one_mistake_gives_one_fault_at_its_place(old, new, line, place, words):
    (fault,) = faults_of(old, new)
    assert (fault.file, fault.line, fault.place) == ("complex.yaml", line, place)
    assert words in fault.message


def test_problems_of_every_kind_are_reported_together():
    faults = faults_of(
        *("name: Test", "name: Test\nname: Again"),
        *("periods: 4", "periods: four"),
        *("slope:", "slop:"),
        *("to: [mill]", "to: [mil, stockpile]"),
        *("copper * price", "max(coper, 0)"),
        *(", over: 30", ""),
    )
    assert [fault.line for fault in faults] == [3, 4, 13, 20, 20, 24, 24, 26]


def test_a_mistake_under_an_anchor_is_told_once():
    (fault,) = faults_of("dump: {}", "dump: &dump {cash: {a: tonne}}\n  other: *dump")
    assert fault.place == "destinations.dump.cash.a"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("over: 30", "over: 30, under: 2", "tonnes.under: has no effect without 'min'"),
        ("over: 30", "over: 30, hard: true", "tonnes.over: has no effect on a hard target"),
        ("over: 30", "over: 30, periods: 5-8", "start after the last period"),
        ("slope: 45", "slope: 45\n    fixed_period: year", "slope: has no effect"),
        ("stockpile, dump]", "stockpile]", "nothing is sent to 'dump'"),
    ],
)
def test_a_key_with_no_effect_is_a_warning(old, new, words):
    (warning,) = changed(old, new).warnings
    assert words in warning


def laughs(item):
    return "a0: &a0 {x: y}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {item.replace('*', f'*a{n}')}\n" for n in range(60)
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("x,y,z\n1,2,3\n", "not a definition"),
        ("a: " + "[" * 10_000, "nested more than"),
        (laughs("[*]"), "nested more than"),
        (laughs("[*, *, *, *]"), "aliases may repeat"),
        (laughs("{p: {<<: *}, q: {<<: *}, r: {<<: *}}"), "aliases may repeat"),
        ("#" * 600_000, "at most 200,000 characters"),
        ('a: "\\UFFFFFFFF"', "not valid YAML"),
        ("".join(f"key{n}: 1\n" for n in range(300)), "may be more problems"),
        ("".join(f"key{n}: 1\n" for n in range(401)), "at most 400 entries"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_no_definition_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_definition(text, "complex.yaml")


def test_damaged_definitions_give_a_complex_or_faults(tmp_path):
    rng = np.random.default_rng(0)
    pieces = [*"{}[],:-&*!|>'\"#%@\t\n\0 0.(", "null", "<<: ", "{}", "[]", "? ", "1e999", "&a ", "*a", "\x85"]
    read = 0
    for _ in range(600):
        at = rng.integers(len(BASE))
        text = (
            BASE[:at]
            + "".join(pieces[n] for n in rng.integers(len(pieces), size=rng.integers(3)))
            + BASE[at + rng.integers(4) :]
        )
        read += reads(text)
    assert 10 < read < 300


def test_any_value_in_any_place_gives_a_complex_or_faults(tmp_path):
    rng = np.random.default_rng(0)
    values = [None, "", "x", -1, 0, 1e300, True, [], {}, [[]], [None], {"x": None}, ["x", {}], {"": ""}]
    read = 0
    for _ in range(6):
        text = json.dumps(yaml.safe_load(write_random_complex(rng, tmp_path).read_text()))
        for _ in range(20):
            value = top = json.loads(text)
            while value and isinstance(value, dict | list) and (value is top or rng.random() < 0.85):
                parent, keys = value, list(value) if isinstance(value, dict) else range(len(value))
                value = parent[key := keys[rng.integers(len(keys))]]
            parent[key] = values[rng.integers(len(values))]
            read += reads(json.dumps(top))
    assert 2 < read < 60


def reads(text):
    try:
        parse_definition(text, "complex.yaml")
    except InputError as error:
        assert error.faults
        assert all(str(fault).isprintable() and "Input should" not in fault.message for fault in error.faults)
        return False
    return True


def test_the_shared_cases_read_without_a_warning(shared):
    paths = sorted(shared.glob("cases/*/complex.yaml"))
    assert paths
    assert [read_definition(path).warnings for path in paths] == [()] * len(paths)
