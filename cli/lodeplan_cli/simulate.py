"""`lodeplan simulate`: write out the simulations that a definition assumes."""

import argparse
from pathlib import Path

from lodeplan_cli.terminal import Commands, show, warning_section


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "simulate", help="write a complex with its assumed simulations as clean files"
    )
    parser.add_argument("definition", metavar="DEFINITION", type=Path, help="in which a mine has `assume`")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="where to write its files")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from lodeplan.editor.simulate import simulate

    written = simulate(args.definition, args.out)
    show([f"Wrote {written.definition} and the files that it names.", *warning_section(written.warnings)])
    return 0
