"""Checks that every name in a formula or a target means exactly one thing."""

from collections.abc import Iterator

from lodeplan.io.definitions.checks import Checks, block_formulas
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, nearest, quote, shorten, suggest
from lodeplan.io.definitions.network import cycles, locations_of
from lodeplan.model.complex import MASS_PER_GRADE, SITE_TOTALS, STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.syntax import (
    FUNCTIONS,
    MEMORY,
    Call,
    Lookup,
    Name,
    Text,
    own_names,
    parts,
)

_COLUMNS = ("x", "y", "z", "tonnes", "material")
_GIVEN = "it reads only parameters, curves, investments, period and period_years"
_OF_A_BLOCK = "a block's formula reads its own columns, curves, and parameters that are one number"
_DOWNSIDE = "To guard against poor outcomes, give the definition 'downside: {share: 0.1, weight: 0.3}'"


def check_scopes(top: Node, faults: Faults) -> None:
    scopes = _Scopes(top, faults)
    for location in [*scopes.locations.values(), top["site"]]:
        scopes.check_own_names(location)
        scopes.check_targets(location)
        scopes.check_recovered(location)
        scopes.check_formulas(location)
    for node in (top["closure"]["cost"], top["working_capital"]["balance"]):
        scopes.check_formula(node, top["site"])
    investments = top["investments"].entries()
    for node in top["capital"].entries().values():
        scopes.check_given(node, "capital")
    for investment in investments.values():
        scopes.check_given(investment["cost"], "an investment's cost")
    for mine in top["mines"].entries().values():
        for node in block_formulas(mine):
            scopes.check_of_a_block(node)
    for name in investments.keys() - scopes.read:
        message = f"no formula reads {quote(name)}, the number in service, so a purchase only costs money"
        faults.warn(investments[name].line, investments[name].keys, f"{message}. Use it in a target's bound")


