"""The queue. A message is only a run's id; the runs table says what is to be done."""

import logging
import time
from typing import Any

from celery import Celery
from kombu.transport import TRANSPORT_ALIASES, sqlalchemy
from sqlalchemy import URL
from sqlalchemy.exc import OperationalError

from lodeplan.base.errors import LodeplanError
from lodeplan_backend.settings import Settings

SOLVE_TASK = "lodeplan.solve"
# If Redis kept track of acknowledgements, one that failed in an outage would leave the worker deaf for good.
REDIS_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 5, "ack_emulation": False}
log = logging.getLogger(__name__)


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
    url = settings.broker_url or local
    options = REDIS_OPTIONS if url.startswith("redis") else {}
    app = Celery("lodeplan", set_as_current=False, fixups=[])
    app.conf.update(
        broker_read_url=url,  # unlike `broker_url`, these two do not yield to CELERY_BROKER_URL
        broker_write_url=url,
        broker_transport_options={"max_retries": 0, **options},
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        task_default_queue="lodeplan",
        task_ignore_result=True,
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


def reach(broker: Any) -> None:
    """Also makes the local queue's tables, which processes must not do at the same moment."""
    with broker.connection_for_write() as connection:
        try:
            connection.ensure_connection(max_retries=0)
            connection.default_channel.queue_declare(broker.conf.task_default_queue)
        except Exception as error:  # each transport has errors of its own
            raise LodeplanError(f"the broker at {connection.as_uri()} cannot be used: {error}") from None


def announce(broker: Any, run_id: str) -> bool:
    """Tell the workers of a queued run. If that fails the run is not lost: an idle worker looks for such."""
    try:
        broker.send_task(SOLVE_TASK, args=[run_id], retry=False, ignore_result=True)
    except Exception as error:  # each transport has errors of its own
        log.warning("Run %s waits for the broker: %s", run_id, error)
        return False
    return True
