"""`lodeplan compare`, `simulations` and `sensitivity`: studies of several runs."""

import argparse
from collections.abc import Callable
from pathlib import Path

from lodeplan.base.options import METHODS
from lodeplan.studies.settings import Comparison, Sensitivity, SimulationCount, Study
from lodeplan_cli.searching import add_options, options_of
from lodeplan_cli.terminal import Commands


def add_commands(commands: Commands) -> None:
    def command(
        name: str, purpose: str, study: Callable[[argparse.Namespace], Study]
    ) -> argparse.ArgumentParser:
        epilog = "Ctrl-C drops the runs that are not finished, and concludes from the others."
        parser: argparse.ArgumentParser = commands.add_parser(name, help=purpose, epilog=epilog)
        parser.add_argument("definition", metavar="DEFINITION", type=Path, help="a complex in YAML or JSON")
        add_options(parser, "each run's search", method=name == Sensitivity.kind)
        parser.set_defaults(run=lambda args: _run(study(args), args))
        return parser

    add = command(
        Comparison.kind, "set the stochastic plan beside the conventional ones", _comparison
    ).add_argument
    add("--methods", metavar="NAME", nargs="+", default=METHODS, help=f"default: {' '.join(METHODS)}")

    add = command(
        SimulationCount.kind, "find how many simulations are enough", _simulation_count
    ).add_argument
    add("--counts", metavar="N", type=int, nargs="+", help="default: 1 2 5 10 20 ... and all")
    add(
        "--seeds",
        metavar="N",
        type=int,
        default=SimulationCount.seeds,
        help="for each count (default: %(default)s)",
    )

    parser = command(Sensitivity.kind, "value a plan over a list of a parameter's values", _sensitivity)
    add = parser.add_argument
    add(
        "parameter",
        metavar="PARAMETER",
        help="a parameter, discount_rate, or a bound such as mill.tonnes.max",
    )
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--values", metavar="X", type=float, nargs="+", help="its values")
    add("--percent", metavar="X", type=float, nargs="+", help="changes to it, such as -20 -10 10 20")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--plan", metavar="PLAN", help="the plan to keep (default: one made for the definition as it is)")
    add("--optimize-again", action="store_true", help="make a new plan for each value")


def _comparison(args: argparse.Namespace) -> Study:
    return Comparison(options=options_of(args), methods=args.methods)


def _simulation_count(args: argparse.Namespace) -> Study:
    return SimulationCount(options=options_of(args), counts=args.counts, seeds=args.seeds)


def _sensitivity(args: argparse.Namespace) -> Study:
    return Sensitivity(
        options=options_of(args),
        parameter=args.parameter,
        values=args.values or args.percent,
        percent=args.values is None,
        optimize_again=args.optimize_again,
        plan=args.plan,
    )


def _run(study: Study, args: argparse.Namespace) -> int:
    from lodeplan_cli.study_runner import run_study

    return run_study(study, args.definition, args.out)
