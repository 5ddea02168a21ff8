"""Compiling the solver before anyone waits for it, by planning an example."""

from pathlib import Path

from lodeplan.editor.examples import write_example
from lodeplan.io.cases import read
from lodeplan.methods.solve import solve

ITERATIONS = 500  # enough to reach every stage
WIDTH = "    mining_width:"


def precompile(folder: Path) -> None:
    """What most runs need comes first, in case it is cut short. `folder` is for the example's files."""
    definition = write_example("project", folder)
    for method in "stochastic", "sequential":
        solve(read(definition), iterations=ITERATIONS, method=method)
    definition.write_text(definition.read_text().replace(WIDTH, f"    phases: {{count: 3}}\n{WIDTH}"))
    solve(read(definition), iterations=ITERATIONS)
