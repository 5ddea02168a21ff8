"""The checks of a study's economics, phases, cut-offs, shared orebodies and assumed uncertainty."""

import itertools
from math import inf

import numpy as np
import pytest

from lodeplan.base.errors import InputError
from lodeplan.io.definitions.parser import parse
from lodeplan.io.definitions.read import read_definition
from lodeplan.model.definition.syntax import Lookup
from lodeplan.model.sense.definition import definition_doubts
from tests.engine.io.test_definition import TARGET, changed, faults_of

MAX, ORE = f"{TARGET}.max", "mines.pit.materials.ore"


def top(keys):
    return "site:", f"{keys}\nsite:"


def mine(keys):
    return "    slope: 45", f"    slope: 45\n    {keys}"


def mill(keys):
    return "  mill:\n", f"  mill:\n    {keys}\n"


def bought(keys):
    return *top(f"investments: {{line: {{cost: 9, {keys}}}}}"), "25e6", "5e6 * line"


def cut(ranges):
    return "groups: 4", f"cutoff_on: cu, ranges: {ranges}"


def second(keys, name="deep"):
    needed = "block_model: d.csv, materials: {stope: {groups: 1, to: [mill]}}"
    return "stockpiles:", f"  {name}: {{{needed}, {keys}}}\nstockpiles:"


def assumed(cv, more=""):
    return mine(f"assume: {{cv: {cv}, range: [90, 90, 30]{more}}}")


