"""The limits of one mine's rules as one set of arcs and bounds, or why they contradict each other."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.model.arcs import Arcs, Rules, no_arcs, with_pairs
from lodeplan.model.complex import Mine
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.rule import Limits
from lodeplan.model.rules.sinking import SinkingRate, crowded_column
from lodeplan.model.rules.slope import Slope
from lodeplan.model.rules.walks import lower_latest, raise_earliest, rank_blocks


def mine_rules(mine: Mine, deposit: Deposit, lengths: Floats) -> Rules:
    """`lengths` are the periods'. Raises InputError for a cycle, or for rules that contradict each other."""
    limits, blocks, periods = Limits(deposit, lengths, mine.block_model), len(deposit.centres), len(lengths)
    for rule in mine.rules_in_force:
        rule.limit(limits)
    needs, needed_by = _arcs(limits)
    earliest = _tightest(np.fmax, limits.earliest, 1, limits)
    latest = _tightest(np.fmin, limits.latest, np.inf, limits)
    order = _order(mine, limits, needs)
    cause = np.full(blocks, -1, np.int32)
    raise_earliest(needs, order, earliest, periods, cause)
    if (late := order[(earliest > latest)[order]]).size:
        raise _too_late(mine, limits, int(late[0]), earliest, latest, cause)
    lower_latest(needs, order, latest, periods)

    column = np.full(blocks, -1, np.int32) if limits.column is None else limits.column
    column_limit = np.full((column.max() + 1, periods), limits.column_limit, np.int32)
    rules = Rules(needs, needed_by, earliest, latest, order, column, column_limit)
    if crowded := crowded_column(rules, periods):
        raise _too_many(mine, limits, *crowded)
    return rules


def _arcs(limits: Limits) -> tuple[Arcs, Arcs]:
    needs = needed_by = no_arcs(len(limits.deposit.centres))
    if limits.lattice and limits.zone is not None:
        needs = limits.lattice.arcs(limits.links, limits.zone)
        needed_by = limits.lattice.arcs(limits.links, limits.zone, reverse=True)
    for pairs in limits.pairs.values():
        needs = with_pairs(needs, pairs.block, pairs.needs, pairs.lag)
        needed_by = with_pairs(needed_by, pairs.needs, pairs.block, pairs.lag)
    return needs, needed_by


def _tightest(of: np.ufunc, bounds: Mapping[str, Floats], free: float, limits: Limits) -> NDArray[np.int32]:
    """[block]: periods from 0, as in `Rules`."""
    bound = of.reduce([np.full(len(limits.deposit.centres), free), *bounds.values()])
    return np.asarray(np.minimum(bound - 1, limits.periods), np.int32)


def _order(mine: Mine, limits: Limits, needs: Arcs) -> NDArray[np.int32]:
    deposit = limits.deposit
    level = (deposit.centres if deposit.cells is None else deposit.cells)[:, 2].astype(np.float64)
    depth = np.zeros(len(level), np.int32)
    if (cycle := rank_blocks(needs, level, depth)).size:
        loop = np.r_[np.roll(cycle, -cycle.argmin()), cycle.min()]
        rules = f", by {_rules_along(limits, loop.tolist())}" if limits.lattice else ""
        chain = _numbers(deposit, loop, " needs ")
        message = f"These blocks form a cycle{rules}, so none can be first: {chain}."
        raise InputError(Fault(mine.precedence or mine.block_model, message))
    return np.lexsort((depth, -level)).astype(np.int32)


def _too_late(
    mine: Mine, limits: Limits, block: int, earliest: Integers, latest: Integers, cause: Integers
) -> InputError:
    chain, deposit, periods = [block], limits.deposit, limits.periods
    while cause[chain[-1]] >= 0:
        chain.append(int(cause[chain[-1]]))

    def soonest(of: int) -> str:
        return f"before period {earliest[of] + 1}" if earliest[of] < periods else f"in the {periods} periods"

    source = chain[-1]
    delaying = _quoted(key for key, bound in limits.earliest.items() if bound[source] > earliest[source])
    delayed = f"{delaying} keeps it from being mined {soonest(source)}"
    why = f"its {delayed}"
    if source != block:
        rules = _rules_along(limits, chain, earliest)
        why = f"it cannot be mined {soonest(block)}: by {rules} it waits for block {_number(deposit, source)}"
        why += f", whose {delayed}" if earliest[source] else ""
    key = next(key for key, bound in limits.latest.items() if bound[block] == latest[block] + 1)
    due = f"must be mined by period {latest[block] + 1} (`{key}`)"
    message = f"Block {_number(deposit, block)} {due}, but {why}."
    if mine.surfaces.files:  # a surface is checked by place, and the block may be in no file
        message += f" It lies at ({', '.join(f'{value:.10g}' for value in deposit.centres[block])})."
    return _in_column(mine, key, message)


def _too_many(mine: Mine, limits: Limits, blocks: Integers, first: int, last: int) -> InputError:
    when = f"period {last + 1}" if first == last else f"periods {first + 1} to {last + 1}"
    keys = _quoted([*limits.earliest, *limits.latest] if first else limits.latest)
    rates = limits.column_limit[first : last + 1]
    allowed = f"{rates.sum()} then" if np.ptp(rates) else f"{rates[0]} a period"
    message = (
        f"Blocks {_numbers(limits.deposit, blocks, ', ')} lie in one column and must all be mined in {when} "
        f"to keep {keys}, but `{SinkingRate.key}` allows only {allowed}."
    )
    return _in_column(mine, next(iter(limits.latest)), message)


def _in_column(mine: Mine, key: str, message: str) -> InputError:
    column = next((rule.reads() for rule in mine.rules if rule.key == key), None)
    return InputError(Fault(mine.block_model, message, place=f"column {column.name}" if column else ""))


def _rules_along(limits: Limits, chain: list[int], earliest: Integers | None = None) -> str:
    """The rules that make each block of a chain wait for the next, as long as `earliest` shows."""
    listed: dict[tuple[int, int], tuple[int, str]] = {}
    for key, pairs in limits.pairs.items():
        near = np.column_stack(pairs)[np.isin(pairs.block, chain)].tolist()
        listed |= {(block, needs): (lag, key) for block, needs, lag in near}
    keys = set()
    for block, needs in pairwise(chain):
        wait = 0 if earliest is None else earliest[block] - earliest[needs]
        lag, key = listed.get((block, needs), (-1, ""))
        keys.add(key if lag >= wait else SinkingRate.key if wait else Slope.key)
    return _quoted(keys)


def _quoted(keys: Iterable[str]) -> str:
    return " and ".join(f"`{key}`" for key in sorted(set(keys)))


def _number(deposit: Deposit, block: int) -> str:
    return str(deposit.numbers[block] - 1 + deposit.first_block)


def _numbers(deposit: Deposit, blocks: Integers, between: str) -> str:
    numbers = [_number(deposit, block) for block in blocks.tolist()]
    return between.join(numbers if len(numbers) <= 30 else [*numbers[:25], "...", *numbers[-4:]])
