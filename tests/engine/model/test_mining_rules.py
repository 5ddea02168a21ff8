"""The arcs and bounds of each mining rule, against the rule spelled out block by block."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from lodeplan import InputError
from lodeplan.model.arcs import Pairs, join_rules
from lodeplan.model.complex import Mine
from lodeplan.model.deposit import Deposit
from lodeplan.model.grid import Grid
from lodeplan.model.limits import mine_rules
from lodeplan.model.rules.periods import EarliestPeriod, LatestPeriod
from lodeplan.model.rules.precedence import Precedence
from lodeplan.model.rules.sinking import SinkingRate
from lodeplan.model.rules.slope import Slope
from tests.engine.small_mine import BLOCKS, arcs_of, read_case, refusal, with_column

GRID = {"block_size": [10, 10, 10], "slope": 45}


def pit(*rules):
    return Mine(block_model="pit.csv", materials={}, rules=tuple(filter(None, rules)))


def deposit_of(cells, size=(10, 10, 10), **columns):
    cells = np.array(cells) - np.min(cells, axis=0)
    return Deposit(centres=cells * 10.0, cells=cells, grid=Grid((0, 0, 0), size, 0), columns=columns)


def random_angle(random):
    if random.random() < 0.5:
        return float(random.choice([25, 45, 45, 60, 90]))
    return {float(azimuth): random.uniform(25, 75) for azimuth in random.choice(360, 3, replace=False)}


def random_pit(random, most=(7, 7, 7)):
    counts = random.integers(1, np.array(most) + 1)
    keep = random.random(counts) < random.choice([0.4, 0.8, 1])
    keep[0, 0, 0] = True
    cells = random.permutation(np.argwhere(keep))
    zones = {str(number): random_angle(random) for number in range(random.integers(3))}
    zone = (random.integers(3, size=len(cells)) if random.random() < 0.5 else cells[:, 2] // 2) % (
        len(zones) + 1
    )
    slope = Slope(angle=random_angle(random), benches=int(random.integers(1, 6)), zones=zones)
    return pit(slope), deposit_of(cells, tuple(random.choice([5, 8.33, 10, 15, 25], 3)), slope=zone)


def angle_towards(angle, east, north):
    if not isinstance(angle, dict):
        return angle
    azimuth = math.degrees(math.atan2(east, north)) % 360
    points = sorted((at + turn, degrees) for at, degrees in angle.items() for turn in (-360, 0, 360))
    (a, low), (b, high) = next(pair for pair in itertools.pairwise(points) if pair[1][0] > azimuth)
    return low + (high - low) * (azimuth - a) / (b - a)


def slope_rule(mine, deposit):
    """[lower, upper]"""
    waits = np.zeros((len(deposit.cells),) * 2, bool)
    if not mine.slope:
        return waits
    angles, cells = [mine.slope.angle, *mine.slope.zones.values()], deposit.cells.tolist()
    for (lower, (x, y, z)), (upper, (i, j, k)) in itertools.product(enumerate(cells), repeat=2):
        if 1 <= k - z <= mine.slope.benches:
            east, north, up = (
                n * size for n, size in zip((i - x, j - y, k - z), deposit.grid.size, strict=True)
            )
            angle = angle_towards(angles[deposit.columns["slope"][lower]], east, north)
            waits[lower, upper] = math.hypot(east, north) <= up / math.tan(math.radians(angle)) + 1e-6
    return waits


def closure(waits):
    waits = waits.copy()
    for via in range(len(waits)):
        waits |= waits[:, via, None] & waits[via]
    return waits


def matrix(rules):
    waits = np.zeros((len(rules.order),) * 2, bool)
    for block, other, _ in arcs_of(rules.needs):
        waits[block, other] = True
    return waits


def assert_mirrored_and_ordered(rules):
    needs = arcs_of(rules.needs)
    assert sorted(needs) == sorted((other, block, lag) for block, other, lag in arcs_of(rules.needed_by))
    assert sorted(rules.order) == list(range(len(rules.order)))
    place = np.argsort(rules.order)
    assert all(place[other] < place[block] for block, other, _ in needs)


@pytest.mark.parametrize("seed", range(120))
def test_chains_of_arcs_are_exactly_the_slope_rule(seed):
    mine, deposit = random_pit(np.random.default_rng(seed))
    rules, rule = mine_rules(mine, deposit, np.ones(4)), slope_rule(mine, deposit)
    kept = matrix(rules)
    assert (closure(kept) == closure(rule)).all()
    assert not (kept & (kept @ rule)).any(), "an arc is kept that another implies"
    assert_mirrored_and_ordered(rules)
    assert (np.diff(deposit.cells[rules.order, 2]) <= 0).all()


def all_rules(random):
    """A mine of a few blocks with any mix of rules."""
    mine, deposit = random_pit(random, most=(2, 1, 5))
    deposit = deposit_of(deposit.cells[:7], deposit.grid.size, slope=deposit.columns["slope"][:7])
    blocks = len(deposit.cells)
    rank = deposit.cells[:, 2] + random.random(blocks)
    pairs = {(a, b) for a, b in random.integers(blocks, size=(random.integers(4), 2)) if rank[a] < rank[b]}
    block, needs = np.array(sorted(pairs), int).reshape(-1, 2).T
    earliest, latest = np.where(random.random((2, blocks)) < 0.25, random.integers(1, 5, (2, blocks)), np.nan)
    slope = replace(mine.slope, benches=int(random.integers(1, 3))) if random.random() < 0.7 else None
    rate = int(random.integers(3))
    mine = pit(
        slope, Precedence(""), EarliestPeriod("permit"), LatestPeriod("due"), rate and SinkingRate(rate)
    )
    columns = {**deposit.columns, "earliest_period": earliest, "latest_period": latest}
    return mine, replace(
        deposit, columns=columns, pairs=Pairs(block, needs, random.integers(3, size=len(pairs)))
    )


def allowed_by_the_words(mine, deposit, when, periods):
    mined, allowed = when < periods, np.ones(len(when), bool)
    slope = [(lower, upper, 0) for lower, upper in np.argwhere(slope_rule(mine, deposit))]
    for block, needs, lag in [*slope, *zip(*deposit.pairs, strict=True)]:
        allowed &= ~mined[:, block] | (mined[:, needs] & (when[:, block] >= when[:, needs] + lag))
    allowed &= ~(mined & (when + 1 < deposit.columns["earliest_period"])).any(axis=1)
    latest, rate = deposit.columns["latest_period"], mine.rule(SinkingRate)
    allowed &= (np.isnan(latest) | (mined & (when + 1 <= latest))).all(axis=1)
    for x, period in itertools.product(set(deposit.cells[:, 0]), range(periods)):
        allowed &= (when[:, deposit.cells[:, 0] == x] == period).sum(axis=1) <= (rate.blocks if rate else 99)
    return allowed


def allowed_by_the_arrays(rules, when, periods):
    allowed = ((rules.earliest <= when) & (when <= rules.latest)).all(axis=1)
    for block, needs, lag in arcs_of(rules.needs):
        allowed &= when[:, block] >= np.minimum(when[:, needs] + lag, periods)
    for (column, limit), period in itertools.product(enumerate(rules.column_limit), range(periods)):
        allowed &= (when[:, rules.column == column] == period).sum(axis=1) <= limit[period]
    return allowed


def test_the_rules_together_allow_exactly_the_schedules_that_their_words_allow():
    periods, seen = 3, Counter()
    for seed in range(600):
        mine, deposit = all_rules(np.random.default_rng(seed))
        when = np.indices([periods + 1] * len(deposit.cells)).reshape(len(deposit.cells), -1).T
        allowed = allowed_by_the_words(mine, deposit, when, periods)
        try:
            rules = mine_rules(mine, deposit, np.ones(periods))
        except InputError:
            assert not allowed.any(), seed
            seen["refused"] += 1
            continue
        assert (allowed_by_the_arrays(rules, when, periods) == allowed).all(), seed
        assert_mirrored_and_ordered(rules)
        seen["counted" if len(rules.column_limit) else "arcs alone"] += 1
        if not len(rules.column_limit):
            assert (when[allowed].min(axis=0) == rules.earliest).all(), seed
            assert (when[allowed].max(axis=0) == rules.latest).all(), seed
    assert min(seen[kind] for kind in ("refused", "counted", "arcs alone")) > 20


def needed_from_the_middle(angle):
    cells = [(3, 3, 0), *((x, y, 1) for x in range(7) for y in range(7))]
    rules = mine_rules(pit(Slope(angle=angle)), deposit_of(cells), np.ones(1))
    return {(cells[other][0] - 3, cells[other][1] - 3) for _, other, _ in arcs_of(rules.needs)}


def test_a_flat_east_wall_leans_towards_larger_x():
    assert needed_from_the_middle({0: 80, 90: 25, 180: 80, 270: 80}) == {(0, 0), (1, 0), (2, 0)}


def test_angles_are_linear_across_north():
    assert needed_from_the_middle({10: 30, 30: 89, 330: 89, 350: 20}) == {(0, 0), (0, 1), (0, 2)}


def test_a_full_grid_shares_one_list_that_starts_straight_up():
    cells = np.argwhere(np.ones((20, 20, 10)))
    rules = mine_rules(pit(Slope(angle=45)), deposit_of(cells), np.ones(1))
    assert len(rules.needs.step) == len(rules.needed_by.step) == 17
    assert (cells[arcs_of(rules.needs)[0][1]] == (0, 0, 1)).all()


def test_joined_mines_keep_their_own_arcs_and_columns():
    random = np.random.default_rng(1)
    mines = [random_pit(random) for _ in range(4)]
    parts = [mine_rules(pit(mine.slope, SinkingRate(1)), deposit, np.ones(5)) for mine, deposit in mines]
    parts.insert(1, mine_rules(pit(SinkingRate(2)), deposit_of([(0, 0, z) for z in range(4)]), np.ones(5)))
    parts.append(parts[1])
    joined, arcs, start = join_rules(parts), [], 0
    for part in parts:
        arcs += [(block + start, other + start, lag) for block, other, lag in arcs_of(part.needs)]
        start += len(part.order)
    assert arcs_of(joined.needs) == arcs
    assert_mirrored_and_ordered(joined)
    assert joined.column[-4:].tolist() == [len(joined.column_limit) - 1] * 4
    assert (joined.column == joined.column[-1]).sum() == 4


def test_a_fixed_schedule_has_no_rules_but_its_periods(tmp_path):
    case = read_case(tmp_path, with_column("plan", 1, 0, "", 9), fixed_period="plan", mining_width=20, **GRID)
    assert case.rules.earliest.tolist() == case.rules.latest.tolist() == [0, 3, 3, 3]
    assert not arcs_of(case.rules.needs)
    assert case.deposits["pit"].patch is None


def test_a_precedence_file_keeps_the_longest_lag(tmp_path):
    files = {"arcs.csv": "Needs;Block;Lag\n2;1;1\n2;1;2\n3;2;\n"}
    rules = read_case(tmp_path, files=files, precedence="arcs.csv").rules
    assert arcs_of(rules.needs) == [(0, 1, 2), (1, 2, 0)]
    assert rules.earliest.tolist() == [2, 0, 0, 0]


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        ("1,2,0\n2,4,1\n4,1,0", {}, ["arcs.csv", "cycle", "1 needs 2 needs 4 needs 1"]),
        ("3,1,0", GRID, ["`precedence` and `slope`", "1 needs 3 needs 1"]),
        ("1,2,0\n2,2,0", {}, ["line 3", "cycle"]),
        ("1,5,0", {}, ["line 2, column needs", "5 is not a block"]),
        ("0,1,0", {}, ["line 2, column block"]),
        ("1,,0", {}, ["line 2, column needs", "empty"]),
        ("1,2,-1", {}, ["line 2, column lag"]),
        ("1,2,0.5", {}, ["0.5 is not a whole number"]),
    ],
)
def test_a_bad_precedence_file_is_explained(tmp_path, rows, keys, words):
    message = refusal(tmp_path, files={"arcs.csv": f"block,needs,lag\n{rows}"}, precedence="arcs.csv", **keys)
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    ("permit", "due", "keys", "words"),
    [
        ((3, "", "", ""), (2, "", "", ""), {}, ["Block 1 ", "by period 2", "`earliest_period`", "period 3"]),
        (("", "", "", 3), (2, "", "", ""), GRID, ["Block 1 ", "`slope`", "block 4", "`earliest_period`"]),
        (("", "", 7, ""), (9, "", "", ""), GRID, ["by period 3", "block 3", "in the 3 periods"]),
        (("",) * 4, ("", 1, "", ""), GRID | {"sinking_rate": 1}, ["Block 2 ", "`sinking_rate`", "block 4"]),
        (("",) * 4, (1, "", "", ""), {"precedence": "arcs.csv"}, ["Block 1 ", "`precedence`", "block 2"]),
        (("",) * 4, (1, "", 1, ""), {"block_size": [10] * 3, "sinking_rate": 1}, ["1, 3", "`sinking_rate`"]),
    ],
)
def test_a_contradiction_names_a_block_and_both_rules(tmp_path, permit, due, keys, words):
    blocks = with_column("due", *due, blocks=with_column("permit", *permit, blocks=BLOCKS))
    files = {"arcs.csv": "block,needs,lag\n1,2,1"}
    message = refusal(tmp_path, blocks, files=files, earliest_period="permit", latest_period="due", **keys)
    assert all(word in message for word in ["`latest_period`", *words]), message


def test_a_cone_too_wide_to_list_is_refused():
    with pytest.raises(InputError, match="in degrees"):
        mine_rules(pit(Slope(angle=0.78)), deposit_of([(0, 0, 0), (300, 300, 10)]), np.ones(1))
