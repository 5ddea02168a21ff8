"""The API and a worker's steps in the test's own process, so that a test decides what happens when."""

from contextlib import closing, contextmanager
from pathlib import Path

from fastapi.testclient import TestClient
from sqlalchemy import func, select

from lodeplan_backend.api.app import create_app
from lodeplan_backend.ops.startup import new_service
from lodeplan_backend.queue.broker import reach
from lodeplan_backend.queue.turns import READY
from lodeplan_backend.settings import Settings
from lodeplan_backend.storage import blobs
from lodeplan_backend.storage.tables import FIRST_PROJECT, Complex, Job, Version
from lodeplan_migrations import upgrade
from lodeplan_worker.attempt import attempt
from lodeplan_worker.leases import claim
from tests.service.client import DEFINITION, Client


class InProcessClient(TestClient):
    upload, add_complex = Client.upload, Client.add_complex
    submit, study, run, until = Client.submit, Client.study, Client.run, Client.until

    def __init__(self, service):
        super().__init__(create_app(service, (), sign_in=False), base_url="http://localhost/api/v1")
        self.service = service

    def ready(self):
        with self.service.sessions() as session:
            return session.scalars(select(Job.id).where(READY).order_by(Job.created_at)).all()

    def work(self):
        """Until nothing is left to do, or the service is stopping."""
        while not self.service.stopping.is_set() and (ids := self.ready()):
            attempt(claim(self.service, ids[0]))

    def done(self, id, of="runs"):
        self.work()
        job = self.run(id, of)
        assert job["status"] == "succeeded", job["error"]
        return job

    @contextmanager
    def settings(self, **changes):
        usual = self.service.settings
        self.service.settings = usual.model_copy(update=changes)
        try:
            yield
        finally:
            self.service.settings = usual


@contextmanager
def open_in_process(data, database_url=None):
    with closing(new_service(Settings(data=data, database_url=database_url, broker_url=None))) as service:
        upgrade(service.engine)
        reach(service.broker)
        with closing(InProcessClient(service)) as client:
            yield client


def add_unread_version(service):
    """Of a new complex that can be queued but not solved, which takes no process to check."""
    facts = {"name": "", "definition_name": "", "periods": 3, "blocks": 1, "scenarios": 1, "warnings": []}
    with service.temporary_folder() as folder, blobs.storing(service.engine, service.tick) as store:
        (definition := Path(folder, "definition")).write_text(DEFINITION, encoding="utf-8")
        complex = Complex(project_id=FIRST_PROJECT, latest_number=1)
        version = Version(complex=complex, number=1, blob_id=store(definition), **facts)
        with service.sessions.begin() as session:
            session.add(version)
    return version


def get(service, table, id):
    with service.sessions() as session:
        return session.get(table, id)


def count(service, table):
    with service.sessions() as session:
        return session.scalar(select(func.count()).select_from(table))
