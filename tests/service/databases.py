"""Real PostgreSQL and Redis servers, started as docker-compose.yml describes them."""

import itertools
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.servers import wait_for

COMPOSE = Path(__file__).parents[2] / "docker-compose.yml"
PASSWORD = secrets.token_hex(16)
PORTS = itertools.count(20_000 + os.getpid() % 120 * 100)  # each test process has its own


def compose_service(name):
    text = re.sub(r"\$\{\w+_PASSWORD:\?[^}]*\}", PASSWORD, COMPOSE.read_text())
    return yaml.safe_load(text)["services"][name]


def free_port():
    """Below the system's own range, so that no `--port 0` takes it while its server restarts."""
    for port in PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


def is_healthy(service, *options):
    """Runs the service's own health check."""
    _, program, *arguments = service["healthcheck"]["test"]
    env = os.environ | service["environment"]
    return not subprocess.run([program, *options, *arguments], env=env, capture_output=True).returncode


class Postgres:
    """Calling it makes an empty database, and gives its URL."""

    def __init__(self):
        self.service, self.port = compose_service("postgres"), str(free_port())
        # It refuses to be root.
        self.owner = {"user": "nobody"} if os.name == "posix" and os.geteuid() == 0 else {}
        url = compose_service("api")["environment"]["LODEPLAN_DATABASE_URL"]
        url = url.replace("@postgres:5432/", f"@127.0.0.1:{self.port}/")
        self.url = url.removesuffix(self.service["environment"]["POSTGRES_DB"])

    def __call__(self):
        name = f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self.url + "postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url + name

    def start(self):
        command = [self.program, "-D", "data", "-F", "-h", "127.0.0.1", "-k", "", "-p", self.port]
        self.process = subprocess.Popen(command, cwd=self.folder, **self.owner)
        wait_for(lambda: is_healthy(self.service, "--port", self.port), 120)

    def stop(self):
        """As in a crash: it breaks off its connections, and has to recover at its next start."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def __enter__(self):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not initdb:
            pytest.skip("needs PostgreSQL")
        self.program, self.folder = Path(initdb).with_name("postgres"), tempfile.mkdtemp()
        if self.owner:
            shutil.chown(self.folder, **self.owner)
        settings = self.service["environment"]
        Path(self.folder, "password").write_text(settings["POSTGRES_PASSWORD"])
        account = ["-U", settings["POSTGRES_USER"], "--pwfile=password", "--auth=scram-sha-256"]
        command = [initdb, "-E", "UTF8", "--no-sync", *account, "data"]
        subprocess.run(command, cwd=self.folder, check=True, **self.owner)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class Redis:
    def __init__(self, folder, *options):
        self.folder, self.options, self.port = folder, options, str(free_port())
        url = compose_service("api")["environment"]["LODEPLAN_BROKER_URL"]
        self.url = url.replace("@redis:6379/", f"@127.0.0.1:{self.port}/")

    def start(self):
        service = compose_service("redis")
        command = [*service["command"], "--bind", "127.0.0.1", "--port", self.port, *self.options]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_for(lambda: is_healthy(service, "-p", self.port), 60)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def __enter__(self):
        if not shutil.which("redis-server"):
            pytest.skip("needs Redis")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
