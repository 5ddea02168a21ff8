import random

import pytest

from lodeplan_backend.storage.filenames import definition_file, match, suffixes


@pytest.mark.parametrize(
    ("wanted", "uploaded", "expected"),
    [
        (["data/pit.csv"], ["pit.csv"], ["pit.csv"]),
        (["..\\Models\\Pit.CSV"], ["pit.csv"], ["pit.csv"]),
        (["pit.csv"], ["C:\\mine\\pit.csv"], ["C:\\mine\\pit.csv"]),
        (["pit.csv", "./pit.csv"], ["pit.csv"], ["pit.csv", "pit.csv"]),
        (["r\u00e9.csv"], ["re\u0301.csv"], ["re\u0301.csv"]),
        (["a/pit.csv", "b/pit.csv"], ["b/pit.csv", "a/pit.csv"], ["a/pit.csv", "b/pit.csv"]),
        (["a/pit.csv", "b/pit.csv"], ["pit.csv"], [None, None]),
        (["pit.csv", "old/pit.csv"], ["pit.csv"], ["pit.csv", None]),
        (["pit.csv"], ["a/pit.csv", "b/pit.csv"], [None]),
        (["a/pit.csv"], ["./a/pit.csv", "a//pit.csv"], [None]),
        (["a/pit.csv"], ["b/pit.csv"], [None]),
        (["pit.csv"], ["westpit.csv"], [None]),
    ],
)
def test_a_name_matches_an_upload_only_if_that_is_clear(wanted, uploaded, expected):
    assert [match(wanted, uploaded).get(name) for name in wanted] == expected


def test_two_files_never_share_an_upload_and_order_never_matters():
    rng = random.Random(0)
    names = [
        folder + file for folder in ("", "a/", "b/", "a/b/") for file in ("pit.csv", "Pit.csv", "east.csv")
    ]
    for _ in range(500):
        wanted, uploaded = rng.sample(names, 3), rng.sample(names, 3)
        found = match(wanted, uploaded)
        assert len(set(found.values())) == len(found)
        assert match(wanted[::-1], uploaded[::-1]) == found


def test_no_name_from_a_user_becomes_a_path():
    assert definition_file("Plan B (2).YML") == "Plan B (2).YML"
    assert {definition_file(name) for name in ("../a.yaml", "c:a.yaml", "a.cpit", "")} == {"definition.yaml"}
    assert {definition_file(name) for name in ("CON.yaml", "nul .v2.yml", "com1.json")} == {"definition.yaml"}
    assert definition_file("concentrator.yaml") == "concentrator.yaml"
    assert [suffixes(name) for name in ("a.CSV.gz", "a./../b", "a.csv\n")] == [".csv.gz", "", ""]
