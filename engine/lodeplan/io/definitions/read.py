"""Reads a definition, and reports all of its problems together."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from lodeplan.io.definitions import schema
from lodeplan.io.definitions.assumptions import assumptions_in
from lodeplan.io.definitions.build import build
from lodeplan.io.definitions.consistency import check_consistency
from lodeplan.io.definitions.document import read_document
from lodeplan.io.definitions.faults import Faults
from lodeplan.io.definitions.network import check_network
from lodeplan.io.definitions.scopes import check_scopes
from lodeplan.io.definitions.shape import check_shape
from lodeplan.io.text import read_text
from lodeplan.model.definition.complex import Complex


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
