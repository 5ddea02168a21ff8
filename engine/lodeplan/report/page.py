"""A report as one HTML file that needs nothing else."""

import json
import re
from collections.abc import Iterator, Sequence
from html import escape
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

from lodeplan.report.content import Block, Bullets, Facts, Kind, Section, Table, shown
from lodeplan.report.figures.style import Figure

_ASSETS = Path(__file__).parent / "assets"
# The browser itself then refuses any request, whatever a later Plotly may try.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_PAPER_WIDTH, _PADDING, _LONGEST_WORD = 130, 3, 30  # in digits. On paper, a longer word may break
_ORIGIN = '<p class="origin">{}</p>'


def write_page(path: Path, title: str, subtitle: str, sections: Sequence[Section]) -> None:
    """A section with no blocks is left out."""
    sections = [section for section in sections if section.blocks]
    links = (f'<a href="#part-{at}">{escape(section.title)}</a>' for at, section in enumerate(sections))
    lines = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<link rel="icon" href="data:,">\n<title>{escape(title)}</title>',
        f"<style>\n{(_ASSETS / 'report.css').read_text('utf-8')}</style>\n</head>\n<body>",
        f"<header><h1>{escape(title)}</h1>{_ORIGIN.format('')}<p>{escape(subtitle)}</p>",
        f"<nav>{' '.join(links)}</nav></header>",
        "<main>",
        *(line for at, section in enumerate(sections) for line in _section(at, section)),
        "</main>\n",
    ]
    with path.open("wb") as file:
        file.write("\n".join(lines).encode(errors="replace"))
        if any(isinstance(block, dict) for section in sections for block in section.blocks):
            for script in (plotly_script(), _ASSETS / "report.js"):
                file.writelines([b"<script>\n", script.read_bytes(), b"\n</script>\n"])
        file.write(b"</body>\n</html>\n")


def with_origin(page: bytes, origin: str) -> bytes:
    """The page, or its beginning, with a line under the title. An early report has no place for one."""
    return page.replace(_ORIGIN.format("").encode(), _ORIGIN.format(escape(origin)).encode(), 1)


def figures_in(page: str) -> list[Figure]:
    """Those that `write_page` put there."""
    return list(
        map(json.loads, re.findall(r'<script type="application/json">([^<]*)</script></figure>', page))
    )


def plotly_script() -> Path:
    spec = find_spec("plotly")  # found, not imported: only its script is needed
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _section(at: int, section: Section) -> Iterator[str]:
    yield f'<section id="part-{at}"><h2>{escape(section.title)}</h2>'
    for are_figures, blocks in groupby(section.blocks, lambda block: isinstance(block, dict)):
        html = "\n".join(map(_block, blocks))
        yield f'<div class="figures">{html}</div>' if are_figures else html
    yield "</section>"


def _block(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Bullets):
        return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in block.items)}</ul>"
    if isinstance(block, Facts):
        facts = (
            f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b>{escape(note)}</dd></div>"
            for label, value, note in block.items
        )
        return f'<dl class="facts">{"".join(facts)}</dl>'
    if isinstance(block, Table):
        return _table(block)
    figure = json.dumps(block, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    wide = ' class="wide"' * bool(block["layout"].get("meta", {}).get("wide"))
    return f'<figure{wide}><script type="application/json">{figure}</script></figure>'


def _table(table: Table) -> str:
    """A table that is too wide for paper is there again in parts, which are shown only in print."""
    kinds, title = [column.kind for column in table.columns], escape(table.title)
    rows = [[column.title for column in table.columns], *(list(map(shown, kinds, row)) for row in table.rows)]

    def html(columns: Sequence[int]) -> str:
        def row(tag: str, texts: Sequence[str]) -> str:
            return f"<tr>{''.join(_cell(tag, kinds[at], texts[at]) for at in columns)}</tr>\n"

        body = "".join(row("td", texts) for texts in rows[1:])
        return f"<table><thead>{row('th', rows[0])}</thead><tbody>{body}</tbody></table>"

    parts = _columns_on_paper(kinds, rows)
    paper = f'<div class="paper">{"".join(map(html, parts))}</div>' if len(parts) > 1 else ""
    note = f'<p class="note">{escape(table.note)}</p>' if table.note else ""
    return (
        f'<h3>{title}</h3>{note}<div class="table" tabindex="0" role="group" aria-label="{title}">'
        f"{html(range(len(kinds)))}</div>{paper}"
    )


def _cell(tag: str, kind: Kind, text: str) -> str:
    classes = ["text"] * (kind == "text") + ["long"] * any(len(word) > _LONGEST_WORD for word in text.split())
    opening = f'{tag} class="{" ".join(classes)}"' if classes else tag
    return f"<{opening}>{escape(text)}</{tag}>"


def _columns_on_paper(kinds: Sequence[Kind], rows: Sequence[Sequence[str]]) -> list[list[int]]:
    """Each part repeats the columns that name a row: the first, and a second if it is text too."""
    widths = []
    for kind, (title, *cells) in zip(kinds, zip(*rows, strict=True), strict=True):
        words = " ".join([title, *cells]).split() if kind == "text" else [*title.split(), *cells]
        widths.append(min(max(map(len, words), default=0), _LONGEST_WORD) + _PADDING)
    names = [0, 1] if kinds[:2] == ["text", "text"] else [0]
    parts = [names.copy()]
    for column in range(len(names), len(kinds)):
        if sum(widths[at] for at in [*parts[-1], column]) > _PAPER_WIDTH:
            parts.append(names.copy())
        parts[-1].append(column)
    return parts
