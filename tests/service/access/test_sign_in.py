"""Sessions, tokens, passwords and accounts."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import update
from sqlalchemy.exc import NoResultFound

from lodeplan_backend.access import accounts, credentials, throttle
from lodeplan_backend.refusals import TooMany
from lodeplan_backend.storage.tables import Blob, BlockModel, Credential, PasswordAttempt, Project, now
from lodeplan_cli.main import main
from tests.service.client import PASSWORD, Client, body, database_of, places


def with_token(client, token, path="/runs", method="GET", **more):
    with Client(client.server) as script:
        return script.request(method, path, headers={"authorization": f"Bearer {token}"}, **more)


def test_a_session_ends_at_sign_out_and_with_age(sign_in_server, new_user):
    user = new_user()
    secret = user.cookies["lodeplan_session"]
    assert body(user.get("/session"))["name"] == user.name
    assert with_token(user, secret).status_code == 401
    assert user.delete("/session").status_code == 204
    assert user.get("/runs", headers={"cookie": f"lodeplan_session={secret}"}).status_code == 401

    digest = credentials.digest(user.sign_in(user.name).cookies["lodeplan_session"])
    with database_of(sign_in_server) as session:
        session.execute(
            update(Credential).filter_by(digest=digest).values(created_at=now() - timedelta(days=8))
        )
        session.commit()
    assert body(user.get("/session")) == {"sign_in_required": True, "name": None, "csrf_token": None}


def test_the_cookie_is_kept_from_scripts_other_sites_and_plain_http(sign_in_server):
    def cookie(**headers):
        with Client(sign_in_server) as api:
            answer = api.post("/session", json={"name": "first", "password": PASSWORD}, headers=headers)
        return set(answer.headers["set-cookie"].lower().split("; "))

    assert cookie() & {"httponly", "samesite=strict", "secure"} == {"httponly", "samesite=strict"}
    assert "secure" in cookie(**{"x-forwarded-proto": "https"})


def test_a_token_works_until_it_is_revoked_and_is_not_stored(sign_in_server, new_user, filled_project):
    user = new_user()
    made = body(user.post("/tokens", json={"name": "nightly"}), 201)
    token = made.pop("token")
    assert body(user.get("/tokens"))["items"] == [made]
    assert with_token(user, token, "/projects", "POST", json={"name": "No CSRF needed"}).status_code == 201
    assert with_token(user, token, "/tokens", "POST", json={"name": "child"}).status_code == 403
    assert body(user.get("/tokens"))["items"][0]["last_used_at"]

    files = sorted(sign_in_server.data.glob("lodeplan.db*"), reverse=True)  # the log before it is emptied
    stored = b"".join(path.read_bytes() for path in files)
    assert b"$argon2id$" in stored and credentials.digest(token).encode() in stored
    assert not any(
        secret.encode() in stored for secret in (token, PASSWORD, user.cookies["lodeplan_session"])
    )

    assert filled_project[0].delete(f"/tokens/{made['id']}").status_code == 404
    assert user.delete(f"/tokens/{made['id']}").status_code == 204
    assert with_token(user, token).status_code == 401


def test_a_new_password_ends_all_that_the_old_one_opened(new_user):
    user = new_user()
    token, old_session = body(user.post("/tokens", json={"name": "a"}), 201)["token"], dict(user.cookies)

    def change(old, new):
        return user.put("/session/password", json={"old_password": old, "password": new})

    assert places(change("not the one", "long enough now")) == [("", None, "old_password")]
    assert places(change(PASSWORD, "short")) == [("", None, "password")]
    assert body(change(PASSWORD, "long enough now"))["name"] == user.name
    assert (user.get("/runs").status_code, with_token(user, token).status_code) == (200, 401)
    user.cookies = old_session
    assert user.get("/runs").status_code == 401
    assert user.post("/session", json={"name": user.name, "password": PASSWORD}).status_code == 401
    user.sign_in(user.name, "long enough now")


def test_a_sign_in_that_a_new_password_overtakes_gets_no_session(service):
    with service.sessions() as signing_in, service.sessions() as changing:
        user = accounts.add(signing_in, "ana", PASSWORD)
        accounts.set_password(changing, accounts.named(changing, "ana"), "another password")
        with pytest.raises(NoResultFound):
            credentials.issue(signing_in, user, "session")


def test_wrong_passwords_are_counted_by_name_and_by_address(service, monkeypatch):
    monkeypatch.setattr(accounts, "has_password", lambda user, password: password == PASSWORD)  # for speed

    def status(name, address, password="wrong"):
        with service.sessions() as session:
            try:
                return 201 if throttle.try_password(session, name, password, address) else 401
            except TooMany:
                return 429

    with service.sessions() as session:
        accounts.add(session, "ana", PASSWORD)
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(status, ["ana", "ANA"] * 4, ["here"] * 8)) == [401] * 5 + [429] * 3
    assert (status("ana", "here", PASSWORD), status("ana", "there", PASSWORD)) == (429, 201)
    assert [status("ana", f"place {n}") for n in range(16)] == [401] * 15 + [429]
    assert [status(f"name {n}", "here") for n in range(46)] == [401] * 45 + [429]
    with service.sessions.begin() as session:
        session.execute(update(PasswordAttempt).values(created_at=now() - throttle.WINDOW))
    assert status("ana", "here", PASSWORD) == 201


@pytest.fixture
def user_command(service, monkeypatch, capsys):
    monkeypatch.setenv("LODEPLAN_DATABASE_URL", service.settings.database_url or "")

    def run(*arguments, password=PASSWORD, status=0):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(password.encode())))
        assert main(["user", *arguments, "--data", str(service.settings.data)]) == status
        return "".join(capsys.readouterr())

    return run


def test_no_work_is_lost_as_accounts_come_and_go(service, user_command):
    with service.sessions.begin() as session:
        session.add_all([Project(id="before", name="Before"), Blob(id="blob")])
        session.flush()
        session.add(BlockModel(project_id="before", blob_id="blob", name="pit.csv", report={}))
    assert "10 to 1,000 characters" in user_command("add", "ana", password="short", status=2)
    assert "letters, digits" in user_command("add", "a/b", status=2)
    assert "Before (edit), Default (edit)" in user_command("add", "ana")
    assert "already" in user_command("add", "Ana", status=2)
    assert "projects: bo (edit)." in user_command("add", "bo")
    user_command("password", "bo", password="another password")
    with service.sessions() as session:
        assert accounts.has_password(accounts.named(session, "bo"), "another password")

    assert "only ana edits Before, Default; name who" in user_command("remove", "ana", status=2)
    user_command("remove", "ana", "--heir", "bo")
    assert user_command("list").splitlines()[1:] == ["  bo        Before (edit), bo (edit), Default (edit)"]
    user_command("remove", "bo")
    assert "no accounts" in user_command("list")
    assert "projects: Before (edit), Default (edit)." in user_command("add", "cy")
