"""The sizes of sub-blocks that have no columns of sizes: from spans, children's numbers or centres."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product

import numpy as np

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.io.block_models.rows import Rows
from lodeplan.io.messages import Messages
from lodeplan.model.definition.reading import Size
from lodeplan.model.grid import Grid, as_size, by, turned

NEED_SIZES = "Sub-blocks need columns of sizes, as with `columns: {dx: ..., dy: ..., dz: ...}`."
_SAME = 0.03  # closer centres are one, rounded in two ways
_MOST_TRIES, _MOST_LINES, _SAMPLE = 64, 20_000, 4000
_MOST_PARTS = 16  # of a parent, along one axis


def parents_of_spans(
    tables: Sequence[Rows], cells: list[Integers], grid: Grid, against: Integers, messages: Messages
) -> tuple[list[Integers], Grid]:
    """Indices and spans count the cells of `grid`, and a parent is as long as the longest span."""
    spans = [rows.spans for rows in tables if rows.spans is not None]
    longest, columns = spans[0].max(axis=0), tables[0].layout.spans or tables[0].layout.sizes
    if len(spans) < len(tables):
        raise tables[0].layout.table.error("The files of one model need the same columns of spans.")
    for rows, own, span in zip(tables, cells, spans, strict=True):
        table, names = rows.layout.table, rows.layout.spans or rows.layout.sizes
        message = f"cells take this sub-block across the edge of a parent of {by(longest)} cells."
        table.refuse(own % longest + span > longest, names, message, span)
        rows.sizes = span * grid.size
    parent = Grid(
        as_size(grid.world(against * (longest - 1) / 2)), as_size(longest * grid.size), grid.azimuth
    )
    messages.warn(
        tables[0].layout.table,
        f"each sub-block's span is taken from {', '.join(dict.fromkeys(columns))}, in cells of "
        f"{by(grid.size)}, so the parents are {by(parent.size)}.",
    )
    return [own // longest.astype(np.int64) for own in cells], parent


def size_children(rows: Rows, cells: Integers, size: Size, messages: Messages) -> None:
    """Rows share their parent's indices, and are numbered within it. Only their volumes matter."""
    table, column, child = rows.layout.table, rows.layout.child, rows.child
    assert child is not None
    table.whole_numbers(child, column, least=0, empty=False)
    keys = cells if rows.realization is None else np.column_stack([cells, rows.realization])
    parent = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    siblings = np.bincount(parent)[parent]
    if siblings.max() == 1:
        return
    # An octree numbers level by level: 0 is the parent, 1 to 8 its children, 9 to 72 theirs.
    share = 8.0 ** -np.floor(np.log2(7 * np.minimum(child, 1e15) + 1) / 3 + 1e-12)
    count, whole = siblings.max(), np.unique(child[siblings == 1])
    is_even = np.isin(siblings, (1, count)).all() and np.ptp(child[siblings > 1]) + 1 == count
    if is_even and child[siblings > 1].min() <= 1 and whole.tolist() in ([], [0], [1]):
        share = 1 / siblings
        if count != 8:
            messages.warn(table, f"column {column} is taken to number {count} equal parts of a parent.")
    filled = np.bincount(parent, share)
    if filled.max() > 1.001 or not np.isclose(filled[parent[siblings > 1]], 1).any():
        message = f"These numbers show neither an octree nor equal parts of each parent. {NEED_SIZES}"
        raise table.error(message, column=column)
    rows.sizes = np.cbrt(share)[:, None] * size
    messages.notes.append(f"Column {column} numbers the sub-blocks of each parent.")
    if partial := np.count_nonzero(filled < 0.999):
        messages.warn(table, f"by column {column}, sub-blocks fill only a part of {partial:,} parents.")


