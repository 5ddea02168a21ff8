"""Where a plan leaves its complex at the end of a period. What differs by scenario is their mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.evaluate.reference import Outcome
from lodeplan.evaluate.reference.network import Network
from lodeplan.model.complex import Complex
from lodeplan.model.definition.syntax import Call
from lodeplan.model.formulas import Scope


@dataclass(frozen=True, kw_only=True)
class State:
    """Masses are in the order of `Complex.masses`. What is by period starts with the next one."""

    stock: Mapping[str, Floats]  # by stockpile: [mass]
    under_way: Mapping[str, Floats]  # by receiver: [period, mass]
    bought: Mapping[str, Floats]  # by investment: [period that has passed]
    working_capital: float
    losses: float
    write_offs: Floats  # [period]
    scopes: Mapping[str, Scope]  # by location

    def recalled(self, location: str, call: Call) -> float:
        """Only a branch that `if` does not take can have no finite value, so such a one is left out."""
        values = self.scopes[location].remembered(call)
        return float(values[finite].mean()) if (finite := np.isfinite(values)).any() else 0.0


def state_after(complex: Complex, outcome: Outcome, after: int) -> State:
    """`complex` has the definition's periods, of which the plan may use fewer."""
    planned = complex.until(len(outcome.cash.net))
    so_far = {
        route: mass * (np.arange(planned.periods) < after)[:, None, None]
        for route, mass in outcome.delivered.items()
    }
    network = Network(planned, outcome.scenarios, so_far, outcome.streams, outcome.purchases)
    *_, scopes = islice(network.periods(), after)
    spending, write_offs = np.zeros((2, complex.periods))
    if tax := complex.tax:
        spending[:after] = network.given.spending()[:after].mean(axis=1)
        write_offs = tax.write_offs(complex.lengths) @ spending + tax.earlier_write_offs(complex.periods)
    held = complex.working_capital
    return State(
        stock={name: mass.mean(axis=1) for name, mass in network.stock.items()},
        under_way={name: network.arriving[name][after:].mean(axis=2) for name in complex.flow_order()},
        bought={name: bought[:after] for name, bought in outcome.purchases.items()},
        working_capital=float(scopes["site"].value(held.balance, "the working capital").mean())
        if held
        else 0,
        losses=float(outcome.cash.losses[after - 1].mean()),
        write_offs=write_offs[after:],
        scopes=scopes,
    )
