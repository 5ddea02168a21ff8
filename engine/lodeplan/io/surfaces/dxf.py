"""The faces, lines and points of a DXF drawing.

It is read as a stream of tags, since a whole ezdxf document of a large surface takes minutes and gigabytes.
Only meshes and what may be curved become ezdxf's entities.
"""

import struct
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from ezdxf import path as paths
from ezdxf.entities import factory
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader, tag_compiler
from ezdxf.lldxf.types import DXFTag
from ezdxf.math.triangulation import mapbox_earcut_3d
from ezdxf.render.mesh import MeshBuilder

from lodeplan.io.archives import Stored
from lodeplan.io.surfaces.drawing import MOST_BYTES, Drawing, Layers
from lodeplan.io.text import Text

BINARY = b"AutoCAD Binary DXF"
_CURVES = ("LWPOLYLINE", "POLYLINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE")
_KINDS = ("3DFACE", "MESH", "POINT", "LINE", *_CURVES)
_LAYER, _PAPER_SPACE, _FLAGS = 8, 67, 70  # group codes
_CLOSED, _SPLINE_FIT, _3D, _POLYGON_MESH, _POLYFACE = 1, 4, 8, 16, 64  # a polyline's flags
_SAG = 1e-4  # between a curve and its chords, as a share of the curve's extent

Tags = list[Any]  # of one entity: each a group code and a value
Point = tuple[float, float, float]


def read_dxf(file: Stored, layer: str | None, encoding: str | None) -> Drawing:
    reader, layers, unread = _Reader(), Layers(layer, "layer"), Counter[str]()
    entities, kind, number = _entities(file, encoding), "", 0
    try:
        for number, tags in enumerate(entities, 1):  # noqa: B007 (the error below names it)
            fields = dict(tags)
            kind, name = fields[0].strip(), fields.get(_LAYER, "0")
            vertices = _vertices(entities) if kind == "POLYLINE" else iter(())
            if kind not in _KINDS:
                unread[kind[:30]] += (layer or name).strip().casefold() == name.strip().casefold()
            elif not int(fields.get(_PAPER_SPACE, 0)) and layers.takes(name):
                reader.add(kind, tags, fields, vertices)
            for _ in vertices:
                pass
    except (DXFError, ArithmeticError, LookupError, TypeError, ValueError, struct.error) as error:
        where = f" at or after entity {number:,}, a {kind[:30]}" * bool(number)
        why = f"group code {error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        raise file.error(f"The drawing is damaged{where}: {' '.join(why.split()).rstrip('.')}.") from None
    warnings = layers.check(file)
    if counts := ", ".join(f"{count:,} {kind}" for kind, count in (+unread).most_common(8)):
        advice = " Explode the blocks that it inserts." * bool(unread["INSERT"])
        warnings.append(f"{file.name}: these entities are not read: {counts}.{advice}")
    return Drawing(np.array(reader.faces).reshape(-1, 3, 3), reader.lines, warnings)


def _entities(file: Stored, encoding: str | None) -> Iterator[Tags]:
    if file.start().startswith(BINARY):
        tags = binary_tags_loader(b"".join(file.chunks(MOST_BYTES)))
    else:
        chunks = Text(file, encoding, MOST_BYTES).chunks()
        lines = (line + "\n" for chunk in chunks for line in chunk.decode().split("\n")[:-1])
        stream: Any = SimpleNamespace(readline=partial(next, lines, ""))
        tags = ascii_tags_loader(stream)
    entity: Tags = []
    inside = False
    for tag in tags:
        if tag.code:
            entity.append(tag)
            continue
        if inside:
            yield entity
        elif len(entity) > 1:
            inside = [str(each.value).strip() for each in entity[:2]] == ["SECTION", "ENTITIES"]
        if inside and tag.value.strip() == "ENDSEC":
            return
        entity = [tag]
    raise file.error("The drawing is cut short, or has no section of entities.")


