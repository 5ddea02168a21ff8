"""From a study's result folders to what it found, and its files. Those need no definition or block model."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lodeplan.base.errors import PlanError
from lodeplan.base.files import replace_files, staging
from lodeplan.base.numbers import counted
from lodeplan.model.assumed import ASSUMED
from lodeplan.model.case import Case
from lodeplan.model.change import Change, departure
from lodeplan.report.content import Bullets, Section
from lodeplan.report.notation import Notation
from lodeplan.report.page import write_page
from lodeplan.report.workbook import write_workbook
from lodeplan.studies.run import FinishedRun, Run
from lodeplan.studies.study import Findings, Study

FORMAT = 1
MOST_WARNINGS = 10  # of those that only some runs have
NOT_VALIDATED = (
    "No simulations are kept aside for validation, so these figures are on the optimization simulations. "
    "That flatters any plan that was made for them."
)
ONLY_AS_GOOD = f"{ASSUMED} Every spread, chance and gain here is only as good as that assumption."
MINES_FILES = ("mines/*/shells.csv", "mines/*/with_shells.*")
# Every name that it may write. study.json comes last, so that it marks a whole study.
PATTERNS = ("report.html", "study.xlsx", "tables/*.csv", "charts/*.json", *MINES_FILES, "study.json")


@dataclass(frozen=True)
class Conclusion:
    summary: Mapping[str, Any]  # what study.json holds
    findings: Findings

    def write(self, folder: Path) -> None:
        """Replaces any earlier conclusion in `folder`, once the new one is whole. Other files stay."""
        folder.mkdir(parents=True, exist_ok=True)
        with staging(folder) as scratch:
            self._write_new(scratch)
            new = {
                path: folder / path.relative_to(scratch) for each in PATTERNS for path in scratch.glob(each)
            }
            replace_files(folder, _own_files(folder), new)

    def _write_new(self, folder: Path) -> None:
        found = self.findings
        for inner in ("tables", "charts"):
            (folder / inner).mkdir()
        for name, table in found.tables.items():
            table.write_csv(folder / "tables" / f"{name}.csv")
        for name, chart in found.charts.items():
            (folder / "charts" / f"{name}.json").write_bytes(json.dumps(chart, allow_nan=False).encode())
        for path, write in found.files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            write(folder / path)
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


def conclude(
    study: Study, runs: Sequence[Run], folders: Mapping[str, Path], errors: Mapping[str, str]
) -> Conclusion:
    """Each run has, by its name, a result folder or the reason that it has none.

    Raises PlanError if none has a result.
    """
    finished = [FinishedRun(run, folders[run.name]) for run in runs if run.name in folders]
    failures = _grouped([(run.label, errors[run.name]) for run in runs if run.name not in folders])
    if not finished:
        raise PlanError("\n".join(["No run of the study gave a plan.", *failures]))
    found, first = study.findings(finished), finished[0]
    caveats = _grouped([(each.run.label, text) for each in finished for text in each.caveats], len(finished))
    partial = [f"Only {len(finished):,} of the study's {len(runs):,} runs gave a plan."] * bool(failures)
    found = replace(found, headline=[*_at_most(caveats), *partial, *found.headline])
    told = [(each.run.label, text) for each in finished for text in _warnings(each)]
    shared = [text for text, count in Counter(text for _, text in told).items() if count == len(finished)]
    warnings = [
        *caveats,
        *(f"No result for {failure}" for failure in failures),
        *([] if first.simulations == "validation" else [NOT_VALIDATED]),
        *found.warnings,
        *shared,
        *_at_most(_grouped([(label, text) for label, text in told if text not in shared])),
    ]
    about = {
        "name": first.summary["name"],
        "judged_on": first.simulations,
        "runs": [
            run.to_json() | {"error": None if run.name in folders else errors[run.name]} for run in runs
        ],
    }
    longest = max(finished, key=lambda each: len(each.notation.years))
    return _conclusion(study, replace(found, warnings=warnings), longest.notation, about)


def examine(study: Study, case: Case, report: Callable[[str, float], None]) -> Conclusion:
    """For a study that has no runs. Raises LodeplanError."""
    found, complex = study.examine(case, report), case.complex
    about = {
        "name": complex.name,
        "judged_on": "optimization",
        "runs": [],
    }
    warnings = [*departure(case.changes), *found.warnings, *case.warnings]
    return _conclusion(study, replace(found, warnings=warnings), Notation.of(complex), about)


def _conclusion(study: Study, found: Findings, notation: Notation, about: Mapping[str, Any]) -> Conclusion:
    assumed = any(ASSUMED in warning for warning in found.warnings)  # what `simulate` wrote has it too
    tables = {name: notation.table(table) for name, table in found.tables.items() if table.rows}
    found = replace(found, headline=[*[ONLY_AS_GOOD] * assumed, *found.headline], tables=tables)
    summary = {
        "format": FORMAT,
        "study": study.to_json(),
        **about,
        "assumed": assumed,
        "currency": notation.currency,
        "headline": list(found.headline),
        **found.figures,
        **{key: list(getattr(found, key)) for key in ("tables", "charts", "files", "warnings")},
    }
    return Conclusion(summary, found)


def _at_most(messages: list[str]) -> list[str]:
    more = len(messages[MOST_WARNINGS:])
    rest = [f"The runs' own summary.json files have {counted(more, 'more warning')}."] * bool(more)
    return [*messages[:MOST_WARNINGS], *rest]


def _warnings(done: FinishedRun) -> list[str]:
    # The run's own departure is the point of the study. Those of the case that it was given are not.
    changes = [Change(**each) for each in done.summary.get("changes", ())]
    own = {*departure(changes), done.run.departure, *done.caveats}
    inherited = departure(changes[:-1] if done.run.change else changes)
    return [*inherited, *(each for each in done.summary["warnings"] if each not in own)]


def _grouped(messages: Sequence[tuple[str, str]], everyone: int = 0) -> list[str]:
    """Each message once, after the runs that have it, unless all do."""
    labels: dict[str, list[str]] = {}
    for label, message in messages:
        labels.setdefault(message, []).append(label)
    return [text if len(runs) == everyone else f"{'; '.join(runs)}: {text}" for text, runs in labels.items()]


def clear_conclusion(folder: Path) -> None:
    replace_files(folder, own := _own_files(folder), {})
    for inner in {path.parent for path in own if path.parent.parent == folder / "mines"}:
        with suppress(OSError):  # it holds other files
            inner.rmdir()


def _own_files(folder: Path) -> list[Path]:
    """Those that the folder's study.json says are its own."""
    try:
        summary = json.loads((folder / "study.json").read_bytes())
        own = {"report", "study", *summary["tables"], *summary["charts"]}
        files = {folder / each for each in summary.get("files", ())}
    except (OSError, ValueError, KeyError, TypeError):
        return []
    found = (path for pattern in PATTERNS for path in folder.glob(pattern))
    return [
        path
        for path in found
        if path in files or (path.stem in own and path.parent.parent != folder / "mines")
    ]
