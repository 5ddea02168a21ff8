"""Moves mass through stockpiles and destinations, one period after another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.model.case import Scenarios
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.formulas import Scope, ratio
from lodeplan.model.given import Given
from lodeplan.model.plan import Purchases, Streams, all_shares


class Network:
    """Masses are by [mass, scenario]; `delivered` has a period axis before those."""

    def __init__(
        self,
        complex: Complex,
        scenarios: Scenarios,
        delivered: Mapping[tuple[str, str], Floats],
        streams: Streams,
        purchases: Purchases | None,
    ) -> None:
        self.complex, self.scenarios = complex, scenarios
        self.given = Given(complex, scenarios.parameters, scenarios.count, purchases)
        self.latest: dict[str, Scope] = {}  # by location
        shape = (complex.periods, len(complex.masses), scenarios.count)
        # A mine's quantities are all that it mines, as if that arrived there.
        self.arriving = {name: np.zeros(shape) for name in (*complex.mines, *complex.flow_order())}
        self.sent: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(complex.periods))
        for (mine, receiver), mass in delivered.items():
            self.arriving[mine] += mass
            self.arriving[receiver] += mass
            self.sent[mine, receiver] += mass[:, 0].mean(axis=1)
        for receiver, period, amounts in complex.under_way():
            self.arriving[receiver][period - 1] += np.array(amounts)[:, None]
        self.shares = all_shares(complex, scenarios.count, streams)
        self.stock = {
            name: np.array([[stockpile.opening.get(mass, 0.0)] for mass in complex.masses])
            for name, stockpile in complex.stockpiles.items()
        }

    def periods(self) -> Iterator[dict[str, Scope]]:
        """For each period in turn, the quantities and formulas of every location."""
        order = self.complex.flow_order()
        for period in range(self.complex.periods):
            scopes = {
                name: self.scope(name, period, self.quantities(self.arriving[name][period]), {})
                for name in self.complex.mines
            }
            for name in order:
                scopes[name] = (self.stockpile if name in self.stock else self.destination)(name, period)
            yield scopes | {"site": self.scope("site", period, {}, scopes)}

    def stockpile(self, name: str, period: int) -> Scope:
        received = self.arriving[name][period]
        mix = self.stock[name] + received
        taken = sum(self.shares[name, "", receiver][period] for receiver in self.complex.stockpiles[name].to)
        self.stock[name] = mix * np.clip(1 - taken, 0, 1)
        self.send(name, "", period, mix)
        values = self.quantities(self.stock[name])
        values |= self.quantities(received, "received_") | self.quantities(mix * taken, "reclaimed_")
        return self.scope(name, period, values, {})

    def destination(self, name: str, period: int) -> Scope:
        feed = self.arriving[name][period]
        scope = self.scope(name, period, self.quantities(feed), {})
        rest = np.ones_like(feed)
        for label, product in self.complex.destinations[name].products.items():
            wanted = [
                scope.value(product.recovery[mass], f"the recovery of {mass} to {label}")
                for mass in self.complex.masses
            ]
            recovery = np.clip(wanted, 0, rest)
            rest = rest - recovery
            self.send(name, label, period, feed * recovery)
        return scope

    def send(self, name: str, product: str, period: int, mass: Floats) -> None:
        outlet = self.complex.outlets(name)[product]
        for receiver in outlet.to:
            part = mass * self.shares[name, product, receiver][period]
            self.sent[name, receiver][period] += part[0].mean()
            if (arrival := period + outlet.delay) < self.complex.periods:
                self.arriving[receiver][arrival] += part

    def quantities(self, mass: Floats, prefix: str = "") -> dict[str, Floats]:
        values = {f"{prefix}tonnes": mass[0]}
        for amount, (attribute, unit) in zip(mass[1:], self.complex.attributes.items(), strict=True):
            if unit in MASS_PER_GRADE:
                values[f"{prefix}{attribute}_mass"] = amount
                values[f"{prefix}{attribute}_grade"] = ratio(amount, mass[0]) / MASS_PER_GRADE[unit]
            else:
                values[prefix + attribute] = amount
        return values

    def scope(self, name: str, period: int, values: dict[str, Floats], others: Mapping[str, Scope]) -> Scope:
        scope = self.latest[name] = Scope(
            location=name,
            period=period + 1,
            count=self.scenarios.count,
            curves=self.given.curves,
            given={key: paths[period] for key, paths in self.given.names.items()},
            values=values,
            others=others,
            before=self.latest.get(name),
        )
        for label, formula in self.complex.locations[name].formulas.items():
            values[label] = scope.value(formula, f"the formula '{label}'")
        return scope
