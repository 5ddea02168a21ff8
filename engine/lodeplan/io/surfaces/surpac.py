"""Surpac string files: a title, an axis, and then records of a string's number, y, x and z."""

import re

import numpy as np

from lodeplan.io.archives import Stored
from lodeplan.io.surfaces.drawing import MOST_BYTES, Drawing, Layers
from lodeplan.io.text import Text

_HEAD = 2  # lines


def read_strings(file: Stored, string: str | None, encoding: str | None) -> Drawing:
    """String 0 ends a segment. A closed segment repeats its first point."""
    chunks = Text(file, encoding, MOST_BYTES).chunks()
    lines = (line for chunk in chunks for line in chunk.decode().split("\n")[:-1])
    records = ((at, line) for at, line in enumerate(lines, 1) if at > _HEAD and line.strip(" ,\t"))
    layers, segments, last, line = Layers(string, "string"), list[list[list[float]]](), 0, ""
    for at, line in records:
        try:
            first, y, x, z = line.split(",")[:4]
            number, point = int(first), [float(x), float(y), float(z)]
        except ValueError:
            message = f"A record has a string's number, y, x and z, with commas, and not {line[:60]!r}."
            raise file.error(message, at) from None
        if number and layers.takes(str(number)):
            if number != last:
                segments.append([])
            segments[-1].append(point)
        last = number
    if last or not re.search(r"(?i)\bEND\b", line):
        raise file.error("The file is cut short: a string file's last record is 0, 0, 0, 0, END.")
    return Drawing(lines=[np.array(points) for points in segments], warnings=layers.check(file))
