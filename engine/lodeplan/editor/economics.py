"""What the rock of a definition that is being edited would earn."""

from lodeplan.editor.references import locations
from lodeplan.editor.writing import Tree, document, mapping_at, tree_of
from lodeplan.io.cases import Locate, read_case
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.economics import Economics
from lodeplan.model.rules.catalog import RULES
from lodeplan.model.rules.periods import FixedPeriod
from lodeplan.model.rules.precedence import Precedence

# The other two change how rows become blocks.
_RULES = [rule.key for rule in RULES if rule not in (FixedPeriod, Precedence)]
_SURFACES = ("restrict", "force", "waste_fill")  # they change no ore


def read_economics(text: str, locate: Locate) -> Economics:
    """Targets are left out, so they may be unfinished. So are mining rules, which are slow to lay out."""
    tree: Tree = tree_of(text)
    for at in locations(tree):
        for key in ("targets", *_RULES, *_SURFACES):
            mapping_at(tree, *at).pop(key, None)
    return Economics(read_case(parse_definition(document(tree), ""), "", locate))
