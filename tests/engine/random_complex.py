"""Small random complexes that use every feature of the definition, and random plans for them."""

import numpy as np
import pandas as pd
import yaml

from lodeplan.model.closure import closing_periods
from lodeplan.model.plan import Groups, MinePlan, Plan
from tests.engine.random_mine import ATTRIBUTES, random_mine, some

QUANTITIES = {
    "tonnes": 2000,
    "cu_grade": 1,
    "cu_mass": 20,
    "as_grade": 50,
    "as_mass": 1e5,
    "hours": 10,
}  # sizes
PARAMETERS = {"price": 5000, "diesel": 1, "period": 3}


def write_random_complex(rng, folder, *, opening=True, hard=False, study=False, operating=False):
    """Writes a valid complex whose formulas are finite under any plan, and returns its definition's path.

    The referee needs `opening=False`. `hard=True` adds hard maximums that mining nothing would meet.
    `study=True` adds a study's economics, cut-offs, `when` and the downside. With it, `operating=True` adds
    the keys of a mine in operation, which the referee does not know.
    """
    folder.mkdir(parents=True, exist_ok=True)
    periods = int(rng.integers(2, 6))
    stockpiles = [f"pile_{number}" for number in range(rng.integers(0, 3))]
    plants = [f"plant_{number}" for number in range(rng.integers(1, 4))]
    order = [*rng.permutation(stockpiles + plants).tolist(), "dump"]
    validate = rng.random() < 0.5
    mines = {
        f"mine_{number}": random_mine(rng, folder, f"mine_{number}", periods, order, validate)
        for number in range(rng.integers(1, 4))
    }
    top = {
        "format": 1,
        "name": "Random complex",
        "periods": periods,
        "discount_rate": _number(rng, 0, 0.15),
        "cash_timing": str(rng.choice(["start", "middle", "end"])),
        "attributes": ATTRIBUTES,
        "parameters": {"price": _price(rng, folder, periods), "diesel": _by_period(rng, 0.8, 1.2)},
        "curves": {"flotation": [[0.1, 0.2], [_number(rng, 0.3, 0.9), 0.8], [1.4, _number(rng, 0.7, 1)]]},
        "mines": mines,
        "stockpiles": {name: _stockpile(rng, name, order, opening) for name in stockpiles},
        "destinations": {name: _plant(rng, name, order) for name in plants} | {"dump": {}},
    }
    if rng.random() < 0.5:
        top["risk_discount_rate"] = _number(rng, 0, 0.3)
    if rng.random() < 0.5:
        top["scenarios"] = int(rng.integers(2, 10))
    readable = {}
    for kind in ("mines", "stockpiles", "destinations"):
        prefixes = ("", "received_", "reclaimed_") if kind == "stockpiles" else ("",)
        sizes = {prefix + name: size for prefix in prefixes for name, size in QUANTITIES.items()}
        for name, location in top[kind].items():
            own = _add_economics(rng, location, sizes, list(sizes), periods)
            readable |= {f"{name}.{quantity}": size for quantity, size in own.items()}
    for mine in mines.values():
        mine["cash"]["mining"] = f"-{_number(rng, 2, 20)} * diesel * tonnes"
        if hard and not {"fixed_period", "latest_period"} & set(mine):
            mine["targets"]["tonnes"] = {"max": _number(rng, 1000, 4000), "hard": True}
    for name in plants:
        top["destinations"][name]["cash"]["sales"] = "price * cu_mass * flotation(cu_grade) - 12 * tonnes"
    if rng.random() < 0.7:
        _add_economics(rng, top.setdefault("site", {}), readable, [], periods)
    if study:
        _add_study(rng, top, readable)
    if operating:
        _add_operation(rng, top)
    path = folder / "complex.yaml"
    path.write_text(yaml.safe_dump(top, sort_keys=False, default_flow_style=None))
    return path


