"""Time the writing of a result, and the pictures that the service makes from it.

    python benchmarks/writing.py DEFINITION [--seconds 10]

Run it on an idle machine.
"""

import argparse
import json
import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import lodeplan
from lodeplan.report.mines.slices import fullest_slice, slice_figure
from lodeplan.report.mines.solid import solid_figure
from lodeplan.report.mines.view import read_view


@contextmanager
def timed(what: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{what}: {time.perf_counter() - start:.2f} s; peak memory so far {peak:,.0f} MB")


def pictures(path: Path) -> None:
    with timed(f"{path.parent.name}: reading the view"):
        view = read_view(path.read_bytes())
    for period in (1, view.periods // 2, view.periods):
        with timed(f"  3D, period {period}"):
            size = len(json.dumps(solid_figure(view, period, colour=f"mean:{list(view.means)[-1]}")))
        print(f"    {size / 1e6:.1f} MB")
    with timed("  bench plan"):
        json.dumps(slice_figure(view, "z", fullest_slice(view, "z")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("definition", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    args = parser.parse_args()
    with timed("reading and solving"):
        result = lodeplan.solve(lodeplan.read(args.definition), seconds=args.seconds)
    with tempfile.TemporaryDirectory() as folder:
        with timed("writing"):
            result.write(folder)
        for path in sorted(Path(folder).rglob("*.*")):
            if (size := path.stat().st_size) > 1e6:
                print(f"  {path.relative_to(folder)}: {size / 1e6:,.1f} MB")
        for path in Path(folder).glob("mines/*/view.parquet"):
            pictures(path)


if __name__ == "__main__":
    main()
