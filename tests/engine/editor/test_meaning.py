"""An edit changes only what it says: not the rock that is read, nor what a plan is worth."""

import numpy as np
import pytest

import lodeplan
from lodeplan.editor.corrections import ignored_corrections
from lodeplan.editor.edits import edit
from lodeplan.editor.references import locations
from lodeplan.editor.splice import Change
from lodeplan.editor.templates import fill_template
from lodeplan.editor.writing import mapping_at, tree_of
from lodeplan.evaluate.reference import evaluate
from lodeplan.io.definitions.assumptions import assumptions_in
from lodeplan.model.plan import Plan, choices
from tests.engine.random_complex import random_plan, write_random_complex
from tests.engine.small_mine import read_case, refusal

OUNCE = 31.1034768


def change(path, value=None, name=None):
    return Change(tuple(path.split(".")), value, name)


def read(folder, text):
    (folder / "edited.yaml").write_text(text, encoding="utf-8")
    return lodeplan.read(folder / "edited.yaml")


def rock_of(case):
    """By position, so that names do not count."""
    return [
        [rock.material.tolist(), *(rock.values[name].tolist() for name in case.complex.masses)]
        for scenarios in filter(None, [case.optimization, case.validation])
        for rock in scenarios.rock.values()
    ]


def worth(case):
    """Of a plan that is drawn by position too, with each stream split evenly."""
    complex_, scenarios = case.complex, case.optimization
    shape = complex_.periods, scenarios.count
    streams = {arc: np.full(shape, 1 / len(arcs)) for arcs in choices(complex_) for arc in arcs}
    purchases = {name: np.eye(complex_.periods)[0] for name in complex_.investments}
    plan = Plan(mines=random_plan(np.random.default_rng(0), case), purchases=purchases)
    return evaluate(complex_, scenarios, plan, streams).objective


def write_complex_with_gaps(rng, folder, study):
    """The first mine lacks some of its `as`, which has a default and is in another unit."""
    text = write_random_complex(rng, folder, study=study).read_text()
    header, *rows = (line.split(",") for line in (folder / "mine_0.csv").read_text().splitlines())
    for row in rows[:3]:
        row[next(at for at, name in enumerate(header) if name.startswith("as"))] = "-99"
    (folder / "mine_0.csv").write_text("\n".join(map(",".join, [header, *rows])))
    return edit(text, [change("mines.mine_0.defaults.as", "7"), change("mines.mine_0.units.as", "ppb")])[0]


def named_things(tree):
    """By kind."""
    shared = ("attributes", "parameters", "curves", "investments")
    kinds = {key: [(key, name) for name in mapping_at(tree, key)] for key in shared}
    kinds["locations"] = locations(tree)[:-1]
    for key in ("materials", "products", "formulas", "cash"):
        kinds[key] = [(*at, key, name) for at in locations(tree) for name in mapping_at(tree, *at, key)]
    return [things for things in kinds.values() if things]


def other_edits(tree):
    """None of them speaks of tonnes or metal."""
    yield from (change("discount_rate", "0.2"), change("parameters.added", "3"))
    for name, mine in tree["mines"].items():
        yield change(f"mines.{name}.cash.added", "-tonnes")
        yield change(f"mines.{name}.targets")
        yield change(f"mines.{name}.mining_width")
        yield change(f"mines.{name}.block_model", mine["block_model"])
        yield change(f"mines.{name}.defaults.tonnes", "1350")
        yield change(f"mines.{name}.defaults.density", "2")


@pytest.mark.parametrize("seed", range(5))
def test_random_renames_keep_a_plans_worth_and_other_edits_the_rock(tmp_path, seed):
    rng = np.random.default_rng(seed)
    text = write_complex_with_gaps(rng, tmp_path, study=seed % 2)
    first = read(tmp_path, text)
    # A new name may be one that the files or the reader use for something else.
    names = iter(rng.permutation(["sg", "rock", "east", "mass", "ore_ppm", "air", "n1", "zinc", "planned"]))
    for kind in range(len(named_things(tree_of(text)))):
        things = named_things(tree_of(text))[kind]
        text, notes = edit(text, [Change(things[rng.integers(len(things))], name=str(next(names)))])
        assert not any("Not changed" in note for note in notes)
    case = read(tmp_path, text)
    assert rock_of(case) == rock_of(first)
    assert worth(case) == pytest.approx(worth(first), rel=1e-12)

    models = {path.name: lodeplan.inspect(path) for path in tmp_path.glob("mine_?.csv")}
    edits = list(other_edits(tree_of(text)))
    text, _ = edit(text, [edits[at] for at in rng.permutation(len(edits))[:8]], models)
    assert rock_of(read(tmp_path, text)) == rock_of(first)


