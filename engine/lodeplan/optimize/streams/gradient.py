"""Improve the streams by following the objective's derivatives, with Adam's step sizes."""

from itertools import pairwise

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.compiled import hot
from lodeplan.evaluate.compiled.codegen import WIDEST
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.compiled.ledger import Ledger, adapt_multipliers, find_prices, run_lanes
from lodeplan.optimize.resources import Resources

MOMENTUM, MEMORY = 0.9, 0.99  # Adam's usual rates


class Gradient:
    """With `together`, all scenarios share one setting for each stream and period."""

    overhead = 0.0

    def __init__(self, ledger: Ledger, resources: Resources, together: bool = False) -> None:
        self.ledger, self.pool, self.together = ledger, resources.pool, together
        self.params, threads = resources.params.streams, resources.threads
        self.moments = np.zeros((2, *settings_of(ledger).shape))
        lanes = ledger.feed.shape[2]
        width = lanes if together else WIDEST * min(self.params.most_vectors, -(-lanes // (WIDEST * threads)))
        self.spans = list(pairwise([*range(0, lanes, width), lanes]))

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        (first, last), every = self.params.step, self.params.steps_per_update
        length, rate = first * (last / first) ** cooled, every * self.params.multiplier_rate * adapt

        def work(span: tuple[int, int]) -> None:
            _climb(self.ledger, self.moments, *span, steps, length, rate, every, self.together)

        list(self.pool.map(work, self.spans))


@hot
def _climb(
    ledger: Ledger,
    moments: Floats,
    first: int,
    end: int,
    steps: int,
    length: float,
    multiplier_rate: float,
    every: int,
    together: bool,
) -> None:
    _, periods, streams, _ = moments.shape
    first_price = ledger.price.shape[1] - streams
    for step in range(steps):
        run_lanes(ledger, first, end)
        find_prices(ledger, first, end)
        if multiplier_rate and step % every == 0:
            adapt_multipliers(ledger, multiplier_rate, first, end)
        for period in range(periods):
            for stream in range(streams):
                slopes = ledger.price[period, first_price + stream, first:end]
                settings = ledger.given[period, ledger.first_setting + stream, first:end]
                means, squares = moments[0, period, stream, first:end], moments[1, period, stream, first:end]
                if together:
                    total = 0.0
                    for lane in range(ledger.scenarios):
                        total += slopes[lane]
                    for lane in range(len(slopes)):
                        slopes[lane] = total
                for lane in range(len(slopes)):
                    # The small terms keep a flat slope from decaying into subnormal numbers, which are slow.
                    mean = means[lane] = MOMENTUM * means[lane] + (1 - MOMENTUM) * slopes[lane] + 1e-100
                    square = squares[lane] = MEMORY * squares[lane] + (1 - MEMORY) * slopes[lane] ** 2 + 1e-20
                    settings[lane] = min(max(settings[lane] + length * mean / np.sqrt(square), 0.0), 2.0)
