"""OMF and VTK files."""

import json
import re
import zipfile
import zlib
from base64 import b64encode
from itertools import product
from uuid import UUID

import meshio
import numpy as np
import pytest

import lodeplan
from lodeplan.model.grid import turned
from lodeplan.model.plan import MinePlan
from lodeplan.report.mines.omf import write_omf
from lodeplan.report.mines.planned import planned_mine
from tests.engine.small_mine import RULE, read_case, refusal

CELLS = np.array(list(product(range(4), range(3), range(2))))  # z runs fastest
SIZE, CORNER = np.array([20, 10, 5]), np.array([4000, 9000, 300])
GRADES = CELLS @ [1.0, 4, 12]  # which count the cells with x fastest
KEYS = {"materials": {"rock": RULE}, "defaults": {"density": 2}, "slope": 45}
HEXAHEDRON = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
)


def omf(values=GRADES, names=("pit",), kind="VolumeElement", units="", **geometry):
    arrays = [zlib.compress(each.tobytes()) for each in (values, np.r_[-1, np.arange(23) % 2])]
    places = [
        {"start": start, "length": len(packed), "dtype": dtype}
        for start, packed, dtype in zip((60, 60 + len(arrays[0])), arrays, ("<f8", "<i8"), strict=True)
    ]
    grid = {f"tensor_{axis}": [size] * n for axis, size, n in zip("uvw", (20, 10, 5), (4, 3, 2), strict=True)}
    objects = {
        str(UUID(int=0)): {"elements": names, "origin": [4000, 9000, 0], "units": units},
        **{
            name: {"__class__": kind, "name": name, "geometry": "grid", "data": ["cu", "zone"]}
            for name in names
        },
        "grid": {"origin": [0, 0, 300]} | grid | geometry,
        "cu": {"__class__": "ScalarData", "name": "cu", "location": "cells", "array": "grades"},
        "zone": {
            "__class__": "MappedData",
            "name": "lith",
            "location": "cells",
            "array": "codes",
            "legends": ["key"],
        },
        "key": {"values": "words"},
        "words": {"__class__": "StringArray", "array": ["oxide", "fresh"]},
        "grades": {"array": places[0]},
        "codes": {"array": places[1]},
    }
    start = (60 + sum(map(len, arrays))).to_bytes(8, "little")
    return (
        b"\x84\x83\x82\x81"
        + b"OMF-v0.9.0".ljust(48, b"\0")
        + start
        + b"".join(arrays)
        + json.dumps(objects).encode()
    )


def hexahedra(folder, name, azimuth=0, cells="hexahedron", **options):
    points = turned((CELLS[:, None] + HEXAHEDRON).reshape(-1, 3) * SIZE * 1.0, azimuth) + CORNER
    corners = np.arange(len(points)).reshape(24, 8)[:, : 4 if cells == "tetra" else 8]
    meshio.write(
        folder / name, meshio.Mesh(points, [(cells, corners)], cell_data={"cu": [GRADES]}), **options
    )
    return (folder / name).read_bytes()


def image(extent="0 4 0 3 0 2", encoding="raw"):
    raw = np.uint32(96).byteswap().tobytes() + np.arange(24, dtype=">f4").tobytes()
    return (
        (
            f'<VTKFile type="ImageData" byte_order="BigEndian">'
            '<ImageData Origin="4000 9000 300" Spacing="20 10 5">'
            f'<Piece Extent="{extent}"><CellData>'
            '<DataArray type="Float32" Name="cu" format="appended" offset="0"/>'
            f'</CellData></Piece></ImageData><AppendedData encoding="{encoding}">_'
        ).encode()
        + (raw if encoding == "raw" else b64encode(raw))
        + b"</AppendedData></VTKFile>"
    )


def legacy(geometry, data="CELL_DATA"):
    values = " ".join(map(str, range(24)))
    head = "# vtk DataFile Version 3.0\n\nASCII\nDATASET"
    return f"{head} {geometry}\n{data} 24\nSCALARS cu float\nLOOKUP_TABLE default\n{values}\n"


def assert_in_place(case, azimuth=0):
    deposit, grades = case.deposits["pit"], case.optimization.rock["pit"].values["cu"][:, 0]
    assert (deposit.grid.size, deposit.grid.azimuth) == ((20, 10, 5), azimuth)
    centres = turned((CELLS + 0.5) * SIZE, azimuth) + CORNER
    assert deposit.centres[grades.argsort()] == pytest.approx(centres[GRADES.argsort()], abs=1e-5)


@pytest.mark.parametrize("azimuth", [0, 30, 120])
def test_an_omf_volume_has_z_fastest_unless_told(tmp_path, azimuth):
    axes = dict(zip(("axis_u", "axis_v", "axis_w"), turned(np.eye(3), azimuth).tolist(), strict=True))
    assert_in_place(read_case(tmp_path, omf(**axes), **KEYS), azimuth)
    case = read_case(tmp_path, omf(np.arange(24.0), **axes), grid={"order": "xyz"}, **KEYS)
    assert_in_place(case, azimuth)
    assert not case.warnings


