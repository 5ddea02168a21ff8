"""The network of a definition, laid out in rows from the mines down. The definition need not be sound."""

from itertools import pairwise
from typing import Any

from lodeplan.editor.references import SITE, locations, outlets
from lodeplan.editor.writing import Tree, list_of, mapping_at

Place = str | tuple[str, str, int]  # a location, or where an arc crosses a row
_CROSSING = 0.2  # the room that an arc takes in a row, in locations
MOST_ARCS = 300


def flow_diagram(tree: Tree) -> dict[str, Any]:
    """`x` counts locations from the middle, and `y` rows from the top. An arc `back` closes a loop."""
    kinds = {at[1]: at[0] for at in locations(tree) if at != SITE}
    carried: dict[tuple[str, str], list[str]] = {}
    for sender, kind in kinds.items():
        for at in outlets(tree, (kind, sender)):
            for receiver in map(str, list_of(mapping_at(tree, *at).get("to"))):
                if kinds.get(receiver, "mines") != "mines":
                    carried.setdefault((sender, receiver), []).extend(at[3:])
    if len(carried) > MOST_ARCS or len(kinds) > MOST_ARCS:
        return {"locations": [], "arcs": []}
    row = _rows(kinds, list(carried))
    ways: dict[tuple[str, str], list[Place]] = {
        (one, other): [one, *((one, other, y) for y in range(row[one] + 1, row[other])), other]
        for one, other in carried
    }
    rows: dict[Place, int] = {place: place[2] for way in ways.values() for place in way[1:-1]}  # type: ignore[misc]
    rows.update(row.items())
    x = _across(rows, [pair for way in ways.values() for pair in pairwise(way)])
    return {
        "locations": [{"name": n, "kind": kind, "x": x[n], "y": row[n]} for n, kind in kinds.items()],
        "arcs": [
            {
                "from": one,
                "to": other,
                "carries": carried[one, other],
                "back": row[other] <= row[one],
                "points": [[x[place], rows[place]] for place in way],
            }
            for (one, other), way in ways.items()
        ],
    }


def _rows(kinds: dict[str, str], arcs: list[tuple[str, str]]) -> dict[str, int]:
    """Each location lies under all that feed it, loops apart."""
    order: list[str] = []
    seen: set[str] = set()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for receiver in (other for one, other in arcs if one == name):
                visit(receiver)
            order.insert(0, name)

    for name in kinds:
        visit(name)
    row: dict[str, int] = {}
    for name in order:
        above = [row[one] for one, other in arcs if other == name and one in row]
        row[name] = 0 if kinds[name] == "mines" else 1 + max(above, default=0)
    return {name: row[name] for name in kinds}


def _across(rows: dict[Place, int], steps: list[tuple[Place, Place]]) -> dict[Place, float]:
    """Each goes under the middle of its senders, so that few arcs cross."""
    senders: dict[Place, list[Place]] = {}
    for one, other in steps:
        senders.setdefault(other, []).append(one)
    x: dict[Place, float] = {}

    def middle(place: Place) -> float:
        above = [x[sender] for sender in senders.get(place, []) if sender in x]
        return sum(above) / max(len(above), 1)

    for y in sorted(set(rows.values())):
        places = sorted((place for place in rows if rows[place] == y), key=middle)
        widths = [1 if isinstance(place, str) else _CROSSING for place in places]
        left = -sum(widths) / 2
        for place, width in zip(places, widths, strict=True):
            x[place], left = left + width / 2, left + width
    return x
