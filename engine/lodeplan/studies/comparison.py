"""The methods side by side: what each plan earns on the same simulations, and how sure the gains are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted, percent
from lodeplan.base.options import METHODS, Options
from lodeplan.model.complex import Complex
from lodeplan.report.content import Column, Table
from lodeplan.studies.assumed_spread import MOST_SPREAD, SPREADS, runs_at, spread_findings
from lodeplan.studies.charts import side_by_side_charts
from lodeplan.studies.decisions import decisions_table
from lodeplan.studies.paired import MEASURES, after_what, difference, differences_table
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Faults, Findings, Study, is_number, list_faults, setting


@dataclass(frozen=True, kw_only=True)
class Comparison(Study):
    """Set the stochastic plan beside the conventional ones."""

    kind = "compare"
    takes_method = False
    methods: Sequence[str] = setting(
        f"those to compare, in equal time (default: {' '.join(METHODS)})", METHODS
    )
    spreads: Sequence[float] | None = setting(
        "with `assume`, the multiples of the assumed spread; 1 is always among them (default: 0.5 1 2)", None
    )

    def runs(self, complex: Complex) -> list[Run]:
        chosen = [method for method in METHODS if method in self.methods]
        runs = [Run(name=each, options=replace(self.options, method=each), extras=True) for each in chosen]
        if any(mine.assume for mine in complex.mines.values()):
            others = sorted(set(self.spreads or SPREADS) - {1})
            return runs + [run for spread in others for run in runs_at(spread, runs)]
        if self.spreads:
            raise InputError(
                Fault("", "no mine has `assume`, so there is no spread to scale", place="spreads")
            )
        return runs

    def faults(self) -> Faults:
        yield from list_faults("methods", self.methods, METHODS.__contains__, ", ".join(METHODS), least=2)
        if self.spreads is not None:
            what = f"numbers from 0.01 to {MOST_SPREAD}, such as 2 for twice the spread"
            yield from list_faults(
                "spreads", self.spreads, lambda each: is_number(each) and 0.01 <= each <= MOST_SPREAD, what, 1
            )
        if self.options.method != Options.method:
            yield "method", "a comparison takes `methods`"

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
        as_defined = [each for each in runs if not each.run.change]
        if not runs[0].notation.assumed:
            return self._of_methods(as_defined)
        by_spread = spread_findings(runs)
        if not as_defined:
            return by_spread
        own = self._of_methods(as_defined)
        return replace(
            own,
            headline=[*by_spread.headline, *own.headline],
            figures={**own.figures, **by_spread.figures},
            tables={**by_spread.tables, **own.tables},
            charts={**by_spread.charts, **own.charts},
        )

    def _of_methods(self, runs: Sequence[FinishedRun]) -> Findings:
        methods, money = {each.run.name: _method(each) for each in runs}, runs[0].notation.money
        pairs = {
            (plan.run.name, baseline.run.name): {
                measure: difference(plan, baseline, measure) for measure in MEASURES
            }
            for plan, baseline in combinations(runs, 2)
        }
        best = max(methods, key=lambda name: methods[name]["objective"])
        where = f"{counted(runs[0].figures['scenarios'], runs[0].simulations + ' scenario')}"
        rank = "the best" if len(runs) > 1 else "the only"
        headline = [
            f"Over {where}, the {best} plan has {rank} objective: {money(methods[best]['objective'])}."
        ]
        headline += [
            f"Against the {baseline} plan, the {plan} plan's mean NPV is {by['npv'].words(money)}. "
            f"{after_what(runs)}, its objective is {by['objective'].words(money)}."
            for (plan, baseline), by in pairs.items()
        ]
        headline += [
            f"The {name} plan promised an NPV of {money(own['forecast']['npv'])} on the estimated model, "
            f"and delivers {money(own['npv']['mean'])}."
            for name, own in methods.items()
            if own["forecast"]
        ]
        headline += [
            f"The {name} plan's weakest target is {target['quantity']} at {target['location']}, "
            f"met {percent(target['chance_met'])} of the time."
            for name, own in methods.items()
            for target in own["targets"][:1]
            if target["chance_met"] < 1
        ]
        differences = [
            {"plan": plan, "baseline": baseline, "measure": measure, **found._asdict()}
            for (plan, baseline), by in pairs.items()
            for measure, found in by.items()
        ]
        tables = {
            "methods": _methods(methods),
            "differences": differences_table(differences),
            "decisions": decisions_table(runs),
            "targets": targets_table({name: own["targets"] for name, own in methods.items()}),
        }
        return Findings(
            title="The methods compared",
            headline=headline,
            figures={"best": best, "methods": methods, "differences": differences},
            tables=tables,
            charts=side_by_side_charts(runs),
        )


def _method(done: FinishedRun) -> dict[str, Any]:
    patches = [mine["in_patches"] for mine in done.summary["mines"].values() if "in_patches" in mine]
    return {
        **{key: done.figures[key] for key in ("objective", "npv", "penalty")},
        **{key: done.summary.get(key) for key in ("forecast", "mine_life", "targets")},
        **done.decisions,
        "in_patches": min(patches, default=None),
    }


def _methods(methods: dict[str, dict[str, Any]]) -> Table:
    titles = "Objective", "Mean NPV", "NPV P10", "NPV P50", "NPV P90", "Penalties", "Promised NPV"
    columns = [Column("Method", "text"), *(Column(title, "money") for title in titles)]
    rows = [
        (
            name,
            own["objective"],
            *(own["npv"][key] for key in ("mean", "p10", "p50", "p90")),
            own["penalty"],
            own["forecast"] and own["forecast"]["npv"],
            own["mine_life"],
            own["in_patches"],
        )
        for name, own in methods.items()
    ]
    note = "Mine life is the last period of mining. With several mines, the least share in patches is shown."
    return Table(
        "Methods", [*columns, Column("Mine life", "count"), Column("In patches", "share")], rows, note
    )


def targets_table(plans: dict[str, list[dict[str, Any]]]) -> Table:
    """`plans` has each one's `targets`, from its summary."""
    met = [
        {(target["location"], target["quantity"]): target["chance_met"] for target in targets}
        for targets in plans.values()
    ]
    columns = [
        Column("Location", "text"),
        Column("Quantity", "text"),
        *(Column(name, "share") for name in plans),
    ]
    rows = [(*target, *(own.get(target) for own in met)) for target in sorted(set().union(*met))]
    return Table(
        "Chance of meeting each target", columns, rows, "The share of scenario-periods in which it is met."
    )
