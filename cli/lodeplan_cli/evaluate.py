"""`lodeplan evaluate`: the risk of an existing plan."""

import argparse
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import lodeplan
from lodeplan_cli.searching import add_options, options_of, search_and_write
from lodeplan_cli.terminal import Commands


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "evaluate",
        help="find the risk of an existing plan, and the rules that it breaks",
        description="Keep a plan's schedule and policy, and see what it earns in a definition's scenarios.",
    )
    add = parser.add_argument
    add("definition", metavar="DEFINITION", type=Path, help="the complex, with its new simulations or prices")
    add("plan", metavar="PLAN", type=Path, nargs="+", help="a result's folder or zip, or schedule files")
    add_options(parser, "finding a policy, if the plan has none")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    options = asdict(options_of(args))
    del options["method"]
    case = lodeplan.read(args.definition)
    plan = lodeplan.read_plan(case, args.plan)
    search = partial(lodeplan.assess, case, plan, **options)
    return search_and_write(replace(case, inputs=case.inputs + plan.inputs), search, args.out)
