"""What the benchmarks share: making inputs, solving them in a fresh process, the referee, and tables."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent

# Espinoza, Goycoolea, Moreno and Newman (2013), and later records; see DATA/minelib/README.md.
UPIT_OPTIMUM = {
    "newman1": 26_086_899,
    "zuck_small": 1_422_726_898,
    "kd": 652_195_037,
    "marvin": 1_415_655_436,
}
CPIT_RECORD = {"newman1": 24_176_865, "zuck_small": 848_112_016, "kd": 409_106_516, "marvin": 858_409_310}
PCPSP_BOUND = {"newman1": 24_486_549, "zuck_small": 905_878_172, "kd": 410_891_003, "marvin": 911_704_665}
PCPSP_2012 = {"newman1": 23_658_230, "zuck_small": 872_372_967, "kd": 406_871_207, "marvin": 885_968_070}


@dataclass(frozen=True)
class Run:
    verdict: dict[str, Any]  # the referee's
    wall: float  # seconds, from the start of the process to its end
    meter: dict[str, float]  # see `metered.py`

    @property
    def objective(self) -> float:
        return float(self.verdict["objective"])

    @property
    def validation(self) -> float:
        return float(self.verdict["validation"]["objective"])

    @property
    def in_patches(self) -> float:
        return float(min(self.verdict["in_patches"].values()))


@dataclass
class Bench:
    data: Path
    scratch: Path
    seeds: int

    def locate(self, name: str) -> Path:
        """A MineLib file, or a case with the arguments that make it."""
        case, *arguments = name.split()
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
            python("-m", "lodeplan_cli", "example", "value-chain", folder)
        python(HERE / "metered.py", folder / "complex.yaml", folder / "plan", '{"seconds": 8}')

    def solve(self, path: Path, **options: object) -> Run:
        """On two threads unless told otherwise. Tables that ask for the same run share it."""
        options, record = {"threads": 2} | options, self.scratch / "runs.json"
        done = json.loads(record.read_text()) if record.exists() else {}
        if (key := json.dumps([str(path), options], sort_keys=True)) not in done:
            plan, began = self.scratch / "plan", time.perf_counter()
            meter = json.loads(python(HERE / "metered.py", path, plan, json.dumps(options)))
            done[key] = {
                "wall": time.perf_counter() - began,
                "meter": meter,
                "verdict": self.judge(path, plan),
            }
            record.write_text(json.dumps(done))
        return Run(**done[key])

    def runs(self, name: str, **options: object) -> list[Run]:
        return [self.solve(self.locate(name), seed=seed, **options) for seed in range(self.seeds)]


def python(*arguments: object) -> str:
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)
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
