"""The decisions of a plan, in the terms of the result files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.complex import Complex
from lodeplan.model.inputs import InputFile

SHARE_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Groups:
    attributes: tuple[str, ...]
    centres: Floats  # [group, attribute]
    scales: Floats  # [attribute]

    @property
    def count(self) -> int:
        return len(self.centres)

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
    groups: Mapping[str, Groups]  # by material; none for one destination, `groups: blocks` or cut-offs
    policy: Mapping[str, Integers]  # by material, for those in `groups`: [group, period]
    # By material with `cutoff_on`: [period, each destination but the last]. Infinity sends nothing.
    cutoffs: Mapping[str, Floats] = field(default_factory=dict)
    phase: Integers | None = None  # [block], from 1; 0 is outside all phases. None without phases


# (from, product, to): the share [period, scenario], for each arc of a stockpile or of a product with several.
Streams = Mapping[tuple[str, str, str], Floats]
Purchases = Mapping[str, Floats]  # by investment: how many are bought [period]


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Mapping[str, MinePlan]):
    """Every decision. `plan[name]` is a mine's own. `io/plans/decisions.py` writes and reads each field."""

    mines: Mapping[str, MinePlan]
    streams: Streams | None = None  # in the optimization scenarios; None if they are still to be chosen
    purchases: Purchases | None = None  # None without investments, or if they are still to be chosen
    last_period: int | None = None  # the same, of closure. What is by period ends with it

    def __getitem__(self, mine: str) -> MinePlan:
        return self.mines[mine]

    def __iter__(self) -> Iterator[str]:
        return iter(self.mines)

    def __len__(self) -> int:
        return len(self.mines)


@dataclass(frozen=True, kw_only=True, eq=False)
class ExistingPlan(Plan):
    """What `lodeplan.read_plan` gives. A material has no groups or policy where the files give none."""

    name: str
    inputs: tuple[InputFile, ...] = ()  # the files that it was read from
    warnings: tuple[str, ...] = ()


def choices(complex: Complex) -> Iterator[list[tuple[str, str, str]]]:
    """The arcs of each outlet that has a choice: a stockpile, which may keep, or a product with several."""
    for name in complex.flow_order():
        for product, outlet in complex.outlets(name).items():
            if name in complex.stockpiles or len(outlet.to) > 1:
                yield [(name, product, to) for to in outlet.to]


def all_shares(complex: Complex, count: int, streams: Streams) -> Streams:
    """The shares of every arc, once they are known to keep the rules."""
    shape = (complex.periods, count)
    shares: dict[tuple[str, str, str], Floats] = {}
    for name in complex.flow_order():
        for product, outlet in complex.outlets(name).items():
            may_keep = name in complex.stockpiles
            usual = np.full(shape, float(not may_keep and len(outlet.to) == 1))
            own = {(name, product, to): streams.get((name, product, to), usual) for to in outlet.to}
            for (*_, to), share in own.items():
                if share.shape != shape or not ((share >= 0) & (share <= 1)).all():
                    raise ValueError(f"{name} to {to} needs a share from 0 to 1 for each period and scenario")
            excess = np.sum(list(own.values()), axis=0) - 1
            if (wrong := (excess if may_keep else np.abs(excess)) > SHARE_TOLERANCE).any():
                period, scenario = np.argwhere(wrong)[0]
                total = f"{excess[period, scenario] + 1:.9g} in period {period + 1}, scenario {scenario + 1}"
                raise ValueError(f"the shares of {f'{name} {product}'.strip()} add up to {total}")
            shares |= own
    if unknown := streams.keys() - shares.keys():
        raise ValueError(f"there is no arc {min(unknown)}")
    return shares
