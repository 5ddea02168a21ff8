"""How far a plan can be from the best one."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lodeplan.base.arrays import Floats
from lodeplan.report.notation import Notation


class Ceiling(NamedTuple):
    """On the objective in the optimization scenarios."""

    value: float
    proved: bool  # or else it is an estimate
    settled: bool  # more time would hardly lower it
    ignores: tuple[str, ...]
    keeps: tuple[str, ...]  # as the plan has them, so another plan may earn more
    shadow_prices: Mapping[tuple[str, str, str], Floats]  # by `Bound.key`: [period], discounted

    def summary(self) -> dict[str, Any]:
        prices = [
            {"location": location, "quantity": quantity, "side": side, "by_period": own.tolist()}
            for (location, quantity, side), own in self.shadow_prices.items()
        ]
        return self._asdict() | {
            "ignores": list(self.ignores),
            "keeps": list(self.keeps),
            "shadow_prices": prices,
        }


def describe_ceiling(summary: Mapping[str, Any]) -> Iterator[str]:
    if not (ceiling := summary.get("ceiling")):
        return
    if not ceiling["ignores"]:
        yield "That is the proved optimum."
        return
    money, value, objective = Notation.stored(summary).money, ceiling["value"], summary["objective"]
    gap = money(value - objective)
    if objective > 0:
        share = (value - objective) / value
        gap = f"{100 * share:.1f} %" if share >= 0.001 else "less than 0.1 %"
    kind = "a proved ceiling" if ceiling["proved"] else "an estimated ceiling"
    kept = f" for this plan's {_listed(ceiling['keeps'])}" if ceiling["keeps"] else ""
    yield (
        f"In optimization, the objective is {gap} below {kind} of {money(value)}{kept}, which ignores "
        f"{_listed(ceiling['ignores'])}"
        f"{'' if ceiling['settled'] else ', and which a longer run would lower'}."
    )


def _listed(words: list[str]) -> str:
    return ", ".join(words[:-1]) + " and " * (len(words) > 1) + words[-1]
