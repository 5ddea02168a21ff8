"""Files that lie beside block models, and would otherwise pass for tables with strange rows."""

import codecs
import re

from lodeplan.io.archives import Stored

_N = r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?"
DXF = "a DXF drawing, such as a surface or a string"
ESRI = "an ESRI ASCII grid, which is a surface"
SURPAC = "a Surpac string file, such as a boundary or contours"
_KINDS = {
    r"AutoCAD Binary DXF|(\s*999\n.*\n)*\s*0 *\n\s*SECTION\b": DXF,
    r"AC10[0-9][0-9]\0": "a DWG drawing",
    r"(?i:\s*n(cols|rows)\s+[0-9]+\s+n(cols|rows)\s)": ESRI,
    r"DSAA\s|DSBB|DSRB": "a Surfer grid, which is a surface",
    r"(?s:.*)\n(OBJECT|TRISOLATION), *[0-9]": "a Surpac DTM, which is a surface",
    # A title with a date, an axis of six numbers, and points. A table with that row would have seven names.
    rf"(?!(.*,){{6}}).*\n *0( *, *{_N}){{6}}[ ,]*\n *[0-9]+( *, *{_N}){{3}}(?!( *, *{_N}){{3}} *\n)": SURPAC,
    r"GOCAD (TSurf|PLine|TSolid)": "a GOCAD surface, string or mesh",
    r"solid\b.*\n\s*facet normal": "an STL mesh, which is a surface",
    r"ply\nformat ": "a PLY mesh, which is a surface",
    rf"(([#omgsu].*)?\n)*(v( +{_N}){{3,}} *\n){{3}}": "an OBJ mesh, which is a surface",
    r"OFF\s+[0-9]+ +[0-9]+ +[0-9]+ *\n": "an OFF mesh, which is a surface",
    r"\$MeshFormat": "a Gmsh mesh",
    r"(?s:.*)<LandXML": "a LandXML surface",
    r"(?s:.*)<kml\b": "a KML map, such as a boundary",
    r'\s*\{(?s:.*)"type"\s*:\s*"(Feature|Polygon|LineString)': "a GeoJSON map, such as a boundary",
    r"(?i:(?=.*\bxp\b)(?=.*\bptn\b).*\bpvalue\b)": "a Datamine string file, such as a boundary or contours",
    r"(?i:(?=.*\bpid1\b).*\bpid3\b|(?=.*\bxp\b).*\bpid\b)": "a Datamine wireframe, which is a surface",
    r"II\*\0|MM\0\*": "a TIFF image or grid, such as a surface",
    r"\0\0\x27\x0a\0\0": "a shapefile, such as a boundary or contours",
    r"LASF": "a LAS cloud of points, such as a surface",
}
_WIDTHS = rf"(?:[0-9]+\*)?{_N}"


def other_kind(start: bytes) -> str | None:
    """`start` has the file's first bytes."""
    text = _text(start)
    return next((kind for pattern, kind in _KINDS.items() if re.match(pattern, text)), None)


def _text(start: bytes) -> str:
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = start.removeprefix(codecs.BOM_UTF8).decode("utf-16" if is_wide else "latin-1", "replace")
    return re.sub("\r\n?", "\n", text)


def refuse_other_kinds(file: Stored, start: bytes) -> None:
    if kind := other_kind(start):
        use = " A mine reads it as `topography`, or in `restrict` or `force`." * (kind in (DXF, ESRI, SURPAC))
        raise file.error(f"This is {kind}, and not a block model or a table.{use}")
    if advice := _ubc_mesh(_text(start)):
        raise file.error(f"This is a UBC mesh, which has a model's cells but none of its values. {advice}")


def _ubc_mesh(text: str) -> str | None:
    """Three counts, the top south-west corner, and the cells' widths along each axis, perhaps as `4*10`."""
    lines = [words for line in text.split("\n") if (words := line.partition("!")[0].split())]
    if (
        len(lines) < 5
        or list(map(len, lines[:2])) != [3, 3]
        or not re.fullmatch("[0-9]{3,20}", "".join(lines[0]))
    ):
        return None
    words = [word for line in lines[1:] for word in line]
    if not all(re.fullmatch(_WIDTHS, word) and len(word) < 30 for word in words):
        return None
    runs = [word.rpartition("*") for word in words[3:]]
    if sum(int(times or 1) for times, _, _ in runs) != sum(map(int, lines[0])) or "0" in lines[0]:
        return None
    return (
        f"Give the file of values instead, with `grid: {{counts: [{', '.join(lines[0])}], order: zxy, "
        "reversed: [z]}`, the `block_size`, and the top south-west cell as `first_centre`."
    )
