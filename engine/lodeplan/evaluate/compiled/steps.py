"""Steps in formulas, such as a premium above a head grade, as ramps that a search can climb."""

from collections.abc import Callable, Collection

from lodeplan.evaluate.compiled.graph import Node, needed_for


def steps_in(outputs: list[Node], but_for: Collection[Node]) -> list[Node]:
    """The comparisons that depend on what flows."""
    flows: set[Node] = set()
    for node in (nodes := needed_for(outputs)):
        if node.operation in ("feed", "carry") or not flows.isdisjoint(node.arguments):
            flows.add(node)
    return [node for node in nodes if node.operation in ("<", "<=") and node in flows and node not in but_for]


def margin_of(step: Node) -> Node:
    """Positive where the comparison holds."""
    return step.arguments[1] - step.arguments[0]


def with_ramps(output: Node, steps: list[Node], new_number: Callable[[], Node]) -> Node:
    """Each step becomes `clip(slope * margin + offset, 0, 1)`, or stays as it is where its slope is 0.

    The slope and the offset are two new numbers, in the order of `steps`.
    """
    ramps = {}
    for step in steps:
        slope, offset = new_number(), new_number()
        ramps[step] = slope.chooses((slope * margin_of(step) + offset).at_least(0).at_most(1), step)
    new, fractions = dict(ramps), set(ramps)
    for node in needed_for([output]):
        if node in new or new.keys().isdisjoint(node.arguments):
            continue
        test, *others = arguments = [new.get(each, each) for each in node.arguments]
        if node.operation != "if":
            new[node] = node.graph.apply(node.operation, *arguments)
        elif node.arguments[0] in fractions:
            new[node] = _blend(test, others[0], others[1], node)
        else:
            new[node] = node.arguments[0].chooses(*others)
        if node.operation == "*" and fractions.issuperset(node.arguments):
            fractions.add(node)
    return new.get(output, output)


def _blend(share: Node, yes: Node, no: Node, otherwise: Node) -> Node:
    """The branch that `if` does not take need not be finite."""
    apply, mixed = share.graph.apply, no + share * (yes - no)
    between = apply("<", apply("abs", mixed), float("inf")).chooses(mixed, otherwise)
    return apply("<", share, 1).chooses(share.chooses(between, no), yes)
