"""Machine code is kept between runs, and never outlives an edit to anything that went into it."""

import os
import subprocess
import sys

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