def _add_study(rng, top, readable):
    periods, given = top["periods"], PARAMETERS | {"trucks": 2, "line": 1, "period_years": 1}

    def maybe(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.7}

    top["investments"] = {
        "trucks": {"cost": f"900 * abs({random_formula(rng, given, 1)})", "most": 3} | maybe(life=2, least=1),
        "line": {"cost": 2000} | maybe(lead=1, periods=f"1-{periods - 1}"),
    }
    top |= maybe(
        period_years=[float(rng.choice([0.5, 1, 2])) for _ in range(periods)],
        capital={"plant": f"3000 * abs({random_formula(rng, given, 2)})"},
        closure={"cost": f"500 * total({random_formula(rng, readable, 1)})"},
        tax={"rate": 0.3, "depreciation_years": _number(rng, 0.5, 4)} | maybe(opening_losses=2000),
        downside={"share": _number(rng, 0.1, 1), "weight": _number(rng, 0.1, 1)},
    )
    for location in [*top["mines"].values(), *top["stockpiles"].values(), *top["destinations"].values()]:
        now, earlier = (random_formula(rng, QUANTITIES | given, 1) for _ in range(2))
        location["formulas"]["wear"] = f"{now} + 0.5 * previous(wear + previous({earlier}))"
        location["cash"]["upkeep"] = f"-100 * wear - 50 * total(previous({now}) * (period == 2))"
        if rng.random() < 0.5 and "tonnes" not in location["targets"]:
            limit = ["500 + 700 * trucks * period_years", None, "1000 * line + price / 9"][
                : rng.integers(1, 4)
            ]
            location["targets"]["tonnes"] = {"max": limit, "over": 3} | maybe(when=f"{now} > 0.4567891")
        for rule in location.get("materials", {}).values():
            if rule["groups"] != "blocks" and len(rule["to"]) > 1 and rng.random() < 0.5:
                del rule["groups"]
                rule.pop("by", None)
                rule |= {"cutoff_on": "cu"} | maybe(ranges={rule["to"][0]: [0.2, None]})


def _add_operation(rng, top):
    """What a mine in operation brings into period 1."""
    for location in [*top["stockpiles"].values(), *top["destinations"].values()]:
        if rng.random() < 0.5:
            load = {"tonnes": _number(rng, 100, 900), "cu": 0.7, "as_mass": 2e4, "hours": 3}
            location["arriving"] = dict.fromkeys(some(rng, range(1, 5), 2), load)
        location["cash"]["legacy"] = "-total(previous(tonnes, 800) * period, 1500) / 9"
    top["investments"]["trucks"]["in_service"] = rng.integers(0, 3, rng.integers(1, 4)).tolist()
    top["working_capital"] = {"balance": "2 * dump.tonnes + previous(mine_0.tonnes, 70)", "opening": 400}
    top["first_year"] = 2030
    if "tax" in top:
        top["tax"]["opening_write_offs"] = rng.uniform(0, 9000, rng.integers(1, 7)).round().tolist()


def random_commitments(rng, case):
    """Purchases and a last period, as keywords of a `Plan`."""
    complex, purchases = case.complex, {}
    last = int(rng.choice(closing_periods(complex, case.rules)))
    for name, each in complex.investments.items():
        when = rng.choice(np.flatnonzero(each.may_buy(last)), rng.integers(each.least, each.most + 1))
        purchases[name] = np.bincount(when, minlength=last).astype(float)
    return {"purchases": purchases or None, "last_period": None if complex.closure is None else last}


