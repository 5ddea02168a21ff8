"""What earlier versions left in stored/, and how it is compared with today's."""

import gzip
import hashlib
from pathlib import Path

from lodeplan_backend.settings import Settings

# Each is named for its database's last migration, and a release's for its commit too.
STORED = sorted(path.parent for path in Path(__file__).parent.glob("stored/*/answers.json"))
RELEASES = [folder for folder in STORED if "-" in folder.name]


def unpack(folder, data):
    """Makes a data folder with the database of one of STORED."""
    data.mkdir()
    (data / "lodeplan.db").write_bytes(gzip.decompress((folder / "lodeplan.db.gz").read_bytes()))
    return Settings(data=data, database_url=None, broker_url=None)


def answer(api, path):
    """What is compared: JSON as it is, and a file by its hash."""
    response = api.get(path)
    assert response.status_code == 200, f"{path}: {response.text}"
    is_file = "/files/" in path or "/charts/" in path or path.endswith("/definition")
    return hashlib.sha256(response.content).hexdigest() if is_file else response.json()


def as_then(now, then):
    """Less the keys that have been added since."""
    if isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then}
    return [as_then(*pair) for pair in zip(now, then, strict=True)] if isinstance(then, list) else now
