"""The database, which holds everything. A change here needs a migration."""

from lodeplan_backend.tables.base import Base, Moment, Record, now
from lodeplan_backend.tables.complexes import BlockModel, Complex, Version, VersionFile
from lodeplan_backend.tables.files import Blob, Chunk, NamedFile
from lodeplan_backend.tables.people import FIRST_PROJECT, Credential, Guess, Member, Project, User, Work
from lodeplan_backend.tables.runs import Curve, Job, Run, RunFile, Study
from lodeplan_backend.tables.workers import Worker

__all__ = [
    "FIRST_PROJECT",
    "Base",
    "Blob",
    "BlockModel",
    "Chunk",
    "Complex",
    "Credential",
    "Curve",
    "Guess",
    "Job",
    "Member",
    "Moment",
    "NamedFile",
    "Project",
    "Record",
    "Run",
    "RunFile",
    "Study",
    "User",
    "Version",
    "VersionFile",
    "Work",
    "Worker",
    "now",
]
