"""Checks keys that need, exclude or limit each other. What merely has no effect is a warning."""

import re
from collections.abc import Collection, Mapping

from lodeplan.io.definitions.checks import Checks, block_formulas, periods_in
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, quote, suggest
from lodeplan.io.definitions.network import locations_of
from lodeplan.io.definitions.values import TRUE
from lodeplan.model.complex import MASS_PER_GRADE, SITE_TOTALS
from lodeplan.model.definition.reading import ROLES
from lodeplan.model.definition.syntax import own_names
from lodeplan.model.definition.units import CHOICES, SIGNED, choices
from lodeplan.model.rules.catalog import RULES
from lodeplan.model.rules.periods import FixedPeriod

_RICHEST = {"%": 100, "g/t": 1e6, "ppm": 1e6}


def check_consistency(top: Node, faults: Faults) -> None:
    checks = _Checks(top, faults)
    for mine in top["mines"].entries().values():
        checks.rules(mine)
        further = checks.further_columns(mine)
        checks.contents(mine["defaults"], also=["density", *further])
        check_reading(mine, checks.units, faults, further)
        checks.codes(mine["materials"])
        for material in mine["materials"].entries().values():
            checks.material(material)
    for stockpile in top["stockpiles"].entries().values():
        checks.opening(stockpile["opening"])
    for receiver in (top["stockpiles"].entries() | top["destinations"].entries()).values():
        checks.arriving(receiver["arriving"])
    for destination in top["destinations"].entries().values():
        checks.products(destination)
    for location in [*locations_of(top).values(), top["site"]]:
        for name, target in location["targets"].entries().items():
            if location.keys != ("site",) or name not in SITE_TOTALS:  # refused whatever its keys
                checks.costs(target)
                checks.bounds(target)


def check_reading(
    mine: Node, attributes: Mapping[str, str] | None, faults: Faults, further: Collection[str] = ()
) -> None:
    """The keys about a block model. `attributes` has each one's unit, or is None if any name may be one."""
    for key, own in (("columns", (*ROLES, *further)), ("units", tuple(CHOICES))):
        for name, node in mine[key].entries().items():
            if attributes is not None and name not in (known := dict.fromkeys([*own, *attributes])):
                faults.add(node.line, node.keys, f"unknown name {quote(name)}{suggest(name, known)}")
    for name, node in mine["units"].entries().items():
        wanted = (attributes or {}).get(name)
        if node.text not in choices(name):
            faults.add(node.line, node.keys, f"must be one of {', '.join(choices(name))}")
        elif wanted and name not in CHOICES and wanted != node.text and {wanted, node.text} & {*SIGNED}:
            faults.add(node.line, node.keys, f"cannot be turned into {wanted}, the attribute's unit")
    if (density := mine["defaults"]["density"]).number is not None and density.number <= 0:
        faults.add(density.line, density.keys, "must be more than 0")


