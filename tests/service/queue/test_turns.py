"""What the broker is sent, and when. The tests take its messages as a worker would."""

from dataclasses import asdict
from datetime import timedelta

import pytest
from sqlalchemy import update

from lodeplan.base.options import Options
from lodeplan_backend.access import accounts
from lodeplan_backend.queue import broker, turns
from lodeplan_backend.storage.tables import FIRST_PROJECT, DatabaseTime, Job, Run, now
from lodeplan_worker.leases import claim
from tests.service.client import PASSWORD, body
from tests.service.in_process import InProcessClient, add_unread_version

OPTIONS = asdict(Options())


@pytest.fixture
def queue(service):
    """Takes a user's initial for each run, and gives the runs' ids: a0, a1, b0 and so on."""
    version, users, ids = add_unread_version(service), {}, []
    began = now()

    def queue(initials):
        with service.sessions() as session:
            for user in initials:
                if user not in users:
                    accounts.add(session, user, PASSWORD)
                    users[user] = accounts.named(session, user).id
                ids.append(f"{user}{sum(id[0] == user for id in ids)}")
                shared = {"project_id": FIRST_PROJECT, "complex_id": version.complex_id, "options": OPTIONS}
                own = {"id": ids[-1], "created_at": began + timedelta(seconds=len(ids))}
                session.add(Run(version_id=version.id, user_id=users[user], **shared, **own))
            session.commit()
        turns.send_next(service)
        return ids[-len(initials) :]

    return queue


def receive(service):
    """The run that the broker's next message names."""
    with service.broker.pool.acquire() as connection:
        message = connection.default_channel.basic_get(broker.QUEUE, no_ack=True)
    return message and message.payload[0][0]


def start(service):
    """The lease of the next run that a worker would begin."""
    while id := receive(service):
        lease = claim(service, id, turns.NEXT)
        turns.send_next(service)
        if lease:
            return lease


def rest(service):
    return [lease.run.id for lease in iter(lambda: start(service), None)]


def test_users_take_turns_in_the_order_that_their_runs_show(service, queue):
    many = queue("a" * 100)
    assert start(service).run.id == "a0"
    others = queue("bcc")
    assert broker.length(service.broker) == 3
    api = InProcessClient(service)
    places = {api.run(id)["queue_place"]: id for id in many[1:5] + others}
    begun = [start(service).run.id for _ in places]
    assert begun == ["a1", "b0", "c0", "a2", "c1", "a3", "a4"] == [places[n] for n in range(1, 8)]


def test_a_run_that_is_queued_again_goes_before_its_users_later_ones(service, queue):
    queue("aaa")
    start(service).hand_back()
    turns.send_next(service)
    assert rest(service) == ["a0", "a1", "a2"]


def test_a_cancel_sends_the_next(service, queue):
    queue("aa")
    body(InProcessClient(service).post("/runs/a0/cancel"), 202)
    assert rest(service) == ["a1"]


def test_only_what_was_lost_is_sent_again(service, queue):
    queue("abc")
    assert receive(service) == "a0"  # by a worker that dies before its claim
    with service.sessions.begin() as session:
        session.execute(update(Job).values(sent_at=DatabaseTime(3600)))
    turns.send_lost(service)
    assert broker.length(service.broker) == 2  # it may yet be claimed
    with service.sessions.begin() as session:
        for number, id in enumerate(["a0", "b0", "c0"]):
            session.execute(update(Job).where(Job.id == id).values(sent_at=DatabaseTime(number - 3600)))
    for _ in range(3):
        turns.send_lost(service)
    assert list(iter(lambda: receive(service), None)) == ["b0", "c0", "a0"]
