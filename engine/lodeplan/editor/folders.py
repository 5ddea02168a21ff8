"""Copying a definition, with the files that it names, into a folder of their own."""

import os
from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.editor.splice import Change
from lodeplan.editor.writing import Keys, Tree, mapping_at

_FILE_KEYS = ("block_model", "precedence", "mined", "file", "topography", "surface", "polygon")


class FileNames:
    """Names within the new folder, which are the old ones where that can be."""

    def __init__(self, definition: str) -> None:
        self.taken = [definition]

    def new(self, name: str, suffix: str = "") -> str:
        own = PurePosixPath(name.replace("\\", "/"))
        if own.is_absolute() or PureWindowsPath(name).drive or ".." in own.parts:
            own = PurePosixPath(own.name)
        if suffix and own.suffix != suffix:
            own = own.with_name(own.name.partition(".")[0] + suffix)
        numbered = (own.with_name(f"{n}-{own.name}") if n > 1 else own for n in count(1))
        taken = {each.casefold() for each in self.taken}
        self.taken.append(next(str(each) for each in numbered if str(each).casefold() not in taken))
        return self.taken[-1]


def renamed_files(
    tree: Tree, at: Keys, skipped: Collection[Keys], names: FileNames, copies: dict[str, str]
) -> Iterator[Change]:
    """Notes in `copies` the new name of each file that the tree names."""

    def new(value: Any, key: str) -> Any:
        if isinstance(value, dict):
            return {inner: new(each, inner) for inner, each in value.items()}
        if isinstance(value, list):
            return [new(each, key) for each in value]
        if key in _FILE_KEYS and value and value not in copies:
            copies[value] = names.new(value)
        return copies.get(value, value) if key in _FILE_KEYS else value

    for key, value in tree.items():
        keys = (*at, key)
        if keys in (("mines",), ("parameters",)) or (at == ("mines",) and isinstance(value, dict)):
            yield from renamed_files(mapping_at(tree, key), keys, skipped, names, copies)
        elif _may_name_files(keys, value) and keys not in skipped and (now := new(value, key)) != value:
            yield Change(keys, now)


def _may_name_files(keys: Keys, value: Any) -> bool:
    if keys[0] == "parameters":
        return isinstance(value, dict)
    return len(keys) == 3 and keys[2] in (*_FILE_KEYS, "restrict", "force", "phases")


def made(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def keep_inputs(inputs: list[Path], outputs: list[Path]) -> None:
    for output in filter(os.path.exists, outputs):
        if any(each.exists() and each.samefile(output) for each in inputs):
            raise InputError(Fault(str(output), "This input would be overwritten. Choose another folder."))
