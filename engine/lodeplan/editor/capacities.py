"""A template's life and targets, from the tonnes that pay."""

import numpy as np

from lodeplan.base.numbers import number
from lodeplan.editor.economics import Economics, blended, paying
from lodeplan.editor.flowsheets import MINING
from lodeplan.editor.grades import IMPURITIES, Grade
from lodeplan.editor.penalties import suggest
from lodeplan.editor.references import locations
from lodeplan.editor.writing import Tree, mapping_at, rounded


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
        f"The life of {periods} years, by Taylor's rule, and the capacities follow from that."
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
            if costs := suggest(economics, at[-1], quantity):
                sides = {"under": costs.under} if "min" in target else {}
                mapping_at(tree, *at).setdefault("targets", {})[quantity] = (
                    target | sides | {"over": costs.over}
                )
    return assumed
