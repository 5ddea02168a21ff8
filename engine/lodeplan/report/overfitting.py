"""When a plan does much better on the simulations that it was made for than on others."""

from lodeplan.base.numbers import counted
from lodeplan.report.valued_plan import ValuedPlan

FAR_APART = 0.03  # of the NPV or the objective, whichever is larger


def overfitting_warnings(result: ValuedPlan) -> list[str]:
    """A baseline, or a plan that is only evaluated, was not made for those simulations."""
    seen, unseen, money = result.optimization, result.validation, result.notation.money
    if not unseen or result.forecast or result.broken_rules is not None:
        return []
    if seen.objective - unseen.objective <= FAR_APART * max(abs(seen.objective), abs(seen.npv.mean())):
        return []
    first, second = (float(each.penalty.mean()) for each in (seen, unseen))
    penalties = f", with penalties of {money(first)} and {money(second)}" * (second > first)
    fewest = counted(min(len(rock.simulations) for rock in seen.scenarios.rock.values()), "simulation")
    return [
        f"The objective is {money(seen.objective)} in optimization but {money(unseen.objective)} in "
        f"validation{penalties}. Either the plan fits the simulations that it saw, or there are too few to "
        f"stand for the deposit. Quote validation, and optimize on more than {fewest} if you can."
    ]
