"""A first definition for a block model, which can be solved as it stands."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lodeplan.base.errors import Fault, InputError
from lodeplan.base.numbers import counted, number
from lodeplan.editor.corrections import BY_NAME, Model, material_codes, reading_of
from lodeplan.editor.economics import read_economics
from lodeplan.editor.flowsheets import DUMP, FLOWSHEETS, MILLING, MINING, RECOVERY
from lodeplan.editor.grades import IMPURITIES, METALS, Grade, beside, grades_of
from lodeplan.editor.penalties import suggest_penalty
from lodeplan.editor.references import locations
from lodeplan.editor.writing import Tree, document, mapping_at, rounded
from lodeplan.io.definitions.assumptions import as_comments, replaced_in, without
from lodeplan.io.definitions.faults import quote, suggest
from lodeplan.model.definition.units import LENGTH
from lodeplan.model.economics import Economics, blended, paying

_MOST_OPTIMIZED = 35
_MOST_PHASES = 8
_SINKING = 100  # m a year
_RISE = 0.1  # of the mining capacity, in a year
_YEARS = "A period is a year, discounted at 8 %."


def fill_template(
    template: str, path: Path, name: str, report: Mapping[str, Any], keys: Tree, main: str | None = None
) -> str:
    """`report` is what `inspect` gives for the file with these `keys`. `main` is the grade to be sold."""
    if template not in FLOWSHEETS:
        raise InputError(Fault("", f"unknown{suggest(template, FLOWSHEETS)}", place="template"))
    found = grades_of(report)
    if not (first := next((grade for grade in found if main in (None, grade.column)), None)):
        message = f"there is no grade {quote(main)}" if main else "a template needs a column of grades"
        raise InputError(Fault(name, message, place="grade"))
    grades, sheet = beside(first, found), FLOWSHEETS[template]
    sold = [first, *(grade for grade in grades[1:] if grade.element in METALS and grade.element != "fe")]
    prices = {grade.name: _price(grade) for grade in sold}
    assumed = [
        *(f"{g.name} is in {g.unit}: the file does not say." for g in grades if g.unit_is_assumed),
        *(_price_sentence(grade, prices[grade.name]) for grade in sold),
        f"Mining costs ${MINING:.2f} a tonne.",
        f"Milling costs ${MILLING} a tonne.",
        _YEARS,
    ]
    if unused := [grade.column for grade in found if grade not in grades]:
        assumed.append(f"These columns are not used: {', '.join(unused[:8])}{', ...' * (len(unused) > 8)}.")
    tree: Tree = {
        "format": 1,
        "name": f"{name.partition('.')[0][:100].strip() or 'Pit'}: {sheet.title.lower()}",
        "periods": 10,
        "discount_rate": 0.08,
        "attributes": {grade.name: grade.unit for grade in grades},
        "parameters": {f"{key}_price": rounded(price) for key, price in prices.items()}
        | {"mining_cost": MINING, "milling_cost": MILLING},
        "curves": {f"{grade.name}_recovery": _curve(grade, prices[grade.name], first) for grade in sold},
        "mines": {"pit": _mine(name, report, keys, grades, sheet.receivers, assumed)},
        **sheet.build(sold),
    }
    assumed += set_capacities(tree, economics := read_economics(document(tree), lambda _: path), grades)
    assumed += _make_mineable(tree, report, economics)
    if sheet.finish:
        assumed += sheet.finish(tree, economics)
    left_out = "" if "tax" in tree else ", with no capital costs, taxes or royalties"
    assumed.insert(assumed.index(_YEARS) + 1, f"Recoveries and other costs start as rough figures{left_out}.")
    text = as_comments(assumed) + document(tree)
    return without(text, replaced_in(text))  # a project chooses its own life and the capacity of its mill


def _price(grade: Grade) -> float:
    """For a tonne or a gram, as its mass is."""
    if grade.element in METALS:
        return METALS[grade.element][1] / (1 if grade.per_tonne else 1e6)
    return 1.5 * MILLING / (max(grade.mean, 1e-9) * (0.01 if grade.per_tonne else 1))


def _price_sentence(grade: Grade, price: float) -> str:
    basis = "a round figure" if grade.element in METALS else "made up so that the mean grade pays"
    unit = "tonne" if grade.per_tonne else "gram"
    return f"{grade.name} sells for ${number(float(rounded(price)))} a {unit}: {basis}."


def _curve(grade: Grade, price: float, main: Grade) -> list[list[Any]]:
    """A by-product need not pay for milling, so its curve is set by its own mean."""
    pays = MILLING / price * (100 if grade.per_tonne else 1)
    scale = pays if grade is main else min(pays, grade.mean)
    return [[rounded(share * scale), recovery] for share, recovery in RECOVERY]


def _mine(
    name: str, report: Mapping[str, Any], keys: Tree, grades: list[Grade], to: list[str], assumed: list[str]
) -> Tree:
    mine: Tree = {"block_model": name, **_reading({**report, "corrections": keys}, grades, assumed)}
    if size := report["block_size"]:
        mine["slope"] = 45
        assumed.append("The pit's walls stand at 45 degrees.")
        if min(report["counts"][:2]) >= 10:
            mine["mining_width"] = rounded(2 * min(size[:2]), 6)
            assumed.append("Blocks are mined in patches at least two wide.")
    else:
        assumed.append(
            "The blocks lie on no grid, so they may be mined in any order. Give a precedence file."
        )
    if (count := report["simulations"]) > 1:
        half = min((count + 1) // 2, _MOST_OPTIMIZED)
        mine["simulations"] = {"optimize": f"1-{half}", "validate": f"{half + 1}-{count}"}
        assumed.append(
            f"The plan is made on {counted(half, 'simulation')}, and tried on the other {count - half:,}."
        )
    else:
        assumed.append("The grades are certain: the model has no simulations, so the plan will show no risk.")
    codes = material_codes(report)
    groups = 16 if len(codes) <= 4 else 6
    mine["materials"] = {
        code: {"groups": 1, "to": [DUMP]} if code.lower() == "waste" else {"groups": groups, "to": to}
        for code in codes
    }
    return mine | {"cash": {"mining": "-mining_cost * tonnes"}}


def _reading(model: Model, grades: list[Grade], assumed: list[str]) -> Tree:
    """The planner's corrections, less those of columns that the template does not use."""
    reading: Tree = {key: {} for key in BY_NAME}
    reading |= reading_of(model, {grade.name: (grade.column, grade.unit) for grade in grades})
    for grade in grades:
        if grade.name != grade.column:
            reading["columns"].setdefault(grade.name, grade.column)
        missing = reading.get("missing") or []
        missing = missing if isinstance(missing, list) else [missing]
        if model["attributes"][grade.column]["min"] < 0 and "negative" not in missing:
            reading["missing"] = [*missing, "negative"]
        if not grade.is_whole:
            default = reading["defaults"].setdefault(grade.name, "0")
            amount = default if default == "0" else f"{default} {grade.unit}"
            assumed.append(f"{grade.name} is {amount} where it is missing or negative.")
    if model["block_size"] and not reading.get("reblock"):
        reading.setdefault("block_size", [rounded(length, 12) for length in model["block_size"]])
    return {key: value for key, value in reading.items() if value != {}}


