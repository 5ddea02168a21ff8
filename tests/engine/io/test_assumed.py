import json

import numpy as np
import pytest
import yaml

import lodeplan
from lodeplan.editor.preview import preview
from lodeplan.model.assumed import ASSUMED
from lodeplan.model.grid import Grid
from lodeplan_cli.main import main
from tests.engine.small_mine import BLOCKS, RULE, read_case, refusal, write_case

ASSUME = {"cv": {"cu": 0.4}, "range": [40, 40, 20]}
KEYS = {"assume": ASSUME, "simulations": {"optimize": "1-3", "validate": "5-6"}, "block_size": [10, 10, 10]}


def model(azimuth=0, z="z", counts=(4, 4, 3)):
    """The first plane along x is air."""
    cells = np.indices(counts).reshape(3, -1).T
    rows = (
        f"{x:.4f},{y:.4f},{at},2700,{'air' if i == 0 else ['ore', 'waste'][j % 2]},{(1 + i + k) / 7},"
        f"{['measured', 'inferred'][k % 2]},{k or ''}\n"
        for (x, y, at), (i, j, k) in zip(
            Grid((5, 5, 5), (10, 10, 10), azimuth).world(cells), cells, strict=True
        )
    )
    return f"x,y,{z},tonnes,material,cu,category,start\n" + "".join(rows)


def grades(case, mine="pit"):
    return case.optimization.rock[mine].values["cu"]


def test_a_simulation_depends_on_the_mines_name_and_its_number(tmp_path):
    case = read_case(tmp_path, model(), **KEYS)
    assert case.warnings[0].startswith(ASSUMED)
    assert case.optimization.rock["pit"].values["tonnes"].strides[1] == 0
    assert case.deposits["pit"].estimate["cu"][:3].tolist() == [2 / 7, 3 / 7, 4 / 7]
    other = read_case(tmp_path, model(), **KEYS | {"simulations": {"optimize": "3-5"}})
    assert np.array_equal(grades(other)[:, 0], grades(case)[:, 2])
    assert np.array_equal(grades(other)[:, 2], case.validation.rock["pit"].values["cu"][:, 0])
    assert (grades(other)[:, 0] != grades(other)[:, 1]).all()
    mine = {"block_model": "pit.csv", "materials": {"ore": RULE, "waste": RULE}, **KEYS}
    assert (grades(read_case(tmp_path, model(), top={"mines": {"west": mine}}), "west") != grades(case)).all()


def test_the_spread_follows_a_column_and_derived_follows_the_simulations(tmp_path):
    assume = ASSUME | {"cv": {"cu": 'if(category == "inferred", 0.5, 0)'}}
    keys = KEYS | {"assume": assume, "simulations": {"optimize": "1-300"}, "derived": {"cu": "cu / 2"}}
    case = read_case(tmp_path, model(30), **keys)
    factors, inferred = grades(case) / case.deposits["pit"].estimate["cu"][:, None], np.arange(36) % 3 == 1
    assert (factors[~inferred] == 1).all()
    assert (factors[inferred].mean(), factors[inferred].std()) == pytest.approx((1, 0.5), abs=0.04)


def test_mines_that_were_simulated_together_share_their_fields(tmp_path):
    pit = {"block_model": "pit.csv", "materials": {"ore": RULE, "waste": RULE}, **KEYS}
    lower = {"block_model": "lower.csv", "materials": {"rock": RULE}, "simulations": {"same_as": "pit"}}
    mines = {"lower": lower | {"assume": ASSUME}, "pit": pit}
    files = {"lower.csv": f"x,y,z,tonnes,cu\n14,6,5,100,{2 / 7}\n15,5,-45,100,1\n"}
    case = read_case(tmp_path, model(), files=files, top={"mines": mines})
    assert case.optimization.count == 3
    assert np.array_equal(grades(case, "lower")[0], grades(case)[0])
    assert len(set(grades(case, "lower")[1])) == 3


def test_faults_of_an_assumption(tmp_path):
    assert "assume: it is for an estimated model alone" in refusal(tmp_path, BLOCKS, **KEYS)
    below = KEYS | {"assume": ASSUME | {"cv": {"cu": "0.2 - z / 100"}}}
    assert "line 16: mines.pit.assume.cv.cu is -0.05 here" in refusal(tmp_path, model(), **below)
    case = read_case(tmp_path, model(), **KEYS | {"assume": ASSUME | {"cv": {"cu": "z * 2"}}})
    assert any("Write 0.3 for 30 %" in each for each in case.warnings)
    case = read_case(tmp_path, model(), derived={"cu": "z / 10"}, **KEYS)
    assert any("assume.cv.cu: it has no effect" in each for each in case.warnings)


