"""The reference evaluator, against figures worked out here and against the referee."""

from dataclasses import replace

import numpy as np
import pytest

import lodeplan
from lodeplan.base.errors import PlanError
from lodeplan.evaluate.reference import evaluate
from lodeplan.io.definitions.read import parse_definition
from lodeplan.model.case import Rock, Scenarios
from lodeplan.model.complex import Destination, Product
from lodeplan.model.definition.syntax import Number
from lodeplan.model.plan import Groups, MinePlan, Plan
from tests.engine.random_complex import random_plan, random_streams, write_random_complex
from tests.engine.random_result import random_result

HEAD = """
format: 1
name: Worked by arithmetic
periods: 3
discount_rate: 0.25
attributes: {cu: "%", hours: sum}
mines:
  pit:
    block_model: pit.csv
    materials: {rock: {groups: 2, to: [first, dump]}}
"""


def outcome_of(rest, streams=None):
    """Blocks of 100, 200 and 400 t; the first two are mined, in periods 1 and 2.

    Rock under 0.5 % goes to the dump, and the rest to `first`. The second block is ore in scenario 1 only.
    """
    complex = parse_definition(HEAD + rest, "complex.yaml")
    values = {
        "tonnes": [[100] * 2, [200] * 2, [400] * 2],
        "cu": [[1, 2], [0.8, 0.2], [5, 5]],
        "hours": [[10] * 2] * 3,
    }
    rock = Rock(
        simulations=(1, 2),
        values={name: np.array(rows, float) for name, rows in values.items()},
        material=np.zeros((3, 2), int),
    )
    scenarios = Scenarios(count=2, rock={"pit": rock}, picks={"pit": np.arange(2)}, parameters={})
    plan = MinePlan(
        period=np.array([1, 2, 0]),
        destination=np.full(3, -1),
        groups={"rock": Groups(("cu",), np.array([[1.0], [0.0]]), np.ones(1))},
        policy={"rock": np.array([[0, 0, 0], [1, 1, 1]])},
    )
    shares = {arc: np.column_stack([share, share]).astype(float) for arc, share in (streams or {}).items()}
    return evaluate(complex, scenarios, Plan(mines={"pit": plan}), shares)


def first_scenario(outcome, location, quantity):
    return pytest.approx(outcome.flows[location, quantity][:, 0].tolist())


@pytest.mark.parametrize(("timing", "factor"), [("start", 1), ("middle", 1.25**-0.5), ("end", 0.8)])
def test_cash_is_discounted(timing, factor):
    outcome = outcome_of(f"""
cash_timing: {timing}
destinations: {{first: {{cash: {{sales: 1000 * cu_mass}}}}, dump: {{cash: {{placing: -tonnes}}}}}}
site: {{cash: {{overheads: -50}}}}
""")
    npv = factor * np.array([950 + 1550 * 0.8 - 50 * 0.64, 1950 - 250 * 0.8 - 50 * 0.64])
    assert outcome.npv == pytest.approx(npv)
    assert outcome.objective == pytest.approx(npv.mean())
    assert first_scenario(outcome, "site", "cash_flow") == [950, 1550, -50]
    assert first_scenario(outcome, "site", "cumulative_npv") == [950 * factor, 2190 * factor, 2158 * factor]
    assert first_scenario(outcome, "first", "cu_grade") == [1, 0.8, 0]


def test_misses_cost_at_their_own_rate_and_in_their_own_periods():
    outcome = outcome_of("""
risk_discount_rate: 1
destinations:
  first:
    targets:
      tonnes: {min: [null, 50], max: 150, under: 4, over: 8}
      cu_grade: {max: 0.5, over: tonnes, periods: 1, risk_discount_rate: 0}
  dump: {}
""")
    assert outcome.penalty == pytest.approx([50 * 8 / 4 + 50 * 4 / 8 + 50, 50 * 4 / 4 + 50 * 4 / 8 + 150])
    assert outcome.objective == pytest.approx(-200)


STOCKED = """
stockpiles: {first: {to: [mill, dump], delay: 1, opening: {tonnes: 300, cu: 3, hours: 30}}}
destinations: {mill: {cash: {sales: 1000 * cu_mass}}, dump: {}}
"""


def test_opening_stock_mixes_with_what_arrives_and_a_delay_loses_the_last_period():
    outcome = outcome_of(STOCKED, {("first", "", "mill"): [0.5, 0.25, 1]})
    # Period 1 mixes 300 t holding 9 t of copper with 100 t holding 1. Period 2 adds 200 t holding 1.6.
    assert first_scenario(outcome, "first", "received_tonnes") == [100, 200, 0]
    assert first_scenario(outcome, "first", "reclaimed_tonnes") == [200, 100, 300]
    assert first_scenario(outcome, "first", "reclaimed_cu_grade") == [2.5, 1.65, 1.65]
    assert first_scenario(outcome, "first", "tonnes") == [200, 300, 0]
    assert first_scenario(outcome, "first", "hours") == [20, 22.5, 0]
    assert first_scenario(outcome, "mill", "cu_mass") == [0, 5, 1.65]
    assert outcome.npv[0] == pytest.approx(5000 * 0.64 + 1650 * 0.512)


SPLIT = """
destinations:
  first:
    products:
      rich: {recovery: {tonnes: 0.1, cu: 0.7, hours: -1}, to: [smelter, port]}
      middling: {recovery: {tonnes: 0.2, cu: 0.7}, to: [port], delay: 2}
      tailings: {recovery: rest, to: [dump]}
  smelter: {}
  port: {}
  dump: {}
"""


