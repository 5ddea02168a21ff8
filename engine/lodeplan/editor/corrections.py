"""From the corrections of a stored block model to the keys of a mine that reads it.

Corrections go by the file's columns and are in its units. A mine's keys go by the definition's attributes,
and its defaults are in their units.
"""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

from pydantic import TypeAdapter, ValidationError

from lodeplan.editor.splice import Change
from lodeplan.editor.writing import Keys, Tree, inline, mapping_at, rounded
from lodeplan.io.block_models.names import split_suffix, split_unit
from lodeplan.io.definitions.schema import Reading
from lodeplan.io.definitions.values import Label
from lodeplan.io.tables import column_key
from lodeplan.model.definition.reading import OR_NONE, ROLES
from lodeplan.model.definition.units import CHOICES, GRADE

Model = Mapping[str, Any]  # what `inspect` gives, and the `corrections` that it was given
Models = Mapping[str, Model]  # by the file's name in the definition
BY_NAME = ("columns", "units", "defaults")
NOT_ATTRIBUTES = (*ROLES, "length")  # the other names that those keys take
_MOST_MATERIALS = 20
_LABELS = TypeAdapter(list[Label])


def reading_of(model: Model, attributes: Mapping[str, tuple[str, str]]) -> Tree:
    """A mine's keys. `attributes` gives each one's column and unit."""
    given = mapping_at(model, "corrections")
    reading = {key: value for key, value in given.items() if key in Reading.model_fields}
    for key in BY_NAME:
        reading[key] = {n: value for n, value in mapping_at(given, key).items() if n in NOT_ATTRIBUTES}
    for name, (column, unit) in attributes.items():
        for key, value in _of_column(model, column, unit).items():
            reading[key][name] = value
    return {key: value for key, value in reading.items() if value not in (None, {})}


def material_codes(model: Model) -> list[str]:
    try:
        codes = _LABELS.validate_python([material["code"] for material in model.get("materials", [])])
    except ValidationError:
        codes = []
    return codes if 0 < len(codes) <= _MOST_MATERIALS else ["all_rock"]


def consequences(tree: Tree, edit: Change, models: Models) -> tuple[list[Change], list[str]]:
    """What must follow an edit of `tree` so that the files are read as before, or as corrected; and notes."""
    steps: Iterator[Change | str] = iter(())
    match edit.keys:
        case ("mines", mine, "block_model") if model := models.get(str(edit.value)):
            steps = _on_choosing_model(tree, mine, str(edit.value), model)
        case ("mines", mine, "columns", name) if name in mapping_at(tree, "attributes"):
            steps = _on_choosing_column(tree, mine, name, edit.value or name, models)
        case ("attributes", name) if isinstance(edit.value, str):
            is_new = name not in mapping_at(tree, "attributes")
            steps = (_on_adding_attribute if is_new else _on_changing_unit)(tree, name, edit.value, models)
    found = list(steps)
    return [step for step in found if isinstance(step, Change)], [s for s in found if isinstance(s, str)]


def ignored_corrections(tree: Tree, models: Models) -> Iterator[str]:
    """A warning for each unit that a model was imported with, and that its mine does not have."""
    attributes = mapping_at(tree, "attributes")
    for mine in mapping_at(tree, "mines"):
        keys = mapping_at(tree, "mines", mine)
        for name, unit in mapping_at(reading_of(_model(keys, models), _read(tree, mine)), "units").items():
            own = mapping_at(keys, "units").get(name) or attributes.get(name) or CHOICES[name][0]
            if GRADE.get(own, own) != GRADE.get(unit, unit):
                yield (
                    f"mines.{mine}: {keys['block_model']} was imported with {name} in {unit}, and this "
                    f"mine does not say so. Give `units: {{{name}: {inline(unit)}}}`."
                )


