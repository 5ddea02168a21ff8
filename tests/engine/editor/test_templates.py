"""Templates, and the costs that are suggested for a miss."""

import pytest

import lodeplan
from lodeplan.editor.edits import edit
from lodeplan.editor.examples import write_example
from lodeplan.editor.flowsheets import FLOWSHEETS
from lodeplan.editor.penalties import suggest_all
from lodeplan.editor.splice import Change
from lodeplan.editor.templates import fill_template
from lodeplan.editor.writing import tree_of
from lodeplan.io.definitions.assumptions import UNCHECKED, assumptions_in, still_assumed

TWO_BLOCKS = "x,y,z,tonnes,cu\n5,5,5,1000,1\n15,5,5,1000,0.01\n"
CHAIN = """format: 1
name: By hand
periods: 2
discount_rate: 0.1
attributes: {cu: "%"}
parameters: {price: [4000, 6000]}
mines:
  pit:
    block_model: pit.csv
    materials: {rock: {groups: 2, to: [mill, pile, dump]}}
    targets: {tonnes: {max: 1}}
stockpiles:
  pile: {to: [mill], targets: {tonnes: {max: 1}}}
destinations:
  mill:
    formulas: {spare: 500 - tonnes, fixed: 3}
    products: {concentrate: {recovery: {tonnes: 0.04, cu: 1}, to: [smelter]}}
    cash: {milling: -10 * tonnes - 1e6}
    targets: {tonnes: {max: 1}, cu_grade: {min: 1}, spare: {min: 0}, fixed: {max: 1}}
  smelter:
    cash: {sales: price * cu_mass}
    targets: {tonnes: {max: 1}}
  dump: {}
site:
  formulas: {sold: smelter.cu_mass}
  targets: {sold: {max: 1}}
"""


def filled(template, path, **keys):
    text = fill_template(template, path, path.name, lodeplan.inspect(path, **keys), keys)
    (definition := path.with_name(f"{template}.yaml")).write_text(text)
    return text, definition


@pytest.fixture(scope="module")
def pit(tmp_path_factory):
    return write_example("copper-gold", tmp_path_factory.mktemp("templates")).with_name("pit.csv")


@pytest.mark.parametrize("template", [name for name, sheet in FLOWSHEETS.items() if not sheet.finish])
def test_a_template_warns_of_its_assumptions_alone(template, pit):
    text, definition = filled(template, pit)
    case = lodeplan.read(definition)
    assert case.warnings == tuple(f"Assumed, and not checked yet: {each}" for each in assumptions_in(text))
    assert (case.optimization.count, case.validation.count) == (10, 10)
    assert case.complex.attributes == {"cu": "%", "au": "g/t"}
    mined, milled = (case.complex.locations[name].targets["tonnes"].max[0] for name in ("pit", "mill"))
    rock = case.optimization.rock["pit"].values["tonnes"][:, 0].sum()
    assert 0.1 * rock < milled * case.complex.periods < mined * case.complex.periods < 1.4 * rock
    assert "cu is in %: the file does not say." in assumptions_in(text)


def test_a_new_project_buys_its_mill_and_states_each_figure_until_it_is_replaced(pit):
    text, definition = filled("project", pit)
    case, plain = lodeplan.read(definition), tree_of(filled("mill", pit)[0])
    assert case.warnings == tuple(UNCHECKED + each for each in assumptions_in(text))
    sized = float(plain["destinations"]["mill"]["targets"]["tonnes"]["max"])
    assert 2 * case.complex.parameters["line_capacity"][0] == pytest.approx(sized, rel=0.05)
    added = [("parameters", name) for name in tree_of(text)["parameters"] if name not in plain["parameters"]]
    for keys in [*added, ("tax", "rate")]:
        assert len(assumptions_in(edit(text, [Change(keys, "0.5")])[0])) == len(assumptions_in(text)) - 1, (
            keys
        )
    assert "no capital" not in text and text.count("# Assumed") == len(assumptions_in(text))


def test_an_underground_mine_shares_the_pits_rock(pit):
    text, definition = filled("underground", pit)
    case = lodeplan.read(definition)
    [warning] = [each for each in case.warnings if not each.startswith(UNCHECKED)]
    assert "mines.underground: it has no slope and no precedence" in warning
    assert case.complex.mines["underground"].pillar.distance == 30
    assert (case.optimization.count, case.validation.count) == (10, 10)
    assert text.count("# Assumed") == len(assumptions_in(text))


