"""A plan and what it earns: all that a result's tables, figures and files are made from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from lodeplan.base.options import Options
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.broken_rules import BrokenRule
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan
from lodeplan.report.bottlenecks import Bottleneck
from lodeplan.report.ceiling import Ceiling
from lodeplan.report.notation import Notation

Found = TypeVar("Found")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ValuedPlan:
    """`without_foresight` is the plan with one stream rule for all scenarios, which sees only the past."""

    case: Case
    plan: Plan
    optimization: Outcome
    options: Options
    validation: Outcome | None = None
    without_foresight: Outcome | None = None
    validation_without_foresight: Outcome | None = None
    forecast: Outcome | None = None  # on the estimated model, if the plan was made on that
    method_details: Mapping[str, Any] = field(default_factory=dict)
    bottlenecks: tuple[Bottleneck, ...] = ()
    ceiling: Ceiling | None = None
    broken_rules: tuple[BrokenRule, ...] | None = None  # None if they were not looked for
    stopped_early: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def quoted(self) -> Outcome:
        """The outcome to show first."""
        return self.validation or self.optimization

    @property
    def quoted_name(self) -> str:
        return "Validation" if self.validation else "Optimization"

    @property
    def quoted_basis(self) -> str:
        return self.notation.basis(self.quoted_name, self.quoted.scenarios.count)

    @property
    def quoted_without_foresight(self) -> Outcome | None:
        return self.validation_without_foresight if self.validation else self.without_foresight

    @cached_property
    def notation(self) -> Notation:
        return Notation.of(self.case.complex)


def once(find: Callable[[ValuedPlan], Found]) -> Callable[[ValuedPlan], Found]:
    """For what several tables and figures share: it is kept for as long as the result is."""
    found = WeakKeyDictionary[ValuedPlan, Found]()

    @wraps(find)
    def kept(result: ValuedPlan) -> Found:
        if result not in found:
            found[result] = find(result)
        return found[result]

    return kept
