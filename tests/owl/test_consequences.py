"""What is compiled from several axioms together: the printed query must give it, with no solver."""

import pytest

from horngql_rdf import Ontology
from tests.oracle.generator import PREFIXES
from tests.support import bare_store, both, local, on_oxigraph, some, stream


def sub(left, right):
    return f"{left} rdfs:subClassOf {right} . "


def either(*operands):
    return both(*operands, constructor="unionOf")


def only(role, filler):
    return some(role, filler, "allValuesFrom")


def integers(facet, bound):
    return f"[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:{facet} {bound} ] ) ]"


DISJOINT = ":E owl:disjointWith :B . "
FUNCTIONAL = ":r a owl:FunctionalProperty . "
BACK = "[ owl:inverseOf :r ]"

# (ontology, data, the members of :Q). The members are model-labelled.
CASES = {
    "a common superclass": (
        sub(":A", either(":B", ":C")) + sub(":B", ":Q") + sub(":C", ":Q"),
        ":a a :A .",
        "a",
    ),
    "a common superclass of a nested union": (
        sub(":A", either(":B", ":C"))
        + sub(":B", either(":D", ":Q"))
        + sub(either(":C", ":D"), ":Q"),
        ":a a :A .",
        "a",
    ),
    "no common superclass": (sub(":A", either(":B", ":Q")), ":a a :A . :b a :Q .", "b"),
    "a member that is ruled out": (
        sub(":A", either(":B", ":Q")) + DISJOINT,
        ":a a :A , :E . :b a :A . :c a :E .",
        "a",
    ),
    "a complement": (sub("[ owl:complementOf :B ]", ":Q") + DISJOINT, ":a a :E . :b a :A .", "a"),
    "a universal": (
        sub(only(":r", ":B"), ":Q") + sub(":A", only(":r", ":E")) + sub(":E", ":B"),
        ":a a :A . :b :r [ a :B ] .",
        "a",
    ),
    "a universal on a subproperty": (
        sub(only(":r", ":B"), ":Q") + sub(":A", only(":s", ":B")) + ":s rdfs:subPropertyOf :r .",
        ":a a :A .",
        "",
    ),
    "a universal with unions": (
        sub(only(":r", either(":B", ":C")), ":Q")
        + sub(":A", only(":r", either(":D", ":C")))
        + sub(":D", ":B"),
        ":a a :A .",
        "a",
    ),
    "two children are one": (
        FUNCTIONAL
        + sub(":A", some(":r", ":B"))
        + sub(":C", some(":r", ":D"))
        + sub(some(":r", both(":B", ":D")), ":Q"),
        ":a a :A , :C . :b a :A .",
        "a",
    ),
    "a grandchild is the parent": (
        FUNCTIONAL + sub(":A", some(BACK, ":B")) + sub(":B", some(":r", ":Q")),
        ":a a :A .",
        "a",
    ),
    "a child is a counted neighbour": (
        sub(":A", some(":r", "1 ; owl:onClass :B", "maxQualifiedCardinality"))
        + sub(":A", some(":r", both(":B", ":Q"))),
        ":a a :A ; :r :b , :c . :b a :B .",
        "b",
    ),
    "a neighbour gains a property": (
        FUNCTIONAL + ":s rdfs:subPropertyOf :r ; rdfs:range :Q ." + sub(":A", some(":s", ":B")),
        ":a a :A ; :r :b . :c :r :d .",
        "b",
    ),
    "a child is a named individual": (
        sub(":A", some(":r", ":B"))
        + sub(":B", both(":o", constructor="oneOf"))
        + sub(some(":r", ":C"), ":Q"),
        ":a a :A . :o a :C .",
        "a",
    ),
    "an unnamed value under two bounds": (
        sub(":A", some(":p", integers("minInclusive", 3)))
        + sub(":B", only(":p", integers("maxExclusive", 9)))
        + sub(some(":p", "xsd:unsignedByte"), ":Q"),
        ":a a :A , :B . :b a :A . :c :p 200 . :d :p 300 .",
        "a c",
    ),
    "a stated value is tested by itself": (
        f":p rdfs:range {integers('minInclusive', 18)} ."
        + sub(":A", some(":p", "rdfs:Literal"))
        + sub(some(":p", integers("minInclusive", 10)), ":Q"),
        ":a a :A . :b :p 5 .",
        "a",
    ),
}


@pytest.mark.parametrize(("tbox", "data", "expected"), CASES.values(), ids=CASES)
def test_the_printed_query(tbox, data, expected):
    query = Ontology(stream(f":Q a owl:Class . {tbox}")).rewrite("Q")
    assert local(on_oxigraph(bare_store(PREFIXES + data), query)) == set(expected.split())
