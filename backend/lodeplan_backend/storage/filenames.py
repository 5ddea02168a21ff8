"""File names from users. They are labels to match, and never paths on the server."""

import posixpath
import re
import unicodedata
from collections.abc import Collection


def suffixes(name: str) -> str:
    """An ending such as `.csv.gz`, from which a reader may tell the kind of file."""
    found = re.search(r"(\.[A-Za-z0-9]{1,8}){1,2}\Z", name[-18:])
    return found[0].lower() if found else ""


def definition_file(name: str) -> str:
    """What to call a definition on disk: its own name where that is safe, since messages use it."""
    plain = re.fullmatch(r"\w[\w .()+,-]{0,50}\.(ya?ml|json)", name, re.IGNORECASE)
    device = re.match(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *\.", name, re.IGNORECASE)  # on Windows
    return name if plain and not device else "definition.yaml"


def match(wanted: Collection[str], uploaded: Collection[str]) -> dict[str, str]:
    """The upload for each name in a definition, leaving out the names that have none, or might have two.

    A browser sends no folders, so `pit.csv` stands for `data/Pit.csv` unless it might be another file too.
    """
    found = {}
    for name in wanted:
        same = [name] if name in uploaded else [upload for upload in uploaded if _path(upload) == _path(name)]
        if len(same) == 1:
            found[name] = same[0]
    spare = [upload for upload in uploaded if upload not in found.values()]
    pairs = [
        (name, upload) for name in wanted if name not in found for upload in spare if _alike(name, upload)
    ]
    for name, upload in pairs:
        rivals = {(_path(other), its) for other, its in pairs if other == name or its == upload}
        if len(rivals) == 1:
            found[name] = upload
    return found


def _path(name: str) -> str:
    return posixpath.normpath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def _alike(one: str, other: str) -> bool:
    """Whether one path is the end of the other, in any letter case."""
    backwards = (reversed(_path(name).casefold().split("/")) for name in (one, other))
    return all(a == b for a, b in zip(*backwards, strict=False))
