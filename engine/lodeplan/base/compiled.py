"""Decorators that compile a function with numba and keep the machine code between runs."""

import ast
import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A kernel that Python can call, and that may make arrays."""
    return _cached(function)


def hot(function: Function) -> Function:
    """A kernel that Python can call and that makes no array, so it need not count references."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of other kernels. It makes no array, and Python cannot call it."""
    options = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _jit(function, **options))


def when_compiling(notify: Callable[[], None]) -> AbstractContextManager[object]:
    """Calls `notify` whenever this thread has to compile a kernel."""
    thread = threading.get_ident()

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if threading.get_ident() == thread:
                notify()

        def on_end(self, _: object) -> None:
            pass

    return cast(AbstractContextManager[object], event.install_listener("numba:compile", Listener()))


def cache_folder() -> Path:
    return Path(os.environ.get("LODEPLAN_CACHE") or user_cache_path("lodeplan"))


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # numba would compile a kernel again for each width of integer, and each constant, that it is passed.
    template = kernel.get_call_template
    kernel.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return kernel


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def _cached(function: Function, **options: bool) -> Function:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / _cache_key(function.__module__))
    try:
        return cast(Function, _jit(function, cache=True, **options))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_key(module: str) -> str:
    """numba notices a change only in a kernel's own file, yet bakes in what the kernel takes from others."""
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
