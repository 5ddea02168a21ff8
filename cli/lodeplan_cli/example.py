"""`lodeplan example`: write a small synthetic complex."""

import argparse
from pathlib import Path

from lodeplan_cli.terminal import Commands, show


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("example", help="write a small synthetic complex to start from")
    parser.add_argument(
        "name", metavar="NAME", help="copper-gold, nickel, value-chain, project, pit-to-underground"
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write its files")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from lodeplan.editor.examples import write_example

    definition = write_example(args.name, args.folder)
    show([f"Wrote {definition} and the files that it names."])
    return 0
