"""OWL constructs that stand in the data rather than in the ontology."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.concepts import BOTTOM_PROPERTIES, TOP_PROPERTIES, Axiom
from horngql_rdf.logic.terms import (
    OWL,
    SWRL,
    THING,
    TYPE,
    XSD,
    Term,
    Triple,
    is_blank,
    is_iri,
    local_name,
)
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.axioms import read_statements
from horngql_rdf.rdf.headers import BUILT_IN, IMPORTS, Header, key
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
    new = [axiom for axiom in both.axioms if axiom not in known and not _says_nothing(axiom)]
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


def _says_nothing(axiom: Axiom) -> bool:
    if axiom.kind == "SubPropertyOf":
        return axiom.roles[-1].name in TOP_PROPERTIES
    return axiom.kind in ("SubClassOf", "Domain", "Range") and axiom.concepts[-1] == THING


def _imports(store: Store, theory: Theory) -> list[Term]:
    """Those that name no file of the ontology, and no other file of the data."""
    triples = theory.statements.triples
    imports, versions = (list(store.pairs(p)) for p in (IMPORTS, OWL + "versionIRI"))
    # A bare `a owl:Ontology` proves nothing: exports say that of all that they import.
    given = {*(s for s, _ in imports), *chain.from_iterable(versions), *theory.addresses}
    given.update(Header.of(list(triples)).names, (o for _, p, o in triples if p == IMPORTS))
    # An ontology with no header is known by the namespace that it says most about.
    spaces = Counter(s.removesuffix(local_name(s)) for s, _, _ in triples if is_iri(s))
    given.update(space for space, _ in spaces.most_common(1))
    keys = BUILT_IN.union(map(key, given))
    return sorted({iri for _, iri in imports if is_iri(iri) and key(iri) not in keys})
