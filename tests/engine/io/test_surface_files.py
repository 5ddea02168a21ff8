"""Each kind of file gives the same surface or polygon, or a message."""

import gzip

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay

from lodeplan import InputError
from lodeplan.io.surfaces import triangles
from lodeplan.io.surfaces.read import read_polygon, read_surface
from lodeplan.model.definition.surfaces import ShapeFile
from tests.engine.shapes import EAST, NORTH, POLYGONS, SURFACES, corners, csv, dxf, esri, strings

ORIGIN = np.array([EAST, NORTH])


def plane(x, y):
    return 100 + 0.1 * x - 0.03 * y


def read(folder, content, reader=read_surface, layer=None):
    (folder / "shape").write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(folder / "shape", ShapeFile("shape", layer), warnings := []), warnings


@pytest.mark.parametrize("kind", SURFACES)
def test_every_kind_of_surface_gives_the_heights_of_its_plane_and_none_beyond_it(tmp_path, kind):
    surface, warnings = read(tmp_path, SURFACES[kind](plane))
    places = np.random.default_rng(0).uniform(-450, 450, (200, 2))
    assert surface.heights(places + ORIGIN) == pytest.approx(plane(*places.T), abs=1e-6)
    assert np.isnan(surface.heights(np.array([[501.0, 0], [0, -501]]) + ORIGIN)).all()
    assert not warnings


@pytest.mark.parametrize("kind", ["points", "faces", "grid", "strings"])
def test_a_surface_may_be_packed_or_saved_on_windows(tmp_path, kind):
    text = SURFACES[kind](plane).replace("\n", "\r\n")
    for content in gzip.compress(text.encode()), text.encode("utf-16"), text.encode("utf-8-sig"):
        assert read(tmp_path, content)[0].heights(ORIGIN[None] + 0.0) == pytest.approx([100])


@pytest.mark.parametrize("seed", range(4))
def test_triangles_give_the_heights_that_scipy_does(seed, monkeypatch):
    monkeypatch.setattr(triangles, "_AT_ONCE", 97)
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (60, 3)) * [1, 10.0 ** (seed - 2), 1]
    asked = np.vstack([rng.uniform(-0.1, 1.1, (500, 2)) * points[:, :2].max(axis=0), points[:, :2]])
    mesh = Delaunay(points[:, :2])
    surface, expected = triangles.Triangles(points[mesh.simplices]), LinearNDInterpolator(mesh, points[:, 2])
    for some in asked, asked[-1:], asked * [1, 0] + [0, points[:, 1].mean()]:
        np.testing.assert_allclose(surface.heights(some), expected(some), atol=1e-6)


def test_a_grid_has_no_height_in_a_cell_with_no_data(tmp_path):
    text = "NCOLS 2\nNROWS 2\nXLLCENTER 5\nYLLCENTER 5\nCELLSIZE 10\nNODATA_VALUE -1\n1 -1\n3 4,5\n"
    heights = read(tmp_path, text)[0].heights(np.array([[5.0, 15], [15, 15], [0, 0], [10, 5], [15, 9]]))
    np.testing.assert_allclose(heights, [1, np.nan, 3, 3.75, 4.5])


def test_a_face_with_an_inward_corner_covers_no_more_than_itself(tmp_path):
    dart = [(0, 0, 1), (5, 2, 1), (10, 0, 1), (5, 10, 1)]
    surface, _ = read(tmp_path, dxf(lambda space: space.add_3dface(dart)))
    np.testing.assert_allclose(surface.heights(np.array([[5.0, 1], [5, 5]])), [np.nan, 1])


def two_layers(space):
    space.add_3dface(corners(plane), dxfattribs={"layer": "Topo"})
    space.add_3dface(corners(lambda x, y: 7), dxfattribs={"layer": "Water"})
    space.add_text("North", dxfattribs={"layer": "Topo"})


def test_a_layer_chooses_one_of_two_surfaces(tmp_path):
    surface, warnings = read(tmp_path, dxf(two_layers), layer="water")
    assert (surface.heights(ORIGIN[None] + 0.0), warnings) == ([7], [])
    assert read(tmp_path, dxf(two_layers), layer="Topo")[1] == ["shape: these entities are not read: 1 TEXT."]
    with pytest.raises(InputError, match=r"Nothing is drawn in layer pit\. The file has Topo, Water\."):
        read(tmp_path, dxf(two_layers), layer="pit")


