"""Solve one input as the command line does, write the result, and print what that took as JSON.

    python benchmarks/metered.py INPUT OUT OPTIONS

OPTIONS is JSON: those of `lodeplan.solve`, and any of these.

    params    changes to the search's numbers, such as {"moves.swap_share": 0}
    shares    true for streams that fill nothing, as in the paper
    stop_at   the second of the search at which to stop it
    kill_at   the second at which to drop it, and go on from a checkpoint made then
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

import psutil
from numba.core import event

import lodeplan
from lodeplan.base.progress import SEARCH_SHARE
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.methods.solve import solve_with
from lodeplan.optimize.params import Params
from lodeplan.optimize.resources import Checkpoints, resources_for


class Killed(Exception):
    pass


def params_with(changes: dict[str, Any]) -> Params:
    params = Params()
    for key, value in changes.items():
        part, name = key.split(".")
        own = getattr(params, part)
        params = params._replace(**{part: own._replace(**{name: type(getattr(own, name))(value)})})
    return params


def main(path: str, out: str, given: str) -> None:
    options, began, stop = json.loads(given), psutil.Process().create_time(), Event()
    params = params_with(options.pop("params", {}))
    stop_at, kill_at = (options.pop(name, float("inf")) for name in ("stop_at", "kill_at"))
    if options.pop("shares", False):
        PeriodGraph._capacities = lambda *_: []
    meter, searched = {"first_plan": 0.0}, 0.0

    def note(progress: lodeplan.Progress) -> None:
        nonlocal searched
        searched = progress.fraction / SEARCH_SHARE * options.get("seconds", 0)
        if progress.objective is not None and not meter["first_plan"]:
            meter["first_plan"] = time.time() - began
        if searched >= stop_at:
            stop.set()

    def kill_when_due(write: Callable[[Path], None]) -> None:
        if searched >= kill_at:
            write(saved)
            raise Killed

    def solve(checkpoints: Checkpoints) -> None:
        with resources_for(lodeplan.Options(**options), note, stop, checkpoints, params) as resources:
            result = solve_with(lodeplan.read(path), resources)
        meter["moves"] = resources.budget.moves
        result.write(Path(out))

    with (
        event.install_recorder("numba:compile") as kernels,
        event.install_recorder("lodeplan:compile") as periods,
        TemporaryDirectory() as folder,
    ):
        saved = Path(folder, "checkpoint.zip")
        try:
            solve(Checkpoints(kill_when_due))
        except Killed:
            solve(Checkpoints(None, saved, searched))
    megabytes = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    meter["compiled"] = len(kernels.buffer + periods.buffer) // 2
    meter["memory"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / megabytes
    print(json.dumps(meter))


if __name__ == "__main__":
    main(*sys.argv[1:])
