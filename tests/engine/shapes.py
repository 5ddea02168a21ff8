"""Surfaces and polygons in each kind of file, and a box of blocks to put them on."""

import io

import ezdxf
import numpy as np
import pandas as pd

EAST, NORTH = 512_000, 7_456_000  # far from the origin, as real coordinates are


def csv(points, header="x,y,z"):
    return "\n".join([header, *(",".join(f"{value:.12g}" for value in point) for point in points), ""])


def dxf(draw, binary=False, version="R2010"):
    document = ezdxf.new(version)
    draw(document.modelspace())
    stream = io.BytesIO() if binary else io.StringIO()
    document.write(stream, "bin" if binary else "asc")
    return stream.getvalue()


def strings(*segments):
    """Each is a string's number and its points."""
    lines = ["limit,01-Jan-26,,", "0, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000"]
    for number, points in segments:
        lines += [*(f"{number}, {y}, {x}, {z}, " for x, y, z in points), "0, 0.000, 0.000, 0.000,"]
    return "\n".join([*lines, "0, 0.000, 0.000, 0.000, END", ""])


def corners(height, west=-500, east=500, south=-500, north=500):
    """Of a rectangle, in order. `height` takes metres from EAST and NORTH."""
    plan = [(west, south), (east, south), (east, north), (west, north)]
    return [(EAST + x, NORTH + y, height(x, y)) for x, y in plan]


def esri(height, size=100, count=10):
    places = (np.arange(count) + 0.5 - count / 2) * size
    low = -count * size / 2
    head = f"ncols {count}\nnrows {count}\nxllcorner {EAST + low}\nyllcorner {NORTH + low}\ncellsize {size}\n"
    return head + "".join(" ".join(f"{height(x, y):.10g}" for x in places) + "\n" for y in places[::-1])


def _polyface(space, points):
    space.add_polyface().append_face(points)


def _polygon_mesh(space, points):
    mesh = space.add_polymesh((2, 2))
    for place, point in zip([(0, 0), (1, 0), (1, 1), (0, 1)], points, strict=True):
        mesh.set_mesh_vertex(place, point)


def _mesh(space, points):
    with space.add_mesh().edit_data() as data:
        data.add_face(points)


# From the height of a plane to a file.
SURFACES = {
    "points": lambda height: csv(corners(height)),
    "northings first": lambda height: csv([(y, x, z) for x, y, z in corners(height)], "Northing,Easting,RL"),
    "faces": lambda height: dxf(lambda space: space.add_3dface(corners(height)), version="R12"),
    "binary faces": lambda height: dxf(lambda space: space.add_3dface(corners(height)), binary=True),
    "polyface": lambda height: dxf(lambda space: _polyface(space, corners(height))),
    "polygon mesh": lambda height: dxf(lambda space: _polygon_mesh(space, corners(height))),
    "mesh": lambda height: dxf(lambda space: _mesh(space, corners(height))),
    "polyline": lambda height: dxf(lambda space: space.add_polyline3d(corners(height))),
    "drawn points": lambda height: dxf(lambda space: list(map(space.add_point, corners(height)))),
    "grid": esri,
    "strings": lambda height: strings((1, corners(height)[:2]), (1, corners(height)[2:])),
}
# From corners to a file.
POLYGONS = {
    "corners": lambda ring: csv([point[:2] for point in ring], "x,y"),
    "light polyline": lambda ring: dxf(lambda space: space.add_lwpolyline(ring, "xy", close=True)),
    "2D polyline": lambda ring: dxf(lambda space: space.add_polyline2d([p[:2] for p in ring], close=True)),
    "3D polyline": lambda ring: dxf(lambda space: space.add_polyline3d(ring, close=True)),
    "loose lines": lambda ring: dxf(lambda space: list(map(space.add_line, ring, [*ring[1:], ring[0]]))),
    "string": lambda ring: strings((7, [*ring, ring[0]])),
}


def box(nx, ny, nz, **columns):
    """Cubes of 10 m from (EAST, NORTH, 0), with x running fastest."""
    z, y, x = np.indices((nz, ny, nx)).reshape(3, -1) * 10 + 5
    return pd.DataFrame({"x": x + EAST, "y": y + NORTH, "z": z, "tonnes": 2000.0, "cu": 1.0} | columns)
