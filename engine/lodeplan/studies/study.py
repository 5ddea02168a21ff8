"""What every study has: settings, the runs that they come to, and findings from those runs."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, asdict, dataclass, field, fields
from pathlib import Path
from types import UnionType
from typing import Any, ClassVar, NamedTuple, Self, get_args, get_origin

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex
from lodeplan.report.content import Table
from lodeplan.report.figures.style import Figure
from lodeplan.studies.run import FinishedRun, Run

MOST_IN_A_LIST = 50

Faults = Iterator[tuple[str, str]]  # the setting, and what is wrong with it
Write = Callable[[Path], None]


def setting(about: str, default: Any = MISSING, *, in_place_of: str = "") -> Any:
    """A field of a study. The function, the command and the REST body are all made from these.

    A switch `in_place_of` a list may be given that list itself, as in `--percent 10 20`.
    """
    return field(default=default, metadata={"about": about, "in_place_of": in_place_of})


class Setting(NamedTuple):
    name: str
    type: type  # of the value, or of each item of a list
    is_list: bool
    required: bool
    about: str
    in_place_of: str


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What one kind of study makes of its runs. Tables and charts go by the names of their files."""

    title: str
    headline: Sequence[str]
    figures: Mapping[str, Any]  # for study.json
    tables: Mapping[str, Table]
    charts: Mapping[str, Figure]
    files: Mapping[str, Write] = field(default_factory=dict)  # too long to show; by path, as mines/pit/NAME
    warnings: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Study:
    """`options` are those of each run. A setting called `plan` names the plan that a run keeps as GIVEN.

    A study's docstring is its command's help. Its file loads no numba, as the web process imports it.
    """

    kind: ClassVar[str]  # the name of its function and its command
    takes_method: ClassVar[bool] = True
    searches: ClassVar[bool] = True  # if not, it has no runs and no options, and `examine` gives its findings
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        if faults := [Fault("", message, place=name) for name, message in self.faults()]:
            raise InputError(*faults)

    def faults(self) -> Faults:
        raise NotImplementedError

    def runs(self, complex: Complex) -> list[Run]:
        """Each comes after the one that it `keeps`. Raises InputError if the complex does not suit."""
        raise NotImplementedError

    def findings(self, runs: Sequence[FinishedRun]) -> Findings:
        """From the runs that gave a plan. There is at least one."""
        raise NotImplementedError

    def examine(self, case: Case, report: Callable[[str, float], None]) -> Findings:
        """`report` takes a phase and the share that is done, and raises if the study is to stop."""
        raise NotImplementedError

    @classmethod
    def settings(cls) -> list[Setting]:
        settings = []
        for each in fields(cls)[1:]:
            hint: Any = get_args(each.type)[0] if isinstance(each.type, UnionType) else each.type
            is_list = get_origin(hint) is Sequence
            item = get_args(hint)[0] if is_list else hint
            settings.append(Setting(each.name, item, is_list, each.default is MISSING, **each.metadata))
        return settings

    @classmethod
    def of(cls, options: Mapping[str, Any], given: Mapping[str, Any]) -> Self:
        """With defaults for what is left out or None. Raises InputError."""
        options, given = _plain(options), _plain(given)
        settings = cls.settings()
        unknown = sorted(
            given.keys() - {each.name for each in settings} | options.keys() - vars(Options()).keys()
        )
        if unknown:
            raise InputError(
                *(Fault("", f"is no setting of a {cls.kind} study", place=key) for key in unknown)
            )
        if not cls.searches and (idle := [key for key in options if options[key] != getattr(Options(), key)]):
            raise InputError(*(Fault("", f"a {cls.kind} study makes no search", place=key) for key in idle))
        for each in settings:
            if each.in_place_of and isinstance(given.get(each.name), list):
                if each.in_place_of in given:
                    raise InputError(Fault("", f"give this or {each.in_place_of}, not both", place=each.name))
                given |= {each.in_place_of: given[each.name], each.name: True}
        lacking: dict[str, Any] = {
            each.name: None for each in settings if each.required
        }  # `faults` names them
        return cls(options=Options(**options), **(lacking | given))

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}


def _plain(given: Mapping[str, Any]) -> dict[str, Any]:
    """As JSON holds them, for a caller in Python who has arrays, ranges and paths."""

    def plain(value: Any) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple | range):
            return [each.tolist() if hasattr(each, "tolist") else each for each in value]
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return {name: plain(value) for name, value in given.items() if value is not None}


def list_faults(name: str, items: object, fits: Callable[[Any], bool], what: str, least: int) -> Faults:
    if not (isinstance(items, list | tuple) and least <= len(items) <= MOST_IN_A_LIST):
        yield name, f"must list from {least} to {MOST_IN_A_LIST} of these: {what}"
    elif wrong := [item for item in items if not fits(item)]:
        yield name, f"takes {what}, not {wrong[0]!r}"
    elif twice := [item for item in items if items.count(item) > 1]:
        yield name, f"lists {twice[0]!r} twice"


def is_count(value: Any) -> bool:
    return type(value) is int and value >= 1


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
