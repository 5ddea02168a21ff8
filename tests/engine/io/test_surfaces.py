"""What a topography, `restrict`, `force` and `waste_fill` do to a mine."""

import numpy as np
import pandas as pd
import pytest

import lodeplan
from lodeplan.model.grid import turned
from tests.engine.shapes import EAST, NORTH, POLYGONS, SURFACES, box, corners, csv
from tests.engine.small_mine import RULE, arcs_of, read_case, refusal

CUBES = {"block_size": [10, 10, 10], "materials": {"rock": RULE}}
SHORT = {"iterations": 5000, "threads": 1}
HOURS = {"attributes": {"cu": "%", "hours": "sum"}}
PAYING = {
    "destinations": {
        "mill": {"cash": {"sales": "900 * cu_mass - tonnes"}, "targets": {"tonnes": {"max": 3e4, "over": 50}}}
    }
}


def level(z):
    return csv(corners(lambda x, y: z))


def case_of(folder, blocks, files=None, **keys):
    return read_case(folder, blocks.to_csv(index=False), files=files, **CUBES | keys)


def schedule_of(case, folder):
    lodeplan.solve(case, **SHORT).write(folder / "out", extras=False)
    return pd.read_csv(folder / "out/schedule.csv")


def totals(case, name="tonnes"):
    return case.optimization.rock["pit"].values[name].sum(axis=0).tolist()


@pytest.mark.parametrize("kind", ["points", "faces", "grid", "strings"])
def test_a_topography_takes_away_the_tonnes_above_it(tmp_path, kind):
    files = {"topo": SURFACES[kind](lambda x, y: 12 + 0.3 * x + 0.1 * y)}
    case = case_of(tmp_path, box(4, 3, 4), files, topography="topo")
    assert totals(case) == pytest.approx([40 * 30 * (12 + 0.3 * 20 + 0.1 * 15) * 2], rel=1e-9)
    assert not case.warnings


def test_a_cut_block_keeps_its_share_of_tonnes_and_sums_in_every_simulation_and_the_estimate(tmp_path):
    columns = {f"{name}_{n}": n * 100.0 for name in ("tonnes", "hours") for n in (1, 2, 3)}
    keys = {"topography": "topo", "simulations": {"optimize": "1-2", "validate": 3}, "top": HOURS}
    case = case_of(tmp_path, box(1, 1, 3, hours=40, **columns), {"topo": level(12.5)}, **keys)
    for name in "tonnes", "hours":
        assert case.optimization.rock["pit"].values[name].tolist() == [[100, 200], [25, 50]]
        assert case.validation.rock["pit"].values[name].tolist() == [[300], [75]]
    estimate = case.deposits["pit"].estimate
    assert (estimate["tonnes"].tolist(), estimate["hours"].tolist()) == ([2000, 500], [40, 10])
    assert (case.optimization.rock["pit"].values["cu"] == 1).all()


def test_a_topography_is_in_the_coordinates_of_a_turned_model_of_depths(tmp_path):
    blocks = box(4, 3, 4)
    plan = turned(blocks[["x", "y"]].to_numpy() - [EAST, NORTH], 30)
    blocks[["x", "y"]] = plan + np.array([EAST, NORTH])
    keys = {"topography": "topo", "grid": {"z": "depth", "azimuth": 30}, "units": {"length": "ft"}}
    case = case_of(tmp_path, blocks, {"topo": csv(corners(lambda x, y: 8 + 0.2 * x))}, **keys)
    assert totals(case) == pytest.approx([40 * 30 * (40 - 8 - 0.2 * plan[:, 0].mean()) * 2])


