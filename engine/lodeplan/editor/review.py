"""All that forms need to show of a definition, however unfinished it is. No other file is opened."""

from dataclasses import asdict
from typing import Any

from lodeplan.base.errors import InputError
from lodeplan.editor.flow import flow_diagram
from lodeplan.editor.references import SITE, block_formulas, names_in
from lodeplan.editor.units import units_in
from lodeplan.editor.writing import Tree, mapping_at, tree_of
from lodeplan.io.definitions.assumptions import assumptions_in
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.complex import STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.reading import ROLES
from lodeplan.model.definition.syntax import FUNCTIONS
from lodeplan.model.sense.definition import definition_doubts


def review(text: str) -> dict[str, Any]:
    """`tree` is None if the text is too broken for forms. Its mappings are `{entries}`, in order."""
    try:
        complex_ = parse_definition(text, "")
        problems, warnings = [], [*complex_.warnings, *definition_doubts(complex_)]
    except InputError as error:
        problems, warnings = [asdict(fault) for fault in error.faults], []
    try:
        tree = tree_of(text)
    except InputError:
        tree = None
    for name in mapping_at(tree, "mines"):
        _spell_out(mapping_at(tree, "mines", name))
    return {
        "text": text,
        "tree": None if tree is None else _in_order(tree),
        "problems": problems,
        "warnings": warnings,
        "assumptions": assumptions_in(text),
        "names": _names(tree or {}),
        "units": units_in(tree or {}),
        "flow": flow_diagram(tree or {}),
    }


def _spell_out(mine: Tree) -> None:
    """So that the forms need know only the long way to write each key."""
    if isinstance(mine.get("slope"), str) and mine["slope"]:
        mine["slope"] = {"angle": mine["slope"]}
    for key in ("restrict", "force"):
        if isinstance(mine.get(key), dict):
            mine[key] = [mine[key]]


def _in_order(value: Any) -> Any:
    if isinstance(value, dict):
        return {"entries": [[key, _in_order(each)] for key, each in value.items()]}
    return [_in_order(each) for each in value] if isinstance(value, list) else value


def _names(tree: Tree) -> dict[str, Any]:
    """What formulas may read beside their location's own: each name with its unit or kind."""
    received = {"tonnes": "t"}
    for name, unit in mapping_at(tree, "attributes").items():
        received |= quantities_of(name, str(unit))
    stocked = {prefix + name: unit for prefix in STOCKPILE_PREFIXES for name, unit in received.items()}
    given = {"period": "from 1", "period_years": "its length"}
    given |= dict.fromkeys(mapping_at(tree, "parameters"), "parameter")
    given |= dict.fromkeys(mapping_at(tree, "investments"), "number in service")
    calls = {f"{name}(": "curve" for name in mapping_at(tree, "curves")}
    calls |= {f"{name}(": "function" for name in FUNCTIONS}
    of_a_block = {"tonnes": "t", **dict.fromkeys("xyz", "its centre")}
    of_a_block |= {name: str(unit) for name, unit in mapping_at(tree, "attributes").items()}
    of_a_block |= {
        n: "parameter" for n, value in mapping_at(tree, "parameters").items() if isinstance(value, str)
    }
    return {
        "quantities": {"mines": received, "stockpiles": stocked, "destinations": received, SITE[0]: {}},
        "shared": given | {"previous(": "a period earlier", "total(": "the sum so far"} | calls,
        "given": given | calls,
        "block": of_a_block | calls,
        "columns": {  # the further ones that each mine's formulas read
            mine: sorted(
                names_in(tree, (at for at in block_formulas(tree) if at[1] == mine)) - {*of_a_block, *ROLES}
            )
            for mine in mapping_at(tree, "mines")
        },
    }
