"""A schema's axioms as Turtle-like text, the same however the file ordered and labelled them."""

from horngql_rdf.logic.terms import (
    OWL,
    RDFS,
    SWRL,
    THING,
    TYPE,
    Literal,
    Term,
    Triple,
    is_blank,
    is_literal,
    ntriples,
)
from horngql_rdf.peers.vocabulary import (
    BETWEEN_CLASSES,
    BETWEEN_PROPERTIES,
    CHARACTERISTICS,
    CONNECTIVES,
    DOMAIN,
    FIRST,
    RANGE,
    SUBCLASS,
    SUBPROPERTY,
    Graph,
    owl,
)

_AXIOMS = BETWEEN_CLASSES | BETWEEN_PROPERTIES | {DOMAIN, RANGE, SWRL + "head"}
_AXIOMS |= owl("propertyChainAxiom disjointUnionOf hasKey differentFrom sourceIndividual members")
_SYMMETRIC = (BETWEEN_CLASSES | BETWEEN_PROPERTIES | owl("differentFrom")) - {SUBCLASS, SUBPROPERTY}
# A cardinality that is qualified by everything is the same as one that is not qualified.
_ANYTHING = {(OWL + "onClass", THING), (OWL + "onDataRange", RDFS + "Literal")}
_QUALIFIERS = {predicate for predicate, _ in _ANYTHING}
_UNQUALIFIED = {
    OWL + "qualifiedCardinality": OWL + "cardinality",
    OWL + "minQualifiedCardinality": OWL + "minCardinality",
    OWL + "maxQualifiedCardinality": OWL + "maxCardinality",
}
_MAX_DEPTH = 100


def axioms(schema: Graph) -> dict[Triple, str]:
    """Give the text of each axiom, by its main triple."""
    texts: dict[Term, str] = {}

    def show(term: Term, depth: int = 0) -> str:
        if is_literal(term):
            return Literal.of(term).text  # Converters change the datatype of a cardinality.
        if not is_blank(term):
            return ntriples(term)
        if term not in texts:
            texts[term] = "[…]"  # What remains of a cycle, or of nesting past all reason.
            if depth < _MAX_DEPTH:
                texts[term] = describe(term, depth + 1)
        return texts[term]

    def describe(node: Term, depth: int) -> str:
        if schema.objects(node, FIRST):
            return f"( {' '.join(show(item, depth) for item in schema.items(node))} )"
        said = [
            (p, o)
            for p, objects in schema.about.get(node, {}).items()
            for o in objects
            if p != TYPE and (p not in _AXIOMS or p == OWL + "inverseOf")
            if (p, o) not in _ANYTHING
        ]
        spelling = {} if any(p in _QUALIFIERS for p, _ in said) else _UNQUALIFIED
        parts = (f"{show(spelling.get(p, p))} {show(o, depth)}" for p, o in said)
        return f"[ {' ; '.join(sorted(parts))} ]"

    found = {}
    for s, p, o in schema.triples:
        if _is_axiom(s, p, o):
            ends = [show(s), show(o)]
            left, right = sorted(ends) if p in _SYMMETRIC else ends
            found[s, p, o] = f"{left} {show(p)} {right}"
    return found


def _is_axiom(s: Term, p: Term, o: Term) -> bool:
    if p == TYPE:
        return o in CHARACTERISTICS or is_blank(o)
    if p == OWL + "inverseOf" or p in CONNECTIVES:
        return not is_blank(s)
    return p in _AXIOMS and (p, o) != (SUBCLASS, RDFS + "Resource")
