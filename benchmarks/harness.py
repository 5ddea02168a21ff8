"""What the benchmarks share: making inputs, solving them in a fresh process, the referee, and tables."""

import csv
import hashlib
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
PACKAGES = ("engine", "migrations", "frontend", "backend", "worker", "cli")
SOLVER = ("--", "engine", "cli", "benchmarks/metered.py")

# Espinoza, Goycoolea, Moreno and Newman (2013), and later records; see DATA/minelib/README.md.
UPIT_OPTIMUM = {
    "newman1": 26_086_899,
    "zuck_small": 1_422_726_898,
    "kd": 652_195_037,
    "marvin": 1_415_655_436,
}
CPIT_RECORD = {"newman1": 24_176_865, "zuck_small": 848_112_016, "kd": 409_106_516, "marvin": 858_409_310}
CPIT_BOUND = {"newman1": 24_486_184, "zuck_small": 854_182_396, "kd": 409_498_555, "marvin": 863_916_131}
PCPSP_BOUND = {"newman1": 24_486_549, "zuck_small": 905_878_172, "kd": 410_891_003, "marvin": 911_704_665}
PCPSP_2012 = {"newman1": 23_658_230, "zuck_small": 872_372_967, "kd": 406_871_207, "marvin": 885_968_070}

Options = dict[str, object]


@dataclass(frozen=True)
class Run:
    verdict: dict[str, Any]  # the referee's
    wall: float  # seconds, from the start of the process to its end
    meter: dict[str, float]  # see `metered.py`
    cumulative_npv: list[float] = field(default_factory=list)  # the mean, by period; none for MineLib
    ceiling: dict[str, Any] | None = None  # as in the summary

    @property
    def objective(self) -> float:
        return float(self.verdict["objective"])

    @property
    def validation(self) -> float:
        return float(self.verdict["validation"]["objective"])

    @property
    def quoted(self) -> float:
        """The objective of validation, where there is one."""
        return self.validation if "validation" in self.verdict else self.objective

    @property
    def in_patches(self) -> float:
        return float(min(self.verdict["in_patches"].values()))


@dataclass(frozen=True)
class Checkout:
    """The code to measure. Kept runs are filed under `key`, so that other code never gets their figures."""

    root: Path
    key: str  # the last commit that changed the solver, and a hash of any edits since
    name: str

    @classmethod
    def working_tree(cls) -> "Checkout":
        added = _git("ls-files", "-z", "--others", "--exclude-standard", *SOLVER).decode().split("\0")[:-1]
        changes = _git("diff", "HEAD", *SOLVER) + b"".join((HERE.parent / new).read_bytes() for new in added)
        edited = f"+{hashlib.sha256(changes).hexdigest()[:7]}" if changes else ""
        return cls(HERE.parent, _last_change("HEAD") + edited, "Now")

    @classmethod
    def of(cls, commit: str, scratch: Path) -> "Checkout":
        if not (root := scratch / (key := _last_change(commit))).exists():
            with tarfile.open(fileobj=io.BytesIO(_git("archive", key, *PACKAGES))) as archive:
                archive.extractall(scratch / "unpacking", filter="data")
            (scratch / "unpacking").rename(root)
        return cls(root.resolve(), key, commit)

    def python(self, *arguments: object) -> str:
        return python(*arguments, PYTHONPATH=os.pathsep.join(str(self.root / each) for each in PACKAGES))


@dataclass
class Bench:
    data: Path
    scratch: Path
    seeds: int
    code: Checkout

    def locate(self, name: str) -> Path:
        """A MineLib file, a definition in `hard_cases`, or a case with the arguments that make it."""
        case, *arguments = name.split()
        if case.endswith(".yaml"):
            return self.data / "hard_cases" / case
        if Path(case).suffix:
            return self.data / "minelib" / Path(case).stem / case
        folder = self.scratch / name.replace(" ", "")
        if not folder.exists():  # under another name until it is whole, since a break may come
            python(self.data / "cases/make.py", self.scratch / "making", case, *arguments)
            (self.scratch / "making").rename(folder)
        return folder / case / "complex.yaml"

    def judge(self, path: Path, plan: Path) -> dict[str, Any]:
        return dict(json.loads(python(self.data / "referee.py", path, plan)))

    def warm_up(self) -> None:
        """So that no row waits for the compiler."""
        folder = self.scratch / "example"
        if not folder.exists():
            self.code.python("-m", "lodeplan_cli", "example", "value-chain", folder)
        self._command(folder / "complex.yaml", folder / "plan", {"seconds": 8})

    def solve(self, path: Path, **options: object) -> Run:
        """With the readings of `metered.py`."""
        return self._run(self._metered, path, options)

    def solve_by_command(self, path: Path, **options: object) -> Run:
        """With `lodeplan solve`, which every commit has."""
        return self._run(self._command, path, options)

    def _metered(self, path: Path, plan: Path, options: Options) -> dict[str, float]:
        return dict(json.loads(self.code.python(HERE / "metered.py", path, plan, json.dumps(options))))

    def _command(self, path: Path, plan: Path, options: Options) -> dict[str, float]:
        flags = [f"--{name}={value}" for name, value in options.items()]
        self.code.python("-m", "lodeplan_cli", "solve", path, "--out", plan, *flags)
        return {}

    def _run(
        self, solve: Callable[[Path, Path, Options], dict[str, float]], path: Path, given: Options
    ) -> Run:
        """On two threads unless told otherwise. Tables that ask for the same run share it."""
        options, record = {"threads": 2} | given, self.scratch / f"runs-{self.code.key}.json"
        done = json.loads(record.read_text()) if record.exists() else {}
        if (key := json.dumps([solve.__name__, str(path.resolve()), options], sort_keys=True)) not in done:
            plan, began = self.scratch / "plan", time.perf_counter()
            meter = solve(path, plan, options)
            done[key] = {
                "wall": time.perf_counter() - began,
                "meter": meter,
                "verdict": self.judge(path, plan),
                "ceiling": json.loads((plan / "summary.json").read_bytes()).get("ceiling"),
                "cumulative_npv": _cumulative_npv(plan) if path.suffix == ".yaml" else [],
            }
            record.write_text(json.dumps(done))
        return Run(**done[key])

    def runs(self, name: str, **options: object) -> list[Run]:
        return [self.solve(self.locate(name), seed=seed, **options) for seed in range(self.seeds)]


def _cumulative_npv(plan: Path) -> list[float]:
    with (plan / "risk.csv").open() as file:
        return [float(row["mean"]) for row in csv.DictReader(file) if row["quantity"] == "cumulative_npv"]


def _last_change(commit: str) -> str:
    return _git("log", "-1", "--format=%h", commit, *SOLVER).decode().strip()


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=HERE.parent, capture_output=True, check=True).stdout


def python(*arguments: object, **environment: str) -> str:
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False, env=os.environ | environment)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, arguments))} failed:\n{done.stderr}")
    return done.stdout


def millions(values: Iterable[float]) -> str:
    """Of the median."""
    return f"{statistics.median(values) / 1e6:,.1f}"


def percent(values: Iterable[float], digits: int = 2) -> str:
    """Of the median."""
    return f"{100 * statistics.median(values):.{digits}f} %"


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    show(columns)
    show(["---"] * len(columns))


def show(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
