"""What a search has changed in the plan that it started from."""

import numpy as np

from lodeplan.model.case import Case
from lodeplan.model.plan import Plan


def moved_tonnes(case: Case, start: Plan, plan: Plan) -> dict[str, dict[str, float]]:
    """By mine, and by what became of them. They are means over the optimization simulations."""
    moved = {}
    for name, rock in case.optimization.rock.items():
        old, new, tonnes = start[name].period, plan[name].period, rock.values["tonnes"].mean(axis=1)
        kinds = {
            "kept": (old > 0) & (new == old),
            "earlier": (new > 0) & (new < old),
            "later": (old > 0) & (new > old),
            "added": (old == 0) & (new > 0),
            "dropped": (old > 0) & (new == 0),
        }
        moved[name] = {kind: float(np.sum(tonnes[blocks])) for kind, blocks in kinds.items()}
    return moved