class _Scopes(Checks):
    def __init__(self, top: Node, faults: Faults) -> None:
        super().__init__(top, faults)
        self.locations = locations_of(top)
        self.given = ["period", *top["parameters"].entries(), *top["investments"].entries()]
        self.given += ["period_years"] * ("period_years" not in self.curves)
        self.read: set[str] = set()  # the given names that something uses
        self.quantities = ["tonnes"]  # of a mine or a destination
        self.meanings = dict.fromkeys(FUNCTIONS, "a function") | {"period": "the period's number"}
        self.meanings["tonnes"] = "a quantity"
        self.add_attributes()
        for kind in ("a parameter", "a curve", "an investment"):
            for name, node in top[f"{kind.split()[1]}s"].entries().items():
                self.claim(name, kind, node)
        self.stocked = [prefix + name for prefix in STOCKPILE_PREFIXES for name in self.quantities]
        self.readable = {name: dict.fromkeys(self.names_at(node)) for name, node in self.locations.items()}

    def add_attributes(self) -> None:
        columns = {column: column for column in _COLUMNS}
        for attribute, unit in self.top["attributes"].entries().items():
            if attribute.lower() in columns:
                self.fault(
                    unit,
                    f"the block model's column {quote(columns[attribute.lower()])} has a meaning already",
                )
                continue
            columns[attribute.lower()] = attribute
            # A unit that is wrong has its own report; take it for a grade, so that no formula is blamed.
            for name in quantities_of(attribute, "sum" if unit.text.lower() == "sum" else "%"):
                self.claim(name, f"a quantity of the attribute {quote(attribute)}", unit)
                self.quantities.append(name)

    def claim(self, name: str, meaning: str, node: Node) -> None:
        if name in self.meanings:
            self.clash(name, self.meanings[name], node)
        self.meanings.setdefault(name, meaning)

    def clash(self, name: str, meaning: str, node: Node) -> None:
        self.fault(node, f"{quote(name)} would mean two things: it is already {meaning}")

    def built_in(self, location: Node) -> list[str]:
        return {"site": [], "stockpiles": self.stocked}.get(str(location.keys[0]), self.quantities)

    def names_at(self, location: Node) -> list[str]:
        return [*self.built_in(location), *location["formulas"].entries()]

    def check_own_names(self, location: Node) -> None:
        at_site = location.keys == ("site",)
        reported = dict.fromkeys(SITE_TOTALS if at_site else self.built_in(location), "a quantity here")
        if location.keys[0] == "stockpiles":
            for name in self.stocked[len(self.quantities) :]:
                if name in self.meanings:
                    self.fault(location, f"a stockpile's {quote(name)} is also {self.meanings[name]}")
        for name, node in location["formulas"].entries().items():
            # The site has no quantities of its own, so it may call a total `tonnes`.
            elsewhere = None if name in self.quantities else self.meanings.get(name)
            if at_site and name in SITE_TOTALS and name in location["targets"]:
                continue  # the target is refused, and with it the need for this formula
            if meaning := reported.get(name, elsewhere):
                self.clash(name, meaning, node)
            reported[name] = "a formula here"
        for name, node in location["cash"].entries().items():
            if name in reported and self.formula(node) != Name(name):  # `revenue: revenue` is one thing
                self.clash(name, reported[name], node)

    def check_targets(self, location: Node) -> None:
        known, at_site = self.names_at(location), location.keys == ("site",)
        for name, node in location["targets"].entries().items():
            if at_site and name in SITE_TOTALS:
                self.fault(
                    node, f"{quote(name)} is a result of the whole plan, and takes no target. {_DOWNSIDE}"
                )
                continue
            for bound in (each for side in ("min", "max") for each in node[side].members() or [node[side]]):
                self.check_given(bound, "a bound", location)
            if name in known:
                continue
            if name in location["cash"] or (at_site and ("." in name or not known)):
                self.fault(
                    node, f"a target needs a quantity or a formula; define {quote(name)} under 'formulas'"
                )
            else:
                self.fault(node, f"unknown quantity {quote(name)}{self.advice(name, known)}")

    def check_recovered(self, location: Node) -> None:
        known = self.names_at(location)
        for node in location["recovered"].entries().values():
            if node.text in self.built_in(location) and node.text.endswith("_grade"):
                self.fault(node, f"must be an amount of metal, and {quote(node.text)} is a grade")
            elif node.text and node.text not in known:
                self.fault(node, f"must name a quantity or a formula here{self.advice(node.text, known)}")

    def check_formulas(self, location: Node) -> None:
        for node in _formula_nodes(location):
            self.check_formula(node, location)
        formulas = location["formulas"].entries()
        for cycle in cycles({name: own_names(self.formula(node)) for name, node in formulas.items()}):
            way, hint = shorten(" -> ".join(cycle), 300), f"previous({shorten(cycle[1])})"
            message = f"the formula depends on itself: {way}; for the value of a period earlier, write {hint}"
            self.fault(formulas[cycle[0]], message)

    def check_formula(self, node: Node, location: Node) -> None:
        for part in parts(self.formula(node)):
            if isinstance(part, Lookup):
                self.check_curve(node, part.curve)
            elif isinstance(part, Call) and part.function in MEMORY:
                if self.is_own(name := part.function, location) or name in self.given:
                    self.fault(
                        node, f"{name}(...) is hidden by the definition's own {quote(name)}; rename that"
                    )
            elif isinstance(part, Name) and part.location is not None:
                self.check_foreign(node, location, part.location, part.name)
            elif isinstance(part, Name) and part.name in self.given:
                self.read.add(part.name)
            elif isinstance(part, Name) and not self.is_own(part.name, location):
                self.fault(node, self.unknown(part.name, location, [*self.names_at(location), *self.given]))

    def is_own(self, name: str, location: Node) -> bool:
        return name in location["formulas"] or name in self.built_in(location)

    def check_curve(self, node: Node, name: str) -> None:
        if name not in self.curves:
            hint = suggest(name, [*self.curves, *FUNCTIONS, *MEMORY])
            self.fault(node, f"unknown curve or function {quote(name)}{hint}")

    def check_given(self, node: Node, what: str, location: Node | None = None) -> None:
        """A formula whose value is known before anything is mined. A bound stands at a `location`."""
        formula = self.formula(node)
        instead = (
            "Put the target on a formula of the difference"
            if location
            else "Such a cost belongs in a cash line"
        )
        for part in parts(formula):
            match part:
                case Lookup(curve):
                    self.check_curve(node, curve)
                case Call(function) if function in MEMORY:
                    return self.fault(node, f"{what} cannot use {function}(...): {_GIVEN}. {instead}")
                case Name(name, other) if other or self.is_flow(name, location):
                    flow = quote(f"{other}.{name}" if other else name)
                    kind = (
                        "the formula"
                        if location and not other and name in location["formulas"]
                        else "the flow"
                    )
                    return self.fault(node, f"{what} cannot read {kind} {flow}: {_GIVEN}. {instead}")
                case Name(name) if name in self.given:
                    self.read |= {name} if node.keys[:2] != ("investments", name) else set()
                case Name(name) if name in self.curves or name in FUNCTIONS:
                    self.fault(node, f"{quote(name)} needs brackets, as in {name}(...)")
                case Name(name) if location and part is formula:
                    hint = f"; did you mean {quote(close)}?" if (close := nearest(name, self.given)) else ""
                    hint = hint or "; write it as 1500, 1.5 or 25e6, or null for no bound"
                    self.fault(node, f"{quote(name)} is not a number or a parameter{hint}")
                case Name(name):
                    self.fault(node, f"unknown name {quote(name)}{suggest(name, self.given)}")
        return None

    def is_flow(self, name: str, location: Node | None) -> bool:
        if location and self.is_own(name, location):
            return True
        return name not in self.given and (name in self.stocked or name in self.top["site"]["formulas"])

    def check_of_a_block(self, node: Node) -> None:
        """Its other names are columns, which only the block model can confirm."""
        formula = self.formula(node, with_text=True)
        texts = sum(isinstance(part, Text) for part in parts(formula))
        for part in parts(formula):
            match part:
                case Lookup(curve):
                    self.check_curve(node, curve)
                case Call("==", (Name(), Text()) | (Text(), Name())):
                    texts -= 1
                case Call(function) if function in MEMORY:
                    self.fault(node, f"cannot use {function}(...): {_OF_A_BLOCK}")
                case Name(name, str(location)):
                    self.fault(node, f"cannot read {quote(f'{location}.{name}')}: {_OF_A_BLOCK}")
                case Name(name) if _varies(self.top["parameters"][name]):
                    self.fault(node, f"{quote(name)} differs by period or scenario: {_OF_A_BLOCK}")
        if texts:
            self.fault(node, 'text can only be compared with a column, as in category == "inferred"')

    def check_foreign(self, node: Node, reader: Node, location: str, name: str) -> None:
        if reader.keys != ("site",):
            self.fault(node, f"only formulas under 'site' can read {quote(f'{location}.{name}')}")
        elif location not in self.locations:
            self.fault(node, f"unknown location {quote(location)}{suggest(location, self.locations)}")
        elif name not in self.readable[location]:
            self.fault(
                node,
                f"at {location}, {self.unknown(name, self.locations[location], [*self.readable[location]])}",
            )

    def unknown(self, name: str, location: Node, known: list[str]) -> str:
        if name in location["cash"]:
            return f"{quote(name)} is a cash line, which formulas cannot read; define it under 'formulas'"
        if name in SITE_TOTALS:
            return f"{quote(name)} is a result of the whole plan, which formulas cannot read"
        if name in self.curves or name in FUNCTIONS or name in MEMORY:
            return f"{quote(name)} needs brackets, as in {name}(...)"
        if location.keys == ("site",) and (name in self.stocked or name in self.locations):
            return f"{quote(name)} is not enough: the site reads a location and a quantity, as in mill.tonnes"
        return f"unknown name {quote(name)}{self.advice(name, known)}"

    def advice(self, name: str, known: list[str]) -> str:
        if name in self.attributes and self.attributes[name] in MASS_PER_GRADE:
            return f"; write {name}_grade or {name}_mass"
        return suggest(name, known)


def _formula_nodes(location: Node) -> Iterator[Node]:
    yield from location["formulas"].entries().values()
    yield from location["cash"].entries().values()
    for target in location["targets"].entries().values():
        yield from (target["under"], target["over"], target["when"])
    for product in location["products"].entries().values():
        yield from product["recovery"].entries().values()


def _varies(parameter: Node) -> bool:
    return bool(parameter.entries()) or len({node.number for node in parameter.members()}) > 1
