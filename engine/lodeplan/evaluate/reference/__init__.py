"""The value of a plan in plain NumPy. Results are written from it, and the kernel is tested against it."""

from lodeplan.evaluate.reference.outcome import Outcome, evaluate

__all__ = ["Outcome", "evaluate"]
