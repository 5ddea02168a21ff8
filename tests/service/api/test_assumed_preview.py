from tests.service.client import DEFINITION, PIT, body, places

ESTIMATE = "\n".join(",".join(row.split(",")[:5]) for row in PIT.replace("cu_1", "cu").splitlines())
ASSUMED = DEFINITION.replace(
    "    slope: 45\n", "    slope: 45\n    assume: {cv: {cu: 0.3}, range: [40, 40, 20]}\n"
)


def test_a_draft_shows_a_bench_beside_two_simulations(new_user):
    user, files = new_user(), [("files", ("pit.csv", ESTIMATE.encode()))]
    asked = {"text": ASSUMED, "mine": "pit", "elevation": 14}
    found = body(user.post("/drafts/assumed", data=asked, files=files))
    assert (found["attribute"], found["elevation"], found["elevations"]) == ("cu", 15, [5, 15, 25])
    estimate, one, two = (trace["z"] for trace in found["figure"]["data"])
    assert estimate[0][0] == float(ESTIMATE.splitlines()[2].split(",")[-1])
    assert estimate != one != two

    path = f"/complexes/{user.add_complex(DEFINITION)}/assumed"
    assert body(user.post(path, data=asked, files=[("files", ("data/pit.csv", ESTIMATE.encode()))])) == found
    assert places(user.post(path, data=asked)) == [("", None, "mines.pit.assume")]
    assert places(user.post(path, data=asked | {"mine": "other"})) == [("", None, "mine")]
