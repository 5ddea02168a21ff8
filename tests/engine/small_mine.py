"""Small mines written to files, for the tests of the readers."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import lodeplan
from lodeplan.model.sense.case import doubts

BLOCKS = """\
x,y,z,tonnes,material,cu_1,cu_2
5,5,5,2600.5,ore,0.5,1.25
15,5,5,2700,ore,0.75,1.5
5,5,15,0,waste,0,0.125
15,5,15,12500,waste,0.1,0
"""
RULE = {"groups": 1, "to": ["mill"]}


def write_case(folder, blocks=BLOCKS, files=None, top=None, **mine):
    """`mine` and `top` add keys to the mine and the definition. None takes a key of the mine away."""
    mine = {"block_model": "pit.csv", "materials": {"ore": RULE, "waste": RULE}} | mine
    definition = {
        "format": 1,
        "name": "small",
        "periods": 3,
        "discount_rate": 0.1,
        "attributes": {"cu": "%"},
        "mines": {"pit": {key: value for key, value in mine.items() if value is not None}},
        "destinations": {"mill": {"cash": {"sales": "tonnes"}}},
    } | (top or {})
    texts = {"complex.yaml": yaml.safe_dump(definition, sort_keys=False), "pit.csv": blocks} | (files or {})
    for name, text in texts.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / "complex.yaml"


def read_case(folder, blocks=BLOCKS, **keys):
    """With the readers' warnings alone: as a mine, this one makes no sense."""
    case = lodeplan.read(write_case(folder, blocks, **keys))
    of_sense = doubts(case)
    return replace(case, warnings=tuple(each for each in case.warnings if each not in of_sense))


def refusal(folder, blocks=BLOCKS, **keys):
    with pytest.raises(lodeplan.InputError) as caught:
        read_case(folder, blocks, **keys)
    return str(caught.value)


def with_column(name, *cells, blocks=BLOCKS):
    return "".join(f"{row},{cell}\n" for row, cell in zip(blocks.splitlines(), (name, *cells), strict=True))


def arc_arrays(arcs):
    """The block, the other block and the lag of every arc, found as the search finds them."""
    counts = arcs.last - arcs.first
    block = np.repeat(np.arange(len(counts)), counts)
    k = np.arange(len(block)) + (arcs.last - np.cumsum(counts))[block]
    cell = arcs.cell[block] + arcs.step[k]
    assert ((cell >= 0) & (cell < len(arcs.block_at))).all()
    other = arcs.block_at[cell]
    return block[other >= 0], other[other >= 0], arcs.lag[k][other >= 0]


def arcs_of(arcs):
    return list(zip(*(each.tolist() for each in arc_arrays(arcs)), strict=True))
