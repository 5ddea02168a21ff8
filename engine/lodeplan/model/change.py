"""One figure of a definition, changed: a price, a bound, a line of cash or capital, a rate or a count."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from lodeplan.base.errors import Fault, InputError
from lodeplan.model.complex import Account, Complex, Limit, Location, ParameterFile, Target
from lodeplan.model.definition.syntax import Call, Formula, Number
from lodeplan.model.rules.pillar import Pillar

DISCOUNT_RATE = "discount_rate"
REVENUE, COSTS, CAPITAL = "all.revenue", "all.costs", "all.capital"
SPREAD = "assume.cv"
_MOST_NAMED = 30

Keys = tuple[str, ...]  # the fields and names that lead from a `Complex` to one of its parts


@dataclass(frozen=True, kw_only=True)
class Change:
    """`parameter` is one of the names that `changeable` gives, such as `cu_price` or `mill.tonnes.max`."""

    parameter: str
    value: float
    percent: bool = False  # whether `value` is a change in percent, and not the new value

    def __str__(self) -> str:
        return (
            f"{self.parameter} {self.value:+.10g} %"
            if self.percent
            else f"{self.parameter} = {self.value:,.10g}"
        )

    def of(self, old: Any) -> Any:
        return old * (1 + self.value / 100) if self.percent else float(self.value)

    def of_formula(self, old: Formula) -> Formula:
        return Number(self.of(old.value)) if isinstance(old, Number) else Call("*", (Number(self.of(1)), old))

    def apply(self, complex: Complex, *, with_rules: bool = False) -> Complex:
        """Raises InputError. Paths from a file are no part of a `Complex`: its case has them.

        `with_rules` says that the caller will work out the mining rules anew.
        """
        own = variable(complex, self.parameter)
        if own.changes_rules and not with_rules:
            raise _refusal(f"{self.parameter} changes the mining rules, so only a study can vary it")
        if own.only_in_percent and not self.percent:
            raise _refusal(f"{self.parameter} {own.only_in_percent}, so change it in percent")
        return own.changed(self)


class Variable(NamedTuple):
    value: float | None  # None unless it is one number
    changed: Callable[[Change], Complex]
    only_in_percent: str = ""  # why, if so
    limits_decisions: bool = False  # it changes what a plan may do, and not what one earns
    changes_rules: bool = False  # those of its case


class _Range(NamedTuple):
    words: str
    holds: Callable[[float], bool]
    whole: bool = False


_RATE = _Range("from 0 to 1", lambda value: 0 <= value <= 1)
_SHARE = _Range("above 0 and at most 1", lambda value: 0 < value <= 1)
_YEARS = _Range("above 0 and at most 1,000", lambda value: 0 < value <= 1000)
_AMOUNT = _Range("0 or more", lambda value: value >= 0)
_DISTANCE = _Range("from 0 to 1,000,000", lambda value: 0 <= value <= 1e6)
_ANY = _Range("a number", lambda _: True)
_COUNT = _Range("a whole number from 0 to 10,000", lambda value: 0 <= value <= 10_000, whole=True)
_LIFE = _COUNT._replace(words="a whole number from 1 to 10,000", holds=lambda value: 1 <= value <= 10_000)
_DIFFERS, _IS_FORMULA = "differs by period or scenario", "is a formula"


def departure(changes: Sequence[Change]) -> list[str]:
    """A warning, if there are any."""
    return [f"The case departs from its definition: {'; '.join(map(str, changes))}."] if changes else []


def changeable(complex: Complex) -> dict[str, Variable]:
    """By name. If two share a name, it means the earlier."""
    known: dict[str, Variable] = {}
    for kind in (_parameters, _bounds, _totals, _cash_lines, _finance, _investments, _of_mines):
        for name, each in kind(complex):
            known.setdefault(name, each)
    return known


def variable(complex: Complex, name: str) -> Variable:
    """Raises InputError unless it is `changeable`."""
    if name not in (known := changeable(complex)):
        alike = sorted(known, key=lambda each: each.partition(".")[0] != name.partition(".")[0])
        names = ", ".join(alike[:_MOST_NAMED]) + ", ..." * (len(known) > _MOST_NAMED)
        raise InputError(Fault("", f"the definition has no {name!r}. It has {names}", place="parameter"))
    return known[name]


Variables = Iterator[tuple[str, Variable]]


def _parameters(complex: Complex) -> Variables:
    def changed(name: str, change: Change) -> Complex:
        if isinstance(given := complex.parameters[name], ParameterFile):
            return complex
        return _with(complex, ("parameters", name), tuple(map(change.of, given)))

    for name, given in complex.parameters.items():
        yield name, _by_period(given if isinstance(given, tuple) else (), partial(changed, name))
    yield DISCOUNT_RATE, Variable(complex.discount_rate, partial(_with_rate, complex))


def _with_rate(complex: Complex, change: Change) -> Complex:
    if not 0 <= (rate := change.of(complex.discount_rate)) <= 1:
        raise _refusal(f"a discount rate is from 0 to 1, not {rate:g}; write 0.1 for 10 %")

    def following(_: str, target: Target) -> Target:
        follows = target.risk_discount_rate == complex.discount_rate
        return replace(target, risk_discount_rate=rate) if follows else target

    return replace(complex.with_targets(following), discount_rate=rate)


def _bounds(complex: Complex) -> Variables:
    def changed(change: Change) -> Complex:
        return complex.with_targets(partial(_with_bound, change))

    for place, location in complex.locations.items():
        for quantity, target in location.targets.items():
            for side, limits in (("min", target.min), ("max", target.max)):
                if given := [limit for limit in limits if limit is not None]:
                    yield f"{place}.{quantity}.{side}", _by_period(given, changed)


def _with_bound(change: Change, name: str, target: Target) -> Target:
    def new(old: Limit) -> Limit:
        return None if old is None else change.of_formula(old) if isinstance(old, Formula) else change.of(old)

    low, high = (
        tuple(map(new, limits)) if f"{name}.{side}" == change.parameter else limits
        for side, limits in (("min", target.min), ("max", target.max))
    )
    for period, (least, most) in enumerate(zip(low, high, strict=True), 1):
        if isinstance(least, float) and isinstance(most, float) and least > most:
            raise _refusal(
                f"with {change}, period {period} has a min of {least:,.10g}, above its max of {most:,.10g}"
            )
    return replace(target, min=low, max=high)


def _by_period(given: Sequence[float | Formula], changed: Callable[[Change], Complex]) -> Variable:
    if any(isinstance(each, Formula) for each in given):
        return Variable(None, changed, _IS_FORMULA)
    if len(set(given)) == 1 and not isinstance(given[0], Formula):
        return Variable(given[0], changed)
    return Variable(None, changed, _DIFFERS)


def _totals(complex: Complex) -> Variables:
    if any(location.cash for location in complex.locations.values()):
        yield REVENUE, Variable(None, partial(_with_account, complex, "revenue"), "is a total")
        yield COSTS, Variable(None, partial(_with_account, complex, "operating"), "is a total")
    spent: list[Keys] = [("capital", name) for name in complex.capital]
    if spent := spent + [("investments", name, "cost") for name in complex.investments]:
        yield CAPITAL, Variable(None, partial(_with_formulas, complex, spent), "is a total")


def _with_account(complex: Complex, account: Account, change: Change) -> Complex:
    """A line with no label counts as revenue where it is income, and as an operating cost where it is not."""

    def changed(location: Location, name: str, line: Formula) -> Formula:
        if label := location.accounts.get(name):
            return change.of_formula(line) if label == account else line
        part = Call("max" if account == "revenue" else "min", (line, Number(0)))
        return Call("+", (line, Call("*", (Number(change.of(1) - 1), part))))

    for place, location in complex.locations.items():
        cash = {name: changed(location, name, line) for name, line in location.cash.items()}
        complex = _with(complex, (*_keys_of(complex, place), "cash"), cash)
    return complex


def _cash_lines(complex: Complex) -> Variables:
    for place, location in complex.locations.items():
        for line in location.cash:
            yield f"{place}.cash.{line}", _formula(complex, (*_keys_of(complex, place), "cash", line))


def _finance(complex: Complex) -> Variables:
    for name in complex.capital:
        yield f"capital.{name}", _formula(complex, ("capital", name))
    if complex.closure is not None:
        yield "closure.cost", _formula(complex, ("closure",))
    if complex.working_capital:
        yield "working_capital.balance", _formula(complex, ("working_capital", "balance"))
    numbers = {
        "tax": {"rate": _RATE, "depreciation_years": _YEARS, "opening_losses": _AMOUNT},
        "working_capital": {"opening": _ANY},
        "downside": {"share": _SHARE, "weight": _RATE},
    }
    for section, ranges in numbers.items():
        for key, allowed in ranges.items() if getattr(complex, section) else ():
            yield f"{section}.{key}", _number(complex, (section, key), allowed)


def _investments(complex: Complex) -> Variables:
    def ordered(name: str, count: Variable, change: Change) -> Complex:
        if (own := (changed := count.changed(change)).investments[name]).least > own.most:
            raise _refusal(f"with {change}, {name} has a least of {own.least}, above its most of {own.most}")
        return changed

    for name in complex.investments:
        yield f"investments.{name}.cost", _formula(complex, ("investments", name, "cost"))
        for key in ("most", "least"):
            count = _number(complex, ("investments", name, key), _COUNT)
            changed = partial(ordered, name, count)
            yield f"investments.{name}.{key}", Variable(count.value, changed, limits_decisions=True)
        for key, allowed in (("lead", _COUNT), ("life", _LIFE)):
            yield f"investments.{name}.{key}", _number(complex, ("investments", name, key), allowed)


def _of_mines(complex: Complex) -> Variables:
    assumed = {name: mine.assume for name, mine in complex.mines.items() if mine.assume}
    spreads: list[Keys] = [("mines", name, "assume", "cv", of) for name in assumed for of in assumed[name].cv]
    if spreads:
        yield SPREAD, Variable(None, partial(_with_formulas, complex, spreads), _IS_FORMULA)
    for name, mine in complex.mines.items():
        if pillar := mine.pillar:
            changed = partial(_with_distance, complex, name, pillar)
            yield (
                f"{name}.pillar.distance",
                Variable(pillar.distance, changed, limits_decisions=True, changes_rules=True),
            )


def _with_distance(complex: Complex, mine: str, pillar: Pillar, change: Change) -> Complex:
    new = replace(pillar, distance=_checked(change, pillar.distance, _DISTANCE))
    rules = tuple(new if rule is pillar else rule for rule in complex.mines[mine].rules)
    return _with(complex, ("mines", mine, "rules"), rules)


def _formula(complex: Complex, keys: Keys) -> Variable:
    changed = partial(_with_formulas, complex, [keys])
    if isinstance(given := _part(complex, keys), Number):
        return Variable(given.value, changed)
    return Variable(None, changed, _IS_FORMULA)


def _with_formulas(complex: Complex, places: Sequence[Keys], change: Change) -> Complex:
    for keys in places:
        complex = _with(complex, keys, change.of_formula(_part(complex, keys)))
    return complex


def _number(complex: Complex, keys: Keys, allowed: _Range) -> Variable:
    old = _part(complex, keys)

    def changed(change: Change) -> Complex:
        if old is None and change.percent:
            raise _refusal(f"the definition gives no {change.parameter}, so give new values for it")
        return _with(complex, keys, _checked(change, old, allowed))

    return Variable(old, changed)


def _checked(change: Change, old: float, allowed: _Range) -> float:
    new = float(change.of(old))
    if not allowed.holds(new) or (allowed.whole and abs(new - round(new)) > 1e-9):
        advice = "; write 0.3 for 30 %" * (allowed in (_RATE, _SHARE) and not change.percent)
        raise _refusal(f"{change.parameter} is {allowed.words}, not {new:,.10g}{advice}")
    return round(new) if allowed.whole else new


def _keys_of(complex: Complex, location: str) -> Keys:
    kinds = ("mines", "stockpiles", "destinations")
    return next(((kind, location) for kind in kinds if location in getattr(complex, kind)), ("site",))


def _part(whole: Any, keys: Keys) -> Any:
    for key in keys:
        whole = whole[key] if isinstance(whole, Mapping) else getattr(whole, key)
    return whole


def _with(complex: Complex, keys: Keys, new: Any) -> Complex:
    """A copy with `new` at the end of `keys`."""
    for depth in reversed(range(len(keys))):
        holder, part = _part(complex, keys[:depth]), {keys[depth]: new}
        new = {**holder, **part} if isinstance(holder, Mapping) else replace(holder, **part)
    changed: Complex = new
    return changed


def _refusal(message: str) -> InputError:
    return InputError(Fault("", message, place="values"))
