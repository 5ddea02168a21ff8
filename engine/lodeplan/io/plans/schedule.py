"""Schedule files, from any tool, as each block's period. A block that they leave out is not mined."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.codes import code_positions
from lodeplan.io.block_models.columns import expected_names
from lodeplan.io.block_models.identifiers import open_with_names
from lodeplan.io.block_models.names import compact
from lodeplan.io.plans.matching import NUMBERS, find_blocks
from lodeplan.io.tables import ABSENT, Table
from lodeplan.model.arcs import Arcs
from lodeplan.model.case import Case
from lodeplan.model.plan import MinePlan
from lodeplan.model.rules.periods import fixed_periods
from lodeplan.model.rules.phases import given_phases

OTHER_PERIODS = ("year", "mined_period", "mining_period", "period_mined", "mine_period", "schedule_period")
DESTINATIONS = ("destination", "dest", "destino")
FRACTIONS = re.compile(
    r"(mined|block)?(fraction|frac|share|proportion|portion|percent|percentage|pct)(mined)?(pct)?"
)
_OF_A_RESULT = ("in_patch", "probability", "phase")
_SAMPLE = 5000
_HIGHEST_PHASE = 10_000
_ADDED_PERIOD = re.compile(r"plan\d*_period")  # in a model of ours that had a `period` already
_UNLISTED = -1


@dataclass(frozen=True)
class ScheduleFile:
    """Every array is by [row]. A row that names no block has the mine -1."""

    table: Table
    column: str  # of the periods
    mine: Integers  # a position in the complex's mines
    block: Integers  # from 0
    period: Floats  # as in the file; NaN is an empty cell
    destination: Integers  # one of the table's codes, from the column `destination_column`
    destination_column: str
    share: Floats | None  # of the block, if the file splits blocks
    phase: Floats  # NaN where it gives none
    phase_column: str


def _read_file(case: Case, path: Path, name: str) -> ScheduleFile:
    usual = [name for mine in case.complex.mines.values() for name in expected_names(mine.reading)]
    models = [
        (source.table, mine.reading)
        for key, mine in case.complex.mines.items()
        for source in case.deposits[key].sources[:1]
    ]
    table = open_with_names(path, name, models, expected=("period", *OTHER_PERIODS, *NUMBERS, "mine", *usual))
    column = _period_column(table)
    prefix = column.removesuffix("period") if _ADDED_PERIOD.fullmatch(column) else ""
    destination = next((prefix + name for name in DESTINATIONS if prefix + name in table), ABSENT)
    if table.header.kind == "gslib":  # which holds no names
        destination = ABSENT
    values, codes = table.read([(column,)], [(destination,)])
    period = values[column,][:, 0]
    if not len(period):
        raise table.error("There are no blocks under this header.")
    table.refuse(period % 1 > 0, [column], "is not a whole number. A block is mined in one period.", period)
    # What a model or a result has anyway says nothing of the plan.
    used = {
        name for own in case.deposits.values() for each in own.sources for name in each.table.header.names
    }
    fraction = next((name for name in table.header.names if name not in used and _is_fraction(name)), ABSENT)
    designs = any(mine.phases and mine.phases.count for mine in case.complex.mines.values())
    phase, phase_column = np.full(len(period), np.nan), prefix + "phase"
    if designs and phase_column in table:
        phase = table.read([(phase_column,)])[0][phase_column,][:, 0]
        wrong = (phase % 1 > 0) | (phase < 0) | (phase > _HIGHEST_PHASE)
        table.refuse(
            wrong, [phase_column], f"is no phase: those are whole numbers up to {_HIGHEST_PHASE:,}.", phase
        )
    used |= {column, destination, fraction, "mine", *NUMBERS, *(prefix + name for name in _OF_A_RESULT)}
    mine, block = find_blocks(case, table, period, used)
    table.warn_of_unused(used)
    share = _shares(table, fraction, period) if fraction else None
    return ScheduleFile(
        table, column, mine, block, period, codes[destination,][:, 0], destination, share, phase, phase_column
    )


def _is_fraction(column: str) -> bool:
    return bool(FRACTIONS.fullmatch(compact(column.replace("%", "pct"))))


def _shares(table: Table, column: str, period: Floats) -> Floats | None:
    """None if every mined row is a whole block."""
    has_signs = table.accept_percentages([column])
    given = np.where(period > 0, table.read([(column,)])[0][column,][:, 0], 0)
    table.refuse(np.isnan(given), [column], "The cell is empty.")
    table.refuse((given < 0) | (given > 100.1), [column], "is no share of a block.", given)
    share = given / 100 if has_signs or given.max() > 1.001 or re.search("%|pct|percent", column) else given
    return None if (share[period > 0] > 0.999).all() else share


def _as_whole_blocks(file: ScheduleFile) -> ScheduleFile:
    """One row stays for each block: the largest of the period by whose end half of it is mined."""
    if file.share is None:
        return file
    rows = np.flatnonzero((file.mine >= 0) & (file.period > 0))
    rows = rows[np.lexsort((-file.share[rows], file.period[rows], file.block[rows], file.mine[rows]))]
    _, first, block = np.unique(file.mine[rows].astype(np.int64) << 32 | file.block[rows], True, True)
    share = file.share[rows]
    so_far = np.cumsum(share) - (np.cumsum(share) - share)[first][block]
    half = np.maximum(np.bincount(block, share), 1)[block] / 2  # sub-blocks add up to more than 1
    reached = np.flatnonzero(so_far >= half - 1e-9)
    reached = reached[np.unique(block[reached], return_index=True)[1]]
    when = np.full(len(first), np.nan)
    when[block[reached]] = file.period[rows[reached]]
    chosen = np.flatnonzero(file.period[rows] == when[block])
    chosen = rows[chosen[np.unique(block[chosen], return_index=True)[1]]]
    file.table.warnings.append(
        f"{file.table.name}: {len(np.unique(block[share < 0.999])):,} blocks are mined in fractions, but "
        "a plan mines whole blocks. Each is mined in the period by whose end half of it is, and "
        f"{len(first) - len(chosen):,} that never get so far are not mined."
    )
    is_kept = np.isin(np.arange(len(file.mine)), chosen) | (file.period <= 0)
    return replace(file, mine=np.where(is_kept, file.mine, -1))


def _period_column(table: Table) -> str:
    if added := list(filter(_ADDED_PERIOD.fullmatch, table.header.names)):
        return added[-1]
    if "period" in table:
        return "period"
    if len(others := [name for name in OTHER_PERIODS if name in table]) != 1:
        raise table.missing("period", "Give that name to the column that says when each block is mined.")
    return others[0]


def read_schedule(case: Case, files: Sequence[tuple[Path, str]]) -> tuple[dict[str, MinePlan], list[str]]:
    """A plan with no groups or policy, and warnings. Each file has a name for messages."""
    read = [_as_whole_blocks(_read_file(case, path, name)) for path, name in files]
    periods = [_periods(case, file) for file in read]
    plan, warnings = {}, []
    for position, name in enumerate(case.complex.mines):
        deposit = case.deposits[name]
        period, destination, phase = np.full((3, len(deposit.centres)), _UNLISTED, np.int16)
        for file, when in zip(read, periods, strict=True):
            rows = np.flatnonzero(file.mine == position)
            _enter(file, rows, when[rows], period, file.column, "period")
            phased = rows[~np.isnan(file.phase[rows])]
            _enter(file, phased, file.phase[phased].astype(int), phase, file.phase_column, "phase")
            rows, options = _destinations(case, name, file, rows[when[rows] > 0])
            _enter(file, rows, options, destination, file.destination_column, "destination")
        if (period == _UNLISTED).all():
            if case.complex.mines[name].fixed_period:
                period[:] = fixed_periods(deposit, case.complex.periods)
            outcome = "it keeps its `fixed_period`" if period.max() > 0 else "it mines nothing there"
            warnings.append(f"The schedule has no block of {name}, so {outcome}.")
        elif period.max() == 0:
            warnings.append(f"The schedule gives no block of {name} a period, so it mines nothing there.")
        plan[name] = MinePlan(period=np.maximum(period, 0), destination=destination, groups={}, policy={})
        if rule := case.complex.mines[name].phases:
            plan[name] = replace(
                plan[name], phase=given_phases(deposit) if rule.column else np.maximum(phase, 0)
            )
    for file in read:
        _warn_of_period_0(case, file, plan)
    return plan, [*dict.fromkeys(warning for file in read for warning in file.table.warnings), *warnings]


def _periods(case: Case, file: ScheduleFile) -> Integers:
    """[row]: 0 where it is not mined."""
    table, column, horizon = file.table, file.column, case.complex.periods
    period = np.where(file.mine >= 0, file.period, np.nan)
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
    return np.where((period > 0) & ~late, period, 0).astype(np.int16)


def _warn_of_period_0(case: Case, file: ScheduleFile, plan: dict[str, MinePlan]) -> None:
    """0 means not mined, but some tools count their periods from it."""
    table, listed = file.table, file.mine >= 0
    if not (zeros := listed & (file.period == 0)).any():
        return
    counts = np.array([len(own.period) for own in plan.values()])
    period = np.concatenate([own.period for own in plan.values()])
    blocks = (np.cumsum(counts) - counts)[file.mine[zeros]] + file.block[zeros]
    blocks = blocks[:: len(blocks) // _SAMPLE + 1]
    is_a_result = any(name.endswith(_OF_A_RESULT) for name in table.header.names)
    if period[_tied_to(case.rules.needed_by, blocks)].any():
        sign = "mined blocks need some of them"
    elif (
        np.sum(listed & ~np.isnan(file.period)) < counts[np.unique(file.mine[zeros])].sum()
        and file.share is None
    ):
        sign = "it leaves other blocks out or empty"
    elif (
        0 < period.max() < case.complex.periods
        and not is_a_result
        and not period[_tied_to(case.rules.needs, blocks)].any()
    ):
        sign = f"nothing is mined in period {case.complex.periods}"
    else:
        return
    table.warnings.append(
        f"{table.name}: {zeros.sum():,} rows have period 0, and are taken as not mined, but {sign}. "
        "If its periods count from 0, add 1 to them."
    )


def _tied_to(arcs: Arcs, blocks: Integers) -> Integers:
    cells = [arcs.cell[block] + arcs.step[arcs.first[block] : arcs.last[block]] for block in blocks]
    others = arcs.block_at[np.concatenate(cells)]
    return np.asarray(others[others >= 0])


def _destinations(case: Case, mine: str, file: ScheduleFile, rows: Integers) -> tuple[Integers, Integers]:
    """Those of `rows` that name a destination under `groups: blocks`, and its position in `to`."""
    table, options = file.table, np.full(len(rows), _UNLISTED)
    kinds = case.optimization.rock[mine].material[file.block[rows], 0]
    given = file.destination[rows] != table.codes.get("", -1)
    unused: list[str] = []
    for kind, (material, rule) in enumerate(case.complex.mines[mine].materials.items()):
        if rule.groups == "blocks" and len(rule.to) > 1:
            own = given & (kinds == kind)
            options[own] = code_positions(table, rule.to)[file.destination[rows[own]]]
            if (wrong := rows[own & (options < 0)]).size:
                message = f"{material} may go only to {', '.join(rule.to)}. An empty cell leaves it open."
                raise table.error(message, wrong[0], file.destination_column)
        elif (codes := file.destination[rows[given & (kinds == kind)]]).size:
            is_kept = len(rule.to) == 1 and (code_positions(table, rule.to)[codes] == 0).all()
            unused += [] if is_kept else [material]
    if unused:
        table.warnings.append(
            f"{table.name}: column {file.destination_column} is not used for {', '.join(unused)} in {mine}, "
            "so the result may send those blocks elsewhere. A block keeps a destination only if its material "
            "has `groups: blocks`, and that destination in `to`."
        )
    return rows[options >= 0], options[options >= 0]


def _enter(
    file: ScheduleFile, rows: Integers, values: Integers, by_block: Integers, column: str, what: str
) -> None:
    """Sub-blocks and stacked simulations repeat a block, and must agree on it."""
    blocks = file.block[rows]
    new, first = np.unique(blocks, return_index=True)
    by_block[new] = np.where(by_block[new] == _UNLISTED, values[first], by_block[new])
    if (clash := np.flatnonzero(by_block[blocks] != values)).size:
        row, earlier = rows[clash[0]], rows[first[np.searchsorted(new, blocks[clash[0]])]]
        other = "an earlier file" if row == earlier else f"line {file.table.line(earlier)}"
        message = f"This row is in block {blocks[clash[0]] + 1}, to which {other} gives another {what}."
        raise file.table.error(message, row, column)
