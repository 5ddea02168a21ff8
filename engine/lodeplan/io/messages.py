"""Faults and warnings from several checks, to be reported together."""

from types import TracebackType

from lodeplan.base.errors import Fault, InputError
from lodeplan.io.tables import Table


class Messages:
    """`with messages:` keeps the faults of an InputError, and goes on after the block."""

    def __init__(self) -> None:
        self.notes: list[str] = []  # what was understood, where it might have been otherwise
        self.warnings: list[str] = []
        self.faults: list[Fault] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> bool:
        if isinstance(error, InputError):
            self.faults += error.faults
        return isinstance(error, InputError)

    def warn(self, table: Table, message: str) -> None:
        self.warnings.append(f"{table.name}: {message}")

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))
