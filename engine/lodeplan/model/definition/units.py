"""The units that a block model may be in, each as a multiple of the one that plans use."""

FOOT, SHORT_TON, POUND, TROY_OUNCE = 0.3048, 0.90718474, 0.45359237e-3, 31.1034768  # in m, t, t and g

LENGTH = {"m": 1.0, "ft": FOOT}
TONNES = {"t": 1.0, "kt": 1e3, "short_ton": SHORT_TON}
DENSITY = {"t/m3": 1.0, "kg/m3": 1e-3, "lb/ft3": POUND / FOOT**3, "short_ton/ft3": SHORT_TON / FOOT**3}
TONNAGE_FACTOR = "ft3/short_ton"  # a density upside down
FILL = {"fraction": 1.0, "%": 0.01}
GRADE = {  # in g/t
    "%": 1e4,
    "g/t": 1.0,
    "ppm": 1.0,
    "ppb": 1e-3,
    "oz/t": TROY_OUNCE,
    "oz/short_ton": TROY_OUNCE / SHORT_TON,
    "fraction": 1e6,
}
SIGNED = ("sum", "per_tonne")  # an attribute in these may be negative, as a margin is
CHOICES = {
    "length": tuple(LENGTH),
    "tonnes": tuple(TONNES),
    "density": (*DENSITY, TONNAGE_FACTOR),
    "fill": tuple(FILL),
}


def choices(name: str) -> tuple[str, ...]:
    """What a mine's `units` may give for one of its keys."""
    return CHOICES.get(name, (*GRADE, *SIGNED))
