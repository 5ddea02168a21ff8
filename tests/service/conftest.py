"""A test may share a server with any others, or with none, and must not count on what they leave."""

import secrets
from contextlib import ExitStack, closing

import pytest
from argon2 import PasswordHasher
from argon2.profiles import CHEAPEST

from lodeplan_backend.access import accounts
from lodeplan_backend.ops.startup import new_service
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage.tables import FIRST_PROJECT, Run
from lodeplan_migrations import upgrade
from tests.servers import Server
from tests.service.client import Client, add_account
from tests.service.databases import Postgres, Redis
from tests.service.in_process import add_unread_version


@pytest.fixture(scope="session", autouse=True)
def cheap_password_hashes():
    """A hash holds its own cost, so servers check these quickly too. Those that they make cost in full."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_hasher", PasswordHasher.from_parameters(CHEAPEST))
        yield


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as running:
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


@pytest.fixture(params=["sqlite", "postgres"])
def service(request, tmp_path):
    """An empty database of each kind in turn, with no process to start."""
    url = request.getfixturevalue("postgres")() if request.param == "postgres" else None
    with closing(new_service(Settings(data=tmp_path, database_url=url, max_attempts=2))) as service:
        upgrade(service.engine)
        yield service


@pytest.fixture
def queued_run(service):
    version = add_unread_version(service)
    run = Run(project_id=FIRST_PROJECT, complex_id=version.complex_id, version=version, options={})
    with service.sessions.begin() as session:
        session.add(run)
    return run


@pytest.fixture(scope="session")
def sign_in_server(tmp_path_factory):
    """A server with sign-in. Tests keep apart on it by having accounts of their own."""
    server = Server(tmp_path_factory.mktemp("sign_in_server") / "data", require_sign_in=True)
    add_account(server, "first")
    with server:
        yield server


@pytest.fixture(scope="session")
def new_user(sign_in_server):
    """A function that makes an account, and gives a client that has signed in with it."""
    with ExitStack() as clients:

        def new_user():
            name = f"user-{secrets.token_hex(4)}"
            add_account(sign_in_server, name)
            return clients.enter_context(Client(sign_in_server)).sign_in(name)

        yield new_user


@pytest.fixture(scope="session")
def filled_project(new_user):
    """An editor's client, and the ids in their project. Tests add to it, and delete nothing."""
    editor = new_user()
    return editor, editor.fill_project()
