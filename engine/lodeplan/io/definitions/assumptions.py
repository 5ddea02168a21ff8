"""What a template has assumed. Each is a comment, which stays until the planner has checked it."""

import re

from lodeplan.io.definitions.faults import shorten

_MARK = "# Assumed: "


def as_comments(sentences: list[str]) -> str:
    return "".join(f"{_MARK}{shorten(sentence, 400)}\n" for sentence in sentences)


def assumptions_in(text: str) -> list[str]:
    return re.findall(f"(?m)^{_MARK}(.+)", text)


def without(text: str, checked: list[str]) -> str:
    gone = {_MARK + sentence for sentence in checked}
    return "\n".join(line for line in text.split("\n") if line not in gone)
