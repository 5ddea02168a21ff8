"""The database, which holds everything. A change here needs a migration."""

from lodeplan_backend.tables.base import Base, Moment, Record, now
from lodeplan_backend.tables.complexes import BlockModel, Complex, Version, VersionFile
from lodeplan_backend.tables.files import Blob, Chunk, NamedFile
from lodeplan_backend.tables.people import FIRST_PROJECT, Credential, Guess, Member, Project, User, Work
from lodeplan_backend.tables.runs import Run, RunFile

__all__ = [
    "FIRST_PROJECT",
    "Base",
    "Blob",
    "BlockModel",
    "Chunk",
    "Complex",
    "Credential",
    "Guess",
    "Member",
    "Moment",
    "NamedFile",
    "Project",
    "Record",
    "Run",
    "RunFile",
    "User",
    "Version",
    "VersionFile",
    "Work",
    "now",
]
