import pickle

import numpy as np
import pytest

import lodeplan
from tests.engine.io.test_assumed import ASSUME, KEYS, grades, model
from tests.engine.small_mine import read_case


def test_a_change_of_a_parameter_reaches_what_is_derived_from_it(tmp_path):
    keys = {"derived": {"cu": "cu * kept"}, "simulations": {"optimize": 1, "validate": 2}}
    case = read_case(tmp_path, top={"parameters": {"kept": 0.5, "price": 1}}, **keys)
    changed = pickle.loads(pickle.dumps(case)).with_parameter("kept", 1).with_parameter("kept", percent=100)
    assert grades(changed).ravel().tolist() == [1, 1.5, 0, 0.2]
    assert changed.validation.rock["pit"].values["cu"].ravel().tolist() == [2.5, 3, 0.25, 0]
    (tmp_path / "pit.csv").write_text("gone")
    assert grades(case.with_parameter("price", 2)) is grades(case)
    with pytest.raises(lodeplan.InputError, match="has changed"):
        case.with_parameter("kept", 1)


def test_twice_the_spread_is_that_of_a_definition_that_says_so(tmp_path):
    doubled = read_case(tmp_path, model(), **KEYS).with_parameter("assume.cv", percent=100)
    written = read_case(tmp_path, model(), **KEYS | {"assume": ASSUME | {"cv": {"cu": 0.8}}})
    assert np.array_equal(grades(doubled), grades(written))
