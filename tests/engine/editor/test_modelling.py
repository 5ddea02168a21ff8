"""The recipes in the docs are definitions that read without a fault or a warning."""

import json
import re
from pathlib import Path

import pytest
import yaml

from lodeplan.io.definitions import schema
from lodeplan.io.definitions.read import parse_definition

DOCS = Path(__file__).parents[3] / "docs"
BASE, *RECIPES = re.findall(r"```yaml\n(.*?)```", (DOCS / "modelling.md").read_text("utf-8"), re.DOTALL)


def merged(base, more):
    if not (isinstance(base, dict) and isinstance(more, dict)):
        return more
    return base | {key: merged(base.get(key), value) for key, value in more.items()}


@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_a_recipe_adds_to_the_first_definition(recipe):
    complex = parse_definition(json.dumps(merged(yaml.safe_load(BASE), yaml.safe_load(recipe))), "recipe")
    assert complex.warnings == ()
    assert complex != parse_definition(BASE, "base")


def test_the_reference_page_names_every_key():
    sections = [
        kind for kind in vars(schema).values() if isinstance(kind, type) and issubclass(kind, schema.Section)
    ]
    keys = {field.alias or name for kind in sections for name, field in kind.model_fields.items()}
    code = " ".join(re.findall(r"`(.+?)`", (DOCS / "definition.md").read_text("utf-8")))
    assert keys - set(re.findall(r"\w+", code)) == set()