def _on_choosing_model(tree: Tree, mine: str, file: str, model: Model) -> Iterator[Change | str]:
    """An updated file is seldom corrected again, so the mine's keys stay unless the model has its own."""
    at, keys, attributes = ("mines", mine), mapping_at(tree, "mines", mine), _read(tree, mine)
    borrowed = dict(_borrowed_columns(tree, mine, model))
    attributes |= {name: (column, attributes[name][1]) for name, column in borrowed.items()}
    old = _flat(keys)
    new = _flat({"columns": borrowed}) | _flat(reading_of(model, attributes))
    for name, (column, _) in attributes.items():
        if (stated := _stated_unit(model, column)) and ("units", name) in old:
            new.setdefault(("units", name), stated)
    yield from (Change((*at, *way), value) for way, value in new.items())
    if taken := {way: value for way, value in new.items() if inline(old.get(way)) != inline(value)}:
        yield f"{mine} takes these from {file}: {_listed(taken)}."
    if kept := {way: value for way, value in old.items() if way not in new}:
        yield f"{mine} reads {file} as it did its earlier file. Check these: {_listed(kept)}."
    if not mapping_at(keys, "materials"):
        yield Change((*at, "materials"), {code: {"groups": "16"} for code in material_codes(model)})


def _borrowed_columns(tree: Tree, mine: str, model: Model) -> Iterator[tuple[str, str]]:
    """For a renamed attribute, an added mine needs the column that the other mines read."""
    for name, (own, _) in _read(tree, mine).items():
        if own == name and not _inspected_name(model, name):
            others = (_read(tree, other)[name][0] for other in mapping_at(tree, "mines"))
            if column := next((each for each in others if _inspected_name(model, each)), None):
                yield name, column


def _on_choosing_column(
    tree: Tree, mine: str, name: str, column: Any, models: Models
) -> Iterator[Change | str]:
    keys = mapping_at(tree, "mines", mine)
    earlier, unit = _read(tree, mine)[name]
    old, new = (_of_column(_model(keys, models), str(each), unit) for each in (earlier, column))
    stated = _stated_unit(_model(keys, models), str(column))
    for key in ("units", "defaults"):
        way, own = (key, name), mapping_at(keys, key).get(name)
        if key == "units" and key not in new and own and stated not in (None, own):
            yield Change(("mines", mine, *way))
            yield f"{mine} drops its unit of {name}, {own}, as column {column} is in {stated}."
        elif old.get(key) == new.get(key) or own == new.get(key):
            continue
        elif key in new:
            yield Change(("mines", mine, *way), new[key])
            yield f"{mine} takes this from the corrections of column {column}: {_listed({way: new[key]})}."
        elif own == old[key]:
            yield Change(("mines", mine, *way))
            yield f"{mine} drops what was corrected of column {earlier}: {_listed({way: own})}."


def _on_adding_attribute(tree: Tree, name: str, unit: str, models: Models) -> Iterator[Change | str]:
    for mine, keys in mapping_at(tree, "mines").items():
        if found := _flat(
            {key: {name: v} for key, v in _of_column(_model(keys, models), name, unit).items()}
        ):
            yield from (Change(("mines", mine, *way), value) for way, value in found.items())
            yield f"{mine} takes these from {keys['block_model']}: {_listed(found)}."


def _on_changing_unit(tree: Tree, name: str, unit: str, models: Models) -> Iterator[Change | str]:
    if (old := str(tree["attributes"][name])) == unit:
        return
    for mine, keys in mapping_at(tree, "mines").items():
        stated = _stated_unit(_model(keys, models), _read(tree, mine)[name][0])
        if not (stated or name in mapping_at(keys, "units")):
            yield f"Unless its file gives a unit, the numbers that {mine} has for {name} now mean {unit}."
            continue
        if split_suffix(name)[1] and name not in mapping_at(keys, "units"):
            yield Change(("mines", mine, "units", name), stated)
        if (default := mapping_at(keys, "defaults").get(name)) is not None:
            yield Change(("mines", mine, "defaults", name), _converted(default, old, unit))
    yield f"Prices, curves, targets and opening stock keep their numbers. Check them for {name} in {unit}."


