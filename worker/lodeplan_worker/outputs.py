"""What a child process leaves for the worker to store."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lodeplan.report.content import Table
from lodeplan_backend.api.schemas.results import SheetOut
from lodeplan_backend.storage import reports

if TYPE_CHECKING:
    from lodeplan.studies.conclusion import Conclusion


class Outputs(NamedTuple):
    summary: dict[str, Any]
    files: dict[tuple[str, str], Path]  # by kind and name, in the order to list them


def conclusion_outputs(conclusion: "Conclusion", scratch: Path) -> Outputs:
    conclusion.write(scratch / "results")
    found = conclusion.findings
    return collect_outputs(scratch / "results" / "study.json", found.charts, found.tables, scratch)


def collect_outputs(
    summary: Path, charts: Mapping[str, object], tables: Mapping[str, Table], scratch: Path
) -> Outputs:
    """The results are all the files in the folder of `summary`."""
    results = summary.parent
    paths = sorted((path for path in results.rglob("*") if path.is_file()), key=lambda p: (len(p.parts), p))
    files = {("result", path.relative_to(results).as_posix()): path for path in paths}
    if report := files.get(("result", reports.NAME)):
        reports.take_library_out(report)
    texts = {("chart", name): json.dumps(figure, allow_nan=False) for name, figure in charts.items()}
    texts |= {("table", name): SheetOut.of(table).model_dump_json() for name, table in tables.items()}
    for number, (key, text) in enumerate(texts.items()):
        files[key] = scratch / f"shown-{number}"
        files[key].write_bytes(text.encode())
    return Outputs(json.loads(summary.read_bytes()), files)
