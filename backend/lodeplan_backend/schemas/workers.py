"""The workers and their queue."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from lodeplan_backend.schemas.common import Answer

State = Literal["idle", "busy", "silent"]


class WorkerOut(Answer):
    id: str
    host: str
    version: str
    state: State = Field(description="A silent one has died, or cannot write to the database")
    run_id: str | None = Field(description="The run that it is solving, if you may view that")
    started_at: datetime
    seen_at: datetime


class WorkersOut(Answer):
    """The counts take in all projects."""

    workers: list[WorkerOut]
    queued: int
    running: int
    longest_wait_seconds: float = Field(description="Since the oldest queued run was submitted")