def _model(mine: Any, models: Models) -> Model:
    """Empty unless the mine reads a stored one."""
    return models.get(str(mapping_at(mine).get("block_model")), {})


def _read(tree: Tree, mine: str) -> dict[str, tuple[str, str]]:
    """Each attribute's column at this mine, and its unit."""
    columns = mapping_at(tree, "mines", mine, "columns")
    return {n: (str(columns.get(n) or n), str(unit)) for n, unit in mapping_at(tree, "attributes").items()}


def _of_column(model: Model, column: str, unit: str) -> Tree:
    """Its entries in `columns`, `units` and `defaults`, for an attribute in `unit`."""
    name, given = _inspected_name(model, column), mapping_at(model, "corrections")
    found = {key: mapping_at(given, key).get(name) for key in BY_NAME}
    inspected_in = mapping_at(model, "units").get(name)
    # A run converts by a unit in the header, but not by one that ends the attribute's own name.
    is_unsaid = split_suffix(name)[1] or (
        name in mapping_at(given, "attributes") and not _has_unit(model, name)
    )
    if is_unsaid and inspected_in != unit:
        found["units"] = found["units"] or inspected_in
    if found["defaults"] is not None:
        found["defaults"] = _converted(found["defaults"], inspected_in, unit)
    return {key: value for key, value in found.items() if value is not None}


def _stated_unit(model: Model, column: str) -> str | None:
    """By the file's header or by its corrections."""
    return mapping_at(model, "units").get(_inspected_name(model, column))


def _inspected_name(model: Model, column: str) -> str:
    """What `inspect` calls the attribute that a mine would find by this name."""
    key = column_key(column.removesuffix(OR_NONE))
    names = [*mapping_at(model, "attributes"), *mapping_at(model, "corrections", "columns")]
    spellings = [(name, name) for name in names]
    spellings += [(str(own), name) for name, own in mapping_at(model, "corrections", "columns").items()]
    for label, name in _labels(model):
        spellings += [(label, name), (split_unit(label)[0], name)]
    spellings += [(split_suffix(name)[0], name) for name in names]
    pattern = key.replace("[", "[[]").replace("*", "[0-9]*", 1) if key.count("*") == 1 else ""
    fitting = (name for own, name in spellings if column_key(own) == key or fnmatchcase(own, pattern))
    return next((name for name in fitting if name not in NOT_ATTRIBUTES), "")


def _labels(model: Model) -> list[tuple[str, str]]:
    """Each column of an attribute, and that attribute."""
    return [(column_key(c["name"]), c["attribute"]) for c in model.get("columns", []) if "attribute" in c]


def _has_unit(model: Model, name: str) -> bool:
    return any(split_unit(label)[1] or split_suffix(label)[1] for label, own in _labels(model) if own == name)


def _converted(value: Any, old: str | None, new: str) -> str:
    try:
        return rounded(float(value) * GRADE[old or new] / GRADE[new], 12)
    except (KeyError, TypeError, ValueError):  # it is no grade, or is not typed in full
        return str(value)


def _flat(keys: Tree) -> dict[Keys, Any]:
    """The reading keys among these, with a way to each entry of those that are mappings."""
    nested = (*BY_NAME, "grid")
    flat: dict[Keys, Any] = {(key,): keys[key] for key in Reading.model_fields if key in keys.keys() - nested}
    return flat | {(key, name): value for key in nested for name, value in mapping_at(keys, key).items()}


def _listed(values: Mapping[Keys, Any]) -> str:
    nouns = {"columns": "column of", "units": "unit of", "defaults": "default of"}
    return "; ".join(
        f"{' '.join([nouns.get(key, key.replace('_', ' ')), *name])}: "
        + (value if isinstance(value, str) else inline(value))
        for (key, *name), value in values.items()
    )