def test_omf_gives_its_legends_and_unit_and_tells_what_is_left_out(tmp_path):
    (tmp_path / "pit.omf").write_bytes(omf(names=("old", "new"), units="feet"))
    found = lodeplan.inspect(tmp_path / "pit.omf", sheet="New")
    assert {each["code"]: each["blocks"] for each in found["materials"]} == {"oxide": 12, "fresh": 11, "": 1}
    assert found["length_unit"] == "ft" and "other elements are not read: old" in str(found["warnings"])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.vtu", {}),
        ("a.vtu", {"binary": False, "azimuth": 30}),
        ("a.vtu", {"compression": None, "header_type": "UInt64"}),
        ("a.vtu", {"compression": "lzma"}),
        ("a.vtk", {}),
        ("a.vtk", {"binary": False}),
        ("a.vtk", {"file_format": "vtk42"}),
    ],
)
def test_vtk_hexahedra_are_blocks(tmp_path, name, options):
    assert_in_place(
        read_case(tmp_path, hexahedra(tmp_path, name, **options), **KEYS), options.get("azimuth", 0)
    )


@pytest.mark.parametrize(
    "content",
    [
        image(),
        image(encoding="base64"),
        legacy("STRUCTURED_POINTS\nDIMENSIONS 5 4 3\nORIGIN 4000 9000 300\nSPACING 20 10 5"),
        legacy("STRUCTURED_POINTS\nDIMENSIONS 4 3 2\nORIGIN 4010 9005 302.5\nSPACING 20 10 5", "POINT_DATA"),
        legacy(
            "RECTILINEAR_GRID\nDIMENSIONS 5 4 3\nX_COORDINATES 5 int\n4000 4020 4040 4060 4080\n"
            "Y_COORDINATES 4 int\n9000 9010 9020 9030\nZ_COORDINATES 3 int\n300 305 310"
        ),
    ],
    ids=["raw", "base64", "cells", "points", "rectilinear"],
)
def test_vtk_lattices_are_blocks(tmp_path, content):
    assert_in_place(read_case(tmp_path, content, **KEYS))


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (omf(names=("old", "new")), "are old, new. Name one with `sheet`"),
        (omf(kind="SurfaceElement"), "holds a surface, and no block model"),
        (omf(axis_v=[0, 0.8, 0.6], axis_w=[0, -0.6, 0.8]), "dips"),
        (omf(GRADES[1:]), "'cu' has 23 values for 24 cells"),
        (omf(np.zeros(100_000)), "not of its stated length"),
        (omf(tensor_u=[1] * 5000, tensor_v=[1] * 5000), "50,000,000 cells, and the limit is 20,000,000"),
        (image("0 9999 0 9999 0 9999"), "the limit is 20,000,000"),
        (image("0 250 0 250 0 250"), "unpacks to more than the limit"),
        (legacy("POLYDATA\nPOINTS 3 float\n0 0 0 1 0 0 0 1 0\nPOLYGONS 1 4\n3 0 1 2"), "holds a surface"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_what_cannot_be_blocks_is_refused(tmp_path, content, told):
    assert told in refusal(tmp_path, content, **KEYS)


def test_tetrahedra_and_omf_2_are_refused(tmp_path):
    assert "its cells are not boxes" in refusal(tmp_path, hexahedra(tmp_path, "a.vtu", cells="tetra"), **KEYS)
    with zipfile.ZipFile(tmp_path / "new.omf", "w") as archive:
        archive.writestr("index.json.gz", "")
    assert "OMF 2" in refusal(tmp_path, block_model="new.omf", **KEYS)


def test_damage_is_an_input_error(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    for content in (omf(), image(), hexahedra(tmp_path, "a.vtu"), hexahedra(tmp_path, "a.vtk")):
        words = list(re.finditer(rb"[\w.]+", content))
        for at in rng.integers(len(words), size=25):
            start, end = words[at].span()
            wrong = (b"0", b"-1", b"1e99", b"99999999999", b"null", b"")[at % 6]
            (tmp_path / "pit").write_bytes(content[:start] + wrong + (content[end:] if at % 7 else b""))
            try:
                lodeplan.inspect(tmp_path / "pit")
            except lodeplan.InputError:
                refused += 1
    assert refused > 50


@pytest.mark.parametrize("stopes", [False, True])
def test_a_result_as_omf_reads_back_as_its_schedule(tmp_path, stopes):
    points = (turned((CELLS[1:] + 0.5) * SIZE, 30) + CORNER).round(4)
    model = "x,y,z,cu\n" + "".join(f"{x},{y},{z},{at}\n" for at, (x, y, z) in enumerate(points))
    keys = {"materials": {"rock": {"groups": "blocks", "to": ["mill", "dump"]}}, "defaults": {"tonnes": 9}}
    keys |= {"precedence": "arcs.csv"} if stopes else {"slope": 45}
    top, files = {"destinations": {"mill": {}, "dump": {}}}, {"arcs.csv": "block,needs\n2,1\n"}
    case = read_case(tmp_path, model, files=files, top=top, **keys)
    period = np.arange(23) % 4
    plan = MinePlan(period=period, destination=np.where(period, np.arange(23) % 2, -1), groups={}, policy={})
    write_omf(planned_mine(case, "pit", plan), tmp_path / "blocks.omf")
    back = lodeplan.read_plan(case, tmp_path / "blocks.omf")["pit"]
    assert (back.period.tolist(), back.destination.tolist()) == (period.tolist(), plan.destination.tolist())
    found = lodeplan.inspect(tmp_path / "blocks.omf", air=["missing"])
    assert (found["attributes"]["mean_cu"]["mean"], found["azimuth"]) == (11, pytest.approx(30))
