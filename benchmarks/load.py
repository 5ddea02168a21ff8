"""Load the service, print what its clients see, and exit with 1 if a target is missed.

    python benchmarks/load.py DATA [--upload FILE] [--runs 200] [--postgres]

First every core solves and a large block model is uploaded, while 50 signed-in clients each ask for a run
once a second. Then three workers share many short runs. DATA holds cases/. Without --upload, the 550 MB of
copper_gold --scale 3 are made first, which takes minutes. Run it on an idle Linux machine.
"""

import argparse
import http.client
import io
import itertools
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, redirect_stdout
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parents[1]))  # the tests know how to start the service

from tests.servers import Server, Worker
from tests.service.client import Client, add_account, body
from tests.service.databases import Postgres, Redis

CLIENTS, WORKERS = 50, 3
MOST_MILLISECONDS, MOST_MEGABYTES = 250, 500


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


class Poll(NamedTuple):
    due: float
    seconds: float  # from when it was due, so that a slow answer cannot hide the delay of the next
    ok: bool


class TimedFile(io.FileIO):
    read_at = 0.0

    def read(self, size: int = -1) -> bytes:
        self.read_at = time.monotonic()
        return super().read(size)


def poll(api: Client, run: str, first: float, over: threading.Event) -> list[Poll]:
    """With the plainest client there is, since it shares the cores with what it measures."""
    polls, headers = [], {"Cookie": f"lodeplan_session={api.cookies['lodeplan_session']}"}
    with closing(http.client.HTTPConnection(api.base_url.host, api.base_url.port, timeout=30)) as connection:
        for due in itertools.count(first):
            if over.wait(due - time.monotonic()):
                break
            try:
                connection.request("GET", f"/api/v1/runs/{run}", headers=headers)
                ok = b'"status":"running"' in connection.getresponse().read()
            except (OSError, http.client.HTTPException):
                connection.close()
                ok = False
            polls.append(Poll(due, time.monotonic() - due, ok))
    return polls


def latency(when: str, polls: list[Poll]) -> Row:
    times = sorted(1000 * poll.seconds for poll in polls)
    high = times[int(0.95 * len(times))]
    measured = (
        f"{high:.0f} ms (median {statistics.median(times):.0f}, most {times[-1]:.0f}; {len(times)} polls)"
    )
    return Row(
        f"95th percentile, {when}", measured, f"under {MOST_MILLISECONDS} ms", high < MOST_MILLISECONDS
    )


def polling_under_load(data: Path, upload: Path, stores: dict[str, str]) -> Iterator[Row]:
    """The server has a worker of its own, as it does by default. Each other core gets one more."""
    server = Server(data, require_sign_in=True, **stores)
    add_account(server, "planner")
    with server, Client(server) as api, ExitStack() as stack, TimedFile(upload) as file:
        others = len(os.sched_getaffinity(0)) - 1
        workers = [server, *(stack.enter_context(Worker(data, **stores)) for _ in range(others))]
        complex = body(api.sign_in("planner").post("/examples/copper-gold"), 201)["id"]
        runs = [api.submit(complex, seconds=3600, seed=seed) for seed in range(len(workers))]
        for run in runs:
            api.until(run, lambda run: run["best_objective"] is not None)
        solvers = [solver for worker in workers for run in runs if (solver := worker.solver(run))]
        solved = sum(solver.cpu_times().user for solver in solvers)
        began, over = time.monotonic(), threading.Event()
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [
                pool.submit(poll, api, runs[n % len(runs)], began + n / CLIENTS, over) for n in range(CLIENTS)
            ]
            try:
                answer = api.post("/block-models", files={"file": (upload.name, file)}, timeout=None)
            finally:
                over.set()
        seconds = time.monotonic() - began
        cores = (sum(solver.cpu_times().user for solver in solvers) - solved) / seconds
        peak = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())[0])
        for run in runs:
            api.post(f"/runs/{run}/cancel")
    polls = [each for client in clients for each in client.result()]
    errors, megabytes = sum(not each.ok for each in polls), peak * 1024 / 1e6
    sent = f"{body(answer, 201)['size'] / 1e6:.0f} MB, sent in {file.read_at - began:.0f} s"
    yield Row("Upload", f"{sent} and answered after {seconds:.0f} s")
    yield Row("Cores that the solvers got meanwhile", f"{cores:.1f} of {len(workers)}")
    yield Row(f"Errors seen by {CLIENTS} clients", str(errors), "0", not errors)
    yield latency("while it streams in", [each for each in polls if each.due <= file.read_at])
    yield latency("until it is read and stored", polls)
    yield Row(
        "The API's peak memory",
        f"{megabytes:.0f} MB",
        f"under {MOST_MEGABYTES} MB",
        megabytes < MOST_MEGABYTES,
    )


def many_short_runs(data: Path, count: int, stores: dict[str, str]) -> Iterator[Row]:
    with Server(data, "--no-worker", **stores) as server, Client(server) as api, ExitStack() as stack:
        workers = [stack.enter_context(Worker(data, **stores)) for _ in range(WORKERS)]
        complex, began = api.add_complex(), time.monotonic()
        ids = [api.submit(complex, iterations=1, seed=seed) for seed in range(count)]
        runs = [api.ended(id) for id in ids]
        seconds = time.monotonic() - began
        stored = [body(api.get(f"/runs/{run['id']}/files/summary.json")) for run in runs if run["summary"]]
    starts, ends = (
        Counter(id for worker in workers for id in re.findall(rf"Run (\w+) {news}", worker.log))
        for news in ("has started", "succeeded")
    )
    once = sum(
        starts[run["id"]] == ends[run["id"]] == 1
        and run["summary"] in stored
        and run["summary"]["options"]["seed"] == seed
        for seed, run in enumerate(runs)
    )
    shares = [worker.log.count(" succeeded") for worker in workers]
    yield Row(
        "Short runs that started once and succeeded once",
        f"{once} in {seconds:.0f} s",
        str(count),
        once == count,
    )
    yield Row(f"Their shares among {WORKERS} workers", ", ".join(map(str, shares)), "some each", all(shares))


def measure(given: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    if not (upload := given.upload):
        make = [sys.executable, given.data / "cases/make.py", scratch, "copper_gold", "--scale", "3"]
        subprocess.run(make, check=True, stdout=sys.stderr)
        upload = scratch / "copper_gold/pit.csv"
    with ExitStack() as stack:
        postgres = given.postgres and stack.enter_context(Postgres())
        redis = given.postgres and stack.enter_context(Redis(scratch))

        def stores() -> dict[str, str]:
            return {"database_url": postgres(), "broker_url": redis.url} if given.postgres else {}

        yield from polling_under_load(scratch / "polling", upload, stores())
        yield from many_short_runs(scratch / "runs", given.runs, stores())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--upload", type=Path, metavar="FILE", help="a block model that is made already")
    parser.add_argument("--runs", type=int, default=200, help="how many short ones; default: %(default)s")
    parser.add_argument("--postgres", action="store_true", help="on PostgreSQL and Redis, in place of SQLite")
    given, table, logs, met = parser.parse_args(), sys.stdout, io.StringIO(), True
    print("| What | Measured | Target |\n| --- | --- | --- |", flush=True)
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(logs):
        for row in measure(given, Path(scratch)):
            print(
                f"| {row.what} | {row.measured} | {row.target}{'' if row.met else ': MISSED'} |",
                file=table,
                flush=True,
            )
            met &= row.met
    for line in logs.getvalue().splitlines():
        if re.search('"level": "(warning|error|critical)"', line):
            print(line, file=sys.stderr)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
