"""Cash and targets as linear functions of the masses at each location: their tangents at one plan."""

from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Flags, Floats
from lodeplan.evaluate.compiled.derivatives import derivatives
from lodeplan.evaluate.compiled.graph import Node, calculate, degree_of
from lodeplan.evaluate.compiled.period import PeriodGraph
from lodeplan.evaluate.compiled.scope import Mass, quantities
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.complex import Complex, ParameterFile
from lodeplan.model.given import Given
from lodeplan.model.network import Bound

Place = tuple[str, str]  # a location, and the prefix of its quantities
HELD, RECEIVED, RECLAIMED = "", "received_", "reclaimed_"
IDLE = 0.1  # of a place's busiest period. With less, its grades say little


class Tangent(NamedTuple):
    """Row 0 is the NPV. Then come the misses, by period and bound, of which a soft one is its penalty."""

    complex: Complex
    bounds: list[Bound]
    constant: Floats  # [row]
    slopes: dict[Place, Floats]  # [period, row, mass]
    products: dict[tuple[str, str], Floats]  # by plant and product: [period, its mass, the feed's mass]
    usual: dict[Place, Floats]  # [period, mass]: where the slopes were taken
    unit: Floats  # [period, bound]: what one unit of miss adds to its row
    left_out: list[Bound]
    has_steps: bool  # in the cash, whose slopes do not show them
    is_relaxed: bool  # no plan earns more than these rows say


class _Locations(PeriodGraph):
    """With no arcs between them: each place's masses are rows of the table `flow`."""

    def _flow(self) -> None:
        complex, masses = self.complex, range(len(self.complex.masses))
        self.places: dict[Place, Mass] = {}
        self.products: dict[tuple[str, str], Mass] = {}

        def place(name: str, prefix: str = HELD) -> dict[str, Node]:
            first = len(self.places) * len(masses)
            self.places[name, prefix] = [self.graph.input("flow", first + at) for at in masses]
            return quantities(complex, self.places[name, prefix], prefix)

        for name in complex.mines:
            self._scopes[name] = self._scope(name, place(name))
        for name in complex.stockpiles:
            self._scopes[name] = self._scope(
                name, place(name, RECEIVED) | place(name, RECLAIMED) | place(name)
            )
        for name in complex.destinations:
            place(name)
            self._arrive(name, 0, self.places[name, HELD])
            self._destination(name)
        self._scopes["site"] = self._scope("site", {})

    def _send(self, source: str, product: str, mass: Mass) -> Node:
        self.products[source, product] = mass
        return self.graph.constant(0)


