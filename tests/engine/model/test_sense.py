"""Definitions that solve but make no sense are warned of, and sound ones are not."""

import pytest

import lodeplan
from lodeplan.editor.review import review
from lodeplan.model.sense.case import doubts, why_nothing_is_mined

# Three benches of 3 x 3 blocks, from 0.1 % copper at the top to 1.1 %.
CELLS = [(x, y, z) for z in range(3) for y in range(3) for x in range(3)]
BLOCKS = "x,y,z,tonnes,material,cu_1,cu_2,cu_3,as\n" + "".join(
    f"{10 * x},{10 * y},{10 * z},2700,rock,{1 - 0.45 * z:.2f},{1.1 - 0.45 * z:.2f},{x / 2},{100 + 50 * x}\n"
    for x, y, z in CELLS
)
SOUND = """\
format: 1
name: Sound
periods: 4
discount_rate: 0.1
attributes: {cu: "%", as: ppm}
parameters: {price: 8000, payable: 0.96}
curves: {flotation: [[0, 0.7], [0.5, 0.85], [1, 0.91]]}
mines:
  pit: &pit
    block_model: pit.csv
    block_size: [10, 10, 10]
    slope: 45
    simulations: {optimize: 1-2, validate: 3}
    materials:
      rock: {groups: 2, to: [mill, concentrator, dump]}
    cash: {mining: -3 * tonnes}
stockpiles: {}
destinations:
  mill:
    formulas: {recovered: flotation(cu_grade), dirt: as_grade / cu_grade}
    cash: {sales: recovered * cu_mass * price, milling: -14 * tonnes}
    targets: {cu_grade: {min: 1.1, under: 1}, dirt: {max: 100, over: 1}}
  concentrator:
    products:
      concentrate: {recovery: {tonnes: 0.04, cu: 0.9, as: 0.7}, to: [smelter]}
      tailings: {recovery: rest, to: [dam]}
    cash: {milling: -14 * tonnes}
  smelter:
    cash: {sales: payable * cu_mass * price}
    targets: {cu_grade: {min: 20, under: 1}}
  dam: {}
  dump: {}
"""
TWICE = ["fill the same space", "unrelated simulations"]  # a second mine has the first one's blocks
ADDED = "stockpiles: {}"
MINING = "    cash: {mining: -3 * tonnes}\n"


def edited(*edits):
    text = SOUND
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def read(tmp_path):
    def read(*edits, blocks=BLOCKS):
        (tmp_path / "pit.csv").write_text(blocks)
        (tmp_path / "complex.yaml").write_text(edited(*edits))
        return lodeplan.read(tmp_path / "complex.yaml")

    return read


@pytest.mark.parametrize(
    "edits",
    [
        (),
        ("0.7], [0.5, 0.85], [1, 0.91", "70], [0.5, 85], [1, 91", "(cu_grade),", "(cu_grade) / 100,"),
        ("payable: 0.96", "payable: 96", "payable *", "0.01 * payable *"),
        ("price: 8000", "price: 8e6", "-14 *", "-14e3 *", "-3 *", "-3e3 *"),  # another currency
        ("price: 8000", "price: [100, 100, 100, 4000]"),  # it pays in one period
        (MINING, "", ADDED, "site: {formulas: {moved: pit.tonnes}, cash: {mining: -3 * moved}}"),
        ("    simulations: {optimize: 1-2, validate: 3}\n", ""),
        ("slope: 45", "slope: 45\n    mining_width: 30"),
        ("min: 1.1", "min: 2", ADDED, "stockpiles: {old: {to: [mill], opening: {tonnes: 9, cu: 2, as: 0}}}"),
    ],
)
def test_a_sound_definition_has_no_warning(read, edits):
    assert read(*edits).warnings == ()


@pytest.mark.parametrize(
    ("edits", "told"),
    [
        (
            ("    slope: 45\n", ""),
            ["no precedence file, so a block may be mined while the rock above it stays. 18 of"],
        ),
        (("{milling: -14", "{milling: 14"), ["concentrator.cash.milling: this seems to be a cost"]),
        ((MINING, ""), ["mines.pit: mining costs nothing"]),
        (
            (ADDED, "  east: {<<: *pit, cash: {mining: 0 * tonnes}}"),
            [*TWICE, "mines.east: mining costs nothing"],
        ),
        (
            (ADDED, "  east: {<<: *pit, simulations: {optimize: 1-3}}"),
            ["east: it has no simulations to validate", *TWICE],
        ),
        (
            ("0.7], [0.5, 0.85], [1, 0.91", "70], [0.5, 85], [1, 91"),
            [
                "mill.cash.sales: the metal is multiplied by up to 91 (the curve flotation)",
                "far above any real",
            ],
        ),
        (("payable: 0.96", "payable: 96"), ["96 (the parameter payable)", "far above any real ore"]),
        (
            ("0.04, cu: 0.9, as: 0.7", "8, cu: 90, as: 70"),
            ["8 for tonnes, 90 for cu, 70 for as", "dam: nothing can reach", "can meet a min of 20 %"],
        ),
        (("price: 8000", "price: 250e3"), ["far above any real ore"]),
        (("price: 8000", "price: 4"), ["no block pays for its own mining and processing. The richest earns"]),
        (("price: 8000", "price: -8000"), ["a price of -8,000 is below 0", "no block pays"]),
        (
            ("min: 1.1", "min: 80"),
            ["no rock can meet a min of 80 %. The highest that can arrive there is 1.1 %"],
        ),
        (
            ("min: 20,", "max: 2, over: 1, min: 0,"),
            ["a max of 2 %. The lowest that can arrive there is 2.25 %"],
        ),
        (("max: 100", "max: 1.8"), ["mill.targets.dirt: no rock can meet a max of 1.8. The lowest"]),
        (("  dam: {}", "  dam: {targets: {tonnes: {max: -5, over: 1}}}"), ["a max of -5 cannot be met"]),
        (
            ("slope: 45", "slope: 45\n    mining_width: 400"),
            ["400 is wider than the model, which is 30 by 30"],
        ),
        (
            ("  dump: {}", "  dump: {}\n  heap: {}", ADDED, "stockpiles: {pile: {to: [heap]}}"),
            ["nothing is sent to 'pile'", "destinations.heap: nothing can reach it"],
        ),
    ],
)
def test_each_slip_is_warned_of_and_nothing_else(read, edits, told):
    warnings = read(*edits).warnings
    assert len(warnings) == len(told), warnings
    for words, warning in zip(told, warnings, strict=True):
        assert words in warning


