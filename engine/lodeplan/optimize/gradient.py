"""Improve the streams by following the objective's derivatives, with Adam's step sizes."""

from concurrent.futures import Executor
from itertools import pairwise

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.base.compiled import hot
from lodeplan.evaluate.compiled.codegen import WIDEST
from lodeplan.evaluate.compiled.kernel import settings_of
from lodeplan.evaluate.compiled.ledger import Ledger, adapt_multipliers, find_prices, run_lanes

MOST_VECTORS = 5
MOMENTUM, MEMORY = 0.9, 0.99
LONGEST_STEP, SHORTEST_STEP = 0.05, 0.001
ADAPTATION = 0.02  # of the multipliers, for each step


class Gradient:
    """With `together`, all scenarios share one setting for each stream and period."""

    overhead = 0.0

    def __init__(self, ledger: Ledger, pool: Executor, threads: int, together: bool = False) -> None:
        self.ledger, self.pool, self.together = ledger, pool, together
        self.moments = np.zeros((2, *settings_of(ledger).shape))
        lanes = ledger.feed.shape[2]
        # A few vectors at a time, so that their rows stay in the cache from step to step.
        width = lanes if together else WIDEST * min(MOST_VECTORS, -(-lanes // (WIDEST * threads)))
        self.spans = list(pairwise([*range(0, lanes, width), lanes]))

    def improve(self, steps: int, cooled: float, adapt: bool) -> None:
        length = LONGEST_STEP * (SHORTEST_STEP / LONGEST_STEP) ** cooled

        def work(span: tuple[int, int]) -> None:
            _climb(self.ledger, self.moments, *span, steps, length, adapt, self.together)

        list(self.pool.map(work, self.spans))


@hot
def _climb(
    ledger: Ledger,
    moments: Floats,
    first: int,
    end: int,
    steps: int,
    length: float,
    adapt: bool,
    together: bool,
) -> None:
    _, periods, streams, _ = moments.shape
    first_price = ledger.price.shape[1] - streams
    for step in range(steps):
        run_lanes(ledger, first, end)
        find_prices(ledger, first, end)
        if adapt and step % 4 == 0:
            adapt_multipliers(ledger, 4 * ADAPTATION, first, end)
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
