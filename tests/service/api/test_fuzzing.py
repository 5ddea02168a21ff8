"""Schemathesis finds no server error. For a longer search, set FUZZ to more of its options."""

import json
import os
import shlex
import subprocess
import sys

from tests.release.fixtures import STORED, unpack
from tests.servers import Server
from tests.service.client import Client, body

SHORT = "--seed 1 --max-examples 2 --phases fuzzing"


def test_no_request_gives_a_server_error(tmp_path):
    """The stored database has one of everything. With no worker, nothing that is submitted is solved."""
    server = Server(unpack(STORED[-1], tmp_path / "data").data, "--no-worker", require_sign_in=True)
    with server, Client(server) as user:
        fuzz(user.sign_in("ana"), tmp_path)
    assert "Traceback" not in server.log


def fuzz(user, folder):
    [project] = (each["id"] for each in body(user.get("/projects"))["items"] if not each["default"])
    ids = {"projects": project}
    for kind in ("block-models", "complexes", "runs", "studies"):
        ids[kind] = body(user.get(f"/{kind}", params={"project": project}))["items"][-1]["id"]
    # Real ids take a request past the 404. A DELETE gets none, or the rest would have nothing to work on.
    (folder / "schemathesis.toml").write_text(
        f'[parameters]\nproject = "{project}"\nnumber = 1\n'
        + "".join(
            f'[[operations]]\ninclude-path-regex = "^/api/v1/{kind}/"\nexclude-method = "DELETE"\n'
            f"parameters = {{ id = {json.dumps(id)} }}\n"
            for kind, id in ids.items()
        )
    )
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{user.server.url}/openapi.json"),
        *("--checks", "not_a_server_error", "--exclude-operation-id", "sign_out_api_v1_session_delete"),
        *("--header", f"Cookie: lodeplan_session={user.cookies['lodeplan_session']}"),
        *("--header", f"X-CSRF-Token: {user.headers['X-CSRF-Token']}"),
        *("--generation-with-security-parameters", "false", "--request-timeout", "300"),
        *("--suppress-health-check", "all", "--generation-database", "none", "--max-redirects", "0"),
        *shlex.split(os.environ.get("FUZZ", SHORT)),
    ]
    environment = os.environ | {"NO_PROXY": "127.0.0.1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert "Authentication failed" not in done.stdout and user.get("/projects").status_code == 200
