"""The studies as functions, on a mine of four blocks."""

import gc
import json
from threading import Event

import numpy as np
import pytest

import lodeplan
from lodeplan.model.change import Change
from lodeplan.studies.run import Run
from lodeplan.studies.runner import STOPPED, case_of
from tests.engine.small_mine import RULE, read_case, with_column

BRIEFLY = {"iterations": 200, "threads": 1}
TOP = {
    "parameters": {"price": 3, "cost": 1},
    "destinations": {"mill": {"cash": {"net": "(price - cost) * tonnes"}}},
}


@pytest.fixture
def case(tmp_path):
    return read_case(tmp_path, top=TOP)


def test_a_study_of_a_changed_case_has_tables_runs_and_a_folder(case, tmp_path):
    seen, changed = [], case.with_parameter("cost", 2)
    study = lodeplan.studies.sensitivity(
        changed, "price", values=np.array([4]), on_progress=seen.append, **BRIEFLY
    )
    table = study.tables["sensitivity"].to_pydict()
    assert table["price"] == [None, 4]
    assert table["Objective"][1] == pytest.approx(2 * table["Objective"][0])
    assert [each for each in study.summary["warnings"] if "departs" in each] == [
        "The case departs from its definition: cost = 2."
    ]
    fractions = [each.fraction for each in seen]
    assert fractions == sorted(fractions)
    assert seen[-1].phase.startswith("price = 4: ")

    study.write(tmp_path / "study")
    assert json.loads((tmp_path / "study/study.json").read_bytes()) == study.summary
    run = study.runs["value-1"]
    del study
    gc.collect()
    assert run.risk.equals(lodeplan.read_result(tmp_path / "study/runs/value-1").risk)

    kept = lodeplan.studies.sensitivity(
        case, "price", percent=[10], plan=tmp_path / "study/runs/base", **BRIEFLY
    )
    with pytest.raises(FileExistsError, match="would replace the input schedule"):
        kept.write(tmp_path / "study")


def test_a_stop_concludes_from_the_finished_runs(case):
    stop = Event()

    def on_progress(now):
        if now.phase.startswith("deterministic"):
            stop.set()

    study = lodeplan.studies.compare(case, on_progress=on_progress, stop=stop, **BRIEFLY)
    assert [run["error"] for run in study.summary["runs"]] == [None, STOPPED, STOPPED]
    assert list(study.runs) == ["stochastic"]
    assert study.summary["headline"][0] == "Only 1 of the study's 3 runs gave a plan."


def test_a_kept_plan_that_breaks_a_hard_limit_says_so_first(tmp_path):
    mill = TOP["destinations"]["mill"] | {"targets": {"tonnes": {"max": 20_000, "hard": True}}}
    case = read_case(tmp_path, top=TOP | {"destinations": {"mill": mill}})
    study = lodeplan.studies.sensitivity(case, "mill.tonnes.max", percent=[-75, 10], **BRIEFLY)
    broken = "The plan breaks the hard max of tonnes at mill in 1 period: at worst 17,801 against 5,000"
    run, (first, *_, cut, raised) = study.runs["value-1"].summary, study.summary["headline"]
    assert run["headline"][0].startswith(broken) and run["warnings"][0].startswith(broken)
    assert first.startswith(f"mill.tonnes.max -75 %: {broken}") and study.summary["warnings"][0] == first
    assert cut.endswith("but only by breaking a hard limit.")
    assert raised.endswith("which is the same, scenario by scenario.")
    assert [each["breaks_hard_limits"] for each in study.summary["values"]] == [False, True, False]


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [("cost", -1, "reverses its sign"), ("price", 500, "far from the definition's 3")],
)
def test_an_unlikely_value_is_warned_of_in_its_run(case, name, value, told):
    run = Run(name="", options=lodeplan.Options(), change=Change(parameter=name, value=value))
    assert told in case_of(run, case).warnings[0]


def test_a_tornado_ranks_by_the_swing_of_the_npv_in_the_definitions_currency(tmp_path):
    cash = {"sales": "price * tonnes", "milling": "-tonnes"}
    top = {"parameters": {"price": 3, "old_price": 1}, "destinations": {"mill": {"cash": cash}}}
    top |= {"capital": {"plant": 1000}, "currency": "EUR", "periods": 1}
    study = lodeplan.studies.tornado(read_case(tmp_path, top=top), swing=10, **BRIEFLY)
    tonnes, bars = 17_800.5, study.summary["bars"]

    def npv(price=3, cost=1, capital=1000, rate=0.1):
        return ((price - cost) * tonnes - capital) / (1 + rate)

    assert [bar["parameter"] for bar in bars] == [
        "price",
        "all.costs",
        "discount_rate",
        "all.capital",
        "old_price",
    ]
    found = [bar[side]["npv"]["mean"] for bar in bars[:4] for side in ("down", "up")]
    usual = {"price": 3, "cost": 1, "rate": 0.1, "capital": 1000}
    assert found == pytest.approx([npv(**{key: usual[key] * by}) for key in usual for by in (0.9, 1.1)])
    down = study.figures["tornado"].data[0]
    assert (down.y[-1], down.base + down.x[-1]) == ("price", pytest.approx(found[0]))
    assert "Changing old_price changes nothing that this plan earns." in study.summary["warnings"]
    assert "Mean NPV (EUR)" in study.tables["tornado"].column_names
    assert "$" not in "".join(study.summary["headline"])


