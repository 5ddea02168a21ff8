"""Cut a long calculation into parts. LLVM's time for one function grows as the square of its length."""

from typing import NamedTuple

from lodeplan.evaluate.compiled.graph import Node

LONGEST_WHOLE = 2000  # nodes. Up to here one function compiles as quickly, and runs a little faster
PART_LENGTH = 250


class Part(NamedTuple):
    """Parts hand values on through numbered slots. Constants and inputs are read anew in each."""

    nodes: list[Node]
    loaded: dict[Node, int]  # the slots of what it takes from earlier parts
    stored: dict[Node, int]  # and of what it leaves for later ones


def split(nodes: list[Node], result: Node) -> tuple[list[Part], int]:
    """Of nodes that each follow their arguments. `result` stays in slot 0. Also gives the number of slots."""
    pieces = [nodes[start : start + PART_LENGTH] for start in range(0, len(nodes), PART_LENGTH)]
    last_use = {each: at for at, piece in enumerate(pieces) for node in piece for each in node.arguments}
    parts, slots, free, count = [], {result: 0}, list[int](), 1
    for at, piece in enumerate(pieces):
        earlier = (each for node in piece for each in node.arguments if each.number < piece[0].number)
        loaded = {node: slots[node] for node in earlier if node.arguments}
        for node in piece:
            if node.arguments and last_use.get(node, at) > at and node is not result:
                slots[node], count = (free.pop(), count) if free else (count, count + 1)
        parts.append(Part(piece, loaded, {node: slots[node] for node in piece if node in slots}))
        free += [slot for node, slot in loaded.items() if last_use[node] == at and node is not result]
    return parts, count
