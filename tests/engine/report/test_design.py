"""What an engineer designs from: benches, cuts, phases, cut-offs, and where mines hand over."""

import re
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import ndimage

from lodeplan.model.plan import Groups, MinePlan
from lodeplan.report.benches import bench_table, benches_and_cuts
from lodeplan.report.cutoff_tables import nearest_cutoffs
from lodeplan.report.mines.colouring import colouring
from lodeplan.report.mines.view import read_view
from lodeplan.report.outline import named_tables
from tests.engine.random_result import random_result
from tests.engine.small_mine import read_case

# Two benches of four blocks, the upper first. Copper rises along them, and gold is in the first alone.
BLOCKS = "x,y,z,tonnes,cu,au\n" + "".join(
    f"{5 + 10 * (n % 4)},5,{15 - 10 * (n // 4)},100,{n + 1},{int(n == 0)}\n" for n in range(8)
)
TOP = {
    "attributes": {"cu": "%", "au": "g/t"},
    "destinations": {"mill": {"cash": {"sales": "100 * cu_mass + 50 * au_mass - 4 * tonnes"}}, "dump": {}},
}
TO = ["mill", "dump"]


def planned(folder, rule, period, *, mine=None, **decisions):
    case = read_case(folder, BLOCKS, materials={"rock": rule}, top=TOP, block_size=[10] * 3, **mine or {})
    decisions = {"groups": {}, "policy": {}} | decisions
    plan = MinePlan(period=np.array(period), destination=np.full(8, -1), **decisions)
    return random_result(np.random.default_rng(0), case, {"pit": plan})


@pytest.mark.parametrize("seed", range(5))
def test_benches_and_cuts_are_those_that_an_image_has(seed):
    rng = np.random.default_rng(seed)
    grid = rng.integers(4, size=rng.integers(1, 7, 3)) * (seed > 0)
    cells = rng.permutation(np.argwhere(grid >= 0))
    cuts = np.array([[ndimage.label(bench == period)[1] for bench in grid.T] for period in range(1, 5)])
    found = benches_and_cuts(cells, grid[tuple(cells.T)], 4)
    assert [each.tolist() for each in found] == [(cuts > 0).sum(axis=1).tolist(), cuts.sum(axis=1).tolist()]


def test_phases_and_cut_offs_reach_every_file(tmp_path):
    result = planned(
        tmp_path,
        {"cutoff_on": "cu", "to": TO},
        [1, 1, 1, 2, 0, 2, 3, 0],
        mine={"slope": 45, "phases": {"count": 3, "width": 20}},
        phase=np.array([1, 1, 1, 2, 0, 1, 2, 0]),
        cutoffs={"rock": np.array([[2.5], [np.inf], [1.0]])},
    )
    mine, tables = result.summary["mines"]["pit"], named_tables(result)
    assert (mine["phases"], mine["wide_enough"], mine["active_benches"]) == (2, 0.5, [1, 2, 1])
    assert [row[1:8] for row in bench_table(result).rows] == [
        [1, 15, 1, 300, 100, 200, 3],
        [1, 5, 2, 100, 0, 100, None],
        [2, 15, 2, 100, 0, 100, None],
        [2, 5, 3, 100, 100, 0, pytest.approx(7)],
    ]
    assert tables["phases"].rows[0][:9] == ["pit", 1, 1, 2, 15, 5, 400, 100, 300]
    assert tables["cut-offs"].rows == [[1, 2.5], [2, np.inf], [3, 1]]
    assert go.Figure(result.charts["cut-off-pit-rock"]).data[0].y == (2.5, None, 1)
    assert result.charts["benches-pit-phase-2"]["data"][0]["z"] == [[None, None, 100], [None, 100, None]]

    replace(result, method_details={"free_schedule": {"objective": 1e6, "npv": 2e6}}).write(
        out := tmp_path / "out"
    )
    assert "the price of mineability is about $" in (out / "summary.json").read_text()
    view = read_view((out / "mines/pit/view.parquet").read_bytes())
    assert np.nan_to_num(colouring(view, "phase").values).tolist() == [1, 1, 1, 2, 0, 1, 2, 0]
    assert all(b'"phase"' in (out / f"mines/pit/blocks.{kind}").read_bytes() for kind in ("vtu", "omf"))

    def faces(file, layer):
        return re.findall(
            rf"3DFACE\n8\n{layer}\n((?:[123]\d\n.*\n){{12}})", (out / "mines/pit" / file).read_text()
        )

    assert (
        faces("phases.dxf", "PHASE_02")
        == faces("surfaces.dxf", "PERIOD_03")
        != faces("phases.dxf", "PHASE_01")
        != []
    )


@pytest.mark.parametrize(("golden", "cut", "moved", "loss"), [(1, 4.5, 0, 0), (0, 3.5, 0.25, 4700 / 1.1)])
def test_the_nearest_cut_offs_and_what_they_lose(tmp_path, golden, cut, moved, loss):
    """Where the block with gold is milled, the cut-off takes the one with 4 % of copper in its place."""
    groups = Groups(("cu", "au"), np.array([[2.0, 0], [7, 0], [1, 1]]), np.array([1, 0.01]))
    policy = np.repeat([[1], [0], [golden]], 3, axis=1)
    result = planned(
        tmp_path, {"groups": 3, "to": TO[:]}, [1] * 8, groups={"rock": groups}, policy={"rock": policy}
    )
    (found,) = nearest_cutoffs(result).values()
    assert (found.attribute, found.to, found.grades[0, 0], found.moved) == ("cu", tuple(TO), cut, moved)
    assert result.summary["nearest_cutoffs"]["loss"] == pytest.approx(loss)


def test_a_pit_hands_over_to_stopes_across_a_pillar(tmp_path):
    stopes = "x,y,z,tonnes,cu,au\n" + "".join(f"15,5,{z},70,3,0\n" for z in (-5, -15, -25, -35))
    mine = {"block_size": [10] * 3, "materials": {"rock": {"groups": 1, "to": ["mill"]}}}
    below = mine | {"block_model": "stopes.csv", "pillar": {"from": "pit", "distance": 20}}
    top = TOP | {"first_year": 2030, "mines": {"pit": mine | {"block_model": "pit.csv"}, "stopes": below}}
    case = read_case(tmp_path, BLOCKS, files={"stopes.csv": stopes}, top=top)
    plan = {
        name: MinePlan(period=np.array(period), destination=np.full(len(period), -1), groups={}, policy={})
        for name, period in {"pit": [1, 1, 1, 0, 0, 2, 0, 0], "stopes": [0, 0, 3, 0]}.items()
    }
    result = random_result(np.random.default_rng(0), case, plan)
    assert (
        "The mine pit ends in period 2 (2031), 20 m deep, with its floor at elevation 0 m. The mine "
        "stopes takes over, starting in period 3 (2032), with its highest blocks centred at -25 m. "
        "The pillar keeps 140 t in the ground."
    ) in result.summary["headline"]
    drawn = {each.name: set(each.y) - {None} for each in go.Figure(result.charts["handover-pit-stopes"]).data}
    assert drawn == {
        "stopes: left": {-40, -30},
        "Pillar": {-20, -10, 0},
        "pit: mined": {0, 10, 20},
        "stopes: mined": {-30, -20},
    }
