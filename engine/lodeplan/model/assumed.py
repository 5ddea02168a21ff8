"""Assumed uncertainty: simulations that are made up around an estimated model."""

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import Complex
from lodeplan.model.scenarios import leader_of

# The opening of the warning, by which pages and reports know it.
ASSUMED = "The uncertainty is assumed, and is no conditional simulation."
_DIGITS = 7  # of the estimate, to which simulations are rounded: a file then holds them exactly


def assumed_warning(mine: str) -> str:
    return (
        f"{ASSUMED} The simulations of {mine} vary around its estimated model by a spread that the "
        "definition gives, and know nothing of the drill holes. The risk shown is only as good as that guess."
    )


def sharing_fields(complex: Complex, mine: str) -> list[str]:
    """The mines that have this one's fields, itself among them. The first gives them its name and range."""
    leader = leader_of(complex, mine)
    if not complex.mines[leader].assume:
        return [mine]
    return [leader, *(name for name, each in complex.mines.items() if each.same_as == leader and each.assume)]


class Lognormal:
    """Values whose mean is the `estimate`, and whose coefficient of variation is `cv`. All are [block]."""

    def __init__(self, estimate: Floats, cv: Floats) -> None:
        self._estimate, self._sigma = estimate, np.sqrt(np.log1p(cv**2))
        magnitude = np.floor(np.log10(np.abs(estimate), out=np.zeros(len(estimate)), where=estimate != 0))
        self._scale = 10 ** np.clip(_DIGITS - 1 - magnitude, 0, 22)

    def at(self, field: Floats) -> Floats:
        values = self._estimate * np.exp(self._sigma * (field - self._sigma / 2))
        return np.where(self._sigma > 0, np.rint(values * self._scale) / self._scale, self._estimate)
