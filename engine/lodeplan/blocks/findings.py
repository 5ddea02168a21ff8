"""Faults and warnings from several checks, to be reported together."""

from types import TracebackType

from lodeplan.errors import Fault, InputError


class Findings:
    """`with findings:` keeps the faults of an InputError, and goes on after the block."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._faults: list[Fault] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> bool:
        if isinstance(error, InputError):
            self._faults += error.faults
        return isinstance(error, InputError)

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*dict.fromkeys(self._faults))