def model_of(folder, name, columns, *cells, **corrections):
    """A row of blocks, as the service stores it."""
    rows = "".join(f"{5 + 10 * at},5,5,1e6,{row}\n" for at, row in enumerate(cells))
    (folder / name).write_text(f"x,y,z,tonnes,{columns}\n{rows}")
    corrections = {"block_size": [10, 10, 10]} | corrections
    return lodeplan.inspect(folder / name, **corrections) | {"corrections": corrections}


def template(folder, model):
    return fill_template("mill", folder / "pit.csv", "pit.csv", model, model["corrections"])


def grades(folder, text, name, mine="pit"):
    return read(folder, text).optimization.rock[mine].values[name][:, 0].tolist()


@pytest.mark.parametrize("column", ["cu", "cu_pct", "Cu (%)"])
def test_a_renamed_attribute_keeps_its_column_beside_a_default(tmp_path, column):
    model = model_of(tmp_path, "pit.csv", "cu", "1", "-99", "2")
    text, _ = edit(template(tmp_path, model), [change("attributes.cu", name="copper")])
    model_of(tmp_path, "pit.csv", column, "1", "-99", "2")
    assert grades(tmp_path, text, "copper") == [1, 0, 2]
    assert "cu is 0 where it is missing or negative." in assumptions_in(text)
    added = [change("mines.east", {}), change("mines.east.block_model", "pit.csv")]
    assert tree_of(edit(text, added, {"pit.csv": model})[0])["mines"]["east"]["columns"] == {
        "copper": "cu or none"
    }


def test_a_misspelt_column_is_refused_although_it_has_a_default(tmp_path):
    assert "`columns` gives it for cu" in refusal(tmp_path, columns={"cu": "coper"}, defaults={"cu": 0})


def test_an_updated_file_keeps_the_mines_reading_unless_it_says_otherwise(tmp_path):
    text = template(tmp_path, model_of(tmp_path, "pit.csv", "au", "900", "2000", units={"au": "ppb"}))
    choice = [change("mines.pit.block_model", "new.csv")]
    updated = model_of(tmp_path, "new.csv", "au", "800", "3000") | {"corrections": {}}
    kept, [note] = edit(text, choice, {"new.csv": updated})
    assert grades(tmp_path, kept, "au") == pytest.approx([0.8, 3])
    assert "block size: [10, 10, 10]; unit of au: ppb" in note

    stated = model_of(tmp_path, "new.csv", "au (g/t)", "0.8", "3")
    assert grades(tmp_path, edit(text, choice, {"new.csv": stated})[0], "au") == [0.8, 3]


def test_a_mapped_columns_own_unit_replaces_that_of_the_earlier_file(tmp_path):
    text = template(tmp_path, model_of(tmp_path, "pit.csv", "gold", "0.1", "0.2", units={"gold": "oz/t"}))
    models = {"new.csv": model_of(tmp_path, "new.csv", "Au (ppb)", "800", "3000")}
    steps = [change("mines.pit.block_model", "new.csv"), change("mines.pit.columns.gold", "au")]
    text, notes = edit(text, steps, models)
    assert grades(tmp_path, text, "gold") == pytest.approx([0.8, 3])
    assert "drops its unit of gold, oz/t" in notes[-1]


@pytest.mark.parametrize("typed", ["gold", "GOLD", "gold_*"])
def test_corrections_follow_a_column_that_is_mapped(tmp_path, typed):
    text = template(tmp_path, model_of(tmp_path, "pit.csv", "au", "1", "2"))
    corrections = {"units": {"gold": "oz/t"}, "defaults": {"gold": 0.01}}
    models = {"east.csv": model_of(tmp_path, "east.csv", "gold_1,other", "0.1,5", "-99,6", **corrections)}
    steps = [change("mines.east", {}), change("mines.east.block_model", "east.csv")]
    steps += [change("mines.east.materials.all_rock.to", ["mill"]), change("mines.east.columns.au", typed)]
    text, notes = edit(text, steps, models)
    assert grades(tmp_path, text, "au", "east") == pytest.approx([0.1 * OUNCE, 0.01 * OUNCE])
    assert "unit of au: oz/t" in "".join(notes) and not any(ignored_corrections(tree_of(text), models))

    other, _ = edit(text, [change("mines.east.columns.au", "other")], models)
    assert grades(tmp_path, other, "au", "east") == [5, 6]
    [warning] = ignored_corrections(tree_of(edit(text, [change("mines.east.units.au")])[0]), models)
    assert "east.csv was imported with au in oz/t" in warning


