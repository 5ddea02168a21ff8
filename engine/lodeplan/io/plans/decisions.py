"""A plan as files: how each kind of decision is written, and read back.

Results, checkpoints and the plans that a run starts from all go through DECISIONS.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lodeplan.base.arrays import Integers
from lodeplan.io.plans.cutoffs import cutoffs_table, read_cutoffs
from lodeplan.io.plans.files import CLOSURE, CUTOFFS, GROUPS, INVESTMENTS, POLICY, SCHEDULE, STREAMS
from lodeplan.io.plans.investments import closure_table, investments_table, read_closure, read_investments
from lodeplan.io.plans.schedule import read_schedule
from lodeplan.io.tables import Table, open_table, writing
from lodeplan.io.tables.writing import Part, labels
from lodeplan.model.case import Case
from lodeplan.model.closure import until
from lodeplan.model.complex import Complex, Material
from lodeplan.model.keep import has_policy
from lodeplan.model.plan import Groups, Plan, Streams, all_shares, choices
from lodeplan.model.rules.width import in_patches

ARC, NUMBERS = ("from", "product", "to"), ("period", "scenario", "share")

File = tuple[Path, str]  # and its name in messages
Read = tuple[Plan, list[str]]  # and warnings
Key = tuple[str, str]  # mine and material
Cells = dict[tuple[int, Any], Any]  # by group, and by attribute or period


class Decision(NamedTuple):
    tables: Mapping[str, Callable[[Case, Plan], writing.Table]]  # by file name
    read: Callable[..., Read]  # takes the case, the plan as read so far, and each of its files


def plan_tables(case: Case, plan: Plan) -> dict[str, writing.Table]:
    """By file name."""
    return {file: table(case, plan) for decision in DECISIONS for file, table in decision.tables.items()}


def write_plan(case: Case, plan: Plan, folder: Path) -> None:
    for file, table in plan_tables(case, plan).items():
        table.write(folder / file)


def read_decisions(case: Case, folder: Path, name: str) -> Read:
    """A decision with none of its files is left open."""
    plan, warnings = Plan(mines={}), []
    for decision in DECISIONS:
        files = [(folder / file, f"{name}/{file}") for file in decision.tables]
        if any(path.exists() for path, _ in files):
            plan, more = decision.read(case, plan, *files)
            warnings += more
            case = until(case, plan.last_period)
    return plan, warnings


def _schedule_table(case: Case, plan: Plan) -> writing.Table:
    header = ("mine", "block", "x", "y", "z", "period", "destination", "in_patch", "phase")
    return writing.Table(header, (_schedule_of(case, name, plan) for name in case.complex.mines))


def _schedule_of(case: Case, name: str, plan: Plan) -> Part:
    deposit, period = case.deposits[name], plan[name].period
    in_patch: Integers = np.full(len(period), -1)
    if deposit.cells is not None and deposit.patch:
        in_patch = np.where(period > 0, in_patches(deposit.cells, deposit.patch, period), -1)
    kinds = case.optimization.rock[name].material[:, 0]
    names: list[str] = []
    destination = np.full(len(period), -1)
    for kind, rule in enumerate(case.complex.mines[name].materials.values()):
        if rule.groups == "blocks":
            rows = (kinds == kind) & (period > 0)
            destination[rows] = len(names) + np.maximum(plan[name].destination[rows], 0)
            names += rule.to
    phase = np.zeros_like(period) if (own := plan[name].phase) is None else own
    order = np.argsort(np.concatenate([deposit.numbers, deposit.gone]), kind="stable")

    def listed(values: Integers, if_gone: int) -> Integers:
        """Blocks that a topography has taken away keep their rows."""
        return np.append(values, np.full(len(deposit.gone), if_gone))[order]

    return (
        name,
        np.arange(1, len(order) + 1),
        *np.concatenate([deposit.centres, deposit.gone_centres])[order].T,
        listed(period, 0),
        labels(names, listed(destination, -1)),
        labels(["0", "1"], listed(in_patch, -1)),
        listed(phase, 0),
    )


def _read_schedule(case: Case, plan: Plan, file: File) -> Read:
    mines, warnings = read_schedule(case, [file])
    return replace(plan, mines=mines), warnings


def _groups_table(case: Case, plan: Plan) -> writing.Table:
    def parts() -> Iterator[Part]:
        for mine, own in plan.items():
            for material, found in own.groups.items():
                group, attribute = np.indices(found.centres.shape).reshape(2, -1)
                names = labels(found.attributes, attribute)
                yield mine, material, group + 1, names, found.centres.ravel(), found.scales[attribute]

    return writing.Table(("mine", "material", "group", "attribute", "centre", "scale"), parts())


def _policy_table(case: Case, plan: Plan) -> writing.Table:
    def parts() -> Iterator[Part]:
        for mine, own in plan.items():
            for material, chosen in own.policy.items():
                group, period = np.indices(chosen.shape).reshape(2, -1) + 1
                allowed = case.complex.mines[mine].materials[material].to
                yield mine, material, group, period, labels(allowed, chosen.ravel())

    return writing.Table(("mine", "material", "group", "period", "destination"), parts())


def _read_policy(case: Case, plan: Plan, groups_file: File, policy_file: File) -> Read:
    """The plan with the policy of each material that it still suits, and a warning for each of the others."""
    groups_table, centres = _read_cells(*groups_file, ("attribute",), ("group", "centre", "scale"))
    policy_table, choices = _read_cells(*policy_file, ("destination",), ("group", "period"))
    complex, mines, warnings = case.complex, dict(plan), [*groups_table.warnings, *policy_table.warnings]
    for name, mine in complex.mines.items():
        for material, rule in mine.materials.items():
            if not isinstance(rule.groups, int) or len(rule.to) == 1:
                continue
            key, what = (name, material), f"{material} in {name}"
            if reason := next(_conflicts(complex, rule, centres[key], choices[key]), None):
                warnings.append(f"{policy_table.name}: the policy for {what} cannot be kept, as {reason}.")
                continue
            numbers, groups = _groups(groups_table, what, centres[key])
            policy = np.zeros((len(numbers), complex.periods), np.int16)
            worked = np.bincount(plan[name].period, minlength=complex.periods + 1) > 0
            for at, period in np.ndindex(policy.shape):
                if destination := choices[key].get((numbers[at], period + 1)):
                    policy[at, period] = rule.to.index(destination)
                elif worked[period + 1]:
                    raise policy_table.error(
                        f"There is no row for group {numbers[at]} of {what} in period {period + 1}."
                    )
            own = mines[name]
            mines[name] = replace(
                own, groups={**own.groups, material: groups}, policy={**own.policy, material: policy}
            )
    return replace(plan, mines=mines), warnings


def _read_cells(
    path: Path, name: str, text: tuple[str], numbers: tuple[str, ...]
) -> tuple[Table, dict[Key, Cells]]:
    """A cell is a group's centre and scale for an attribute, or its destination in a period."""
    texts = ("mine", "material", *text)
    table = open_table(path, name, (*texts, *numbers))
    values, codes = table.read([numbers], [texts])
    table.refuse(np.isnan(values[numbers]), numbers, "The cell is empty.")
    for at, column in enumerate(numbers):
        if column in ("group", "period"):
            table.whole_numbers(values[numbers][:, at], column, least=1)
    words = {number: word for word, number in table.codes.items()}
    cells: dict[Key, Cells] = defaultdict(dict)
    for row, (coded, (group, *rest)) in enumerate(zip(codes[texts], values[numbers].tolist(), strict=True)):
        mine, material, word = map(words.__getitem__, coded.tolist())
        place, value = (int(rest[0]), word) if "period" in numbers else (word, rest)
        if cells[mine, material].setdefault((int(group), place), value) != value:
            raise table.error("This row contradicts an earlier one.", row)
    return table, cells


