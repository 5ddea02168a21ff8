"""What a file of shapes holds, before it is taken as a surface or as a polygon."""

from dataclasses import dataclass, field

import numpy as np

from lodeplan.base.arrays import Floats
from lodeplan.io.archives import Stored

MOST_BYTES = 2 << 30
FARTHEST = 1e9  # of a coordinate


@dataclass
class Drawing:
    faces: Floats = field(default_factory=lambda: np.zeros((0, 3, 3)))  # [triangle, corner, xyz]
    lines: list[Floats] = field(default_factory=list)  # [point, xyz]; a closed one ends where it starts
    warnings: list[str] = field(default_factory=list)


class Layers:
    """Chooses among a file's layers, in any letter case."""

    def __init__(self, wanted: str | None, word: str) -> None:
        self._wanted, self._word = wanted, word
        self._taken: dict[str, bool] = {}

    def takes(self, layer: str) -> bool:
        if layer not in self._taken:
            self._taken[layer] = (self._wanted or layer).strip().casefold() == layer.strip().casefold()
        return self._taken[layer]

    def check(self, file: Stored) -> list[str]:
        """Warnings, once the file is read."""
        names = ", ".join(name.strip()[:40] for name in list(self._taken)[:12])
        names += ", ..." * (len(self._taken) > 12)
        if self._wanted and self._taken and not any(self._taken.values()):
            raise file.error(f"Nothing is drawn in {self._word} {self._wanted}. The file has {names}.")
        if self._wanted or len(self._taken) < 2:
            return []
        return [f"{file.name}: all its {self._word}s are read: {names}. To read only one, give `layer`."]
