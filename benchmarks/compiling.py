"""Processor time to compile ever larger networks, in which every stockpile feeds every plant.

    python benchmarks/compiling.py [SIZE ...]

Run it on an idle machine.
"""

import argparse
import os
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import yaml

import lodeplan
from harness import heading, show
from lodeplan.editor.examples import write_example
from lodeplan.evaluate.compiled.kernel import Kernel
from lodeplan.evaluate.compiled.period import PeriodGraph


def write_network(size: int, folder: Path) -> Path:
    """The nickel example, with so many stockpiles and so many smelters."""
    path = write_example("nickel", folder)
    tree = yaml.safe_load(path.read_text("utf-8"))
    piles, plants = ([f"{kind}_{number}" for number in range(size)] for kind in ("pile", "smelter"))
    tree["stockpiles"] = dict.fromkeys(piles, tree["stockpiles"]["pile_a"] | {"to": plants})
    tree["destinations"] |= dict.fromkeys(plants, tree["destinations"].pop("smelter"))
    for mine in tree["mines"].values():
        mine["materials"]["saprolite"]["to"] = [*piles, "waste_dump"]
    path.write_text(yaml.safe_dump(tree, sort_keys=False), "utf-8")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", metavar="SIZE", type=int, nargs="*", default=[2, 5, 10, 19, 30])
    sizes = parser.parse_args().sizes
    columns = "Arcs between them", "Operations", "Graph, s", "Compiling, s", "Both, ms an arc", "Once kept, s"
    heading("Compiling", "Stockpiles, and plants", *columns)
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            case = lodeplan.read(write_network(size, Path(folder)))
            os.environ["LODEPLAN_CACHE"] = folder
            times = [time.process_time()]
            for _ in range(2):
                period = PeriodGraph(case.complex)
                times.append(time.process_time())
                kernel = Kernel(period, case.optimization)
                times.append(time.process_time())
        graph, cold, _, warm = (end - start for start, end in pairwise(times))
        figures = graph, cold, 1000 * (graph + cold) / size**2, warm
        show([size, size**2, f"{kernel.operations:,}", *(f"{each:.2f}" for each in figures)])


if __name__ == "__main__":
    main()
