"""What a worker calls in its child process.

The worker imports this without loading the solver, and the child without loading the database and the queue.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lodeplan_backend.child import report
from lodeplan_worker.messages import SolveRequest, Started
from lodeplan_worker.outputs import Outputs, conclusion_outputs
from lodeplan_worker.progress import ProgressUpdate


def run_solver(request: SolveRequest) -> Outputs:
    report(Started(os.getpid()))
    report(ProgressUpdate("reading"))
    from lodeplan_worker.solving import examine, solve

    return examine(request) if request.is_study else solve(request)


def compile_solver(folder: Path) -> None:
    from lodeplan.editor.precompile import precompile

    precompile(folder)


def write_conclusion(
    study: Mapping[str, Any],
    runs: Sequence[Mapping[str, Any]],
    folders: Mapping[str, Path],
    errors: Mapping[str, str],
    folder: Path,
) -> Outputs:
    from lodeplan.studies import study_from_json
    from lodeplan.studies.conclusion import conclude
    from lodeplan.studies.run import Run

    conclusion = conclude(study_from_json(study), list(map(Run.from_json, runs)), folders, errors)
    return conclusion_outputs(conclusion, folder)
