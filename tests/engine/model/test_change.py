"""A case with one number changed."""

import numpy as np
import pytest

import lodeplan
from tests.engine.random_result import random_result
from tests.engine.small_mine import write_case

PRICES = "period,price_1,price_2\n1,10,20\n2,10,30\n3,10,40\n"
MILL = {"cash": {"sales": "price * cost * tonnes"}, "targets": {"tonnes": {"min": 5, "max": 9, "hard": True}}}
TOP = {
    "parameters": {"price": {"file": "prices.csv"}, "cost": [1, 2], "fee": 3},
    "destinations": {"mill": MILL},
}


@pytest.fixture
def definition(tmp_path):
    return write_case(
        tmp_path, files={"prices.csv": PRICES}, top=TOP, simulations={"optimize": 1, "validate": 2}
    )


@pytest.mark.parametrize(
    ("name", "how", "old", "new"),
    [
        ("fee", {"value": np.int64(7)}, "fee: 3", "fee: 7"),
        ("cost", {"percent": 100}, "- 1\n  - 2", "- 2\n  - 4"),
        ("discount_rate", {"value": 0.2}, "rate: 0.1", "rate: 0.2"),
        ("mill.tonnes.max", {"value": 18}, "max: 9", "max: 18"),
        ("price", {"percent": -50}, PRICES[23:], "1,5,10\n2,5,15\n3,5,20\n"),
    ],
)
def test_a_change_is_the_same_as_editing_the_files(definition, name, how, old, new):
    changed = lodeplan.read(definition).with_parameter(name, **how)
    [file] = [path for path in definition.parent.iterdir() if old in path.read_text()]
    file.write_text(file.read_text().replace(old, new))
    edited = lodeplan.read(definition)
    assert changed.complex == edited.complex
    for name in ("optimization", "validation"):
        np.testing.assert_equal(getattr(changed, name).parameters, getattr(edited, name).parameters)


def test_the_copy_and_its_result_say_what_changed_and_the_original_stays(definition):
    case = lodeplan.read(definition)
    changed = case.with_parameter("fee", percent=100).with_parameter("fee", percent=100)
    summary = random_result(np.random.default_rng(0), changed).summary
    assert summary["changes"] == [{"parameter": "fee", "value": 100, "percent": True}] * 2
    assert summary["warnings"][0].startswith("The plan breaks the hard min")
    assert summary["warnings"][2] == "The case departs from its definition: fee +100 %; fee +100 %."
    assert summary["warnings"][2] in repr(changed)
    assert [each.optimization.parameters["fee"][0, 0] for each in (case, changed)] == [3, 12]
    assert "departs" not in repr(case)


@pytest.mark.parametrize(
    ("name", "how", "told"),
    [
        ("fees", {"value": 1}, "^the definition has no 'fees'. It has price, cost, fee"),
        ("fee", {}, "^fee: give either"),
        ("fee", {"value": 1, "percent": 1}, "^fee: give either"),
        ("fee", {"value": "7"}, "^fee: must be a number, not '7'"),
        ("fee", {"value": np.nan}, "must be a number, not nan"),
        ("fee", {"percent": True}, "must be a number, not True"),
        ("price", {"value": 1}, "^price differs by period or scenario"),
        ("mill.tonnes.max", {"value": 1}, "a min of 5, above its max of 1"),
    ],
)
def test_a_bad_change_is_refused(definition, name, how, told):
    with pytest.raises(lodeplan.InputError, match=told):
        lodeplan.read(definition).with_parameter(name, **how)
