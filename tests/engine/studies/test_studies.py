"""A study's settings, its runs, and its statistics. tests/cli/test_studies.py solves some."""

import json
import subprocess
import sys

import numpy as np
import pytest
import yaml

import lodeplan
from lodeplan.io.definitions.read import read_definition
from lodeplan.model.definition.finance import Downside
from lodeplan.model.scenarios import combinations
from lodeplan.studies import study_from_json
from lodeplan.studies.paired import confidence_interval, paired
from lodeplan.studies.run import Run
from lodeplan.studies.runner import with_fewer_simulations
from lodeplan.studies.simulation_count import where_gain_stops
from tests.engine.small_mine import read_case, write_case

PRICES = "period,price_1,price_2\n1,10,20\n2,10,30\n3,10,40\n"
MILL = {"cash": {"sales": "price * cost * tonnes"}, "targets": {"tonnes": {"min": 5, "max": 9, "hard": True}}}
TOP = {
    "parameters": {"price": {"file": "prices.csv"}, "cost": [1, 2], "fee": 3},
    "destinations": {"mill": MILL},
}
SENSITIVITY = {"kind": "sensitivity", "parameter": "fee", "values": [1]}


@pytest.fixture
def definition(tmp_path):
    blocks = "x,y,z,tonnes,material," + ",".join(f"cu_{number}" for number in range(1, 15))
    blocks += "\n5,5,5,100,ore," + ",".join(map(str, range(1, 15)))
    simulations = {"optimize": "1-12", "validate": "13-14"}
    return write_case(tmp_path, blocks, {"prices.csv": PRICES}, TOP, simulations=simulations)


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"kind": "compare", "options": {"seconds": 5}}, ["stochastic", "deterministic", "sequential"]),
        ({"kind": "simulations", "seeds": 1}, [f"count-{count}-seed-0" for count in (1, 2, 5, 10, 12)]),
        (SENSITIVITY | {"values": [10, -10], "percent": True}, ["base", "value-1", "value-2"]),
        ({"kind": "tornado"}, ["base", *(f"{side}-{at}" for at in (1, 2, 3) for side in ("down", "up"))]),
        ({"kind": "downside", "weights": [0.5, 0]}, ["weight-1", "weight-2"]),
    ],
)
def test_settings_and_runs_travel_as_json(definition, settings, names):
    study = study_from_json(settings)
    runs = study_from_json(json.loads(json.dumps(study.to_json()))).runs(read_definition(definition))
    assert [run.name for run in runs] == names
    assert [Run.from_json(json.loads(json.dumps(run.to_json()))) for run in runs] == runs
    assert all(run.options.seconds == study.options.seconds for run in runs)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"kind": ["compare"]}, "kind: must be one of compare, simulations, sensitivity"),
        ({"kind": "compare", "count": 3}, "count: is no setting"),
        ({"kind": "compare", "options": {"seconds": -1}}, "seconds: must be a number above 0"),
        ({"kind": "compare", "methods": ["stochastic", "usual"]}, "not 'usual'"),
        ({"kind": "compare", "methods": "stochastic"}, "methods: must list from 2"),
        ({"kind": "simulations", "counts": [2, 2]}, "lists 2 twice"),
        ({"kind": "simulations", "counts": [1, 13]}, "optimizes on 12 of a mine's simulations, not 13"),
        ({"kind": "simulations", "seeds": True}, "seeds: must be a whole number"),
        ({"kind": "sensitivity"}, "parameter: must be a name"),
        (SENSITIVITY | {"values": [float("nan")]}, "takes numbers, not nan"),
        (SENSITIVITY | {"parameter": "fees"}, "It has price, cost, fee, discount_rate, mill.tonnes.min"),
        (SENSITIVITY | {"parameter": "price"}, "change it in percent"),
        (SENSITIVITY | {"parameter": "cost"}, "change it in percent"),
        (SENSITIVITY | {"parameter": "mill.tonnes.max"}, "a min of 5, above its max of 1"),
        (SENSITIVITY | {"parameter": "discount_rate", "values": [8]}, "write 0.1 for 10 %"),
        (SENSITIVITY | {"parameter": "price", "values": [-150], "percent": True}, "makes a price negative"),
        (SENSITIVITY | {"parameter": "mill.tonnes.min", "values": [-20]}, "makes a limit negative"),
        (SENSITIVITY | {"plan": "earlier", "optimize_again": True}, "cannot go with optimizing again"),
        ({"kind": "compare", "spreads": [2]}, "spreads: no mine has `assume`"),
        ({"kind": "tornado", "swing": 0.2}, "such as 20 for 20 %"),
        (
            {"kind": "tornado", "parameters": ["fee", "tax.rate"]},
            "parameters: the definition has no 'tax.rate'",
        ),
        ({"kind": "downside", "weights": [0, 30]}, "weights: takes numbers from 0 to 1, not 30"),
        ({"kind": "downside", "share": 20}, "such as 0.2 for the worst fifth"),
        ({"kind": "downside", "options": {"method": "sequential"}}, "plan on one scenario"),
        ({"kind": "shells", "factors": [80]}, "such as 0.8 for 80 %"),
        ({"kind": "shells", "options": {"seconds": 5}}, "seconds: a shells study makes no search"),
        ({"kind": "shells"}, "shells need a mine with a `slope`"),
    ],
)
def test_bad_settings_are_refused_before_any_run(definition, settings, told):
    with pytest.raises(lodeplan.InputError, match=told):
        study_from_json(settings).runs(read_definition(definition))


