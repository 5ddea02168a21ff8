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
