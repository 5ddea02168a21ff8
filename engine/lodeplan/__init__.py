"""Plan mining complexes under geological uncertainty.

case = lodeplan.read("complex.yaml")
result = lodeplan.solve(case, seconds=60)
result.write("plan")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lodeplan.base.errors import InputError, LodeplanError, PlanError
from lodeplan.base.options import Options
from lodeplan.base.progress import Progress

if TYPE_CHECKING:
    from lodeplan.editor.simulate import simulate
    from lodeplan.io.block_models.inspect import inspect
    from lodeplan.io.cases import read
    from lodeplan.io.plans.read import read_plan
    from lodeplan.methods.solve import assess, solve
    from lodeplan.replanning.replan import replan
    from lodeplan.report.stored import read_result

__all__ = [
    "InputError",
    "LodeplanError",
    "Options",
    "PlanError",
    "Progress",
    "assess",
    "inspect",
    "read",
    "read_plan",
    "read_result",
    "replan",
    "simulate",
    "solve",
    "studies",
]

# Imported on first use: numba and SciPy take seconds to load, and the API needs neither.
_HOMES = {
    "assess": "methods.solve",
    "inspect": "io.block_models.inspect",
    "read": "io.cases",
    "read_plan": "io.plans.read",
    "read_result": "report.stored",
    "replan": "replanning.replan",
    "simulate": "editor.simulate",
    "solve": "methods.solve",
}


def __getattr__(name: str) -> Any:
    if name == "studies":
        return import_module("lodeplan.studies")
    if name not in _HOMES:
        raise AttributeError(f"module 'lodeplan' has no attribute {name!r}")
    return getattr(import_module(f"lodeplan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals().keys() | __all__]