def random_formula(rng, sizes, depth=3):
    """A formula whose value is finite and of about the size 1. `sizes` has the usual size of each name."""
    if depth == 0 or rng.random() < 0.15:
        name = str(rng.choice(list(sizes)))
        return f"({name} / {sizes[name]})" if rng.random() < 0.8 else str(_number(rng, 0.1, 2))
    a, b, c = (random_formula(rng, sizes, depth - 1) for _ in range(3))
    # No plan lands on this threshold, so rounding cannot decide a comparison.
    test = f"{a} {rng.choice(['<', '<=', '>', '>='])} {rng.uniform(0.2, 1.5):.7f}"
    shapes = [
        *(f"({a} {sign} {b})" for sign in "+-*"),
        f"({a} / (0.5 + abs({b})))",
        f"({a} - {b} - {c} * 0.5)",
        f"(-min(abs({a}), 2) ^ 2)",
        f"((0.5 + abs({a})) ^ clip({b}, -1, 1.5))",
        f"min({a}, {b})",
        f"max({a}, {b})",
        f"exp(-abs({a}))",
        f"log(1 + abs({a}))",
        f"sqrt(0.1 + abs({a}))",
        f"clip({a}, 0.2, 1 + abs({b}))",
        f"if({test}, {b}, {c})",
        f"(1.5 * ({test}))",
        f"if({a} > 0.0123457, log({a}), {b})",  # the branch that is not taken may have no value
        f"flotation({a})",
    ]
    return str(rng.choice(shapes))


def random_plan(rng, case):
    """Groups and policy at random, and a schedule that keeps the mining rules."""
    schedule = np.split(_schedule(rng, case), np.cumsum([len(d.centres) for d in case.deposits.values()]))
    plan = {}
    for (name, mine), period in zip(case.complex.mines.items(), schedule, strict=False):
        rock = case.optimization.rock[name]
        destination, groups, policy, cutoffs = np.full(len(period), -1), {}, {}, {}
        for kind, (material, rule) in enumerate(mine.materials.items()):
            if rule.groups == "blocks":
                rows = rock.material[:, 0] == kind
                destination[rows] = rng.integers(len(rule.to), size=rows.sum())
            elif rule.cutoff_on:
                cutoffs[material] = -np.sort(-rng.uniform(0.2, 1.5, (case.complex.periods, len(rule.to) - 1)))
            elif len(rule.to) > 1:
                by = rule.by or case.complex.masses
                usual = np.array([np.abs(rock.values[attribute]).mean() + 0.01 for attribute in by])
                centres = usual * rng.uniform(0.3, 1.7, (rule.groups, len(by)))
                groups[material] = Groups(tuple(by), centres, usual * rng.uniform(0.5, 2, len(by)))
                policy[material] = rng.integers(len(rule.to), size=(rule.groups, case.complex.periods))
        plan[name] = MinePlan(
            period=period, destination=destination, groups=groups, policy=policy, cutoffs=cutoffs
        )
    return Plan(mines=plan)


def random_streams(rng, complex, scenarios):
    """Allowed shares for every arc that has a choice, with some at exactly 0 and 1."""
    shape, streams = (complex.periods, scenarios.count), {}
    for name in complex.flow_order():
        for product, outlet in complex.outlets(name).items():
            choices = len(outlet.to) + (name in complex.stockpiles)  # a stockpile may keep some
            if choices > 1:
                mixed = rng.dirichlet(np.ones(choices), shape)
                whole = np.eye(choices)[rng.integers(choices, size=shape)]
                shares = np.where(rng.random((*shape, 1)) < 0.3, whole, mixed)
                streams |= {(name, product, to): shares[..., at].copy() for at, to in enumerate(outlet.to)}
    return streams


def _schedule(rng, case):
    rules, periods = case.rules, case.complex.periods
    needs, when = rules.needs, np.zeros(len(rules.order), int)
    mined = np.zeros((len(rules.column_limit), periods + 1), int)
    for block in rules.order:
        steps = slice(needs.first[block], needs.last[block])
        above = needs.block_at[needs.cell[block] + needs.step[steps]]
        first = (when[above] + needs.lag[steps])[above >= 0].max(initial=rules.earliest[block])
        period = min(first + (rng.random() < 0.3) * rng.integers(1, periods + 1), rules.latest[block])
        if (column := rules.column[block]) >= 0:
            while period < periods and mined[column, period] >= rules.column_limit[column, period]:
                period += 1
            mined[column, period] += 1
        when[block] = period
    return np.where(when < periods, when + 1, 0)


