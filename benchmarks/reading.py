"""Measure how a large block model is read, and check that every layout of one deposit gives the same plan.

    python benchmarks/reading.py DATA [--case complex.yaml] [--repeats 3] [--only speed|layouts]

DATA holds referee.py, cases/ and block_models/. Without --case, copper_gold --scale 3 is made, which takes
minutes. Run it on an idle Linux machine. It exits with 1 if a check fails.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, is_dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from pyarrow import csv

MOST_TIME, MOST_MEMORY = 2.0, 3.0  # times PyArrow's time, and times the arrays kept
PLACED = {"block_size": [20, 20, 10], "grid": {"first_centre": [512350, 7456190, 1185], "azimuth": 0}}
USER_SUPPLIES = {
    "sgems.gslib": PLACED,
    "index_only.csv": PLACED,
    "gslib_stacked_no_grid.out": PLACED
    | {"grid": {"counts": [8, 6, 4], "first_centre": [512350, 7456190, 1185]}},
}
BAUXITE_PIT = 28_416_592  # as MineFlow, the file's source, gives it


def with_pyarrow(definition: Path) -> tuple[float, int, int]:
    started = time.perf_counter()
    size = sum(csv.read_csv(path).nbytes for path in definition.parent.glob("*.csv"))
    return time.perf_counter() - started, peak_memory(), size


def with_lodeplan(definition: Path) -> tuple[float, int, int]:
    """The whole of `lodeplan.read`: grid, checks and mining rules too. Neither side's imports are timed."""
    from lodeplan.io.cases import read

    started = time.perf_counter()
    case = read(definition)
    seconds = time.perf_counter() - started
    return seconds, peak_memory(), sum({id(array): array.nbytes for array in arrays_in(case)}.values())


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10


def arrays_in(value: Any) -> Iterator[Any]:
    """The arrays that own the memory, so that views and broadcasts do not count."""
    if isinstance(value, np.ndarray):
        yield from arrays_in(value.base) if isinstance(value.base, np.ndarray) else [value]
    elif is_dataclass(value):
        yield from arrays_in([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, dict | list | tuple):
        for member in value.values() if isinstance(value, dict) else value:
            yield from arrays_in(member)


def in_a_new_process(
    job: Callable[[Path], tuple[float, int, int]], definition: Path
) -> tuple[float, int, int]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, definition).result()


def speed(definition: Path, repeats: int) -> bool:
    jobs = {"PyArrow alone": with_pyarrow, "`lodeplan.read`": with_lodeplan}
    rounds = [[in_a_new_process(job, definition) for job in jobs.values()] for _ in range(repeats)]
    medians = [list(map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)]
    print("| Reader | Seconds | Peak memory | Arrays kept |\n| --- | --- | --- | --- |")
    for name, (seconds, peak, kept) in zip(jobs, medians, strict=True):
        print(f"| {name} | {seconds:.2f} | {peak / 1e6:,.0f} MB | {kept / 1e6:,.0f} MB |")
    slower, larger = medians[1][0] / medians[0][0], medians[1][1] / medians[1][2]
    print(f"\nTime: {slower:.2f} of at most {MOST_TIME}. Memory: {larger:.2f} of at most {MOST_MEMORY}.\n")
    return bool(slower <= MOST_TIME and larger <= MOST_MEMORY)


def one_period(model: Path, attributes: dict[str, str], cash: dict[str, str], **mine: Any) -> dict[str, Any]:
    """A complex whose best plan is the ultimate pit, in any order of the rows. `cash` is by material."""
    materials = {material: {"groups": 1, "to": [f"plant_{material}"]} for material in cash}
    return {
        "format": 1,
        "name": model.name,
        "periods": 1,
        "discount_rate": 0,
        "attributes": attributes,
        "mines": {"pit": {"block_model": str(model.resolve()), "slope": 45, "materials": materials, **mine}},
        "destinations": {f"plant_{material}": {"cash": {"net": net}} for material, net in cash.items()},
    }


def plan(complex_: dict[str, Any], folder: Path, referee: Path | None = None) -> tuple[float, int]:
    """The objective and the blocks mined. The referee, which reads only clean files, must agree."""
    import lodeplan

    (folder / "complex.yaml").write_text(json.dumps(complex_))
    result = lodeplan.solve(lodeplan.read(folder / "complex.yaml"), iterations=200_000, threads=1)
    if referee:
        result.write(folder / "plan")
        command = [sys.executable, referee, folder / "complex.yaml", folder / "plan"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return result.summary["objective"], int(np.count_nonzero(result.plan["pit"].period))


def layouts(data: Path, folder: Path) -> bool:
    nets = ("3000 * cu_mass - 15 * tonnes", "4500 * cu_mass + 30 * au_mass - 22 * tonnes")
    found = {}
    print("| File | Objective | Blocks mined |\n| --- | --- | --- |")
    for model in sorted((data / "block_models/layouts").iterdir()):
        codes = ("1", "2") if "gslib" in model.name else ("oxide", "sulphide")
        keys = USER_SUPPLIES.get(
            model.name, {"block_size": [20, 20, 10]} if model.name == "clean.csv" else {}
        )
        complex_ = one_period(model, {"cu": "%", "au": "g/t"}, dict(zip(codes, nets, strict=True)), **keys)
        found[model.name] = plan(complex_, folder, data / "referee.py" if model.name == "clean.csv" else None)
        print(f"| {model.name} | {found[model.name][0]:,.2f} | {found[model.name][1]} |", flush=True)
    grid = {"counts": [120, 120, 26], "first_centre": [0, 0, 0]}
    keys = {"block_size": [1, 1, 1], "grid": grid, "defaults": {"tonnes": 1}}
    model = data / "block_models/public/bauxitemed.dat"
    pit, blocks = plan(one_period(model, {"value": "sum"}, {"rock": "value"}, **keys), folder)
    print(f"| {model.name} | {pit:,.2f} (published: {BAUXITE_PIT:,}) | {blocks:,} |")
    alike = all(math.isclose(value, found["clean.csv"][0], rel_tol=1e-6) for value, _ in found.values())
    return alike and round(pit) == BAUXITE_PIT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--case", type=Path, help="a definition with its CSV files beside it")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=("speed", "layouts"))
    given, passed = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        if given.only != "layouts":
            if not given.case:
                make = [sys.executable, given.data / "cases/make.py", scratch, "copper_gold", "--scale", "3"]
                subprocess.run(make, check=True)
            passed.append(speed(given.case or Path(scratch, "copper_gold/complex.yaml"), given.repeats))
        if given.only != "speed":
            passed.append(layouts(given.data, Path(scratch)))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
