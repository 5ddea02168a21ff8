"""Pictures, surfaces and solids, against sums that are made block by block."""

import json
import subprocess
import sys
from base64 import b64decode
from dataclasses import replace

import ezdxf
import meshio
import numpy as np
import plotly.graph_objects as go
import pytest

from lodeplan import InputError
from lodeplan.model.grid import Grid
from lodeplan.report.mines.colouring import colour_choices
from lodeplan.report.mines.dxf import write_surfaces
from lodeplan.report.mines.slices import slice_figure, slice_positions
from lodeplan.report.mines.solid import SHADES, SHOWS, solid_figure
from lodeplan.report.mines.view import MineView, read_view
from lodeplan.report.mines.vtk import write_blocks

SIZE, FIRST = np.array([10.0, 20.0, 5.0]), np.array([512000.0, 7305000.0, 100.0])
STEPS = [sign * step for step in np.eye(3, dtype=int) for sign in (-1, 1)]


def turned(offsets, azimuth):
    """The grid's y axis points `azimuth` degrees clockwise from north."""
    flat = (offsets[..., 0] + 1j * offsets[..., 1]) * np.exp(-1j * np.radians(azimuth))
    return np.stack([flat.real, flat.imag, offsets[..., 2]], axis=-1)


def mine(seed=0, azimuth=30.0):
    """Uneven ground, mined from the top down. Gives the cells too."""
    rng = np.random.default_rng(seed)
    top = rng.integers(2, 5, (5, 4))
    cells = rng.permutation([cell for cell in np.ndindex(5, 4, 5) if cell[2] <= top[cell[:2]]])
    depth = top[cells[:, 0], cells[:, 1]] - cells[:, 2]
    period = 1 + depth + rng.integers(0, 3, top.shape)[cells[:, 0], cells[:, 1]]
    period[period > 3] = 0
    mill = np.where(period > 0, rng.integers(0, 5, len(cells)) / 4, np.nan)
    view = MineView(
        name="<b>pit",
        periods=4,
        length_unit="m",
        units={"tonnes": "t", "cu": "%"},
        grid=Grid(tuple(FIRST), tuple(SIZE), azimuth, (5, 4, 5)),
        centres=FIRST + turned(cells * SIZE, azimuth),
        width=np.full(len(cells), np.nan),
        period=period,
        means={"tonnes": np.full(len(cells), 2700.0), "cu": rng.integers(0, 3, len(cells)) / 2},
        chances={'mill "<1>"': mill, "dump": 1 - mill},
    )
    return view, cells


def triangles(figure):
    def array(typed):
        return np.frombuffer(b64decode(typed["bdata"]), typed["dtype"])

    found = [np.zeros((0, 3, 3))]
    for trace in (trace for trace in figure["data"] if trace["x"]):
        points, corners = (np.column_stack([array(trace[key]) for key in keys]) for keys in ("xyz", "ijk"))
        found.append(points[corners])
    return np.concatenate(found) - FIRST


