from dataclasses import replace

import numpy as np
import pytest

import lodeplan
from lodeplan.report.figures.profiles import StoredProfiles, flow_chart
from tests.engine.random_complex import write_random_complex
from tests.engine.random_result import random_result


@pytest.mark.parametrize("seed", range(3))
def test_every_profile_from_the_files_is_the_one_from_the_result(tmp_path, seed):
    rng = np.random.default_rng(seed)
    result = random_result(rng, lodeplan.read(write_random_complex(rng, tmp_path)))
    if seed == 0:
        result = replace(result, forecast=result.optimization)
    if seed == 1:
        result = replace(result, validation=None)
    result.write(tmp_path / "out", extras=False)
    stored = StoredProfiles(result.summary, lambda path: (tmp_path / "out" / path).read_bytes().decode())

    assert list(stored.rows) == list(result.quoted.flows)
    for flow in list(stored.rows)[seed::3]:
        assert stored.chart(flow) == flow_chart(result, *flow)