class _Checks(Checks):
    def __init__(self, top: Node, faults: Faults) -> None:
        super().__init__(top, faults)
        self.units = {"tonnes": "t"} | self.attributes

    def attribute(self, name: str, node: Node) -> None:
        if name not in self.units:
            self.fault(node, f"unknown attribute {quote(name)}{suggest(name, self.units)}")

    def further_columns(self, mine: Node) -> list[str]:
        """Those that its formulas and its inventory read."""
        read = [
            name for node in block_formulas(mine) for name in own_names(self.formula(node, with_text=True))
        ]
        classes = [mine["category"], *(mine["inventory_by"].members() or [mine["inventory_by"]])]
        names = [*read, *(node.text for node in classes if node.text)]
        return [name for name in names if name not in self.units and name not in self.top["parameters"]]

    def rules(self, mine: Node) -> None:
        for rule in RULES:
            if mine[FixedPeriod.key] and rule is not FixedPeriod:
                self.idle(mine[rule.key], "on a schedule that 'fixed_period' gives")
        if not any(mine[key] for key in ("fixed_period", "earliest_period", "latest_period")):
            self.idle(mine["first_period"], "without a column of earliest, latest or fixed periods")
        slope = mine["slope"]
        if not slope["zones"].entries():
            self.idle(slope["zone_column"], "without 'zones'")
        elif not slope["zone_column"]:
            self.fault(slope["zones"], "needs 'zone_column', the column that holds each block's zone")

    def codes(self, materials: Node) -> None:
        owners: dict[str, str] = {}
        for name, material in materials.entries().items():
            code = material["code"].text or name
            if (owner := owners.setdefault(code, name)) != name:
                self.fault(material, f"the blocks with the code {quote(code)} are already {quote(owner)}")

    def material(self, material: Node) -> None:
        self.each_once(material["by"], "attribute", self.units)
        if material["groups"].text == "blocks":
            self.idle(material["by"], "with 'groups: blocks'")

    def contents(self, amounts: Node, also: Collection[str] = ()) -> None:
        for name, node in amounts.entries().items():
            if name not in also:
                self.attribute(name, node)
            unit, amount = self.units.get(name, ""), node.number or 0
            if amount < 0 and unit in ("t", *MASS_PER_GRADE) and unit not in SIGNED:
                self.fault(node, "cannot be negative")
            elif amount > _RICHEST.get(unit, amount):
                self.fault(node, f"a grade in {unit} cannot be above {_RICHEST[unit]:,.0f}")

    def opening(self, opening: Node, what: str = "opening stock") -> None:
        masses = {f"{name}_mass": name for name, unit in self.attributes.items() if unit in MASS_PER_GRADE}
        self.contents(opening, also=masses)
        by_mass = {name: opening[key] for key, name in masses.items() if key in opening}
        for name, node in by_mass.items():
            if name in opening:
                self.fault(node, f"give the grade of {quote(name)} or its mass, not both")
            elif (node.number or 0) < 0 and self.units[name] not in SIGNED:
                self.fault(node, "cannot be negative")
        missing = [name for name in self.units if name not in opening and name not in by_mass]
        if opening.entries() and missing:
            self.fault(
                opening, f"{what} needs tonnes and every attribute; add {', '.join(map(quote, missing))}"
            )

    def arriving(self, arriving: Node) -> None:
        for period, contents in arriving.entries().items():
            self.opening(contents, "what arrives")
            if not re.fullmatch("[1-9][0-9]{0,2}", period):
                self.fault(contents, "name the period of its arrival, as in {1: {tonnes: 5000}}")
            elif int(period) > self.periods:
                self.idle(contents, "after the last period")

    def products(self, destination: Node) -> None:
        products = destination["products"].entries()
        if destination["to"] and products:
            self.fault(destination["to"], "a destination has 'to' or 'products', not both")
        elif destination["delay"].number and products:
            self.fault(destination["delay"], "with 'products', each product takes its own 'delay'")
        elif not destination["to"]:
            self.idle(destination["delay"], "without 'to'")
        used_up = False
        for product in products.values():
            if used_up:
                self.idle(product, "after a product that takes the rest")
            used_up |= product["recovery"].text == "rest"
            for name, node in product["recovery"].entries().items():
                self.attribute(name, node)

    def costs(self, target: Node) -> None:
        if not target["min"] and not target["max"]:
            self.fault(target, "a target needs 'min', 'max' or both")
            return
        for side, cost in (("min", "under"), ("max", "over")):
            if target["hard"].text.lower() in TRUE:
                self.idle(target[cost], "on a hard target")
            elif not any(_by_period(target[side])):
                self.idle(target[cost], f"without '{side}'")
            elif not target[cost]:
                self.fault(target[side], f"needs '{cost}', the cost of one unit of miss, or 'hard: true'")

    def bounds(self, target: Node) -> None:
        periods = periods_in(target["periods"])
        if target["when"].number == 0:
            self.idle(target, "because its 'when' is always 0")
        if periods.start > self.periods > 0:
            self.idle(target, "because its 'periods' start after the last period")
        lows, highs = _by_period(target["min"]), _by_period(target["max"])
        for period in range(periods.start, min(periods.stop, self.periods + 1)):
            low, high = (nodes[min(period, len(nodes)) - 1].number for nodes in (lows, highs))
            if low is not None and high is not None and low > high:
                self.fault(target["min"], f"min {low:.10g} is above max {high:.10g} in period {period}")
                return
            if period >= max(len(lows), len(highs)):
                return


def _by_period(bound: Node) -> list[Node]:
    return bound.members() or [bound]
