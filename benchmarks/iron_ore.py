"""A synthetic complex that is easy to overfit: two pits with few simulations, and costly blending targets.

python benchmarks/iron_ore.py FOLDER [SEED]
"""

import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.ndimage import gaussian_filter

SHAPE, SIMULATIONS = (26, 26, 6), 28
GRADES = {"north": (61.5, 4.2, 2.5), "south": (60.0, 6.0, 2.0)}  # the ore's iron, silica and alumina
DEFINITION = """\
format: 1
name: Iron ore
periods: 8
discount_rate: 0.08
attributes: {fe: "%", sio2: "%", al2o3: "%"}
scenarios: 48
mines:
  north: &pit
    block_model: north.csv
    block_size: [25, 25, 12]
    slope: 45
    simulations: {optimize: 1-6, validate: 9-28}
    materials:
      ore: {groups: 15, to: [cargo, stockpile, dump]}
      waste: {groups: 1, to: [dump]}
    cash: {mining: -4 * tonnes}
  south:
    <<: *pit
    block_model: south.csv
    simulations: {optimize: 1-8, validate: 9-28}
stockpiles:
  stockpile:
    to: [cargo]
    cash: {rehandling: -1 * reclaimed_tonnes}
    targets:
      tonnes: {max: 2e6, over: 20}
destinations:
  cargo:
    cash: {revenue: 95 * fe_mass, rail: -28 * tonnes}
    targets:
      tonnes: {max: 8e6, over: 60}
      fe_grade: {min: 61, under: 6 * tonnes}
      sio2_grade: {max: 4.6, over: 12 * tonnes}
      al2o3_grade: {max: 2.2, over: 20 * tonnes}
  dump: {}
"""


def write(folder: Path, seed: int = 0) -> Path:
    rng, cells = np.random.default_rng(seed), np.indices(SHAPE).reshape(3, -1)

    def noise(count: int) -> np.ndarray:
        field = gaussian_filter(rng.standard_normal((*SHAPE, count)), (1.8, 1.8, 0.8, 0), mode="wrap")
        return np.asarray(field / field.std()).reshape(-1, count)

    def simulated() -> np.ndarray:
        """Drilling has settled half of the variance."""
        return np.asarray(noise(1) + noise(SIMULATIONS)) / np.sqrt(2)

    folder.mkdir(parents=True, exist_ok=True)
    from_centre = np.hypot(cells[0] - 12.5, cells[1] - 12.5)[:, None]
    for mine, (iron, silica, alumina) in GRADES.items():
        is_ore = (from_centre + 1.5 * simulated() < 10.5) & (cells[2, :, None] < 5)
        sio2, al2o3 = silica * np.exp(0.4 * simulated() - 0.08), alumina * np.exp(0.35 * simulated() - 0.06)
        fe = iron - 0.7 * (sio2 - silica) - (al2o3 - alumina) + 0.8 * simulated()
        columns = {
            "x": 25 * cells[0],
            "y": 25 * cells[1],
            "z": 12 * cells[2],
            "tonnes": np.full(len(fe), 21e3),
        }
        wide = {"material": np.where(is_ore, "ore", "waste"), "fe": fe, "sio2": sio2, "al2o3": al2o3}
        for name, values in wide.items():
            values = values if name == "material" else values.round(2)
            columns |= {f"{name}_{at + 1}": own for at, own in enumerate(values.T)}
        csv.write_csv(pa.table(columns), folder / f"{mine}.csv")
    (path := folder / "complex.yaml").write_text(DEFINITION)
    return path


if __name__ == "__main__":
    write(Path(sys.argv[1]), *map(int, sys.argv[2:]))
