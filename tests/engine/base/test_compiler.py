"""What the compiler leaves out changes no result, and nothing for other users of numba."""

from typing import NamedTuple

import numba
import numpy as np
from numba.core.datamodel import ArgPacker, default_manager

from lodeplan.base.compiled import hot, inlined
from lodeplan.optimize.state import Decisions


class Foreign(NamedTuple):
    period: np.ndarray
    option: np.ndarray


@inlined
def _total(decisions):
    return decisions.period[1] + decisions.option[0] + decisions.policy[1, 1]


def twice_the_total(decisions):
    return 2 * _total(decisions)


def test_a_part_runs_within_its_caller_and_has_no_machine_code_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("LODEPLAN_CACHE", str(tmp_path))
    assert hot(twice_the_total)(Decisions(np.array([1, 20]), np.array([300]), np.eye(2, dtype=int))) == 642
    [part] = _total.overloads.values()
    assert part.fndesc.llvm_func_name not in part.library.get_asm_str()


def test_only_our_own_tuples_are_passed_whole():
    def arguments(value):
        return len(ArgPacker(default_manager, [numba.typeof(value)]).argument_types)

    row = np.zeros(3)
    assert arguments(Decisions(row, row, np.eye(2))) == 1
    assert arguments(Foreign(row, np.eye(2))) == arguments((row, np.eye(2))) > 1