@pytest.mark.parametrize("kind", POLYGONS)
def test_every_kind_of_polygon_has_the_same_area(tmp_path, kind):
    area, warnings = read(tmp_path, POLYGONS[kind](corners(plane, 0, 30, 0, 20)), read_polygon)
    assert (area.area, area.bounds, warnings) == (600, (EAST, NORTH, EAST + 30, NORTH + 20), [])


def test_arcs_are_followed(tmp_path):
    def draw(space):
        space.add_lwpolyline([(0, 0, 1), (20, 0, 0)], "xyb", close=True)  # half a disc
        space.add_circle((100, 0), 10)

    assert read(tmp_path, dxf(draw), read_polygon)[0].area == pytest.approx(150 * np.pi, rel=1e-3)


def test_closed_strings_add_up_and_one_within_another_is_a_hole(tmp_path):
    rings = [corners(plane, *box) for box in [(2, 4, 2, 4), (0, 10, 0, 10), (8, 20, 0, 10)]]
    text = strings(*((at + 1, [*ring, ring[0]]) for at, ring in enumerate(rings)), (3, rings[0][:2]))
    area, warnings = read(tmp_path, text, read_polygon)
    assert area.area == 196
    assert [words in " ".join(warnings) for words in ("1, 2, 3", "Open lines", "Holes: 1")] == [True] * 3
    assert read(tmp_path, text, read_polygon, layer="2")[0].area == 100


RING = corners(plane)
FACE = "0\nSECTION\n2\nENTITIES\n0\n3DFACE\n10\n0\n20\n0\n11\n1\n21\n0\n12\n0\n22\n1\n0\nENDSEC\n0\nEOF\n"
REFUSED = [
    (read_surface, lambda: dxf(two_layers), "two heights"),
    (read_surface, lambda: csv([*RING, (*RING[0][:2], 0)]), "two heights"),
    (read_surface, lambda: csv(RING[:2]), "three points"),
    (read_surface, lambda: "x,y,z\n", "three points"),
    (read_surface, lambda: "x,y\n1,2\n3,4\n5,1\n", "must name x, y, z"),
    (read_surface, lambda: "x,y,z\n1,2,3\n3,4,\n5,1,1\n", "line 3, column z: The cell is empty"),
    (read_surface, lambda: "x,y,z\n1,2,3\n3,4,-9999\n5,1,1\n", "marks a missing height"),
    (read_surface, lambda: FACE[:-15], "cut short"),
    (read_surface, lambda: FACE.replace("21\n0", "21\nnorth"), "damaged at or after entity 1, a 3DFACE"),
    (read_surface, lambda: FACE.replace("21\n0", "21\nnan"), "nan is no coordinate"),
    (read_surface, lambda: dxf(lambda space: space.add_blockref("TOPO", (0, 0))), "Explode"),
    (read_surface, lambda: esri(plane)[:-20], "need 100 heights"),
    (read_surface, lambda: esri(plane) + "1 2\n3 x\n", "line 17: 'x' is not a number"),
    (read_surface, lambda: esri(plane).replace("cellsize 100\n", ""), "needs cellsize"),
    (read_surface, lambda: esri(plane).replace("ncols 10", "ncols 100000000"), "at most"),
    (read_surface, lambda: strings((1, RING)).replace("0, 0.000, 0.000, 0.000, END", ""), "cut short"),
    (read_surface, lambda: strings((1, [*RING, (1, "a", 2)])), "line 7"),
    (read_surface, lambda: "ply\nformat ascii 1.0\n", "PLY mesh"),
    (read_polygon, lambda: esri(plane), "not a polygon"),
    (read_polygon, lambda: FACE, "only faces"),
    (read_polygon, lambda: strings((1, RING)), "closed line"),
    (read_polygon, lambda: "x,y\n", "closed line"),
    (read_polygon, lambda: "x,y\n0,0\n10,10\n10,0\n0,10\n", r"itself at \(5, 5\)"),
]


@pytest.mark.parametrize(("reader", "content", "words"), REFUSED)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, reader, content, words):
    with pytest.raises(InputError, match=f"^shape.*{words}"):
        read(tmp_path, content(), reader)
