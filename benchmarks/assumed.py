"""Time assumed uncertainty: 70 simulations of two attributes on 375,000 blocks.

    python benchmarks/assumed.py

Run it on an idle machine. It exits with 1 if reading or writing takes more than a minute.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import lodeplan

MOST_SECONDS = 60
DEFINITION = """\
format: 1
name: Assumed
periods: 10
discount_rate: 0.08
attributes: {cu: "%", au: g/t}
mines:
  pit:
    block_model: pit.csv
    block_size: [10, 10, 10]
    slope: 45
    simulations: {optimize: 1-35, validate: 36-70}
    assume: {cv: {cu: 0.4, au: 0.5}, range: [150, 150, 60], correlation: 0.6}
    materials: {rock: {groups: 10, to: [mill, dump]}}
    cash: {mining: -3 * tonnes}
destinations:
  mill: {cash: {sales: 5000 * cu_mass + 40 * au_mass - 12 * tonnes}}
  dump: {}
"""


def write_complex(folder: Path) -> Path:
    x, y, z = 5 + 10 * np.indices((100, 75, 50)).reshape(3, -1)
    cu, au = np.random.default_rng(0).lognormal(-1.5, 0.7, (2, len(x))).round(3)
    blocks = {"x": x, "y": y, "z": z, "tonnes": np.full(len(x), 2700), "cu": cu, "au": au}
    csv.write_csv(pa.table(blocks), folder / "pit.csv")
    (path := folder / "complex.yaml").write_text(DEFINITION)
    return path


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        path, slowest = write_complex(Path(folder)), 0.0
        steps = {"read": lodeplan.read, "simulate": partial(lodeplan.simulate, out=Path(folder, "out"))}
        for name, step in steps.items():
            wall, cpu = time.perf_counter(), time.process_time()
            step(path)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(f"{name}: {wall:.1f} s, and {cpu:.1f} s of CPU time")
            slowest = max(slowest, wall)
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
