"""A dict and DataFrames, in place of a definition and its files."""

import gc
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import yaml

import lodeplan
from tests.engine.random_complex import write_random_complex
from tests.engine.random_result import random_result
from tests.engine.small_mine import BLOCKS, write_case


@pytest.fixture
def definition(tmp_path):
    definition = yaml.safe_load(write_case(tmp_path).read_text())
    definition["mines"]["pit"]["block_model"] = pd.read_csv(io.StringIO(BLOCKS))
    return definition


def refusal(*arguments):
    with pytest.raises(lodeplan.InputError) as caught:
        lodeplan.read(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("seed", range(4))
def test_frames_give_the_same_result_as_their_files(tmp_path, seed):
    path = write_random_complex(np.random.default_rng(seed), tmp_path)
    on_disk = lodeplan.read(path)
    frames = {each.name: pd.read_csv(each.path) for each in on_disk.inputs[1:]}
    in_memory = lodeplan.read(yaml.safe_load(path.read_text()), frames)
    assert in_memory.complex == on_disk.complex
    ours, theirs = (random_result(np.random.default_rng(0), case) for case in (in_memory, on_disk))
    assert ours.schedule.equals(theirs.schedule)
    assert ours.flows.equals(theirs.flows)


def test_a_result_keeps_the_rows_as_they_were_read(definition, tmp_path):
    case = lodeplan.read(definition).with_parameter("discount_rate", 0.2)
    definition["mines"]["pit"]["block_model"]["cu_1"] = 9.0
    gc.collect()
    result = random_result(np.random.default_rng(0), case)
    result.write(tmp_path / "out")
    assert pd.read_csv(tmp_path / "out/mines/pit/scheduled.csv").cu_1.tolist() == [0.5, 0.75, 0, 0.1]
    inputs = result.summary["inputs"]
    assert [(each["name"], each["in_memory"]) for each in inputs] == [
        ("definition", True),
        ("mines.pit.block_model", True),
    ]
    again = [each.sha256 for each in lodeplan.read(definition).inputs]
    assert [each["sha256"] == new for each, new in zip(inputs, again, strict=True)] == [True, False]

    copies = [each.path for each in case.inputs]
    del case, result
    gc.collect()
    assert not any(path.parent.exists() for path in copies)


def test_numpy_values_paths_and_a_named_index_are_taken(definition, tmp_path, monkeypatch):
    paths = pd.DataFrame({"a_1": 1.0, "a_2": 2.0, "b_1": 3, "b_2": 4}, pd.Index([1, 2, 3], name="period"))
    definition["parameters"] = {"a": {"file": paths}, "b": {"file": paths}, "c": np.array([5, 6, 7])}
    definition["periods"] = np.int64(3)
    definition["mines"]["pit"]["block_model"] = (tmp_path / "pit.csv").relative_to(tmp_path)
    monkeypatch.chdir(tmp_path)
    values = lodeplan.read(definition).optimization.parameters
    assert set(zip(values["a"][0], values["b"][0], strict=True)) == {(1, 3), (2, 4)}
    assert values["c"][:, 0].tolist() == [5, 6, 7]


def test_any_dtype_of_pandas_is_read(definition):
    pit = definition["mines"]["pit"]
    pit["block_model"] = (
        pit["block_model"]
        .astype({"material": "category", "x": "Int32", "cu_1": "float32", "cu_2": object})
        .assign(drilled=pd.Timestamp("2020-01-01"), notes=[None, 1, "a", {}], flagged=True)
    )
    case = lodeplan.read(definition)
    assert case.optimization.rock["pit"].values["cu"][-1].tolist() == [0.1, 0]
    assert case.optimization.rock["pit"].material[:, 0].tolist() == [0, 0, 1, 1]


def test_a_large_table_of_equal_values_is_no_zip_bomb(definition):
    x = np.arange(20_000)
    columns = {"x": x, "y": 0 * x, "z": 0 * x, "tonnes": 0 * x + 1, "material": ["ore"] * len(x)}
    definition["mines"]["pit"]["block_model"] = pa.table(
        columns | {f"cu_{n}": 0 * x + 1 for n in range(1, 60)}
    )
    assert len(lodeplan.read(definition).deposits["pit"].centres) == len(x)


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({"periods": "three"}, "definition, periods: "),
        ({"discount_rat": 0.1}, "did you mean 'discount_rate'"),
        ({"name": {"a", "b"}}, "definition, name: must be text, a number, a list or a dict, not a set"),
        ({"curves": {"c": pd.DataFrame()}}, "curves.c: a table can only take the place of a file"),
    ],
)
def test_a_fault_in_a_dict_is_named_by_its_key(definition, keys, told):
    message = refusal(definition | keys)
    assert told in message
    assert "line" not in message


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (lambda frame: frame.assign(cu_2=[1, 2, "high", 3]), "row 3, column cu_2"),
        (lambda frame: frame.assign(tonnes=[1, -2, 3, 4]), "row 2, column tonnes"),
        (lambda frame: frame.rename(columns={"cu_2": "cu_1"}), "a name of its own"),
        (lambda frame: frame[:0], "mines.pit.block_model"),
        (lambda frame: pd.DataFrame(), "mines.pit.block_model"),
    ],
)
def test_a_fault_in_a_frame_is_named_by_its_cell(definition, edit, told):
    pit = definition["mines"]["pit"]
    pit["block_model"] = edit(pit["block_model"])
    assert told in refusal(definition)


def test_what_is_given_is_used_or_told(definition, tmp_path):
    case = lodeplan.read(definition | {"parameters": {"spare": 1}}, {"other.csv": pd.DataFrame()})
    assert "other.csv: this table is not read" in repr(case)
    assert not any("line" in warning for warning in case.warnings)
    assert "must be a path or a DataFrame, not a list" in refusal(tmp_path / "complex.yaml", {"pit.csv": []})
