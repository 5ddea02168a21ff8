"""With nothing changed, the rest of a plan does in the new complex what it did in the old."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

import lodeplan
from lodeplan.evaluate.reference import evaluate
from lodeplan.io.plans.decisions import write_plan
from lodeplan.model.broken_rules import broken_rules
from lodeplan.model.closure import lasting, until
from tests.engine.random_complex import random_commitments, random_plan, random_streams, write_random_complex


def finish(case, plan, folder):
    """Writes as much of a result as planning again reads."""
    outcome = evaluate(case.complex, case.optimization, plan, plan.streams)
    folder.mkdir()
    write_plan(case, plan, folder)
    summary = {"format": 1, "objective": outcome.objective, "warnings": []}
    (folder / "summary.json").write_text(json.dumps(summary))
    return outcome


def random_run(rng, case):
    """It leaves at least one period to plan again."""
    while (commitments := random_commitments(rng, case))["last_period"] == 1:
        pass
    short = until(case, commitments["last_period"])
    plan = replace(random_plan(rng, short), **commitments)
    plan = lasting(plan, plan.last_period) if plan.last_period else plan
    return replace(plan, streams=random_streams(rng, short.complex, short.optimization))


@pytest.mark.parametrize("seed", range(4))
def test_the_remaining_periods_have_the_same_flows_and_cash(seed, tmp_path):
    rng = np.random.default_rng(seed)
    path = write_random_complex(rng, tmp_path / "first", study=True, operating=seed % 2)
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | {"scenarios": 1}, sort_keys=False))
    case = lodeplan.read(path)
    plan = random_run(rng, case)
    old = finish(case, plan, result := tmp_path / "result")

    while (left := len(old.cash.net)) > 1:  # again and again, so that what was carried is carried on
        after = int(rng.integers(1, min(left, 3)))
        made = lodeplan.replan(path, result, tmp_path / f"after-{left}", after=after)
        case = lodeplan.read(path := made.definition)
        plan = lodeplan.read_plan(case, made.start)
        new = finish(case, plan, result := tmp_path / f"result-{left}")

        assert not made.notes
        assert {row.rule for row in broken_rules(case, plan)} <= {"mining_width"}
        assert new.flows.keys() == old.flows.keys()
        for flow in old.flows.keys() - {("site", "cumulative_npv")}:
            assert new.flows[flow] == pytest.approx(old.flows[flow][after:], rel=1e-6, abs=1e-6), flow
        for bound, limits in old.limits.items():
            now = new.limits.get(bound, np.full_like(limits[after:], np.nan))
            assert now == pytest.approx(limits[after:], nan_ok=True), bound
        old = new
