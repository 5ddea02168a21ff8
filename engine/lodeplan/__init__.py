"""Plan mining complexes under geological uncertainty.

case = lodeplan.read("complex.yaml")
result = lodeplan.solve(case, seconds=60)
result.write("plan")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lodeplan.errors import InputError, LodeplanError, PlanError
from lodeplan.options import Options
from lodeplan.progress import Progress

if TYPE_CHECKING:
    from lodeplan.blocks.inspect import inspect
    from lodeplan.existing.assess import assess
    from lodeplan.existing.read import read_plan
    from lodeplan.problem.read import read
    from lodeplan.solver import solve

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
    "solve",
]

# Imported on first use: numba and SciPy take seconds to load, and the API needs neither.
_HOMES = {
    "assess": "existing.assess",
    "inspect": "blocks.inspect",
    "read": "problem.read",
    "read_plan": "existing.read",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lodeplan' has no attribute {name!r}")
    return getattr(import_module(f"lodeplan.{_HOMES[name]}"), name)