def sizes_from_centres(
    points: Floats, azimuths: Iterable[float], size: Size | None, least_full: float
) -> Floats | None:
    """[row, xyz], if some rows are whole parents and the others are halves, thirds and so on of theirs.

    At least the share `least_full` of the parents that are split must be full. The others may reach into air.
    """
    for azimuth in azimuths:
        local = turned(points - points[0], -azimuth)
        lines = np.column_stack([_numbered(along) for along in local.T])
        counts = lines.max(axis=0) + 1
        if counts.max() > _MOST_LINES:
            continue
        _, first, row = np.unique(np.ravel_multi_index(tuple(lines.T), counts), True, True)
        local, lines = local[first], lines[first]  # simulations may repeat the rows
        middle = local[np.argsort(np.abs(local - np.median(local, axis=0)).max(axis=1))[:_SAMPLE]]
        options = [list(_parents_along(local, lines, axis, size and size[axis])) for axis in range(3)]
        best, most = None, 0.0
        for option in islice(product(*options), _MOST_TRIES):
            steps, faces = np.array(option).T
            if len(middle) < len(local) and not _may_fit((middle - faces) / steps, steps, least_full):
                continue
            parts, filled, is_split = _parts_of_parents((local - faces) / steps, steps)
            # Thirds may pass for whole blocks, and whole blocks for thirds, but the true ones hold most rock.
            whole = np.count_nonzero(~is_split) * steps.prod()
            if is_split.any() and _are_full(filled[is_split], least_full) and whole > most:
                best, most = steps / parts, whole
        if best is not None:
            return np.asarray(best[row])
    return None


def _may_fit(places: Floats, steps: Floats, least_full: float) -> bool:
    """A quick look at a box of rows, less the parents that its sides cut."""
    cells = np.floor(places)
    inner = ((cells > cells.min(axis=0)) & (cells < cells.max(axis=0)) | (np.ptp(cells, axis=0) < 2)).all(
        axis=1
    )
    if not inner.any():
        return False
    _, filled, is_split = _parts_of_parents(places[inner], steps)
    return not is_split.any() or _are_full(filled[is_split], least_full**2)


def _are_full(filled: Floats, least_full: float) -> bool:
    return bool(filled.max() < 1.001 and np.mean(filled > 0.999) >= least_full)


def _parts_of_parents(places: Floats, steps: Floats) -> tuple[Integers, Floats, Flags]:
    """How many of its like fit in each row's parent [row, xyz], and which parents are full or split."""
    cells, within = np.divmod(places, 1)
    parent = np.unique(cells @ [1, 2**17, 2**34], return_inverse=True)[1]
    parts = np.column_stack([_parts(within[:, axis], steps[axis]) for axis in range(3)]).clip(1)
    # The middle third lies where a whole parent would, so its siblings tell. Halves may be halved again.
    most = np.zeros((parent.max() + 1, 3), np.int64)
    np.maximum.at(most, parent, parts)
    parts = np.where(most[parent] & (most[parent] - 1), most[parent], parts)
    filled = np.asarray(np.bincount(parent, 1 / parts.prod(axis=1)), float)
    return parts, filled, most.max(axis=1) > 1


def _numbered(along: Floats) -> Integers:
    levels = np.unique(along)
    return np.asarray(np.cumsum(np.diff(levels, prepend=levels[0]) > _SAME)[np.searchsorted(levels, along)])


def _parents_along(
    local: Floats, lines: Integers, axis: int, size: float | None
) -> Iterator[tuple[float, float]]:
    """A parent's length and the place of one face, in each way that every centre allows."""
    others = np.delete(lines, axis, axis=1)
    order = np.lexsort((lines[:, axis], *others.T))
    in_line = ~np.diff(others[order], axis=0).any(axis=1)
    starts, gaps = local[order[:-1], axis][in_line], np.diff(local[order, axis])[in_line]
    levels = local[np.unique(lines[:, axis], return_index=True)[1], axis]
    steps = [size] if size else [round(float(gaps[each].mean()), 2) for each in _commonest(gaps, 8)]
    for step in (step for step in steps if step > 2 * _SAME):
        # Two whole parents in a row show where the centres of parents lie.
        centres = starts[np.abs(gaps - step) < _SAME]
        centres = centres if centres.size else levels
        for alike in _commonest((centres + _SAME / 3) % step, 3):
            face = float(centres[alike][0]) - step / 2
            if _parts((levels - face) / step % 1, step).all():
                yield step, face


def _commonest(values: Floats, count: int) -> list[Integers]:
    """The positions of each of the commonest values."""
    if not values.size:
        return []
    kind = _numbered(values)
    return [np.flatnonzero(kind == each) for each in np.argsort(-np.bincount(kind), kind="stable")[:count]]


def _parts(within: Floats, step: float) -> Integers:
    """The fewest equal parts of a parent of which one has its centre there, or 0."""
    parts = np.zeros(len(within), np.int64)
    for count in range(_MOST_PARTS, 0, -1):
        parts[np.abs(within * count % 1 - 0.5) / count < max(0.002, 0.011 / step)] = count
    return parts
