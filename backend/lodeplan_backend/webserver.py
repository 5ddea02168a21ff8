"""The application under uvicorn."""

import errno
import signal
import socket
import sys

import uvicorn
from uvicorn.server import HANDLED_SIGNALS

from lodeplan.errors import LodeplanError
from lodeplan_backend.app import create_app
from lodeplan_backend.guards import is_loopback
from lodeplan_backend.service import Service

NO_SIGN_IN = "warning: Lodeplan has no sign-in. Anyone who can reach {} can read and delete all its data."


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
        return socket.create_server(address[:2], family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise LodeplanError(f"port {port} is in use; stop what uses it, or give another --port") from None
        raise LodeplanError(f"cannot listen on {host}, port {port}: {error}") from None


def run(service: Service, listener: socket.socket, host: str) -> bool:
    """Serve until a signal comes (True), or until the service stops by itself (False)."""
    address, port = listener.getsockname()[:2]
    hosts = {name.strip().lower() for name in service.settings.allowed_hosts.split(",") if name.strip()}
    if is_loopback(address):
        hosts.add(host.lower())
    else:
        print(NO_SIGN_IN.format(f"port {port} of {host}"), file=sys.stderr)
    app = create_app(service, hosts or None)
    config = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=3
    )
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    server = _Server(
        config, service, f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
    )
    for number in HANDLED_SIGNALS:  # uvicorn raises them again when it ends, and there is more to stop
        signal.signal(number, server.handle_exit)
    server.run([listener])
    return server.should_exit


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service, url: str) -> None:
        super().__init__(config)
        self.service = service
        self.url = url

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        print(
            f"Lodeplan is at {self.url} (Ctrl-C stops it). Its folder is {self.service.settings.data}",
            flush=True,
        )

    async def on_tick(self, counter: int) -> bool:
        return await super().on_tick(counter) or self.service.stopping.is_set()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.service.stopping.set()  # ends the requests that are reading uploads
        await super().shutdown(sockets)
