"""`lodeplan user`: the accounts of a server."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from getpass import getpass
from typing import TYPE_CHECKING

from lodeplan.base.errors import LodeplanError
from lodeplan_cli.serve import add_data_option
from lodeplan_cli.terminal import Commands, show, table

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

ASKS = "It asks for the password, or reads one line from standard input."


def add_commands(commands: Commands) -> None:
    user = commands.add_parser("user", help="manage a server's accounts", description="Manage accounts.")
    actions = user.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, action, summary, more in (
        ("add", _add, "make an account", ASKS),
        ("list", _list, "list the accounts and their projects", ""),
        ("password", _password, "set a new password, and end all the account's sessions and tokens", ASKS),
        ("remove", _remove, "remove an account", "Its work stays."),
    ):
        parser = actions.add_parser(name, help=summary, description=f"{summary.capitalize()}. {more}")
        if action is not _list:
            parser.add_argument("name", metavar="NAME")
        if action is _remove:
            parser.add_argument(
                "--heir", metavar="NAME", help="who takes the projects that nobody else edits"
            )
        add_data_option(parser)
        parser.set_defaults(run=partial(_run, action))


def _run(action: Callable[["Session", argparse.Namespace], list[str]], args: argparse.Namespace) -> int:
    from sqlalchemy.orm import Session

    from lodeplan_backend.ops import startup
    from lodeplan_migrations import require_latest

    with startup.open_database(startup.read_settings(args.data)) as engine:
        require_latest(engine)
        with Session(engine, expire_on_commit=False) as session:
            show(action(session, args))
    return 0


def _add(session: "Session", args: argparse.Namespace) -> list[str]:
    from lodeplan_backend.access import accounts

    accounts.check_new_name(session, args.name)
    user = accounts.add(session, args.name, _new_password())
    return [f"Added {user.name}, with these projects: {accounts.projects_in_words(session, user)}."]


def _list(session: "Session", _: argparse.Namespace) -> list[str]:
    from lodeplan_backend.access import accounts

    rows = [[user.name, accounts.projects_in_words(session, user)] for user in accounts.everyone(session)]
    lines = table([["Account", "Projects"], *rows], text_columns=2)
    return lines if rows else ["There are no accounts. Make one with `lodeplan user add NAME`."]


def _password(session: "Session", args: argparse.Namespace) -> list[str]:
    from lodeplan_backend.access import accounts

    user = accounts.existing(session, args.name)
    accounts.set_password(session, user, _new_password())
    return [f"{user.name} has a new password, and no sessions or tokens."]


def _remove(session: "Session", args: argparse.Namespace) -> list[str]:
    from lodeplan_backend.access import accounts

    user = accounts.existing(session, args.name)
    accounts.remove(session, user, accounts.existing(session, args.heir) if args.heir else None)
    return [f"Removed {user.name}."]


def _new_password() -> str:
    """Never an argument, which other users of the machine could see."""
    try:
        if not sys.stdin.isatty():
            return sys.stdin.buffer.readline(10_000).decode("utf-8-sig").rstrip("\r\n")
        if (password := getpass("Password: ")) == getpass("The same again: "):
            return password
    except (UnicodeError, EOFError):
        raise LodeplanError("give the password as one line of UTF-8") from None
    raise LodeplanError("the two passwords differ")
