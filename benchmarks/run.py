"""Solve the benchmark inputs, have the referee judge each result, and print the table.

    python benchmarks/run.py DATA [--seeds 3] [--only WORD ...]

DATA holds referee.py, minelib/ and cases/. Run it on an idle machine.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

# Espinoza, Goycoolea, Moreno and Newman (2013), and later records; see DATA/minelib/README.md.
MINELIB = {  # UPIT optimum, CPIT best known, PCPSP LP bound
    "newman1": (26_086_899, 24_176_865, 24_486_549),
    "zuck_small": (1_422_726_898, 848_112_016, 905_878_172),
    "kd": (652_195_037, 409_106_516, 410_891_003),
    "marvin": (1_415_655_436, 858_409_310, 911_704_665),
}


@dataclass(frozen=True)
class Row:
    input: str  # a MineLib file, or a case with the arguments that make it
    seconds: float
    published: float | None = None
    published_as: str = ""


ROWS = [
    *(Row(f"{name}.upit", 60, values[0], "optimum") for name, values in MINELIB.items()),
    *(Row(f"{name}.cpit", s, values[1], "best known") for s in (60, 5) for name, values in MINELIB.items()),
    *(Row(f"{name}.pcpsp", 60, values[2], "LP bound") for name, values in MINELIB.items()),
    Row("marvin_stockpile", 60, 935.0e6, "published"),
    Row("nickel_laterite", 60),
    Row("copper_gold", 60),
    Row("copper_chain", 60),
    Row("copper_chain", 120),
    Row("copper_chain --seed 2", 120),
    Row("copper_chain --seed 3", 120),
    Row("copper_gold --scale 3", 600),
]


def python(*arguments: object) -> str:
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, arguments))} failed:\n{done.stderr}")
    return done.stdout


def locate(row: Row, data: Path, scratch: Path) -> Path:
    name, *arguments = row.input.split()
    if Path(name).suffix:
        return data / "minelib" / Path(name).stem / name
    folder = scratch / row.input.replace(" ", "")
    if not folder.exists():
        python(data / "cases/make.py", folder, name, *arguments)
    return folder / name / "complex.yaml"


def measure(row: Row, seeds: int, data: Path, scratch: Path) -> list[str]:
    """The row's cells. Every figure is the referee's, and the median over the seeds."""
    path, plan, verdicts, times = locate(row, data, scratch), scratch / "plan", [], []
    for seed in range(seeds):
        began = time.perf_counter()
        python("-m", "lodeplan_cli", "solve", path, "--out", plan, "--seconds", row.seconds, "--seed", seed)
        times.append(time.perf_counter() - began)
        verdicts.append(json.loads(python(data / "referee.py", path, plan)))
    objective = statistics.median(each["objective"] for each in verdicts)
    validation = [each["validation"]["objective"] for each in verdicts if "validation" in each]
    patches = [min(each["in_patches"].values()) for each in verdicts if each.get("in_patches")]
    return [
        row.input,
        f"{row.seconds:g}",
        f"{objective:,.0f}",
        f"{100 * objective / row.published:.2f} % of {row.published_as}" if row.published else "",
        f"{statistics.median(validation):,.0f}" if validation else "",
        f"{100 * statistics.median(patches):.2f} %" if patches and "mining_width" in path.read_text() else "",
        f"{statistics.median(times):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="WORD", help="inputs that end in one of these"
    )
    options = parser.parse_args()
    header = ["Input", "`--seconds`", "Objective", "Against", "Validation", "In patches", "Wall time, s"]
    show(header)
    show(["---"] * len(header))
    with tempfile.TemporaryDirectory() as scratch:
        python(
            "-m", "lodeplan_cli", "example", "value-chain", scratch
        )  # so that no row waits for the compiler
        python(
            "-m",
            "lodeplan_cli",
            "solve",
            f"{scratch}/complex.yaml",
            "--out",
            f"{scratch}/plan",
            "--seconds",
            1,
        )
        for row in ROWS:
            if row.input.endswith(tuple(options.only)):
                show(measure(row, options.seeds, options.data, Path(scratch)))


def show(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
