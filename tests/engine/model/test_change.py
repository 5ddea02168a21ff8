"""A case with one number changed."""

import numpy as np
import pytest
import yaml

import lodeplan
from lodeplan.evaluate.reference import evaluate
from lodeplan.model.plan import MinePlan, Plan
from tests.engine.random_result import random_result
from tests.engine.small_mine import write_case

PRICES = "period,price_1,price_2\n1,10,20\n2,10,30\n3,10,40\n"
MILL = {"cash": {"sales": "price * cost * tonnes"}, "targets": {"tonnes": {"min": 5, "max": 9, "hard": True}}}
TOP = {
    "parameters": {"price": {"file": "prices.csv"}, "cost": [1, 2], "fee": 3},
    "destinations": {"mill": MILL},
}


@pytest.fixture
def definition(tmp_path):
    return write_case(
        tmp_path, files={"prices.csv": PRICES}, top=TOP, simulations={"optimize": 1, "validate": 2}
    )


@pytest.mark.parametrize(
    ("name", "how", "old", "new"),
    [
        ("fee", {"value": np.int64(7)}, "fee: 3", "fee: 7"),
        ("cost", {"percent": 100}, "- 1\n  - 2", "- 2\n  - 4"),
        ("discount_rate", {"value": 0.2}, "rate: 0.1", "rate: 0.2"),
        ("mill.tonnes.max", {"value": 18}, "max: 9", "max: 18"),
        ("price", {"percent": -50}, PRICES[23:], "1,5,10\n2,5,15\n3,5,20\n"),
    ],
)
def test_a_change_is_the_same_as_editing_the_files(definition, name, how, old, new):
    changed = lodeplan.read(definition).with_parameter(name, **how)
    [file] = [path for path in definition.parent.iterdir() if old in path.read_text()]
    file.write_text(file.read_text().replace(old, new))
    edited = lodeplan.read(definition)
    assert changed.complex == edited.complex
    for name in ("optimization", "validation"):
        np.testing.assert_equal(getattr(changed, name).parameters, getattr(edited, name).parameters)


PROJECT = """
parameters: {price: 900, building: [500, 0]}
capital: {plant: building, roads: 40}
investments: {fleet: {cost: 70, most: 3, least: 1, lead: 1}}
closure: {cost: 0.01 * total(mill.tonnes)}
tax: {rate: 0.3, depreciation_years: 2}
working_capital: {balance: 0.1 * mill.tonnes, opening: 5}
downside: {share: 0.5, weight: 0.4}
destinations:
  mill:
    cash: {sales: price * cu_mass, milling: -0.2 * tonnes, royalty: -9 * cu_mass, rebate: 0.05 * tonnes}
    accounts: {royalty: royalty, rebate: operating}
    targets: {tonnes: {max: 1000 + 900 * fleet, over: 1}}
"""


def project(folder, *edits):
    text = PROJECT
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert text.count(old) == 1
        text = text.replace(old, new)
    return lodeplan.read(write_case(folder, top=yaml.safe_load(text)))


def objective(case):
    mine = MinePlan(period=np.array([2, 3, 1, 1]), destination=np.full(4, -1), groups={}, policy={})
    plan = Plan(mines={"pit": mine}, purchases={"fleet": np.array([1.0, 0, 0])})
    return evaluate(case.complex, case.optimization, plan, {}).objective


