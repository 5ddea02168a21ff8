"""Reads a definition, and reports all of its problems together."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from lodeplan.definition import schema
from lodeplan.definition.assumptions import assumptions_in
from lodeplan.definition.build import build
from lodeplan.definition.consistency import check_consistency
from lodeplan.definition.document import read_document
from lodeplan.definition.faults import Faults
from lodeplan.definition.model import Complex
from lodeplan.definition.network import check_network
from lodeplan.definition.scopes import check_scopes
from lodeplan.definition.shape import check_shape
from lodeplan.text import read_text


def read_definition(path: str | PathLike[str], name: str | None = None) -> Complex:
    """`name` is what messages call the file. No other file is opened."""
    name = name or Path(path).name
    text = read_text(Path(path), name)
    complex = parse_definition(text, name)
    assumed = (f"Assumed, and not checked yet: {each}" for each in assumptions_in(text))
    return replace(complex, warnings=(*assumed, *complex.warnings))


def parse_definition(text: str, name: str) -> Complex:
    faults = Faults(name)
    top = read_document(text, faults)
    if not top.entries():
        faults.add(top.line, (), "this is not a definition, which has keys such as 'format: 1' and 'mines:'")
        raise faults.error()
    checked = check_shape(top, faults, schema.Complex)
    # These look at the document, not at `checked`, so that one wrong value hides no other problem.
    check_network(top, faults)
    check_scopes(top, faults)
    check_consistency(top, faults)
    if faults or checked is None:
        raise faults.error()
    return build(checked, faults.warnings)
