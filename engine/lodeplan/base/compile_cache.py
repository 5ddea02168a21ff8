"""Machine code that is kept between runs. A file that is damaged, or cannot be written, costs one compile."""

import ast
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_CHECKSUM_BYTES = 32


def cache_folder() -> Path:
    return Path(os.environ.get("LODEPLAN_CACHE") or user_cache_path("lodeplan"))


def read_entry(path: Path) -> bytes:
    """Nothing, unless the file is as `write_entry` left it."""
    with suppress(OSError):
        stored = path.read_bytes()
        if _checksum(path, content := stored[_CHECKSUM_BYTES:]) == stored[:_CHECKSUM_BYTES]:
            return content
    return b""


def write_entry(path: Path, content: bytes) -> None:
    """Unless the disk is full or read-only, or Windows finds the file open in another process."""
    partial = path.with_name(uuid.uuid4().hex)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(_checksum(path, content) + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


class KernelCache(NullCache):  # type: ignore[misc]
    """One kernel's code, in a file for each signature. numba's own cache has no checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        assert not function.__closure__, "the key does not cover a closure's values"
        self._folder = cache_folder() / _cache_key(function.__module__)
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if entry := read_entry(self._path(signature, context.codegen())):
            kept_for, parts = pickle.loads(entry)
            if kept_for == signature:  # two types may print alike
                return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses that hold only in this process
            write_entry(self._path(signature, result.codegen), dumps((signature, result._reduce())))

    def _path(self, signature: Any, codegen: Any) -> Path:
        function = self._function
        kernel = function.__module__, function.__code__.co_firstlineno, signature
        compiler = sys.version, numba.__version__, llvmlite.__version__, codegen.magic_tuple()
        key = hashlib.sha256(repr((kernel, compiler)).encode()).hexdigest()[:16]
        return self._folder / f"{function.__name__}-{key}"


@cache
def _cache_key(module: str) -> str:
    """A kernel's code holds all that it takes from other modules, so an edit to any of them outdates it."""
    return hashlib.sha256(b"".join(map(_source, sorted(imported_by(module))))).hexdigest()[:16]


def imported_by(module: str) -> set[str]:
    """This module and all of its package that it imports, at any remove."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and name in sys.modules:
            found.add(name)
            waiting += [each for each in _imports(name) if each.split(".")[0] == module.split(".")[0]]
    return found


@cache
def _imports(module: str) -> list[str]:
    """Those at the top of the file. After `from a import b`, `a.b` may or may not be a module."""
    names = []
    for statement in ast.parse(_source(module)).body:
        if isinstance(statement, ast.Import):
            names += [each.name for each in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            home = resolve_name(
                "." * statement.level + (statement.module or ""), sys.modules[module].__package__
            )
            names += [home, *(f"{home}.{each.name}" for each in statement.names)]
    return names


@cache
def _source(module: str) -> bytes:
    return Path(str(sys.modules[module].__file__)).read_bytes()
