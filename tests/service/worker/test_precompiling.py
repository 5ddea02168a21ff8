"""A worker compiles the solver when it starts."""

import psutil

from tests.servers import Server, wait_for
from tests.service.client import Client


def test_an_idle_worker_fills_an_empty_cache_and_gives_way_to_a_run(tmp_path):
    cache = tmp_path / "cache"
    with Server(tmp_path / "data", precompile=True, cache=cache) as server, Client(server) as api:
        children = psutil.Process(server.process.pid).children
        wait_for(lambda: any(cache.glob("*/*")))
        compiling = max(children(), key=lambda each: each.cpu_times().user)
        api.submit(api.add_complex(), iterations=2000)
        wait_for(lambda: "Compiling is left to the runs" in server.log)
        assert not compiling.is_running()


def test_a_worker_says_when_it_has_compiled(tmp_path):
    with Server(tmp_path / "data", precompile=True) as server:
        wait_for(lambda: "solver" in server.log)
        assert "The solver is compiled" in server.log
