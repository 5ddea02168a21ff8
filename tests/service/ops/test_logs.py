"""The log's two formats."""

import json
import logging

import pytest

from lodeplan_backend.ops import logs
from lodeplan_backend.settings import Settings


@pytest.mark.parametrize("format", ["json", "text"])
def test_a_line_of_the_log_names_its_run_and_stays_one_line(format, monkeypatch, capsys):
    monkeypatch.setattr(logging.root, "handlers", [])
    logs.start(Settings(log_format=format))
    logging.captureWarnings(False)
    log = logging.getLogger("lodeplan_worker.any")
    with logs.about("first"):
        log.info("of %s", "a\nname\x1b[2J")
    log.warning("then", extra={"run": "second"})
    log.warning("at last")
    lines = capsys.readouterr().err.splitlines()
    if format == "json":
        entries = [(entry["level"], entry.get("run"), entry["message"]) for entry in map(json.loads, lines)]
        assert entries[0] == ("info", "first", "of a\nname\x1b[2J")
        assert entries[1:] == [("warning", "second", "then"), ("warning", None, "at last")]
    else:
        assert [line.split(" ", 2)[2] for line in lines] == [
            r"INFO of a\nname\x1b[2J (run first)",
            "WARNING then (run second)",
            "WARNING at last",
        ]