def test_a_default_keeps_its_unit_in_a_template_and_in_an_added_attribute(tmp_path):
    corrections = {"units": {"au": "ppb", "hg": "ppb"}, "defaults": {"au": "50", "hg": "20"}}
    model = model_of(tmp_path, "pit.csv", "au,hg", "900,100", "-99,-99", **corrections)
    text = template(tmp_path, model)
    assert grades(tmp_path, text, "au") == pytest.approx([0.9, 0.05])
    assert "These columns are not used: hg." in assumptions_in(text)
    text, _ = edit(text, [change("attributes.hg", "%"), change("attributes.hg", "ppm")], {"pit.csv": model})
    assert grades(tmp_path, text, "hg") == pytest.approx([0.1, 0.02]) and "not used" not in text


def test_a_unit_that_ends_an_attributes_name_is_converted_or_warned_of(tmp_path):
    model = model_of(tmp_path, "pit.csv", "au_ppb,cu_ppm", "900,5000", "-99,-99", defaults={"au_ppb": "50"})
    text = template(tmp_path, model)
    assert grades(tmp_path, text, "au_ppb") == pytest.approx([0.9, 0.05])
    text, _ = edit(text, [change("attributes.cu_ppm", "%")], {"pit.csv": model})
    assert grades(tmp_path, text, "cu_ppm") == pytest.approx([0.5, 0])
    unsaid, _ = edit(text, [change("mines.pit.units.au_ppb")])
    warnings = read(tmp_path, unsaid).warnings
    assert "au_ppb is taken as g/t, although its name says ppb" in "".join(warnings)
    assumed = [warning.startswith("Assumed") for warning in warnings]
    assert assumed == sorted(assumed) and assumed[-1]


def test_a_by_product_with_a_gap_is_sold_and_its_default_is_stated(tmp_path):
    text = template(tmp_path, model_of(tmp_path, "pit.csv", "cu,au", "1,0.5", "2,-99"))
    assert grades(tmp_path, text, "au") == [0.5, 0]
    assert "au_sales" in text and "au is 0 where it is missing or negative." in assumptions_in(text)


def test_default_tonnes_fill_only_the_sub_blocks_with_no_density(tmp_path):
    rows = "5,5,2.5,10,10,5,2,ore,1\n5,5,7.5,10,10,5,-99,ore,2\n15,5,5,10,10,10,3,ore,1\n"
    blocks = f"x,y,z,dx,dy,dz,density,material,cu\n{rows}"
    case = read_case(tmp_path, blocks, defaults={"tonnes": 1350})
    values = case.optimization.rock["pit"].values
    assert values["tonnes"][:, 0].tolist() == [1000 + 1350, 3000]
    assert values["cu"][0, 0] == pytest.approx((1000 + 2 * 1350) / 2350)
    assert "1,350 t goes to each row that has no density: 1 of 3" in "".join(case.warnings)
    report = lodeplan.inspect(tmp_path / "pit.csv", defaults={"tonnes": 1350})
    assert report["totals"]["tonnes"]["mean"] == 5350


def test_a_renamed_material_keeps_its_blocks(tmp_path):
    first = read_case(tmp_path)
    text = (tmp_path / "complex.yaml").read_text()
    names = [("ore", "high grade"), ("waste", "ore")]
    text, _ = edit(text, [change(f"mines.pit.materials.{old}", name=new) for old, new in names])
    case = read(tmp_path, text)
    assert list(case.complex.mines["pit"].materials) == ["high grade", "ore"]
    assert rock_of(case) == rock_of(first)
    with pytest.raises(lodeplan.InputError, match="code 'ore' are already 'high grade'"):
        read(tmp_path, edit(text, [change("mines.pit.materials.ore.code")])[0])
