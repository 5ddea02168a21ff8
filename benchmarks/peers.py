"""Other open solvers on the MineLib instances. `make bench` installs them; Lodeplan uses neither."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np

import lodeplan
from harness import CPIT_RECORD, UPIT_OPTIMUM, Bench, heading, percent, show
from lodeplan.optimize.start.closure import maximum_closure

Value = TypeVar("Value")
REPEATS = 7  # of what takes milliseconds; the quickest counts
SECONDS = 1, 5
METHODS = "greedy", "gershon", "expected"  # of oreblocks; the last is its default
PATIENCE = 60  # seconds for each


def schedules(bench: Bench) -> None:
    """Both read the files and solve, in a process that is already warm."""
    theirs = (*(f"`{method}`" for method in METHODS), "the best, then `exact_local_search`")
    ours = (f"Lodeplan, `--seconds {seconds}`" for seconds in SECONDS)
    heading("CPIT against oreblocks", "Instance", *theirs, *ours)
    for name, record in CPIT_RECORD.items():
        path = bench.locate(f"{name}.cpit")
        cells = (
            f"{percent([cell[0] / record])} in {cell[1]:.1f} s" if cell else f"none in {PATIENCE} s"
            for cell in (*_their_schedules(bench, path), *_our_schedules(bench, path))
        )
        show([name, *cells])


def _their_schedules(bench: Bench, path: Path) -> Iterator[tuple[float, float] | None]:
    import oreblocks

    def judged(result: oreblocks.ScheduleResult, seconds: float) -> tuple[float, float]:
        lines = (f"{block} 0 {t} 1\n" for block, t in enumerate(result.period_of_block) if t >= 0)
        (bench.scratch / "peer.sol").write_text("".join(lines))
        return bench.judge(path, bench.scratch / "peer.sol")["objective"], seconds

    found = []
    for method in METHODS:
        began = time.perf_counter()
        instance = oreblocks.read_cpit(path)
        needs = oreblocks.read_prec(path.with_suffix(".prec"), instance.n_blocks)
        try:
            with _patience():  # only `expected` needs the bound, which is slow
                result, _ = oreblocks.solve_cpit(instance, needs, method=method, bound=method == "expected")
        except TimeoutError:
            yield None
        else:
            found.append((result, time.perf_counter() - began))
            yield judged(*found[-1])
    best, took = max(found, key=lambda pair: pair[0].npv)
    began = time.perf_counter()
    better = oreblocks.exact_local_search(instance, needs, best)
    yield judged(better, took + time.perf_counter() - began)


def _our_schedules(bench: Bench, path: Path) -> Iterator[tuple[float, float]]:
    lodeplan.solve(lodeplan.read(path), iterations=1000)  # loads the kernels
    for seconds in SECONDS:
        began = time.perf_counter()
        result = lodeplan.solve(lodeplan.read(path), seconds=seconds)
        took = time.perf_counter() - began
        result.write(bench.scratch / "plan")
        yield bench.judge(path, bench.scratch / "plan")["objective"], took


@contextmanager
def _patience() -> Iterator[None]:
    def give_up(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        yield
    finally:
        signal.alarm(0)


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
