"""Checks a study's investments, tax, downside and labels against the rest of the definition."""

from lodeplan.io.definitions.checks import Checks, periods_in
from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, quote
from lodeplan.io.definitions.network import locations_of


def check_finance(top: Node, faults: Faults) -> None:
    checks = _Finance(top, faults)
    for investment in top["investments"].entries().values():
        checks.counts(investment)
        checks.timing(investment)
    for location in [*locations_of(top).values(), top["site"]]:
        checks.labels(location)
    if top["tax"]["rate"].number == 0:
        checks.idle(top["tax"], "at a rate of 0")
    if top["downside"]["weight"].number == 0:
        checks.idle(top["downside"], "with a weight of 0")
    elif top["downside"]["share"].number == 1:
        checks.idle(top["downside"], "with a share of 1, which is all the scenarios; write 0.1 for 10 %")


class _Finance(Checks):
    def counts(self, investment: Node) -> None:
        least, most = investment["least"].number or 0, investment["most"].number if investment["most"] else 1
        if most is not None and least > most >= 0:
            default = "" if investment["most"] else " unless it is given"
            self.fault(investment["least"], f"{least:g} cannot be bought, as 'most' is {most:g}{default}")
        elif most == 0 and not investment["in_service"]:
            self.idle(investment, "with 'most: 0', as none can be bought")

    def timing(self, investment: Node) -> None:
        first, lead = periods_in(investment["periods"]).start, investment["lead"].number or 0
        if first > self.periods > 0:
            self.fault(
                investment["periods"],
                f"none could be bought: these periods start after the last one, which is {self.periods}",
            )
        elif first + lead > self.periods > 0 and investment["in_service"]:  # a mine near its end
            if investment["most"].number != 0:
                lag = investment["lead"]
                self.faults.warn(lag.line, lag.keys, "a further purchase would come too late to serve")
        elif first + lead > self.periods > 0:
            self.fault(
                investment["lead"],
                f"a purchase could never serve: the earliest, in period {first}, would serve from period "
                f"{first + lead:g}, and the last is {self.periods}",
            )

    def labels(self, location: Node) -> None:
        for line, node in location["accounts"].entries().items():
            if lines := location["cash"].entries():
                self.is_known(line, node, "cash line", lines)
            else:
                self.fault(node, f"unknown cash line {quote(line)}; there is no cash here")
        for attribute, node in location["recovered"].entries().items():
            self.is_known(attribute, node, "attribute", self.attributes)
