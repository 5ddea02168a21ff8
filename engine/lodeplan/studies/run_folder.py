"""A finished run, as its result folder tells it."""

import csv
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.report.risk import RiskRow, read_risk
from lodeplan.studies.run import Run

Flow = tuple[str, str]  # location and quantity


@dataclass(frozen=True)
class Finished:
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

    @property
    def has_values(self) -> bool:
        """An early result has none."""
        return self._quoted("values.csv").exists()

    @cached_property
    def values(self) -> dict[str, Floats]:
        """`npv` and `objective`: [scenario]."""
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
