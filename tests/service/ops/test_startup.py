"""What `lodeplan serve` says when it cannot start, or starts in the open."""

import logging
import os
import signal
import socket
from unittest.mock import patch

import pytest

from lodeplan_cli.main import main
from tests.servers import Server, environment, lodeplan
from tests.service.client import PASSWORD, Client, body


@pytest.fixture
def refusal(monkeypatch, capsys, caplog):
    """A function that tries to serve in this process, and gives all that is printed and logged."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)

    def serve(data, *options, **settings):
        with patch.dict(os.environ, environment(**settings), clear=True):
            assert main(["serve", "--port", "0", "--data", str(data), *map(str, options)]) == 2
        return capsys.readouterr().err + caplog.text

    return serve


def test_beyond_loopback_it_starts_only_with_an_account(refusal, tmp_path):
    assert "lodeplan user add" in refusal(tmp_path / "data", "--host", "0.0.0.0")
    lodeplan("user", "add", "Ana", "--data", tmp_path / "data", stdin=f"{PASSWORD}\r\n".encode())
    server = Server(tmp_path / "data", "--host", "0.0.0.0", "--no-worker", allowed_hosts="plan.example")
    with server, Client(server) as api:
        assert api.get("/runs").status_code == 401
        assert [project["id"] for project in body(api.sign_in("ANA").get("/projects"))["items"]] == [
            "default"
        ]
        assert f"port {api.base_url.port} is in use" in refusal(server.data, "--port", api.base_url.port)
        assert api.get("/runs", headers={"host": "Plan.example:8000"}).status_code == 200
        assert api.get("/runs", headers={"host": "other.example"}).status_code == 403


def test_wrong_settings_are_named_together(refusal, tmp_path):
    message = refusal(tmp_path, max_upload_mb="much", database_url="mysql://me:secret@localhost/mine")
    assert "LODEPLAN_MAX_UPLOAD_MB" in message and "LODEPLAN_DATABASE_URL" in message
    assert "secret" not in message


@pytest.mark.parametrize(("part", "scheme"), [("database", "postgresql"), ("broker", "redis")])
def test_a_part_that_is_down_is_named_without_its_password(refusal, tmp_path, part, scheme):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"{scheme}://me:secret@127.0.0.1:{deaf.getsockname()[1]}/0"
        message = refusal(tmp_path, **{f"{part}_url": url})
    assert f"the {part} at" in message and "secret" not in message
