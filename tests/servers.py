"""Real `lodeplan` processes for a test to talk to."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

LODEPLAN = shutil.which("lodeplan", path=sysconfig.get_path("scripts"))


def wait_for(condition, seconds=300):
    """The first true value of `condition`. The limit is far off: it only ends a test that hangs."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, "waited in vain"
        time.sleep(min(0.05 + waited / 10, 1))  # asking takes processor time from what it waits for
    return value


def environment(**settings):
    """Without the developer's own settings, but with their cache of compiled kernels.

    Workers do not precompile, which would cost each of them seconds.
    """
    settings = {"precompile": False} | settings
    kept = {k: v for k, v in os.environ.items() if not k.startswith("LODEPLAN_") or k == "LODEPLAN_CACHE"}
    kept.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile the package anew
    return kept | {f"LODEPLAN_{name.upper()}": str(value) for name, value in settings.items()}


def lodeplan(*arguments, stdin=b"", status=0, **settings):
    """Runs a command that ends by itself. Gives its standard output, and its standard error as text."""
    done = subprocess.run(
        [LODEPLAN, *map(str, arguments)],
        env=environment(**settings),
        input=stdin,
        capture_output=True,
        timeout=300,
    )
    errors = done.stderr.decode()
    assert done.returncode == status and "Traceback" not in errors, errors
    return done.stdout, errors


class Worker:
    """Runs from `with` to its end. `settings` are LODEPLAN_ variables, in lower case."""

    READY = r"The worker takes runs"

    def __init__(self, data, *, program=LODEPLAN, **settings):
        self.data = data
        self.command = [program, "worker", "--data", data]
        self.settings = settings

    def __enter__(self):
        self.data.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(suffix=".log", dir=self.data.parent, delete=False) as log:
            self._log = Path(log.name)
            self.process = subprocess.Popen(
                self.command,
                env=environment(**self.settings),
                cwd=self.data.parent,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            self._announcement = wait_for(self._ready)
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *_):
        try:
            self.stop()
        finally:
            print(self.log)  # pytest shows it if the test has failed

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def messages(self, run):
        """What the log says of a run."""
        whole = self.log.split("\n")[:-1]
        entries = (json.loads(line) for line in whole if line.startswith("{"))
        return [entry["message"] for entry in entries if entry.get("run") == run]

    def solver(self, run):
        """The process of its latest attempt at a run, if that is still there."""
        started = re.findall(r"Process (\d+) does the work", str(self.messages(run)))
        with suppress(IndexError, psutil.NoSuchProcess):
            return psutil.Process(int(started[-1]))

    def _ready(self):
        assert self.process.poll() is None, self.log
        return re.search(self.READY, self.log)


class CeleryWorker(Worker):
    """Celery's own command, with these `options`. Its log is Celery's too."""

    READY = r"celery@\S+ ready"

    def __init__(self, data, *options, **settings):
        super().__init__(data)
        self.settings = settings | {"data": data}
        self.celery = [Path(LODEPLAN).with_name("celery"), "-A", "lodeplan_worker"]
        self.command = [*self.celery, "worker", "--loglevel", "info", "--without-mingle", *options]

    def messages(self, run):
        return re.findall(rf"\] (Run {run} .*)", self.log)


class Server(Worker):
    """Serves on a free port. `options` are more of its command line."""

    READY = r"Lodeplan is at http://\S+:(\d+)\s"

    def __init__(self, data, *options, program=LODEPLAN, **settings):
        super().__init__(data, **settings)
        self.command = [program, "serve", "--port", "0", "--data", data, *options]

    @property
    def url(self):
        return f"http://127.0.0.1:{self._announcement[1]}"
