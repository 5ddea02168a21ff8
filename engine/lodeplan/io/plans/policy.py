"""Reads a result's groups.csv and policy.csv."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.io.tables import Table, open_table
from lodeplan.model.definition.complex import Complex, Material
from lodeplan.model.plan import Groups, Plan

Key = tuple[str, str]  # mine and material
Cells = dict[tuple[int, Any], Any]  # by group, and by attribute or period


def read_policies(
    complex: Complex, plan: Plan, groups_file: tuple[Path, str], policy_file: tuple[Path, str]
) -> tuple[Plan, list[str]]:
    """The plan with the policy of each material that it still suits, and a warning for each of the others."""
    groups_table, centres = _read(*groups_file, ("attribute",), ("group", "centre", "scale"))
    policy_table, choices = _read(*policy_file, ("destination",), ("group", "period"))
    plan, warnings = dict(plan), [*groups_table.warnings, *policy_table.warnings]
    for name, mine in complex.mines.items():
        for material, rule in mine.materials.items():
            if rule.groups == "blocks" or len(rule.to) == 1:
                continue
            key, what = (name, material), f"{material} in {name}"
            if reason := next(_misfits(complex, rule, centres[key], choices[key]), None):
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
            own = plan[name]
            plan[name] = replace(
                own, groups={**own.groups, material: groups}, policy={**own.policy, material: policy}
            )
    return plan, warnings


def _read(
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


def _misfits(complex: Complex, rule: Material, centres: Cells, choices: Cells) -> Iterator[str]:
    """How the definition has moved on since the plan was made."""
    if not (centres and choices):
        yield "the plan has none"
    if (count := len({group for group, _ in centres})) > int(rule.groups):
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
