"""`lodeplan inspect`: say what a block model holds."""

import argparse
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.errors import LodeplanError
from lodeplan.report.numbers import number
from lodeplan_cli.terminal import Commands, section, show, table, warning_section


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("inspect", help="say what a block model holds")
    parser.add_argument("block_model", metavar="BLOCK_MODEL", type=Path, help="a CSV file, one row a block")
    parser.add_argument("--json", action="store_true", help="print JSON, for a script")
    parser.add_argument(
        "--block-size", nargs=3, type=length, metavar=("X", "Y", "Z"), help="default: found from the centres"
    )
    parser.add_argument("--counts", nargs=3, help=argparse.SUPPRESS)
    parser.add_argument("--first-centre", nargs=3, help=argparse.SUPPRESS)
    parser.set_defaults(run=run)


def length(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"a length must be above 0, not {text}")
    return float(text)


def run(args: argparse.Namespace) -> int:
    for flag, given in (("--counts", args.counts), ("--first-centre", args.first_centre)):
        if given:
            raise LodeplanError(f"{flag} is not supported yet: give the file columns x, y and z")
    found = lodeplan.inspect(args.block_model, block_size=args.block_size and tuple(args.block_size))
    show([json.dumps(found, indent=2)] if args.json else [str(args.block_model), *_describe(found)])
    return 0


def _describe(found: Mapping[str, Any]) -> list[str]:
    size = found["block_size"]
    facts = [
        ("Blocks", number(found["blocks"])),
        ("Block size", " x ".join(map(number, size)) if size else "not found"),
        ("Azimuth", number(found["azimuth"])),
        ("Simulations", number(found["simulations"])),
    ]
    statistics = ("min", "mean", "max", "missing")
    attributes = [
        (name, *(number(of[key]) for key in statistics)) for name, of in found["attributes"].items()
    ]
    return [
        *table(facts, text_columns=2),
        *section("Attributes", table([("", *statistics), *attributes]) if attributes else []),
        *warning_section(found["warnings"]),
    ]