def _make_mineable(tree: Tree, report: Mapping[str, Any], economics: Economics) -> list[str]:
    """Gives the pit phases and a steady rate. Changes `tree`, and says what it has assumed."""
    pit, assumed = tree["mines"]["pit"], list[str]()
    if "mining_width" in pit:  # the model is on a grid, and wide enough
        size, cells = report["block_size"], min(report["counts"][:2])
        across = max(3, round(cells / 12))
        count = int(np.clip(min(tree["periods"] // 2, cells // (2 * across)), 2, _MOST_PHASES))
        metres = size[2] * LENGTH[mapping_at(pit, "units").get("length", "m")]
        width, benches = rounded(across * min(size[:2]), 6), max(3, round(_SINKING / metres))
        pit["phases"] = {"count": count, "width": width, "benches": benches}
        assumed.append(
            f"The pit has up to {count} phases, {width} wide. Each works up to {benches} benches a year."
        )
    capacity = mapping_at(pit, "targets", "tonnes").get("max")
    if capacity and (costs := suggest_penalty(economics, "pit", "tonnes")):
        rise = rounded(_RISE * float(capacity))
        pit["formulas"] = {"rise": "tonnes - previous(tonnes)"}
        pit["targets"]["rise"] = {"max": [None, rise], "over": costs.under}
        assumed.append(f"The mining rate rises by at most {float(rise):,.12g} t from one year to the next.")
    return assumed


def set_capacities(tree: Tree, economics: Economics, grades: list[Grade]) -> list[str]:
    """Changes `tree`, and says what it has assumed."""
    rock = sum(float(feed.tonnes.sum()) for feed in economics.feeds["pit"])
    ore = {
        name: sum(float(feed.tonnes[feed.margin > MINING].sum()) for feed in feeds)
        for name, feeds in economics.chosen.items()
    }
    if not (total := sum(ore.values())):
        return ["No block pays at these prices and units, so there are no capacities. Correct those first."]
    # Taylor's rule: the life in years is a fifth of the fourth root of the ore's tonnes.
    tree["periods"] = periods = int(np.clip(round(0.2 * total**0.25), 3, 20))
    mill = max(ore["mill"], 0.5 * total) / periods
    leach = max(ore.get("heap_leach", 0), 0.25 * total) / periods
    bounds: dict[str, Tree] = {
        "pit": {"tonnes": {"max": rounded(min(1.3 * rock, 4 * total) / periods)}},
        "mill": {"tonnes": {"max": rounded(mill)}},
        "heap_leach": {"tonnes": {"max": rounded(leach)}},
    }
    bounds |= {name: {"tonnes": {"max": rounded(mill)}} for name in economics.complex.stockpiles}
    assumed = [
        f"About {number(float(rounded(total / 1e6)))} Mt pay for their mining and processing. "
        f"The life of {periods} years follows from that, by Taylor's rule."
    ]
    if concentrate := paying(economics.feeds.get("smelter", [])):
        bounds["smelter"] = {
            "tonnes": {"max": rounded(0.6 * mill * float(blended(concentrate)["tonnes"][0]))}
        }
    if "pile_a" in bounds and (feed := paying(economics.feeds["mill"])):
        watched = next((grade for grade in grades if grade.element in IMPURITIES), grades[0])
        quantity = f"{watched.name}_grade"
        usual = float(economics.scope("mill", blended(feed), mill).values[quantity][0])
        low, high = (0.95, 1.05) if watched.per_tonne and usual > 10 else (0.8, 1.5)
        window = {"min": rounded(low * usual), "max": rounded(high * usual)}
        bounds["mill"][quantity] = window
        assumed.append(f"The mill wants {window['min']} to {window['max']} {watched.unit} of {watched.name}.")
    for at in locations(tree):
        for quantity, target in bounds.get(at[-1], {}).items():
            if costs := suggest_penalty(economics, at[-1], quantity):
                sides = {"under": costs.under} if "min" in target else {}
                mapping_at(tree, *at).setdefault("targets", {})[quantity] = (
                    target | sides | {"over": costs.over}
                )
                if quantity == "tonnes":
                    assumed.append(f"The capacity of {at[-1]} is {float(target['max']):,.12g} t.")
    return assumed
