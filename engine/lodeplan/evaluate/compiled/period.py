"""One period of a complex as a graph: what comes in, what is carried on, what is earned and missed.

The search does not choose shares but a *setting* for each stream: 0 sends nothing, 1 just fills the
receiver's `max`, 2 sends all that is left, or that a hard `max` allows.
So a stockpile makes up for a change of schedule at once.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.compiled.graph import Graph, Node, degree_of, needed_for
from lodeplan.evaluate.compiled.scope import Mass, Scope, quantities
from lodeplan.evaluate.compiled.steps import steps_in, with_ramps
from lodeplan.model.complex import Complex, ParameterFile
from lodeplan.model.definition.syntax import Call
from lodeplan.model.formulas import opening_of
from lodeplan.model.given import Given
from lodeplan.model.network import Bound, bounds_of, routes_of

# The rows of `numbers` start with these for each bound. The search changes them as it goes.
STIFFNESS, SOFTNESS, MOST_PULL, WEIGHT, ADAPTATION, SAFETY, ROWS_PER_BOUND = range(7)

GivenKey = tuple[str | int, ...]  # ("name", a name), ("limit", a bound, a delay), or one of these:
SPENDING, WRITE_OFFS = ("spending",), ("write-offs",)


class Stream(NamedTuple):
    arc: tuple[str, str, str]
    setting: Node
    fills: bool  # whether the receiver has a `max` to fill; without one, 1 sends half
    even: float  # the setting that shares equally with the later arcs


class Penalty(NamedTuple):
    rounded: Node  # as the search feels it
    pull: Node  # the share of the full cost that the last unit of miss then pays
    expected_miss: Node  # with the safety margin, and no rounding


class PeriodGraph:
    """The input tables are `feed` [route * mass], `carry`, `numbers` and `given`.

    `given` holds each bound's multiplier, the scenario's weight, the `given_rows`, and then each stream's
    setting. `carry` holds the stockpiles, what is under way, what formulas recall, and the tax losses.
    """

    def __init__(self, complex: Complex) -> None:
        self.complex, self.graph = complex, Graph()
        self.routes, self.bounds = routes_of(complex), list(bounds_of(complex))
        self.columns = [np.zeros(complex.periods) for _ in range(ROWS_PER_BOUND * len(self.bounds))]
        self.weight_row = len(self.bounds)
        self.given_keys = list(self._given_keys())
        self.first_setting = self.weight_row + 1 + len(self.given_keys)
        self.streams: list[Stream] = []
        self.shares: dict[tuple[str, str, str], Node] = {}
        self.opening: list[float] = []  # [carry]
        self.carried: dict[int, Node] = {}  # by row of carry: what the next period gets
        self.has_limit: list[int] = []  # rows of `numbers` that are 0 where a stream has nothing to fill

        self._rows: dict[tuple[str, bytes], int] = {}
        self._nothing = [self.graph.constant(0)] * len(complex.masses)
        self._arriving: dict[tuple[str, int], Mass] = defaultdict(lambda: self._nothing)  # by delay
        self._known = self._parameters()
        self._scopes: dict[str, Scope] = {}
        self._recalled: dict[tuple[str, Call], Node] = {}  # by location
        self._passed_through = self.graph.constant(0)
        self._overflows: set[Node] = set()  # comparisons that no formula has
        self._flow()
        cash = [
            (name, line) for name, location in complex.locations.items() for line in location.cash.values()
        ]
        earned = self.graph.total(self._scopes[name].value(line) for name, line in cash)
        discount = self._number(complex.discount(complex.discount_rate))
        self._last_row = len(self.columns)
        is_last = self._number(np.zeros(complex.periods), "is last")
        self.income, self.cash = earned * discount, self._net_cash(earned, is_last) * discount
        self.applies = [self._applies(bound) for bound in self.bounds]
        self.misses = [self.applies[at].chooses(self._miss(at), 0) for at in range(len(self.bounds))]
        self.costs = [self._scopes[bound.location].value(bound.cost) for bound in self.bounds]
        self._remember()
        self.pass_through_row = len(self.columns)
        passing = self._number(np.zeros(complex.periods), "pass through") * self._passed_through
        self.stepped = np.array([bool(steps_in([miss], self._overflows)) for miss in self.misses], bool)
        self.steps, self.first_ramp_row = steps_in([self.cash], self._overflows), len(self.columns)
        zeros = np.zeros(complex.periods)
        ramped = with_ramps(self.cash, self.steps, lambda: self._number(zeros, f"ramp {len(self.columns)}"))
        self._before_penalties = ramped - passing
        self.penalties = self._plain = [self._penalty(at, False) for at in range(len(self.bounds))]
        self._with_margin = [self._penalty(at, not each.hard) for at, each in enumerate(self.bounds)]

    @property
    def value(self) -> Node:
        """What the search maximizes."""
        return self._before_penalties - self.graph.total(each.rounded for each in self.penalties)

    @property
    def numbers(self) -> Floats:
        """[period, row]"""
        numbers = np.column_stack(self.columns)[: self.complex.periods]
        numbers[-1, self._last_row] = 1
        return numbers

    def until(self, last: int) -> "PeriodGraph":
        """The same graph, and so the same machine code, over fewer periods."""
        shorter = copy(self)
        shorter.complex = self.complex.until(last)
        shorter.bounds = [
            replace(each, limits=each.limits[:last], discount=each.discount[:last]) for each in self.bounds
        ]
        return shorter

    def with_safety(self, margins: Floats) -> "PeriodGraph":
        """With these margins: [bound], as shares of the limits. Only those above 0 add to the code."""
        other = copy(self)
        other.columns, other.penalties = self.columns.copy(), self._plain.copy()
        for at, margin in enumerate(margins):
            other.penalties[at] = (self._with_margin if margin else self._plain)[at]
            other.columns[ROWS_PER_BOUND * at + SAFETY] = np.full(len(self.columns[0]), margin)
        return other

    def given_rows(self, given: Given) -> Floats:
        """[period, row, scenario]: what differs by scenario or by purchase, though it reads no flow."""
        rows, spending = np.zeros((given.shape[0], len(self.given_keys), given.shape[1])), given.spending()
        for row, key in enumerate(self.given_keys):
            match key:
                case ("name", str(name)):
                    rows[:, row] = given.names[name]
                case ("limit", int(at), int(delay)):
                    limits = given.limits(self.bounds[at].limits, str(self.bounds[at]))[delay:]
                    rows[: len(limits), row] = np.where(np.isnan(limits), 0, limits)
                case _:
                    rows[:, row] = spending if key == SPENDING else given.write_offs(spending)
        return rows

    def recalls(self, node: Node, functions: tuple[str, ...] = ("previous", "total")) -> int:
        """How many calls of those functions it reads."""
        recalled = {row for (_, call), row in self._recalled.items() if call.function in functions}
        return len(recalled.intersection(needed_for([node]))) if recalled else 0

    def _given_keys(self) -> Iterator[GivenKey]:
        complex = self.complex
        uncertain = [name for name, value in complex.parameters.items() if isinstance(value, ParameterFile)]
        yield from (("name", name) for name in (*uncertain, *complex.investments))
        outlets = [outlet for name in complex.flow_order() for outlet in complex.outlets(name).values()]
        for at, bound in enumerate(self.bounds):
            delays = {min(each.delay, complex.periods) for each in outlets if bound.location in each.to}
            yield from (("limit", at, delay) for delay in sorted({0} | delays) if bound.is_formula)
        if complex.capital or complex.investments or (complex.tax and complex.tax.opening_write_offs):
            yield from (SPENDING, WRITE_OFFS)[: 1 + bool(complex.tax)]

    def _given(self, key: GivenKey) -> Node:
        if key not in self.given_keys:
            return self.graph.constant(0)
        return self.graph.input("given", self.weight_row + 1 + self.given_keys.index(key))

    def _net_cash(self, income: Node, is_last: Node) -> Node:
        complex, site = self.complex, self._scopes["site"]
        if complex.closure is not None:
            income -= is_last.chooses(site.value(complex.closure), 0)
        cash = income - self._given(SPENDING)
        if held := complex.working_capital:
            (before,), now = self._carry([held.opening]), is_last.chooses(0, site.value(held.balance))
            self._hand_on([before], [now])
            cash -= now - before
        if tax := complex.tax:
            (losses,), profit = self._carry([tax.opening_losses]), income - self._given(WRITE_OFFS)
            self._hand_on([losses], [(losses - profit).at_least(0)])
            cash -= (profit - losses).at_least(0) * tax.rate
        return cash

    def _recall(self, location: str, call: Call) -> Node:
        if (location, call) not in self._recalled:
            (self._recalled[location, call],) = self._carry([opening_of(call)])
        return self._recalled[location, call]

    def _remember(self) -> None:
        """Last of all, as `previous` may hold any formula of its location, and further calls."""
        while waiting := [each for each in self._recalled.items() if each[1].value not in self.carried]:
            for (location, call), row in waiting:
                self._hand_on([row], [self._scopes[location].remembered(call)])

    def _number(self, by_period: ArrayLike, purpose: str = "") -> Node:
        column = np.asarray(by_period, float)
        if (key := (purpose, column.tobytes())) not in self._rows:
            self._rows[key] = len(self.columns)
            self.columns.append(column)
        return self.graph.input("numbers", self._rows[key])

    def _parameters(self) -> dict[str, Node]:
        known = {"period": self._number(np.arange(self.complex.periods) + 1)}
        known["period_years"] = self._number(self.complex.lengths)
        for name in (*self.complex.investments, *self.complex.parameters):
            value = self.complex.parameters.get(name)
            known[name] = self._number(value) if isinstance(value, tuple) else self._given(("name", name))
        return known

    def _carry(self, opening: list[float]) -> Mass:
        rows = range(len(self.opening), len(self.opening) + len(opening))
        self.opening += opening
        return [self.graph.input("carry", row) for row in rows]

    def _hand_on(self, carry: Mass, mass: Mass) -> None:
        self.carried |= {int(row.value): amount for row, amount in zip(carry, mass, strict=True)}

    def _arrive(self, location: str, delay: int, mass: Mass) -> None:
        self._arriving[location, delay] = _sum(self._arriving[location, delay], mass)

    def _scope(self, location: str, names: dict[str, Node]) -> Scope:
        return Scope(
            self.complex, location, self._known | names, self._scopes, partial(self._recall, location)
        )

    def _flow(self) -> None:
        complex, masses, order = self.complex, len(self._nothing), self.complex.flow_order()
        for number, route in enumerate(self.routes):
            for location in route:
                self._arrive(
                    location, 0, [self.graph.input("feed", number * masses + m) for m in range(masses)]
                )
        self._from_mines = {to: self._arriving[to, 0] for _, to in self.routes}
        outlets = [outlet for name in order for outlet in complex.outlets(name).values()]
        waits = [
            (to, wait)
            for each in outlets
            for to in each.to
            for wait in range(min(each.delay, complex.periods))
        ]
        sent = {(to, period - 1): mass for to, period, mass in complex.under_way()}
        waits += [(to, wait) for to, last in sent for wait in range(last + 1)]
        under_way = {key: self._carry(sent.get(key, [0.0] * masses)) for key in dict.fromkeys(waits)}
        for (location, wait), mass in under_way.items():
            self._arrive(location, wait, mass)
        for name in complex.mines:
            self._scopes[name] = self._scope(name, quantities(complex, self._arriving[name, 0]))
        for name in order:
            (self._stockpile if name in complex.stockpiles else self._destination)(name)
        self._scopes["site"] = self._scope("site", {})
        for (location, wait), carry in under_way.items():
            self._hand_on(carry, self._arriving[location, wait + 1])

    def _stockpile(self, name: str) -> None:
        complex, received = self.complex, self._arriving[name, 0]
        stock = self._carry([complex.stockpiles[name].opening.get(mass, 0.0) for mass in complex.masses])
        mix = _sum(stock, received)
        left = self._send(name, "", mix)
        held, reclaimed = [amount * left for amount in mix], [amount * (1 - left) for amount in mix]
        self._hand_on(stock, held)
        self._passed_through += reclaimed[0].at_most(received[0])
        names = quantities(complex, received, "received_") | quantities(complex, reclaimed, "reclaimed_")
        self._scopes[name] = self._scope(name, names | quantities(complex, held))

    def _destination(self, name: str) -> None:
        feed = self._arriving[name, 0]
        scope = self._scopes[name] = self._scope(name, quantities(self.complex, feed))
        rest = [self.graph.constant(1)] * len(feed)
        for product, rule in self.complex.destinations[name].products.items():
            made = []
            for at, mass in enumerate(self.complex.masses):
                recovery = scope.value(rule.recovery[mass]).at_least(0).at_most(rest[at])
                rest[at] -= recovery
                made.append(feed[at] * recovery)
            self._send(name, product, made)

    def _send(self, source: str, product: str, mass: Mass) -> Node:
        """Share a mass among an outlet's arcs, those with something to fill first. Gives the share left."""
        outlet, keeps = self.complex.outlets(source)[product], source in self.complex.stockpiles
        delay, left = min(outlet.delay, self.complex.periods), self.graph.constant(1)
        receivers = sorted(outlet.to, key=lambda to: not self._capacities(to))
        for position, to in enumerate(receivers):
            arcs_left, share = len(receivers) - position, left
            if keeps or arcs_left > 1:
                setting = self.graph.input("given", self.first_setting + len(self.streams))
                self.streams.append(
                    Stream((source, product, to), setting, bool(self._capacities(to)), 2 / arcs_left)
                )
                share = self._share(setting, to, delay, mass, left)
            if keeps or len(receivers) > 1:
                self.shares[source, product, to] = share
            self._arrive(to, delay, [amount * share for amount in mass])
            left = (left - share).at_least(0)
        return left

    def _capacities(self, location: str) -> list[Bound]:
        """A destination's upper bounds on what adds up, such as tonnes or hours."""
        if location not in self.complex.destinations:
            return []
        anything = [self.graph.input("feed", row) for row in range(len(self._nothing))]
        names = self._scope(location, quantities(self.complex, anything)).names
        upper = [bound for bound in self.bounds if bound.location == location and bound.sign > 0]
        return [
            each for each in upper if each.when is None and degree_of(names[each.quantity], ("feed",)) <= 1
        ]

    def _share(self, setting: Node, receiver: str, delay: int, mass: Mass, left: Node) -> Node:
        if not (capacities := self._capacities(receiver)):
            return left * setting * 0.5
        fill = self._fill(capacities, receiver, delay, mass, left)
        most = self._fill([bound for bound in capacities if bound.hard], receiver, delay, mass, left)
        # Squared, or the least step past 1 would flood a plant from a large stockpile.
        beyond = (setting - 1).at_least(0)
        return fill * setting.at_most(1) + (most - fill) * beyond * beyond

    def _fill(self, capacities: list[Bound], receiver: str, delay: int, mass: Mass, left: Node) -> Node:
        """The share of a mass, at most `left`, that the receiver has room for."""
        so_far, added, empty = (
            self._scope(receiver, quantities(self.complex, each)).names
            for each in (self._arriving[receiver, delay], mass, self._nothing)
        )
        for bound in capacities:
            if delay and self.recalls(so_far[bound.quantity]):  # its room on arrival is not known yet
                continue
            room = self._limit(self.bounds.index(bound), delay) - so_far[bound.quantity]
            load = added[bound.quantity] - empty[bound.quantity]
            has_limit = self._number(np.append(bound.active[delay:], [0] * delay), "has limit")
            self.has_limit.append(int(has_limit.value))
            self._overflows.add(too_much := self.graph.apply("<", room.at_least(0), load * left))
            left = (too_much * has_limit).chooses(room.at_least(0) / load, left)
        return left

    def _limit(self, at: int, delay: int = 0) -> Node:
        """So many periods later. It is 0 where there is none."""
        if (bound := self.bounds[at]).is_formula:
            return self._given(("limit", at, delay))
        return self._number(np.nan_to_num(np.array([*bound.limits[delay:], *[None] * delay], float)))

    def _applies(self, bound: Bound) -> Node:
        return (
            self.graph.constant(1) if bound.when is None else self._scopes[bound.location].value(bound.when)
        )

    def _miss(self, at: int) -> Node:
        bound = self.bounds[at]
        quantity, limit = self._scopes[bound.location].names[bound.quantity], self._limit(at)
        return quantity - limit if bound.sign > 0 else limit - quantity

    def _penalty(self, at: int, has_margin: bool) -> Penalty:
        """The cost of a miss with its corner rounded off, as an augmented Lagrangian.

        As the stiffness grows, this becomes `cost * max(miss, 0)`, or with a safety margin the mean of
        that over errors of up to the margin either way.
        """
        row = [self.graph.input("numbers", ROWS_PER_BOUND * at + each) for each in range(ROWS_PER_BOUND)]
        multiplier, miss = self.graph.input("given", at), self.misses[at]
        margin = overfill = self.graph.constant(0)
        if has_margin:
            margin = self.applies[at].chooses(row[SAFETY] * self.graph.apply("abs", self._limit(at)), 0)
        if has_margin and (unfilled := self._unfilled(self.bounds[at])):
            # A stream fills what room there turns out to be, so its part needs no margin.
            miss = margin.chooses(unfilled - self._limit(at), miss)
            overfill = (self.misses[at] - miss.at_least(0)).at_least(0)
        stiffness = row[STIFFNESS] / (margin * row[STIFFNESS] * 2 + 1)
        pull = multiplier + stiffness * (miss + margin * (1 - multiplier * 2))
        pull = pull.at_least(0).at_most(row[MOST_PULL])
        rounded = (
            pull * (miss + margin * (1 - pull)) - (pull - multiplier) * (pull - multiplier) * row[SOFTNESS]
        )
        within = (miss + margin).at_least(0).at_most(margin * 2)
        return Penalty(
            row[WEIGHT].chooses((rounded + overfill) * self.costs[at] * row[WEIGHT], 0),
            pull,
            within * within / (margin * 4) + (miss - margin).at_least(0) + overfill,
        )

    def _unfilled(self, bound: Bound) -> Node | None:
        """For a capacity that streams fill, its quantity in what the mines send by themselves."""
        is_filled = any(stream.arc[2] == bound.location for stream in self.streams)
        if not (is_filled and bound in self._capacities(bound.location)):
            return None
        direct = quantities(self.complex, self._from_mines.get(bound.location, self._nothing))
        return self._scope(bound.location, direct).names[bound.quantity]


def _sum(first: Mass, second: Mass) -> Mass:
    return [one + other for one, other in zip(first, second, strict=True)]
