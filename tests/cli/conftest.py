import os
import subprocess
import sys

import pytest

from lodeplan.editor.examples import write_example
from lodeplan_cli.main import main


@pytest.fixture
def start(tmp_path):
    """Starts the command as a real process, in the test's own folder."""
    processes = []

    def start(*arguments, environment=None, **streams):
        process = subprocess.Popen(
            [sys.executable, "-m", "lodeplan_cli", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} | (environment or {}),
            encoding="utf-8",
            **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def run(start):
    """Runs the command to its end, checks its exit code, and gives what it printed."""

    def run(*arguments, code=0, **settings):
        process = start(*arguments, **settings)
        stdout, stderr = process.communicate(timeout=600)
        assert "Traceback" not in stderr
        assert process.returncode == code, stderr
        return subprocess.CompletedProcess(arguments, code, stdout, stderr)

    return run


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """As `run`, in this process, which saves the seconds that loading the engine takes."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, code=0):
        with pytest.raises(SystemExit) as ended:
            sys.exit(main(list(map(str, arguments))))
        stdout, stderr = capsys.readouterr()
        assert "Traceback" not in stderr
        assert ended.value.code == code, stderr
        return subprocess.CompletedProcess(arguments, code, stdout, stderr)

    return call


@pytest.fixture
def copper_gold(tmp_path):
    return write_example("copper-gold", tmp_path / "copper-gold")
