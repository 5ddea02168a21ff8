"""An OpenAPI document in brief: for each public route and each schema that it uses, a set of facts."""

import re
from collections import defaultdict

FOR_THE_PAGES = re.compile(  # as docs/api.md lists them; they may change
    r"/(sheets|quantities|profile|convergence|pit|comparison|histogram|grade-tonnage|benches|bench-plan"
    r"|parameters|templates|drafts?|costs)\b"
)
REQUIRES = "requires "  # of a request. Of these facts a later version may have fewer, and of the rest more


def in_brief(document):
    facts = defaultdict(set)

    def add(owner, place, schema, in_request):
        """A fact for each kind of value, so that to allow another only adds one."""
        if name := schema.get("$ref", "").rpartition("/")[2]:
            facts[owner].add(f"{place}: {name}")
            model = document["components"]["schemas"][name]
            if in_request:
                facts[name].update(REQUIRES + field for field in model.get("required", ()))
            for field, its in model.get("properties", {}).items():
                add(name, field, its, in_request)
        elif "anyOf" in schema:
            for choice in schema["anyOf"]:
                add(owner, place, choice, in_request)
        elif "items" in schema:
            add(owner, f"{place}[]", schema["items"], in_request)
        else:
            facts[owner].update(
                f"{place}: {kind}" for kind in schema.get("enum", [schema.get("type", "any")])
            )

    for path, operations in document["paths"].items():
        if FOR_THE_PAGES.search(path):
            continue
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            facts[route].add(f"id: {operation['operationId']}")
            for parameter in operation.get("parameters", ()):
                place = f"{parameter['in']} {parameter['name']}"
                add(route, place, parameter["schema"], in_request=True)
                if parameter["required"]:
                    facts[route].add(REQUIRES + place)
            for status, message in {"body": operation.get("requestBody"), **operation["responses"]}.items():
                for media_type, content in (message.get("content", {"empty": {}}) if message else {}).items():
                    add(route, f"{status} {media_type}", content.get("schema", {}), status == "body")
    return dict(facts)
