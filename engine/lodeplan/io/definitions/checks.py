"""What the checks of keys that need, exclude or limit each other have in common."""

from collections.abc import Collection

from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, quote, suggest
from lodeplan.io.definitions.numbers import to_range
from lodeplan.io.definitions.parser import FormulaError, parse
from lodeplan.io.definitions.values import MOST_PERIODS
from lodeplan.model.definition.syntax import Formula, Number


class Checks:
    def __init__(self, top: Node, faults: Faults) -> None:
        self.top, self.faults = top, faults
        self.attributes = {name: unit.text for name, unit in top["attributes"].entries().items()}
        self.curves = list(top["curves"].entries())
        self.periods = int(min(top["periods"].number or MOST_PERIODS, MOST_PERIODS))

    def fault(self, node: Node, message: str) -> None:
        self.faults.add(node.line, node.keys, message)

    def idle(self, node: Node, reason: str) -> None:
        if node:
            self.faults.warn(node.line, node.keys, f"has no effect {reason}")

    def formula(self, node: Node, with_text: bool = False) -> Formula:
        try:
            return parse(node.text, self.curves, with_text)
        except FormulaError:  # the schema reports it
            return Number(0)

    def is_known(self, name: str, node: Node, noun: str, known: Collection[str]) -> bool:
        """An empty name is the schema's to report."""
        if name and name not in known:
            self.fault(node, f"unknown {noun} {quote(name)}{suggest(name, known)}")
        return name in known

    def each_once(self, names: Node, noun: str, known: Collection[str]) -> None:
        seen = set()
        for node in names.members():
            if node.text in seen:
                self.fault(node, f"{quote(node.text)} is listed twice")
            else:
                self.is_known(node.text, node, noun, known)
            seen.add(node.text)


def block_formulas(mine: Node) -> list[Node]:
    return [*mine["derived"].entries().values(), *mine["assume"]["cv"].entries().values()]


def periods_in(node: Node) -> range:
    try:
        return to_range(node.text)
    except ValueError:  # it is absent, or the schema reports it
        return range(1, MOST_PERIODS + 1)
