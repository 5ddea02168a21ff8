"""The new definition and its files, while they are put together in a folder."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from lodeplan.editor.folders import FileNames, made, renamed_files
from lodeplan.editor.splice import Change, changed
from lodeplan.editor.writing import tree_of
from lodeplan.io.cases import read_parameters
from lodeplan.io.definitions.read import parse_definition
from lodeplan.io.messages import Messages
from lodeplan.io.tables import writing
from lodeplan.model.complex import Complex, ParameterFile


class Draft:
    """It starts as the old definition. `source` gives the files that this names."""

    def __init__(self, name: str, text: str, source: Callable[[str], Path], folder: Path) -> None:
        self.name, self.text, self.tree, self.folder = name, text, tree_of(text), folder
        self._source, self._names = source, FileNames(name)
        self.copies: dict[str, Path] = {}  # by the new name: the file that it is a copy of
        self._written: dict[str, Path] = {}

    @property
    def complex(self) -> Complex:
        return parse_definition(self.text, self.name)

    def change(self, changes: Sequence[Change]) -> None:
        if changes:
            self.text, self.tree, _ = changed(self.text, self.tree, changes)

    def locate(self, name: str) -> Path:
        return self._written.get(name) or self.copies[name]

    def keep_files(self, but_for: Sequence[tuple[str, ...]]) -> None:
        """Those that it names, except under these keys. Each gets a name within the folder."""
        names: dict[str, str] = {}
        self.change(list(renamed_files(self.tree, (), but_for, self._names, names)))
        self.copies |= {new: self._source(old) for old, new in names.items()}

    def add_copy(self, path: Path) -> str:
        self.copies[name := self._names.new(path.name)] = path
        return name

    def add_table(self, name: str, write: Callable[[Path], None]) -> str:
        name = self._names.new(name, ".csv")
        write(made(self._written.setdefault(name, self.folder / name)))
        return name

    def move_parameters_on(self, old: Complex, after: int) -> None:
        """Each file is written anew, with all its paths, from the period after."""
        paths, files = read_parameters(old, self._source, Messages()), dict[str, list[str]]()
        for name, given in old.parameters.items():
            if isinstance(given, ParameterFile):
                files.setdefault(given.file, []).append(name)
        for file, names in files.items():
            columns = {f"{n}_{at}": path[after:] for n in names for at, path in enumerate(paths[n].T, 1)}
            periods = np.arange(1, old.periods - after + 1)
            new = self.add_table(
                file, writing.Table(("period", *columns), [(periods, *columns.values())]).write
            )
            self.change([Change(("parameters", name), {"file": new}) for name in names])

    def finish(self) -> list[str]:
        """Puts all that it names in the folder, and gives the names, its own last."""
        named = self.complex.files
        self.copies = {name: path for name, path in self.copies.items() if name in named}
        for name, path in self.copies.items():
            shutil.copyfile(path, made(self.folder / name))
        (self.folder / self.name).write_text(self.text, encoding="utf-8")
        return [*named, self.name]
