"""Reads a definition, and reports all of its problems together."""

import json
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from lodeplan.base.errors import InputError
from lodeplan.io.definitions import schema
from lodeplan.io.definitions.assumptions import UNCHECKED, assumptions_in
from lodeplan.io.definitions.build import build
from lodeplan.io.definitions.consistency import check_consistency, check_reading
from lodeplan.io.definitions.document import Node, read_document
from lodeplan.io.definitions.faults import Faults, nearest, quote, suggest
from lodeplan.io.definitions.finance import check_finance
from lodeplan.io.definitions.mines import check_mines
from lodeplan.io.definitions.network import check_network
from lodeplan.io.definitions.scopes import check_scopes
from lodeplan.io.definitions.section import Section
from lodeplan.io.text import read_text
from lodeplan.model.complex import Complex

Checked = TypeVar("Checked", bound=Section)
_MESSAGES = {
    "dict_type": "must be a mapping of 'name: value'",
    "model_type": "must be a mapping of 'key: value'",
    "list_type": "must be a list, written in [...]",
    "too_short": "has {actual_length} entries, and needs {min_length}",
    "too_long": "has too many entries; the most is {max_length}",
    "greater_than": "must be more than {gt:,.0f}",
    "greater_than_equal": "must be at least {ge:,.0f}",
    "less_than_equal": "must be at most {le:,.0f}",
    "value_error": "{error}",
}


def read_definition(path: str | PathLike[str], name: str | None = None) -> Complex:
    """`name` is what messages call the file. No other file is opened."""
    name = name or Path(path).name
    text = read_text(Path(path), name)
    complex = parse_definition(text, name)
    assumed = (UNCHECKED + each for each in assumptions_in(text))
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
    check_mines(top, faults)
    check_finance(top, faults)
    if faults or checked is None:
        raise faults.error()
    return build(checked, faults.warnings)


def check_shape(top: Node, faults: Faults, kind: type[Checked]) -> Checked | None:
    try:
        return kind.model_validate(top.plain(), context=top["curves"].entries())
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
    misspelt = set()  # a key that is missing because it is misspelt is reported once
    for error in sorted(errors, key=lambda error: error["type"] == "missing"):
        node, way = _find(top, error), error["loc"]
        if error["type"] == "extra_forbidden":
            misspelt.add((*way[:-1], nearest(str(way[-1]), error["input"])))
            faults.add(node.line, node.keys, _unknown_key(node, error["input"]))
        elif error["type"] != "missing":
            wording = _MESSAGES.get(error["type"])
            faults.add(
                node.line, node.keys, wording.format(**error.get("ctx", {})) if wording else error["msg"]
            )
        elif way not in misspelt:
            faults.add(node.line, node.keys, "is required")
    return None


def _find(top: Node, error: ErrorDetails) -> Node:
    """Pydantic's way to a value has steps that the file lacks, where a short form was spelled out."""
    node = top
    for key in error["loc"]:
        if key in node:
            node = node[key]
    last = error["loc"][-1:]
    return node[last[0]] if error["type"] == "missing" and node.keys[-1:] != last else node


def _unknown_key(node: Node, known: list[str]) -> str:
    key = str(node.keys[-1])
    if ":" in key:
        return f"unknown key {quote(key)}; put a space after the colon"
    if "benches" in known and key[:1].isdigit():
        return "angles by azimuth go under 'angle', as in {angle: {0: 45, 90: 38}}"
    return f"unknown key {quote(key)}{suggest(key, known)}"


def parse_corrections(keys: Mapping[str, Any], name: str) -> schema.Corrections:
    """They are checked as a definition's are. Messages call them `name`."""
    if not keys:
        return schema.Corrections()
    faults = Faults(name)
    try:
        top = read_document(json.dumps(keys, ensure_ascii=False, default=_plain), faults)
        checked = check_shape(top, faults, schema.Corrections)
        check_reading(top, None, faults)
        if faults or checked is None:
            raise faults.error()
    except InputError as error:
        raise InputError(*(replace(fault, line=None) for fault in error.faults)) from None
    return checked


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
