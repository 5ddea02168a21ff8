"""Ways to harm the processes that a test has started. Each lasts for a `with`."""

import os
import re
import socket
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from lodeplan_backend.queue import broker
from tests.servers import wait_for
from tests.service.client import PIT, is_gone

PART = b'--cut\r\nContent-Disposition: form-data; name="file"; filename="pit.csv"\r\n\r\n' + PIT.encode()


@contextmanager
def frozen(solver):
    """Its worker stays busy and keeps its lease, at no cost in processor time."""
    solver.suspend()
    try:
        yield
    finally:
        with suppress(psutil.NoSuchProcess):
            solver.resume()


@contextmanager
def no_room_past(size, process):
    """No file of the process can grow larger. Unlike a small disk, this takes no privilege to set up."""
    limited = psutil.Process(process.pid)
    usual = limited.rlimit(psutil.RLIMIT_FSIZE)
    limited.rlimit(psutil.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        if not is_gone(limited):
            limited.rlimit(psutil.RLIMIT_FSIZE, usual)


@contextmanager
def queue_of(deployment):
    """Gives the broker, and a function that counts the messages that no worker has taken."""
    with closing(broker.connect(deployment.settings)) as app:
        yield app, lambda: broker.length(app)


@contextmanager
def half_an_upload(deployment):
    """Until the end of the `with`, the server holds the first megabytes on its disk."""

    def holds_it():  # in a file without a name, which psutil does not list
        with suppress(OSError):
            links = Path(f"/proc/{deployment.api.server.process.pid}/fd").iterdir()
            return any(re.search(r"scratch/.* \(deleted\)", os.path.realpath(link)) for link in links)

    with socket.create_connection(("127.0.0.1", deployment.api.base_url.port)) as connection:
        connection.sendall(
            b"POST /api/v1/block-models HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000000\r\n"
            b"Content-Type: multipart/form-data; boundary=cut\r\n\r\n" + PART + b"\n" * 3_000_000
        )
        wait_for(holds_it)
        yield
    wait_for(lambda: not holds_it(), 60)


@contextmanager
def postgres_without_room(deployment):
    """It gives the error that it gives when a table's file cannot grow."""
    deployment.sql(
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
        "CREATE TRIGGER no_room BEFORE INSERT ON chunks EXECUTE FUNCTION refuse()"
    )
    try:
        yield
    finally:
        deployment.sql("DROP FUNCTION refuse CASCADE")
