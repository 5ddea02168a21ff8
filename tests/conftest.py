"""Fixtures for all the tests."""

import json
import os
import runpy
from pathlib import Path

import pytest

from tests.servers import Server

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "referee.py").is_file():
        pytest.skip("needs the referee and its cases in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def referee(shared):
    """Recomputes a result. Gives the referee's figures, or fails the test with its reason."""
    script = runpy.run_path(shared / "referee.py")  # starting it anew takes a second each time

    def judge(definition, results):
        try:
            return json.loads(json.dumps(script["judge"](Path(definition), Path(results))))
        except script["Foul"] as foul:
            pytest.fail(f"the referee refused {results}:\nfoul: {foul}", pytrace=False)

    return judge


@pytest.fixture
def server(tmp_path_factory):
    """The URL, with no slash at its end, of a `lodeplan serve` that holds nothing yet."""
    with Server(tmp_path_factory.mktemp("server") / "data") as running:
        yield running.url


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") == "true" and reporter.stats.get("skipped") and not session.exitstatus:
        reporter.write_line("\nWith CI=true no test may be skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
