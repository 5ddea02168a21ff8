"""Solve one input as the command line does, write the result, and print what that took as JSON.

    python benchmarks/metered.py INPUT OUT OPTIONS

OPTIONS is JSON: those of `lodeplan.solve`, and `variant`, a key of VARIANTS.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import psutil
from lodeplan.optimize.running import running
from numba.core import event

import lodeplan
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.methods.solve import solve_in
from lodeplan.optimize import anneal, rehearsal, simmer


def with_climate(**fixed: float) -> None:
    usual = anneal.climate_at
    anneal.climate_at = lambda *arguments: usual(*arguments)._replace(**fixed)


def plain() -> None:
    """The paper's method: one block at a time, shares that fill nothing, and k-means groups as they come."""
    with_climate(reach=0.0, swap_share=0.0, sweep_share=0.0, stray_focus=0.0)
    PeriodGraph._capacities = lambda *_: []
    simmer.STAGES = 0


VARIANTS: dict[str, Callable[[], None]] = {
    "plain": plain,
    "no rehearsal": lambda: setattr(rehearsal, "FEWEST", sys.maxsize),
    "no pushing": lambda: with_climate(reach=0.0),
    "no swaps": lambda: with_climate(swap_share=0.0),
    "no sweeping": lambda: with_climate(sweep_share=0.0),
    "no stray moves": lambda: with_climate(stray_focus=0.0),
}


def main(path: str, out: str, given: str) -> None:
    options, began, first_seen = json.loads(given), psutil.Process().create_time(), {}
    if variant := options.pop("variant", None):
        VARIANTS[variant]()

    def note(progress: lodeplan.Progress) -> None:
        first_seen.setdefault(progress.phase, time.time() - began)

    def on_plan(_: object) -> None:
        first_seen.setdefault("a plan", time.time() - began)

    with (
        event.install_recorder("numba:compile") as kernels,
        event.install_recorder("lodeplan:compile") as periods,
    ):
        case = lodeplan.read(path)
        with running(lodeplan.Options(**options), note, on_plan=on_plan) as run:
            result = solve_in(case, run)
        result.write(Path(out))
    megabytes = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    meter = {
        "moves": run.budget.moves,
        "first_plan": first_seen.get("a plan", 0),
        "compiled": len(kernels.buffer + periods.buffer) // 2,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / megabytes,
    }
    print(json.dumps(meter))


if __name__ == "__main__":
    main(*sys.argv[1:])
