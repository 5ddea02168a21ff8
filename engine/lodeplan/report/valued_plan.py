"""A plan and what it earns: all that a result's tables, figures and files are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lodeplan.base.numbers import counted
from lodeplan.base.options import Options
from lodeplan.evaluate.reference import Outcome
from lodeplan.model.broken_rules import BrokenRule
from lodeplan.model.case import Case
from lodeplan.model.plan import Plan
from lodeplan.report.bottlenecks import Bottleneck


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
        return f"{self.quoted_name} simulations, {counted(self.quoted.scenarios.count, 'scenario')}"
