"""What the shells show, as sentences, tables and a file by block."""

from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.base.errors import LodeplanError
from lodeplan.base.numbers import counted, number, percent
from lodeplan.io.tables import writing
from lodeplan.model.case import Case
from lodeplan.model.complex import MASS_PER_GRADE
from lodeplan.report.content import Column, Table
from lodeplan.report.mines.rows import is_gslib, write_rows_with
from lodeplan.report.mines.walls import wall_warnings
from lodeplan.report.names import mine_folders
from lodeplan.report.notation import Notation
from lodeplan.studies.pit_shells.best_and_worst import best_and_worst
from lodeplan.studies.pit_shells.nesting import Shells
from lodeplan.studies.pit_shells.pictures import mine_pictures, pit_by_pit
from lodeplan.studies.study import Findings, Write

LIKELY, UNLIKELY = 0.9, 0.1
LEFT_OUT = (
    "These values rank pits, and are no NPV. Each block takes its best destination in each simulation, at "
    "mean prices and at the recoveries of a usual blend. Left out are fixed costs, capital, purchases, "
    "closure, tax, penalties, blending, the gain from stockpiles and cut-offs, and the mining width."
)

Pit = Mapping[str, Any]


def findings_of(case: Case, shells: Shells) -> Findings:
    notation, pits = Notation.of(case.complex), list(_pits(case, shells))
    table = _table(case, shells, pits)
    uncertain = any(totals.shape[1] > 1 for totals in shells.by_simulation.values())
    tables, charts = {"shells": table}, {"pit-by-pit": pit_by_pit(pits, table, notation)}
    if uncertain:
        tables |= {"probability": _probabilities(shells), "simulations": _simulations(shells)}
    files: dict[str, Write] = {}
    for name, folder in mine_folders(case.complex.mines).items():
        if name in shells.rows:
            charts |= mine_pictures(case, shells, name, folder.partition("/")[2])
            files |= _files(case, shells, name, folder)
    return Findings(
        title="Pit shells",
        headline=[*_of_pits(shells, pits, notation), *(_of_chances(shells) if uncertain else ()), LEFT_OUT],
        figures={"mines": list(shells.rows), "ultimate": shells.ultimate, "shells": pits},
        tables=tables,
        charts=charts,
        files=files,
        warnings=list(_warnings(case, shells, pits, uncertain)),
    )


def _pits(case: Case, shells: Shells) -> Iterator[Pit]:
    amounts, units = shells.amounts, case.complex.attributes
    for at, (best, worst) in enumerate(best_and_worst(case, shells)):
        pit = shells.pit(at + 1)
        tonnes, (ore, *masses) = float(amounts.tonnes[pit].sum()), amounts.ore[:, pit].sum(axis=1).tolist()
        yield {
            "shell": at + 1,
            "revenue_factor": shells.factors[at],
            "blocks": int(pit.sum()),
            "tonnes": tonnes,
            "ore": ore,
            "waste": max(tonnes - ore, 0),
            "strip_ratio": max(tonnes - ore, 0) / ore if ore else None,
            "grades": {
                name: mass / ore / MASS_PER_GRADE[unit] if ore else None
                for (name, unit), mass in zip(units.items(), masses, strict=True)
                if unit in MASS_PER_GRADE
            },
            "value": float(amounts.value[pit].sum()),
            "best_case": best.value,
            "worst_case": worst.value,
            "life": best.life,
        }


def _of_pits(shells: Shells, pits: Sequence[Pit], notation: Notation) -> Iterator[str]:
    own = pits[shells.ultimate - 1]
    if not own["blocks"]:
        yield "No pit pays at the whole revenue, so the ultimate pit is empty."
        return
    yield (
        f"The ultimate pit is shell {own['shell']}, at revenue factor 1. It holds {_tonnes(own['ore'])} of "
        f"ore and {_tonnes(own['waste'])} of waste, and its blocks are worth {notation.money(own['value'])}."
    )
    best, worst = (
        f"shell {pit['shell']} (revenue factor {pit['revenue_factor']:g}) with {notation.money(pit[key])}"
        for key in ("best_case", "worst_case")
        for pit in [max(pits, key=itemgetter(key))]
    )
    yield f"Discounted, the best case peaks at {best}, and the worst case at {worst}."


def _of_chances(shells: Shells) -> Iterator[str]:
    likely, possible = (
        shells.amounts.tonnes[shells.probability >= least].sum() for least in (LIKELY, UNLIKELY)
    )
    yield (
        f"{_tonnes(likely)} of rock lie in the ultimate pit in at least {percent(LIKELY)} of the "
        f"simulations, and {_tonnes(possible)} in at least {percent(UNLIKELY)}."
    )


def _tonnes(value: float) -> str:
    return f"{number(value / 1e6)} Mt" if value >= 1e6 else f"{number(value)} t"


