"""What lies between the locations' cash lines and the net cash flow."""

from typing import TYPE_CHECKING

from lodeplan.base.arrays import Floats
from lodeplan.model.complex import Complex

if TYPE_CHECKING:
    from lodeplan.evaluate.reference import Outcome


def before_tax(complex: Complex, outcome: "Outcome") -> dict[tuple[str, str], Floats]:
    """By account and name: [period, scenario]. What is spent is negative, as in a cash line."""
    cash = outcome.cash
    lines = {("capital", name): -values for name, values in cash.capital.items()}
    lines |= {("purchases", name): -values for name, values in cash.purchases.items()}
    if complex.closure is not None:
        lines["closure", ""] = -cash.closure
    if complex.working_capital:
        lines["working_capital", ""] = -cash.working_capital
    return lines


def spending(complex: Complex, outcome: "Outcome") -> dict[str, Floats]:
    """The same and the tax, by their titles."""
    lines = {title(*key): values for key, values in before_tax(complex, outcome).items()}
    return lines | ({"Tax": -outcome.cash.tax} if complex.tax else {})


def title(account: str, name: str) -> str:
    return account.replace("_", " ").capitalize() + f": {name}" * bool(name)
