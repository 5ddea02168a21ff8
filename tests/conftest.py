"""Fixtures for all the tests."""

import json
import os
import runpy
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
LONGEST = ("service/queue/test_faults", "engine/methods", "browser", "service", "release", "cli")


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


def pytest_configure():
    paths = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def pytest_collection_modifyitems(items):
    """A process takes one file at a time, so the long ones go first, or the last would run on alone."""
    items.sort(key=lambda item: [not item.nodeid.startswith(f"tests/{each}") for each in LONGEST])


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") == "true" and reporter.stats.get("skipped") and not session.exitstatus:
        reporter.write_line("\nWith CI=true no test may be skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
