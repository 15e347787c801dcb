"""Literals for the unnamed values of a model, where data ranges constrain them."""

from collections.abc import Container, Iterable, Iterator, Sequence

from horngql_rdf.datatypes.literals import (
    BOOLEAN,
    DATE_TIME,
    DOUBLE,
    FLOAT,
    INTEGER,
    canonical,
    is_number,
)
from horngql_rdf.evaluation.canonical_model import Classes, Model, Unnamed
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.terms import THING, XSD, Literal, Term
from horngql_rdf.non_horn.truth import Judge
from horngql_rdf.owl.leftovers import Leftover

_MOST_VALUES = 50
# For the datatypes in which the empty text is ill-typed.
_SPELLINGS = {
    XSD + "date": "2000-01-01",
    XSD + "time": "00:00:00",
    XSD + "gYear": "2000",
    XSD + "gYearMonth": "2000-01",
    XSD + "gMonth": "--01",
    XSD + "gMonthDay": "--01-01",
    XSD + "gDay": "---01",
    XSD + "duration": "P1D",
    XSD + "dayTimeDuration": "P1D",
    XSD + "yearMonthDuration": "P1M",
}


def values_for(
    leftovers: Sequence[Leftover],
    named: Container[Term],
    model: Model,
    classes: Classes,
    count: int,
) -> list[Term]:
    """So many literals in the data ranges of the classes, that no rule names; or none."""
    ranges = _ranges(leftovers, classes)
    if not ranges or count > _MOST_VALUES:
        return []

    def fits(term: Term) -> bool:
        node = Unnamed(classes, THING, c.Role(THING), literal=term)
        return all(Judge(model).truth(residue, node) for residue in ranges)

    parts = dict.fromkeys(part for residue in ranges for part in c.parts(residue))
    found: list[Term] = []
    for term in map(canonical, _samples(parts, count)):
        if term not in found and term not in named and fits(term):
            found.append(term)
            if len(found) == count:
                break
    return found if len(found) == count else []


def is_roomy(leftovers: Sequence[Leftover], classes: Classes) -> bool:
    """Whether the data ranges of the classes plainly leave a choice among many values."""
    first, *others = _ranges(leftovers, classes)
    is_whole = isinstance(first, c.Datatype) and not first.facets and first.name != BOOLEAN
    return is_whole and not others


def _ranges(leftovers: Sequence[Leftover], classes: Classes) -> list[c.Concept]:
    residues = dict.fromkeys(x.residue for x in leftovers if x.trigger in classes)
    return list(filter(_is_data, residues))


def _is_data(concept: c.Concept) -> bool:
    parts = list(c.parts(concept))
    return any(isinstance(p, c.Datatype) for p in parts) and not any(
        hasattr(p, "role") for p in parts
    )


def _samples(parts: Iterable[c.Concept], count: int) -> Iterator[Term]:
    yield from (Literal(text, BOOLEAN).term for text in ("true", "false"))
    for datatype in (part for part in parts if isinstance(part, c.Datatype)):
        yield from (bound for _, bound in datatype.facets)
        bounds = [Literal.of(bound).text for _, bound in datatype.facets if is_number(bound)]
        centres = [0, 100, *(int(text.partition(".")[0]) for text in bounds if len(text) < 30)]
        for number in (centre + step for centre in centres for step in range(-count, count + 1)):
            yield from (Literal(str(number), kind).term for kind in (INTEGER, FLOAT, DOUBLE))
        for number in range(count):
            yield Literal("some" + chr(97 + number % 26) + chr(97 + number // 26)).term
            yield Literal(f"{2000 + number}-01-01T00:00:00Z", DATE_TIME).term
        # Of any other datatype one value is assumed.
        yield Literal(_SPELLINGS.get(datatype.name, ""), datatype.name).term
