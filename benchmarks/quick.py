"""Every kind of case in ten minutes, to see whether a change to the search has cost anything.

    python benchmarks/quick.py DATA [--against COMMIT] [--only WORD ...] [--seeds 3] [--keep DIR]

Runs are kept by commit, so the one to compare with is measured only once. Run it on an idle machine.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import median

from harness import HERE, Bench, Checkout, Options, Run, heading, percent, show

CASES: list[tuple[str, Options]] = [
    ("marvin.cpit", {"seconds": 5}),  # fixed destinations, hard limits
    ("zuck_small.pcpsp", {"seconds": 5}),  # a destination for each block
    ("marvin_stockpile", {"seconds": 15}),  # and a stockpile
    ("copper_gold", {"seconds": 15}),  # groups, a mining width
    ("copper_chain", {"seconds": 15}),  # pits and stopes, products, price paths
    ("nickel_laterite", {"seconds": 15}),  # blending, 400 scenarios
    ("copper_gold", {"seconds": 5, "method": "deterministic"}),
    ("copper_gold", {"seconds": 5, "method": "sequential"}),
    ("plain.yaml", {"seconds": 3}),  # small enough to cool many times
    ("hard_head_grade.yaml", {"seconds": 3}),
    ("underground.yaml", {"seconds": 3}),
]


def describe(runs: list[Run], definition: Path) -> str:
    values = [run.quoted / 1e6 for run in runs]
    patches = (
        f", {percent(run.in_patches for run in runs)}" if "mining_width" in definition.read_text() else ""
    )
    return f"{median(values):,.2f} ({min(values):,.2f} to {max(values):,.2f}){patches}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--against", metavar="COMMIT", help="measure this one too, and compare")
    parser.add_argument("--only", nargs="+", metavar="WORD", default=[""], help="rows with any of these")
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument("--keep", type=Path, default=HERE.parent / ".bench", help="for inputs and runs")
    given = parser.parse_args()
    given.keep.mkdir(parents=True, exist_ok=True)
    benches = [Bench(given.data, given.keep, given.seeds, Checkout.working_tree())]
    if given.against:
        benches.append(replace(benches[0], code=Checkout.of(given.against, given.keep)))
    for bench in benches:
        bench.warm_up()

    columns = [bench.code.name for bench in benches] + ["Change"] * bool(given.against)
    heading("Objective in $M: the median, its range over seeds, and the share in patches", "Case", *columns)
    for name, options in CASES:
        label = " ".join([name, *(f"--{key} {value}" for key, value in options.items())])
        if any(word in label for word in given.only):
            path, seeds = benches[0].locate(name), range(given.seeds)
            runs = [[each.solve_by_command(path, seed=seed, **options) for seed in seeds] for each in benches]
            new, *old = (median(run.quoted for run in own) for own in runs)
            show(
                [
                    label,
                    *(describe(own, path) for own in runs),
                    *(f"{100 * (new - was) / abs(was):+.2f} %" for was in old),
                ]
            )


if __name__ == "__main__":
    main()
