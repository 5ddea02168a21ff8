"""Reverse-mode differentiation of a graph."""

from collections.abc import Iterable

from lodeplan.evaluate.compiled.graph import Node, needed_for


def derivatives(weighted: Iterable[tuple[Node, Node]], inputs: list[Node]) -> list[Node]:
    """The derivative, by each input, of the sum of (output, weight) pairs. The weights are held fixed."""
    slopes: dict[Node, Node] = {}

    def add(node: Node, slope: Node) -> None:
        slopes[node] = slopes[node] + slope if node in slopes else slope

    for output, weight in weighted:
        output.graph.limited = False  # a derivative adds only a few nodes for each that is there
        add(output, weight)
    for node in reversed(needed_for(list(slopes))):
        if node in slopes and node.arguments:
            for argument, slope in _pass_back(node, slopes[node]):
                add(argument, slope)
    return [_finite(slopes.get(node, node.graph.constant(0))) for node in inputs]


def _pass_back(node: Node, slope: Node) -> list[tuple[Node, Node]]:
    apply = node.graph.apply
    first, last = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "+":
            return [(first, slope), (last, slope)]
        case "-":
            return [(first, slope), (last, -slope)]
        case "*":
            return [(first, slope * last), (last, slope * first)]
        case "/":
            return [(first, slope / last), (last, -(slope / last) * node)]
        case "^":
            by_exponent = _finite(slope * node * apply("log", first))
            return [(first, _finite(slope * last * apply("^", first, last - 1))), (last, by_exponent)]
        case "min" | "max":
            taken = apply("<=", first, last) if node.operation == "min" else apply("<=", last, first)
            return [(first, taken.chooses(slope, 0)), (last, taken.chooses(0, slope))]
        case "abs":
            return [(first, apply("<", first, 0).chooses(-slope, slope))]
        case "exp":
            return [(first, _finite(slope * node))]
        case "log":
            return [(first, slope / first)]
        case "sqrt":
            return [(first, slope / (node * 2))]
        case "if":
            return [(node.arguments[1], first.chooses(slope, 0)), (last, first.chooses(0, slope))]
    return []  # a comparison is flat


def _finite(slope: Node) -> Node:
    """Zero in place of NaN or infinity, which the branch that `if` does not take may hold."""
    return slope.graph.apply("<", slope.graph.apply("abs", slope), float("inf")).chooses(slope, 0)
