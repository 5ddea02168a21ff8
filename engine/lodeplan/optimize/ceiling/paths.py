"""The ways through the complex, and which of them each block takes at given prices.

Nothing mixes here: a block may leave a stockpile by itself, in any period and along any arc. That only
widens the choice, since a real share of a mixture is a blend of such paths.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.compiled import hot
from lodeplan.evaluate.blocks import Blocks
from lodeplan.model.network import routes_of
from lodeplan.optimize.ceiling.tangent import HELD, RECEIVED, RECLAIMED, Place, Tangent
from lodeplan.optimize.params import CeilingParams

Paths = Floats  # [path, row, mass]: what each adds to the tangent's rows


class Network(NamedTuple):
    routes: list[list[Paths]]  # [period][route]
    opening: list[Floats]  # for each opening stock, and what is under way: [path, row]


class Policy(NamedTuple):
    """All takes its best path at one set of prices."""

    prices: Floats  # [row]
    network: Network
    worth: Floats  # [period, route, path, mass]
    paths: Integers  # [period, route]: how many
    opening: Floats  # [row]


class _TooMany(Exception):
    pass


class Router:
    def __init__(self, tangent: Tangent, blocks: Blocks, params: CeilingParams) -> None:
        self.tangent, self.blocks = tangent, blocks
        picked = np.array([np.bincount(pick, minlength=blocks.mass.shape[2]) for pick in blocks.pick])
        self.weight: Floats = picked / blocks.pick.shape[1]  # [mine, simulation]
        room = params.most_slopes

        def all_of(paths: Paths, *_: object) -> Paths:
            nonlocal room
            if len(paths) > params.most_paths or (room := room - paths.size) < 0:
                raise _TooMany
            return paths

        self.all_paths: Network | None = None
        with suppress(_TooMany):
            self.all_paths = _network(tangent, all_of) if tangent.is_relaxed else None

    def policy(self, prices: Floats) -> Policy:
        """Without all paths, each place has the one that is best for what it usually gets."""

        def best_of(paths: Paths, place: Place, period: int) -> Paths:
            return paths[None, np.argmax(prices @ paths @ self.tangent.usual[place][period])]

        network = self.all_paths or _network(self.tangent, best_of)
        count = np.array([[len(paths) for paths in own] for own in network.routes])
        worth = np.zeros((*count.shape, count.max(), self.blocks.mass.shape[1]))
        for period, route in np.ndindex(count.shape):
            worth[period, route, : count[period, route]] = prices @ network.routes[period][route]
        opening = sum((own[np.argmax(own @ prices)] for own in network.opening), np.zeros(len(prices)))
        return Policy(prices, network, worth, count, opening)

    def values(self, policy: Policy, period: int, chosen: Integers) -> Floats:
        """Of each chosen block, at the policy's prices."""
        return self._send(policy, period, chosen, chosen[:0])[0]

    def effects(self, policy: Policy, period: int, chosen: Integers, lot: Integers) -> Floats:
        """What each lot of the chosen blocks adds: [lot, row]."""
        exists = np.arange(policy.worth.shape[2]) < policy.paths[period, :, None]
        sent = self._send(policy, period, chosen, lot)[1][:, exists.ravel()]
        return np.tensordot(sent, np.concatenate(policy.network.routes[period]), ((1, 2), (0, 2)))

    def _send(self, policy: Policy, period: int, chosen: Integers, lot: Integers) -> tuple[Floats, Floats]:
        worth, values = policy.worth[period], np.zeros(len(chosen))
        sent = np.zeros((lot.max(initial=-1) + 1, worth[..., 0].size, worth.shape[2]))
        scratch = np.zeros((3, self.weight.shape[1]))
        _take_best_paths(
            self.blocks, self.weight, worth, policy.paths[period], chosen, lot, values, sent, scratch
        )
        return values, sent


def _network(tangent: Tangent, keep: Callable[[Paths, Place, int], Paths]) -> Network:
    """From the last period back, and against the flow."""
    complex, slopes, order = tangent.complex, tangent.slopes, tangent.complex.flow_order()
    nowhere = np.zeros((1, len(tangent.constant), len(complex.masses)))
    arriving: dict[tuple[str, int], Paths] = {}
    stocked = dict.fromkeys(complex.stockpiles, nowhere)

    def onward(name: str, product: str, period: int) -> Paths:
        outlet = complex.outlets(name)[product]
        return np.concatenate(
            [arriving.get((to, period + outlet.delay), nowhere) for to in outlet.to] or [nowhere]
        )

    for period in reversed(range(complex.periods)):
        for name in reversed(order):
            if name in stocked:
                stays = slopes[name, HELD][period] + stocked[name]
                leaves = slopes[name, RECLAIMED][period] + onward(name, "", period)
                paths = np.concatenate([stays, leaves] if complex.stockpiles[name].to else [stays])
                stocked[name] = keep(paths, (name, RECEIVED), period)
                arriving[name, period] = slopes[name, RECEIVED][period] + stocked[name]
                continue
            paths = slopes[name, HELD][period, None]
            for product in complex.destinations[name].products:
                more = onward(name, product, period) @ tangent.products[name, product][period]
                paths = keep((paths[:, None] + more).reshape(-1, *nowhere.shape[1:]), (name, HELD), period)
            arriving[name, period] = paths

    routes = [
        [slopes[mine, HELD][period] + arriving[to, period] for mine, to in routes_of(complex)]
        for period in range(complex.periods)
    ]
    opening = [arriving[to, period - 1] @ mass for to, period, mass in complex.under_way()]
    for name, pile in complex.stockpiles.items():
        opening.append(stocked[name] @ [pile.opening.get(mass, 0.0) for mass in complex.masses])
    return Network(routes, opening)


@hot
def _take_best_paths(
    blocks: Blocks,
    weight: Floats,
    worth: Floats,
    count: Integers,
    chosen: Integers,
    lot: Integers,
    values: Floats,
    sent: Floats,
    scratch: Floats,
) -> None:
    """In each simulation by itself. Given lots, it fills `sent`: [lot, route and path, mass]."""
    best, choice, value = scratch[0], scratch[1], scratch[2]
    for at in range(len(chosen)):
        block, mine = chosen[at], blocks.mine[chosen[at]]
        simulations, kinds, mass = blocks.simulations[mine], blocks.material[block], blocks.mass[block]
        first, last = kinds[0], kinds[0]
        for each in range(simulations):
            first, last, best[each] = min(first, kinds[each]), max(last, kinds[each]), -np.inf
        # Simulations are the inner loops, which the compiler can vectorize.
        for material in range(first, last + 1):
            for option in range(blocks.options[material]):
                route = blocks.route[material, option]
                for path in range(count[route] if blocks.allowed[block, option] else 0):
                    for row in range(len(mass)):
                        price = worth[route, path, row]
                        for each in range(simulations):
                            value[each] = price * mass[row, each] + (value[each] if row else 0.0)
                    for each in range(simulations):
                        is_better = (value[each] > best[each]) & (kinds[each] == material)
                        best[each] = value[each] if is_better else best[each]
                        choice[each] = route * worth.shape[1] + path if is_better else choice[each]
        total = 0.0
        for each in range(simulations):
            total += weight[mine, each] * best[each]
        values[at] = total
        for each in range(simulations if len(lot) else 0):
            own, share = sent[lot[at], int(choice[each])], weight[mine, each]
            for row in range(len(mass)):
                own[row] += share * mass[row, each]