MISTAKES = [
    (("25e6", "0.5 * cu_mass"), MAX, "cannot read the flow 'cu_mass'"),
    (("25e6", "[1, copper]"), f"{MAX}[2]", "cannot read the formula 'copper'"),
    (("25e6", "pit.tonnes"), MAX, "cannot read the flow 'pit.tonnes'"),
    (("25e6", "previous(tonnes) + 1"), MAX, "cannot use previous(...)"),
    (("25e6", "2 * total(price)"), MAX, "cannot use total(...)"),
    (("25e6", "period_years", "{copper:", "{period_years: 2, copper:"), MAX, "the formula 'period_years'"),
    (("25e6", "2 * prise"), MAX, "did you mean 'price'?"),
    (("25e6", "flotaton(1)"), MAX, "did you mean 'flotation'?"),
    (("25e6", "none"), MAX, "null for no bound"),
    (("25e6", "3 Mt/y"), MAX, "is not a number; write it as 1500"),
    (("25e6", "'2,5e-1'"), MAX, "is not a number; write it as 1500"),
    (("25e6", "5 %"), MAX, "write 0.05 for 5 %"),
    (("25e6", "010"), MAX, "octal"),
    (("25e6", "2e6-3e6"), MAX, "give both 'min' and 'max'"),
    (("over: 30", "over: 30, when: tonne > 0"), f"{TARGET}.when", "did you mean 'tonnes'?"),
    (top("capital: {a: 2 * mill.tonnes}"), "capital.a", "belongs in a cash line"),
    (top("capital: {a: moved}"), "capital.a", "cannot read the flow 'moved'"),
    (top("capital: {a: prise}"), "capital.a", "did you mean 'price'?"),
    (top("investments: {a: {cost: tonnes}}"), "investments.a.cost", "cannot read the flow 'tonnes'"),
    (top("investments: {price: {cost: 1}}"), "investments.price", "already a parameter"),
    (top("closure: {cost: tonnes}"), "closure.cost", "as in mill.tonnes"),
    (top("working_capital: {balance: mil.copper}"), "working_capital.balance", "did you mean 'mill'?"),
    (top("tax: {rate: 30, depreciation_years: 5}"), "tax.rate", "write 0.3 for 30 %"),
    (top("downside: {share: 0, weight: 0.5}"), "downside.share", "more than 0"),
    (top("downside: {share: 20, weight: 0.5}"), "downside.share", "write 0.2 for 20 %"),
    (("pit.tonnes", "total(moved)"), "site.formulas.moved", "write previous(moved)"),
    (("moved:", "total:", "pit.tonnes",
      "previous(total(pit.tonnes))"), "site.formulas.total", "hidden by the definition's own 'total'"),
    (("5500", "5500, previous: 1", "pit.tonnes", "previous(1)"), "site.formulas.moved", "is hidden"),
    (("pit.tonnes", "cash_flow"), "site.formulas.moved", "formulas cannot read"),
    (("site:", "site:\n  targets: {cash_flow: {min: 0}}"), "site.targets.cash_flow", "downside"),
    (("site:", "site:\n  targets: {cumulative_npv: {min: 0, under: 1}}", "moved:", "cumulative_npv:"),
     "site.targets.cumulative_npv", "downside"),
    (bought("lead: 4"), "investments.line.lead", "could never serve"),
    (bought("lead: 2, periods: 3-4"), "investments.line.lead", "from period 5, and the last is 4"),
    (bought("least: 1, periods: 5-6"), "investments.line.periods", "none could be bought"),
    (bought("least: 2"), "investments.line.least", "'most' is 1 unless it is given"),
    (mill("accounts: {revenu: revenue}"), "destinations.mill.accounts.revenu", "did you mean 'revenue'?"),
    (mill("recovered: {zn: copper}"), "destinations.mill.recovered.zn", "unknown attribute"),
    (mill("recovered: {cu: coper}"), "destinations.mill.recovered.cu", "did you mean 'copper'?"),
    (mill("recovered: {cu: cu_grade}"), "destinations.mill.recovered.cu", "is a grade"),
    (("groups: 4", "cutoff_on: cu_grade"), f"{ORE}.cutoff_on", "unknown attribute"),
    (("groups: 4", "groups: 4, ranges: {mill: [1, null]}"), f"{ORE}.ranges", "needs 'cutoff_on'"),
    (cut("{leach: [1, 2]}"), f"{ORE}.ranges.leach", "not among this material's destinations"),
    (cut("{mill: [1, 2]}"), f"{ORE}.ranges.mill", "has no most"),
    (cut("{dump: [0, 2]}"), f"{ORE}.ranges.dump", "has no least"),
    (cut("{stockpile: [2, 1]}"), f"{ORE}.ranges.stockpile", "must be below the most"),
    (cut("{mill: [0.5, null], stockpile: [0.2, 0.4], dump: [null, 0.2]}"), f"{ORE}.ranges", "below 0.5"),
    (mine("phases: {count: 3}\n    fixed_period: year"), "mines.pit.phases", "has no phases"),
    (("slope: 45", "phases: {count: 3}"), "mines.pit.phases.count", "needs 'slope'"),
    (mine("phases: {column: stage, width: 60}"), "mines.pit.phases.width", "these are given"),
    (second("pillar: {from: pitt, distance: 9}"), "mines.deep.pillar.from", "did you mean 'pit'?"),
    (second("pillar: {from: deep, distance: 9}"), "mines.deep.pillar.from", "not this one"),
    (second("pillar: {from: pit, distance: 9, materials: [ore]}"),
     "mines.deep.pillar.materials[1]", "unknown material"),
    (second("simulations: {same_as: mill}"), "mines.deep.simulations.same_as", "unknown mine"),
    (second("simulations: {same_as: deep}"), "mines.deep.simulations.same_as", "not this one"),
    ((*second("simulations: {same_as: pit}"), *second("simulations: {same_as: deep}", "deeper")),
     "mines.deeper.simulations.same_as", "follows 'pit'"),
    (mine("derived: {material: 1}"), "mines.pit.derived.material", "cannot be derived"),
    (mine("units: {cu: per_tonne}"), "mines.pit.units.cu", "cannot be turned into %"),
    (mine("derived: {cu: cu * kv}\n    columns: {kw: a}"), "mines.pit.columns.kw", "unknown name"),
    (mine("derived: {z: z + 5}"), "mines.pit.derived.z", "cannot be derived"),
    (mine("derived: {cu: cu * diesel}"), "mines.pit.derived.cu", "differs by period"),
    (mine("derived: {cu: previous(cu)}"), "mines.pit.derived.cu", "cannot use previous"),
    (mine("derived: {cu: flotaton(cu)}"), "mines.pit.derived.cu", "did you mean 'flotation'?"),
    (mine("derived: {cu: cu * (class > 'a')}"), "mines.pit.derived.cu", "text can only be compared"),
    (assumed("{tonnes: 0.1}"), "mines.pit.assume.cv.tonnes", "unknown attribute"),
    (assumed("{cu: 30}"), "mines.pit.assume.cv.cu", "write 0.3 for 30 %"),
    (assumed("{cu: mill.tonnes}"), "mines.pit.assume.cv.cu", "cannot read"),
    (assumed("{cu: 1, as: 1, hours: 1}", ", correlation: -0.6"), "mines.pit.assume.correlation", "-0.5"),
    ((*assumed("{cu: 1}"), "    simulations: {optimize: 1-3, validate: 4-6}\n", ""),
     "mines.pit.assume", "needs 'simulations'"),
]  # fmt: skip


@pytest.mark.parametrize(("swaps", "place", "words"), MISTAKES, ids=[row[2] for row in MISTAKES])
def test_one_mistake_gives_one_fault_at_its_place(swaps, place, words):
    (fault,) = faults_of(*swaps)
    assert fault.place == place and fault.line
    assert words in fault.message


def warnings_of(*swaps):
    complex = changed(*swaps)
    return [*complex.warnings, *definition_doubts(complex)]


