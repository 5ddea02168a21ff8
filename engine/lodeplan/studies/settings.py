"""The settings of each kind of study, and the runs that they come to. Nothing here loads a block model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, ClassVar

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import METHODS, Options
from lodeplan.model.definition.complex import Complex
from lodeplan.studies.parameter import Change
from lodeplan.studies.run import GIVEN, Run

MOST_IN_A_LIST, MOST_SEEDS = 50, 20
BASE = "base"  # the run of a sensitivity study that has the definition as it is

Faults = Iterator[tuple[str, str]]  # the setting, and what is wrong with it


@dataclass(frozen=True, kw_only=True)
class Study:
    """`options` are those of each run."""

    kind: ClassVar[str]
    options: Options = field(default_factory=Options)

    def __post_init__(self) -> None:
        if faults := [Fault("", message, place=name) for name, message in self._faults()]:
            raise InputError(*faults)

    def runs(self, complex: Complex) -> list[Run]:
        """Each comes after the one that it `keeps`. Raises InputError if the complex does not suit."""
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}

    def _faults(self) -> Faults:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Comparison(Study):
    """Each method, in equal time."""

    kind = "compare"
    methods: Sequence[str] = METHODS

    def runs(self, complex: Complex) -> list[Run]:
        chosen = [method for method in METHODS if method in self.methods]
        return [Run(name=each, options=replace(self.options, method=each), extras=True) for each in chosen]

    def _faults(self) -> Faults:
        yield from _list_faults("methods", self.methods, METHODS.__contains__, ", ".join(METHODS), least=2)
        if self.options.method != Options.method:
            yield "method", "a comparison takes `methods`"


@dataclass(frozen=True, kw_only=True)
class SimulationCount(Study):
    """How many simulations are enough? Without `counts`: 1, 2, 5, 10, 20 ... and all of them."""

    kind = "simulations"
    counts: Sequence[int] | None = None
    seeds: int = 3  # counted from the options' own

    def runs(self, complex: Complex) -> list[Run]:
        if not any(mine.validate for mine in complex.mines.values()):
            message = "this study needs unseen simulations: give a mine a range to `validate` on"
            raise InputError(Fault("", message, place="simulations"))
        most = max(len(mine.optimize) for mine in complex.mines.values() if mine.optimize)
        most = min(most, complex.scenarios or most)
        usual = [first * 10**power for power in range(len(str(most))) for first in (1, 2, 5)]
        counts = sorted(self.counts or {min(count, most) for count in [*usual, most]})
        if counts[-1] > most or len(counts) < 2:
            message = f"the definition optimizes on {most} of a mine's simulations, not {max(counts[-1], 2)}"
            raise InputError(Fault("", message, place="counts"))
        seeds = range(self.options.seed, self.options.seed + self.seeds)
        return [
            Run(
                name=f"count-{count}-seed-{seed}", options=replace(self.options, seed=seed), simulations=count
            )
            for seed in seeds
            for count in counts
        ]

    def _faults(self) -> Faults:
        if self.counts is not None:
            yield from _list_faults("counts", self.counts, _is_count, "whole numbers from 1 up", least=2)
        if not (_is_count(self.seeds) and self.seeds <= MOST_SEEDS):
            yield "seeds", f"must be a whole number from 1 to {MOST_SEEDS}, not {self.seeds!r}"


@dataclass(frozen=True, kw_only=True)
class Sensitivity(Study):
    """One parameter over some values. `plan` names an existing plan to keep, in place of a new one."""

    kind = "sensitivity"
    parameter: str
    values: Sequence[float]
    percent: bool = False
    optimize_again: bool = False
    plan: str | None = None

    def runs(self, complex: Complex) -> list[Run]:
        runs = [Run(name=BASE, options=self.options, keeps=GIVEN if self.plan else None, extras=True)]
        for number, value in enumerate(sorted(self.values), 1):
            change = Change(parameter=self.parameter, value=value, percent=self.percent)
            change.apply(complex)
            keeps = None if self.optimize_again else BASE
            runs.append(Run(name=f"value-{number}", options=self.options, keeps=keeps, change=change))
        return runs

    def _faults(self) -> Faults:
        if not isinstance(self.parameter, str):
            yield "parameter", f"must be a name, not {self.parameter!r}"
        yield from _list_faults("values", self.values, _is_number, "numbers", least=1)
        for name in ("percent", "optimize_again"):
            if not isinstance(getattr(self, name), bool):
                yield name, "must be true or false"
        if self.plan is not None:
            if not (isinstance(self.plan, str) and self.plan):
                yield "plan", f"must name a plan, not {self.plan!r}"
            elif self.optimize_again:
                yield "plan", "an existing plan is kept, so it cannot go with optimizing again"
            elif self.options.method != Options.method:
                yield "method", "an existing plan is kept, so no method makes one"


KINDS: dict[str, type[Study]] = {each.kind: each for each in (Comparison, SimulationCount, Sensitivity)}


def study_from_json(data: Mapping[str, Any]) -> Study:
    """The reverse of `Study.to_json`, with defaults for what is left out. Raises InputError."""
    given = dict(data)
    if (kind := KINDS.get(str(given.pop("kind", None)))) is None:
        raise InputError(Fault("", f"must be one of {', '.join(KINDS)}", place="kind"))
    if not isinstance(options := given.pop("options", {}), Mapping):
        raise InputError(Fault("", "must be a mapping, such as {seconds: 60}", place="options"))
    unknown = [
        key for of, keys in ((kind, given), (Options, options)) for key in keys if key not in _names(of)
    ]
    if unknown:
        raise InputError(*(Fault("", f"is no setting of a {kind.kind} study", place=key) for key in unknown))
    required: dict[str, Any] = {"parameter": None, "values": None} if kind is Sensitivity else {}
    return kind(options=Options(**options), **(required | given))


def _names(settings: type[Study | Options]) -> set[str]:
    return {each.name for each in fields(settings)}


def _list_faults(name: str, items: object, fits: Callable[[Any], bool], what: str, least: int) -> Faults:
    if not (isinstance(items, list | tuple) and least <= len(items) <= MOST_IN_A_LIST):
        yield name, f"must list from {least} to {MOST_IN_A_LIST} of these: {what}"
    elif wrong := [item for item in items if not fits(item)]:
        yield name, f"takes {what}, not {wrong[0]!r}"
    elif twice := [item for item in items if items.count(item) > 1]:
        yield name, f"lists {twice[0]!r} twice"


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 1


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300
