"""Gathers a definition's problems, so that they can be reported together."""

from collections.abc import Iterable
from difflib import get_close_matches

from lodeplan.base.errors import Fault, InputError

MOST_FAULTS = 100

Keys = tuple[str | int, ...]  # the way from the top of the file to one value


class Faults:
    def __init__(self, file: str) -> None:
        self.file = file
        self._found = 0  # with repeats
        self._errors: dict[tuple[int, str], Fault] = {}
        self._warnings: dict[tuple[int, str], Fault] = {}

    def add(self, line: int, keys: Keys, message: str) -> None:
        """A mistake under an anchor is told once, however often the anchor is used."""
        self._errors.setdefault((line, message + str(keys[-1:])), self._fault(line, keys, message))
        self._found += 1
        if len(self._errors) >= MOST_FAULTS or self._found >= 5 * MOST_FAULTS:
            raise InputError(*self.error().faults, Fault(self.file, "there may be more problems than these"))

    def warn(self, line: int, keys: Keys, message: str) -> None:
        if len(self._warnings) < MOST_FAULTS:
            self._warnings.setdefault((line, message), self._fault(line, keys, message))

    def __bool__(self) -> bool:
        return bool(self._errors)

    def error(self) -> InputError:
        return InputError(*sorted(self._errors.values(), key=lambda fault: fault.line or 0))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(str(self._warnings[key]) for key in sorted(self._warnings))

    def _fault(self, line: int, keys: Keys, message: str) -> Fault:
        steps = (f"[{key + 1}]" if isinstance(key, int) else f".{shorten(key)}" for key in keys)
        return Fault(self.file, message, line, "".join(steps).removeprefix("."))


def shorten(text: str, most: int = 100) -> str:
    """Text that is fit for one line of a terminal."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text[:most])
    return shown + "..." * (len(text) > most)


def quote(text: str) -> str:
    return f"'{shorten(text)}'"


def nearest(name: str, known: Iterable[str]) -> str | None:
    by_lower_case = {other.lower()[:100]: other for other in known}
    close = get_close_matches(name.lower()[:100], by_lower_case, n=1)
    return by_lower_case[close[0]] if close else None


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    choices = list(known)
    if close := nearest(name, choices):
        return f"; did you mean {quote(close)}?"
    return f"; choose from {shorten(', '.join(choices), 300)}" if choices else ""
