"""The application under uvicorn."""

import errno
import signal
import socket
import sys

import uvicorn
from uvicorn.server import HANDLED_SIGNALS

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.access import accounts
from lodeplan_backend.api.app import create_app
from lodeplan_backend.api.middleware import is_loopback
from lodeplan_backend.service import Service
from lodeplan_backend.storage.database import open_connections

NO_ACCOUNT = "sign-in is required {}, and there is no account yet; make one with `lodeplan user add NAME`"
NO_SIGN_IN = "warning: there is no sign-in on loopback. Behind a proxy, set LODEPLAN_REQUIRE_SIGN_IN=true."
# While an upload is parsed, a request waits this long for the interpreter after each call to the database.
SWITCH_SECONDS = 0.001


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
        bound = socket.create_server(address[:2], family=family)
        # Unless the protocol is named, asyncio leaves Nagle's algorithm on, and answers wait 40 ms.
        return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise LodeplanError(f"port {port} is in use; stop what uses it, or give another --port") from None
        raise LodeplanError(f"cannot listen on {host}, port {port}: {error}") from None


def requires_sign_in(service: Service, listener: socket.socket) -> bool:
    """Raises if it does, and nobody could sign in."""
    address = listener.getsockname()[0]
    if is_loopback(address) and not service.settings.require_sign_in:
        if service.settings.allowed_hosts:
            print(NO_SIGN_IN, file=sys.stderr)
        return False
    with service.sessions() as session:
        if not accounts.oldest(session):
            why = "by LODEPLAN_REQUIRE_SIGN_IN" if is_loopback(address) else f"on {address}"
            raise LodeplanError(NO_ACCOUNT.format(why))
    return True


def run(service: Service, listener: socket.socket, host: str, sign_in: bool) -> bool:
    """Serve until a signal comes (True), or until the service stops by itself (False)."""
    address, port = listener.getsockname()[:2]
    hosts = {name.strip().lower() for name in service.settings.allowed_hosts.split(",") if name.strip()}
    if is_loopback(address):
        hosts.add(host.lower())
    config = uvicorn.Config(
        create_app(service, hosts or None, sign_in),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        forwarded_allow_ips=service.settings.trusted_proxies,
        timeout_graceful_shutdown=3,
    )
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    server = _Server(
        config, service, f"http://[{shown}]:{port}" if ":" in shown else f"http://{shown}:{port}"
    )
    for number in HANDLED_SIGNALS:  # uvicorn raises them again when it ends, and there is more to stop
        signal.signal(number, server.handle_exit)
    open_connections(service.engine)
    sys.setswitchinterval(SWITCH_SECONDS)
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