def test_one_rich_block_among_many_can_meet_a_target(read):
    rows = [f"{10 * (n % 100)},{10 * (n // 100)},0,2700,rock,0.5,0.4,0.5,1" for n in range(20_000)]
    rows[12_345] = rows[12_345].replace("0.4", "9")
    blocks = "\n".join([BLOCKS.splitlines()[0], *rows])
    assert doubts(read("min: 1.1", "min: 9", blocks=blocks)) == []


def test_the_forms_warn_of_recoveries_before_any_file_is_read():
    (warning,) = review(edited("cu: 0.9,", "cu: 90,"))["warnings"]
    assert "concentrate.recovery: 90 for cu" in warning


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        (
            ("slope: 45", "slope: 45\n    mining_width: 400"),
            "a mining width of 400 is wider than the model",
        ),
        (("price: 8000", "price: 4"), "no block pays"),
        (("min: 1.1", "min: 80"), "no rock can meet a min of 80 %"),
        (("1.1, under: 1", "1.1, hard: true"), "and meets the hard targets."),
        (("slope: 45", "slope: 45\n    earliest_period: as"), "no block be mined in periods 1 to 4"),
        ((), "more than its costs and penalties."),
    ],
)
def test_an_empty_plan_names_its_cause(read, edits, cause):
    assert cause in why_nothing_is_mined(read(*edits))


@pytest.mark.parametrize(
    ("column", "marked", "others", "told"),
    [
        ("MINED_OUT", 1, 0, "seems to mark 4 rows as mined out"),
        ("depleted", "Y", "N", "seems to mark 4 rows as mined out"),
        ("insitu", 0, 1, "seems to mark 4 rows as mined out"),
        ("class", "Mined out", "measured", "seems to mark 4 rows as mined out"),
        ("ORE%", 40, 100, "share of ore, and 4 rows are only partly ore"),
        ("ore_fraction", 0.4, 0, "share of ore, and 4 rows are only partly ore"),
        ("mined", 0, 0, None),
        ("ore_pct", 100, 0, None),
        ("status", "planned", "open", None),
    ],
)
def test_an_unused_column_that_changes_the_rock(read, tmp_path, column, marked, others, told):
    cells = [column, *[marked] * 4, *[others] * 23]
    case = read(
        blocks="".join(f"{row},{cell}\n" for row, cell in zip(BLOCKS.splitlines(), cells, strict=True))
    )
    for warnings in (case.warnings, lodeplan.inspect(tmp_path / "pit.csv", block_size=[10] * 3)["warnings"]):
        assert [told in warning for warning in warnings] == [True] * bool(told)


def test_rows_that_are_marked_as_mined_out_and_weigh_nothing_are_not_warned_of(read):
    header, *rows = BLOCKS.splitlines()
    rows = [f"{row},0" for row in rows[:-4]] + [f"{row.replace('2700', '0')},1" for row in rows[-4:]]
    assert read(blocks="\n".join([f"{header},mined", *rows])).warnings == ()


def test_the_hard_cases_raise_no_doubt(shared):
    found = {path.name: doubts(lodeplan.read(path)) for path in (shared / "hard_cases").glob("*.yaml")}
    assert len(found) > 10 and not any(found.values()), found


def test_inspect_weighs_grades_by_tonnes(tmp_path):
    rows = "x,y,z,tonnes,cu,au (ppb),other\n0,0,0,100,1,500,1\n10,0,0,300,3,,1\n20,0,0,100,0,1500,1\n"
    (tmp_path / "pit.csv").write_text(rows)
    cu, au, other = (
        lodeplan.inspect(tmp_path / "pit.csv")["attributes"][name] for name in ("cu", "au", "other")
    )
    assert (cu["mean"], cu["weighted_mean"]) == pytest.approx((4 / 3, 2))
    assert cu["metal"] == {"amount": pytest.approx(10), "unit": "t", "assumed_unit": "%"}
    assert au["weighted_mean"] == pytest.approx(1000)  # the block with no grade has no weight
    assert au["metal"] == {"amount": pytest.approx(200), "unit": "g", "assumed_unit": None}
    assert "metal" not in other