def test_each_product_is_clipped_to_what_is_left():
    outcome = outcome_of(
        SPLIT, {("first", "rich", "smelter"): [1, 0.25, 1], ("first", "rich", "port"): [0, 0.75, 0]}
    )
    assert first_scenario(outcome, "smelter", "tonnes") == [10, 5, 0]
    assert first_scenario(outcome, "smelter", "cu_grade") == [7, 5.6, 0]
    assert first_scenario(outcome, "smelter", "hours") == [0, 0, 0]
    assert first_scenario(outcome, "port", "cu_mass") == [0, 0.84, 0.3]
    assert first_scenario(outcome, "dump", "tonnes") == [70, 140, 0]
    assert first_scenario(outcome, "dump", "cu_mass") == [0, 0, 0]
    assert first_scenario(outcome, "dump", "hours") == [8, 8, 0]


@pytest.mark.parametrize(
    ("rest", "streams", "words"),
    [
        (
            STOCKED,
            {("first", "", "mill"): [0, 0.6, 0], ("first", "", "dump"): [0, 0.6, 0]},
            "1.2 in period 2",
        ),
        (STOCKED, {("first", "", "mill"): [0, -0.1, 0]}, "from 0 to 1"),
        (STOCKED, {("first", "", "mill"): [0, np.nan, 0]}, "from 0 to 1"),
        (STOCKED, {("first", "", "mill"): [0, 0]}, "for each period"),
        (STOCKED, {("first", "", "port"): [0, 0, 0]}, "no arc"),
        (SPLIT, {("first", "rich", "port"): [1, 1, 0]}, "first rich add up to 0 in period 3"),
    ],
    ids=range(6),
)
def test_shares_that_break_the_rules_are_refused(rest, streams, words):
    with pytest.raises(ValueError, match=words):
        outcome_of(rest, streams)


def test_hard_misses_are_named_and_cost_nothing():
    outcome = outcome_of(
        "destinations: {first: {targets: {tonnes: {max: [99.99995, 150], hard: true}}}, dump: {}}"
    )
    assert outcome.hard_misses == (
        "first: tonnes misses its hard max of 150 in period 2, in 1 of 2 scenarios; the worst value is 200",
    )
    assert outcome.objective == 0


@pytest.mark.parametrize(
    ("first", "words"),
    [
        ("formulas: {unused: log(tonnes)}", "the formula 'unused'"),
        ("cash: {sales: sqrt(tonnes - 1)}", "the cash line 'sales'"),
        ("targets: {tonnes: {max: 1e9, over: -log(tonnes)}}", "the cost of missing the max of tonnes"),
        ("products: {a: {recovery: {tonnes: tonnes ^ -1}, to: [dump]}}", "the recovery of tonnes to a"),
    ],
)
def test_a_formula_with_no_finite_value_names_its_location_and_period(first, words):
    with pytest.raises(PlanError, match=f"first: {words} has no finite value in period 2 .* scenario 2"):
        outcome_of(f"destinations: {{first: {{{first}}}, dump: {{}}}}")


@pytest.mark.parametrize("seed", range(8))
def test_the_referee_finds_the_same_value_for_a_random_plan(seed, tmp_path, referee):
    rng = np.random.default_rng(seed)
    definition = write_random_complex(rng, tmp_path, opening=False)
    result = random_result(rng, lodeplan.read(definition))
    result.write(tmp_path / "out")
    found, summary = referee(definition, tmp_path / "out"), result.summary
    pairs = [(found, summary)] + ([(found["validation"], summary["validation"])] if result.validation else [])
    for theirs, ours in pairs:
        assert ours["objective"] == pytest.approx(theirs["objective"], rel=1e-9)
        assert ours["npv"] == pytest.approx(theirs["npv"], rel=1e-9)
    for name, mine in summary["mines"].items():
        if "in_patches" in mine:
            assert mine["in_patches"] == pytest.approx(found["in_patches"][name], abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_mass_is_conserved(seed, tmp_path):
    """What was mined or on hand is in stock, at an end, or on its way there."""
    rng = np.random.default_rng(seed)
    case = lodeplan.read(write_random_complex(rng, tmp_path))
    complex, scenarios = with_metered_products(case.complex), case.optimization
    plan, streams = random_plan(rng, case), random_streams(rng, complex, scenarios)
    flows = evaluate(complex, scenarios, plan, streams).flows
    for mass, quantity in (("tonnes", "tonnes"), ("cu", "cu_mass"), ("hours", "hours")):
        came = sum(stockpile.opening.get(mass, 0) for stockpile in complex.stockpiles.values())
        for name, rock in scenarios.rock.items():
            amounts = rock.values[mass] * (rock.values["tonnes"] / 100 if mass == "cu" else 1)
            came += amounts[plan[name].period > 0].sum(axis=0)[scenarios.picks[name]]
        found = 0
        for name, stockpile in complex.stockpiles.items():
            under_way = flows[name, f"reclaimed_{quantity}"][::-1][: stockpile.delay]
            found += flows[name, quantity][-1] + under_way.sum(axis=0)
        for name, destination in complex.destinations.items():
            held_for = max((product.delay for product in destination.products.values()), default=None)
            found += flows[name, quantity][::-1][:held_for].sum(axis=0)
        assert found == pytest.approx(came, rel=1e-9)


def with_metered_products(complex):
    """Each product passes through a destination of its own, and what no product takes goes to the dump."""
    everything = dict.fromkeys(complex.masses, Number(1))
    destinations = dict(complex.destinations)
    for name, plant in complex.destinations.items():
        products = {}
        for label, product in plant.products.items():
            destinations[f"{name} {label}"] = Destination(
                products={"": replace(product, recovery=everything)}
            )
            products[label] = Product(recovery=product.recovery, to=(f"{name} {label}",))
        if products:
            products["rest"] = Product(recovery=everything, to=("dump",))
        destinations[name] = replace(plant, products=products)
    return replace(complex, destinations=destinations)
