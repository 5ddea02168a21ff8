"""Checks that every name in a formula or a target means exactly one thing."""

from collections.abc import Container, Iterator

from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, quote, shorten, suggest
from lodeplan.io.definitions.network import cycles, locations_of
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.model.complex import MASS_PER_GRADE, SITE_TOTALS, STOCKPILE_PREFIXES, quantities_of
from lodeplan.model.definition.syntax import FUNCTIONS, Formula, Lookup, Name, Number, own_names, parts

_COLUMNS = ("x", "y", "z", "tonnes", "material")


def check_scopes(top: Node, faults: Faults) -> None:
    scopes = _Scopes(top, faults)
    for location in [*scopes.locations.values(), top["site"]]:
        scopes.check_own_names(location)
        scopes.check_targets(location)
        scopes.check_formulas(location)


class _Scopes:
    def __init__(self, top: Node, faults: Faults) -> None:
        self.faults = faults
        self.locations = locations_of(top)
        self.attributes = top["attributes"].entries()
        self.parameters = [
            "period",
            "period_years",
            *top["parameters"].entries(),
            *top["investments"].entries(),
        ]
        self.curves = list(top["curves"].entries())
        self.quantities = ["tonnes"]  # of a mine or a destination
        self.meanings = dict.fromkeys(FUNCTIONS, "a function") | {"period": "the period's number"}
        self.meanings["tonnes"] = "a quantity"
        self.add_attributes()
        for kind in ("a parameter", "a curve", "an investment"):
            for name, node in top[f"{kind.split()[1]}s"].entries().items():
                self.claim(name, kind, node)
        self.stocked = [prefix + name for prefix in STOCKPILE_PREFIXES for name in self.quantities]
        self.readable = {name: dict.fromkeys(self.names_at(node)) for name, node in self.locations.items()}

    def fault(self, node: Node, message: str) -> None:
        self.faults.add(node.line, node.keys, message)

    def add_attributes(self) -> None:
        columns = {column: column for column in _COLUMNS}
        for attribute, unit in self.attributes.items():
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
            if meaning := reported.get(name, elsewhere):
                self.clash(name, meaning, node)
            reported[name] = "a formula here"
        for name, node in location["cash"].entries().items():
            if name in reported and _formula(node) != Name(name):  # `revenue: revenue` is one thing
                self.clash(name, reported[name], node)

    def check_targets(self, location: Node) -> None:
        known = self.names_at(location)
        for name, node in location["targets"].entries().items():
            if name in known:
                continue
            if name in location["cash"] or (location.keys == ("site",) and ("." in name or not known)):
                self.fault(
                    node, f"a target needs a quantity or a formula; define {quote(name)} under 'formulas'"
                )
            else:
                self.fault(node, f"unknown quantity {quote(name)}{self.advice(name, known)}")

    def check_formulas(self, location: Node) -> None:
        known = dict.fromkeys([*self.names_at(location), *self.parameters])
        for node in _formula_nodes(location):
            for part in parts(_formula(node, self.curves)):
                if isinstance(part, Lookup) and part.curve not in self.curves:
                    hint = suggest(part.curve, [*self.curves, *FUNCTIONS])
                    self.fault(node, f"unknown curve or function {quote(part.curve)}{hint}")
                elif isinstance(part, Name) and part.location is not None:
                    self.check_foreign(node, part.location, part.name)
                elif isinstance(part, Name) and part.name not in known:
                    self.fault(node, self.unknown(part.name, location, list(known)))
        formulas = location["formulas"].entries()
        for cycle in cycles(
            {name: own_names(_formula(node, self.curves)) for name, node in formulas.items()}
        ):
            self.fault(
                formulas[cycle[0]], f"the formula depends on itself: {shorten(' -> '.join(cycle), 300)}"
            )

    def check_foreign(self, node: Node, location: str, name: str) -> None:
        if node.keys[0] != "site":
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
        if name in self.curves or name in FUNCTIONS:
            return f"{quote(name)} needs brackets, as in {name}(...)"
        if location.keys == ("site",) and (name in self.stocked or name in self.locations):
            return f"{quote(name)} is not enough: the site reads a location and a quantity, as in mill.tonnes"
        return f"unknown name {quote(name)}{self.advice(name, known)}"

    def advice(self, name: str, known: list[str]) -> str:
        if name in self.attributes and self.attributes[name].text in MASS_PER_GRADE:
            return f"; write {name}_grade or {name}_mass"
        return suggest(name, known)


def _formula_nodes(location: Node) -> Iterator[Node]:
    yield from location["formulas"].entries().values()
    yield from location["cash"].entries().values()
    for target in location["targets"].entries().values():
        yield from (target["under"], target["over"], target["when"])
    for product in location["products"].entries().values():
        yield from product["recovery"].entries().values()


def _formula(node: Node, curves: Container[str] = ()) -> Formula:
    try:
        return parse(node.text, curves)
    except FormulaError:  # the schema reports it
        return Number(0)
