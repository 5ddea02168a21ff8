"""Arithmetic as a graph, which can be simplified, differentiated and compiled."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lodeplan.base.errors import LodeplanError
from lodeplan.model.definition.syntax import ZERO_DIVISOR

MOST_OPERATIONS = 100_000
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda top, bottom: np.where(np.abs(bottom) > ZERO_DIVISOR, np.divide(top, bottom), 0.0),
    "^": np.power,
    "<": lambda left, right: np.less(left, right) * 1.0,
    "<=": lambda left, right: np.less_equal(left, right) * 1.0,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "if": lambda test, yes, no: np.where(test != 0, yes, no),
}


@dataclass(frozen=True, eq=False)
class Node:
    """A constant, a row of an input table, or an operation. Equal expressions are the same node."""

    graph: "Graph"
    number: int  # above those of its arguments
    operation: str  # a key of OPERATIONS, "constant", or the name of an input table
    arguments: tuple["Node", ...]
    value: float  # a constant's value, or an input's row

    def __add__(self, other: "Operand") -> "Node":
        return self.graph.apply("+", self, other)

    def __sub__(self, other: "Operand") -> "Node":
        return self.graph.apply("-", self, other)

    def __rsub__(self, other: float) -> "Node":
        return self.graph.apply("-", other, self)

    def __mul__(self, other: "Operand") -> "Node":
        return self.graph.apply("*", self, other)

    def __truediv__(self, other: "Operand") -> "Node":
        return self.graph.apply("/", self, other)

    def __neg__(self) -> "Node":
        return 0 - self

    def at_most(self, other: "Operand") -> "Node":
        return self.graph.apply("min", self, other)

    def at_least(self, other: "Operand") -> "Node":
        return self.graph.apply("max", self, other)

    def chooses(self, yes: "Operand", no: "Operand") -> "Node":
        return self.graph.apply("if", self, yes, no)

    def equals(self, value: float) -> bool:
        return self.operation == "constant" and self.value == value


Operand = Node | float


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[tuple[str, tuple[Node, ...], float], Node] = {}
        self.limited = True  # to MOST_OPERATIONS

    def constant(self, value: float) -> Node:
        return self._node("constant", (), float(value))

    def input(self, table: str, row: int) -> Node:
        return self._node(table, (), row)

    def apply(self, operation: str, *operands: Operand) -> Node:
        arguments = tuple(each if isinstance(each, Node) else self.constant(each) for each in operands)
        if all(each.operation == "constant" for each in arguments):
            with np.errstate(all="ignore"):
                return self.constant(OPERATIONS[operation](*(each.value for each in arguments)))
        return self._shortcut(operation, arguments) or self._node(operation, arguments, 0)

    def total(self, terms: Iterable[Node]) -> Node:
        return sum(terms, self.constant(0))

    def _shortcut(self, operation: str, arguments: tuple[Node, ...]) -> Node | None:
        match operation, *arguments:
            case ("+" | "-", Node() as left, Node() as right) if right.equals(0):
                return left
            case ("+", Node() as left, Node() as right) if left.equals(0):
                return right
            case ("*" | "/", Node() as left, Node() as right) if right.equals(1) or left.equals(0):
                return left
            case ("*", Node() as left, Node() as right) if left.equals(1) or right.equals(0):
                return right
            case ("if", Node() as test, Node() as yes, Node() as no) if test.operation == "constant":
                return no if test.equals(0) else yes
        return None

    def _node(self, operation: str, arguments: tuple[Node, ...], value: float) -> Node:
        key = operation, arguments, value
        if key not in self._nodes:
            if self.limited and len(self._nodes) >= MOST_OPERATIONS:
                raise LodeplanError(
                    f"One period of this complex takes more than {MOST_OPERATIONS:,} operations to value, "
                    "which is the limit. Use fewer arcs, attributes, formulas or points in curves."
                )
            self._nodes[key] = Node(self, len(self._nodes), *key)
        return self._nodes[key]


def needed_for(outputs: Iterable[Node]) -> list[Node]:
    """The outputs and all that they are made of, each after its arguments."""
    found, waiting = set[Node](), list(outputs)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += node.arguments
    return sorted(found, key=lambda node: node.number)


def calculate(outputs: list[Node], tables: Mapping[str, Any]) -> list[Any]:
    """The outputs' values, by NumPy."""
    values: dict[Node, Any] = {}
    nodes = needed_for(outputs)
    last_user = {each: node for node in nodes for each in node.arguments} | dict.fromkeys(outputs)
    with np.errstate(all="ignore"):
        for node in nodes:
            if node.arguments:
                values[node] = OPERATIONS[node.operation](*[values[each] for each in node.arguments])
                for each in node.arguments:  # a large network's arrays would not fit the processor's cache
                    if last_user[each] is node:
                        values.pop(each, None)
            elif node.operation == "constant":
                values[node] = node.value
            else:
                values[node] = tables[node.operation][int(node.value)]
    return [values[node] for node in outputs]


def degree_of(output: Node, tables: tuple[str, ...]) -> int:
    """0 if it reads none of the tables, 1 for a constant plus a weighted sum of their rows, and else more."""
    degree: dict[Node, int] = {}
    for node in needed_for([output]):
        parts = [degree[each] for each in node.arguments]
        if not parts:
            degree[node] = node.operation in tables
        elif node.operation in ("+", "-") or (node.operation == "if" and not parts[0]):
            degree[node] = max(parts)
        elif node.operation == "*" or (node.operation == "/" and not parts[1]):
            degree[node] = min(sum(parts), 2)
        else:
            degree[node] = 2 * any(parts)
    return degree[output]
