"""What `lodeplan serve` says when it cannot start, or starts in the open."""

import socket
import subprocess

import pytest

from tests.servers import LODEPLAN, Server, environment
from tests.service.client import Client


def refusal(data, port=0, **settings):
    command = [LODEPLAN, "serve", "--port", str(port), "--data", data]
    done = subprocess.run(command, env=environment(**settings), capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def test_an_open_server_warns_and_keeps_its_port_and_folder(tmp_path):
    server = Server(tmp_path / "data", host="0.0.0.0", allowed_hosts="plan.example")
    with server, Client(server) as api:
        assert "no sign-in" in server.log
        assert "another Lodeplan server is using" in refusal(server.data)
        assert f"port {api.base_url.port} is in use" in refusal(tmp_path / "other", api.base_url.port)
        assert api.get("/runs", headers={"host": "Plan.example:8000"}).status_code == 200
        assert api.get("/runs", headers={"host": "other.example"}).status_code == 403


def test_wrong_settings_are_named_together(tmp_path):
    message = refusal(tmp_path, max_upload_mb="much", database_url="mysql://me:secret@localhost/mine")
    assert "LODEPLAN_MAX_UPLOAD_MB" in message and "LODEPLAN_DATABASE_URL" in message
    assert "secret" not in message


@pytest.mark.parametrize(("part", "scheme"), [("database", "postgresql"), ("broker", "redis")])
def test_a_part_that_is_down_is_named_without_its_password(tmp_path, part, scheme):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"{scheme}://me:secret@127.0.0.1:{deaf.getsockname()[1]}/0"
        message = refusal(tmp_path, **{f"{part}_url": url})
    assert f"the {part} at" in message and "secret" not in message
