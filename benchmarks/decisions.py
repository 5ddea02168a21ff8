"""Purchases, closure, phases, pillars and the downside, each beside what it should reach."""

import csv
from collections.abc import Callable
from pathlib import Path
from statistics import median

from harness import Bench, Run, heading, millions, percent, show

SECONDS = 120
FIXED_LINES = {25: (3, 4), 200: (0, 1)}  # by a line's cost in $M: the counts that can be best
BY_HAND = ((330, 3), (310, 4), (290, 5))  # the pit's lowest bench, and its last period
DOWNSIDE_OPTIMUM = 29_625_931
APART = """site:
  formulas: {stoping: underground.au_mass}
  targets:
    stoping: {max: 0, hard: true, when: pit.tonnes > 0}
"""


def investments(bench: Bench) -> None:
    heading(f"A new project, {SECONDS} s, $M", "Optimization", "Validation", "By seed", "In patches")
    runs = _runs(bench, _definition(bench, "copper_gold/project.yaml"), seconds=SECONDS)
    patches = percent(run.in_patches for run in runs)
    show([millions(run.objective for run in runs), millions(_quoted(runs)), _by_seed(runs), patches])


def mill_lines(bench: Bench) -> None:
    """A fixed count gets one seed."""
    heading(
        f"Mill lines, {SECONDS} s, $M", "Cost of a line", "Count", "Optimization", "Validation", "By seed"
    )
    path = _definition(bench, "copper_gold/project.yaml")
    for cost, counts in FIXED_LINES.items():
        for count in (None, *counts):
            limits = "most: 4" if count is None else f"least: {count}, most: {count}"
            edited = _edited(path, f"lines_{cost}_{count}", {"70e6, most: 4": f"{cost}e6, {limits}"})
            runs = _runs(bench, edited, bench.seeds if count is None else 1, seconds=SECONDS)
            figures = millions(run.objective for run in runs), millions(_quoted(runs)), _by_seed(runs)
            show([cost, "free" if count is None else count, *figures])


def phases(bench: Bench) -> None:
    """Marvin has one scenario, so its deterministic plan would be the stochastic one."""
    columns = "Objective", "By seed", "Mean NPV", "Wide enough", "In patches"
    heading(f"Phases, {SECONDS} s, $M", "Complex", "Method", *columns)
    methods = {
        "marvin": ("stochastic", "sequential"),
        "copper_gold": ("stochastic", "deterministic", "sequential"),
    }
    for case, own in methods.items():
        for method in own:
            runs = _runs(bench, _definition(bench, f"{case}/phases.yaml"), seconds=SECONDS, method=method)
            npv = millions(run.verdict.get("validation", run.verdict)["npv"]["mean"] for run in runs)
            wide = percent(run.verdict["phases"]["pit"]["wide_enough"] for run in runs)
            patches = percent(run.in_patches for run in runs)
            show([case, f"`{method}`", millions(_quoted(runs)), _by_seed(runs), npv, wide, patches])


def given_phases(bench: Bench) -> None:
    """They are those that a short run designs. The long run gets one seed."""
    path, name = _definition(bench, "copper_gold/phases.yaml"), "given"
    if not path.with_name(f"{name}.csv").exists():
        plan = bench.scratch / name
        bench.code.python("-m", "lodeplan_cli", "solve", path, "--out", plan, "--seconds", 20)
        with (plan / "schedule.csv").open() as file:
            phase = [row["phase"] for row in csv.DictReader(file)]
        _with_column(path.with_name("pit.csv"), name, "stage", lambda at, _: phase[at])
    edited = _edited(path, name, {"count: 8, width: 100": "column: stage", "pit.csv": f"{name}.csv"})
    short, long = _runs(bench, edited, seconds=20), _runs(bench, edited, 1, seconds=200)
    heading("Given phases on copper_gold, $M", "Seconds", "Optimization", "Validation", "By seed")
    for seconds, runs in (20, short), (200, long):
        show([seconds, millions(run.objective for run in runs), millions(_quoted(runs)), _by_seed(runs)])


def handover(bench: Bench) -> None:
    """In optimization. A run by hand gets one seed."""
    heading("Pit to underground, and the downside, $M", "Definition", "Seconds", "Worst", "Median", "Best")

    def row(label: str, path: Path, seconds: int, seeds: int | None = None) -> None:
        values = [run.objective for run in _runs(bench, path, seeds, seconds=seconds)]
        show(
            [label, seconds, *(f"{value / 1e6:,.3f}" for value in (min(values), median(values), max(values)))]
        )

    path = _definition(bench, "gold_transition/transition.yaml")
    row("gold_transition", path, 60)
    row(
        "with no stoping while the pit works",
        apart := _edited(path, "apart", {"  dump: {}\n": f"  dump: {{}}\n{APART}"}),
        60,
    )
    for floor, last in BY_HAND:
        name = f"floor_{floor}"
        _with_column(
            path.with_name("pit.csv"),
            name,
            "opens",
            lambda _, row, floor=floor: 99 if float(row["z"]) < floor else 1,
        )
        changes = {
            "block_model: pit.csv": f"block_model: {name}.csv\n    earliest_period: opens",
            "max: 14e6": f"max: [{'14e6, ' * last}0]",
            "when: pit.tonnes > 0": f"periods: 1-{last}",
        }
        row(f"by hand: down to {floor} m, until period {last}", _edited(apart, name, changes), 60, 1)
    row(
        f"risky_stopes, whose optimum is {DOWNSIDE_OPTIMUM / 1e6:.3f}",
        _definition(bench, "risky_stopes/downside.yaml"),
        10,
    )


def _definition(bench: Bench, name: str) -> Path:
    case, file = name.split("/")
    return bench.locate(case).with_name(file)


def _edited(path: Path, name: str, changes: dict[str, str]) -> Path:
    text = path.read_text()
    for old, new in changes.items():
        assert text.count(old) == 1, f"{path} does not have {old!r} once"
        text = text.replace(old, new)
    (edited := path.with_name(f"{name}.yaml")).write_text(text)
    return edited


def _with_column(path: Path, name: str, column: str, value: Callable[[int, dict[str, str]], object]) -> None:
    with path.open() as source, path.with_name(f"{name}.csv").open("w", newline="") as target:
        rows = csv.DictReader(source)
        writer = csv.DictWriter(target, [*(rows.fieldnames or ()), column])
        writer.writeheader()
        writer.writerows(row | {column: value(at, row)} for at, row in enumerate(rows))


def _runs(bench: Bench, path: Path, seeds: int | None = None, **options: object) -> list[Run]:
    return [bench.solve_by_command(path, seed=seed, **options) for seed in range(seeds or bench.seeds)]


def _quoted(runs: list[Run]) -> list[float]:
    return [run.quoted for run in runs]


def _by_seed(runs: list[Run]) -> str:
    return "; ".join(millions([run.quoted]) for run in runs)
