"""numba's compiler, less the work that our kernels do not need. That saves about 30 % of its time.

Names that begin with `_` are numba's private ones, so run `test_compiler.py` on each new numba.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import models, register_model


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        if module.name == "wrapper":  # it only unpacks Python's arguments, so optimizing it gains nothing
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        super().add_ir_module(module)


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A part is optimized, and becomes machine code, within each kernel that calls it and not before."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


class KernelCompiler(Compiler):  # type: ignore[misc]
    library: type = _KernelLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    library = _PartLibrary


class _WholeTuple(models.TupleModel):  # type: ignore[misc]
    """One argument. numba would pass each field of each array by itself: hundreds for a move."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


def _tuple_model(manager: Any, kind: Any) -> Any:
    """Other code in this process may have been compiled and cached with numba's own convention."""
    ours = kind.instance_class.__module__.startswith("lodeplan.")
    return (_WholeTuple if ours else models.TupleModel)(manager, kind)


register_model(types.NamedTuple)(_tuple_model)
