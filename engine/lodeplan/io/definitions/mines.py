"""Checks a mine's phases, cut-offs, derived columns and assumed uncertainty, and its ties to other mines."""

from math import inf

from lodeplan.io.definitions.checks import Checks
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, nearest, quote
from lodeplan.io.tables import column_key
from lodeplan.model.definition.reading import AXES

_LARGEST_CV = 5  # more is a percentage: the spread of whole blocks is seldom above 2


def check_mines(top: Node, faults: Faults) -> None:
    checks = _Mines(top, faults)
    for mine in top["mines"].entries().values():
        checks.phases(mine)
        checks.pillar(mine)
        checks.same_as(mine)
        checks.derived(mine)
        checks.assume(mine)
        for material in mine["materials"].entries().values():
            checks.cutoffs(material)


class _Mines(Checks):
    def phases(self, mine: Node) -> None:
        phases = mine["phases"]
        if phases and mine["fixed_period"]:
            self.fault(phases, "a schedule that 'fixed_period' gives has no phases; remove one of the two")
        elif phases["count"] and phases["column"]:
            return  # the schema reports it
        elif phases["count"] and not mine["slope"]:
            self.fault(
                phases["count"], "designing phases needs 'slope', so that each ends on a pit that stands"
            )
        elif phases["column"] and phases["width"]:
            self.fault(phases["width"], "only phases that the plan designs have a width; these are given")

    def other_mine(self, mine: Node, name: Node) -> Node | None:
        if name.text == mine.keys[1]:
            self.fault(name, "must name another mine, not this one")
            return None
        others = {key: other for key, other in self.top["mines"].entries().items() if key != mine.keys[1]}
        return others[name.text] if self.is_known(name.text, name, "mine", others) else None

    def pillar(self, mine: Node) -> None:
        self.other_mine(mine, mine["pillar"]["from"])
        self.each_once(mine["pillar"]["materials"], "material", mine["materials"].entries())

    def same_as(self, mine: Node) -> None:
        name = mine["simulations"]["same_as"]
        if not (other := self.other_mine(mine, name)):
            return
        if (further := other["simulations"]["same_as"].text) == mine.keys[1]:
            self.fault(
                name, f"{quote(name.text)} follows this mine too; give one of them its own simulations"
            )
        elif further not in ("", name.text):
            self.fault(name, f"{quote(name.text)} follows {quote(further)}; name that mine here too")
        elif mine["assume"] and not other["assume"] and not other["simulations"]:
            self.fault(name, f"{quote(name.text)} must say how many simulations there are to assume")
        elif bool(mine["assume"]) != bool(other["assume"]):
            self.faults.warn(
                name.line,
                name.keys,
                f"only one of this mine and {quote(name.text)} has assumed uncertainty, "
                "so their simulations do not move together",
            )

    def derived(self, mine: Node) -> None:
        flowing = ["tonnes", *self.attributes]
        naming = [mine[key] for key in ("fixed_period", "earliest_period", "latest_period", "category")]
        naming += [mine["slope"]["zone_column"], mine["phases"]["column"], mine["inventory_by"]]
        named = {column_key(each.text) for node in naming for each in node.members() or [node]}
        for name, node in mine["derived"].entries().items():
            if name.lower() == "material":
                self.fault(
                    node, "'material' cannot be derived; to treat some rock as waste, derive its grade as 0"
                )
            elif name.lower() in AXES:
                self.fault(node, "a block's place cannot be derived")
            elif name not in flowing and column_key(name) not in named:
                hint = f"; did you mean {quote(close)}?" if (close := nearest(name, flowing)) else ""
                self.idle(node, f"as it is not tonnes or an attribute, and no key names this column{hint}")

    def assume(self, mine: Node) -> None:
        spreads, correlation = mine["assume"]["cv"].entries(), mine["assume"]["correlation"]
        if spreads and not mine["simulations"]:
            self.fault(
                mine["assume"],
                "needs 'simulations', to say how many to assume, as in {optimize: 1-10, validate: 11-20}",
            )
        for attribute, node in spreads.items():
            self.is_known(attribute, node, "attribute", self.attributes)
            if (cv := node.number) == 0:
                self.idle(node, "at 0")
            elif cv is not None and not 0 < cv <= _LARGEST_CV:
                self.fault(node, f"must be from 0 to {_LARGEST_CV}; write 0.3 for 30 %")
        if len(spreads) == 1:
            self.idle(correlation, "with one attribute")
        elif spreads and -1 <= (correlation.number or 0) < (least := -1 / (len(spreads) - 1)):
            self.fault(correlation, f"{len(spreads)} attributes cannot share a correlation below {least:.3g}")

    def cutoffs(self, material: Node) -> None:
        attribute, ranges = material["cutoff_on"], material["ranges"]
        if not attribute:
            if ranges.entries():
                self.fault(ranges, "needs 'cutoff_on', the attribute whose grades these are")
            return
        self.is_known(attribute.text, attribute, "attribute", self.attributes)
        self.idle(material["by"], "with 'cutoff_on'")
        to = [node.text for node in material["to"].members()]
        if len(to) == 1:
            self.idle(attribute, "with one destination")
        sound = [self.range(name, node, to) for name, node in ranges.entries().items() if to]
        if sound and all(sound):
            self.coverage(ranges, to)

    def range(self, destination: str, node: Node, to: list[str]) -> bool:
        least, most = _ends(node)
        if destination not in to:
            message = (
                f"{quote(destination)} is not among this material's destinations, {quote(', '.join(to))}"
            )
        elif destination == to[0] and most < inf:
            message = "the first destination takes the richest rock, so it has no most; write null"
        elif destination == to[-1] and least > -inf:
            message = "the last destination takes all that is left, so it has no least; write null"
        elif least >= most:
            message = f"the least grade, {least:g}, must be below the most, {most:g}"
        else:
            return True
        self.fault(node, message)
        return False

    def coverage(self, ranges: Node, to: list[str]) -> None:
        """A destination takes over at the cut-off before it, or receives nothing."""
        ends = [_ends(ranges[name]) for name in to]
        lowest = [inf]  # that the cut-off before each destination can be
        for least, most in ends:
            lowest.append(min(lowest[-1], least) if lowest[-1] <= most else lowest[-1])
        if lowest[-1] > -inf:
            self.fault(
                ranges,
                f"grades just below {lowest[-1]:g} have nowhere to go. Destinations take their turn from the "
                "richest to the poorest, and each range must reach up to one before it",
            )
            return
        highest = -inf  # cut-off from which the later destinations take all the rest
        for name, (least, most), before in reversed(list(zip(to, ends, lowest, strict=False))):
            if least <= highest:
                highest = max(highest, most)
                if before <= most:
                    continue
            node = ranges[name]
            message = f"{quote(name)} can receive nothing, as that would leave some grades with nowhere to go"
            self.faults.warn(node.line, node.keys, message)


def _ends(pair: Node) -> tuple[float, float]:
    least, most, *_ = [*(node.number for node in pair.members()), None, None]
    return -inf if least is None else least, inf if most is None else most
