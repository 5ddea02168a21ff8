"""What a study found, and the files that hold it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lodeplan.report.content import Bullets, Section, Table
from lodeplan.report.figures.style import Figure
from lodeplan.report.page import write_page
from lodeplan.report.workbook import write_workbook

# Every name that it may write. study.json comes last, so that it marks a whole study.
PATTERNS = ("report.html", "study.xlsx", "tables/*.csv", "charts/*.json", "study.json")


@dataclass(frozen=True, kw_only=True)
class Messages:
    """What one kind of study makes of its runs. Tables and charts go by the names of their files."""

    title: str
    headline: Sequence[str]
    figures: Mapping[str, Any]  # for study.json
    tables: Mapping[str, Table]
    charts: Mapping[str, Figure]
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Conclusion:
    summary: Mapping[str, Any]  # what study.json holds
    findings: Messages

    def write(self, folder: Path) -> None:
        """Replaces any earlier conclusion in `folder`, once the new one is whole. Other files stay."""
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            self._write_new(Path(scratch))
            clear_conclusion(folder)
            for new in (path for pattern in PATTERNS for path in list(Path(scratch).glob(pattern))):
                path = folder / new.relative_to(scratch)
                path.parent.mkdir(exist_ok=True)
                new.replace(path)

    def _write_new(self, folder: Path) -> None:
        found = self.findings
        for inner in ("tables", "charts"):
            (folder / inner).mkdir()
        for name, table in found.tables.items():
            table.write_csv(folder / "tables" / f"{name}.csv")
        for name, chart in found.charts.items():
            (folder / "charts" / f"{name}.json").write_bytes(json.dumps(chart, allow_nan=False).encode())
        warnings = self.summary["warnings"]
        sections = [
            Section("The answer", [Bullets(found.headline)]),
            Section("Warnings", [Bullets(warnings)] if warnings else []),
            Section("Tables", list(found.tables.values())),
            Section("Charts", list(found.charts.values())),
        ]
        write_page(folder / "report.html", self.summary["name"], found.title, sections)
        write_workbook(folder / "study.xlsx", list(found.tables.values()))
        text = json.dumps(self.summary, indent=2, allow_nan=False)
        (folder / "study.json").write_bytes(f"{text}\n".encode())


def clear_conclusion(folder: Path) -> None:
    """Removes the files that the folder's study.json says are its own."""
    try:
        summary = json.loads((folder / "study.json").read_bytes())
        own = {"report", "study", *summary["tables"], *summary["charts"]}
    except (OSError, ValueError, KeyError, TypeError):
        return
    for path in [path for pattern in PATTERNS for path in folder.glob(pattern) if path.stem in own]:
        path.unlink()
