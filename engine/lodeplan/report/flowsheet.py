"""What each location does, as far as its arcs and formulas tell."""

from collections.abc import Container, Iterable

from lodeplan.evaluate.reference import Outcome
from lodeplan.model.complex import Complex
from lodeplan.model.definition.syntax import Call, Formula, Lookup, Name, Number, parts
from lodeplan.model.network import routes_of

Quantity = tuple[str, str]  # location and name


def plants(complex: Complex, outcome: Outcome) -> set[str]:
    """What splits its feed into products, or earns from rock. A buyer of products is none."""
    splitters = splitters_of(complex)
    gets_rock = downstream(complex, [to for _, to in routes_of(complex)], stop_at=splitters)
    buyers = downstream(complex, splitters) - gets_rock
    return splitters | (earners_of(complex, outcome) - buyers)


def splitters_of(complex: Complex) -> set[str]:
    return {name for name, destination in complex.destinations.items() if any(destination.products)}


def earners_of(complex: Complex, outcome: Outcome) -> set[str]:
    """The destinations with an income, in their own cash or in a line of the site's that reads them."""
    earners = set[str]()
    for name, location in complex.locations.items():
        income = [formula for line, formula in location.cash.items() if (outcome.flows[name, line] > 0).any()]
        earners |= {place for place, _ in read_by(complex, name, income)}
    return earners & complex.destinations.keys()


def downstream(complex: Complex, names: Iterable[str], stop_at: Container[str] = ()) -> set[str]:
    """These stockpiles and destinations, and all that they lead to."""
    found, waiting = set[str](), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if name not in stop_at:
                waiting += [to for outlet in complex.outlets(name).values() for to in outlet.to]
    return found


def read_by(complex: Complex, location: str, formulas: Iterable[Formula]) -> set[Quantity]:
    """The built-in quantities on which a location's formulas depend, through any others."""
    seen, waiting = set[Quantity](), [(location, formula) for formula in formulas]
    while waiting:
        at, formula = waiting.pop()
        named = {(part.location or at, part.name) for part in parts(formula) if isinstance(part, Name)}
        for place, name in named - seen:
            if inner := complex.locations[place].formulas.get(name):
                waiting.append((place, inner))
        seen |= named
    given = {"period", "period_years", *complex.parameters, *complex.investments}
    return {
        (at, name) for at, name in seen if name not in given and name not in complex.locations[at].formulas
    }


def is_ratio(complex: Complex, location: str, quantity: str) -> bool:
    """Whether it reads the flows, but would stay the same if they all doubled: a grade or a ratio."""
    name = Name(quantity)
    return bool(read_by(complex, location, [name])) and _degree(complex, location, name, {}) == 0


def _degree(complex: Complex, at: str, formula: Formula, known: dict[Quantity, float]) -> float:
    """The power of the tonnes to which a formula is proportional. A sum goes by its highest."""
    if isinstance(formula, Name):
        key = place, name = formula.location or at, formula.name
        if key not in known:
            inner = complex.locations[place].formulas.get(name)
            known[key] = 0  # for a formula that reads itself in `previous`
            if inner:
                known[key] = _degree(complex, place, inner, known)
            elif read_by(complex, at, [formula]):
                known[key] = not name.endswith("_grade")
        return known[key]
    if isinstance(formula, Lookup):
        return _degree(complex, at, formula.argument, known)
    if not isinstance(formula, Call):
        return 0
    degrees = [_degree(complex, at, each, known) for each in formula.arguments]
    match formula.function, formula.arguments:
        case "*", _:
            return sum(degrees)
        case "/", _:
            return degrees[0] - degrees[1]
        case "^", (_, Number(power)):
            return degrees[0] * power
        case "sqrt", _:
            return degrees[0] / 2
        case "if", (_, first, second):
            # A choice between two constants is a switch, and goes by its test.
            return max(degrees[1:] if read_by(complex, at, [first, second]) else degrees, key=abs)
    return max(degrees, key=abs)
