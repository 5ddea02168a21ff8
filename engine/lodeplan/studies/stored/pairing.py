"""Whether two runs can be compared scenario by scenario."""

import numpy as np

from lodeplan.studies.stored.entrant import Entrant


def why_unpaired(one: Entrant, other: Entrant) -> str | None:
    """Equal numbers are not enough: simulation 3 of one block model has nothing to do with another's."""
    if one.result.simulations != other.result.simulations:
        return "only one of them has validation simulations"
    ours, theirs = one.result.picks, other.result.picks
    if ours.keys() != theirs.keys():
        return "they draw on different mines or parameter files"
    if changed := [each for each in ours if one.inputs.content_of(each) != other.inputs.content_of(each)]:
        return f"the simulations of {' and '.join(changed)} come from different files"
    if not all(np.array_equal(ours[each], theirs[each]) for each in ours):
        return "they were judged on different scenarios"
    if not (one.result.has_values and other.result.has_values):
        return "an earlier version of Lodeplan did not keep each scenario's NPV"
    return None
