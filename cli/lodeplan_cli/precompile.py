"""`lodeplan compile`: do now what the first run would wait for."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from lodeplan_cli.terminal import Commands, show, tell


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("compile", help="compile the solver now, so that no run waits for that")
    parser.set_defaults(run=run)


def run(_: argparse.Namespace) -> int:
    from lodeplan.base.compile_cache import cache_folder
    from lodeplan.editor.precompile import precompile

    tell("Compiling. The first time, that takes about a minute.")
    with TemporaryDirectory() as folder:
        precompile(Path(folder))
    show([f"The solver is compiled. Its cache is {cache_folder()}."])
    return 0
