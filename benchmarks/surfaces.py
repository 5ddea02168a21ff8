"""Time and memory to read a mine of small blocks under hills: `python benchmarks/surfaces.py`."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import lodeplan

BLOCKS, SIZE, NODES, SPACING = (70, 70, 30), 5.0, 448, 2.5
WEST = (BLOCKS[0] * SIZE - NODES * SPACING) / 2
CASES = {
    "no topography": {},
    "ESRI grid": {"topography": "hills.asc"},
    "points": {"topography": "hills.csv"},
    "DXF faces": {"topography": "hills.dxf"},
    "points, and a waste fill": {"topography": "hills.csv", "waste_fill": {"density": 2.7}},
}


def write_inputs(folder):
    x, y, z = (np.indices(BLOCKS).reshape(3, -1) + 0.5) * SIZE
    grades = {f"cu_{n}": np.random.default_rng(n).random(len(x)).round(3) for n in range(1, 11)}
    pd.DataFrame({"x": x, "y": y, "z": z, "tonnes": 337.5} | grades).to_csv(folder / "pit.csv", index=False)

    x, y = WEST + (np.indices((NODES, NODES)) + 0.5) * SPACING
    nodes = np.dstack([x, y, 120 + 25 * np.sin(x / 60) * np.cos(y / 75)]).round(3)
    pd.DataFrame(nodes.reshape(-1, 3), columns=list("xyz")).to_csv(folder / "hills.csv", index=False)
    head = f"ncols {NODES}\nnrows {NODES}\nxllcorner {WEST}\nyllcorner {WEST}\ncellsize {SPACING}"
    np.savetxt(folder / "hills.asc", nodes[:, ::-1, 2].T, "%.3f", header=head, comments="")
    a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    faces = np.vstack([np.dstack(each).reshape(-1, 12) for each in ((a, b, c, c), (a, c, d, d))])
    face = "0\n3DFACE\n8\nTOPO\n" + "".join(f"{axis}{at}\n%.3f\n" for at in range(4) for axis in (1, 2, 3))
    with (folder / "hills.dxf").open("w") as file:
        file.write("0\nSECTION\n2\nENTITIES\n")
        file.writelines(face % tuple(corners.tolist()) for corners in faces)
        file.write("0\nENDSEC\n0\nEOF\n")


def measure(folder, name):
    mine = {"block_model": "pit.csv", "block_size": [SIZE] * 3, "slope": 45} | CASES[name]
    mine["materials"] = {"rock": {"groups": 1, "to": ["dump"]}}
    top = {"format": 1, "name": name, "periods": 10, "discount_rate": 0.1, "attributes": {"cu": "%"}}
    top |= {"mines": {"pit": mine}, "destinations": {"dump": {}}}
    (folder / "complex.yaml").write_text(yaml.safe_dump(top))
    start = time.process_time()
    tonnes = lodeplan.read(folder / "complex.yaml").optimization.rock["pit"].values["tonnes"][:, 0]
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"| {name} | {len(tonnes):,} | {tonnes.sum():,.0f} | {seconds:.1f} | {peak:,} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print("| Case | Blocks | Tonnes | Processor seconds | Peak MB |", flush=True)
        for task, *arguments in (write_inputs,), *((measure, name) for name in CASES):
            process = multiprocessing.get_context("spawn").Process(
                target=task, args=(Path(temporary), *arguments)
            )
            process.start()
            process.join()
