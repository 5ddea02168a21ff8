"""A definition together with all that its files hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from lodeplan.base.arrays import Floats, Integers
from lodeplan.model.definition.complex import Complex
from lodeplan.model.deposit import Deposit
from lodeplan.model.inputs import InputFile
from lodeplan.model.rules.arcs import Rules


@dataclass(frozen=True, kw_only=True)
class Rock:
    """One mine's blocks in some of its simulations. What is not simulated is a broadcast view."""

    simulations: tuple[int, ...]  # their numbers in the file
    values: Mapping[str, Floats]  # tonnes, grades and sums, as in the file: [block, simulation]
    material: Integers  # [block, simulation]: a position in the mine's `materials`


@dataclass(frozen=True, kw_only=True)
class Scenarios:
    """Equally likely futures, for optimization or for validation."""

    count: int
    rock: Mapping[str, Rock]  # by mine
    # By mine or parameter file, [scenario]: a position in the mine's `simulations`, or a path counted from 0.
    picks: Mapping[str, Integers]
    parameters: Mapping[str, Floats]  # every parameter: [period, scenario]


@dataclass(frozen=True, kw_only=True)
class Case:
    """What `lodeplan.read` gives and `lodeplan.solve` takes."""

    complex: Complex
    deposits: Mapping[str, Deposit]  # by mine
    rules: Rules  # over the blocks of all mines, one mine after another
    optimization: Scenarios
    validation: Scenarios | None = None
    minelib: Literal["upit", "cpit", "pcpsp"] | None = None
    inputs: tuple[InputFile, ...] = ()  # the definition, then the files that it names
    warnings: tuple[str, ...] = ()