def test_an_assumption_is_stated_until_its_figure_is_replaced(pit):
    text, definition = filled("blending", pit)
    replacements = {
        "cu sells": ("parameters.cu_price", "9500"),
        "Mining costs": ("parameters.mining_cost", ["2.5", "3"]),
        "Milling costs": ("parameters.milling_cost", "14"),
        "A period": ("discount_rate", "0.1"),
        "au is in": ("mines.pit.units.au", "ppb"),
        "cu is in": ("attributes.cu", "ppm"),
        "The pit's walls": ("mines.pit.slope.angle", "40"),
        "Blocks are mined": ("mines.pit.mining_width", "75"),
        "The pit has up to": ("mines.pit.phases.width", "125"),
        "The mining rate": ("mines.pit.targets.rise.max", [None, "7"]),
        "The plan is made": ("mines.pit.simulations.validate", "11-15"),
        "About": ("periods", "21"),
        "The mill wants": ("destinations.mill.targets.cu_grade.min", "0.01"),
        "The capacity of mill": ("destinations.mill.targets.tonnes.max", "123"),
    }
    stated = assumptions_in(text)
    assert len(stated) == text.count("# Assumed")
    warnings = [UNCHECKED + each for each in stated]
    assert still_assumed(warnings, ["cu_price"]) == [each for each in warnings if "cu sells" not in each]
    definition.write_text(text.replace("cu_price: 8000", "cu_price: 9500"))
    assert "cu sells" not in "".join(lodeplan.read(definition).warnings)

    renames = [Change(("parameters", "au_price"), name="gold"), Change(("mines", "pit"), name="north")]
    assert assumptions_in(edit(text, renames)[0]) == stated
    for start, (path, value) in replacements.items():
        text, _ = edit(text, [Change(tuple(path.split(".")), value)])
        stated.remove(next(each for each in stated if each.startswith(start)))
        assert assumptions_in(text) == stated and text.count("# Assumed") == len(stated), start


def test_corrections_and_awkward_columns_reach_the_definition(tmp_path):
    rows = "".join(f"{i},0,0,2.5,{9000 if i else ''},{i},=a\n" for i in range(4))
    (path := tmp_path / "pit.csv").write_text(f"i,j,k,weight,Cu total,other,rock\n{rows}")
    keys = {"block_size": ["10", "10", "10"], "columns": {"density": "weight"}, "units": {"other": "ppm"}}
    text, definition = filled("mill", path, **keys)
    case = lodeplan.read(definition)
    [(name, unit)] = case.complex.attributes.items()
    values = case.optimization.rock["pit"].values
    assert unit == "ppm" and values[name][:, 0].tolist() == [0, 9000, 9000, 9000]
    assert values["tonnes"].sum() == 10_000
    assert f"{name} is 0 where it is missing or negative." in assumptions_in(text)


def test_a_model_that_cannot_pay_says_so(tmp_path):
    (path := tmp_path / "pit.csv").write_text(TWO_BLOCKS)
    text, _ = filled("mill", path, units={"cu": "ppm"})
    assert "No block pays" in assumptions_in(text)[-1]
    assert "targets" not in tree_of(text)["destinations"]["mill"]


def test_suggestions_see_through_memory_and_investments(tmp_path):
    """As by hand below, though the smelter pays a period late, and only once it is built."""
    (tmp_path / "pit.csv").write_text(TWO_BLOCKS)
    changes = {
        "currency": "EUR",
        "investments.furnace.cost": "9",
        "destinations.smelter.cash.sales": "furnace * previous(price * cu_mass)",
        "mines.pit.formulas.rise": "tonnes - previous(tonnes)",
        "mines.pit.targets.rise.max": "1",
        "site.formulas.sold": "total(smelter.cu_mass)",
    }
    text, _ = edit(CHAIN, [Change(tuple(keys.split(".")), value) for keys, value in changes.items()])
    found = {(s["location"], s["quantity"]): s for s in suggest_all(text, tmp_path.joinpath)}
    assert [found[key]["over"] for key in [("mill", "tonnes"), ("pit", "rise"), ("site", "sold")]] == [
        "60",
        "60",
        "6000",
    ]
    assert "about 40 EUR" in found["mill", "tonnes"]["reason"]


def test_suggestions_match_a_sum_by_hand(tmp_path):
    """The one block that pays earns 50 - 10 = $40 a tonne, and makes 0.04 t of concentrate."""
    (tmp_path / "pit.csv").write_text(TWO_BLOCKS)
    found = {
        (s["location"], s["quantity"]): (s["under"], s["over"]) for s in suggest_all(CHAIN, tmp_path.joinpath)
    }
    assert found == {
        ("pit", "tonnes"): ("10", "60"),
        ("pile", "tonnes"): ("10", "20"),
        ("mill", "tonnes"): ("10", "60"),
        ("mill", "spare"): ("60", "10"),  # it falls as the feed grows, so its min is the capacity
        ("mill", "cu_grade"): ("400 * tonnes", "400 * tonnes"),
        ("smelter", "tonnes"): ("250", "1500"),
        ("site", "sold"): ("1000", "6000"),
    }
