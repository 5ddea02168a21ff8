"""The decisions of a plan, in the terms of the result files."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lodeplan.arrays import Floats, Integers
from lodeplan.problem.inputs import InputFile


@dataclass(frozen=True)
class Groups:
    attributes: tuple[str, ...]
    centres: Floats  # [group, attribute]
    scales: Floats  # [attribute]

    def nearest(self, values: Mapping[str, Floats]) -> Integers:
        """The group of each entry of `values`, whose arrays have one shape. A tie goes to the first."""
        shape = values[self.attributes[0]].shape
        least, group = np.full(shape, np.inf), np.zeros(shape, np.int32)
        for number, centre in enumerate(self.centres):
            axes = zip(self.attributes, centre, self.scales, strict=True)
            distance = sum(((values[name] - at) / scale) ** 2 for name, at, scale in axes)
            group[distance < least] = number
            least = np.minimum(least, distance)
        return group


@dataclass(frozen=True, kw_only=True)
class MinePlan:
    """Destinations are positions in the material's `to`."""

    period: Integers  # [block], from 1; 0 is not mined
    destination: Integers  # [block]; -1 unless the block's material has `groups: blocks`
    groups: Mapping[str, Groups]  # by material; none for one destination or `groups: blocks`
    policy: Mapping[str, Integers]  # by material, for those in `groups`: [group, period]


Plan = Mapping[str, MinePlan]  # by mine

# (from, product, to): the share [period, scenario], for each arc of a stockpile or of a product with several.
Streams = Mapping[tuple[str, str, str], Floats]


@dataclass(frozen=True, kw_only=True)
class ExistingPlan:
    """What `lodeplan.read_plan` gives. A material has no groups or policy where the files give none."""

    name: str
    mines: Plan
    streams: Streams | None = None  # a result's own, if they suit the optimization scenarios
    inputs: tuple[InputFile, ...] = ()  # the files that it was read from
    warnings: tuple[str, ...] = ()
