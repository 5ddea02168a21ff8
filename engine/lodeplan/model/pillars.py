"""The blocks of two mines that a pillar keeps apart."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.model.arcs import Clashes
from lodeplan.model.case import Case
from lodeplan.model.rules.pillar import Pillar
from lodeplan.model.rules.walks import raise_earliest

MOST_PAIRS = 50_000_000


def with_pillars(case: Case, file: str) -> Case:
    """With the clashes in its rules. `file` names the definition in an InputError."""
    rules, periods = case.rules, case.complex.periods
    pairs = [
        _pairs(case, name, mine.pillar, file) for name, mine in case.complex.mines.items() if mine.pillar
    ]
    if not pairs:
        return case
    block, other = np.hstack([*pairs, *(each[::-1] for each in pairs)])
    earliest = rules.earliest.copy()
    earliest[other[rules.latest[block] < periods]] = periods
    raise_earliest(rules.needs, rules.order, earliest, periods, np.full_like(earliest, -1))
    first = np.r_[0, np.cumsum(np.bincount(block, minlength=len(earliest)))].astype(np.int32)
    clashes = Clashes(first, other[np.argsort(block, kind="stable")])
    return replace(case, rules=rules._replace(earliest=earliest, clashes=clashes))


def clashing(clashes: Clashes, chosen: Flags) -> Flags:
    """The blocks that stay in the ground if these are mined."""
    barred = np.zeros(len(chosen), bool)
    if len(clashes.other):
        barred[clashes.other[np.repeat(chosen, np.diff(clashes.first))]] = True
    return barred


def _pairs(case: Case, name: str, pillar: Pillar, file: str) -> Integers:
    """[own block and the other mine's, pair], numbered across mines."""

    def refusal(message: str) -> InputError:
        return InputError(Fault(file, message, place=f"mines.{name}.{Pillar.key}"))

    mine, material = case.complex.mines[name], case.optimization.rock[name].material
    if pillar.materials:
        listed = np.isin(list(mine.materials), pillar.materials)
        unseen = [case.validation.rock[name].material] if case.validation else []
        if any((listed[each] != listed[material[:, :1]]).any() for each in (material, *unseen)):
            raise refusal(
                "These materials differ by simulation, so the pillar would too. Leave out `materials`."
            )
    own, reach = np.flatnonzero(pillar.binds(list(mine.materials), material[:, 0])), pillar.reach
    ours, theirs = KDTree(case.deposits[name].centres[own]), KDTree(case.deposits[pillar.mine].centres)
    if (count := ours.count_neighbors(theirs, reach)) > MOST_PAIRS:
        raise refusal(
            f"{count:,} pairs of blocks lie within this distance, and the limit is {MOST_PAIRS:,}. "
            "Use larger blocks (`reblock`), or name fewer `materials`."
        )
    near = ours.sparse_distance_matrix(theirs, reach, output_type="ndarray")
    sizes = [len(each.centres) for each in case.deposits.values()]
    start = dict(zip(case.deposits, np.cumsum([0, *sizes]), strict=False))
    pairs = np.array([own[near["i"]] + start[name], near["j"] + start[pillar.mine]], np.int32)
    for at in np.flatnonzero((case.rules.latest[pairs] < case.complex.periods).all(axis=0))[:1]:
        first, second = case.deposits[name].numbers[own], case.deposits[pillar.mine].numbers
        raise refusal(
            f"Block {first[near['i'][at]]} lies in the pillar of block {second[near['j'][at]]} of "
            f"{pillar.mine}, and both must be mined."
        )
    return pairs
