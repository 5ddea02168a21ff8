"""Real PostgreSQL and Redis servers, started as docker-compose.yml describes them."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.servers import wait_for

COMPOSE = Path(__file__).parents[2] / "docker-compose.yml"
PASSWORD = secrets.token_hex(16)


def compose_service(name):
    text = re.sub(r"\$\{\w+_PASSWORD:\?[^}]*\}", PASSWORD, COMPOSE.read_text())
    return yaml.safe_load(text)["services"][name]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_healthy(service, *options):
    """Runs the service's own health check."""
    _, program, *arguments = service["healthcheck"]["test"]
    env = os.environ | service["environment"]
    return not subprocess.run([program, *options, *arguments], env=env, capture_output=True).returncode


@contextmanager
def postgres_server():
    """Gives a function that makes an empty database and gives its URL."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("needs PostgreSQL")
    service, port = compose_service("postgres"), free_port()
    owner = {"user": "nobody"} if os.name == "posix" and os.geteuid() == 0 else {}  # it refuses to be root
    url = compose_service("api")["environment"]["LODEPLAN_DATABASE_URL"]
    url = url.replace("@postgres:5432/", f"@127.0.0.1:{port}/").removesuffix(
        service["environment"]["POSTGRES_DB"]
    )

    def new_database():
        name = f"test_{secrets.token_hex(4)}"
        with psycopg.connect(url + "postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return url + name

    with tempfile.TemporaryDirectory() as folder:
        if owner:
            shutil.chown(folder, **owner)
        Path(folder, "password").write_text(service["environment"]["POSTGRES_PASSWORD"])
        account = ["-U", service["environment"]["POSTGRES_USER"], "--pwfile=password", "--auth=scram-sha-256"]
        subprocess.run([initdb, "-E", "UTF8", "--no-sync", *account, "data"], cwd=folder, check=True, **owner)
        command = [Path(initdb).with_name("postgres"), "-D", "data", "-F", "-h", "127.0.0.1", "-k", ""]
        with subprocess.Popen([*command, "-p", str(port)], cwd=folder, **owner) as process:
            try:
                wait_for(lambda: is_healthy(service, "--port", str(port)), 60)
                yield new_database
            finally:
                process.terminate()


class Redis:
    def __init__(self, folder):
        self.folder, self.port = folder, str(free_port())
        url = compose_service("api")["environment"]["LODEPLAN_BROKER_URL"]
        self.url = url.replace("@redis:6379/", f"@127.0.0.1:{self.port}/")

    def start(self):
        service = compose_service("redis")
        command = [*service["command"], "--bind", "127.0.0.1", "--port", self.port]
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
