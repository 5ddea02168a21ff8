"""Measure the solver, have the referee judge every result, and print the tables of docs/benchmarks.md.

    python benchmarks/run.py DATA [--seeds 3] [--only TABLE ...] [--keep DIR]

DATA holds referee.py, minelib/, cases/ and hard_cases/. Run it on an idle machine.
"""

import argparse
import tempfile
from pathlib import Path

import decisions
import peers
import quality
import speed
from harness import Bench, Checkout

TABLES = {
    "minelib": quality.minelib,
    "complexes": quality.complexes,
    "margins": quality.margins,
    "hard_cases": quality.hard_cases,
    "marvin_study": quality.marvin_study,
    "investments": decisions.investments,
    "mill_lines": decisions.mill_lines,
    "phases": decisions.phases,
    "given_phases": decisions.given_phases,
    "handover": decisions.handover,
    "interruptions": quality.interruptions,
    "time": speed.time_and_threads,
    "waiting": speed.waiting,
    "downstream": quality.downstream,
    "moves": quality.moves,
    "oreblocks": peers.schedules,
    "pymineflow": peers.pits,
    "growth": speed.growth,
    "scale": speed.scale,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument("--only", nargs="+", default=TABLES, choices=TABLES)
    parser.add_argument("--keep", type=Path, help="a folder that keeps inputs, and runs by commit")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.data, options.keep or Path(scratch), options.seeds, Checkout.working_tree())
        bench.warm_up()
        for table in options.only:
            TABLES[table](bench)


if __name__ == "__main__":
    main()