def _vertices(entities: Iterator[Tags]) -> Iterator[Tags]:
    """Those that follow a POLYLINE."""
    for tags in entities:
        if (kind := tags[0].value.strip()) == "SEQEND":
            return
        if kind != "VERTEX":
            break
        yield tags
    raise ValueError("it has no SEQEND")


class _Reader:
    def __init__(self) -> None:
        self.faces = array("d")
        self.lines: list[Any] = []

    def add(self, kind: str, tags: Tags, fields: dict[int, Any], vertices: Iterable[Tags]) -> None:
        flags = int(fields.get(_FLAGS, 0)) if kind == "POLYLINE" else 0
        if kind == "3DFACE":
            self._face([_point(fields, corner) for corner in range(4 if 13 in fields else 3)])
        elif kind in ("POINT", "LINE"):
            self._line([_point(fields, end) for end in range(2 if kind == "LINE" else 1)])
        elif flags & _POLYFACE:
            self._polyface(map(dict, vertices))
        elif flags & _3D and not flags & _SPLINE_FIT:
            points = [_point(dict(vertex)) for vertex in vertices]
            self._line(points + points[: flags & _CLOSED])
        else:
            entity = _entity(tags)
            for vertex in vertices:
                entity.link_entity(_entity(vertex))
            if kind == "MESH" or flags & _POLYGON_MESH:
                self._mesh(entity)
            else:
                self._curve(entity)

    def _face(self, corners: Sequence[Point]) -> None:
        if len(corners := list(dict.fromkeys(corners))) == 3:
            self.faces.extend((*corners[0], *corners[1], *corners[2]))
        elif len(corners) > 3:
            for triangle in _fan(corners) or mapbox_earcut_3d(corners):
                self.faces.extend([value for corner in triangle for value in corner])

    def _line(self, points: Sequence[Any]) -> None:
        if points:
            self.lines.append(np.array(points, float))

    def _polyface(self, vertices: Iterable[dict[int, Any]]) -> None:
        """A record is a point, or a face that numbers its corners from 1. A minus sign hides an edge."""
        points, faces = [], []
        for fields in vertices:
            if int(fields.get(_FLAGS, 0)) & _POLYFACE:
                points.append(_point(fields))
            else:
                faces.append([abs(int(fields.get(code, 0))) for code in range(71, 75)])
        for face in faces:
            self._face([points[number - 1] for number in face if number])

    def _mesh(self, entity: Any) -> None:
        mesh = (MeshBuilder.from_mesh if entity.dxftype() == "MESH" else MeshBuilder.from_polyface)(entity)
        for face in mesh.faces:
            self._face([mesh.vertices[corner].xyz for corner in face])

    def _curve(self, entity: Any) -> None:
        path = paths.make_path(entity, segments=16)
        if extent := len(path) and float(np.ptp([each.xyz for each in path.control_vertices()], 0).max()):
            points = [each.xyz for each in path.flattening(_SAG * extent)]
            self._line([*points[:-1], points[0]] if path.is_closed else points)


def _fan(corners: Sequence[Point]) -> list[tuple[Point, Point, Point]]:
    """Triangles from the first corner, or none if they would reach outside the face."""
    fan = [(corners[0], b, c) for b, c in pairwise(corners[1:])]
    turns = {(b[0] - a[0]) * (c[1] - a[1]) >= (b[1] - a[1]) * (c[0] - a[0]) for a, b, c in fan}
    return fan if len(turns) == 1 else []


def _point(fields: dict[int, Any], number: int = 0) -> Point:
    return float(fields[10 + number]), float(fields[20 + number]), float(fields.get(30 + number, 0))


def _entity(tags: Tags) -> Any:
    # The compiler looks past a point for its z, and would drop the last one if nothing followed.
    *compiled, _ = tag_compiler(iter([*tags, DXFTag(0, "EOF")]))
    return factory.load(ExtendedTags(compiled))