def _number(rng, low, high):
    return round(float(rng.uniform(low, high)), 4)


def _by_period(rng, low, high):
    values = [_number(rng, low, high) for _ in range(rng.integers(1, 4))]
    return values if len(values) > 1 else values[0]


def _price(rng, folder, periods):
    if rng.random() < 0.5:
        return _by_period(rng, 4000, 6000)
    paths = {
        f"price_{path + 1}": rng.uniform(3000, 7000, periods).round() for path in range(rng.integers(1, 4))
    }
    pd.DataFrame({"period": range(1, periods + 1), **paths}).to_csv(folder / "prices.csv", index=False)
    return {"file": "prices.csv"}


def _arcs(rng, name, order):
    """Only an arc with a delay may lead back, which makes a loop."""
    if rng.random() < 0.4:
        return {"to": some(rng, order, 3), "delay": int(rng.integers(1, 3))}
    return {"to": some(rng, order[order.index(name) + 1 :], 3)}


def _stockpile(rng, name, order, opening):
    stock = {"tonnes": _number(rng, 100, 3000), "cu": _number(rng, 0.2, 1.5), "as": 40, "hours": 6}
    return _arcs(rng, name, order) | ({"opening": stock} if rng.random() < 0.5 and opening else {})


def _plant(rng, name, order):
    kind = rng.choice(["end", "passes on", "splits"])
    if kind != "splits":
        return _arcs(rng, name, order) if kind == "passes on" else {}
    products = {}
    for number in range(rng.integers(1, 3)):
        masses = ["tonnes", *some(rng, ATTRIBUTES, 3)]
        recovery = {mass: f"0.4 + 0.3 * {random_formula(rng, QUANTITIES | PARAMETERS, 2)}" for mass in masses}
        products[f"product_{number}"] = {"recovery": recovery, **_arcs(rng, name, order)}
    if rng.random() < 0.7:
        products["tailings"] = {"recovery": "rest", **_arcs(rng, name, order)}
    return {"products": products}


def _add_economics(rng, location, sizes, built_in, periods):
    """Adds formulas, cash and soft targets, and returns the sizes of the names that result."""
    sizes, formulas = dict(sizes), {}
    for number in range(rng.integers(0 if built_in else 1, 3)):
        formulas[f"part_{number}"] = random_formula(rng, sizes | PARAMETERS)
        sizes[f"part_{number}"] = 1
    if built_in and rng.random() < 0.3:
        formulas["hardness"], sizes["hardness"] = "200 * hours / tonnes", 1  # often 0 / 0
    location["formulas"] = dict(reversed(formulas.items()))
    location["cash"] = {
        f"line_{number}": f"1000 * {random_formula(rng, sizes | PARAMETERS)}"
        for number in range(rng.integers(0, 3))
    }
    location["targets"] = {
        quantity: _target(rng, sizes[quantity], sizes | PARAMETERS, periods)
        for quantity in some(rng, [*built_in, *formulas], 2)
        if rng.random() < 0.6
    }
    return sizes


def _target(rng, size, sizes, periods):
    target = {}
    for side, cost, low, high in some(rng, [("min", "under", 0.1, 0.6), ("max", "over", 0.6, 1.3)], 2):
        target[side] = _by_period(rng, low * size, high * size)
        if isinstance(target[side], list) and rng.random() < 0.4:
            target[side][0] = None
        each = _number(rng, 1000 / size, 9000 / size)
        target[cost] = each if rng.random() < 0.5 else f"{each} * abs({random_formula(rng, sizes, 1)})"
    if rng.random() < 0.3:
        target["periods"] = f"2-{periods}" if rng.random() < 0.5 else int(rng.integers(1, periods + 1))
    if rng.random() < 0.3:
        target["risk_discount_rate"] = _number(rng, 0, 0.4)
    return target
