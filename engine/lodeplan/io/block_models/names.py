"""What mining programs call their columns, and how they spell units."""

import re
from collections.abc import Sequence

from lodeplan.model.definition.reading import AXES, INDICES, SIZES

LOWS, HIGHS = ("x_min", "y_min", "z_min"), ("x_max", "y_max", "z_max")
_COMPASS = {"x": ("east", "easting", "este", "leste"), "y": ("north", "northing", "norte")}
_COMPASS["z"] = ("rl", "elevation", "elev", "cota")


def _spelt(axis: str, words: str) -> list[str]:
    return [name for word in words.split() for name in (axis + word, word + axis)]


def _usual_names() -> dict[str, Sequence[str]]:
    names: dict[str, Sequence[str]] = {}
    for axis, size, index, low, high in zip(AXES, SIZES, INDICES, LOWS, HIGHS, strict=True):
        # Where a file has both, `xworld` is in the world and `xcentre` in the model's own frame.
        centre = _spelt(axis, "world c centre center centroid cent cen mid coord coordinate loc location")
        names[axis] = [axis, *centre, *_COMPASS[axis]]
        lengths = _spelt(axis, "inc dim size siz length len dimension blocksize blockdim")
        names[size] = [size, *lengths, *(f"_{word}" for word in (axis, *_COMPASS[axis]))]
        names[index] = [index, *_spelt(axis, "i index idx"), *_spelt(index, "index idx")]
        names[low], names[high] = _spelt(axis, "min lower corner from"), _spelt(axis, "max upper to")
    words = {
        "tonnes": "tonnes tonnage tonne tons ton mass blocktonnes toneladas tonelaje",
        "density": "density dens sg bd dbd bulkdensity drydensity drybulkdensity specificgravity rho "
        "densidad densidade",
        "volume": "volume vol blockvolume volumen",
        "material": "material mat materialtype mattype matcode rocktype rock rockcode rtype oretype "
        "lithology litho lith",
        "realization": "realization realisation simulation simnum sim real realnum simid",
    }
    return names | {role: text.split() for role, text in words.items()}


USUAL_NAMES = _usual_names()  # by role, the likeliest first, as `compact` gives them
DATAMINE_CORNER, DATAMINE_PIVOT = ("xmorig", "ymorig", "zmorig"), ("x0", "y0", "z0")
DATAMINE_ANGLES, DATAMINE_AXES = ("angle1", "angle2", "angle3"), ("rotaxis1", "rotaxis2", "rotaxis3")
OF_THE_GRID = (*DATAMINE_CORNER, *DATAMINE_PIVOT, *DATAMINE_ANGLES, *DATAMINE_AXES, "nx", "ny", "nz")
IDENTIFIERS = ("id", "ijk", "block", "blockid", "blockno", "index", "bid")
ROW_NAMES = ("block", "blockid", "blockno", "blocknumber", "id", "activity", "activityid", "stope", "stopeid")
PREDECESSORS = ("needs", "predecessor", "predecessors", "dependencies", "dependson")
CHILDREN = (
    "sidx",
    "subindex",
    "subidx",
    "subblock",
    "subblockindex",
    "subblockid",
    "child",
    "childindex",
    "octant",
)
CUBE_SPANS = ("ncells", "span", "size")  # one for all three axes
# What is left of a name without its axis, as of `x_axis_len` or `ni`.
SIZE_STEM = re.compile(r"(?!.*(parent|orig|max|min)).*(len|siz|dim|inc|width|extent|span|step|delta).*|d")
SPAN_STEM = re.compile(rf"n|num|count|n?cells|{SIZE_STEM.pattern}")
PARTIAL = ("_in", "fill", "fillvol", "topo", "fraction", "proportion", "partial")
AIR_WORDS = ("air", "aire", "void")

_SPELLINGS = {
    "m": "m metre metres meter meters m3",
    "ft": "ft feet foot usft ftus ft3 cuft",
    "t": "t tonnes tonne",
    "kt": "kt",
    "short_ton": "st shortton shorttons",
    "ton": "ton tons",  # short or metric
    "t/m3": "t/m3 g/cm3 g/cc",
    "kg/m3": "kg/m3",
    "lb/ft3": "lb/ft3 lbs/ft3 pcf",
    "short_ton/ft3": "st/ft3 ton/ft3 tons/ft3",
    "ft3/short_ton": "ft3/st ft3/ton",
    "%": "% pct percent wt%",
    "g/t": "g/t gpt g/tonne",
    "ppm": "ppm",
    "ppb": "ppb",
    "oz/t": "oz/t",
    "oz/short_ton": "oz/st oz/ton opt",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_UNIT_IN_NAME = re.compile(
    r"[ _]?[(\[]([^()\[\]]{1,20})[)\]]|[ _]?(%)|[ _]([a-z]{1,3}[3³]?/[a-z]{1,5}[3³]?)$"
)
_UNIT_AT_END = re.compile(r"(.+)[ _](pct|percent|gpt|ppm|ppb|m|ft|m3|ft3|t|kt)")


def compact(name: str) -> str:
    """Letters and digits only. A leading `_` stays: Micromine's `_EAST` is a size."""
    return "_" * name.startswith("_") + re.sub(r"[\W_]", "", name)


def by_axis(columns: Sequence[str], letters: str, stem: re.Pattern[str]) -> tuple[str, ...]:
    """Three columns whose names differ only in the axis's letter, or none."""
    named = {compact(split_unit(column)[0]): column for column in columns if len(column) < 40}
    for name in named:
        for at in (at for at, letter in enumerate(name) if letter == letters[0]):
            three = [name[:at] + letter + name[at + 1 :] for letter in letters]
            if stem.fullmatch(name[:at] + name[at + 1 :]) and named.keys() >= {*three}:
                return tuple(named[each] for each in three)
    return ()


def unit_named(text: str) -> str | None:
    return _UNITS.get(re.sub(r"[\s^()\[\]]", "", text.lower()).replace("³", "3"))


def split_unit(name: str) -> tuple[str, str | None]:
    """`cu (%)` is cu in %."""
    for match in _UNIT_IN_NAME.finditer(name):
        rest = (name[: match.start()] + name[match.end() :]).strip()
        if rest and (unit := unit_named(match[match.lastindex or 0])):
            return rest, unit
    return name, None


def split_suffix(name: str) -> tuple[str, str | None]:
    """`cu_pct` may be cu in %, or a name of its own."""
    match = _UNIT_AT_END.fullmatch(name)
    return (match[1], unit_named(match[2])) if match else (name, None)
