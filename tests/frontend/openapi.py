"""Prints the server's OpenAPI document, from which `make lint` generates the pages' types."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from tests.servers import Server

if __name__ == "__main__":
    with (
        TemporaryDirectory() as folder,
        redirect_stdout(None),
        Server(Path(folder, "data"), "--no-worker") as server,
    ):
        answer = httpx.get(f"{server.url}/openapi.json", trust_env=False, timeout=None)
    sys.stdout.buffer.write(answer.raise_for_status().content)
