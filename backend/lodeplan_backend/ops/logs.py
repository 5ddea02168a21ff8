"""The log, on standard error: an object of JSON to a line, or plain text on a terminal.

A line is about a run if it is written within `about`, or with `extra={"run": id}`.
"""

import json
import logging
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

from lodeplan_backend.settings import Settings

_run: ContextVar[str | None] = ContextVar("run", default=None)


def start(settings: Settings) -> None:
    as_text = sys.stderr.isatty() if settings.log_format == "auto" else settings.log_format == "text"
    handler = logging.StreamHandler()
    handler.setFormatter(_Text() if as_text else _Json())
    logging.basicConfig(handlers=[handler])
    logging.captureWarnings(True)
    for ours in ("lodeplan_backend", "lodeplan_worker"):
        logging.getLogger(ours).setLevel(logging.INFO)


@contextmanager
def about(run_id: str | None) -> Iterator[None]:
    token = _run.set(run_id)
    try:
        yield
    finally:
        _run.reset(token)


def _run_of(record: logging.LogRecord) -> str | None:
    return getattr(record, "run", None) or _run.get()


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "run": _run_of(record),
            "message": record.getMessage(),
            "logger": record.name,
            "host": socket.gethostname(),
            "pid": record.process,
            "traceback": record.exc_info and self.formatException(record.exc_info),
        }
        return json.dumps({key: value for key, value in entry.items() if value})


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        # Users' names get into messages, and must neither begin a line nor steer the terminal.
        message = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in record.message)
        if (run := _run_of(record)) and run not in message:
            message += f" (run {run})"
        return f"{self.formatTime(record, '%Y-%m-%d %H:%M:%S')} {record.levelname} {message}"
