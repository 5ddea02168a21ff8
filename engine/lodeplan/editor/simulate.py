"""The same complex, with its assumed simulations written out as clean files."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.files import replace_files, staging
from lodeplan.editor.folders import FileNames, keep_inputs, made, renamed_files
from lodeplan.editor.splice import Change, changed
from lodeplan.editor.writing import mapping_at, tree_of
from lodeplan.io.block_models.blocks import Blocks
from lodeplan.io.block_models.clean import grid_keys, write_blocks, write_pairs
from lodeplan.io.block_models.read import BlockModels
from lodeplan.io.definitions.assumptions import as_comments
from lodeplan.io.definitions.read import parse_definition
from lodeplan.io.messages import Messages
from lodeplan.io.text import read_text
from lodeplan.model.assumed import assumed_warning
from lodeplan.model.complex import Mine

_SPENT = ("assume", "columns", "missing", "decimal", "encoding", "sheet")  # once the file is clean


@dataclass(frozen=True)
class Simulated:
    definition: Path
    warnings: tuple[str, ...]


def simulate(path: str | PathLike[str], out: str | PathLike[str]) -> Simulated:
    """Writes a definition without `assume`, and all the files that it names. Raises InputError."""
    path, out = Path(path), Path(out)
    text = read_text(path, path.name)
    complex, messages = parse_definition(text, path.name), Messages()
    if not (assumed := {name: mine for name, mine in complex.mines.items() if mine.assume}):
        raise InputError(Fault(path.name, "No mine has `assume`, so there is nothing to simulate."))
    models = BlockModels(path.parent.joinpath, complex, path.name)
    tree, names = tree_of(text), FileNames(path.name)
    rewritten = {("mines", name, key) for name in assumed for key in ("block_model", "precedence")}
    rewritten -= {("mines", name, "precedence") for name, mine in assumed.items() if mine.fixed_period}
    copies = dict[str, str]()
    changes = list(renamed_files(tree, (), rewritten, names, copies))

    out.mkdir(parents=True, exist_ok=True)
    with staging(out) as folder:
        for name, mine in assumed.items():
            blocks = models.before_derived(name, messages)
            keys = _clean_keys(mapping_at(tree, "mines", name), mine, blocks)
            keys["block_model"] = file = names.new(mine.block_model, ".csv")
            messages.warnings += write_blocks(made(folder / file), blocks, mine)
            if mine.precedence and not mine.fixed_period:
                keys["precedence"] = file = names.new(mine.precedence, ".csv")
                write_pairs(made(folder / file), models.pairs(name, blocks, messages))
            old = mapping_at(tree, "mines", name)
            changes += [Change(("mines", name, k), new) for k, new in keys.items() if old.get(k) != new]
        for source, target in copies.items():
            shutil.copyfile(path.parent / source, made(folder / target))
        text = changed(text, tree, changes)[0]
        if not text.lstrip().startswith("{"):  # JSON has no comments
            text = as_comments([assumed_warning(name) for name in assumed]) + text
        (folder / path.name).write_text(text, encoding="utf-8")
        keep_inputs([path, *map(path.parent.joinpath, complex.files)], [out / each for each in names.taken])
        replace_files(out, [], {folder / each: out / each for each in reversed(names.taken)})
    return Simulated(out / path.name, tuple(dict.fromkeys([*complex.warnings, *messages.warnings])))


def _clean_keys(old: Mapping[str, Any], mine: Mine, blocks: Blocks) -> dict[str, Any]:
    """None takes a key away. The unit of density stays, for waste that is filled in."""
    units = {key: unit for key, unit in mapping_at(old, "units").items() if key in ("length", "density")}
    if blocks.length_unit != "m":
        units["length"] = blocks.length_unit
    grid = blocks.numbering.grid
    keys = dict.fromkeys(_SPENT) | {"units": units or None, "grid": _as_text(grid_keys(blocks, mine)) or None}
    return keys | ({"block_size": _as_text(list(grid.size))} if grid else {})


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_text(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_as_text, value))
    return value if isinstance(value, str) else f"{value:.15g}"
