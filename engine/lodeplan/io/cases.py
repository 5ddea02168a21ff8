"""From a definition or a MineLib instance, and the files that it names, to a case."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.block_models.read import BlockModel, BlockModels
from lodeplan.io.definitions.assumptions import assumed_last
from lodeplan.io.definitions.read import read_definition
from lodeplan.io.in_memory import DEFINITION, copy_table, is_table, read_mapping
from lodeplan.io.messages import Messages
from lodeplan.io.minelib.instance import KINDS, read_minelib
from lodeplan.io.operating import behind_pillars, in_operation
from lodeplan.io.parameters import read_paths
from lodeplan.io.tables import Hints
from lodeplan.model.arcs import join_rules
from lodeplan.model.case import Case
from lodeplan.model.complex import Complex, Mine, ParameterFile
from lodeplan.model.definition.reading import Saved
from lodeplan.model.definition.surfaces import Surfaces
from lodeplan.model.deposit import Deposit
from lodeplan.model.inputs import InputFile
from lodeplan.model.limits import mine_rules
from lodeplan.model.pillars import with_pillars
from lodeplan.model.rules.mined import Mined
from lodeplan.model.scenarios import make_scenarios
from lodeplan.model.sense.case import with_doubts

Locate = Callable[[str], Path]


def read(path: str | PathLike[str] | Mapping[str, Any], files: Mapping[str, Any] | None = None) -> Case:
    """`path` is a definition, as a file or as a dict. Raises InputError with the faults of all the files.

    `files` maps each name in the definition to a file or a DataFrame, and then no other is opened. Without
    it, names are relative to the definition. MineLib's `kd.cpit` names `kd.prec`. In a dict, a DataFrame may
    also stand in place of a name, and names are relative to the working folder.
    """
    given, inputs = dict(files or {}), dict[str, InputFile]()  # each is stamped before it is opened

    def locate(name: str) -> Path:
        if files is not None and name not in given:
            raise InputError(Fault(name, "The definition names this file, but it was not given."))
        if name not in inputs:
            inputs[name] = _input(name, given.get(name, folder / name))
        return inputs[name].path

    def of_definition(complex_: Complex, name: str) -> Case:
        case = with_doubts(read_case(complex_, name, locate))
        return replace(case, reread=partial(_read_again, complex_, name, inputs))

    if isinstance(path, Mapping):
        folder = Path()
        complex_, inputs[""], tables = read_mapping(path)
        given |= tables
        case = of_definition(complex_, DEFINITION)
    else:
        top = Path(path)
        folder, inputs[""] = top.parent, InputFile.at(top.name, top)
        if top.suffix.lower() in KINDS:
            name = top.stem + (".PREC" if top.suffix.isupper() else ".prec")
            case = read_minelib(top, locate(name), name)
        else:
            case = of_definition(read_definition(top), top.name)
    unused = [name for name, file in given.items() if is_table(file) and name not in inputs]
    warnings = (f"{name}: this table is not read, as the definition does not use it." for name in unused)
    return replace(
        case, inputs=tuple(inputs.values()), warnings=tuple(assumed_last([*case.warnings, *warnings]))
    )


def _read_again(first: Complex, definition: str, inputs: Mapping[str, InputFile], changed: Complex) -> Case:
    """`first` is the definition as it was read: a case's mines have gained block sizes and rules."""

    def locate(name: str) -> Path:
        if not inputs[name].unchanged:
            raise InputError(Fault(name, "This file has changed since it was read. Read the case again."))
        return inputs[name].path

    mines = {name: replace(mine, assume=changed.mines[name].assume) for name, mine in first.mines.items()}
    return read_case(replace(first, mines=mines, parameters=changed.parameters), definition, locate)


def _input(name: str, file: Any) -> InputFile:
    if is_table(file):
        return copy_table(name, file)
    if not isinstance(file, str | PathLike):
        raise InputError(Fault(name, f"This must be a path or a DataFrame, not a {type(file).__name__}."))
    return InputFile.at(name, Path(file))