CLOSURE, UNEVEN = (
    top("closure: {cost: 5e6}"),
    (*top("period_years: [1, 1, 2]"), "25e6", "25e6 * period_years"),
)
DOUBTS = [
    (top("investments: {line: {cost: 9 + line}}"), "no formula reads 'line'"),
    (bought("most: 0"), "none can be bought"),
    (top("tax: {rate: 0, depreciation_years: 5}"), "tax: has no effect"),
    (top("downside: {share: 0.1, weight: 0}"), "downside: has no effect"),
    (top("downside: {share: 1, weight: 0.5}"), "downside: has no effect"),
    (("over: 30", "over: 30, when: 0"), "always 0"),
    (("groups: 4", "cutoff_on: cu, by: [cu]"), "by: has no effect"),
    (cut("{mill: [0.2, null], stockpile: [0.5, 0.8], dump: [null, 0.3]}"), "'stockpile' can receive nothing"),
    (("groups: 4", "cutoff_on: cu", "stockpile, dump]", "dump, stockpile]"), "dump comes before stockpile"),
    (mine("derived: {Cu: cu / 2}"), "did you mean 'cu'?"),
    (assumed("{cu: 0.3}", ", correlation: 0.5"), "correlation: has no effect"),
    ((*assumed("{cu: 0.3}"), *second("simulations: {same_as: pit}")), "do not move together"),
    (CLOSURE, "staying open costs none"),
    ((*top("closure: {cost: 0.1 * total(pit.tonnes)}"), "{mining:", "{fixed: -9 * (tonnes > 0), mining:"),
     "staying open costs none"),
    ((*UNEVEN, *bought("life: 2")), "line.life: it counts periods"),
    ((*UNEVEN, *bought("lead: 1")), "line.lead: it counts periods"),
    (top("period_years: [1, 1, 2]"), "periods 2 and 3 differ in length"),
    (top("capital: {plant: -price * (period == 1)}"), "capital.plant: this is below 0"),
]  # fmt: skip


@pytest.mark.parametrize(("swaps", "words"), DOUBTS, ids=[row[1] for row in DOUBTS])
def test_one_slip_gives_one_warning(swaps, words):
    (warning,) = warnings_of(*swaps)
    assert words in warning


@pytest.mark.parametrize(
    "swaps",
    [
        ("pit.tonnes", "previous(moved) + total(mill.copper) * period_years"),
        ("25e6", "[0, 2e6 * flotation(diesel), null, -(1 - period)]"),
        (*CLOSURE, "site:", "site:\n  cash: {overheads: -1e6}"),
        mine("derived: {cu: cu * kv}\n    columns: {kv: Kriging var}\n    defaults: {kv: 1}"),
        ("as: ppm", "as: per_tonne", *mine("defaults: {as: -3}")),
        (*CLOSURE, *top("capital: {sustaining: 1e6}")),
        (*CLOSURE, "over: 30", "over: 30, min: 1e6, under: 5"),
        top("closure: {cost: -5e6}"),
        top('capital: {spares: "if(period == 1, 5, -1)"}'),
        (*UNEVEN, *bought("life: 1, lead: 1, periods: 1")),
        mine("derived: {stage: 1 + (z < 50), cu: cu * price * (class == 'a')}\n    phases: {column: Stage}"),
        second("simulations: {same_as: pit}, pillar: {from: pit, distance: 9, materials: [stope]}"),
    ],
)
def test_a_sound_use_has_no_warning(swaps):
    assert warnings_of(*swaps) == []


def test_a_definitions_own_names_hide_the_built_in_ones():
    complex = changed("flotation", "total", "diesel", "period_years", "copper", "previous")
    assert complex.destinations["mill"].formulas["recovered"] == Lookup("total", parse("cu_grade"))
    assert complex.parameters["period_years"] == (1, 1.1, 1.1, 1.1)


def test_ranges_are_refused_or_doubted_as_trying_all_cutoffs_shows():
    rng, names, levels = np.random.default_rng(0), ["mill", "stockpile", "leach", "dump"], [inf, 4, 3, 2, 1]
    tables = [(inf, *each, -inf) for each in itertools.combinations_with_replacement([*levels, 0, -inf], 3)]
    seen = set()
    for _ in range(60):
        ends = np.sort([rng.choice(4, 2, replace=False) + 1.0 for _ in names])
        ends[0, 1], ends[-1, 0] = inf, -inf
        receiving = [
            {name for name, most, least in zip(names, table, table[1:], strict=False) if least < most}
            for table in tables
            if all(
                b == a or (low <= b and a <= high)
                for (low, high), a, b in zip(ends, table, table[1:], strict=False)
            )
        ]
        ranges = (
            str(dict(zip(names, ends.tolist(), strict=True))).replace("-inf", "null").replace("inf", "null")
        )
        swaps = (
            *cut(ranges),
            "stockpile, dump]",
            "stockpile, leach, dump]",
            "  dump:",
            "  leach: {}\n  dump:",
        )
        if not receiving:
            with pytest.raises(InputError, match="nowhere to go"):
                changed(*swaps)
        else:
            idle = {name for name in names if any(f"'{name}' can" in w for w in changed(*swaps).warnings)}
            assert idle == set(names).difference(*receiving)
        seen.add((bool(receiving), bool(receiving and idle)))
    assert len(seen) == 3


def test_the_shared_studies_read(shared):
    found = [(path.name, read_definition(path)) for path in sorted(shared.glob("cases/*/*.yaml"))]
    told = [(name, each.split(":")[0]) for name, c in found for each in [*c.warnings, *definition_doubts(c)]]
    assert told == [
        ("project.yaml", f"investments.{at}") for at in ("mill_line.lead", "fleet.life", "dam_raise.lead")
    ]
