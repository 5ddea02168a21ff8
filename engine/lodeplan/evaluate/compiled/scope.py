"""A location's formulas as nodes of a graph."""

from collections.abc import Callable, Mapping
from itertools import pairwise

from lodeplan.evaluate.compiled.graph import Node
from lodeplan.model.complex import MASS_PER_GRADE, Complex
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Name, Number

Mass = list[Node]  # in the order of `Complex.masses`


def quantities(complex: Complex, mass: Mass, prefix: str = "") -> dict[str, Node]:
    names = {f"{prefix}tonnes": mass[0]}
    for amount, (attribute, unit) in zip(mass[1:], complex.attributes.items(), strict=True):
        if unit == "sum":
            names[prefix + attribute] = amount
        else:
            names[f"{prefix}{attribute}_mass"] = amount
            names[f"{prefix}{attribute}_grade"] = amount / mass[0] * (1 / MASS_PER_GRADE[unit])
    return names


class Scope:
    """The names that one location's formulas can use. `known` holds `period` at least.

    `recall` gives what was carried from the period before, for a call of `previous` or `total`.
    """

    def __init__(
        self,
        complex: Complex,
        location: str,
        known: Mapping[str, Node],
        others: Mapping[str, "Scope"],
        recall: Callable[[Call], Node],
    ) -> None:
        self.curves, self.names, self.others, self.recall = complex.curves, dict(known), others, recall
        self.graph = known["period"].graph
        for name, formula in complex.locations[location].formulas.items():
            self.names[name] = self.value(formula)

    def value(self, formula: Formula) -> Node:
        match formula:
            case Number(value):
                return self.graph.constant(value)
            case Name(name, location):
                return (self.others[location] if location else self).names[name]
            case Lookup(curve, argument):
                return self._on_curve(curve, self.value(argument))
            case Call("previous", _):
                return self.recall(formula)
            case Call("total", (argument, *_)):
                return self.recall(formula) + self.value(argument)
            case Call(function, arguments):
                return self._call(function, [self.value(each) for each in arguments])
        raise ValueError(f"a location's formula cannot hold {formula}")

    def remembered(self, call: Call) -> Node:
        """What the next period recalls."""
        return self.value(call.arguments[0] if call.function == "previous" else call)

    def _call(self, function: str, arguments: list[Node]) -> Node:
        if function == "negate":
            return -arguments[0]
        if function == "clip":
            return arguments[0].at_least(arguments[1]).at_most(arguments[2])
        if function in (">", ">="):
            return self.graph.apply(function.replace(">", "<"), *reversed(arguments))
        if function == "==":
            return self.graph.apply("<=", *arguments) * self.graph.apply("<=", *reversed(arguments))
        return self.graph.apply(function, *arguments)

    def _on_curve(self, curve: str, x: Node) -> Node:
        points = self.curves[curve]
        y = self.graph.constant(points[0][1])
        for (x0, y0), (x1, y1) in pairwise(points):
            y += (x.at_least(x0).at_most(x1) - x0) * ((y1 - y0) / (x1 - x0))
        return y
