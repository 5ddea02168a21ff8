"""A mine's keys for surfaces and polygons."""

from lodeplan.io.definitions.section import Section
from lodeplan.model.definition.surfaces import Surfaces


class SurfaceKeys(Section):
    def surfaces(self) -> Surfaces:
        return Surfaces()
