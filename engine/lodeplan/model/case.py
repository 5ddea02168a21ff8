"""A definition together with all that its files hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from lodeplan.base.arrays import Flags, Floats, Integers
from lodeplan.model.definition.complex import Complex
from lodeplan.model.grid import Grid
from lodeplan.model.inputs import InputFile
from lodeplan.model.rules.arcs import Rules
from lodeplan.model.rules.mine import Ground

if TYPE_CHECKING:
    from lodeplan.io.block_models.source import Source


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
class Deposit:
    """What is the same in all of a mine's simulations."""

    centres: Floats  # [block, xyz]
    cells: Integers | None = None  # [block, xyz], from 0; None without a grid
    grid: Grid | None = None
    length_unit: str = "m"
    patch: tuple[int, int] | None = None  # the mining width in cells along x and y, if it applies
    zone: Integers | None = None  # [block]: 0 for the slope's `angle`, then its `zones` in order
    allowed: Flags | None = None  # [block, position in the one material's `to`]; only MineLib forbids any
    ground: Ground | None = None  # its own rules, before they are tightened; None for MineLib
    sources: tuple["Source", ...] = ()
    # The plain columns that stand beside simulated ones: [block]
    estimate: Mapping[str, Floats] = field(default_factory=dict)
    estimated_material: Integers | None = None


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