def read_case(complex_: Complex, definition: str, locate: Locate) -> Case:
    """`definition` is what messages call the definition's file."""
    found = Messages()
    paths = read_parameters(complex_, locate, found)
    models, mines = _read_mines(complex_, definition, locate, found)
    deposits, rules = {name: model.deposit for name, model in models.items()}, []
    for name, mine in mines.items():
        with found:
            rules.append(mine_rules(mine, deposits[name], complex_.lengths))
            if (rules[-1].earliest == complex_.periods).all():
                found.warnings.append(
                    f"{mine.block_model}: no block can be mined in periods 1 to {complex_.periods}."
                )
    found.raise_faults()

    rock = {name: model.optimization for name, model in models.items()}
    unseen = {name: model.validation for name, model in models.items() if model.validation}
    case = Case(
        complex=replace(complex_, mines=mines),
        deposits=deposits,
        rules=join_rules(rules),
        optimization=make_scenarios(complex_, rock, paths, definition),
        validation=make_scenarios(complex_, rock | unseen, paths, definition) if unseen else None,
        warnings=tuple(dict.fromkeys([*complex_.warnings, *found.warnings])),
    )
    return with_pillars(case, definition)


def _read_mines(
    complex_: Complex, definition: str, locate: Locate, found: Messages
) -> tuple[dict[str, BlockModel], dict[str, Mine]]:
    """Those that have no fault, each with the block size and the rules that its files give."""
    reader, as_read, models, mines = BlockModels(locate, complex_, definition), {}, {}, {}
    for name, mine in complex_.mines.items():
        with found:
            model = as_read[name] = reader.read(name)
            if mine.surfaces != Surfaces():
                model, mine = _with_surfaces(model, complex_, name, definition, locate)
            models[name] = model = in_operation(model, as_read[name], complex_, name, locate)
            found.warnings += model.warnings
            mines[name] = replace(mine, block_size=model.deposit.grid.size if model.deposit.grid else None)
    models = behind_pillars(models, as_read, complex_)
    for name, mine in mines.items():
        if Mined.key in models[name].deposit.columns:
            mines[name] = replace(mine, rules=(*mine.rules, Mined()))
    return models, mines


def read_deposit(complex_: Complex, name: str, definition: str, locate: Locate) -> Deposit:
    """One mine's blocks within its surfaces, whether or not they are `mined`."""
    model = BlockModels(locate, complex_, definition).read(name)
    return _with_surfaces(model, complex_, name, definition, locate)[0].deposit


def _with_surfaces(
    model: BlockModel, complex_: Complex, name: str, definition: str, locate: Locate
) -> tuple[BlockModel, Mine]:
    from lodeplan.io.surfaces.mine import read_shapes, with_surfaces  # most mines need none of its libraries

    mine = complex_.mines[name]
    shapes = read_shapes(mine, model.deposit, locate, model.warnings)
    model, rules = with_surfaces(model, complex_, name, shapes, definition)
    return model, replace(mine, rules=(*mine.rules, *rules))


def read_parameters(complex_: Complex, locate: Locate, found: Messages) -> dict[str, Floats]:
    """[period, path] for each parameter that has a file."""
    by_file: dict[str, dict[str, Saved]] = {}
    columns: dict[str, str] = {}
    for name, given in complex_.parameters.items():
        if isinstance(given, ParameterFile):
            by_file.setdefault(given.file, {})[name] = given.saved
            columns[name] = given.column or name
    paths: dict[str, Floats] = {}
    for file, saved in by_file.items():
        with found:
            if len(ways := set(saved.values()) - {Saved()}) > 1:
                message = "Parameters that share a file need the same `decimal`, `encoding` and `sheet`."
                raise InputError(Fault(file, message))
            hints = Hints(**asdict(next(iter(ways), Saved())))
            wanted = list(dict.fromkeys(columns[name] for name in saved))
            own, warnings = read_paths(locate(file), file, wanted, complex_.periods, hints)
            paths |= {name: own[columns[name]] for name in saved}
            found.warnings += warnings
    return paths
