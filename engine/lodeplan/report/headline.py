"""The answer in plain words, from a summary."""

from collections.abc import Iterator, Mapping
from typing import Any

from lodeplan.base.numbers import counted, money, number, percent

Summary = Mapping[str, Any]
_MOST_TARGETS = 3


def headline(summary: Summary) -> list[str]:
    return [*_worth(summary), *_broken(summary), _life(summary), *_targets(summary["targets"])]


def _worth(summary: Summary) -> Iterator[str]:
    figures = summary.get("validation", summary)
    npv = figures["npv"]
    spread = f", and 8 scenarios in 10 lie between {money(npv['p10'])} (P10) and {money(npv['p90'])} (P90)"
    worth = f"a mean NPV of {money(npv['mean'])}{spread * (money(npv['p10']) != money(npv['p90']))}"
    if "validation" in summary:
        yield f"On simulations kept aside for validation, the plan has {worth}."
    else:
        yield f"The plan has {worth}."
        yield "It is not validated: no simulations were kept aside to test it, so this may be optimistic."
    if forecast := summary.get("forecast"):
        yield f"On the estimated model it promised an NPV of {money(forecast['npv'])}."
    if figures["penalty"] >= 0.005:
        yield (
            f"Missed targets are charged {money(figures['penalty'])} in penalties, "
            f"which leaves an objective of {money(figures['objective'])}."
        )


def _broken(summary: Summary) -> Iterator[str]:
    if broken := summary.get("broken_rules"):
        counts = ", ".join(f"{rule} ({counted(count, 'time')})" for rule, count in broken.items())
        yield f"The schedule breaks these mining rules: {counts}."


def _life(summary: Summary) -> str:
    if not summary["mine_life"]:
        return "Nothing is mined."
    return f"Mining ends in period {summary['mine_life']:,} of {summary['periods']:,}."


def _targets(targets: list[Summary]) -> Iterator[str]:
    missed = [target for target in targets if target["chance_met"] < 1]
    if targets and not missed:
        yield "Every target is met in every scenario and period."
    for target in missed[:_MOST_TARGETS]:
        unit = "percentage points" if target["unit"] == "%" else target["unit"]
        miss = f"{number(target['mean_miss'])} {unit}".strip()
        yield (
            f"The target for {target['quantity']} at {target['location']} is met "
            f"{percent(target['chance_met'])} of the time, and an average miss is {miss}. "
            f"In period {target['worst_period']}, the worst, {percent(target['chance_met_then'])} of "
            "scenarios meet it."
        )
    if more := len(missed[_MOST_TARGETS:]):
        yield f"{counted(more, 'other target')} {'is' if more == 1 else 'are'} also missed at times."
