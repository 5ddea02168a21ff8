"""How soon a cancelled run's solver is gone, in each phase. Exits with 1 if any takes too long.

    python benchmarks/cancelling.py CASE_FOLDER

The folder holds complex.yaml and its files. Run it on an idle Linux machine.
"""

import argparse
import io
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # the tests know how to start the service

from tests.servers import Server, wait_for
from tests.service.client import Client, body, is_gone

MOST_SECONDS = 5
COMPILING = "compiling, first run only"


def cancel_each_phase(server: Server, case: Path, seen: set[str]) -> Iterator[tuple[str, float]]:
    """Each run goes on to the first phase not seen yet, until one finishes."""
    with server, Client(server) as api:
        files = [(path.name, path.read_bytes()) for path in case.glob("*.csv")]
        complex = api.add_complex((case / "complex.yaml").read_bytes(), files)
        while True:
            id = api.submit(complex, seconds=4, threads=2)
            run = api.until(id, lambda run: run["finished_at"] or run["phase"] not in {None, *seen})
            if run["finished_at"]:
                return
            solver, began = server.solver(id), time.monotonic()
            if body(api.post(f"/runs/{id}/cancel"), 202)["status"] != "cancelled":
                return
            wait_for(lambda id=id: f"Run {id} was cancelled" in server.log)
            if solver:
                wait_for(lambda solver=solver: is_gone(solver))
            seen.add(run["phase"])
            yield run["phase"], time.monotonic() - began
            if run["phase"] == COMPILING:
                return


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    case, seen = parser.parse_args().case, set[str]()
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(io.StringIO()):
        times = dict(
            cancel_each_phase(Server(Path(scratch, "cold"), cache=Path(scratch, "cache")), case, seen)
        )
        times |= cancel_each_phase(Server(Path(scratch, "warm")), case, seen)
    for phase, seconds in times.items():
        print(f"{phase}: {seconds:.2f} s")
    return int(max(times.values()) > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
