"""The settings of one run."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real

from lodeplan.base.errors import Fault, InputError

DEFAULT_SECONDS = 60.0
MOST_THREADS = 64
METHODS = ("stochastic", "deterministic", "sequential")
DOWNSTREAM = ("auto", "de", "pso", "gradient", "annealing")
_WHOLE_NUMBERS = {"iterations": (1, 10**15), "seed": (0, 2**63 - 1), "threads": (1, MOST_THREADS)}


@dataclass(frozen=True, kw_only=True)
class Options:
    """With neither `seconds` nor `iterations` the search takes a minute. `threads` defaults to the cores."""

    seconds: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    method: str = "stochastic"
    downstream: str = "auto"

    def __post_init__(self) -> None:
        if faults := [Fault("", message, place=name) for name, message in self._faults()]:
            raise InputError(*faults)

    def _faults(self) -> Iterator[tuple[str, str]]:
        if self.seconds is not None:
            if not (isinstance(self.seconds, Real) and 0 < self.seconds < math.inf):
                yield "seconds", f"must be a number above 0, not {self.seconds!r}"
            if self.iterations is not None:
                yield "iterations", "give seconds or iterations, not both"
        for name, (least, most) in _WHOLE_NUMBERS.items():
            value = getattr(self, name)
            if value is None and name != "seed":
                continue
            if not (isinstance(value, Integral) and least <= int(value) <= most):
                yield name, f"must be a whole number from {least} to {most:,}, not {value!r}"
        for name, choices in ("method", METHODS), ("downstream", DOWNSTREAM):
            if (value := getattr(self, name)) not in choices:
                yield name, f"must be one of {', '.join(choices)}, not {value!r}"