def test_the_count_of_simulations_needs_unseen_ones(tmp_path):
    with pytest.raises(lodeplan.InputError, match="validate"):
        study_from_json({"kind": "simulations"}).runs(read_case(tmp_path).complex)


def test_settings_and_conclusions_load_no_compiler():
    script = (
        "import sys, lodeplan.studies.conclusion, lodeplan.studies.stored.comparison; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"numba", "scipy.cluster"} & set(loaded.stdout.split())


def test_fewer_simulations_are_nested_and_keep_every_path_and_the_unseen_set(definition):
    case = lodeplan.read(definition)
    two, five, other = (with_fewer_simulations(case, *each) for each in ((2, 0), (5, 0), (5, 1)))
    drawn = [set(each.optimization.rock["pit"].simulations) for each in (two, five, other)]
    assert drawn[0] < drawn[1] != drawn[2]
    rock = five.optimization.rock["pit"]
    assert rock.values["cu"].tolist() == [list(rock.simulations)]
    assert five.validation is case.validation
    assert five.optimization.parameters["price"][2].tolist() == [10, 40] * 5


def test_mines_that_were_simulated_together_keep_the_same_fewer_simulations(definition):
    document = yaml.safe_load(definition.read_text())
    document["mines"]["deep"] = document["mines"]["pit"] | {"simulations": {"same_as": "pit"}}
    definition.write_text(yaml.safe_dump(document))
    rock = with_fewer_simulations(lodeplan.read(definition), 3, 0).optimization.rock
    assert rock["deep"].simulations == rock["pit"].simulations and len(rock["pit"].simulations) == 3


@pytest.mark.parametrize(
    ("objectives", "enough"),
    [
        ({1: 90, 2: 97, 5: 99.7, 10: 100, 20: 99.9}, 5),
        ({1: 90, 2: 90.1, 5: 99.8, 10: 100}, 5),
        ({1: 90, 2: 95, 5: 100}, None),
        ({1: -110, 2: -100.2, 5: -100}, 2),
    ],
)
def test_where_the_gain_stops(objectives, enough):
    assert where_gain_stops(objectives) == enough


@pytest.mark.parametrize(("sizes", "count"), [([10], 10), ([12, 12], 144), ([10, 10, 10, 10], 40)])
def test_intervals_cover_the_true_mean_when_scenarios_share_simulations(sizes, count, monkeypatch):
    monkeypatch.setattr("lodeplan.studies.paired.DRAWS", 800)
    rng, picks = np.random.default_rng(0), combinations(sizes, count)
    covered = []
    for _ in range(100):
        values = sum(rng.normal(size=size)[pick] for size, pick in zip(sizes, picks, strict=True))
        low, high = confidence_interval(values, picks)
        covered.append(low < 0 < high)
    assert np.mean(covered) >= 0.9


def objective(values, downside):
    """The worst share is counted off in hundredths of a scenario."""
    parts = np.repeat(np.sort(values), 100)
    worst = parts[: round(downside.share * len(parts))].mean()
    return (1 - downside.weight) * values.mean() + downside.weight * worst


@pytest.mark.parametrize("share", [0.01, 0.1, 0.2, 0.33, 1])
def test_with_a_downside_the_difference_is_that_of_the_objectives(share):
    ours, theirs = np.random.default_rng(0).normal(100, 20, (2, 15))
    downsides = Downside(share=share, weight=0.7), Downside(share=0.4, weight=0.2)
    found, base = paired(ours, theirs, [np.arange(15)], downsides), objective(theirs, downsides[1])
    assert found.mean == pytest.approx(objective(ours, downsides[0]) - base)
    assert (found.gain, found.chance_ahead) == pytest.approx((found.mean / base, np.mean(ours > theirs)))
    assert (found.low is None) == (share * 15 < 2)


@pytest.mark.parametrize(("count", "weight"), [(10, 1), (20, 0.3), (35, 1)])
def test_intervals_cover_the_true_difference_of_objectives_with_a_downside(count, weight, monkeypatch):
    monkeypatch.setattr("lodeplan.studies.paired.DRAWS", 400)
    rng, downside = np.random.default_rng(0), Downside(share=0.2, weight=weight)
    true = weight * (1 - 0.5) * 1.3998  # the worst fifth of a normal lies so many deviations below its mean
    covered = []
    for _ in range(150):
        risky, own = rng.normal(size=(2, count))
        found = paired(0.5 * (0.8 * risky + 0.6 * own), risky, [np.arange(count)], [downside] * 2)
        covered.append(found.low < true < found.high)
    assert np.mean(covered) >= 0.9


def test_repeating_a_simulation_in_more_scenarios_narrows_nothing():
    values, picks = np.random.default_rng(0).normal(size=10), combinations([10, 30], 300)
    alone = confidence_interval(values, [np.arange(10)])
    assert confidence_interval(values[picks[0]], picks) == pytest.approx(alone)
    student = 2.262 * values.std(ddof=1) / np.sqrt(10)
    assert (alone[1] - alone[0]) / 2 == pytest.approx(student, rel=0.1)
    assert confidence_interval(values[:1], [np.zeros(1, int)]) is None
