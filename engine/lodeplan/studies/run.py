"""One run of a study: as plain data that can be sent to another machine, and as its folder tells it."""

import csv
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.numbers import counted
from lodeplan.base.options import Options
from lodeplan.model.change import Change
from lodeplan.model.definition.finance import Downside
from lodeplan.report.broken_limits import describe_limits
from lodeplan.report.notation import Notation
from lodeplan.report.risk import Flow, RiskRow, read_risk

GIVEN = "given"  # in `Run.keeps`: the plan that came with the study


@dataclass(frozen=True, kw_only=True)
class Run:
    name: str  # safe as a folder's name and in a URL
    options: Options
    keeps: str | None = None  # an earlier run, whose schedule and policy this one evaluates
    change: Change | None = None
    simulations: int | None = None  # it optimizes on only so many of each mine's, drawn by its seed
    downside: Downside | None = None  # in place of the definition's
    extras: bool = False  # whether its folder gets a report and the files for other programs

    @property
    def label(self) -> str:
        if self.simulations:
            return f"{counted(self.simulations, 'simulation')}, seed {self.options.seed}"
        if self.downside:
            return f"weight {self.downside.weight:g}"
        if self.change and self.name.startswith(f"{self.options.method}-spread"):
            return f"{self.options.method}, spread x {self.change.of(1):g}"
        return str(self.change or self.name)

    @property
    def altered(self) -> str:
        """What it changes in the definition's figures, if anything."""
        own = self.downside
        return (
            f"downside.weight = {own.weight:g}; downside.share = {own.share:g}"
            if own
            else str(self.change or "")
        )

    @property
    def departure(self) -> str | None:
        """A warning for its result. A case tells of its own `change`."""
        what = self.label if self.simulations else self.downside and self.altered
        return f"This run of a study departs from the definition: {what}." if what else None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> "Run":
        parts = {"options": Options, "change": Change, "downside": Downside}
        return Run(**{**data, **{key: kind(**data[key]) for key, kind in parts.items() if data.get(key)}})


@dataclass(frozen=True)
class FinishedRun:
    """Figures are those of validation, if the run has one."""

    run: Run
    folder: Path

    @cached_property
    def summary(self) -> Mapping[str, Any]:
        return dict(json.loads((self.folder / "summary.json").read_bytes()))

    @property
    def simulations(self) -> str:
        return "validation" if "validation" in self.summary else "optimization"

    @property
    def figures(self) -> Mapping[str, Any]:
        """`objective`, `npv`, `penalty` and `scenarios`."""
        return dict(self.summary.get("validation", self.summary))

    @cached_property
    def notation(self) -> Notation:
        return Notation.stored(self.summary)

    @property
    def basis(self) -> str:
        return self.notation.basis(self.simulations.capitalize(), self.figures["scenarios"])

    @property
    def downside(self) -> Downside | None:
        """That of its objective, unless it has no weight."""
        own = self.summary.get("downside")
        return Downside(share=own["share"], weight=own["weight"]) if own and own["weight"] else None

    @property
    def has_other_objective(self) -> bool:
        """Than its mean NPV."""
        return bool(abs(self.figures["objective"] - self.figures["npv"]["mean"]) >= 0.005)

    @property
    def decisions(self) -> dict[str, Any]:
        """`last_period` and `purchases`, where the definition leaves them to the plan."""
        return {key: self.summary[key] for key in ("last_period", "purchases") if key in self.summary}

    @property
    def breaks_hard_limits(self) -> bool:
        return bool(self.summary.get("broken_limits"))

    @property
    def caveats(self) -> list[str]:
        """What must be known before its figures are set beside another run's."""
        stopped = ["Its search was stopped early, so a longer one may earn more."]
        return describe_limits(self.summary) + stopped * bool(self.summary["stopped_early"])

    @property
    def has_values(self) -> bool:
        """An early result has none."""
        return self._quoted("values.csv").exists()

    @cached_property
    def values(self) -> dict[str, Floats]:
        """`npv`, and `objective`, which is that less the penalty: [scenario]."""
        rows = _rows(self._quoted("values.csv"))
        return {name: np.array([float(row[name]) for row in rows]) for name in ("npv", "objective")}

    @cached_property
    def picks(self) -> dict[str, Integers]:
        """By source, each scenario's simulation."""
        picks = defaultdict(list)
        for row in _rows(self._quoted("scenarios.csv")):
            picks[row["source"]].append(int(row["simulation"]))
        return {source: np.array(numbers) for source, numbers in picks.items()}

    @cached_property
    def risk(self) -> dict[Flow, list[RiskRow]]:
        return read_risk(self._quoted("risk.csv").read_text("utf-8"))

    @cached_property
    def forecast(self) -> dict[Flow, list[float]]:
        """By period, what the plan promised on the estimated model. Empty if it was not made on one."""
        values = defaultdict(list)
        for row in _rows(self.folder / "forecast.csv") if "forecast" in self.summary else ():
            values[row["location"], row["quantity"]].append(float(row["value"]))
        return dict(values)

    def _quoted(self, name: str) -> Path:
        return self.folder / "validation" / name if "validation" in self.summary else self.folder / name


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
