"""A small random mine: its files, and its part of the definition."""

import numpy as np
import pandas as pd

ATTRIBUTES = {"cu": "%", "as": "ppm", "hours": "sum"}


def some(rng, choices, most):
    """From one to `most` of the choices, in any order."""
    choices = list(choices)
    return [choices[at] for at in rng.permutation(len(choices))[: rng.integers(1, most + 1)]]


def random_mine(rng, folder, name, periods, receivers, validate):
    size = [float(rng.choice([10, 15, 20])) for _ in range(3)]
    cells = np.argwhere(np.ones(rng.integers(2, 5, 3)))
    cells = rng.permutation(cells)[: max(int(len(cells) * rng.uniform(0.8, 1.1)), 6)]
    blocks = dict(zip("xyz", ((cells + 0.5) * size + [1000, 5000, 200]).T, strict=True))
    mine = {"block_model": f"{name}.csv"}
    simulations = int(rng.integers(1, 4))
    if validate and rng.random() < 0.8:
        mine["simulations"] = {
            "optimize": f"1-{simulations}",
            "validate": f"{simulations + 1}-{simulations + 2}",
        }
        simulations += 2
    _add_rock(rng, mine, blocks, simulations, receivers)
    kind = rng.choice(["pit", "underground", "both", "fixed"], p=[0.5, 0.2, 0.15, 0.15])
    if kind == "fixed":
        mine["fixed_period"], blocks["planned"] = "planned", rng.integers(0, periods + 2, len(cells))
    else:
        if kind != "underground":
            _add_pit(rng, mine, blocks, size)
        if kind != "pit":
            mine["precedence"] = f"{name}_precedence.csv"
            _precedence(rng, cells).to_csv(folder / mine["precedence"], index=False)
        _add_windows(rng, mine, blocks, cells, periods)
    pd.DataFrame(blocks).to_csv(folder / mine["block_model"], index=False)
    return mine


def _add_rock(rng, mine, blocks, simulations, receivers):
    count = len(blocks["x"])

    def add(column, draw, simulated):
        for label in [f"{column}_{number + 1}" for number in range(simulations)] if simulated else [column]:
            blocks[label] = draw()

    add("tonnes", lambda: rng.uniform(300, 700, count).round(1), rng.random() < 0.3)
    add("cu", lambda: rng.lognormal(-0.5, 0.7, count).round(3), True)
    add("as", lambda: rng.uniform(5, 100, count).round(1), rng.random() < 0.5)
    if rng.random() < 0.3:
        mine["defaults"] = {"hours": 2.5}
    else:
        add("hours", lambda: rng.uniform(1, 4, count).round(2), rng.random() < 0.5)
    materials, simulated = ["fresh", "oxide", "waste"][: rng.integers(1, 4)], rng.random() < 0.5
    if len(materials) > 1:
        add("material", lambda: rng.choice(materials, count), simulated)
    mine["materials"] = {}
    for material in materials:
        rule = mine["materials"][material] = {
            "groups": int(rng.integers(1, 5)),
            "to": some(rng, receivers, 4),
        }
        if not simulated and rng.random() < 0.4:
            rule["groups"] = "blocks"
        elif rng.random() < 0.5:
            rule["by"] = some(rng, ["tonnes", *ATTRIBUTES], 3)


def _add_pit(rng, mine, blocks, size):
    def angle():
        if rng.random() < 0.5:
            return int(rng.integers(30, 65))
        return {azimuth: int(rng.integers(30, 65)) for azimuth in some(rng, range(0, 360, 30), 4)}

    mine["block_size"] = size
    mine["slope"] = {"angle": angle(), "benches": int(rng.integers(1, 4))}
    if rng.random() < 0.4:
        mine["slope"] |= {"zone_column": "zone", "zones": {"weak": angle()}}
        blocks["zone"] = np.resize(["weak", "strong", "strong"], len(blocks["x"]))
    elif rng.random() < 0.3:
        mine["slope"] = int(rng.integers(40, 65))
    if rng.random() < 0.4:
        mine["sinking_rate"] = int(rng.integers(1, 3))
    if rng.random() < 0.4:
        mine["mining_width"] = int(rng.choice([20, 30]))


def _precedence(rng, cells):
    """A block needs only blocks that come before it from the top down, so there is no cycle with a slope."""
    order = np.argsort(-cells[:, 2], kind="stable") + 1
    later = np.unique(rng.integers(1, len(cells), len(cells) // 2))
    lag = rng.choice([0, 0, 0, 1, 2], len(later))
    return pd.DataFrame({"block": order[later], "needs": order[rng.integers(later)], "lag": lag})


def _add_windows(rng, mine, blocks, cells, periods):
    # A deadline goes only to blocks that need no other, so that the rules never contradict each other.
    free = (cells[:, 2] == cells[:, 2].max()) & ("precedence" not in mine)
    due = free & (rng.random(len(cells)) < 0.3)
    if due.any() and rng.random() < 0.4:
        mine["latest_period"] = "deadline"
        blocks["deadline"] = np.where(due, rng.integers(1, periods + 1, len(cells)).astype(str), "")
    if rng.random() < 0.3:
        held = ~due & (rng.random(len(cells)) < 0.15)
        mine["earliest_period"] = "permit"
        blocks["permit"] = np.where(held, rng.integers(1, periods + 2, len(cells)).astype(str), "")
