"""Studies: several runs, and what they show together. A new one is a file of its own, and a line here."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from inspect import Parameter, Signature
from typing import TYPE_CHECKING, Any

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.options import Options
from lodeplan.studies.comparison import Comparison
from lodeplan.studies.downside_sweep import DownsideSweep
from lodeplan.studies.pit_shells.study import PitShells
from lodeplan.studies.sensitivity_analysis import Sensitivity
from lodeplan.studies.simulation_count import SimulationCount
from lodeplan.studies.study import Study
from lodeplan.studies.tornado_chart import Tornado

if TYPE_CHECKING:
    from lodeplan.studies.runner import StudyResult

STUDIES: dict[str, type[Study]] = {}  # by kind; the command line and the service offer each


def study_from_json(data: Mapping[str, Any]) -> Study:
    """The reverse of `Study.to_json`, with defaults for what is left out. Raises InputError."""
    given = dict(data)
    if (study := STUDIES.get(str(given.pop("kind", None)))) is None:
        raise InputError(Fault("", f"must be one of {', '.join(STUDIES)}", place="kind"))
    if not isinstance(options := given.pop("options", {}), Mapping):
        raise InputError(Fault("", "must be a mapping, such as {seconds: 60}", place="options"))
    return study.of(options, given)


def _register(study: type[Study]) -> Callable[..., "StudyResult"]:
    """Gives the study as a function, which takes a case and then what its command takes."""
    STUDIES[study.kind] = study
    first = ["case", *(each.name for each in study.settings() if each.required and not each.is_list)]
    settings = [each.name for each in study.settings() if each.name not in first]
    options = [each.name for each in fields(Options) if study.takes_method or each.name != "method"]
    options = options if study.searches else []
    keywords = [*settings, *options, "on_progress", "stop"]
    signature = Signature(
        [Parameter(name, Parameter.POSITIONAL_OR_KEYWORD) for name in first]
        + [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in keywords]
    )

    def function(*args: Any, **kwargs: Any) -> "StudyResult":
        from lodeplan.studies.runner import solve_study  # this loads numba

        given = signature.bind(*args, **kwargs).arguments
        case, on_progress, stop = (given.pop(name, None) for name in ("case", "on_progress", "stop"))
        chosen = {name: given.pop(name, None) for name in options}
        return solve_study(study.of(chosen, given), case, on_progress, stop)

    function.__name__ = function.__qualname__ = study.kind
    function.__doc__ = "\n".join(
        [f"{study.__doc__}\n", *(f"{each.name}: {each.about}" for each in study.settings())]
    )
    vars(function)["__signature__"] = signature
    return function


compare = _register(Comparison)
simulations = _register(SimulationCount)
sensitivity = _register(Sensitivity)
tornado = _register(Tornado)
downside = _register(DownsideSweep)
shells = _register(PitShells)