class Linearizer:
    """What is linear follows from the formulas alone."""

    def __init__(self, complex: Complex) -> None:
        self.complex, self.model = complex, _Locations(complex)
        model = self.model
        self.misses = [miss * cost for miss, cost in zip(model.misses, model.costs, strict=True)]
        self.carried = [model.carried[row] for row in range(len(model.opening))]
        self.made = [amount for mass in model.products.values() for amount in mass]
        self.is_curved = np.array([self._degree(miss) > 1 for miss in self.misses], bool)
        self.is_linear = (
            all(self._degree(node) <= 1 for node in (model.cash, *self.carried, *self.made))
            and not any(map(self._degree, model.costs))  # or a miss might earn money
            and not any(isinstance(value, ParameterFile) for value in complex.parameters.values())
            and not complex.investments
            and complex.closure is None
        )

    @staticmethod
    def _degree(node: Node) -> int:
        return degree_of(node, ("flow", "carry"))

    @property
    def size(self) -> int:
        """Of a tangent's slopes."""
        model, periods = self.model, self.complex.periods
        return periods * (1 + periods * len(model.bounds)) * len(model.places) * len(self.complex.masses)

    def at(self, outcome: Outcome, anything: Floats) -> Tangent:
        """At its mean flows. `anything` is the masses at which to take a place that it never uses."""
        complex, model, count = self.complex, self.model, len(self.model.bounds)
        periods, masses = complex.periods, len(complex.masses)
        flows = np.array([_mean_masses(complex, outcome, *place) for place in model.places])
        usual = np.array([_when_busy(own, anything) for own in flows])  # both: [place, mass, period]
        tables = self._tables(outcome, flows.reshape(-1, periods))
        cash, misses = _values([model.cash], tables), _values(self.misses, tables)
        costs, active = _values(model.costs, tables), _values(model.applies, tables) != 0
        is_relaxed = self.is_linear and bool((costs >= 0).all())

        hard = np.array([bound.hard for bound in model.bounds], bool)
        for at, bound in enumerate(model.bounds):
            active[at] &= bound.active & ~(is_relaxed & self.is_curved[at])
        discount = np.array([bound.discount for bound in model.bounds]).reshape(count, periods)
        weight = active * np.where(hard[:, None], 1, discount)
        # Mean flows may miss a curved hard target that every scenario meets.
        misses[hard & self.is_curved] = misses[hard & self.is_curved].clip(max=0)

        local = self._slopes(tables | {"flow": usual.reshape(-1, periods)})
        local[:, 1 : 1 + count] *= weight.T[..., None]
        slopes = _with_memory(local[:, : 1 + count + len(self.carried)], count, flows[..., 0].size)
        slopes = slopes.reshape(periods, -1, len(flows), masses)
        made = local[:, 1 + count + len(self.carried) :, : flows[..., 0].size]
        made = made.reshape(periods, len(model.products), masses, len(flows), masses)
        places = list(model.places)
        return Tangent(
            complex=complex,
            bounds=model.bounds,
            constant=np.r_[cash.sum(), (misses * weight).T.ravel()] - np.einsum("prlm,lmp->r", slopes, flows),
            slopes={place: slopes[:, :, at] for at, place in enumerate(places)},
            products={
                key: made[:, at, :, places.index((key[0], HELD))] for at, key in enumerate(model.products)
            },
            usual={place: usual[at].T for at, place in enumerate(places)},
            unit=(weight * costs).T,
            left_out=[model.bounds[at] for at in np.flatnonzero(self.is_curved & is_relaxed)],
            has_steps=bool(model.steps),
            is_relaxed=is_relaxed,
        )

    def _tables(self, outcome: Outcome, flow: Floats) -> dict[str, Floats]:
        """Each is [row, period]."""
        model, scenarios, periods = self.model, outcome.scenarios, self.complex.periods
        given = np.zeros((model.first_setting, periods))
        known = Given(self.complex, scenarios.parameters, scenarios.count, outcome.purchases)
        given[model.weight_row + 1 :] = model.given_rows(known).mean(axis=2).T
        carry = np.repeat(np.array(model.opening)[:, None], periods, axis=1)
        tables = {"numbers": model.numbers.T, "given": given, "flow": flow, "carry": carry}
        for period in range(periods - 1 if self.carried else 0):
            carry[:, period + 1] = calculate(
                self.carried, {key: own[:, period] for key, own in tables.items()}
            )
        return tables

    def _slopes(self, tables: dict[str, Floats]) -> Floats:
        """[period; cash, misses, what is carried, products; flows, carry]"""
        model, graph = self.model, self.model.graph
        inputs = [amount for mass in model.places.values() for amount in mass]
        inputs += [graph.input("carry", row) for row in range(len(self.carried))]
        outputs = [model.cash, *self.misses, *self.carried, *self.made]
        slopes = [slope for each in outputs for slope in derivatives([(each, graph.constant(1))], inputs)]
        return _values(slopes, tables).T.reshape(-1, len(outputs), len(inputs))


def _values(nodes: list[Node], tables: dict[str, Any]) -> Floats:
    """[node, period]"""
    values = np.zeros((len(nodes), tables["flow"].shape[1]))
    for row, value in zip(values, calculate(nodes, tables), strict=True):
        row[:] = value
    return np.nan_to_num(values, nan=0, posinf=0, neginf=0)


def _mean_masses(complex: Complex, outcome: Outcome, location: str, prefix: str) -> list[Floats]:
    names = ["tonnes", *(name + "_mass" * (unit != "sum") for name, unit in complex.attributes.items())]
    return [outcome.flows[location, prefix + name].mean(axis=1) for name in names]


def _when_busy(flow: Floats, anything: Floats) -> Floats:
    """[mass, period]. An empty plant recovers nothing, which says nothing of what a full one would."""
    busy: Flags = flow[0] > IDLE * flow[0].max()
    return np.where(busy, flow, (flow[:, busy].mean(axis=1) if busy.any() else anything)[:, None])


def _with_memory(local: Floats, bounds: int, flows: int) -> Floats:
    """What a flow does to all rows, also by way of what later periods recall: [period, row, flow]."""
    periods = len(local)
    slopes = np.zeros((periods, 1 + periods * bounds, flows))
    later = np.zeros((slopes.shape[1], local.shape[2] - flows))
    for period in reversed(range(periods)):
        own = later @ local[period, 1 + bounds :]
        own[0] += local[period, 0]
        own[1 + period * bounds :][:bounds] += local[period, 1 : 1 + bounds]
        slopes[period], later = own[:, :flows], own[:, flows:]
    return slopes
