"""Decorators that compile a function with numba and keep the machine code between runs."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lodeplan.base.compile_cache import KernelCache
from lodeplan.base.compiler import KernelCompiler, PartCompiler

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
    return cast(Function, _jit(function, pipeline_class=PartCompiler, **options))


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


def _jit(function: Callable[..., Any], **options: object) -> Any:
    kernel = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    # numba would compile a kernel again for each width of integer, and each constant, that it is passed.
    template = kernel.get_call_template
    kernel.get_call_template = lambda arguments, named: template(tuple(map(_widened, arguments)), named)
    return kernel


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def _cached(function: Function, **options: bool) -> Function:
    kernel = _jit(function, pipeline_class=KernelCompiler, **options)
    kernel._cache = KernelCache(function)  # where `cache=True` would put numba's own
    return cast(Function, kernel)
