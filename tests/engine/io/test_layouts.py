"""The shared block models: public files, and one deposit in the layouts that planners export."""

import json

import numpy as np
import pytest

import lodeplan
from lodeplan.io.plans.read import read_plan
from lodeplan.model.plan import Groups, MinePlan
from lodeplan.report.mines.planned import planned_mine
from lodeplan.report.mines.rows import write_rows
from tests.engine.small_mine import write_case

RULE = {"groups": 2, "to": ["mill", "dump"]}
COMPLEX = {
    "attributes": {"cu": "%", "au": "g/t"},
    "destinations": {
        "mill": {
            "cash": {"margin": "4500 * cu_mass + 30 * au_mass - 14 * tonnes"},
            "targets": {"tonnes": {"max": 300_000, "over": 30}},
        },
        "dump": {},
    },
}


@pytest.fixture(scope="module")
def expected(shared):
    folder = shared / "block_models"
    return {folder / name: of for name, of in json.loads((folder / "expected.json").read_text()).items()}


def supplied(expectation):
    given = expectation.get("user_supplies", {})
    grid = {"counts": given.get("grid"), "first_centre": given.get("first_centre")}
    return {"grid": grid, "block_size": given.get("block_size")}


def test_every_file_gives_its_expected_values(expected):
    for path, wanted in expected.items():
        found = lodeplan.inspect(path)
        for key in wanted.keys() & {"blocks", "block_size", "azimuth", "simulations"}:
            assert found[key] == wanted[key], (path.name, key)
        for name, figures in wanted.get("attributes", {}).items():
            assert {key: found["attributes"][name][key] for key in figures} == pytest.approx(figures), (
                path.name
            )

        found = lodeplan.inspect(path, **supplied(wanted)) if "user_supplies" in wanted else found
        rows, air = (sum(file[key] for file in found["files"]) for key in ("rows", "air"))
        facts = {
            "rows": rows,
            "parent_cells": found["blocks"],
            "rock_blocks": found["blocks"],
            "air_cells": air * found["blocks"] / (rows - air),
            "realizations": found["simulations"],
            "mean": found["attributes"].get("value", {}).get("mean"),
            "total_volume": found["totals"]["volume"],
            "total_tonnes": (found["totals"]["tonnes"] or {}).get("mean"),
        }
        for key, fact in wanted.get("facts", {}).items():
            assert facts[key] == pytest.approx(fact), (path.name, key)


@pytest.fixture(scope="module")
def cases(expected, tmp_path_factory):
    def read(path):
        codes = (1, 2) if path.suffix in (".out", ".gslib") else ("oxide", "sulphide")
        keys = supplied(expected[path]) | {"block_model": str(path), "materials": dict.fromkeys(codes, RULE)}
        folder = tmp_path_factory.mktemp("layout")
        return lodeplan.read(
            write_case(folder, top=COMPLEX, slope=45, cash={"mining": "-2 * tonnes"}, **keys)
        )

    return {path.name: read(path) for path in expected if path.parent.name == "layouts"}


def test_every_layout_gives_the_clean_file_back(cases):
    clean = cases["clean.csv"]
    for name, case in cases.items():
        rock, wanted = case.optimization.rock["pit"], clean.optimization.rock["pit"]
        assert (case.deposits["pit"].cells == clean.deposits["pit"].cells).all(), name
        assert (
            name == "rotated_30.csv" or (case.deposits["pit"].centres == clean.deposits["pit"].centres).all()
        )
        assert (rock.material == wanted.material).all(), name
        for quantity, values in wanted.values.items():
            assert np.allclose(rock.values[quantity], values, rtol=1e-9, atol=0), (name, quantity)


def test_every_layout_gives_the_same_plan_value(cases):
    """A layout that gives the very same problem as another is not solved again."""
    solved, values = {}, {}
    for name, case in cases.items():
        rock, mine = case.optimization.rock["pit"], case.complex.mines["pit"]
        arrays = [*rock.values.values(), rock.material, *case.rules.needs, case.rules.order]
        problem = (*mine.materials, case.deposits["pit"].grid, *(each.tobytes() for each in arrays))
        if problem not in solved:
            solved[problem] = lodeplan.solve(case, iterations=2000, threads=1).summary["objective"]
        values[name] = solved[problem]
    assert values["clean.csv"] > 1e6
    assert values == pytest.approx(dict.fromkeys(values, values["clean.csv"]), rel=1e-9)


def test_every_layout_is_handed_back_as_a_schedule(cases, tmp_path):
    period, groups = np.arange(165) % 4, Groups(("cu",), np.array([[0.0], [1.0]]), np.ones(1))
    for name, case in cases.items():
        materials, folder = case.complex.mines["pit"].materials, tmp_path / name
        plan = MinePlan(
            period=period,
            destination=np.full(165, -1),
            groups=dict.fromkeys(materials, groups),
            policy=dict.fromkeys(materials, np.array([[1] * 3, [0] * 3])),
        )
        folder.mkdir()
        write_rows(planned_mine(case, "pit", plan), case.deposits["pit"].sources[-1], folder / "rows")
        (rows,) = folder.iterdir()
        assert (read_plan(case, rows).mines["pit"].period == period).all(), name


def test_a_section_of_bare_values_gives_its_published_pit(shared, tmp_path):
    keys = {"grid": {"counts": [75, 1, 40]}, "block_size": [1, 1, 1], "defaults": {"tonnes": 1}, "slope": 45}
    keys |= {"block_model": str(shared / "block_models/public/sim2d76.dat")}
    top = {"periods": 1, "discount_rate": 0, "attributes": {"money": "sum"}}
    top |= {"destinations": {"mill": {"cash": {"sales": "money"}}}}
    case = lodeplan.read(
        write_case(tmp_path, top=top, materials={"rock": {"groups": 1, "to": ["mill"]}}, **keys)
    )
    assert lodeplan.solve(case, iterations=100, threads=1).summary["objective"] == 295_932
