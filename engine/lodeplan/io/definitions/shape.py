"""Holds a document to the schema, and words pydantic's findings for a planner."""

from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from lodeplan.io.definitions import schema
from lodeplan.io.definitions.faults import Faults, nearest, quote, suggest
from lodeplan.io.definitions.node import Node

Checked = TypeVar("Checked", bound=schema.Section)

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


def check_shape(top: Node, faults: Faults, kind: type[Checked]) -> Checked | None:
    try:
        return kind.model_validate(top.plain())
    except ValidationError as error:
        findings = error.errors(include_url=False)
    misspelt = set()  # a key that is missing because it is misspelt is reported once
    for finding in sorted(findings, key=lambda finding: finding["type"] == "missing"):
        node, way = _find(top, finding), finding["loc"]
        if finding["type"] == "extra_forbidden":
            misspelt.add((*way[:-1], nearest(str(way[-1]), finding["input"])))
            faults.add(node.line, node.keys, _unknown_key(node, finding["input"]))
        elif finding["type"] != "missing":
            wording = _MESSAGES.get(finding["type"])
            faults.add(
                node.line, node.keys, wording.format(**finding.get("ctx", {})) if wording else finding["msg"]
            )
        elif way not in misspelt:
            faults.add(node.line, node.keys, "is required")
    return None


def _find(top: Node, finding: ErrorDetails) -> Node:
    """Pydantic's way to a value has steps that the file lacks, where a short form was spelled out."""
    node = top
    for key in finding["loc"]:
        if key in node:
            node = node[key]
    last = finding["loc"][-1:]
    return node[last[0]] if finding["type"] == "missing" and node.keys[-1:] != last else node


def _unknown_key(node: Node, known: list[str]) -> str:
    key = str(node.keys[-1])
    if ":" in key:
        return f"unknown key {quote(key)}; put a space after the colon"
    if "benches" in known and key[:1].isdigit():
        return "angles by azimuth go under 'angle', as in {angle: {0: 45, 90: 38}}"
    return f"unknown key {quote(key)}{suggest(key, known)}"
