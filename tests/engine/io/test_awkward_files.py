"""Block models with sub-blocks, or with rounded or missing axes, and files that are no block models."""

import json
from itertools import permutations, product

import numpy as np
import pytest

import lodeplan
from lodeplan.model.grid import turned
from tests.engine.small_mine import RULE, arcs_of, read_case, refusal

ROCK = {"materials": {"rock": RULE}}
CUBES = {"block_size": [10, 10, 10]}


def text(header, rows):
    return "\n".join([header, *(",".join(f"{cell:.10g}" for cell in row) for row in rows)]) + "\n"


def inspected(folder, content, **keys):
    (folder / "pit.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return lodeplan.inspect(folder / "pit.csv", **keys)


def cells(*counts):
    return np.array(list(product(*map(range, counts))), float)


def by_centre(case, name="cu"):
    values = case.optimization.rock["pit"].values[name][:, 0]
    return dict(zip(map(tuple, case.deposits["pit"].centres.tolist()), values.tolist(), strict=True))


def test_every_shared_file_gives_its_reading_to_inspect_and_to_a_run(shared, tmp_path):
    folder = shared / "block_models/awkward"
    for name, wanted in json.loads((folder / "expected.json").read_text()).items():
        if "command" in wanted:
            continue
        args, content = wanted.get("args", []), (folder / name).read_bytes()
        given = {args[at]: list(map(int, args[at + 1 : at + 4])) for at in range(0, len(args), 4)}
        keys = {"block_size": given.get("--block-size"), "grid": {"counts": given.get("--counts")}}
        means, words = wanted.get("means", {"cu": None}), wanted.get("message_names", [])
        run = {"top": {"attributes": dict.fromkeys(means, "%")}, "slope": 45, **ROCK, **keys}
        if "blocks" not in wanted:
            with pytest.raises(lodeplan.InputError) as caught:
                inspected(tmp_path, content, **keys)
            assert all(
                word in str(caught.value) and word in refusal(tmp_path, content, **run) for word in words
            )
            continue
        found = inspected(tmp_path, content, **keys)
        case = read_case(tmp_path, content, defaults={"density": 2.7}, **run)
        grid, values = case.deposits["pit"].grid, case.optimization.rock["pit"].values
        used = {"blocks": len(values["tonnes"]), "block_size": list(grid.size), "azimuth": grid.azimuth}
        for key in wanted.keys() & used.keys():
            assert found[key] == used[key] == wanted[key], (name, key)
        assert found["simulations"] == 1
        for attribute, mean in means.items():
            assert (found["attributes"][attribute]["mean"], values[attribute].mean()) == pytest.approx(
                [mean] * 2
            )
        if "tonnes" in wanted:
            assert (found["totals"]["tonnes"]["mean"], values["tonnes"].sum()) == pytest.approx(
                [wanted["tonnes"]] * 2
            )
        assert all(word in str(found["warnings"]) and word in str(case.warnings) for word in words)

    case = lodeplan.read(folder / "stopes.yaml")
    assert arcs_of(case.rules.needs) == [(1, 0, 0), (2, 1, 0), (3, 2, 0), (4, 3, 1)]
    plan = lodeplan.read_plan(lodeplan.read(folder / "indexed.yaml"), folder / "schedule_by_index.csv")
    assert (plan["pit"].period.tolist(), plan.warnings) == ([2] * 12 + [1] * 12, ())


def split(parts, counts=(4, 3, 2), size=(12, 18, 6)):
    """Centres, sizes and grades. Two parents are in `parts`, and one part of each has a grade of 1."""
    rows = []
    for at, cell in enumerate(cells(*counts)):
        own = np.array(parts if at in (0, 9) else (1, 1, 1))
        for turn, part in enumerate(cells(*own)):
            rows.append([*(cell + (part + 0.5) / own) * size, *size / own, at in (0, 9) and not turn])
    return np.array(rows, float)


@pytest.mark.parametrize("parts", [(2, 2, 2), (3, 3, 3), (4, 4, 2), (1, 1, 2), (6, 3, 1)])
@pytest.mark.parametrize(("azimuth", "size"), [(0, None), (0, [12, 18, 6]), (20, None)])
def test_centres_alone_show_sub_blocks(tmp_path, parts, azimuth, size):
    rows = split(parts)
    points = (turned(rows[:, :3], azimuth) + np.array([4000, 9000, 300])).round(3)
    found = inspected(
        tmp_path, text("x,y,z,cu,sg", np.c_[points, rows[:, 6], [2] * len(rows)]), block_size=size
    )
    assert (found["blocks"], found["block_size"], found["azimuth"]) == (
        24,
        [12, 18, 6],
        pytest.approx(azimuth, abs=0.01),
    )
    assert found["totals"]["tonnes"]["mean"] == pytest.approx(24 * 12 * 18 * 6 * 2)
    assert found["attributes"]["cu"]["max"] == pytest.approx(1 / np.prod(parts))
    assert "the centres show sub-blocks" in str(found["warnings"])


def test_a_size_that_no_two_blocks_bear_out_gives_no_tonnes(tmp_path):
    model = "x,y,z,sg,cu\n0,0,0,2,1\n20,20,20,2,1\n50,50,50,2,1\n0,20,50,2,1\n"
    assert "The tonnes depend on the size" in refusal(tmp_path, model, grid={"azimuth": 0}, **ROCK)


def test_a_ragged_model_has_no_sub_blocks(tmp_path):
    rng = np.random.default_rng(1)
    for share in np.linspace(0.25, 0.95, 15):
        kept = cells(9, 6, 3)[rng.random(162) < share]
        found = inspected(tmp_path, text("x,y,z,sg", np.c_[kept * 10 + 5, [2] * len(kept)]))
        assert (found["blocks"], found["block_size"]) == (len(kept), [10, 10, 10])


@pytest.mark.parametrize(
    "names", ["x_axis_len,y_axis_len,z_axis_len", "BlockWidthX,BlockWidthY,BlockWidthZ", "dim_u,dim_v,dim_w"]
)
def test_sizes_are_known_by_the_stem_of_their_names(tmp_path, names):
    found = inspected(tmp_path, text(f"x,y,z,{names},cu", split((2, 1, 2))), defaults={"density": 2})
    assert [column["role"] for column in found["columns"]][3:6] == ["dx", "dy", "dz"]
    assert (found["blocks"], found["attributes"]["cu"]["max"]) == (24, 0.25)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
def test_sizes_under_any_names_are_known_as_the_rows_fit_together(tmp_path, order):
    rows = split((1, 1, 1))
    rows = np.vstack([[6, 9, 0.5, 12, 18, 1, 1], [6, 9, 3.5, 12, 18, 5, 0], rows[1:]])
    model = text("x,y,z,a,b,c,cu,sg", np.c_[rows[:, :3], rows[:, 3:6][:, order], rows[:, 6], [2] * 25])
    case = read_case(tmp_path, model, **ROCK)
    assert set(by_centre(case, "tonnes").values()) == {12 * 18 * 6 * 2}
    assert by_centre(case)[6, 9, 3] == pytest.approx(1 / 6) and "are taken as sizes" in str(case.warnings)
    unsized = text("x,y,z,cu,sg", np.c_[rows[:, [0, 1, 2, 6]], [2] * 25])
    assert "The tonnes depend on the size" in refusal(tmp_path, unsized, **ROCK)


def test_codes_beside_a_ragged_models_indices_are_no_spans(tmp_path):
    rng = np.random.default_rng(0)
    for share in np.linspace(0.3, 1, 8):
        kept = cells(6, 5, 4)[rng.random(120) < share]
        found = inspected(tmp_path, text("i,j,k,a,b,c", np.c_[kept, rng.integers(1, 3, kept.shape)]), **CUBES)
        assert (found["blocks"], found["block_size"]) == (len(kept), [10, 10, 10])


@pytest.mark.parametrize("size", [None, [3, 9, 6], [12, 18, 6]])
def test_indices_beside_sizes_may_count_the_smallest_rows(tmp_path, size):
    rows = split((4, 2, 1))
    model = text("i,j,k,dx,dy,dz,cu", np.c_[(rows[:, :3] - rows[:, 3:6] / 2) / [3, 9, 6], rows[:, 3:]])
    found = inspected(tmp_path, model, block_size=size)
    assert (found["blocks"], found["block_size"], found["counts"]) == (24, [12, 18, 6], [4, 3, 2])


@pytest.mark.parametrize(
    ("names", "first"),
    [("ni,nj,nk", 0), ("i_span,j_span,k_span", 1), ("nx,ny,nz", 0), ("a,b,c", 0), ("dx,dy,dz", 1)],
)
def test_indices_with_spans_count_the_smallest_cells(tmp_path, names, first):
    rows = split((4, 2, 1))
    places = np.c_[(rows[:, :3] - rows[:, 3:6] / 2) / [3, 9, 6] + first, rows[:, 3:6] / [3, 9, 6], rows[:, 6]]
    keys = {"block_size": [3, 9, 6], "grid": {"first_centre": [101.5, 4.5, 3]}, "defaults": {"density": 2}}
    case = read_case(tmp_path, text(f"i,j,k,{names},cu", places), **keys, **ROCK)
    assert (len(by_centre(case)), by_centre(case)[106, 9, 3]) == (24, 1 / 8)
    assert set(by_centre(case, "tonnes").values()) == {12 * 18 * 6 * 2}
    places[-1, 0] += 1
    assert "across the edge of a parent" in refusal(
        tmp_path, text(f"i,j,k,{names},cu", places), **keys, **ROCK
    )


def test_one_span_serves_a_cube(tmp_path):
    rows = [[*cell, 1, 2] for cell in cells(2, 2, 2)] + [[2, 0, 0, 2, 2]]
    found = inspected(tmp_path, text("I,J,K,NCells,sg", rows), block_size=[5, 5, 5])
    assert (found["blocks"], found["totals"]["tonnes"]["mean"]) == (2, 4000)


@pytest.mark.parametrize("size", [None, [5, 5, 5], [10, 10, 10]])
def test_sizes_beside_spans_settle_what_the_spans_count(tmp_path, size):
    rows = [[*cell, 1, 1, 1, 5, 5, 5] for cell in cells(2, 2, 2)] + [[2, 0, 0, 2, 2, 2, 10, 10, 10]]
    found = inspected(tmp_path, text("i,j,k,ni,nj,nk,dx,dy,dz", rows), block_size=size)
    assert (found["blocks"], found["block_size"]) == (2, [10, 10, 10])


def test_the_counts_of_a_grid_are_no_spans(tmp_path):
    found = inspected(
        tmp_path, text("i,j,k,ni,nj,nk,sg", [[*cell, 3, 2, 2, 2] for cell in cells(3, 2, 2)]), **CUBES
    )
    assert (found["blocks"], found["totals"]["tonnes"]["mean"]) == (12, 24_000)


@pytest.mark.parametrize(
    ("children", "whole", "share"),
    [
        ([*range(9, 17), *range(2, 9)], 0, 1 / 64),
        (range(8), 0, 1 / 8),
        (range(1, 28), 0, 1 / 27),
        (range(1, 9), 1, 1 / 8),
        (range(1, 5), 0, 1 / 4),
    ],
    ids=["two levels", "from 0", "thirds", "a whole one is 1", "quarters"],
)
def test_numbered_children_share_their_parent(tmp_path, children, whole, share):
    rows = [[0, 0, 0, child, 2, not at] for at, child in enumerate(children)] + [[1, 0, 0, whole, 2, 0]]
    found = inspected(tmp_path, text("i,j,k,sidx,sg,cu", rows), **CUBES)
    assert (found["blocks"], found["totals"]["tonnes"]["mean"]) == (2, pytest.approx(4000))
    assert found["attributes"]["cu"]["max"] == pytest.approx(share)


def test_children_whose_numbers_show_no_sizes_are_refused(tmp_path):
    rows = "i,j,k,sidx,sg,cu\n0,0,0,0,2,1\n0,0,0,5,2,1\n"
    assert "column sidx: These numbers show neither" in refusal(tmp_path, rows, **CUBES, **ROCK)


@pytest.mark.parametrize(
    ("size", "north", "azimuth"),
    [
        (2.5, 7456180, 0),
        (1.25, 7456180, 0),
        (6.25, 7456180.3, 0),
        (5, 8456180, 0),
        (2.5, 9456180, 0),
        (0.625, 3456180, 0),
        (5, 7456180, 25),
    ],
)
def test_single_precision_does_not_change_the_grid(tmp_path, size, north, azimuth):
    points = turned((cells(14, 14, 2) + 0.5) * size, azimuth) + np.array([512340, north, 300])
    rows = "".join(f"{x!s},{y!s},{z!s},2\n" for x, y, z in points.astype(np.float32))
    found = inspected(tmp_path, f"x,y,z,sg\n{rows}")
    assert (found["counts"], found["block_size"]) == ([14, 14, 2], [size] * 3)
    assert found["azimuth"] == pytest.approx(azimuth, abs=0.1)


@pytest.mark.parametrize(
    ("header", "rows", "centre", "schedule"),
    [
        ("east,north", cells(3, 2) * 10 + 5, (25, 15, 5), "x,y,period\n25,15,2\n"),
        ("x,z", cells(3, 2) * 10 + 5, (25, 5, 15), "x,z,period\n25,15,2\n"),
        ("i,j", cells(3, 2) + 1, (25, 15, 5), "i,j,period\n3,2,2\n"),
    ],
)
def test_one_bench_or_section_needs_no_third_axis(tmp_path, header, rows, centre, schedule):
    model = text(f"{header},tonnes,cu", np.c_[rows, [1] * 6, range(6)])
    case = read_case(tmp_path, model, files={"plan.csv": schedule}, **CUBES, **ROCK)
    assert by_centre(case)[centre] == 5 and "no column gives" in str(case.warnings)
    assert lodeplan.read_plan(case, tmp_path / "plan.csv")["pit"].period.tolist() == [0] * 5 + [2]


def test_several_benches_need_their_column(tmp_path):
    model = text("x,y,floor,tonnes,cu", np.c_[cells(3, 2, 2) * 10, np.ones((12, 2))])
    assert "No column gives z" in refusal(tmp_path, model, **CUBES, **ROCK)


@pytest.mark.parametrize("order", ["".join(order) for order in permutations("xyz")])
def test_bare_values_may_run_in_any_order(tmp_path, order):
    axes = ["xyz".index(axis) for axis in order]
    rows = sorted(cells(9, 7, 5).tolist(), key=lambda cell: [cell[axis] for axis in reversed(axes)])
    values = "".join(f"{x + y + 4 - z}\n" for x, y, z in rows)
    keys = {"defaults": {"density": 2}, "top": {"attributes": {"cu": "ppm"}}, **CUBES, **ROCK}
    case = read_case(tmp_path, values, grid={"counts": [9, 7, 5], "order": order, "reversed": ["z"]}, **keys)
    assert all(value == (x + y + z - 15) / 10 for (x, y, z), value in by_centre(case).items())
    assert "order" not in str(case.warnings)
    unsaid = read_case(tmp_path, values, grid={"counts": [9, 7, 5]}, **keys)
    assert (f"order: {order}" in str(unsaid.warnings)) == (order != "xyz")


@pytest.mark.parametrize(
    ("name", "grid", "warned"), [("z", {"z": "depth"}, ""), ("depth", {}, "grow downward")]
)
def test_depths_are_turned_into_elevations(tmp_path, name, grid, warned):
    rows = [[x, y, z, 2700, z] for x, y, z in cells(4, 3, 3) * 10 + 5 if z > 5 or x > 20]
    model = text("x,y,z,tonnes,cu", rows)
    assert "upside down" in str(inspected(tmp_path, model)["warnings"])
    assert not inspected(tmp_path, model, grid={"z": "elevation"})["warnings"]
    files = {"own.csv": "x,y,z,period\n5,5,15,1\n", "result.csv": "x,y,z,period\n5,5,-15,1\n"}
    case = read_case(tmp_path, model.replace("z", name), files=files, grid=grid, **CUBES, **ROCK)
    assert (
        by_centre(case)[35, 5, -5] == 5
        and warned in str(case.warnings)
        and "upside" not in str(case.warnings)
    )
    assert [lodeplan.read_plan(case, tmp_path / file)["pit"].period[0] for file in files] == [1, 1]


def test_a_model_trimmed_to_a_pit_is_not_upside_down(tmp_path):
    rows = [[x, y, z, 1] for x, y, z in cells(9, 9, 4) * 10 + 5 if max(abs(x - 45), abs(y - 45)) <= z + 5]
    assert "upside" not in str(inspected(tmp_path, text("x,y,z,tonnes", rows))["warnings"])


@pytest.mark.parametrize(
    ("degrees", "azimuth", "size"), [(2, 0, (10, 10, 10)), (35, 40, (20, 20, 2)), (45, 0, (5, 5, 5))]
)
def test_a_grid_that_dips_is_refused_unless_it_is_of_stopes(tmp_path, degrees, azimuth, size):
    points = turned(turned((cells(5, 4, 6) * size)[:, ::-1], degrees)[:, ::-1], azimuth).round(2)
    model = text("x,y,z,tonnes,cu", np.c_[points, np.ones((120, 2))])
    assert f"dips by {degrees} degrees" in refusal(tmp_path, model, **ROCK)
    case = read_case(tmp_path, model, files={"arcs.csv": "block,needs\n2,1\n"}, precedence="arcs.csv", **ROCK)
    assert len(by_centre(case)) == 120


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("999\r\nby hand\r\n  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF"),
        ("NCOLS 2\nNROWS 1\nXLLCENTER 0\nYLLCENTER 0\nCELLSIZE 5\n1 2\n", "ESRI"),
        ("DSAA\n2 2\n0 1\n0 1\n0 1\n1 1\n1 1\n", "Surfer"),
        (
            "pit,1-Jan-20,,ssi_styles:a.ssi\n0, 0, 0, 0, 0, 0, 0\n7, 90, 40, 3, crest\n0, 0, 0, 0, END\n",
            "Surpac string",
        ),
        ("pit.str,\n0, 0, 0, 0, END\nOBJECT, 1,\nTRISOLATION, 1,\n", "Surpac DTM"),
        ("# a mesh\no pit\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "OBJ"),
        ("solid pit\n facet normal 0 0 1\n", "STL"),
        ("OFF\n3 1 0\n0 0 0\n1 0 0\n1 1 1\n3 0 1 2\n", "OFF"),
        ('<?xml version="1.0"?>\n<kml>\n1,2,3\n</kml>', "KML"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 0]]]}', "GeoJSON"),
        ("XP,YP,ZP,PTN,PVALUE\n0,0,5,1,1\n9,2,5,2,1\n", "Datamine string"),
        ("TRIANGLE,PID1,PID2,PID3\n1,1,2,3\n", "Datamine wireframe"),
        ("! cells\n2 2 1\n0 0 50\n10 10\n10.0 10.0\n5\n", "UBC mesh"),
        ("".join(f"{x} {y} {x * y / 7:.2f}\n" for x, y in cells(4, 4)), "surface"),
        ("id,east,north,rl\n1,0,0,5\n2,31,2,5\n3,28,40,5\n4,3,37,5\n5,0,0,5\n", "string"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_no_block_model_is_called_what_it_is(tmp_path, content, kind):
    with pytest.raises(lodeplan.InputError, match=f"{kind}.*(not a block model|none of its values)"):
        inspected(tmp_path, content)


def test_scattered_points_with_no_header_may_be_a_surface(tmp_path):
    points = "".join(
        f"{x:.2f} {y:.2f} {z:.2f}\n" for x, y, z in np.random.default_rng(0).random((30, 3)) * 500
    )
    assert "points of a surface" in inspected(tmp_path, points)["warnings"][0]
