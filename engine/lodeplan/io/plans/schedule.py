"""Schedule files, from any tool, as each block's period. A block that they leave out is not mined."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.plans.listing import Listing, read_listing
from lodeplan.model.case import Case
from lodeplan.model.plan import MinePlan
from lodeplan.model.rules.periods import fixed_periods

_UNLISTED = -1


def read_schedule(case: Case, files: Sequence[tuple[Path, str]]) -> tuple[dict[str, MinePlan], list[str]]:
    """A plan with no groups or policy, and warnings. Each file has a name for messages."""
    listings = [read_listing(case, path, name) for path, name in files]
    periods = [_periods(case, listing) for listing in listings]
    plan, warnings = {}, [warning for listing in listings for warning in listing.table.warnings]
    for position, name in enumerate(case.complex.mines):
        deposit = case.deposits[name]
        period, destination = np.full((2, len(deposit.centres)), _UNLISTED, np.int16)
        for listing, when in zip(listings, periods, strict=True):
            rows = np.flatnonzero(listing.mine == position)
            _enter(listing, rows, when[rows], period, listing.column, "period")
            rows, options = _destinations(case, name, listing, rows[when[rows] > 0])
            _enter(listing, rows, options, destination, listing.destination_column, "destination")
        if (period == _UNLISTED).all():
            if case.complex.mines[name].fixed_period:
                period[:] = fixed_periods(deposit, case.complex.periods)
            outcome = "it keeps its `fixed_period`" if period.max() > 0 else "it is not mined"
            warnings.append(f"The schedule has no block of {name}, so {outcome}.")
        elif period.max() == 0:
            warnings.append(f"The schedule gives no block of {name} a period, so it is not mined.")
        plan[name] = MinePlan(period=np.maximum(period, 0), destination=destination, groups={}, policy={})
    return plan, warnings


def _periods(case: Case, listing: Listing) -> Integers:
    """[row]: 0 where it is not mined."""
    table, column, horizon = listing.table, listing.column, case.complex.periods
    period = np.where(listing.mine >= 0, listing.period, np.nan)
    zeros, late = period == 0, period > horizon
    if zeros.any() and (period < 0).any():
        message = (
            f"This is period 0, and line {table.line(int((period < 0).argmax()))} has one below 0. Periods "
            "count from 1, and 0 means not mined: if these count from 0, add 1 to them."
        )
        raise table.error(message, int(zeros.argmax()), column)
    if late.any():
        if not ((period > 0) & ~late).any():
            message = (
                f"is past the definition's {horizon} periods, as are all the others. Periods count from 1."
            )
            raise table.error(f"{period[late.argmax()]:.10g} {message}", int(late.argmax()), column)
        table.warnings.append(
            f"{table.name}: {late.sum():,} rows past period {horizon} are taken as not mined."
        )
    blocks = [len(case.deposits[name].centres) for name in case.complex.mines]
    if zeros.any() and np.sum(listing.mine >= 0) < sum(blocks[at] for at in np.unique(listing.mine[zeros])):
        table.warnings.append(
            f"{table.name} leaves blocks out, yet has {zeros.sum():,} rows with period 0, which are taken as "
            "not mined. If its periods count from 0, add 1 to them."
        )
    return np.where((period > 0) & ~late, period, 0).astype(np.int16)


def _destinations(case: Case, mine: str, listing: Listing, rows: Integers) -> tuple[Integers, Integers]:
    """Those of `rows` that name a destination under `groups: blocks`, and its position in `to`."""
    table, options = listing.table, np.full(len(rows), _UNLISTED)
    kinds = case.optimization.rock[mine].material[listing.block[rows], 0]
    given = listing.destination[rows] != table.codes.get("", -1)
    for kind, (material, rule) in enumerate(case.complex.mines[mine].materials.items()):
        if rule.groups == "blocks" and len(rule.to) > 1:
            own = given & (kinds == kind)
            options[own] = code_positions(table, rule.to)[listing.destination[rows[own]]]
            if (wrong := rows[own & (options < 0)]).size:
                message = f"{material} may go only to {', '.join(rule.to)}. An empty cell leaves it open."
                raise table.error(message, wrong[0], listing.destination_column)
    return rows[options >= 0], options[options >= 0]


def _enter(
    listing: Listing, rows: Integers, values: Integers, by_block: Integers, column: str, what: str
) -> None:
    """Sub-blocks and stacked simulations repeat a block, and must agree on it."""
    blocks = listing.block[rows]
    new, first = np.unique(blocks, return_index=True)
    by_block[new] = np.where(by_block[new] == _UNLISTED, values[first], by_block[new])
    if (clash := np.flatnonzero(by_block[blocks] != values)).size:
        row, earlier = rows[clash[0]], rows[first[np.searchsorted(new, blocks[clash[0]])]]
        other = "an earlier file" if row == earlier else f"line {listing.table.line(earlier)}"
        message = f"This row is in block {blocks[clash[0]] + 1}, to which {other} gives another {what}."
        raise listing.table.error(message, row, column)