ZONES = {"angle": 45, "zone_column": "category", "zones": {"inferred": 30}}
COMPLEXES = {
    "plain": (model(), {}),
    "rotated": (model(30), {"slope": ZONES, "earliest_period": "start"}),
    "reblocked": (model(), {"reblock": [20, 20, 10], "derived": {"cu": "cu ^ 2"}, "category": "category"}),
    "depths": (model(z="depth"), {"reblock": [20, 10, 20], "slope": 45}),
    "messy": (
        model().replace(",", ";").replace(".", ",").replace(";cu;", ";Copper;"),
        {"columns": {"cu": "copper"}, "units": {"cu": "ppm", "tonnes": "kt"}, "decimal": ","},
    ),
    "surfaces": (
        model(),
        {
            "topography": "../ground.csv",
            "restrict": [{"polygon": "../lease.csv"}],
            "derived": {"cu": "cu / 2"},
        },
    ),
    "stopes": (model(), {"block_size": None, "precedence": "../needs.csv"}),
}


@pytest.mark.parametrize("name", COMPLEXES)
def test_what_simulate_writes_is_the_same_complex(tmp_path, name):
    (blocks, keys), folder = COMPLEXES[name], tmp_path / "in"
    folder.mkdir()
    files = {
        "../ground.csv": "x,y,z\n0,0,12\n50,0,28\n0,50,12\n50,50,28\n",
        "../lease.csv": "x,y\n0,0\n20,0\n20,20\n0,20\n",
        "../needs.csv": "block,needs,lag\n13,14,1\n20,13,0\n",
        "../prices.csv": "period,price\n1,1\n2,2\n3,3",
    }
    path = write_case(
        folder, blocks, files, {"parameters": {"price": {"file": "../prices.csv"}}}, **KEYS | keys
    )
    written = lodeplan.simulate(path, tmp_path / "deep" / "out")
    old, new = lodeplan.read(path), lodeplan.read(written.definition)
    assert not new.complex.mines["pit"].assume
    assert new.complex.mines["pit"].derived == old.complex.mines["pit"].derived
    assert any(ASSUMED in each for each in new.warnings)

    def contents(case):
        deposit, scenarios = case.deposits["pit"], (case.optimization, case.validation)
        rock = [(vars(each.rock["pit"]), each.parameters) for each in scenarios]
        pairs = deposit.pairs and (deposit.pairs.block, deposit.pairs.needs, deposit.pairs.lag)
        return (
            rock,
            deposit.cells,
            deposit.columns,
            deposit.classes,
            deposit.estimate,
            pairs,
            deposit.z_is_depth,
        )

    np.testing.assert_equal(contents(new), contents(old))
    assert new.deposits["pit"].centres == pytest.approx(old.deposits["pit"].centres, abs=1e-3)


def test_the_command_keeps_its_inputs_and_takes_json(tmp_path, capsys):
    path = write_case(tmp_path, model(), **KEYS)
    assert main(["simulate", str(path), "--out", str(tmp_path)]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert (tmp_path / "pit.csv").read_text() == model()
    (tmp_path / "complex.json").write_text(json.dumps(yaml.safe_load(path.read_text())))
    assert main(["simulate", str(tmp_path / "complex.json"), "--out", str(tmp_path / "out")]) == 0
    assert ASSUMED in " ".join(capsys.readouterr().out.split())
    assert np.array_equal(grades(lodeplan.read(tmp_path / "out/complex.json")), grades(lodeplan.read(path)))
    assert main(["simulate", str(tmp_path / "out/complex.json"), "--out", str(tmp_path / "again")]) == 2
    assert "nothing to simulate" in capsys.readouterr().err


def test_a_preview_shows_the_simulations_of_a_run(tmp_path):
    path = write_case(tmp_path, model(), **KEYS)
    found = preview(path.read_text(), tmp_path.joinpath, "pit", elevation=13)
    assert (found["elevation"], found["elevations"]) == (15, [5, 15, 25])
    case = lodeplan.read(path)
    shown = [np.array(trace["z"]).T.ravel() for trace in found["figure"]["data"]]
    assert np.array_equal(shown, [case.deposits["pit"].estimate["cu"][1::3], *grades(case)[1::3, :2].T])
    assert preview(path.read_text(), tmp_path.joinpath, "pit")["elevation"] == 25
