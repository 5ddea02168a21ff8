"""How good the plans are."""

import json
from pathlib import Path
from statistics import median

from harness import (
    CPIT_BOUND,
    CPIT_RECORD,
    HERE,
    PCPSP_2012,
    PCPSP_BOUND,
    UPIT_OPTIMUM,
    Bench,
    Run,
    heading,
    millions,
    percent,
    python,
    show,
)

STOCHASTIC = ("copper_gold", "copper_chain", "nickel_laterite")
MARVIN_STOCKPILE = 935.0e6  # Moreno et al. (2017)
MARVIN_STUDY = 2590e6  # the best seen
WORST_OF = 5  # seeds, whatever `--seeds` says
BLENDS = ("silica_magnesia", "fe_grade")
SHORT = 15  # seconds, for tables with many runs
WITHOUT = {
    "pushing": {"cooling.reaches": [0.0]},
    "swaps": {"moves.swap_share": 0, "moves.width_swap_share": 0},
    "sweeping": {"moves.sweep_share": 0},
    "widening": {"moves.most_widen_share": 0},
}
# The paper's: one block at a time, shares that fill nothing, and k-means groups as they come.
PLAIN = {key: value for each in WITHOUT.values() for key, value in each.items()} | {"groups.refinements": 0}


def minelib(bench: Bench) -> None:
    heading("MineLib", "Instance", "`--seconds`", "Objective", "Against", "Ceiling", "Wall time, s")

    def row(name: str, seconds: int, published: dict[str, float], bound: float) -> None:
        runs = bench.runs(name, seconds=seconds)
        objective, wall = median(run.objective for run in runs), median(run.wall for run in runs)
        shares = (f"{percent([objective / value])} of {what}" for what, value in published.items())
        show([name, seconds, f"{objective:,.0f}", ", ".join(shares), _ceiling(runs, bound), f"{wall:.0f}"])

    for name, optimum in UPIT_OPTIMUM.items():
        row(f"{name}.upit", 5, {"the optimum": optimum}, optimum)
    for seconds in (60, 5):
        for name, record in CPIT_RECORD.items():
            row(f"{name}.cpit", seconds, {"the best known": record}, CPIT_BOUND[name])
    for name, bound in PCPSP_BOUND.items():
        row(f"{name}.pcpsp", 60, {"the LP bound": bound, "the 2012 schedule": PCPSP_2012[name]}, bound)


def complexes(bench: Bench) -> None:
    heading(
        "Complexes, 60 s", "Case", "Objective, $M", "Validation, $M", "Seeds differ by", "Ceiling", "Also"
    )
    for name in ("marvin_stockpile", *STOCHASTIC):
        runs = bench.runs(name, seconds=60)
        validation = [run.validation for run in runs if "validation" in run.verdict]
        values = validation or [run.objective for run in runs]
        spread = percent([(max(values) - min(values)) / median(values)])
        objective = millions(run.objective for run in runs)
        show(
            [
                name,
                objective,
                millions(validation) if validation else "",
                spread,
                _ceiling(runs),
                _also(name, runs),
            ]
        )


def _ceiling(runs: list[Run], published: float | None = None) -> str:
    """In $M, or against the published LP bound."""
    if len(ceilings := [run.ceiling for run in runs if run.ceiling]) < len(runs):
        return "none"
    values, kind = [each["value"] for each in ceilings], "proved" if ceilings[0]["proved"] else "estimated"
    return f"{f'{100 * (median(values) / published - 1):+z.3f} %' if published else millions(values)}, {kind}"


def margins(bench: Bench) -> None:
    """Each seed also draws another deposit."""
    columns = "Optimization", "Validation", "Penalties in each"
    heading(f"Safety margins on iron ore, {SHORT} s, $M", "Deposit", "Margins", *columns)
    for seed in range(bench.seeds):
        python(HERE / "iron_ore.py", folder := bench.scratch / f"iron_ore_{seed}", seed)
        for label, params in ("without", {"safety.folds": 99}), ("with", {}):
            run = bench.solve(folder / "complex.yaml", seconds=SHORT, seed=seed, params=params)
            sides = run.verdict, run.verdict["validation"]
            penalties = ", ".join(millions([each["npv"]["mean"] - each["objective"]]) for each in sides)
            show([seed, label, *(millions([each["objective"]]) for each in sides), penalties])


