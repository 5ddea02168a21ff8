"""What each of several plans buys, and when it closes."""

from collections.abc import Sequence

from lodeplan.report.content import Column, Table
from lodeplan.report.notation import Notation
from lodeplan.studies.run import FinishedRun


def decisions_table(runs: Sequence[FinishedRun]) -> Table:
    """It has no rows unless some run has investments or closure."""
    rows: list[tuple[str, ...]] = []
    if any("last_period" in each.summary for each in runs):
        rows.append(("Closes in", *map(_closing, runs)))
    for name in dict.fromkeys(name for each in runs for name in each.summary.get("purchases", ())):
        bought = [each.summary.get("purchases", {}).get(name) for each in runs]
        rows.append((f"Purchases of {name}", *map(_bought, bought, (each.notation for each in runs))))
    columns = [Column(title, "text") for title in ("Decision", *(each.run.label for each in runs))]
    return Table("Purchases and closure", columns, rows)


def _closing(done: FinishedRun) -> str:
    last = done.summary.get("last_period")
    return done.notation.period(last) if last else "not defined"


def _bought(counts: Sequence[int] | None, notation: Notation) -> str:
    if counts is None:
        return "not defined"
    lots = [
        f"{count:,} in {notation.year(period) or notation.period(period)}"
        for period, count in enumerate(counts, 1)
        if count
    ]
    return f"{sum(counts):,}: {', '.join(lots)}" if len(lots) > 1 else "".join(lots) or "none"
