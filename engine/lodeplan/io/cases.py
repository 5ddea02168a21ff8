"""From a definition or a MineLib instance, and the files that it names, to a case."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path

from lodeplan.base.arrays import Floats
from lodeplan.base.errors import Fault, InputError
from lodeplan.io.block_models.read import BlockModel, read_block_model
from lodeplan.io.definitions.read import read_definition
from lodeplan.io.messages import Messages
from lodeplan.io.minelib.instance import KINDS, read_minelib
from lodeplan.io.parameters import read_paths
from lodeplan.io.tables import Hints
from lodeplan.model.case import Case
from lodeplan.model.definition.complex import Complex, ParameterFile
from lodeplan.model.definition.reading import Saved
from lodeplan.model.inputs import InputFile
from lodeplan.model.rules.arcs import join_rules
from lodeplan.model.rules.mine import mine_rules
from lodeplan.model.scenarios import make_scenarios

Locate = Callable[[str], Path]


def read(path: str | PathLike[str], files: Mapping[str, Path] | None = None) -> Case:
    """Raises InputError with the faults of all the files.

    `files` maps each name in the definition to a file, and then no other is opened. Without it, names are
    relative to the definition. MineLib's `kd.cpit` names `kd.prec`.
    """
    top = Path(path)
    inputs = {"": InputFile.at(top.name, top)}  # each is stamped before it is opened

    def locate(name: str) -> Path:
        if files is not None and name not in files:
            raise InputError(Fault(name, "The definition names this file, but it was not given."))
        found = top.parent / name if files is None else Path(files[name])
        inputs.setdefault(name, InputFile.at(name, found))
        return found

    if top.suffix.lower() in KINDS:
        name = top.stem + (".PREC" if top.suffix.isupper() else ".prec")
        case = read_minelib(top, locate(name), name)
    else:
        case = read_case(read_definition(top), top.name, locate)
    return replace(case, inputs=tuple(inputs.values()))


def read_case(complex_: Complex, definition: str, locate: Locate) -> Case:
    """`definition` is what messages call the definition's file."""
    found = Messages()
    paths = _read_parameters(complex_, locate, found)
    models: dict[str, BlockModel] = {}
    mines, deposits, rules = {}, {}, []
    for name, mine in complex_.mines.items():
        with found:
            models[name] = model = read_block_model(locate, mine, complex_.attributes, complex_.periods)
            found.warnings += model.warnings
            deposits[name] = model.deposit
            mines[name] = replace(mine, block_size=model.deposit.grid.size if model.deposit.grid else None)
            rules.append(mine_rules(mine, model.deposit, complex_.periods))
            if (rules[-1].earliest == complex_.periods).all():
                found.warnings.append(
                    f"{mine.block_model}: no block can be mined in periods 1 to {complex_.periods}."
                )
    found.raise_faults()

    rock = {name: model.optimization for name, model in models.items()}
    unseen = {name: model.validation for name, model in models.items() if model.validation}
    return Case(
        complex=replace(complex_, mines=mines),
        deposits=deposits,
        rules=join_rules(rules),
        optimization=make_scenarios(complex_, rock, paths, definition),
        validation=make_scenarios(complex_, rock | unseen, paths, definition) if unseen else None,
        warnings=tuple(dict.fromkeys([*complex_.warnings, *found.warnings])),
    )


def _read_parameters(complex_: Complex, locate: Locate, found: Messages) -> dict[str, Floats]:
    by_file: dict[str, dict[str, Saved]] = {}
    for name, given in complex_.parameters.items():
        if isinstance(given, ParameterFile):
            by_file.setdefault(given.file, {})[name] = given.saved
    paths: dict[str, Floats] = {}
    for file, saved in by_file.items():
        with found:
            if len(ways := set(saved.values()) - {Saved()}) > 1:
                message = "Parameters that share a file need the same `decimal`, `encoding` and `sheet`."
                raise InputError(Fault(file, message))
            hints = Hints(**asdict(next(iter(ways), Saved())))
            own, warnings = read_paths(locate(file), file, list(saved), complex_.periods, hints)
            paths |= own
            found.warnings += warnings
    return paths
