"""One bench of an estimated model beside two of its assumed simulations, for a form."""

from dataclasses import replace
from typing import Any

import numpy as np

from lodeplan.base.errors import Fault, InputError
from lodeplan.editor.references import locations
from lodeplan.editor.writing import document, mapping_at, tree_of
from lodeplan.io.block_models.read import BlockModels
from lodeplan.io.cases import Locate
from lodeplan.io.definitions.read import parse_definition
from lodeplan.io.messages import Messages
from lodeplan.model.scenarios import leader_of
from lodeplan.report.figures.assumed import bench_figure
from lodeplan.report.figures.style import chosen


def preview(
    text: str, locate: Locate, mine: str, attribute: str | None = None, elevation: float | None = None
) -> dict[str, Any]:
    """The bench nearest `elevation`, or else the richest. Targets may be unfinished. Raises InputError."""
    tree = tree_of(text)
    for at in locations(tree):
        mapping_at(tree, *at).pop("targets", None)
    complex = parse_definition(document(tree), "")
    if not (assume := complex.mines[chosen("mine", mine, list(complex.mines))].assume):
        raise InputError(Fault("", "this mine assumes no uncertainty", place=f"mines.{mine}.assume"))
    attribute = chosen("attribute", attribute or next(iter(assume.cv)), list(assume.cv))
    leader = complex.mines[name := leader_of(complex, mine)]
    first = leader.optimize[0] if leader.optimize else 1
    two = replace(leader, optimize=range(first, first + 2), validate=None)
    models = BlockModels(locate, replace(complex, mines={**complex.mines, name: two}), "")
    blocks = models.before_derived(mine, messages := Messages())
    assert blocks.centres is not None
    assert blocks.estimate

    values = np.hstack([blocks.estimate.values[attribute], blocks.parts[0].values[attribute]])
    elevations, bench = np.unique(blocks.centres[:, 2].round(3), return_inverse=True)
    merit = np.bincount(bench, values[:, 0]) if elevation is None else -np.abs(elevations - elevation)
    shown = bench == merit.argmax()
    titles = ["Estimate", f"Simulation {first}", f"Simulation {first + 1}"]
    panels = dict(zip(titles, values[shown].T, strict=True))
    unit = complex.attributes[attribute]
    return {
        "attribute": attribute,
        "attributes": list(assume.cv),
        "elevation": float(elevations[merit.argmax()]),
        "elevations": elevations.tolist(),
        "figure": bench_figure(attribute, unit, blocks.centres[shown], blocks.numbering.grid, panels),
        "warnings": list(dict.fromkeys(messages.warnings)),
    }
