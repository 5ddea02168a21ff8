"""Users' names as parts of URLs and file names."""

import re
from collections.abc import Container, Iterable

_LONGEST = 80


def free_name(words: str, taken: Container[str]) -> str:
    name = stem = re.sub(r"[^a-z0-9_]+", "-", words.lower())[:_LONGEST]
    copies = 1
    while name in taken:
        copies += 1
        name = f"{stem}-{copies}"
    return name


def mine_folders(mines: Iterable[str]) -> dict[str, str]:
    """Where in a result each mine's own files are."""
    folders: dict[str, str] = {}
    for mine in mines:
        words = free_name(mine, ()).strip("-") or "mine"
        if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", words):  # devices, on Windows
            words += "-mine"
        folders[mine] = free_name(words, folders.values())
    return {mine: f"mines/{folder}" for mine, folder in folders.items()}
