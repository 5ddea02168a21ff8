"""`lodeplan migrate`, `backup` and `restore`: care of a server's database."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from lodeplan.base.errors import LodeplanError
from lodeplan.base.files import move, staging
from lodeplan_cli.serve import add_data_option
from lodeplan_cli.terminal import Commands, show, tell


def add_commands(commands: Commands) -> None:
    for run, summary, file in (
        (migrate, "bring a server's database up to this version", None),
        (
            backup,
            "copy a server's database to a file, even while it runs",
            "a new file, or - for standard output",
        ),
        (restore, "fill a new database from a backup", "the backup, or - for standard input"),
    ):
        parser = commands.add_parser(run.__name__, help=summary, description=f"{summary.capitalize()}.")
        if file:
            parser.add_argument("file", metavar="FILE", help=file)
        add_data_option(parser)
        parser.set_defaults(run=run)


def migrate(args: argparse.Namespace) -> int:
    from lodeplan_backend.ops import startup
    from lodeplan_backend.storage.database import address
    from lodeplan_migrations import upgrade

    with startup.open_database(startup.read_settings(args.data)) as engine:
        before, after = upgrade(engine)
    show([f"The database at {address(engine)} is {'already' if before == after else 'now'} at step {after}."])
    return 0


def backup(args: argparse.Namespace) -> int:
    from lodeplan_backend.ops import startup
    from lodeplan_backend.ops.backup import write
    from lodeplan_backend.storage.database import address

    settings = startup.read_settings(args.data)
    if not settings.database_url and not settings.sqlite_file.exists():
        raise LodeplanError(f"there is no database in {settings.data}; give --data or LODEPLAN_DATABASE_URL")
    if args.file == "-" and sys.stdout.isatty():
        raise LodeplanError("a backup is not text; send it to a file or a pipe")
    target = nullcontext(sys.stdout.buffer) if args.file == "-" else _new_file(Path(args.file))
    with startup.open_database(settings) as engine, target as file:
        write(engine, file)
    tell(f"Backed up {address(engine)}.")
    return 0


def restore(args: argparse.Namespace) -> int:
    from lodeplan_backend.ops import startup
    from lodeplan_backend.ops.backup import restore
    from lodeplan_backend.storage.database import address

    piped = args.file == "-"
    with (
        nullcontext(sys.stdin.buffer) if piped else Path(args.file).open("rb") as file,
        startup.open_database(startup.read_settings(args.data)) as engine,
    ):
        restore(engine, file, "standard input" if piped else args.file)
    show([f"Restored to {address(engine)}."])
    return 0


@contextmanager
def _new_file(path: Path) -> Iterator[IO[bytes]]:
    """It gets its name only once it is whole, and only its owner can read it."""
    if path.exists():
        raise LodeplanError(f"{path} exists already; give a new name")
    if not path.parent.is_dir():
        raise LodeplanError(f"there is no folder {path.parent}")
    with staging(path.parent, private=True) as folder:  # on Windows the folder gives the permissions
        (partial := folder / "backup").touch(0o600)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
