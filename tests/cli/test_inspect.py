import json
import re

import pytest


@pytest.fixture(autouse=True)
def model(tmp_path):
    rows = [f"{x},{y},{z},2700,1,3" for x in (5, 15) for y in (10, 30) for z in (2.5, 7.5)]
    path = tmp_path / "pit.csv"
    path.write_text("\n".join(["x,y,z,tonnes,cu_1,cu_2", *rows]))
    return path


def test_json(run):
    found = json.loads(run("inspect", "pit.csv", "--json").stdout)
    assert (found["blocks"], found["block_size"], found["simulations"]) == (8, [10, 20, 5], 2)
    assert [found["attributes"]["cu"][key] for key in ("min", "mean", "max", "missing")] == [1, 2, 3, 0]


def test_readable(call):
    text = call("inspect", "pit.csv").stdout
    assert re.search(r"Block size +10 x 20 x 5 m\n", text)
    assert re.search(r"cu +1 +2 +3 +0\n", text)


def test_a_grid_with_no_coordinates_takes_them_from_the_flags(call, model):
    model.write_text("1\n2\n3\n4\n")
    flags = ["--counts", 1, 1, 2, "--first-centre", -5, 0, 0, "--block-size", 5, 10, 5, "--unit", "value=sum"]
    found = json.loads(call("inspect", "pit.csv", "--json", *flags).stdout)
    assert (found["block_size"], found["first_centre"], found["simulations"]) == ([5, 10, 5], [-5, 0, 0], 2)
    assert found["totals"]["contained"]["value"]["mean"] == 5


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["pit.csv", "--counts", 2, 0, 2], "grid.counts[2]: must be at least 1"),
        (["pit.csv", "--block-size", 5, "nan", 5], "--block-size"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_input(call, arguments, named):
    done = call("inspect", *arguments, code=2)
    assert named in done.stderr
    assert done.stdout == ""


def test_a_name_that_the_terminal_cannot_write(run, model):
    model.rename(model.with_name("鉱山.csv"))
    assert r"\u9271\u5c71.csv" in run("inspect", "鉱山.csv", environment={"PYTHONIOENCODING": "ascii"}).stdout


@pytest.mark.parametrize("column", ["x", "z", "dx", "volume"])
def test_a_word_where_a_number_is_needed_is_not_called_empty(call, model, column):
    cells = {"x": 5, "y": 10, "z": 2.5, "dx": 10, "dy": 20, "dz": 5, "volume": 1000, "density": 2.7, "cu": 1}
    rows = [cells, cells.values(), (cells | {"y": 30, column: "#REF!"}).values()]
    model.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    done = call("inspect", "pit.csv", code=2)
    assert f"line 3, column {column}: '#REF!' is not a number." in done.stderr
