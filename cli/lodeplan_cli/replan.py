"""`lodeplan replan`: make the complex of the periods that a result has left."""

import argparse
import shlex
from collections.abc import Collection, Sequence
from pathlib import Path

from lodeplan.base.errors import Fault, InputError
from lodeplan_cli.terminal import Commands, section, show, warning_section


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("replan", help="make next year's complex from a result")
    add = parser.add_argument
    add("definition", metavar="DEFINITION", type=Path, help="from which the result was made")
    add("result", metavar="RESULT", type=Path, help="the result's folder")
    add(
        "--out", metavar="DIR", type=Path, required=True, help="for the new definition, its files and `start`"
    )
    add("--after", metavar="N", type=int, default=1, help="the periods that have passed (default: 1)")
    for flag, metavar, about in (
        ("--survey", "[MINE=]FILE", "a surface of the mine as it stands, in place of what was planned"),
        ("--block-model", "[MINE=]FILE", "a newer block model"),
        ("--stockpile", "NAME.KEY=N", "its tonnes or a grade, as in low.tonnes=2e6 or low.cu=0.41"),
    ):
        add(flag, metavar=metavar, action="append", default=[], help=f"{about}; may be repeated")
    add("--keep-phases", action="store_true", help="the plan's phases become given ones")
    add("--name", help="of the new complex (default: the old one, with the year)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from lodeplan.io.definitions.read import read_definition
    from lodeplan.replanning.replan import replan

    mines = read_definition(args.definition).mines
    made = replan(
        args.definition,
        args.result,
        args.out,
        after=args.after,
        surveys=_by_mine("--survey", args.survey, mines),
        block_models=_by_mine("--block-model", args.block_model, mines),
        stockpiles=_stock(args.stockpile),
        keep_phases=args.keep_phases,
        name=args.name,
    )
    start = ["--start", str(made.start)] if made.start else []
    command = shlex.join(["lodeplan", "solve", str(made.definition), *start, "--out", str(args.out / "plan")])
    show([f"Wrote {made.definition} and the files that it names."])
    show(section("Carried over", [f"  - {note}" for note in made.notes]))
    show([*warning_section(made.warnings), *section("To plan it", [f"  {command}"])])
    return 0


def _by_mine(flag: str, given: Sequence[str], mines: Collection[str]) -> dict[str, str]:
    files: dict[str, str] = {}
    for text in given:
        named = next((mine for mine in mines if text.startswith(f"{mine}=")), None)
        if named is None and len(mines) > 1:
            raise InputError(Fault("", f"write MINE=FILE, with one of {', '.join(mines)}", place=flag))
        if (mine := named or next(iter(mines))) in files:
            raise InputError(Fault("", f"{mine} is given twice", place=flag))
        files[mine] = text.removeprefix(f"{mine}=")
    return files


def _stock(given: Sequence[str]) -> dict[str, dict[str, float]]:
    from lodeplan.io.definitions.numbers import to_number

    stock: dict[str, dict[str, float]] = {}
    for text in given:
        place, _, value = text.rpartition("=")
        name, _, key = place.rpartition(".")
        try:
            if not name:
                raise ValueError("write it as in low.tonnes=2e6")
            if key in stock.setdefault(name, {}):
                raise ValueError("it is given twice")
            stock[name][key] = to_number(value)
        except ValueError as error:
            raise InputError(Fault("", str(error), place=f"--stockpile {text}")) from None
    return stock
