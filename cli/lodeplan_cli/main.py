"""The `lodeplan` command. Each command's module adds its own options and imports the engine only when run."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from lodeplan.base.errors import InputError, LodeplanError
from lodeplan_cli import (
    database,
    evaluate,
    example,
    inspect,
    precompile,
    replan,
    serve,
    simulate,
    solve,
    studies,
    users,
)
from lodeplan_cli.terminal import printable, tell

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be in any alphabet
    args = _parser().parse_args(arguments)
    try:
        code: int = args.run(args)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush fails too
        return BROKEN_PIPE
    except InputError as error:
        for fault in error.faults:
            tell(f"error: {fault}")
    except LodeplanError as error:
        tell(f"error: {error}")
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except MemoryError:
        tell("error: There is not enough memory. Use fewer simulations, or larger blocks with `reblock`.")
    except KeyboardInterrupt:
        tell("Interrupted.")
        return INTERRUPTED
    return BAD_INPUT


def _parser() -> Parser:
    parser = Parser(prog="lodeplan", description="Plan mining complexes under geological uncertainty.")
    parser.add_argument("--version", action="version", version=f"lodeplan {version('lodeplan')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        serve,
        solve,
        evaluate,
        replan,
        studies,
        inspect,
        simulate,
        example,
        precompile,
        users,
        database,
    ):
        module.add_commands(commands)
    return parser
