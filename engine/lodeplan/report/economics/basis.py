"""What a study's figures rest on, what was inferred for its tables, and what they leave out."""

from collections import Counter
from collections.abc import Iterable, Iterator

from lodeplan.base.numbers import number, percent
from lodeplan.model.complex import Complex
from lodeplan.report.content import Column, Table
from lodeplan.report.economics.inventory import inventory
from lodeplan.report.economics.production import graded, metal_unit, recovered, unclassed
from lodeplan.report.economics.roles import roles_of, uncounted_sellers
from lodeplan.report.economics.statement import ACCOUNTS
from lodeplan.report.valued_plan import ValuedPlan

Item = tuple[str, str]
_LEAST_RECOVERY = 0.05  # below it, the label is likelier to name a share, or ounces for grams
_MONEY = {
    "real": "It is real: prices and costs leave out inflation.",
    "nominal": "It is nominal: prices and costs include inflation.",
    None: "The definition does not say whether it is real or nominal (`money`).",
}


def basis_table(result: ValuedPlan) -> Table:
    complex = result.case.complex
    timing = (
        f"Cash flows at the {complex.cash_timing} of each period, and is discounted to the start of the first"
    )
    items = [
        ("Simulations", f"{result.quoted_basis}."),
        ("Money", f"In {result.notation.unit_words}. {_MONEY[complex.money]}"),
        ("Tax", _tax(complex)),
        ("Discounting", f"{timing} at {number(100 * complex.discount_rate)} % a year."),
        *_categories(result),
        *_inferred(result),
        *_left_out(result),
    ]
    return Table("Basis", [Column("Item", "text"), Column("Statement", "text")], items)


def recovery_warnings(result: ValuedPlan) -> Iterator[str]:
    """A label that is missing, or names a share or another unit, would spoil the costs for each unit."""
    complex, flows = result.case.complex, result.quoted.flows
    for attribute, quantities in roles_of(result).recovered.items():
        if sellers := uncounted_sellers(result, attribute):
            yield (
                f"The recovered {attribute} leaves out what is sold at {_listed(sellers)}, so its costs for "
                "each unit are not given. Name it there too, in `recovered`."
            )
        elif attribute in graded(complex):
            plants = [name for name, _ in quantities if name in complex.destinations]
            fed = sum(flows[name, f"{attribute}_mass"].sum() for name in plants or complex.mines)
            share = recovered(result, attribute).sum() / fed if fed > 0 else 1
            if share < _LEAST_RECOVERY or (plants and share > 1 + 1e-6):
                yield (
                    f"The recovered {attribute} is {number(100 * share)} % of what is "
                    f"{'fed' if plants else 'mined'}. `recovered` must name an amount of metal, in "
                    f"{metal_unit(complex, attribute) or 'the unit of its mass'}, and not a share."
                )


def _tax(complex: Complex) -> str:
    if not (tax := complex.tax):
        return "The definition has no `tax`, so figures are before any tax that its cash lines do not hold."
    return (
        f"The NPV and the net cash flow are after tax, at {number(100 * tax.rate)} %. Capital and purchases "
        f"are written off evenly over {number(tax.depreciation_years)} years, and losses are carried forward."
    )


def _categories(result: ValuedPlan) -> Iterator[Item]:
    for name, mine in result.case.complex.mines.items():
        title = f"Resource categories in {name}"
        if not mine.category:
            yield title, "No column of them is named (`category`), so the ore may be of any."
        elif not unclassed(result, [name]):
            entries = [each for each in inventory(result).get(mine.category, ()) if each.mine == name]
            ore: Counter[str] = Counter()
            for each in entries:
                ore[each.name] += each.masses[0].sum() * (each.takes == "ore")
            used = [f"{key} ({percent(t / ore.total())} of the ore)" for key, t in ore.most_common() if t > 0]
            rest = [key for key, tonnes in ore.items() if not tonnes]
            only_waste = f" Mined only as waste: {_listed(rest)}." * bool(rest)
            yield title, f"Treated as ore: {_listed(used) or 'none'}.{only_waste}"


def _inferred(result: ValuedPlan) -> Iterator[Item]:
    complex, roles = result.case.complex, roles_of(result)
    labelled = {name for name, destination in complex.destinations.items() if destination.takes}
    for kind in "ore", "waste":
        if places := [name for name, takes in roles.takes.items() if takes == kind and name not in labelled]:
            yield f"Inferred to take {kind}", f"{_listed(places)}."
    for account, title in ACCOUNTS.items():
        if account and (lines := _unlabelled(result, account)):
            yield f"Inferred as {title.lower()}", f"{lines}."


def _left_out(result: ValuedPlan) -> Iterator[Item]:
    if places := unclassed(result, list(result.case.complex.mines)):
        yield (
            "Left out: ore, waste and strip ratio",
            f"It is not plain what goes to {_listed(places)}. Give each destination `takes`: ore or waste.",
        )
    if lines := _unlabelled(result, None):
        yield (
            "Left out: revenue and costs in full",
            f"These cash lines are of no plain kind, so they stand apart: {lines}. Give them `accounts`.",
        )
    if not roles_of(result).recovered:
        yield "Left out: recovered metal and its cost", "Name each plant's formula for it in `recovered`."


def _unlabelled(result: ValuedPlan, account: str | None) -> str:
    """The cash lines that fall under it without a label, if they are ever other than zero."""
    return _listed(
        f"{line} at {name}"
        for (name, line), its in roles_of(result).accounts.items()
        if its == account
        and line not in result.case.complex.locations[name].accounts
        and result.quoted.flows[name, line].any()
    )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(names)
