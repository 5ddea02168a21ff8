"""The workers' signs of life."""

from datetime import datetime

from sqlalchemy.orm import Mapped

from lodeplan_backend.tables.base import Record


class Worker(Record):
    __tablename__ = "workers"

    host: Mapped[str]
    version: Mapped[str]
    run_id: Mapped[str | None]  # no foreign key: a run may be cancelled and deleted before its worker knows
    seen_at: Mapped[datetime]
    alive_until: Mapped[datetime]  # by its own length of lease, which a server need not share
