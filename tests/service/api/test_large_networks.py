"""A complex that would take too long to compile is refused as it is uploaded."""

import pytest
import yaml

from lodeplan.base.errors import InputError
from lodeplan_backend.api.uploads.readers import check_complex
from tests.service.client import DEFINITION, PIT


def check(folder, stockpiles, plants, curve_points=2):
    """Every stockpile feeds every plant. The mine has an arc to each stockpile, and two more."""
    tree = yaml.safe_load(DEFINITION)
    piles, mills = [f"pile_{n}" for n in range(stockpiles)], [f"mill_{n}" for n in range(plants)]
    tree["curves"] = {"recovery": [[n, n % 2] for n in range(curve_points)]}
    tree["destinations"]["mill"]["cash"]["copper"] = "6000 * cu_mass * recovery(cu_grade)"
    tree["stockpiles"] = {pile: {"to": mills} for pile in piles}
    tree["destinations"] |= dict.fromkeys(mills, tree["destinations"]["mill"])
    tree["mines"]["pit"]["materials"]["rock"]["to"] += piles
    (folder / "complex.yaml").write_text(yaml.safe_dump(tree, sort_keys=False))
    (folder / "pit.csv").write_text(PIT)
    return check_complex(folder / "complex.yaml", {"pit.csv": folder / "pit.csv"}, {})


def test_the_arcs_are_limited(tmp_path):
    assert check(tmp_path, 30, 32).facts["blocks"]  # 992 arcs
    with pytest.raises(InputError, match=r"line \d+, stockpiles.pile_19.to: .* 2,452 arcs, .* is 1,000"):
        check(tmp_path, 49, 49)


def test_so_are_the_operations(tmp_path):
    with pytest.raises(InputError, match=r"complex.yaml: .* more than 100,000 operations"):
        check(tmp_path, 1, 40, curve_points=1000)
