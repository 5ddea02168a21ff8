"""A few of the relations in benchmarks/relations.py, on its random complexes."""

import pytest

from relations import Trial

OPTIONS = {"iterations": 200_000, "threads": 1}


@pytest.mark.parametrize("seed", [0, 5])
def test_a_tiny_complex_is_solved_to_within_one_percent(seed, tmp_path, referee):
    finding = Trial(seed, tmp_path, OPTIONS | {"iterations": 1_000_000}, referee).check("exact")
    assert finding.expected > 0
    assert not finding.broken, f"{finding.complex}: {finding.found:,.0f} of {finding.expected:,.0f}"


@pytest.mark.parametrize(
    ("seed", "relations"),
    [
        (8, ["more_periods", "higher_price", "scaled_money"]),
        (9, ["one_more_arc", "more_capacity", "dropped_rule"]),
    ],
)
def test_a_looser_complex_earns_no_less(seed, relations, tmp_path, referee):
    trial = Trial(seed, tmp_path, OPTIONS, referee)
    findings = [trial.check(relation) for relation in relations]
    assert trial.base > 0
    assert all(finding.applies for finding in findings)
    assert not {finding.relation: finding.shortfall for finding in findings if finding.broken}
