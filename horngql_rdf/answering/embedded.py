"""OWL constructs that stand in the data rather than in the ontology."""

from horngql_rdf.answering.facts import Facts
from horngql_rdf.logic.terms import SWRL, TYPE, XSD, Triple, is_blank
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.axioms import Statements, read_statements

# The axioms that speak of individuals, and so count as facts wherever they stand.
ASSERTIONS = ("Type", "DifferentFrom")

_RULE_PARTS = frozenset(
    SWRL + name
    for name in (
        "body",
        "head",
        "classPredicate",
        "propertyPredicate",
        "argument1",
        "argument2",
        "builtin",
    )
)
_FACETS = frozenset(
    XSD + name
    for name in (
        "minInclusive",
        "maxInclusive",
        "minExclusive",
        "maxExclusive",
        "length",
        "minLength",
        "maxLength",
        "pattern",
    )
)


def embedded_statements(facts: Facts) -> Statements | None:
    """None if there are none, which takes only a few look-ups to see."""
    store = facts.store
    if not store.in_use(v.AXIOM_TYPES | set(v.CHARACTERISTICS), v.LOGICAL):
        return None
    predicates = store.in_use((), v.LOGICAL | v.LIST | _RULE_PARTS | _FACETS)
    triples: list[Triple] = [(s, p, o) for p in sorted(predicates) for s, o in store.pairs(p)]
    expressions = {s for s, p, _ in triples if p in v.CONSTRUCTORS and is_blank(s)}
    types = store.in_use(v.SCHEMA_TYPES, ()) | expressions
    triples += [(subject, TYPE, name) for name, subject in store.lookup(TYPE, types, True)]
    return read_statements({"the data": sorted(triples)})
