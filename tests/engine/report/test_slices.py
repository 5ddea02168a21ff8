"""Every plan and section of a mine, against schedule.csv."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.editor.examples import write_example
from lodeplan.model.plan import MinePlan
from lodeplan.report.mines.planned import planned_mine
from lodeplan.report.mines.slices import slice_figure, slice_positions
from tests.engine.random_result import random_result
from tests.engine.small_mine import read_case


def marks(figure):
    """Each block's place in the picture, and its period. 0 is grey."""
    grey, coloured = figure["data"]
    if grey["type"] == "scatter":
        found = [(x, y, 0) for x, y in zip(grey["x"], grey["y"], strict=True)]
        return found + list(zip(coloured["x"], coloured["y"], coloured["marker"]["color"], strict=True))
    x, y = (np.convolve(grey[axis], [0.5, 0.5], "valid") for axis in "xy")
    cells = np.argwhere(~np.isnan(np.array(grey["z"], float)))
    return [(x[column], y[row], coloured["z"][row][column] or 0) for row, column in cells]


def assert_agrees(result, mine):
    """Each block is in the one slice whose title takes it in, at its place, with its period, and in sight."""
    schedule = result.schedule.to_pandas().query("mine == @mine")
    view = planned_mine(result.case, mine, result.plan[mine])
    for axis in "xyz":
        plane, seen = [other for other in "xyz" if other != axis], []
        for number, position in enumerate(slice_positions(view, axis)):
            figure = slice_figure(view, axis, number)
            title = re.search(r" at \w+ (.+?) m\. ", figure["layout"]["meta"]["description"])[1]
            ends = [float(end.replace(",", "")) for end in title.split(" to ")]
            assert position == ends[0] and set(ends) <= set(schedule[axis])
            rows = schedule[schedule[axis].between(ends[0], ends[-1])]
            expected = sorted(rows[[*plane, "period"]].itertuples(index=False))
            np.testing.assert_allclose(sorted(marks(figure)), expected, rtol=0, atol=1e-6)
            assert not rows.duplicated(plane).any()
            table = pd.read_csv(io.StringIO(figure["layout"]["meta"]["csv"])).fillna(0)
            assert table.to_numpy().tolist() == rows[["block", *"xyz", "period"]].to_numpy().tolist()
            seen += list(rows.block)
        assert sorted(seen) == list(schedule.block)
    return view


def test_the_example_has_a_plan_for_each_level(tmp_path):
    case, rng = lodeplan.read(write_example("value-chain", tmp_path)), np.random.default_rng(0)
    view = assert_agrees(random_result(rng, case), "underground")
    assert slice_positions(view, "z") == [*range(110, 216, 15), 300]


@pytest.mark.parametrize("seed", range(6))
def test_slices_agree_with_the_schedule(tmp_path, seed):
    rng = np.random.default_rng(seed)
    size, on_grid = rng.choice([3.125, 12.5, 20], 3), seed < 2
    cells = rng.permutation(list(np.ndindex(4, 3, 4)))[:36]
    centres = [512_000, 7_305_000, 1012.5] + cells * size
    if not on_grid:  # some stopes lie off their level
        centres += rng.integers(-4, 5, centres.shape) / 4 * (rng.random(centres.shape) < 0.3)
    tonnes = rng.choice([2_000, 30_000, 90_000], len(centres))
    blocks = pd.DataFrame(centres, columns=[*"xyz"]).assign(tonnes=tonnes, material="ore", cu=1)
    keys = {"block_size": size.tolist()} if on_grid else {"precedence": "needs.csv"}
    case = read_case(tmp_path, blocks.to_csv(index=False), files={"needs.csv": "block,needs\n2,1\n"}, **keys)
    plan = MinePlan(period=rng.integers(0, 4, 36), destination=np.full(36, -1), groups={}, policy={})
    view = assert_agrees(random_result(rng, case, {"pit": plan}), "pit")
    assert bool(view.grid) == on_grid


def test_stopes_that_are_nearly_level_share_a_plan(tmp_path):
    rows = "".join(f"{40 * n},0,{z},30000,ore,1\n" for n, z in enumerate([154.9, 155.2, 155.6, 185]))
    files = {"needs.csv": "block,needs\n2,1\n"}
    case = read_case(tmp_path, f"x,y,z,tonnes,material,cu\n{rows}", files=files, precedence="needs.csv")
    view = assert_agrees(random_result(np.random.default_rng(0), case), "pit")
    assert "elevation 154.9 to 155.6 m" in slice_figure(view, "z", 0)["layout"]["meta"]["description"]
