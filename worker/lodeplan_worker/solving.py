"""What a run's child process does. It sees files, and neither the database nor the queue."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import lodeplan
from lodeplan.progress import Progress
from lodeplan_backend.child import report


class Solved(NamedTuple):
    summary: dict[str, Any]
    files: dict[tuple[str, str], Path]  # by kind and name, in the order to list them


def solve(definition: Path, files: Mapping[str, Path], options: Mapping[str, Any], folder: Path) -> Solved:
    from lodeplan.report.figures import charts

    report(Progress("reading", 0.0, None))
    case = lodeplan.read(definition, files)
    report(Progress("preparing", 0.0, None))
    result = lodeplan.solve(case, **options, on_progress=report)
    results = folder / "results"
    result.write(results)
    summary = json.loads((results / "summary.json").read_bytes())
    report(Progress("saving", 1.0, summary["objective"]))
    paths = sorted((path for path in results.rglob("*") if path.is_file()), key=lambda p: (len(p.parts), p))
    written = {("result", path.relative_to(results).as_posix()): path for path in paths}
    for number, (name, figure) in enumerate(charts(result).items()):
        written["chart", name] = folder / f"chart-{number}"
        written["chart", name].write_text(json.dumps(figure, allow_nan=False))
    return Solved(summary, written)
