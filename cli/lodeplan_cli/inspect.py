"""`lodeplan inspect`: say what a block model holds, and how it was understood."""

import argparse
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import lodeplan
from lodeplan.base.numbers import number
from lodeplan_cli.terminal import Commands, section, show, table, warning_section

Found = Mapping[str, Any]
_XYZ = ("X", "Y", "Z")
_SPREAD = ("p10", "p50", "p90")
_MOST_TABLES = 4  # of grade and tonnage; the JSON has them all


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("inspect", help="say what a block model holds")
    add = parser.add_argument
    add("files", metavar="BLOCK_MODEL", nargs="+", type=Path, help="a file, or one for each simulation")
    add("--json", action="store_true", help="print JSON, for a script")
    add = parser.add_argument_group("what the file does not say, as in a mine's keys").add_argument
    add("--block-size", nargs=3, type=length, metavar=_XYZ, help="default: from the header or the centres")
    add("--counts", nargs=3, type=int, metavar=("NX", "NY", "NZ"), help="of a grid with no coordinates")
    add("--first-centre", nargs=3, type=float, metavar=_XYZ, help="of the grid's first cell")
    add("--azimuth", type=float, help="of the grid's y axis, clockwise from north")
    add("--order", metavar="AXES", help="of rows with no coordinates, the fastest first, such as zxy")
    add(
        "--reversed",
        nargs="+",
        choices=("x", "y", "z"),
        default=[],
        help="the axes that rows or indices run against",
    )
    add("--z", choices=("elevation", "depth"), help="whether z grows upward or downward")
    add("--reblock", nargs=3, type=length, metavar=_XYZ, help="merge into blocks of this size")
    add("--column", action="append", type=pair, metavar="ROLE=NAME", help="such as density=SG_DRY")
    add("--unit", action="append", type=pair, metavar="NAME=UNIT", help="such as length=ft or cu=ppm")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="such as cp1251")
    add("--sheet", help="of a workbook")
    parser.set_defaults(run=run)


def length(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"a length must be above 0, not {text}")
    return float(text)


def pair(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name or not value:
        raise argparse.ArgumentTypeError(f"write two names with = between them, not {text}")
    return name, value


def run(args: argparse.Namespace) -> int:
    found = lodeplan.inspect(
        args.files,
        grid={
            key: getattr(args, key) for key in ("counts", "first_centre", "azimuth", "order", "reversed", "z")
        },
        columns=dict(args.column or ()),
        units=dict(args.unit or ()),
        **{key: getattr(args, key) for key in ("block_size", "reblock", "decimal", "encoding", "sheet")},
    )
    show([json.dumps(found, indent=2)] if args.json else _describe(found))
    return 0


def _describe(found: Found) -> list[str]:
    files = [f"{file['name']}: {file['layout']}" for file in found["files"]]
    statistics = ("min", "mean", "max", "missing")
    attributes = [
        (name, *(number(of[key]) for key in statistics)) for name, of in found["attributes"].items()
    ]
    materials = [(of["code"], number(of["blocks"]), number(of["tonnes"])) for of in found["materials"]]
    lines = [
        *(files if len(files) <= 4 else [*files[:2], "...", files[-1]]),
        *table(_facts(found), text_columns=2),
        *section("Understood", [f"  - {note}" for note in found["notes"]]),
        *section("Columns", table(_roles(found), text_columns=2)),
        *section("Attributes", table([("", *statistics), *attributes]) if attributes else []),
        *section("Weighted by tonnes", _weighted(found)),
        *section("Materials", table([("", "blocks", "tonnes"), *materials]) if materials else []),
    ]
    for name, rows in list(found["grade_tonnage"].items())[:_MOST_TABLES]:
        lines += section(f"Grade and tonnage of {name}", _grade_tonnage(rows, found["simulations"] > 1))
    return [*lines, *warning_section(found["warnings"])]


def _facts(found: Found) -> list[tuple[str, str]]:
    size, tonnes = found["block_size"], found["totals"]["tonnes"]
    rows, air = (sum(file[key] for file in found["files"]) for key in ("rows", "air"))
    facts = [
        ("Rows", number(rows) + f", of which {number(air)} are air" * (air > 0)),
        ("Blocks", number(found["blocks"])),
        ("Block size", f"{' x '.join(map(number, size))} {found['length_unit']}" if size else "not found"),
    ]
    if size:
        facts += [
            ("Grid", " x ".join(map(str, found["counts"])) + " cells"),
            ("First centre", ", ".join(f"{round(value, 3):.12g}" for value in found["first_centre"])),
            ("Azimuth", number(found["azimuth"])),
        ]
    return [
        *facts,
        ("Simulations", number(found["simulations"])),
        ("Tonnes", number(tonnes and tonnes["mean"])),
    ]


def _weighted(found: Found) -> list[str]:
    def contained(metal: Found | None) -> str:
        if not metal:
            return "-"
        assumed = f" if in {metal['assumed_unit']}" if metal["assumed_unit"] else ""
        return f"{number(metal['amount'])} {metal['unit']}{assumed}"

    rows = [
        (
            name,
            f"{number(of['weighted_mean'])} {found['units'][name] or ''}".strip().replace("_", " "),
            contained(of.get("metal")),
        )
        for name, of in found["attributes"].items()
        if "weighted_mean" in of
    ]
    return table([("", "grade", "contained metal"), *rows]) if rows else []


def _roles(found: Found) -> list[tuple[str, str]]:
    names: dict[tuple[str, bool], list[str]] = {}
    for column in found["columns"]:
        role = column.get("attribute", column["role"]) + " (estimate)" * ("estimate" in column)
        names.setdefault((role, "simulation" in column), []).append(column["name"])
    return [
        (role, f"{each[0]} ... {each[-1]}" if simulated and len(each) > 3 else ", ".join(each))
        for (role, simulated), each in names.items()
    ]


def _grade_tonnage(rows: list[Found], simulated: bool) -> list[str]:
    keys = [(part, key) for part in ("tonnes", "grade") for key in (_SPREAD if simulated else ["mean"])]
    titles = [f"{part} {key.upper()}" if simulated else part for part, key in keys]
    cells = [(number(row["cut_off"]), *(number(row[part][key]) for part, key in keys)) for row in rows]
    return table([("cut-off", *titles), *cells], text_columns=0)
