"""The risk profile of any quantity, from a result's files. The service draws these, so no numba is loaded."""

import csv
import io
from collections.abc import Callable, Mapping
from typing import Any

from lodeplan.model.definition.complex import STOCKPILE_PREFIXES
from lodeplan.report.figures.profile import Profile, profile_chart, profile_title
from lodeplan.report.figures.style import Figure
from lodeplan.report.risk_row import read_risk

Flow = tuple[str, str]  # a location and a quantity


class StoredProfiles:
    def __init__(self, summary: Mapping[str, Any], text_of: Callable[[str], str]) -> None:
        """`text_of` reads one of the result's files, by its path."""
        self.summary, self.text_of = summary, text_of
        self.rows = read_risk(text_of("validation/risk.csv" if "validation" in summary else "risk.csv"))

    def chart(self, flow: Flow) -> Figure:
        """The same figure as `flow_chart` makes from the result itself."""
        rows, spare = self.rows[flow], None
        shown = Profile("Optimization", self.summary["scenarios"], rows)
        if validation := self.summary.get("validation"):
            spare = Profile(shown.simulations, shown.scenarios, read_risk(self.text_of("risk.csv"))[flow])
            shown = Profile("Validation", validation["scenarios"], rows)
        title = profile_title(*flow, rows[0].unit, self._verb(flow[0]))
        return profile_chart(title, rows[0].unit, shown, spare, self._forecast(flow))

    def _verb(self, location: str) -> str:
        if location in self.summary["mines"]:
            return "mined"
        stockpile = all((location, f"{prefix}tonnes") in self.rows for prefix in STOCKPILE_PREFIXES)
        return "held" if stockpile else "received"

    def _forecast(self, flow: Flow) -> list[float] | None:
        if "forecast" not in self.summary:
            return None
        rows = csv.DictReader(io.StringIO(self.text_of("forecast.csv"), newline=""))
        return [float(row["value"]) for row in rows if (row["location"], row["quantity"]) == flow]
