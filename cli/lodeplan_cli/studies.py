"""A command for each study, with its flags made from the study's settings."""

import argparse
import re
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path

from lodeplan.studies import STUDIES
from lodeplan.studies.study import Study
from lodeplan_cli.searching import add_options, options_of
from lodeplan_cli.terminal import Commands

_EPILOG = "Ctrl-C drops the runs that are not finished, and concludes from the others."
_METAVARS: dict[type, str] = {int: "N", float: "X"}


def add_commands(commands: Commands) -> None:
    for kind, study in STUDIES.items():
        purpose = study.__doc__ or ""
        brief = purpose[:1].lower() + purpose[1:].removesuffix(".")
        parser = commands.add_parser(
            kind, help=brief, description=purpose, epilog=_EPILOG if study.searches else None
        )
        parser.add_argument("definition", metavar="DEFINITION", type=Path, help="a complex in YAML or JSON")
        if study.searches:
            add_options(parser, "each run's search", method=study.takes_method)
        else:
            parser.add_argument(
                "--out", metavar="DIR", type=Path, required=True, help="the folder for the results"
            )
        _add_settings(parser, study)
        parser.set_defaults(run=partial(_run, study))


def _add_settings(parser: argparse.ArgumentParser, study: type[Study]) -> None:
    settings = {each.name: each for each in study.settings()}
    either = {
        each.in_place_of: parser.add_mutually_exclusive_group(required=settings[each.in_place_of].required)
        for each in settings.values()
        if each.in_place_of
    }
    for name, each in settings.items():
        taken, flag = settings[each.in_place_of or name], f"--{name.replace('_', '-')}"
        add = partial(either.get(taken.name, parser).add_argument, help=each.about.replace("%", "%%"))
        metavar = _METAVARS.get(taken.type, name.upper())
        if taken.type is bool:
            add(flag, action="store_true")
        elif taken.is_list:
            add(
                flag,
                metavar=metavar,
                type=_whole_word(taken.type),
                nargs="+",
                required=each.required and name not in either,
            )
        else:
            add(name if each.required else flag, metavar=metavar, type=taken.type)


def _whole_word(kind: type) -> Callable[[str], object]:
    """The shell makes two values of `7 000`."""

    def parse(text: str) -> object:
        if kind is not str and re.fullmatch(r"0\d\d", text):
            raise argparse.ArgumentTypeError(f"{text} looks like part of a number: write 7000, not 7 000")
        return kind(text)

    parse.__name__ = kind.__name__  # argparse's own messages use it
    return parse


def _run(study: type[Study], args: argparse.Namespace) -> int:
    chosen = study.of(
        asdict(options_of(args)), {each.name: vars(args)[each.name] for each in study.settings()}
    )
    from lodeplan_cli.study_runner import run_study  # slow to load, so only once the settings are good

    return run_study(chosen, args.definition, args.out)