def _also(name: str, runs: list[Run]) -> str:
    if name == "marvin_stockpile":
        return f"{percent(run.objective / MARVIN_STOCKPILE for run in runs)} of the published value"
    if name == "nickel_laterite":
        met = [run.verdict["validation"]["targets_met"] for run in runs]
        return "in range: " + ", ".join(f"{b} {percent((m[f'plant.{b}'] for m in met), 1)}" for b in BLENDS)
    return f"{percent(run.in_patches for run in runs)} in patches"


def hard_cases(bench: Bench, seconds: float = 10) -> None:
    """The objective is that of validation, where there is one."""
    title = f"Hard cases, {seconds} s, {WORST_OF} seeds, $M"
    heading(title, "Case", "Known", "Worst", "Median", "Best", "Worst against known")
    for name, known in json.loads((bench.data / "hard_cases/known.json").read_text()).items():
        values = [run.quoted for run in _seeds(bench, bench.locate(f"{name}.yaml"), seconds=seconds)]
        amounts = (f"{value / 1e6:z,.2f}" for value in (known, min(values), median(values), max(values)))
        show([name, *amounts, _against(min(values), known)])


def marvin_study(bench: Bench, seconds: float = 60) -> None:
    columns = (
        "Worst",
        "Median",
        "Best",
        f"Worst against {MARVIN_STUDY / 1e6:,.0f}",
        "Most lost after the peak",
    )
    heading(f"Marvin as a study, {seconds} s, {WORST_OF} seeds, $M", "Method", *columns)
    for method in ("stochastic", "sequential"):
        runs = _seeds(bench, bench.locate("marvin").with_name("study.yaml"), seconds=seconds, method=method)
        values = [run.objective for run in runs]
        lost = max(max(run.cumulative_npv) - run.cumulative_npv[-1] for run in runs)
        amounts = (millions([value]) for value in (min(values), median(values), max(values)))
        show([f"`{method}`", *amounts, _against(min(values), MARVIN_STUDY), millions([lost])])


def _seeds(bench: Bench, path: Path, **options: object) -> list[Run]:
    return [bench.solve_by_command(path, seed=seed, **options) for seed in range(WORST_OF)]


def _against(value: float, known: float) -> str:
    return f"{100 * (value - known) / abs(known):+z.2f} %" if known else f"{value:+z,.0f} $"


def downstream(bench: Bench) -> None:
    heading(f"Downstream optimizers: validation objective after {SHORT} s, $M", "Method", *STOCHASTIC)
    methods = {f"`{name}`": {"downstream": name} for name in ("de", "pso", "annealing")}
    plain = {"the plain method": {"downstream": "annealing", "params": PLAIN, "shares": True}}
    for label, options in ({"`gradient`, `auto`": {}} | methods | plain).items():
        show([label, *(_outcome(bench.runs(name, seconds=SHORT, **options)) for name in STOCHASTIC)])


def moves(bench: Bench) -> None:
    heading("Without one kind of move", "Search", f"copper_gold, {SHORT} s, $M", "marvin.cpit, 5 s")
    for move in ("", *WITHOUT):
        options = {"params": WITHOUT[move]} if move else {}
        cells = [
            f"no {move}" if move else "all moves",
            _outcome(bench.runs("copper_gold", seconds=SHORT, **options)),
            "",
        ]
        if move in ("", "pushing", "swaps"):  # the others serve the mining width
            runs = bench.runs("marvin.cpit", seconds=5, **options)
            cells[2] = percent(run.objective / CPIT_RECORD["marvin"] for run in runs)
        show(cells)


def interruptions(bench: Bench) -> None:
    heading("Stopped and resumed: validation objective, $M", "Run", *STOCHASTIC[:2])
    for label, options in (
        ("30 s", {"seconds": 30}),
        ("600 s, stopped after 30 s", {"seconds": 600, "stop_at": 30}),
        ("60 s", {"seconds": 60}),
        ("60 s, killed after 30 s and resumed", {"seconds": 60, "kill_at": 30}),
    ):
        show([label, *(_outcome(bench.runs(name, **options)) for name in STOCHASTIC[:2])])


def _outcome(runs: list[Run]) -> str:
    patches = f" ({percent((run.in_patches for run in runs), 1)})" if runs[0].verdict["in_patches"] else ""
    return millions(run.validation for run in runs) + patches
