import numpy as np
import pytest

import lodeplan
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.small_mine import arc_arrays, arcs_of

PCPSP = """\
NAME: small
TYPE: PCPSP
NBLOCKS: 3
NPERIODS: 2
NDESTINATIONS: 2
NRESOURCE_SIDE_CONSTRAINTS: 3
NGENERAL_SIDE_CONSTRAINTS: 0
DISCOUNT_RATE: 0.25
RESOURCE_CONSTRAINT_LIMITS:
0 0 L 10
0 1 I 2 20
1 0 G 3
2 1 L 6
OBJECTIVE_FUNCTION:
2 -4 100
0 -1 -5.36e19
1 -2 30
RESOURCE_CONSTRAINT_COEFFICIENTS:
0 0 0 5
1 0 0 5
2 0 0 7
0 1 0 5
1 1 0 5
2 1 0 7
1 1 1 3
2 0 2 1
2 1 2 6
EOF
"""
PREC = "0 0\n1 1 0\n2 2 0 1\n"


def read(folder, instance=PCPSP, prec=PREC):
    (folder / "small.pcpsp").write_bytes(instance.encode())
    (folder / "small.prec").write_bytes(prec.encode())
    return lodeplan.read(folder / "small.pcpsp")


def outcome(case, period, destination):
    destination = np.array(destination) if case.minelib == "pcpsp" else np.full(len(period), -1)
    plan = MinePlan(period=np.array(period), destination=destination, groups={}, policy={})
    return evaluate(case.complex, case.optimization, Plan(mines={"pit": plan}), {})


def reordered(text):
    head, values, use = (
        text.removesuffix("EOF\n").replace("\nOBJ", "\n|OBJ").replace("30\n", "30\n|").split("|")
    )
    return use + values + head


@pytest.mark.parametrize(
    "saved",
    [
        str,
        reordered,
        lambda text: text.replace("_", " ").replace("\n", " % note\r\n\r\n"),
        lambda text: text.replace(":", "").replace(" ", "\t"),
        lambda text: text.replace(" ", ":").lower(),
    ],
)
def test_an_instance_becomes_a_complex_with_its_values_and_limits(tmp_path, saved):
    case = read(tmp_path, saved(PCPSP))
    assert case.deposits["pit"].allowed.tolist() == [[True, False], [True, True], [True, True]]
    assert sorted(arcs_of(case.rules.needs)) == [(1, 0, 0), (2, 0, 0), (2, 1, 0)]
    assert len(case.complex.attributes) == 6  # the first resource's two columns are one
    best = outcome(case, [1, 1, 2], [0, 1, 1])
    assert (best.objective, best.hard_misses) == (pytest.approx(-1 + 30 + 100 / 1.25), ())
    assert len(outcome(case, [1, 1, 1], [0, 1, 1]).hard_misses) >= 1
    assert "resource_1" in outcome(case, [1, 1, 2], [0, 0, 1]).hard_misses[0]
    assert best.flows["site", "resource_2"].ravel().tolist() == [0, 6]


def test_a_block_that_may_go_nowhere_stays_with_all_below_it(tmp_path):
    case = read(tmp_path, PCPSP.replace("1 -2 30", "1 -5.36e19 -inf"))
    assert case.rules.earliest.tolist() == [0, 2, 2]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("CONSTRAINTS: 0", "CONSTRAINTS: 2", "General side constraints are not supported"),
        ("TYPE: PCPSP", "TYPE: CPIT", "line 2, TYPE"),
        ("NPERIODS: 2\n", "", "NPERIODS is missing"),
        ("NPERIODS: 2", "NPERIODS: 2\nNPERIODS: 3", "line 5, NPERIODS: This keyword is given twice"),
        ("NBLOCKS: 3", "NBLOCKS: 4", "Block 3 has no line"),
        ("NBLOCKS: 3", "NBLOCKS: 1e12", "line 3, NBLOCKS"),
        ("EOF", "COLOURS: 3", "no such keyword"),
        ("1 -2 30", "1 -2", "line 17, OBJECTIVE_FUNCTION: Each line must have 3 numbers"),
        ("1 -2 30", "1 -2 3o", "line 17, OBJECTIVE_FUNCTION: '3o' is not a number"),
        ("1 -2 30", "2 -2 30", "line 17, OBJECTIVE_FUNCTION: This block has a line already"),
        ("1 1 1 3", "1 2 1 3", "no destination 2"),
        ("1 0 G 3", "1 0 E 3", "line 12"),
        ("1 0 G 3", "1 2 G 3", "line 12"),
        ("I 2 20", "I 20 2", "line 11"),
        ("2 2 0 1", "2 3 0 1", "small.prec, line 3"),
        ("2 2 0 1", "2 2 0 7", "small.prec, line 3: There is no block 7"),
        ("0 0\n1 1 0\n", "0 1 2\n1 1 0\n", "0 needs 2 needs"),
    ],
)
def test_a_bad_instance_is_explained(tmp_path, old, new, words):
    with pytest.raises(lodeplan.InputError) as caught:
        read(tmp_path, PCPSP.replace(old, new), PREC.replace(old, new))
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("profits", "best"),
    [((-1, -2, 4), 1), ((-1, 3, -1), 2), ((1, 1, 1), 3), ((0, 0, 0), 0), ((2, -5.36e19, 9), 2)],
)
def test_an_ultimate_pit_is_the_optimum(tmp_path, profits, best):
    rows = "".join(f"{block} {profit}\n" for block, profit in enumerate(profits))
    (tmp_path / "small.upit").write_text(f"TYPE: UPIT\nNBLOCKS: 3\nOBJECTIVE_FUNCTION:\n{rows}EOF\n")
    (tmp_path / "small.prec").write_text(PREC)
    assert lodeplan.solve(lodeplan.read(tmp_path / "small.upit")).optimization.objective == best


# What the referee finds for the published CPIT and PCPSP schedules. Asking it takes most of the time.
REFEREED = {
    "newman1": (23483671.1478, 23658229.8825),
    "zuck_small": (788652599.5457, 872372964.8811),
    "kd": (396858192.4980, 406871206.2073),
    "marvin": (820726047.9530, 885968061.4916),
}


@pytest.mark.parametrize("name", REFEREED)
def test_published_schedules_keep_the_rules_and_earn_what_the_referee_finds(shared, name):
    for kind, objective in zip(("cpit", "pcpsp"), REFEREED[name], strict=True):
        instance = shared / "minelib" / name / f"{name}.{kind}"
        case, rows = lodeplan.read(instance), np.loadtxt(f"{instance}.sol")
        blocks, periods = len(case.rules.order), case.complex.periods
        # A few blocks are split between destinations. The value is linear, so those shares count one by one.
        value, period = 0, np.zeros(blocks, int)
        for share in np.unique(rows[:, 3]):
            block, to, when = rows[rows[:, 3] == share, :3].T.astype(int)
            part, destination = np.zeros((2, blocks), int)
            part[block], destination[block], period[block] = when + 1, to, when + 1
            value += share * outcome(case, part, destination).objective
        assert value == pytest.approx(objective, rel=1e-9)
        if kind == "cpit":
            assert outcome(case, period, None).hard_misses == ()
            when = np.where(period > 0, period - 1, periods)
            block, needs, _ = arc_arrays(case.rules.needs)
            assert (when[block] >= when[needs]).all()
