"""The settings of the study of pit shells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex
from lodeplan.studies.run import Run
from lodeplan.studies.study import Faults, Findings, Study, is_number, list_faults, setting

FACTORS = (*(step / 20 for step in range(2, 21)), 1.1, 1.2)
MOST_FACTOR = 5


@dataclass(frozen=True, kw_only=True)
class PitShells(Study):
    """Find nested pits by revenue factor, and how likely each block is to lie in the pit."""

    kind = "shells"
    searches = False
    factors: Sequence[float] = setting(
        "the revenue factors; 1 is always among them (default: 0.1 to 1 by 0.05, 1.1 and 1.2)", FACTORS
    )

    def faults(self) -> Faults:
        what = f"numbers above 0 and up to {MOST_FACTOR}, such as 0.8 for 80 % of the revenue"
        yield from list_faults(
            "factors", self.factors, lambda each: is_number(each) and 0 < each <= MOST_FACTOR, what, least=1
        )

    def runs(self, complex: Complex) -> list[Run]:
        if not pits_of(complex):
            message = "shells need a mine with a `slope` or a `precedence` file, and no `fixed_period`"
            raise InputError(Fault("", message, place="mines"))
        return []

    def examine(self, case: Case, report: Callable[[str, float], None]) -> Findings:
        from lodeplan.studies.pit_shells.findings import findings_of  # these load numba
        from lodeplan.studies.pit_shells.nesting import find_shells

        return findings_of(case, find_shells(case, pits_of(case.complex), sorted({*self.factors, 1}), report))


def pits_of(complex: Complex) -> list[str]:
    """The mines with a slope. If there is none, a precedence file stands for one."""
    free = {name: mine for name, mine in complex.mines.items() if not mine.fixed_period}
    return [name for name in free if free[name].slope] or [name for name in free if free[name].precedence]
