"""From a definition or a MineLib instance, and the files that it names, to a case."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from lodeplan.arrays import Floats
from lodeplan.blocks.arcs import Rules, join_rules
from lodeplan.blocks.findings import Findings
from lodeplan.blocks.model import BlockModel, read_block_model
from lodeplan.blocks.patches import patch_cells
from lodeplan.blocks.precedence import read_precedence
from lodeplan.blocks.rules import mine_rules
from lodeplan.definition.model import Complex, Mine, ParameterFile
from lodeplan.definition.read import read_definition
from lodeplan.errors import Fault, InputError
from lodeplan.problem.case import Case, Deposit
from lodeplan.problem.inputs import InputFile
from lodeplan.problem.minelib import KINDS, read_minelib
from lodeplan.problem.parameters import read_paths
from lodeplan.problem.scenarios import make_scenarios

Locate = Callable[[str], Path]


def read(path: str | PathLike[str], files: Mapping[str, Path] | None = None) -> Case:
    """Raises InputError with the faults of all the files.

    `files` maps each name in the definition to a file, and then no other is opened. Without it, names are
    relative to the definition. MineLib's `kd.cpit` names `kd.prec`.
    """
    top = Path(path)

    def locate(name: str) -> Path:
        if files is None:
            return top.parent / name
        if name not in files:
            raise InputError(Fault(name, "The definition names this file, but it was not given."))
        return Path(files[name])

    if top.suffix.lower() in KINDS:
        name = top.stem + (".PREC" if top.suffix.isupper() else ".prec")
        case, names = read_minelib(top, locate(name), name), [name]
    else:
        case = read_case(read_definition(top), top.name, locate)
        names = list(case.complex.files)
    inputs = [InputFile.at(top.name, top), *(InputFile.at(name, locate(name)) for name in names)]
    return replace(case, inputs=tuple(inputs))


def read_case(complex_: Complex, definition: str, locate: Locate) -> Case:
    """`definition` is what messages call the definition's file."""
    found = Findings()
    paths = _read_parameters(complex_, locate, found)
    models: dict[str, BlockModel] = {}
    rules = []
    for name, mine in complex_.mines.items():
        with found:
            models[name] = model = read_block_model(locate(mine.block_model), mine, complex_.attributes)
            found.warnings += model.warnings
            rules.append(_read_rules(mine, model, complex_.periods, locate, found))
    found.raise_faults()

    rock = {name: model.optimization for name, model in models.items()}
    unseen = {name: model.validation for name, model in models.items() if model.validation}
    return Case(
        complex=complex_,
        deposits={name: _deposit(complex_.mines[name], model) for name, model in models.items()},
        rules=join_rules(rules),
        optimization=make_scenarios(complex_, rock, paths, definition),
        validation=make_scenarios(complex_, rock | unseen, paths, definition) if unseen else None,
        warnings=tuple(dict.fromkeys([*complex_.warnings, *found.warnings])),
    )


def _read_parameters(complex_: Complex, locate: Locate, found: Findings) -> dict[str, Floats]:
    by_file: dict[str, list[str]] = {}
    for name, given in complex_.parameters.items():
        if isinstance(given, ParameterFile):
            by_file.setdefault(given.file, []).append(name)
    paths: dict[str, Floats] = {}
    for file, names in by_file.items():
        with found:
            paths |= read_paths(locate(file), file, names, complex_.periods)
    return paths


def _read_rules(mine: Mine, model: BlockModel, periods: int, locate: Locate, found: Findings) -> Rules:
    ground = model.ground
    if mine.precedence and not mine.fixed_period:
        pairs, warnings = read_precedence(
            locate(mine.precedence), mine.precedence, len(ground.centres), periods
        )
        ground = replace(ground, pairs=pairs)
        found.warnings += warnings
    rules = mine_rules(mine, ground, periods)
    if (rules.earliest == periods).all():
        found.warnings.append(f"{mine.block_model}: no block can be mined in periods 1 to {periods}.")
    return rules


def _deposit(mine: Mine, model: BlockModel) -> Deposit:
    ground, patch = model.ground, None
    if mine.mining_width and mine.block_size and not mine.fixed_period:
        patch = patch_cells(mine.mining_width, mine.block_size)
    return Deposit(centres=ground.centres, cells=ground.cells, patch=patch, zone=ground.zone, ground=ground)