def normals(corners):
    """Each as long as its triangle's area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


@pytest.mark.parametrize("seed", range(3))
def test_the_solid_encloses_its_blocks_and_has_no_hidden_face(seed):
    view, cells = mine(seed)
    mined = (view.period > 0) & (view.period <= 2)
    for show, blocks in {"standing": ~mined, "mined": mined, "period": view.period == 2}.items():
        shown = set(map(tuple, cells[blocks]))
        area = sum(1000 / abs(step @ SIZE) for c in shown for step in STEPS if tuple(c + step) not in shown)
        for colour in colour_choices(view):
            corners = triangles(solid_figure(view, 2, show, colour))
            assert np.linalg.norm(normals(corners), axis=1).sum() == pytest.approx(area)
            volumes = np.linalg.det(corners) / 6
            assert volumes.sum() == pytest.approx(1000 * len(shown))
            middle = volumes @ corners.sum(axis=1) / 4 / volumes.sum()
            assert middle == pytest.approx(view.centres[blocks].mean(axis=0) - FIRST)


def test_each_face_has_the_colour_of_the_block_behind_it():
    view, _ = mine()
    figure = solid_figure(view, 1, "standing", "mean:cu")
    corners = triangles(figure)
    inward = -normals(corners) / np.linalg.norm(normals(corners), axis=1, keepdims=True)
    behind = corners.mean(axis=1) + 0.1 * inward + FIRST + 1e-3
    nearest = np.linalg.norm(behind[:, None] - view.centres, axis=2).argmin(axis=1)
    colours = np.frombuffer(b64decode(figure["data"][0]["intensity"]["bdata"]), "f4")
    half_a_shade = np.ptp(view.means["cu"]) / SHADES / 2
    assert colours == pytest.approx(view.means["cu"][nearest], abs=half_a_shade)


@pytest.mark.parametrize("axis", "xyz")
def test_slices_show_each_block_at_its_place(axis):
    view, _ = mine(azimuth=0.0)
    across, found = "xyz".index(axis), {}
    for number, position in enumerate(slice_positions(view, axis)):
        trace = slice_figure(view, axis, number, "mean:cu", period=1)["data"][1]
        for (row, column), value in np.ndenumerate(np.array(trace["z"], float)):
            place = [np.mean(trace["x"][column : column + 2]), np.mean(trace["y"][row : row + 2])]
            if not np.isnan(value):
                found[tuple(np.insert(place, across, position))] = value
    left = view.period != 1
    assert found == dict(zip(map(tuple, view.centres[left]), view.means["cu"][left], strict=True))


@pytest.mark.parametrize("stopes", [False, True])
def test_a_stored_view_gives_valid_figures(tmp_path, stopes):
    view, _ = mine()
    if stopes:
        view = replace(view, grid=None, width=np.full(len(view.period), 4.0))
    view.write(tmp_path / "view.parquet")
    stored = read_view((tmp_path / "view.parquet").read_bytes())
    assert stored.grid == view.grid
    for colour in colour_choices(view):
        for draw, *choices in [(slice_figure, "z", 2), *((solid_figure, 0, show) for show in SHOWS)]:
            figure = draw(stored, *choices, colour)
            assert json.dumps(figure, allow_nan=False) == json.dumps(draw(view, *choices, colour))
            assert "<b>" not in figure["layout"]["title"]["text"]
    go.Figure(slice_figure(stored, "x", 1))
    go.Figure(solid_figure(stored, 1))


@pytest.mark.parametrize(
    ("draw", "choices", "place"),
    [
        (solid_figure, (5,), "period"),
        (solid_figure, (1, "all"), "show"),
        (solid_figure, (1, "mined", "mean:au"), "colour"),
        (slice_figure, ("xy", 0), "axis"),
        (slice_figure, ("z", -1), "number"),
    ],
)
def test_a_bad_choice_is_named(draw, choices, place):
    with pytest.raises(InputError, match=f"^{place}: must be"):
        draw(mine()[0], *choices)


def test_pictures_need_no_numba():
    modules = ", ".join(
        f"lodeplan.report.{name}" for name in ("mines.solid", "mines.slices", "figures.profiles", "sheets")
    )
    subprocess.run(
        [sys.executable, "-c", f"import sys, {modules}; sys.exit('numba' in sys.modules)"], check=True
    )


def test_the_dxf_has_each_periods_floors_and_walls(tmp_path):
    view, cells = mine()
    write_surfaces(view, tmp_path / "pit.dxf")
    drawing = ezdxf.readfile(tmp_path / "pit.dxf")
    assert not drawing.audit().has_errors
    layers = drawing.modelspace().groupby("layer")
    assert list(layers) == ["PERIOD_01", "PERIOD_02", "PERIOD_03"]
    rock = set(map(tuple, cells))
    for period, faces in enumerate(layers.values(), 1):
        gone = set(map(tuple, cells[(view.period > 0) & (view.period <= period)]))
        expected = [
            (1000 / abs(step @ SIZE), (cell + step / 2) * SIZE, -step)
            for cell in gone
            for step in STEPS
            if (beside := tuple(cell + step)) not in gone
            and (beside in rock or (*beside[:2], 0) not in rock or beside[2] < 0)
        ]
        areas, middles, inward = map(np.array, zip(*expected, strict=True))
        corners = np.array([[face[at].xyz for at in range(4)] for face in faces]) - FIRST
        found = np.linalg.norm(2 * normals(corners), axis=1)
        assert found.sum() == pytest.approx(areas.sum(), rel=1e-4)
        assert found @ corners.mean(axis=1) == pytest.approx(areas @ turned(middles, 30), rel=1e-4)
        assert 2 * normals(corners).sum(axis=0) == pytest.approx(areas @ turned(inward, 30), abs=0.5)


def test_the_vtk_has_the_scheduled_blocks_turned_as_the_grid_is(tmp_path):
    view, _ = mine()
    write_blocks(view, tmp_path / "blocks.vtu")
    mesh = meshio.read(tmp_path / "blocks.vtu")
    data = {name: values for name, (values,) in mesh.cell_data.items()}
    blocks, corners = data["block"] - 1, mesh.points[mesh.cells_dict["hexahedron"]]
    assert blocks.tolist() == np.flatnonzero(view.period).tolist()
    assert np.abs(corners.mean(axis=1) - view.centres[blocks]).max() < 1e-6
    assert np.abs(corners[:, [1, 3, 4]] - corners[:, :1] - turned(np.diag(SIZE), 30)).max() < 1e-6
    assert data["period"].tolist() == view.period[blocks].tolist()
    mill = data['probability_mill "<1>"']
    assert data["destination"].tolist() == np.where(mill >= 0.5, 1, 2).tolist()
    assert data["probability"].tolist() == np.maximum(mill, 1 - mill).tolist()
