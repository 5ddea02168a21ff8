"""Every mining rule, in the order in which they are applied and reported."""

from lodeplan.model.rules.periods import EarliestPeriod, FixedPeriod, LatestPeriod
from lodeplan.model.rules.phases import Phases
from lodeplan.model.rules.pillar import Pillar
from lodeplan.model.rules.precedence import Precedence
from lodeplan.model.rules.rule import Rule
from lodeplan.model.rules.sinking import SinkingRate
from lodeplan.model.rules.slope import Slope
from lodeplan.model.rules.width import MiningWidth

RULES: tuple[type[Rule], ...] = (
    FixedPeriod,
    Slope,
    Precedence,
    EarliestPeriod,
    LatestPeriod,
    SinkingRate,  # after the slope, whose arcs it changes
    MiningWidth,
    Phases,
    Pillar,
)
