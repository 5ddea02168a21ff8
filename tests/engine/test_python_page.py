"""The code of docs/python.md."""

import re
from pathlib import Path

import lodeplan
from lodeplan.editor.examples import write_example

PAGE = Path(__file__).parents[2] / "docs/python.md"


def test_the_page_runs_from_top_to_bottom(tmp_path, monkeypatch):
    write_example("copper-gold", tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", PAGE.read_text("utf-8")))
    names = {}
    exec(code.replace("seconds=10", "iterations=2000, threads=1"), names)

    assert names["blocks_by_period"].sum() == names["result"].summary["mines"]["pit"]["blocks_mined"] > 0
    assert len(names["mill_feed"]) == 8
    assert names["uncertain"].optimization.count == 2 * names["case"].optimization.count
    assert names["kept"].summary["objective"] < names["result"].summary["objective"]
    assert names["values"].Objective[2] > names["values"].Objective[0] > names["values"].Objective[1]
    assert lodeplan.read_result("prices/runs/base").schedule.equals(names["study"].runs["base"].schedule)
