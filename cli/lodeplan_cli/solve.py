"""`lodeplan solve`: optimize a complex and write the plan."""

import argparse
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import lodeplan
from lodeplan_cli.searching import add_options, options_of, search_and_write
from lodeplan_cli.terminal import Commands


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "solve",
        help="optimize a complex and write the plan",
        epilog="Ctrl-C ends the search and writes the best plan so far. A second Ctrl-C quits.",
    )
    add = parser.add_argument
    add(
        "definition", metavar="DEFINITION", type=Path, help="a complex in YAML or JSON, or a MineLib instance"
    )
    add_options(parser, "the search", method=True)
    add("--start", metavar="PLAN", type=Path, help="go on from a result's folder or zip, or a schedule file")
    add("--hold", metavar="N", type=int, default=0, help="keep the first N periods of --start as they are")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    options, case, start = options_of(args), lodeplan.read(args.definition), None
    if args.start:
        start = lodeplan.read_plan(case, args.start)
        case = replace(case, inputs=case.inputs + start.inputs)
    search = partial(lodeplan.solve, case, **asdict(options), start=start, hold=args.hold)
    return search_and_write(case, search, args.out)