def _conflicts(complex: Complex, rule: Material, centres: Cells, choices: Cells) -> Iterator[str]:
    """How the definition has moved on since the plan was made."""
    if not (centres and choices):
        yield "the plan has none"
    if (count := len({group for group, _ in centres})) > int(rule.groups or 0):
        yield f"it has {count} groups, and the definition allows {rule.groups}"
    for attribute in sorted({attribute for _, attribute in centres} - set(rule.by or complex.masses)):
        yield f"the definition does not let it be grouped by {attribute!r}"
    for destination in sorted(set(choices.values()) - set(rule.to)):
        yield f"the definition does not let it go to {destination!r}"


def _groups(table: Table, what: str, cells: Cells) -> tuple[list[int], Groups]:
    numbers = sorted({group for group, _ in cells})
    attributes = tuple(dict.fromkeys(attribute for _, attribute in cells))
    if len(cells) != len(numbers) * len(attributes):
        raise table.error(f"Every group of {what} needs a row for each of {', '.join(attributes)}.")
    both = np.array([[cells[group, attribute] for attribute in attributes] for group in numbers])
    centres, scales = both[..., 0], both[..., 1]
    if (scales <= 0).any() or (scales != scales[0]).any():
        raise table.error(f"Each attribute of {what} needs one scale, above 0.", column="scale")
    return numbers, Groups(attributes, centres, scales[0])


