"""`reblock` for a mine with formulas, which work on the file's own blocks first."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lodeplan.base.arrays import Floats, Integers
from lodeplan.io.block_models.blocks import Blocks
from lodeplan.io.block_models.merging import RowGroups, warn_of_changed
from lodeplan.io.block_models.rows import Part
from lodeplan.io.messages import Messages
from lodeplan.model.complex import Mine
from lodeplan.model.rules.rule import NumberColumn


def reblocked(blocks: Blocks, mine: Mine, attributes: Mapping[str, str], messages: Messages) -> Blocks:
    if not (larger := blocks.larger) or not larger.grid:
        return blocks
    table, target = blocks.tables[0].layout.table, np.empty(len(blocks.numbering.places), np.int32)
    for small, large in zip(blocks.numbering.block, larger.block, strict=True):
        target[small[small >= 0]] = large[small >= 0]
    groups = RowGroups(target, np.zeros_like(target), len(larger.places), 1)
    usual = blocks.parts[0].values["tonnes"].mean(axis=1, keepdims=True)

    def merged(part: Part) -> Part:
        weights, material = part.values.get("tonnes", usual), None
        if part.material is not None:
            material, changed = groups.heaviest(part.material, weights)
            warn_of_changed(table, "material", changed * (part is blocks.parts[0]), messages)
        values = {
            name: groups.sum(each) if attributes.get(name, "sum") == "sum" else groups.mean(each, weights)
            for name, each in part.values.items()
        }
        return Part(part.simulations, values, material)

    rule_columns: dict[str, Floats | Integers] = {}
    for rule in mine.rules_in_force:
        if column := rule.reads():
            own = blocks.rule_columns[rule.key][:, None]
            if isinstance(column, NumberColumn):
                rule_columns[rule.key] = groups.by_rule(own.astype(float), column, usual).ravel()
            else:
                rule_columns[rule.key] = groups.heaviest(own.astype(np.int32), usual)[0].ravel()
    classes = {}
    for name, (names, positions) in blocks.classes.items():
        chosen, changed = groups.heaviest(positions[:, None], usual)
        warn_of_changed(table, name, changed, messages)
        classes[name] = names, chosen[:, 0]
    return replace(
        blocks,
        numbering=larger,
        larger=None,
        centres=larger.grid.world(larger.places).round(6),
        volume=None if blocks.volume is None else groups.sum(blocks.volume[:, None])[:, 0],
        parts=[merged(part) for part in blocks.parts],
        estimate=blocks.estimate and merged(blocks.estimate),
        rule_columns=rule_columns,
        classes=classes,
    )
