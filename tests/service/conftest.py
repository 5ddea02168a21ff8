"""Real PostgreSQL and Redis servers, started as docker-compose.yml describes them."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.servers import Server, wait_for
from tests.service.client import Client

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


@pytest.fixture(scope="session")
def postgres():
    """A function that makes an empty database and gives its URL."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("needs PostgreSQL")
    service, port = compose_service("postgres"), free_port()
    owner = {"user": "nobody"} if os.name == "posix" and os.geteuid() == 0 else {}  # it refuses to be root
    url = compose_service("lodeplan")["environment"]["LODEPLAN_DATABASE_URL"]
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
        url = compose_service("lodeplan")["environment"]["LODEPLAN_BROKER_URL"]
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


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as running:
        yield running


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def settings(request, tmp_path_factory):
    """Those of an empty database and its broker, of each kind in turn."""
    if request.param == "sqlite":
        yield {}
    else:
        database_url = request.getfixturevalue("postgres")()
        with Redis(tmp_path_factory.mktemp("redis")) as running:
            yield {"database_url": database_url, "broker_url": running.url}


@pytest.fixture(scope="module")
def api(settings, tmp_path_factory):
    """A client of a server that a module's tests share."""
    data = tmp_path_factory.mktemp("api") / "mine data; 100% é#"
    with Server(data, **settings) as server, Client(server) as client:
        yield client