def streams_table(shares: Streams) -> writing.Table:
    def parts() -> Iterator[Part]:
        for arc, share in shares.items():
            scenario, period = np.nonzero(share.T)
            yield scenario + 1, period + 1, *arc, share[period, scenario]

    return writing.Table(("scenario", "period", "from", "product", "to", "share"), parts())


def _read_streams(case: Case, plan: Plan, file: File) -> Read:
    if not has_policy(case, plan):
        return plan, []
    streams = _shares(case, *file)
    outdated = f"{file[1]}: its shares do not fit the definition, so they are found anew."
    return replace(plan, streams=streams), [outdated] * (streams is None)


def _shares(case: Case, path: Path, name: str) -> Streams | None:
    """None if they were made for other arcs, or for more periods or scenarios. They can be optimized anew."""
    table = open_table(path, name, (*ARC, *NUMBERS))
    values, codes = table.read([NUMBERS], [ARC])
    table.refuse(np.isnan(values[NUMBERS]), NUMBERS, "The cell is empty.")
    period, scenario = (table.whole_numbers(values[NUMBERS][:, at], NUMBERS[at], least=1) for at in (0, 1))
    shape = case.complex.periods, case.optimization.count
    if (period > shape[0]).any() or (scenario > shape[1]).any():
        return None
    cell, streams, used = (np.array([period, scenario], int) - 1), {}, 0
    for arc in (arc for arcs in choices(case.complex) for arc in arcs):
        rows = (codes[ARC] == [table.codes.get(word, -1) for word in arc]).all(axis=1)
        streams[arc] = np.zeros(shape)
        streams[arc][tuple(cell[:, rows])] = values[NUMBERS][rows, 2]
        used += int(rows.sum())
    try:
        all_shares(case.complex, shape[1], streams)
    except ValueError:
        return None
    return streams if used == len(period) else None


DECISIONS = (
    Decision({SCHEDULE: _schedule_table}, _read_schedule),
    Decision({CLOSURE: closure_table}, read_closure),
    Decision({INVESTMENTS: investments_table}, read_investments),
    Decision({CUTOFFS: cutoffs_table}, read_cutoffs),
    Decision({GROUPS: _groups_table, POLICY: _policy_table}, _read_policy),
    Decision({STREAMS: lambda _, plan: streams_table(plan.streams or {})}, _read_streams),
)
