"""`lodeplan serve` and `lodeplan worker`: the API with its pages, and what solves its runs."""

import argparse
import signal
from contextlib import nullcontext
from pathlib import Path

from lodeplan_cli.terminal import Commands


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser(
        "serve",
        help="start the web application",
        description="Serve the pages and the REST API, and solve the runs sent to them. Ctrl-C stops it.",
    )
    parser.add_argument(
        "--host",
        metavar="H",
        default="127.0.0.1",
        help="default: %(default)s; beyond loopback, users sign in",
    )
    parser.add_argument(
        "--port", metavar="P", type=_port, default=8000, help="default: %(default)s; 0 takes a free one"
    )
    parser.add_argument("--no-worker", action="store_true", help="leave the runs to `lodeplan worker`")
    add_data_option(parser)
    parser.set_defaults(run=lambda args: serve(args.host, args.port, args.data, not args.no_worker))

    parser = commands.add_parser(
        "worker",
        help="solve a server's runs",
        description="Solve queued runs, one at a time. Ctrl-C stops it, and hands its run back to the queue.",
    )
    add_data_option(parser)
    parser.set_defaults(run=lambda args: work(args.data))


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        metavar="DIR",
        type=Path,
        help="the folder for uploads and runs; default: LODEPLAN_DATA, or your user's data folder",
    )


def serve(host: str, port: int, data: Path | None, with_worker: bool) -> int:
    """Serves until Ctrl-C or SIGTERM, and gives the exit code. Raises LodeplanError if it cannot start."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from lodeplan_backend.api import server
        from lodeplan_backend.ops import logs, startup
        from lodeplan_migrations import upgrade
        from lodeplan_worker.caretaker import clear_abandoned, taking_care
        from lodeplan_worker.worker import working

        settings = startup.read_settings(data)
        logs.start(settings)
        with (
            server.listen(host, port) as listener,
            startup.open_service(settings, upgrade, clear_abandoned) as service,
        ):
            sign_in = server.requires_sign_in(service, listener)
            with taking_care(service), working(service) if with_worker else nullcontext():
                return 0 if server.run(service, listener, host, sign_in) else 1
    except KeyboardInterrupt:
        return 0


def work(data: Path | None) -> int:
    """As `serve`, with only the worker."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from lodeplan_backend.ops import logs, startup
        from lodeplan_backend.storage.database import address
        from lodeplan_migrations import require_latest
        from lodeplan_worker.caretaker import clear_abandoned, taking_care
        from lodeplan_worker.worker import working

        settings = startup.read_settings(data)
        logs.start(settings)
        with (
            startup.open_service(settings, require_latest, clear_abandoned) as service,
            taking_care(service),
            working(service),
        ):
            print(f"The worker takes runs from {address(service.engine)} (Ctrl-C stops it).", flush=True)
            while not service.stopping.wait(1):  # Windows lets no Ctrl-C into a wait without an end
                pass
            return 1
    except KeyboardInterrupt:
        return 0


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 65535")
    return int(text)
