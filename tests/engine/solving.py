"""Small complexes written out by hand, and short runs on them."""

import numpy as np
import pandas as pd
import yaml

import lodeplan


def write(folder, blocks, mine, files=(), **keys):
    """A complex with one mine, `pit`, whose file has these columns."""
    count = max(len(column) for column in blocks.values() if np.ndim(column))
    pd.DataFrame({"x": range(count), "y": 0, "z": 0, "tonnes": 10.0} | blocks).dropna(
        axis=1, how="all"
    ).to_csv(folder / "pit.csv", index=False)
    for name, table in dict(files).items():
        pd.DataFrame(table).to_csv(folder / name, index=False)
    definition = {"format": 1, "name": "Test", "periods": 3, "discount_rate": 0.1, "attributes": {"cu": "%"}}
    definition |= {"mines": {"pit": {"block_model": "pit.csv"} | mine}} | keys
    (folder / "complex.yaml").write_text(yaml.safe_dump(definition, sort_keys=False))
    return folder / "complex.yaml"


def solve(path, **options):
    return lodeplan.solve(lodeplan.read(path), **{"iterations": 30_000, "threads": 1} | options)


def files_of(result, folder):
    result.write(folder, extras=False)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def rock(*to, groups=1):
    return {"materials": {"rock": {"groups": groups, "to": list(to)}}}


def small_pit(folder, groups, hard=False, **rules):
    rng, cells = np.random.default_rng(0), np.indices((10, 10, 4)).reshape(3, -1)
    blocks = dict(zip("xyz", cells, strict=True))
    blocks |= {f"cu_{number}": rng.lognormal(-0.9, 0.9, 400).round(3) for number in (1, 2)}
    cost = {"hard": True} if hard else {"over": 20}
    mine = rock("mill", "pile", "dump", groups=groups) | {"block_size": [1, 1, 1], "slope": 45} | rules
    mine |= {"cash": {"mining": "-tonnes"}, "targets": {"tonnes": {"max": 700} | cost}}
    mill = {"cash": {"sales": "900 * cu_mass - 3 * tonnes"}, "targets": {"tonnes": {"max": 250} | cost}}
    network = {"stockpiles": {"pile": {"to": ["mill"]}}, "destinations": {"mill": mill, "dump": {}}}
    return write(folder, blocks, mine, periods=5, **network)