@pytest.mark.parametrize(
    ("name", "how", "edits"),
    [
        ("capital.plant", {"percent": 50}, ("plant: building", "plant: 1.5 * building")),
        ("capital.roads", {"value": 90}, ("40", "90")),
        ("all.capital", {"percent": 100}, ("[500", "[1000", "40", "80", "70", "140")),
        ("all.revenue", {"percent": -50}, ("price: 900", "price: 450")),
        ("all.costs", {"percent": 100}, ("-0.2", "-0.4", "0.05", "0.1")),
        ("mill.cash.royalty", {"percent": 100}, ("-9", "-18")),
        ("mill.tonnes.max", {"percent": 10}, ("1000 + 900", "1100 + 990")),
        ("investments.fleet.cost", {"value": 7}, ("70", "7")),
        ("investments.fleet.lead", {"value": 2}, ("lead: 1", "lead: 2")),
        ("investments.fleet.life", {"value": 1}, ("lead: 1", "lead: 1, life: 1")),
        ("closure.cost", {"percent": 100}, ("0.01", "0.02")),
        ("tax.rate", {"percent": 50}, ("0.3", "0.45")),
        ("tax.depreciation_years", {"value": 1}, ("years: 2", "years: 1")),
        ("tax.opening_losses", {"value": 800}, ("years: 2", "years: 2, opening_losses: 800")),
        ("working_capital.balance", {"percent": 100}, ("0.1 *", "0.2 *")),
        ("working_capital.opening", {"value": 20}, ("opening: 5", "opening: 20")),
        ("downside.weight", {"value": 1}, ("0.4", "1")),
        ("downside.share", {"value": 0.75}, ("0.5", "0.75")),
    ],
)
def test_a_change_of_a_projects_economics_earns_what_the_edited_definition_does(tmp_path, name, how, edits):
    case = project(tmp_path)
    changed = objective(case.with_parameter(name, **how))
    assert changed == pytest.approx(objective(project(tmp_path, *edits))) != objective(case)


@pytest.mark.parametrize(
    ("name", "how", "told"),
    [
        ("tax.rate", {"value": 30}, "from 0 to 1, not 30; write 0.3 for 30 %"),
        ("downside.share", {"value": 0}, "above 0 and at most 1"),
        ("investments.fleet.most", {"percent": 10}, "a whole number from 0 to 10,000, not 3.3"),
        ("investments.fleet.most", {"value": 0}, "a least of 1, above its most of 0"),
        ("investments.fleet.life", {"percent": 10}, "gives no investments.fleet.life"),
        ("mill.tonnes.max", {"value": 5}, "is a formula, so change it in percent"),
        ("tax.rates", {"value": 0}, "It has tax.rate, tax.depreciation_years"),
    ],
)
def test_a_change_keeps_to_what_a_definition_may_say(tmp_path, name, how, told):
    with pytest.raises(lodeplan.InputError, match=told):
        project(tmp_path).with_parameter(name, **how)


def test_the_copy_and_its_result_say_what_changed_and_the_original_stays(definition):
    case = lodeplan.read(definition)
    changed = case.with_parameter("fee", percent=100).with_parameter("fee", percent=100)
    summary = random_result(np.random.default_rng(0), changed).summary
    assert summary["changes"] == [{"parameter": "fee", "value": 100, "percent": True}] * 2
    assert summary["warnings"][0].startswith("The plan breaks the hard min")
    assert summary["warnings"][2] == "The case departs from its definition: fee +100 %; fee +100 %."
    assert summary["warnings"][2] in repr(changed)
    assert [each.optimization.parameters["fee"][0, 0] for each in (case, changed)] == [3, 12]
    assert "departs" not in repr(case)


@pytest.mark.parametrize(
    ("name", "how", "told"),
    [
        ("fees", {"value": 1}, "^the definition has no 'fees'. It has price, cost, fee"),
        ("fee", {}, "^fee: give either"),
        ("fee", {"value": 1, "percent": 1}, "^fee: give either"),
        ("fee", {"value": "7"}, "^fee: must be a number, not '7'"),
        ("fee", {"value": np.nan}, "must be a number, not nan"),
        ("fee", {"percent": True}, "must be a number, not True"),
        ("price", {"value": 1}, "^price differs by period or scenario"),
        ("mill.tonnes.max", {"value": 1}, "a min of 5, above its max of 1"),
    ],
)
def test_a_bad_change_is_refused(definition, name, how, told):
    with pytest.raises(lodeplan.InputError, match=told):
        lodeplan.read(definition).with_parameter(name, **how)