def test_rock_that_is_gone_is_as_air_and_the_rest_keeps_its_numbers(tmp_path):
    blocks = box(5, 4, 3).sample(frac=1, random_state=0)
    steps = [(-500, 10), (19.999, 10), (20.001, 30), (500, 30)]
    files = {"topo": csv([(EAST + x, NORTH + y, z) for x, z in steps for y in (-500, 500)])}
    is_gone = ((blocks.x < EAST + 20) & (blocks.z > 10)).to_numpy()
    keys = {"slope": 45, "mining_width": 20, "sinking_rate": 2, "top": PAYING}
    absent = case_of(tmp_path, blocks[~is_gone], **keys)
    expected = schedule_of(absent, tmp_path)
    case = case_of(tmp_path, blocks, files, topography="topo", **keys)
    assert arcs_of(case.rules.needs) == arcs_of(absent.rules.needs)

    schedule = schedule_of(case, tmp_path)
    assert schedule.block.tolist() == list(range(1, 61))
    assert schedule[list("xyz")].to_numpy().tolist() == blocks[list("xyz")].to_numpy().tolist()
    assert not schedule.period[is_gone].any()
    assert schedule.period[~is_gone].tolist() == expected.period.tolist() and expected.period.any()
    for columns in ["block", "period"], [*"xyz", "period"]:
        schedule[columns].to_csv(tmp_path / "given.csv", index=False)
        assert lodeplan.read_plan(case, tmp_path / "given.csv")["pit"].period.tolist() == list(
            expected.period
        )


def test_a_precedence_file_still_names_the_same_blocks(tmp_path):
    files = {"topo": level(10), "needs.csv": "block,needs\n3,4\n4,1\n"}
    case = case_of(tmp_path, box(2, 1, 2)[::-1], files, topography="topo", precedence="needs.csv")
    assert arcs_of(case.rules.needs) == [(0, 1, 0)]


@pytest.mark.parametrize("kind", ["points", "polyface", "grid", "strings"])
def test_restrict_and_force_hold_in_a_schedule(tmp_path, kind):
    blocks = box(4, 2, 4)
    blocks.loc[(blocks.x > EAST + 30) | (blocks.z > 30), "cu"] = 0
    free = schedule_of(case_of(tmp_path, blocks, top=PAYING), tmp_path)
    files = {
        "floor": SURFACES[kind](lambda x, y: 10),
        "water": SURFACES[kind](lambda x, y: 20),
        "cut": SURFACES[kind](lambda x, y: 62 - x),
    }
    restrict = [{"surface": "water", "periods": "1-2"}, {"surface": "floor"}]
    case = case_of(
        tmp_path, blocks, files, restrict=restrict, force=[{"surface": "cut", "by": 2}], top=PAYING
    )

    def holds(plan):
        due = plan.period[plan.z > 62 - (plan.x - EAST)]
        return [
            not plan.period[plan.z < 10].any(),
            set(plan.period[plan.z == 15]) == {0, 3},
            set(due) <= {1, 2},
        ]

    assert holds(free) == [False] * 3
    assert holds(schedule_of(case, tmp_path)) == [True] * 3


@pytest.mark.parametrize(
    ("kind", "outside"), [("corners", False), ("light polyline", True), ("string", True)]
)
def test_a_polygon_holds_in_a_schedule(tmp_path, kind, outside):
    files = {"lease": POLYGONS[kind](corners(lambda x, y: 0, 0, 20, 0, 10))}
    case = case_of(tmp_path, box(3, 2, 2), files, restrict={"polygon": "lease", "outside": outside})
    plan = schedule_of(case, tmp_path)
    assert ((plan.period > 0) == (((plan.x < EAST + 20) & (plan.y < NORTH + 10)) == outside)).all()


def test_evaluate_lists_the_blocks_that_break_them_by_their_own_numbers(tmp_path):
    files = {
        "topo": level(30),
        "water": level(10),
        "cut": level(20),
        "plan.csv": "block,period\n2,3\n3,3\n4,1\n",
    }
    keys = {"restrict": {"surface": "water", "periods": "1-2"}, "force": {"surface": "cut", "by": 2}}
    case = case_of(tmp_path, box(1, 1, 4)[::-1], files, topography="topo", **keys)
    result = lodeplan.assess(case, lodeplan.read_plan(case, tmp_path / "plan.csv"), **SHORT)
    assert [(row.rule, row.block, row.message.partition(", but ")[2]) for row in result.broken_rules] == [
        ("restrict", 4, "it lies below water, and may not be mined before period 3."),
        ("force", 2, "it lies above cut, and must be mined by period 2."),
    ]