def test_more_weight_on_the_downside_takes_the_surer_block(tmp_path):
    sims = ",".join(f"cu_{number}" for number in range(1, 9))
    blocks = f"x,y,z,tonnes,material,{sims}\n5,5,5,100,ore,0,1,9,10,1,2,8,9\n15,5,5,100,ore,4,4,4,4,3,4,4,5\n"
    mill = {"cash": {"sales": "1100 * cu_mass"}, "targets": {"tonnes": {"max": 100, "hard": True}}}
    top = {"periods": 1, "destinations": {"mill": mill}}
    case = read_case(tmp_path, blocks, top=top, simulations={"optimize": "1-4", "validate": "5-8"})
    study = lodeplan.studies.downside(case, weights=[1, 0], share=0.5, iterations=2000, threads=1)
    risky, sure = study.summary["weights"]
    found = [each["npv"][key] for each in (risky, sure) for key in ("mean", "worst_share")]
    assert found == pytest.approx([5000, 1500, 4000, 3500])
    assert [each["mean"] for each in sure["differences"].values()] == pytest.approx([-1000, 2000])
    assert sure["objective"] == pytest.approx(3500)


def test_a_sensitivitys_differences_are_those_of_objectives_that_weigh_the_downside(tmp_path):
    top = TOP | {"destinations": {"mill": {"cash": {"sales": "price * cu_mass"}}}}
    case = read_case(tmp_path, top=top | {"downside": {"share": 0.5, "weight": 0.5}})
    base, changed = lodeplan.studies.sensitivity(case, "price", values=[6], **BRIEFLY).summary["values"]
    assert changed["difference"]["mean"] == pytest.approx(base["objective"]) != base["npv"]["mean"]


def test_the_number_to_buy_needs_a_new_plan(tmp_path):
    case = read_case(tmp_path, top=TOP | {"investments": {"fleet": {"cost": 1}}})
    with pytest.raises(lodeplan.InputError, match="a kept plan cannot show its effect"):
        lodeplan.studies.sensitivity(case, "investments.fleet.most", values=[2])


def test_another_width_of_pillar_gives_the_rules_of_the_edited_definition(tmp_path):
    def with_pillar(distance):
        mine = {"block_model": "pit.csv", "materials": {"ore": RULE, "waste": RULE}}
        mines = {
            "pit": mine | {"latest_period": "due"},
            "deep": mine | {"pillar": {"from": "pit", "distance": distance}},
        }
        return read_case(tmp_path, with_column("due", 1, "", "", ""), top={"mines": mines})

    change = Change(parameter="deep.pillar.distance", value=1)
    wide, narrow = with_pillar(12), with_pillar(1)
    changed = case_of(Run(name="", options=lodeplan.Options(), change=change), wide)
    np.testing.assert_equal(changed.rules, narrow.rules)
    assert changed.complex == narrow.complex and (wide.rules.earliest != narrow.rules.earliest).any()
    with pytest.raises(lodeplan.InputError, match="only a study can vary it"):
        wide.with_parameter("deep.pillar.distance", 1)


def test_a_sensitivity_reaches_the_columns_that_are_derived_from_its_parameter(tmp_path):
    top = {"parameters": {"dilution": 1}, "destinations": {"mill": {"cash": {"sales": "cu_mass"}}}}
    case = read_case(tmp_path, top=top, derived={"cu": "cu / dilution"})
    base, diluted = lodeplan.studies.sensitivity(case, "dilution", values=[2], **BRIEFLY).summary["values"]
    assert base["objective"] == pytest.approx(2 * diluted["objective"]) != 0


def test_with_assumed_uncertainty_the_methods_are_compared_at_each_spread(tmp_path):
    blocks = "x,y,z,tonnes,material,cu\n5,5,5,100,ore,1\n15,5,5,100,ore,2\n"
    assumed = {"assume": {"cv": {"cu": 0.02}, "range": [5, 5, 5]}, "block_size": [10, 10, 10]}
    assumed["simulations"] = {"optimize": "1-4", "validate": "5-24"}
    top = {"destinations": {"mill": {"cash": {"sales": "1100 * cu_mass"}}}}
    case = read_case(tmp_path, blocks, top=top, **assumed)
    found = lodeplan.studies.compare(case, methods=["stochastic", "deterministic"], **BRIEFLY).summary
    usual = [each for each in found["spreads"] if each["method"] == "deterministic"]
    assert [(each["spread"], each["promised"]) for each in usual] == [
        (by, pytest.approx(3000)) for by in (0.5, 1, 2)
    ]
    half, once, twice = (each["npv"]["p90"] - each["npv"]["p10"] for each in usual)
    assert (2 * half, twice / 2) == pytest.approx((once, once), rel=0.02) and once > 0
    assert found["assumed"] and found["headline"][0].startswith("The uncertainty is assumed")
    assert found["headline"][1].startswith(
        "At half the assumed spread, the deterministic plan's NPV lies between"
    )
    assert list(found["methods"]) == ["stochastic", "deterministic"]


def test_bad_arguments_are_refused(case):
    with pytest.raises(lodeplan.InputError, match="percent: give this or values, not both"):
        lodeplan.studies.sensitivity(case, "price", values=[1], percent=[1])
    with pytest.raises(lodeplan.InputError, match="case: must be what"):
        lodeplan.studies.compare("complex.yaml")
    with pytest.raises(TypeError, match="count"):
        lodeplan.studies.simulations(case, count=[1, 2])
