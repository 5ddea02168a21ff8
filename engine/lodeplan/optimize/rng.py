"""Random numbers for kernels: SplitMix64, whose whole state is one number that a thread owns."""

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.compiled import inlined

Rng = NDArray[np.uint64]


def new_rng(rng: np.random.Generator) -> Rng:
    """Wide, so that two threads share no cache line."""
    return rng.integers(2**63, size=16, dtype=np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """From 0 up to, but not including, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)
