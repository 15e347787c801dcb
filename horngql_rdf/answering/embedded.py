"""OWL constructs that stand in the data rather than in the ontology."""

from collections.abc import Iterator
from typing import NamedTuple

from horngql_rdf.answering.theory import Theory
from horngql_rdf.logic.concepts import BOTTOM_PROPERTIES, Axiom
from horngql_rdf.logic.terms import OWL, SWRL, TYPE, XSD, Term, Triple, is_blank
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.axioms import read_statements
from horngql_rdf.rdf.headers import IMPORTS, key, unmet_imports
from horngql_rdf.stores.protocol import Store

_RULE_PARTS = v.terms(
    SWRL, "body head classPredicate propertyPredicate argument1 argument2 builtin arguments"
)
_FACETS = v.terms(
    XSD, "minInclusive maxInclusive minExclusive maxExclusive length minLength maxLength pattern"
)
_SIGNS = v.LOGICAL | v.MISSPELT | BOTTOM_PROPERTIES


class Embedded(NamedTuple):
    # With the data's assertions, which count as facts wherever they stand.
    theory: Theory
    # Its other axioms, and its imports of what the ontology lacks.
    ignored: list[Axiom]
    imports: list[Term]


def embedded_in(store: Store, theory: Theory) -> Embedded:
    """If there is nothing, that takes only a few look-ups to see."""
    found = store.in_use(v.AXIOM_TYPES | set(v.CHARACTERISTICS), _SIGNS | {IMPORTS})
    imports = _imports(store, theory) if IMPORTS in found else []
    if not found - {IMPORTS}:
        return Embedded(theory, [], imports)
    own = theory.statements
    # The ontology says which names are datatypes or annotation properties.
    both = read_statements({"the ontology": own.triples, "the data": sorted(_triples(store))})
    known = set(own.axioms)
    new = [axiom for axiom in both.axioms if axiom not in known]
    if assertions := list(filter(_is_assertion, new)):
        theory = theory.extended(both, assertions)
    return Embedded(theory, [axiom for axiom in new if not _is_assertion(axiom)], imports)


def _is_assertion(axiom: Axiom) -> bool:
    is_of_bottom = axiom.kind == "Domain" and axiom.roles[0].name in BOTTOM_PROPERTIES
    return is_of_bottom or axiom.kind in ("Type", "DifferentFrom")


def _triples(store: Store) -> Iterator[Triple]:
    predicates = store.in_use((), _SIGNS | v.LIST | _RULE_PARTS | _FACETS)
    triples = [(s, p, o) for p in predicates for s, o in store.pairs(p)]
    expressions = {s for s, p, _ in triples if p in v.CONSTRUCTORS and is_blank(s)}
    types = store.in_use(v.SCHEMA_TYPES, ()) | expressions
    yield from triples
    yield from ((subject, TYPE, name) for name, subject in store.lookup(TYPE, types, True))


def _imports(store: Store, theory: Theory) -> list[Term]:
    header = [(s, p, o) for p in (IMPORTS, OWL + "versionIRI") for s, o in store.pairs(p)]
    header += [(s, TYPE, o) for o, s in store.lookup(TYPE, [OWL + "Ontology"], True)]
    own = theory.statements
    # A file with no header is known by its address, or by the names that it defines.
    spaces = {name.rpartition("#" if "#" in name else "/")[0] for name in own.schema}
    given = {*theory.addresses, *spaces, *(o for _, p, o in own.triples if p == IMPORTS)}
    keys = set(map(key, given))
    return [iri for iri in unmet_imports([*own.triples, *header]) if key(iri) not in keys]
