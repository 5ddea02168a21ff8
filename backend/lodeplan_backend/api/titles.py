"""What a run or a study is called, on pages and in the names of its downloads."""

import textwrap

from lodeplan.base.numbers import counted
from lodeplan.base.options import DEFAULT_SECONDS
from lodeplan_backend.storage.tables import Job, Study

_STUDIES = {
    "compare": "Comparison of methods",
    "simulations": "How many simulations",
    "tornado": "Tornado chart",
    "downside": "Mean against downside",
    "shells": "Pit shells",
}
_LONGEST_SOURCE = 100  # or a chain of runs, each from the last, would grow without end


def title_of(job: Job) -> str:
    """Its name, or else what it is."""
    if job.name:
        return job.name
    if isinstance(job, Study):
        kind, varied = (job.settings or {})["kind"], (job.settings or {}).get("parameter")
        return _STUDIES.get(kind, kind.capitalize()) + (f" to {varied}" if varied else "")
    if not job.plan:
        return f"{job.options['method'].capitalize()} plan ({_search(job)})"
    source = textwrap.shorten(job.plan["name"], _LONGEST_SOURCE, placeholder="…")
    return (
        f"Evaluation of {source}" if job.plan["use"] == "evaluate" else f"Plan ({_search(job)}) from {source}"
    )


def _search(run: Job) -> str:
    seconds, iterations, seed = (run.options[key] for key in ("seconds", "iterations", "seed"))
    length = counted(iterations, "iteration") if iterations else f"{seconds or DEFAULT_SECONDS:,g} s"
    if run.stopped_early:
        return "stopped early"
    if run.part_count:
        return f"{length}, seeds {seed} to {seed + run.part_count - 1}"
    return f"{length}, seed {seed}" if seed else length
