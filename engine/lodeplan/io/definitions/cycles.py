"""Finds what depends on itself."""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter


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
