"""What a template adds to a pit and a mill that are sized: a project's capital, or an underground mine."""

from lodeplan.base.numbers import number
from lodeplan.editor.writing import Tree, mapping_at, rounded
from lodeplan.io.definitions.schema import Reading
from lodeplan.model.economics import Economics

# $ for each tonne that the mill is sized to treat in a year.
_MILL, _BUILDING, _SUSTAINING, _OVERHEADS, _CLOSURE = 50, 20, 1, 2, 5
_STOPING = 50  # $/t, with development
_PILLAR = 2  # in benches
_UNDERGROUND = 0.3  # its capacity, as a share of the mill's


def add_project(tree: Tree, economics: Economics) -> list[str]:
    """The mill comes in lines. Two of them have the capacity that it was sized to."""
    mill = tree["destinations"]["mill"]
    if not (target := mapping_at(mill, "targets", "tonnes")):
        return []
    rate = float(target["max"])
    figures = {
        "line_capacity": ("Each mill line treats {} t a year, from a year after it is bought.", rate / 2),
        "mill_line_cost": ("A mill line costs ${}.", _MILL * rate / 2),
        "building_cost": ("Building the rest costs ${} in the first year.", _BUILDING * rate),
        "overheads": ("Overheads are ${} a year.", _OVERHEADS * rate),
        "closure_cost": ("Closing costs ${}.", _CLOSURE * rate),
        "royalty_rate": ("The royalty is {} of the sales.", 0.03),
    }
    tree["parameters"] |= {name: rounded(value) for name, (_, value) in figures.items()}
    tree["periods"] += 3  # to build in, and to leave a choice of the last
    target["max"] = "line_capacity * mill_line * period_years"
    sales = " + ".join(mill["cash"][line] for line, kind in mill["accounts"].items() if kind == "revenue")
    mill["cash"]["royalty"], mill["accounts"]["royalty"] = f"-royalty_rate * ({sales})", "royalty"
    tree |= {
        "site": {"cash": {"administration": "-overheads * period_years"}},
        "money": "real",
        "capital": {
            "building": "building_cost * (period == 1)",
            "sustaining": f"{rounded(_SUSTAINING * rate / 2)} * mill_line * period_years",
        },
        "investments": {"mill_line": {"cost": "mill_line_cost", "most": 4, "lead": 1}},
        "closure": {"cost": "closure_cost"},
        "tax": {"rate": 0.3, "depreciation_years": 5},
    }
    return [
        *(sentence.format(number(float(rounded(value)))) for sentence, value in figures.values()),
        "Tax is 30 %, with capital written off over 5 years.",
    ]


def add_underground(tree: Tree, economics: Economics) -> list[str]:
    """It reads the pit's own model, so that the two can be weighed before any stopes are designed."""
    pit, size = tree["mines"]["pit"], economics.complex.mines["pit"].block_size
    distance = rounded(_PILLAR * (size[2] if size else 15), 6)
    mine = {key: pit[key] for key in ("block_model", *Reading.model_fields) if key in pit}
    tree["parameters"]["stoping_cost"] = _STOPING
    tree["mines"]["underground"] = mine = mine | {
        "simulations": {"same_as": "pit"},
        "pillar": {"from": "pit", "distance": distance},
        "materials": {code: {"groups": 1, "to": rule["to"][:1]} for code, rule in pit["materials"].items()},
        "cash": {"stoping": "-stoping_cost * tonnes"},
    }
    assumed = [
        f"Stoping costs ${_STOPING} a tonne, with its development.",
        f"The crown pillar is {distance} thick, between the centres of blocks.",
        "Any block may be a stope, in any order. Give underground its own stopes and precedence file.",
    ]
    if mill := mapping_at(tree, "destinations", "mill", "targets", "tonnes"):
        rate = rounded(_UNDERGROUND * float(mill["max"]))
        mine["targets"] = {"tonnes": {"max": rate, "hard": "true"}}
        assumed.append(f"The capacity of underground is {float(rate):,.12g} t.")
    return assumed
