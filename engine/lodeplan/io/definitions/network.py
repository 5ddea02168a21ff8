"""Checks that locations and the arcs between them make a network."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from lodeplan.io.definitions.document import Node
from lodeplan.io.definitions.faults import Faults, quote, shorten, suggest

MOST_ARCS = 1000
KINDS = {"mines": "a mine", "stockpiles": "a stockpile", "destinations": "a destination"}


def locations_of(top: Node) -> dict[str, Node]:
    return {name: node for kind in KINDS for name, node in top[kind].entries().items()}


def check_network(top: Node, faults: Faults) -> None:
    _check_names(top, faults)
    _check_sources(top, faults)
    receivers = top["stockpiles"].entries() | top["destinations"].entries()
    fed: set[str] = set()
    every_arc: dict[tuple[object, ...], Node] = {}  # a mine's materials share theirs
    at_once: dict[str, dict[str, Node]] = {}  # sender: receiver: the arc
    for name, location in locations_of(top).items():
        for outlet in [
            location,
            *location["materials"].entries().values(),
            *location["products"].entries().values(),
        ]:
            arcs = _arcs(outlet, receivers, top["mines"], faults)
            fed.update(arcs)
            sender = name if name in top["mines"] else outlet.keys
            every_arc |= {(sender, receiver): arc for receiver, arc in arcs.items()}
            if not outlet["delay"] or outlet["delay"].number == 0:
                at_once.setdefault(name, {}).update(arcs)
    if len(every_arc) > MOST_ARCS:
        arc = list(every_arc.values())[MOST_ARCS]
        message = f"the complex has {len(every_arc):,} arcs, and the most is {MOST_ARCS:,}"
        faults.add(arc.line, arc.keys[:-1], f"{message}; merge alike locations, or shorten the lists in 'to'")
    for cycle in cycles(at_once):
        arc, way = at_once[cycle[0]][cycle[1]], shorten(" -> ".join(cycle), 300)
        faults.add(arc.line, arc.keys[:-1], f"the loop {way} has no delay; give one of its arcs 'delay: 1'")
    for name, location in receivers.items():
        if name not in fed and not location["opening"] and not location["arriving"]:
            faults.warn(location.line, location.keys, f"nothing is sent to {quote(name)}")


def _check_names(top: Node, faults: Faults) -> None:
    meanings = {"site": "the whole site"}
    for kind, meaning in KINDS.items():
        for name, node in top[kind].entries().items():
            if name in meanings:
                faults.add(
                    node.line,
                    node.keys,
                    f"{quote(name)} would mean two things: it is already {meanings[name]}",
                )
            meanings[name] = meaning


def _check_sources(top: Node, faults: Faults) -> None:
    """A parameter file is a source of scenarios, known by its name as written."""
    spellings: dict[str, str] = {}
    for parameter in top["parameters"].entries().values():
        if name := (node := parameter["file"]).text:
            if name in top["mines"]:
                faults.add(node.line, node.keys, f"{quote(name)} would mean two things: it is already a mine")
            if (first := spellings.setdefault(posixpath.normpath(name), name)) != name:
                faults.add(
                    node.line, node.keys, f"write {quote(first)} here too, so that its paths stay together"
                )


def _arcs(outlet: Node, receivers: dict[str, Node], mines: Node, faults: Faults) -> dict[str, Node]:
    arcs: dict[str, Node] = {}
    for arc in outlet["to"].members():
        name, keys = arc.text, arc.keys[:-1]
        if name in arcs:
            faults.add(arc.line, keys, f"{quote(name)} is listed twice")
        elif name in receivers:
            arcs[name] = arc
        elif name in mines:
            faults.add(arc.line, keys, f"{quote(name)} is a mine; only stockpiles and destinations receive")
        elif name:
            faults.add(
                arc.line, keys, f"unknown stockpile or destination {quote(name)}{suggest(name, receivers)}"
            )
    return arcs


def cycles(arcs: Mapping[str, Iterable[str]]) -> Iterator[list[str]]:
    """Cycles that share no name. Each follows the arcs, and ends with the name that it starts with."""
    left = dict(arcs)
    while True:
        try:
            TopologicalSorter(left).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            yield cycle
            left = {name: onward for name, onward in left.items() if name not in cycle}
        else:
            return
