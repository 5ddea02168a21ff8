"""One value of a definition, as written."""

from dataclasses import dataclass, replace
from typing import Any

from lodeplan.io.definitions.faults import Keys
from lodeplan.io.definitions.numbers import to_number


@dataclass(frozen=True)
class Node:
    """A value and its place. Asking for what is not there gives a null, so checks need no guards."""

    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    keys: Keys = ()
    size: int = 1  # characters, with aliases filled in
    height: int = 0

    def __getitem__(self, key: str | int) -> "Node":
        child = Node(None, self.line)
        if isinstance(self.value, dict) and isinstance(key, str):
            child = self.value.get(key, child)
        elif isinstance(self.value, list) and isinstance(key, int):
            child = self.value[key]
        return replace(child, keys=(*self.keys, key))

    def __contains__(self, key: str | int) -> bool:
        if isinstance(self.value, list):
            return isinstance(key, int) and key < len(self.value)
        return isinstance(self.value, dict) and key in self.value

    def __bool__(self) -> bool:
        return self.value is not None

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else ""

    @property
    def number(self) -> float | None:
        try:
            return to_number(self.value)
        except ValueError:
            return None

    def entries(self) -> dict[str, "Node"]:
        return {key: self[key] for key in self.value} if isinstance(self.value, dict) else {}

    def members(self) -> list["Node"]:
        return [self[at] for at in range(len(self.value))] if isinstance(self.value, list) else []

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: child.plain() for key, child in self.value.items()}
        return [child.plain() for child in self.value] if isinstance(self.value, list) else self.value
