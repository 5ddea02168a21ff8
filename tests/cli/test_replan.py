"""`lodeplan replan`, between two searches."""

import json

from tests.engine.solving import rock, write

QUICK = ("--iterations", 2000, "--threads", 1)


def test_a_mined_out_pit_goes_on_with_the_stock_that_is_typed(call, tmp_path):
    mill = {"cash": {"copper": "1000 * cu_mass"}}
    mine = rock("low") | {"fixed_period": "when"}
    write(
        tmp_path,
        {"cu": [1, 2], "when": 1},
        mine,
        destinations={"mill": mill},
        stockpiles={"low": {"to": ["mill"]}},
    )
    call("solve", "complex.yaml", "--out", "first", *QUICK)
    replan = ("replan", "complex.yaml", "first", "--out", "next")
    assert "low.tonnes=2e6" in call(*replan, "--stockpile", "low", code=2).stderr

    said = call(*replan, "--stockpile", "low.tonnes=110", "--stockpile", "low.cu=2").stdout
    assert "every block is mined" in said
    call(*said.splitlines()[-1].split()[1:], *QUICK)
    summary = json.loads((tmp_path / "next/plan/summary.json").read_text())
    assert (summary["name"], summary["periods"], round(summary["objective"])) == (
        "Test, after period 1",
        2,
        2000,
    )
