"""Other open solvers on the MineLib instances. `make bench` installs them; Lodeplan uses neither."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

import lodeplan
from harness import CPIT_RECORD, UPIT_OPTIMUM, Bench, heading, percent, show
from lodeplan.search.closure import maximum_closure

Value = TypeVar("Value")
REPEATS = 7  # of what takes milliseconds; the quickest counts
SECONDS = 1, 5


def schedules(bench: Bench) -> None:
    """Both read the files and solve, in a process that is already warm."""
    import oreblocks

    ours = [f"Lodeplan, `--seconds {seconds}`" for seconds in SECONDS]
    heading("CPIT against oreblocks", "Instance", "`solve_cpit`", "and then `exact_local_search`", *ours)
    for name, record in CPIT_RECORD.items():
        path, plan = bench.locate(f"{name}.cpit"), bench.scratch / "peer"
        plan.mkdir(exist_ok=True)
        began, cells = time.perf_counter(), []
        instance = oreblocks.read_cpit(path)
        needs = oreblocks.read_prec(path.with_suffix(".prec"), instance.n_blocks)
        first, _ = oreblocks.solve_cpit(instance, needs)
        took = time.perf_counter() - began
        better = oreblocks.exact_local_search(instance, needs, first)
        for result, seconds in ((first, took), (better, time.perf_counter() - began)):
            lines = (f"{block} 0 {t} 1\n" for block, t in enumerate(result.period_of_block) if t >= 0)
            (plan / "solution.sol").write_text("".join(lines))
            cells.append((bench.judge(path, plan / "solution.sol")["objective"], seconds))
        lodeplan.solve(lodeplan.read(path), iterations=1000)  # loads the kernels
        for seconds in SECONDS:
            began = time.perf_counter()
            result = lodeplan.solve(lodeplan.read(path), seconds=seconds)
            took = time.perf_counter() - began
            result.write(plan)
            cells.append((bench.judge(path, plan)["objective"], took))
        show([name, *(f"{percent([value / record])} in {took:.1f} s" for value, took in cells)])


def pits(bench: Bench) -> None:
    columns = (
        "pymineflow, closure",
        "Lodeplan, closure",
        "pymineflow, from the files",
        "Lodeplan, from the files",
    )
    heading("Ultimate pits against pymineflow, ms", "Instance", *columns)
    for name in UPIT_OPTIMUM:
        show(
            [name, *(f"{1000 * seconds:,.1f}" for seconds in _pit_times(bench, bench.locate(f"{name}.upit")))]
        )


def _pit_times(bench: Bench, path: Path) -> list[float]:
    import pymineflow

    def their_input() -> tuple[object, ...]:
        values, _ = pymineflow.scale_values(pymineflow.read_minelib_values(path))
        return values.size, *pymineflow.read_minelib_precedence(path.with_suffix(".prec")), values

    given, values, case = their_input(), pymineflow.read_minelib_values(path), lodeplan.read(path)
    timed = [
        _quickest(lambda: pymineflow.ExplicitPit(*given).solve()[0]),
        _quickest(lambda: maximum_closure(case.rules.needs, np.arange(len(values)), values)),
        _quickest(lambda: pymineflow.ExplicitPit(*their_input()).solve()[0]),
        _quickest(lambda: next(iter(lodeplan.solve(lodeplan.read(path)).plan.values())).period),
    ]
    for pit, _ in timed:
        np.savetxt(bench.scratch / "pit.sol", np.flatnonzero(pit), "%d")
        if abs(bench.judge(path, bench.scratch / "pit.sol")["objective"] - UPIT_OPTIMUM[path.stem]) > 1:
            raise SystemExit(f"{path.name}: a pit is not the optimum")
    return [seconds for _, seconds in timed]


def _quickest(work: Callable[[], Value]) -> tuple[Value, float]:
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - began)
    return value, min(times)
