"""A mine's surfaces and polygons, read and applied to its block model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lodeplan.base.arrays import Flags, Integers
from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted
from lodeplan.io.block_models.read import BlockModel
from lodeplan.io.messages import Messages
from lodeplan.io.surfaces.placed import PlacedPolygon, PlacedSurface
from lodeplan.io.surfaces.read import read_polygon, read_surface
from lodeplan.io.surfaces.topography import check_topography, cut
from lodeplan.io.surfaces.waste_fill import filled
from lodeplan.model.complex import Complex, Mine
from lodeplan.model.definition.surfaces import ShapeFile
from lodeplan.model.deposit import Deposit
from lodeplan.model.rules.rule import NEVER, Rule
from lodeplan.model.rules.surfaces import Force, Restrict

_ROUNDING = 1e-6  # a centre this near a surface is neither above nor below it


@dataclass(frozen=True)
class Shapes:
    """All of one mine's, each read once."""

    surfaces: dict[ShapeFile, PlacedSurface]
    polygons: dict[ShapeFile, PlacedPolygon]


def read_shapes(mine: Mine, deposit: Deposit, locate: Callable[[str], Path], warnings: list[str]) -> Shapes:
    """Raises InputError with the faults of them all."""
    keys, shapes, found = mine.surfaces, Shapes({}, {}), Messages()
    surfaces = [keys.topography, *(each.shape for each in keys.restrict if not each.is_polygon)]
    for shape in dict.fromkeys(filter(None, [*surfaces, *(each.shape for each in keys.force)])):
        with found:
            surface = read_surface(locate(shape.file), shape, warnings)
            shapes.surfaces[shape] = PlacedSurface(shape, surface, deposit.z_is_depth)
    for shape in dict.fromkeys(each.shape for each in keys.restrict if each.is_polygon):
        with found:
            shapes.polygons[shape] = PlacedPolygon(shape, read_polygon(locate(shape.file), shape, warnings))
    found.raise_faults()
    return shapes


def with_surfaces(
    model: BlockModel, complex: Complex, name: str, shapes: Shapes, definition: str
) -> tuple[BlockModel, tuple[Rule, ...]]:
    """The blocks that are planned, and the rules that join the mine's. `definition` is for messages."""
    mine, warnings = complex.mines[name], list(model.warnings)
    keys = mine.surfaces
    if mine.fixed_period:
        idle = {"restrict": keys.restrict, "force": keys.force, "waste_fill": keys.fill}
        reason = "has no effect on a schedule that 'fixed_period' gives"
        warnings += (f"{definition}, mines.{name}.{key}: {reason}" for key in idle if idle[key])
        keys = replace(keys, restrict=(), force=(), fill=None)

    ground = shapes.surfaces[keys.topography] if keys.topography else None
    if ground:
        check_topography(model, ground, bool(keys.fill), warnings)
    if keys.fill:
        try:
            model = filled(model, complex, name, ground, warnings)
        except ValueError as error:
            raise InputError(Fault(definition, str(error), place=f"mines.{name}.waste_fill")) from None
    if ground:
        model = cut(model, ground, complex.attributes)

    deposit, rules, columns = model.deposit, list[Rule](), dict(model.deposit.columns)
    if keys.restrict:
        rules.append(restrict := Restrict(keys.restrict))
        tightness = [each.until or NEVER for each in keys.restrict]
        columns[Restrict.key] = _tightest(list(_restricted(restrict, deposit, shapes, warnings)), tightness)
    if keys.force:
        rules.append(Force(keys.force))
        above = [_side(shapes.surfaces[each.shape], "above", deposit, warnings) for each in keys.force]
        columns[Force.key] = _tightest(above, [-each.by for each in keys.force])
        warnings += (
            f"{each.shape}: there is no period {each.by}, so `force` takes period {complex.periods}."
            for each in keys.force
            if each.by > complex.periods
        )
    return replace(model, deposit=replace(deposit, columns=columns), warnings=warnings), tuple(rules)


def _tightest(held: Sequence[Flags], tightness: Sequence[int]) -> Integers:
    """[block]: the tightest of the entries that hold it, or -1."""
    entry = np.full(len(held[0]), -1, np.int32)
    for at in np.argsort(tightness, kind="stable"):
        entry[held[at]] = at
    return entry


def _restricted(rule: Restrict, deposit: Deposit, shapes: Shapes, warnings: list[str]) -> Iterator[Flags]:
    for entry in rule.entries:
        if entry.is_polygon:
            polygon = shapes.polygons[entry.shape]
            held = polygon.holds(deposit.centres) != entry.outside
            warnings += _of_none_or_all(polygon, entry.side, held, deposit)
            yield held
        else:
            yield _side(shapes.surfaces[entry.shape], entry.side, deposit, warnings)


def _side(surface: PlacedSurface, side: str, deposit: Deposit, warnings: list[str]) -> Flags:
    """The blocks whose centres lie above it, or below."""
    rise = deposit.centres[:, 2] - surface.heights(deposit.centres)
    held = (rise if side == "above" else -rise) > _ROUNDING
    warnings += _of_none_or_all(surface, side, held, deposit)
    return held


def _of_none_or_all(
    shape: PlacedSurface | PlacedPolygon, side: str, held: Flags, deposit: Deposit
) -> list[str]:
    if held.any() and not held.all():
        return []
    key = Force.key if side == "above" else Restrict.key
    outcome = f"holds for the whole mine, of {counted(len(held), 'block')}" if held.any() else "has no effect"
    found = f"{'every' if held.any() else 'no'} block lies {side} it, so `{key}` {outcome}"
    return [f"{shape.shape}: {found}. {shape.beside(deposit.centres)}"]
