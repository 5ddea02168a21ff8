"""The built package is whole: it works with no checkout in reach."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.servers import Server
from tests.service.client import Client, body

PROJECT = Path(__file__).parents[3]


def output(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_an_installed_wheel_serves_and_solves(tmp_path):
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, PROJECT, cwd=tmp_path)
    venv.create(tmp_path / "venv", symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "venv"})
    python = shutil.which("python", path=paths["scripts"])
    [wheel] = tmp_path.glob("*.whl")
    output(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel, cwd=tmp_path)
    # It borrows the dependencies. The link to the checkout is a .pth file there, which is not followed.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(PROJECT / "engine") not in output(python, "-c", "import sys; print(*sys.path)", cwd=tmp_path)

    program = shutil.which("lodeplan", path=paths["scripts"])
    with Server(tmp_path / "data", program=program) as server, Client(server) as api:
        assert "Lodeplan" in api.get(server.url).text
        assert body(api.post("/examples/copper-gold"), 201)["blocks"]
        run = api.ended(api.submit(api.add_complex(), seconds=0.2))
        assert run["status"] == "succeeded", run["error"]
