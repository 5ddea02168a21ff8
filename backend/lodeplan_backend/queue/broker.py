"""Celery and its broker. A message is only a job's id; the runs table says what is to be done."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import parse_qsl, urlencode

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES, sqlalchemy
from redis.exceptions import NoPermissionError
from sqlalchemy import URL
from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.settings import Settings

QUEUE = "lodeplan"
SOLVE_TASK = "lodeplan.solve"
# If Redis kept track of acknowledgements, one that failed in an outage would leave the worker deaf for good.
REDIS_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 5, "ack_emulation": False}
TLS_CHECKS = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}  # kombu would make neither
TLS_HINT = "If a private authority signed its certificate, add ?ssl_ca_certs=FILE to LODEPLAN_BROKER_URL."
log = logging.getLogger(__name__)


class Unreachable(LodeplanError):
    pass


class LocalTransport(sqlalchemy.Transport):  # type: ignore[misc]
    """kombu's queue in a SQLite file, made prompt."""

    polling_interval = 0.1

    def drain_events(self, connection: object, timeout: float | None = None) -> None:
        # Celery acknowledges, and notices a stop, only between these calls, and asks for 2 s in each.
        try:
            super().drain_events(connection, self.polling_interval)
        except OperationalError:  # its file is locked or its disk is full, which must not end the worker
            time.sleep(self.polling_interval)
            raise TimeoutError from None


TRANSPORT_ALIASES["local"] = f"{__name__}:{LocalTransport.__name__}"


def connect(settings: Settings) -> Any:
    # The local queue never delivers twice, so it lives in the scratch folder and starts empty.
    local = URL.create("local+sqlite", database=str(settings.scratch / "queue.db")).render_as_string()
    url = _checking_tls(settings.broker_url or local)
    on_redis = url.startswith("redis")  # monitoring needs broadcasts, which the local queue lacks
    app = Celery("lodeplan", set_as_current=False, fixups=[])
    app.conf.update(
        broker_read_url=url,  # unlike `broker_url`, these two do not yield to CELERY_BROKER_URL
        broker_write_url=url,
        broker_transport_options={"max_retries": 0, **(REDIS_OPTIONS if on_redis else {})},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=True,  # with the next, a worker takes no message until it can work on it
        worker_prefetch_multiplier=1,
        worker_pool="threads",
        worker_concurrency=1,  # a run uses every core
        worker_enable_remote_control=on_redis,
        worker_send_task_events=on_redis,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


def _checking_tls(url: str) -> str:
    if not url.startswith("rediss:"):
        return url
    address, _, query = url.partition("?")
    return f"{address}?{urlencode(TLS_CHECKS | dict(parse_qsl(query)))}"


def reach(app: Any) -> None:
    """Also makes the local queue's tables, which processes must not do at the same moment."""
    length(app)
    if app.conf.worker_enable_remote_control:
        with _connection(app) as connection:
            try:
                connection.default_channel.client.publish(QUEUE, "")
            except NoPermissionError:  # Celery would end at its first broadcast
                log.warning("Celery's monitoring is off, since this Redis user may not use channels")
                app.conf.update(worker_enable_remote_control=False, worker_send_task_events=False)


def length(app: Any) -> int:
    """How many messages no worker has taken."""
    with _connection(app) as connection:
        return int(connection.default_channel.queue_declare(QUEUE).message_count)


def send(app: Any, job_id: str) -> None:
    with _connection(app) as connection:
        app.send_task(SOLVE_TASK, args=[job_id], connection=connection, retry=False, ignore_result=True)


@contextmanager
def _connection(app: Any) -> Iterator[Any]:
    with app.pool.acquire(block=True) as connection:
        try:
            yield connection
        except Exception as error:  # each transport has errors of its own
            hint = f" {TLS_HINT}" if "CERTIFICATE_VERIFY_FAILED" in str(error) else ""
            raise Unreachable(f"the broker at {connection.as_uri()} cannot be used: {error}{hint}") from None
