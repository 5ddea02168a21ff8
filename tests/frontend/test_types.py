"""The type check of `make lint`, on a copy of the pages with a script added."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
SCRIPT = """\
import { card } from "../dom.js";
import "../main.js";
import { request } from "../request.js";

/** @type {import("#api").Schemas["RunOut"]} */
const run = await request("POST /runs", { body: { complex_id: "a" } });
const { items } = await request("GET /runs", { query: { status: "queued", limit: 5 } });
card(items[0].complex_name, run.name);
await request("POST /complexes", { body: new FormData(), onSent: (share) => share.toFixed() });
await request("DELETE /runs/{id}", { path: { id: run.id } });

await request("GET /rums", {}); // wrong route
await request("PUT /runs", {}); // wrong method
await request("GET /runs/{id}", {}); // wrong: no id
await request("GET /runs", { query: { status: "asleep" } }); // wrong query
await request("POST /runs", {}); // wrong: no body
await request("POST /runs", { body: { complex_id: "a", nane: "b" } }); // wrong field of a body
await request("POST /complexes", { body: { definition: "a" } }); // wrong: not a form
items[0].complex_nane; // wrong field of an answer
run.name.length; // wrong: may be null
card(run.progress); // wrong argument of an older script
export const twice = (amount) => 2 * amount; // wrong: no JSDoc
"""


def test_a_new_script_is_checked_and_the_older_ones_that_it_imports_are_not(tmp_path):
    if not (PROJECT / "frontend/types/openapi.d.ts").exists():
        pytest.skip("needs Node.js, and the types that `make types` generates")
    for part in ("frontend", "engine"):
        shutil.copytree(
            PROJECT / part, tmp_path / part, ignore=shutil.ignore_patterns("node_modules", "*.py*")
        )
    static = tmp_path / "frontend/lodeplan_frontend/static"
    (static / "views/new.js").write_text(SCRIPT)
    (static / "api-docs.js").unlink()

    command = ["node", PROJECT / "frontend/types/check.js", tmp_path / "frontend"]
    done = subprocess.run(command, cwd=static, capture_output=True, text=True)
    wrong = {f"views/new.js({at}" for at, line in enumerate(SCRIPT.splitlines(), 1) if "// wrong" in line}
    assert set(re.findall(r"(?m)^(\S+?)(?:,\d+\))?: error", done.stdout)) == {*wrong, "tsconfig.json"}, done
    assert "api-docs.js is gone" in done.stdout
    assert done.returncode == 1
