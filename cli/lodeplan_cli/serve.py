"""`lodeplan serve`: the API, the pages and a worker, in one command."""

import argparse
import signal
from pathlib import Path
from typing import Any


def add_commands(commands: "argparse._SubParsersAction[Any]") -> None:
    parser = commands.add_parser(
        "serve",
        help="start the web application",
        description="Serve the pages and the REST API, and solve the runs sent to them. Ctrl-C stops it.",
    )
    parser.add_argument("--host", metavar="H", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument(
        "--port", metavar="P", type=_port, default=8000, help="default: %(default)s; 0 takes a free one"
    )
    parser.add_argument(
        "--data",
        metavar="DIR",
        type=Path,
        help="the folder for uploads and runs; default: LODEPLAN_DATA, or your user's data folder",
    )
    parser.set_defaults(run=lambda args: serve(args.host, args.port, args.data))


def serve(host: str, port: int, data: Path | None) -> int:
    """Serves until Ctrl-C or SIGTERM, and gives the exit code. Raises LodeplanError if it cannot start."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from lodeplan_backend import startup, webserver
        from lodeplan_worker.leases import reap
        from lodeplan_worker.worker import working

        startup.start_log()
        settings = startup.read_settings(data)
        with (
            startup.own_folder(settings),
            webserver.listen(host, port) as listener,
            startup.open_service(settings) as service,
        ):
            if not settings.database_url:  # no other server can have this database, so leases need not lapse
                reap(service)
            with working(service):
                return 0 if webserver.run(service, listener, host) else 1
    except KeyboardInterrupt:
        return 0


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)
