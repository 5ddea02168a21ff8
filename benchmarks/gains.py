"""Compare the methods on three complexes, have the referee judge every plan, and print the gains.

    python benchmarks/gains.py DATA [--seconds 60] [--seed 0] [--only CASE ...] [--keep DIR]

DATA holds referee.py and cases/. Run it on an idle machine.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from harness import python, show

CASES = ("copper_gold", "copper_chain", "nickel_laterite")
# Goodfellow and Dimitrakopoulos (2017), on deposits of their own.
PAPER = {
    ("copper_gold", "deterministic", "sequential"): "+13.8 % NPV",
    ("copper_gold", "stochastic", "deterministic"): "+6.6 % NPV",
    ("nickel_laterite", "stochastic", "deterministic"): "only the stochastic plan holds the blend",
}
AGREEMENT = 1e-4  # the referee's own


def compare(case: str, options: argparse.Namespace, scratch: Path) -> dict[str, Any]:
    """The study, with the referee's verdict on each method's plan."""
    definition, out = scratch / case / "complex.yaml", scratch / case / "study"
    python(options.data / "cases/make.py", scratch, case)
    budget = "--seconds", options.seconds, "--seed", options.seed
    python("-m", "lodeplan_cli", "compare", definition, "--out", out, *budget)
    study = json.loads((out / "study.json").read_bytes())
    for name, method in study["methods"].items():
        verdict = json.loads(python(options.data / "referee.py", definition, out / "runs" / name))
        judged = method["referee"] = verdict["validation"]
        for theirs, ours in (
            (judged["objective"], method["objective"]),
            (judged["npv"]["mean"], method["npv"]["mean"]),
        ):
            if abs(theirs - ours) > AGREEMENT * abs(theirs):
                sys.exit(f"{case}, {name}: the study has {ours:,.0f} and the referee {theirs:,.0f}")
    return study


def plan_cells(method: dict[str, Any]) -> list[str]:
    judged, forecast, patches = method["referee"], method["forecast"], method["in_patches"]
    target, met = min(judged["targets_met"].items(), key=lambda item: item[1])
    return [
        f"{judged['objective'] / 1e6:,.1f}",
        f"{judged['npv']['mean'] / 1e6:,.1f}",
        f"{forecast['npv'] / 1e6:,.1f}" if forecast else "",
        f"`{target}`, {100 * met:.1f} %",
        "" if patches is None else f"{100 * patches:.1f} %",
    ]


def gain(difference: dict[str, Any]) -> str:
    """In percent of the baseline, or in money where that earns nothing."""
    mean, low, high = (difference[key] for key in ("mean", "low", "high"))
    scale, unit = (100 * difference["gain"] / mean, "%") if difference["gain"] else (1e-6, "M$")
    return f"{mean * scale:+.1f} {unit} ({low * scale:+.1f} to {high * scale:+.1f})"


def show_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        show(cells)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="for each method")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=CASES, default=CASES, metavar="CASE")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="where to leave the cases and their studies")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        studies = {case: compare(case, options, options.keep or Path(scratch)) for case in options.only}

    plans = [
        [case, name, *plan_cells(method)]
        for case, study in studies.items()
        for name, method in study["methods"].items()
    ]
    money = [f"{title}, M$" for title in ("Validation objective", "Mean NPV", "Promised NPV")]
    show_table(["Complex", "Method", *money, "Target least often met", "In patches"], plans)
    gains: dict[tuple[str, str, str], list[str]] = {}
    for case, study in studies.items():
        for each in study["differences"]:
            gains.setdefault((case, each["plan"], each["baseline"]), []).append(gain(each))
    header = ["Complex", "Plan", "Against", "NPV (95 % interval)", "Objective (95 % interval)", "The paper"]
    show_table(header, [[*pair, *cells, PAPER.get(pair, "")] for pair, cells in gains.items()])
    for case, study in studies.items():
        for run in study["runs"]:
            if run["error"]:
                print(f"{case} has no {run['name']} plan: {run['error']}")


if __name__ == "__main__":
    main()