def _warnings(case: Case, shells: Shells, pits: Sequence[Pit], uncertain: bool) -> Iterator[str]:
    complex = case.complex
    if others := [name for name in complex.mines if name not in shells.rows]:
        yield f"These mines are left out, with what they earn and the capacity they use: {', '.join(others)}."
    if any(mine.pillar for mine in complex.mines.values()):
        yield "The pillar is left out, so the shells take no account of what another mine would lose to them."
    if not uncertain:
        yield "There is only one simulation, so each block's probability is 0 or 1."
    if not shells.capacities:
        yield "No target has a `max` that limits the rate, so each pit is mined in one period in both cases."
    elif (life := pits[shells.ultimate - 1]["life"]) is None:
        yield "The capacities never let the ultimate pit end. Both cases count only what is mined."
    elif life > complex.periods:
        yield (
            f"The ultimate pit takes {counted(life, 'period')}, and the definition has {complex.periods}. "
            "The best and the worst case go on at the last period's capacities."
        )
    for name, rows in shells.rows.items():
        mined = shells.pit(shells.ultimate)[rows].astype(int)
        for warning in wall_warnings(name, complex.mines[name], case.deposits[name], mined):
            yield warning.replace("first in period 1 at", "such as")


def _table(case: Case, shells: Shells, pits: Sequence[Pit]) -> Table:
    units = case.complex.attributes
    columns = [
        *(Column("Shell", "count"), Column("Revenue factor"), Column("Blocks", "count")),
        *(Column("Ore (t)", "count"), Column("Waste (t)", "count"), Column("Strip ratio")),
        *(Column(f"{name} ({units[name].replace('per_tonne', 'per t')})") for name in pits[0]["grades"]),
        *(Column(title, "money") for title in ("Undiscounted", "Best case", "Worst case")),
        Column("Life", "count"),
    ]
    rows = [
        (
            *(pit[key] for key in ("shell", "revenue_factor", "blocks", "ore", "waste", "strip_ratio")),
            *pit["grades"].values(),
            *(pit[key] for key in ("value", "best_case", "worst_case", "life")),
        )
        for pit in pits
    ]
    note = (
        "Each pit holds the smaller ones, and is valued at the whole revenue. Ore is what earns revenue at "
        "its best destination. The best case mines shell by shell, and the worst bench by bench. Life is in "
        "periods, in the best case."
    )
    if shells.capacities:
        note += f" A period ends when one of these is full: {', '.join(shells.capacities)}."
        note += " All that may be bought is in service as early as it can be." * bool(
            case.complex.investments
        )
    return Table("Pit by pit", columns, rows, note)


def _probabilities(shells: Shells) -> Table:
    columns = [Column("Probability at least", "share")]
    columns += [Column(title, "count") for title in ("Blocks", "Ore (t)", "Rock (t)")]
    amounts = shells.amounts
    rows = [
        (
            least,
            int(pit.sum()),
            *(float(each[pit].sum()) for each in (amounts.ore[0], amounts.tonnes, amounts.value)),
        )
        for least in (1, LIKELY, 0.75, 0.5, 0.25, UNLIKELY)
        for pit in [shells.probability >= least]
    ]
    note = (
        "The blocks that reach a probability make a pit that stands. Figures are means over the simulations."
    )
    return Table("Pits by probability", [*columns, Column("Undiscounted", "money")], rows, note)


def _simulations(shells: Shells) -> Table:
    columns = [Column("Mine", "text"), Column("Percentile", "text"), Column("Undiscounted", "money")]
    rows = [
        (name, f"P{level}", *np.percentile(totals, level, axis=1).tolist())
        for name, totals in shells.by_simulation.items()
        for level in (10, 50, 90)
    ]
    note = "Each simulation has a pit of its own here, as if its grades were known. No one pit can earn that."
    columns += [Column("Rock (t)", "count"), Column("Ore (t)", "count")]
    return Table("The ultimate pit of each simulation", columns, rows, note)


def _files(case: Case, shells: Shells, name: str, folder: str) -> dict[str, Write]:
    deposit, rows = case.deposits[name], shells.rows[name]
    added = {"shell": shells.shell[rows], "probability": shells.probability[rows].round(4)}
    factor = np.array([np.nan, *shells.factors])[shells.shell[rows]]
    header = ("block", "x", "y", "z", *added, "revenue_factor", "value")
    part = (deposit.numbers, *deposit.centres.T, *added.values(), factor, shells.amounts.value[rows].round(2))
    source, first = deposit.sources[0], case.complex.mines[name].block_model

    def write_model(path: Path) -> None:
        if not all(file.unchanged for file in case.inputs if file.name == first):
            raise LodeplanError(
                f"{first} has changed since it was read, so the shells no longer fit its rows."
            )
        write_rows_with(source, path, added, "pit")

    return {
        f"{folder}/shells.csv": writing.Table(header, [part]).write,
        f"{folder}/with_shells.{'gslib' if is_gslib(source) else 'csv'}": write_model,
    }
