"""How time and memory are spent, and how they grow."""

import os
from pathlib import Path
from statistics import median
from unittest import mock

from harness import Bench, Run, heading, millions, percent, show
from quality import SHORT

GOLD, LARGE, LARGEST = "copper_gold", "copper_gold --scale 3", "copper_gold --scale 5"
ALONE_LONGER = 1.5  # times as long for one thread, which two should still beat
PATHS = 10


def time_and_threads(bench: Bench) -> None:
    columns = "`--seconds`", "`--threads`", "Objective, $M", "Validation, $M", "Moves, millions"
    heading("copper_gold by time and threads", *columns)
    budgets = [(5, 2), (SHORT, 2), (60, 2), (5 * ALONE_LONGER, 1), (SHORT * ALONE_LONGER, 1)]
    for seconds, threads in budgets:
        runs = bench.runs(GOLD, seconds=seconds, threads=threads)
        values = (millions(map(get, runs)) for get in (_objective, _validation, _moves))
        show([f"{seconds:g}", threads, *values])


def waiting(bench: Bench) -> None:
    heading("Waiting, on copper_gold", "Run", "Beyond `--seconds`, s", "Functions compiled")
    path = bench.locate(GOLD)
    changed = _edited(path, "repriced", {"cu_price: 5500": "cu_price: 6100", "max: 3e6": "max: 3.3e6"})
    with mock.patch.dict(os.environ, LODEPLAN_CACHE=str(bench.scratch / "empty-cache")):
        for label, definition in (("the first", path), ("another price and limit", changed)):
            run = bench.solve(definition, seconds=4)
            show([label, f"{run.wall - 4:.1f}", run.meter["compiled"]])


def growth(bench: Bench) -> None:
    heading("Growth, on copper_gold", "Blocks", "Scenarios", "One move on one thread, µs", "Peak memory, MB")
    path = bench.locate(GOLD)
    with_paths = _edited(path, "paths", {"cu_price: 5500": "cu_price: {file: paths.csv}"})
    rows = [["period", *(f"cu_price_{n + 1}" for n in range(PATHS))]]
    rows += [[period, *(5050 + 100 * n for n in range(PATHS))] for period in range(1, 17)]
    path.with_name("paths.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    narrow = _edited(bench.locate(LARGE), "narrow", {"mining_width: 50": "mining_width: 16"})
    for blocks, scenarios, seconds, runs in (
        ("`--scale 1`", 35, 60, bench.runs(GOLD, seconds=60)),
        (
            "`--scale 1`",
            35 * PATHS,
            60,
            [bench.solve(with_paths, seconds=60, params={"stages.few_scenarios": 10**6})],
        ),
        ("`--scale 3`", 35, 90, [bench.solve(bench.locate(LARGE), seconds=90)]),
        ("`--scale 3`, patches of 4 blocks", 35, 90, [bench.solve(narrow, seconds=90)]),
    ):
        move = median(2e6 * seconds / _moves(run) for run in runs)
        show([blocks, scenarios, f"{move:.1f}", f"{max(run.meter['memory'] for run in runs):,.0f}"])


def scale(bench: Bench) -> None:
    columns = (
        "Objective, $M",
        "Validation, $M",
        "In patches",
        "First plan, s",
        "Peak memory, MB",
        "Wall time, s",
    )
    heading(LARGEST, "`--seconds`", *columns)
    for seconds, runs in (
        (600, bench.runs(LARGEST, seconds=600)),
        ("1800, one seed", [bench.solve(bench.locate(LARGEST), seed=0, seconds=1800)]),
    ):
        show(
            [
                seconds,
                millions(map(_objective, runs)),
                millions(map(_validation, runs)),
                percent(run.in_patches for run in runs),
                f"{median(run.meter['first_plan'] for run in runs):.0f}",
                f"{max(run.meter['memory'] for run in runs):,.0f}",
                f"{median(run.wall for run in runs):.0f}",
            ]
        )


def _edited(definition: Path, name: str, changes: dict[str, str]) -> Path:
    text = definition.read_text()
    for old, new in changes.items():
        if old not in text:
            raise SystemExit(f"{definition} no longer says {old!r}")
        text = text.replace(old, new)
    definition.with_stem(name).write_text(text)
    return definition.with_stem(name)


def _objective(run: Run) -> float:
    return run.objective


def _validation(run: Run) -> float:
    return run.validation


def _moves(run: Run) -> float:
    return run.meter["moves"]
