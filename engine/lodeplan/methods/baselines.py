"""The usual ways to plan: on the estimated model, with no regard for what else the ground may hold."""

from dataclasses import replace

import numpy as np

from lodeplan.analysis.validation import carry_over, outcome_of
from lodeplan.base.arrays import Floats, Integers
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.compiled.kernel import typical_settings
from lodeplan.methods.finish import finish
from lodeplan.methods.sequential.chain import Chain, check_has_pit
from lodeplan.methods.stochastic import stages_for
from lodeplan.model.case import Case, Rock, Scenarios
from lodeplan.model.complex import Mine, ParameterFile
from lodeplan.model.deposit import Deposit
from lodeplan.optimize.resources import Resources
from lodeplan.optimize.search import Search
from lodeplan.optimize.stages import cool, polish_streams
from lodeplan.optimize.start.prepare import prepare
from lodeplan.report.result import Result


def deterministic(case: Case, resources: Resources) -> Result:
    """The stochastic method's search, on the one scenario."""
    search = Search(prepare(estimated(case), resources), resources)
    search.run([*stages_for(search.setup), polish_streams], resume_at=cool)
    return _on_the_simulations(case, search)


def sequential(case: Case, resources: Resources) -> Result:
    """Shells, pushbacks, a schedule of their benches, and only then cut-offs."""
    check_has_pit(case)
    search = Search(prepare(estimated(case), resources), resources)
    chain = Chain(search)
    search.run([chain.design_pushbacks, chain.work_up_finalists, chain.balance, polish_streams])
    return replace(_on_the_simulations(case, search), method_details=chain.choices())


def _on_the_simulations(case: Case, search: Search) -> Result:
    """Freeze schedule and policy, and see what the simulations deliver."""
    resources, promised, method = search.resources, search.best(), search.resources.options.method
    resources.report("trying the plan on the simulations")
    forecast = outcome_of(promised)
    if forecast.hard_misses:
        reason = f"The {method} method found no plan that meets the hard targets on the estimated model."
        raise PlanError("\n".join([reason, *forecast.hard_misses]))
    if_missed = (
        f"The {method} plan meets the hard targets on the estimated model, but no streams were found with "
        "which it meets them in every simulation. To see what its misses cost, give those targets `under` "
        "or `over` in place of `hard`."
    )
    tried = carry_over(promised, case.optimization, typical_settings(promised.ledger), resources)
    result = finish(case, tried, resources, if_missed)
    warnings = (*result.warnings, *_unforeseen_materials(case, search.setup.case))
    return replace(result, forecast=forecast, warnings=warnings)


def estimated(case: Case) -> Case:
    """The case with one scenario: plain columns, else means of the optimization simulations; mean prices."""
    simulated = case.optimization
    scenarios = Scenarios(
        count=1,
        rock={
            name: _rock(mine, case.deposits[name], simulated.rock[name])
            for name, mine in case.complex.mines.items()
        },
        picks={source: np.zeros(1, pick.dtype) for source, pick in simulated.picks.items()},
        parameters={name: _mean_path(case, name) for name in simulated.parameters},
    )
    return replace(case, optimization=scenarios, validation=None)


def _unforeseen_materials(case: Case, model: Case) -> list[str]:
    """A warning for each material that needs a policy, and that only the simulations have."""
    return [
        f"{name}: the estimated model has no {material}, so the policy for it was not optimized."
        for name, mine in case.complex.mines.items()
        for kind, (material, rule) in enumerate(mine.materials.items())
        if len(rule.to) > 1
        and not (model.optimization.rock[name].material == kind).any()
        and (case.optimization.rock[name].material == kind).any()
    ]


def _rock(mine: Mine, deposit: Deposit, rock: Rock) -> Rock:
    values = {
        name: deposit.estimate[name] if name in deposit.estimate else _mean(values)
        for name, values in rock.values.items()
    }
    return Rock(
        simulations=(1,),
        values={name: column[:, None] for name, column in values.items()},
        material=_material(mine, deposit, rock)[:, None],
    )


def _mean(values: Floats) -> Floats:
    """Of each row. What is not simulated keeps its exact value."""
    mean: Floats = values[:, 0] if values.strides[1] == 0 else values.mean(axis=1)
    return mean


def _material(mine: Mine, deposit: Deposit, rock: Rock) -> Integers:
    if (plain := deposit.estimated_material) is None:
        counts = [(rock.material == kind).sum(axis=1) for kind in range(len(mine.materials))]
        commonest: Integers = np.argmax(counts, axis=0)
        return commonest
    # The simulations agree on which blocks have a destination of their own, and the plan must too.
    by_block = np.array([rule.groups == "blocks" for rule in mine.materials.values()])
    return np.where(by_block[plain] | by_block[rock.material[:, 0]], rock.material[:, 0], plain)


def _mean_path(case: Case, name: str) -> Floats:
    """[period, 1]. Each path counts once, however often the scenarios use it."""
    given, paths = case.complex.parameters[name], case.optimization.parameters[name]
    if not isinstance(given, ParameterFile):
        return paths[:, :1]
    _, distinct = np.unique(case.optimization.picks[given.file], return_index=True)
    mean: Floats = paths[:, distinct].mean(axis=1, keepdims=True)
    return mean
