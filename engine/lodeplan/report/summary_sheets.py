"""The tables that need only a summary. The service makes these for early runs, so this loads no numba."""

from collections.abc import Mapping
from typing import Any

from lodeplan.report.document import Cell, Column, Table

Summary = Mapping[str, Any]


def value(summary: Summary) -> Table:
    rows: list[list[Cell]] = []
    for name, figures in {"Validation": summary.get("validation"), "Optimization": summary}.items():
        if figures:
            rows.append([name, figures["scenarios"], *_amounts(figures)])
        if figures and (blind := figures.get("without_foresight")):
            missed = "" if blind["meets_hard_targets"] else ", missing a hard target"
            rows.append([f"{name}, without foresight{missed}", figures["scenarios"], *_amounts(blind)])
    if forecast := summary.get("forecast"):
        promised = [forecast["npv"], None, None, None, forecast["penalty"], forecast["objective"]]
        rows.append(["Forecast on the estimated model", 1, *promised])
    titles = ("Mean NPV", "P10", "P50", "P90", "Penalties", "Objective")
    columns = [
        Column("Basis", "text"),
        Column("Scenarios", "count"),
        *(Column(title, "money") for title in titles),
    ]
    note = "The objective is the NPV less the penalties for missed targets."
    if "without_foresight" in summary:
        note += " Without foresight, stockpiles and products follow one rule that sees only the past."
    return Table("Value", columns, rows, note)


def _amounts(figures: Summary) -> list[float]:
    npv = [figures["npv"][key] for key in ("mean", "p10", "p50", "p90")]
    return [*npv, round(npv[0] - figures["objective"], 2), figures["objective"]]


def mines(summary: Summary) -> Table:
    titles = {"blocks": "Blocks", "blocks_mined": "Blocks mined", "last_period": "Last period"}
    counts = [Column(title, "count") for title in titles.values()]
    rows = [[name, *map(mine.get, [*titles, "in_patches"])] for name, mine in summary["mines"].items()]
    return Table(
        "What is mined", [Column("Mine", "text"), *counts, Column("At the mining width", "share")], rows
    )


def pushbacks(summary: Summary) -> Table:
    """Only the sequential method has any."""
    titles = {"tonnes": "Tonnes", "first_period": "First period", "last_period": "Last period"}
    rows = [
        [name, number, *map(pushback.get, titles)]
        for name, pit in summary.get("method_details", {}).get("pits", {}).items()
        for number, pushback in enumerate(pit["pushbacks"], 1)
    ]
    counts = [Column(title, "count") for title in ("Pushback", *titles.values())]
    return Table("Pushbacks", [Column("Mine", "text"), *counts], rows)


def record(summary: Summary) -> Table:
    settings = {"version": summary["version"], **summary["options"], **summary.get("method_details", {})}
    rows = [
        [key.replace("_", " ").capitalize(), str(given)]
        for key, given in settings.items()
        if given is not None and key != "pits"
    ]
    rows += [["Stopped early", "yes"]] * summary["stopped_early"]
    rows += [[f"SHA-256 of {file['name']}", file["sha256"]] for file in summary["inputs"]]
    return Table("Settings and inputs", [Column("Item", "text"), Column("Value", "text")], rows)