FILES = {
    "low": level(-5),
    "middle": level(10),
    "high": level(90),
    "swapped": csv(corners(lambda x, y: 10), "y,x,z"),
    "half": csv(corners(lambda x, y: 10, east=10)),
    "square": POLYGONS["corners"](corners(lambda x, y: 0, 0, 10, 0, 10)),
}
FILL = {"slope": 45, "waste_fill": {"density": 2}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"topography": "swapped"}, ["swapped: The topography misses", "wrong way round"]),
        ({"topography": "low"}, ["low: The topography lies below all", "z -5 to -5", "z 5 to 15"]),
        ({"topography": "lost", "force": {"surface": "gone", "by": 1}}, ["lost: There is no", "gone: There"]),
        (
            {"restrict": {"polygon": "square", "periods": "1-2"}, "force": {"surface": "middle", "by": 2}},
            [
                "Block 5 must be mined by period 2 (`force: middle`)",
                "`restrict: square` keeps it",
                "005, 15)",
            ],
        ),
        (
            {"restrict": {"polygon": "square"}, "force": {"surface": "dip", "by": 1}, "slope": 45},
            ["(`force: dip`)", "by `slope` it waits for block 5", "`restrict: square`"],
        ),
        ({"restrict": {"surface": "low", "periods": "2-3"}}, ["must start at 1"]),
        ({"restrict": {"surface": "low", "outside": True}}, ["is for a polygon"]),
        ({"restrict": {"periods": 1}}, ["either 'surface' or 'polygon'"]),
        ({"waste_fill": {"density": 2}}, ["mines.pit.waste_fill: needs a `slope`"]),
        (FILL | {"waste_fill": {"density": 2, "material": "rok"}}, ["unknown material 'rok'"]),
        (FILL | {"waste_fill": {"density": 2, "values": {"au": 1}}}, ["'au' in 'values' is no attribute"]),
        (FILL | {"slope": 1}, ["mines.pit.waste_fill", "limit"]),
    ],
)
def test_a_refusal_names_the_files_and_the_cause(tmp_path, keys, words):
    files = FILES | {"dip": csv(corners(lambda x, y: 0, west=10))}
    message = refusal(tmp_path, box(2, 2, 2).to_csv(index=False), files=files, **CUBES | keys)
    assert [each for each in words if each not in message] == [], message


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"topography": "half"}, "half: the topography's edge leaves out all or part of 4 blocks"),
        ({"topography": "high"}, "high: the topography lies a bench or more above the highest block in 4"),
        ({"topography": {"file": "middle", "layer": "A"}}, "middle: `layer` has no effect"),
        ({"restrict": {"surface": "swapped"}}, "swapped: no block lies below it"),
        ({"restrict": {"surface": "high", "periods": 1}}, "high: every block lies below it"),
        ({"force": {"surface": "high", "by": 1}}, "high: no block lies above it"),
        ({"force": {"surface": "middle", "by": 9}}, "middle: there is no period 9"),
        ({"force": {"surface": "middle", "by": 1}, "fixed_period": "cu"}, "mines.pit.force: has no effect"),
        (FILL, "with no `topography`, the ground is taken to be level"),
    ],
)
def test_a_doubt_names_the_file(tmp_path, keys, words):
    assert [words in each for each in case_of(tmp_path, box(2, 2, 2), FILES, **keys).warnings] == [True]


def test_a_model_that_is_cut_already_gets_a_warning(tmp_path):
    blocks = box(4, 4, 2)
    blocks.loc[blocks.z > 10, "tonnes"] = 400
    [warning] = case_of(tmp_path, blocks, {"topo": level(12)}, topography="topo").warnings
    assert "cut twice" in warning


def by_place(case):
    """Each block's tonnes, hours, material and the blocks that it needs, however far off."""
    deposit, rock = case.deposits["pit"], case.optimization.rock["pit"]
    places = list(map(tuple, deposit.centres.round(3).tolist()))
    needs = {place: set() for place in places}
    for block, other, _ in sorted(arcs_of(case.rules.needs), key=lambda arc: -places[arc[0]][2]):
        needs[places[block]] |= {places[other], *needs[places[other]]}
    values = np.column_stack([rock.values["tonnes"], rock.values["hours"], rock.material]).round(6).tolist()
    return {place: (own, needs[place]) for place, own in zip(places, values, strict=True)}


