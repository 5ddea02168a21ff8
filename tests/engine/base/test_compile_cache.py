"""Machine code is kept between runs, and never outlives an edit to anything that went into it."""

import os
import subprocess
import sys

import pytest

from lodeplan.base.compiled import hot

FILES = {
    "constants": "STEP = 1\n",
    "move": """
from lodeplan.base.compiled import inlined
from toy.constants import STEP

@inlined
def move(value):
    return value + STEP
""",
    "moves": "from toy import move\nMOVE = move.move\n",
    "loop": """
from lodeplan.base.compiled import hot
from toy.moves import MOVE

@hot
def loop(value):
    return MOVE(value)
""",
}
SCRIPT = "from toy.loop import loop; print(loop(10), len(loop.stats.cache_misses))"


def test_an_edited_move_or_constant_compiles_again_and_nothing_else_does(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, text in (FILES | {"__init__": ""}).items():
        (tmp_path / f"toy/{name}.py").write_text(text)

    def value_and_compilations(name="", old="", new=""):
        if name:
            (tmp_path / f"toy/{name}.py").write_text(FILES[name].replace(old, new))
        settings = os.environ | {"LODEPLAN_CACHE": str(tmp_path / "cache")}
        output = subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=settings)
        return tuple(map(int, output.split()))

    assert value_and_compilations() == (11, 1)
    assert value_and_compilations() == (11, 0)
    assert value_and_compilations("constants", "1", "2") == (12, 1)
    assert value_and_compilations("move", "+", "*") == (20, 1)


def double(value):
    return 2 * value


def compilations(value=21):
    """Of a kernel that starts with nothing in memory, as in a new process."""
    kernel = hot(double)
    assert kernel(value) == 2 * value
    return len(kernel.stats.cache_misses)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: bytes(len(content)),
        lambda content: content[:1024] + bytes(512) + content[1536:],  # within the machine code
    ],
    ids=["emptied", "cut short", "zeroed", "a lost sector"],
)
def test_a_damaged_file_costs_one_compile(damage, tmp_path, monkeypatch):
    monkeypatch.setenv("LODEPLAN_CACHE", str(tmp_path))
    assert compilations() == 1
    (kept,) = tmp_path.glob("*/*")
    kept.write_bytes(damage(kept.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_one_signatures_code_is_never_run_for_another(tmp_path, monkeypatch):
    monkeypatch.setenv("LODEPLAN_CACHE", str(tmp_path))
    assert [compilations(21), compilations(0.25)] == [1, 1]
    first, second = tmp_path.glob("*/*")
    second.write_bytes(first.read_bytes())
    assert compilations(21) + compilations(0.25) == 1


def test_a_cache_that_cannot_be_written_fails_nothing_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("LODEPLAN_CACHE", str(tmp_path))
    assert compilations() == 1
    (kept,) = tmp_path.glob("*/*")
    kept.unlink()
    kept.mkdir()  # so it can be neither read nor replaced
    assert compilations() == 1
    assert list(tmp_path.glob("*/*")) == [kept]
