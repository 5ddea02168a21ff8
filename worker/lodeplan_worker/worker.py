"""The Celery task, which works on the job that its message names, and a Celery worker within a process."""

import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from queue import SimpleQueue
from typing import Any

from celery.concurrency.thread import TaskPool
from celery.worker import state
from sqlalchemy.exc import OperationalError

from lodeplan_backend.ops import logs
from lodeplan_backend.queue.broker import QUEUE, SOLVE_TASK
from lodeplan_backend.queue.turns import NEXT, send_next
from lodeplan_backend.service import Service, Stopping
from lodeplan_worker import room
from lodeplan_worker.attempt import attempt
from lodeplan_worker.heartbeat import Heartbeat, Slot
from lodeplan_worker.leases import Lease, claim
from lodeplan_worker.precompiling import precompiling

HAND_BACK_SECONDS = 20
log = logging.getLogger(__name__)


class Worker:
    """Gives a Celery application its task. Its worker must use `pool`, and enter `running` when ready."""

    def __init__(self, service: Service, app: Any) -> None:
        self.service = service
        self.slots: list[Slot] = []
        self.free: SimpleQueue[Slot] = SimpleQueue()
        self.give_way = threading.Event()  # ends the precompiling
        worker = self

        def solve(run_id: str) -> None:
            self._solve(run_id)

        class Pool(TaskPool):  # type: ignore[misc]
            def on_start(self) -> None:
                for _ in range(self.limit):
                    worker.slots.append(slot := Slot())
                    worker.free.put(slot)

            def on_stop(self) -> None:
                service.stopping.set()  # Celery waits for its tasks, so they hand their runs back
                super().on_stop()

        app.task(name=SOLVE_TASK, shared=False, lazy=False)(solve)
        self.pool = Pool

    @contextmanager
    def running(self, consumer: Any) -> Iterator[None]:
        def is_listening() -> bool:
            return bool((tasks := consumer.task_consumer) and tasks.consuming_from(QUEUE))

        with (
            Heartbeat(self.service, self.slots, is_listening).beating(),
            precompiling(self.service, self.give_way) if self.service.settings.precompile else nullcontext(),
        ):
            yield

    def _solve(self, run_id: str) -> None:
        slot = self.free.get()
        try:
            self.service.tick()
            if lease := claim(self.service, run_id, NEXT):
                self._work(slot, lease)
                # The last part of a study concludes it, which is too short to wait for a turn.
                if lease.run.parent_id and (whole := claim(self.service, lease.run.parent_id)):
                    self._work(slot, whole)
        except Stopping:
            pass
        except OperationalError as error:  # the caretaker sends it again
            log.warning("Run %s waits for the database: %s", run_id, error.orig, extra={"run": run_id})
        finally:
            self.free.put(slot)
        send_next(self.service)

    def _work(self, slot: Slot, lease: Lease) -> None:
        self.give_way.set()
        send_next(self.service)
        try:
            slot.run_id = lease.run.id
            with logs.about(lease.run.id):
                attempt(lease)
        except room.Shortage as shortage:
            slot.run_id, slot.problem = None, str(shortage)
            log.error("The worker takes no runs. %s", shortage)
            send_next(self.service)
            room.wait(self.service, shortage)  # until its task ends, Celery gives this slot no other
            log.info("The worker has room again")
        finally:
            slot.run_id = slot.problem = None
        self.service.tick()


@contextmanager
def working(service: Service) -> Iterator[None]:
    """Work in the background. At the end, a run that is going is handed back to the queue."""
    worker, ready = Worker(service, service.broker), threading.Event()
    controller = service.broker.WorkController(
        hostname=f"lodeplan-{os.getpid()}@{socket.gethostname()}",
        pool_cls=worker.pool,
        ready_callback=lambda _: ready.set(),
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=not service.broker.conf.worker_send_task_events,
    )

    def consume() -> None:
        try:
            service.broker.set_default()  # the pool's thread looks its task up there
            controller.start()
        finally:
            service.stopping.set()  # a server must not take runs that nothing will solve

    consumer = threading.Thread(target=consume, daemon=True)
    consumer.start()
    try:
        while consumer.is_alive() and not ready.wait(0.1):
            pass
        with worker.running(controller.consumer):
            yield
    finally:
        state.should_stop = 0  # Celery's own flag, which holds an exit code
        service.stopping.set()
        consumer.join(HAND_BACK_SECONDS)