def ore_and_waste():
    blocks = box(19, 17, 6, material="waste", cu=0.0, zone="weak", hard=3.0)
    x, y = (blocks.x - EAST) // 10, (blocks.y - NORTH) // 10
    is_ore = x.between(8, 10) & y.between(7, 8) & (blocks.z < 20) & ((x < 10) | (blocks.z > 10))
    blocks.loc[is_ore, ["material", "cu", "zone", "hard"]] = "ore", 9.0, "strong", 5.0
    return blocks, is_ore


@pytest.mark.parametrize(
    "slope", [45, {"angle": 60, "benches": 2, "zone_column": "zone", "zones": {"weak": {0: 40, 180: 65}}}]
)
def test_filled_waste_is_the_same_as_waste_that_is_written_out(tmp_path, slope):
    blocks, is_ore = ore_and_waste()
    files = {"topo": csv(corners(lambda x, y: 18 + 0.17 * x + 0.02 * y))}
    keys = {
        "topography": "topo",
        "slope": slope,
        "materials": {"ore": RULE, "waste": RULE},
        "derived": {"hours": 'tonnes * hard * (100 - z) / if(zone == "weak", 1000, 500)'},
        "top": HOURS | {"destinations": {"mill": {"cash": {"sales": "900 * cu_mass - tonnes - hours"}}}},
    }
    whole = case_of(tmp_path, blocks, files, **keys)
    fill = {"density": 2, "material": "waste", "values": {"hard": 3, "zone": "weak"}}
    case = case_of(tmp_path, blocks[is_ore], files, waste_fill=fill, **keys)
    assert not case.warnings

    written, filled = by_place(whole), by_place(case)
    ore = list(map(tuple, blocks[is_ore][list("xyz")].to_numpy().tolist()))
    assert filled.keys() == set(ore).union(*(written[place][1] for place in ore))
    assert filled == {place: written[place] for place in filled}
    ours, theirs = (lodeplan.solve(each, **SHORT).optimization.objective for each in (case, whole))
    assert ours == pytest.approx(theirs) and ours > 0
    schedule = schedule_of(case, tmp_path)
    assert list(map(tuple, schedule[list("xyz")].to_numpy().tolist()))[: len(ore)] == ore
    assert schedule.period.all() and schedule.block.tolist() == list(range(1, len(filled) + 1))


def test_a_fill_climbs_a_hill_that_is_far_higher_than_the_model(tmp_path):
    case = case_of(tmp_path, box(1, 1, 1), {"topo": level(200)}, topography="topo", **FILL)
    centres = case.deposits["pit"].centres
    assert (centres[:, 2].max(), centres[:, 0].max() - EAST, centres[:, 1].min() - NORTH) == (195, 195, -185)


def test_a_fill_leaves_room_for_the_mining_width_and_weighs_cubic_feet(tmp_path):
    keys = {"mining_width": 20, "units": {"length": "ft", "density": "kg/m3"}}
    case = case_of(tmp_path, box(1, 1, 1), slope=45, waste_fill={"density": 2000}, **keys)
    assert totals(case) == pytest.approx([2000 + 8 * 2 * 3.048**3])


def test_filled_waste_joins_the_first_given_phase_that_needs_it_and_has_a_class_of_its_own(tmp_path):
    blocks = box(3, 1, 1, phase=[2, 1, 0], kind="measured")
    keys = {"topography": "topo", "phases": {"column": "phase"}, "category": "kind"}
    deposit = case_of(tmp_path, blocks, {"topo": level(20)}, **keys, **FILL).deposits["pit"]
    above = (deposit.centres[:, 1] == NORTH + 5) & (deposit.centres[:, 2] == 15)
    assert deposit.columns["phases"][above].tolist() == [2, 1, 1, 1, 0]
    names, positions = deposit.classes["kind"]
    assert [names[at] for at in positions[2:4]] == ["measured", "(waste fill)"]


def test_a_changed_parameter_reaches_the_blocks_that_are_cut_and_filled(tmp_path):
    keys = {"derived": {"hours": "tonnes * rate"}, "top": HOURS | {"parameters": {"rate": 1}}}
    case = case_of(tmp_path, box(1, 1, 1), {"topo": level(15)}, topography="topo", **keys, **FILL)
    assert totals(case.with_parameter("rate", 3), "hours") == [3 * (2000 + 5 * 1000)]
    (tmp_path / "topo").write_text(level(9))
    with pytest.raises(lodeplan.InputError, match="topo: This file has changed"):
        case.with_parameter("rate", 3)
