"""One of the runs that are compared."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

from lodeplan.io.definitions.document import Node, read_document
from lodeplan.io.definitions.faults import Faults
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.complex import Complex
from lodeplan.model.scenarios import leader_of
from lodeplan.studies.run import FinishedRun

# All that is read of a result. An early one has no values.csv.
RESULT_FILES = (
    *("summary.json", "forecast.csv"),
    *(f"{folder}{name}.csv" for folder in ("", "validation/") for name in ("values", "scenarios", "risk")),
)


@dataclass(frozen=True)
class Inputs:
    """What a run was given."""

    definition: str
    hashes: Mapping[str, str]  # of each file that the definition names

    @cached_property
    def document(self) -> Node:
        return read_document(self.definition, Faults("definition"))

    @cached_property
    def complex(self) -> Complex:
        return parse_definition(self.definition, "definition")

    def content_of(self, source: str) -> list[str]:
        """The hashes of what a mine, or a file of parameters, draws its simulations from."""
        mine = self.complex.mines.get(source)
        return [self.hashes[name] for name in (mine.block_models if mine else [source])]

    def fields_of(self, source: str) -> Hashable:
        """What a mine's assumed simulations are drawn from. A larger `cv` only scales the same draws."""
        mine = self.complex.mines.get(source)
        if not (mine and mine.assume):
            return None
        return (
            leader_of(self.complex, source),
            tuple(mine.assume.cv),
            mine.assume.range,
            mine.assume.correlation,
        )


@dataclass(frozen=True)
class StoredRun:
    result: FinishedRun
    inputs: Inputs
    settings: Mapping[str, str]  # in words, those that its result does not record
    change: str = ""  # what a study altered in its definition

    @property
    def label(self) -> str:
        return self.result.run.label
