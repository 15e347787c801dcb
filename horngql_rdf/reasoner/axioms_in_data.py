"""OWL constructs that stand in the data rather than in the ontology."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import BOTTOM_PROPERTIES, TOP_PROPERTIES, Axiom
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.named_rules import Key
from horngql_rdf.logic.safe_rules import SafeRule
from horngql_rdf.logic.terms import (
    NOTHING,
    OWL,
    RDFS,
    SWRL,
    THING,
    TYPE,
    XSD,
    Literal,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
    is_reserved,
    local_name,
)
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.axioms import axioms_by_triple, read_statements
from horngql_rdf.rdf.headers import BUILT_IN, IMPORTS, Header, key
from horngql_rdf.stores.protocol import Scope, Store, TooManyBlankNodesError
from horngql_rdf.stores.syntax import union, written

_RULE_PARTS = v.terms(
    SWRL, "body head classPredicate propertyPredicate argument1 argument2 builtin arguments"
)
_FACETS = v.terms(
    XSD, "minInclusive maxInclusive minExclusive maxExclusive length minLength maxLength pattern"
)
_SIGNS = v.LOGICAL | v.MISSPELT | BOTTOM_PROPERTIES
# Data that uses none of these holds only plain facts.
SIGN_CLASSES, SIGN_PROPERTIES = v.AXIOM_TYPES.union(v.CHARACTERISTICS), _SIGNS | {IMPORTS}
_OF_ASSERTIONS = BOTTOM_PROPERTIES | v.terms(
    OWL, "differentFrom AllDifferent distinctMembers NegativePropertyAssertion sourceIndividual"
)
_BETWEEN_INDIVIDUALS = v.terms(OWL, "differentFrom sourceIndividual targetIndividual")
# The reserved terms of which an axiom can say something about individuals.
_EMPTY = frozenset({NOTHING, *BOTTOM_PROPERTIES})
_EXTREMES = frozenset({THING, RDFS + "Resource", *TOP_PROPERTIES, *_EMPTY})
_FRACTIONAL = v.terms(XSD, "float double decimal") | v.terms(OWL, "real rational")
_NUMBERS = _FRACTIONAL | {XSD + "integer"}

_ROUNDED = (
    "the server returns floats and doubles as rounded decimals, and the ontology tests numbers,"
    " so some answers may also be wrong"
)
_UNREAD = "the axioms in the data could not be read"


class AxiomsInData(NamedTuple):
    # The ontology with the data's assertions, which count as facts wherever they stand.
    theory: Theory
    # The data's other axioms, and its imports of what the ontology lacks.
    ignored: list[Axiom]
    imports: list[Term]
    # Why this store may give other answers than the same data in a file.
    gaps: list[Gap]
    # The terms of OWL that the data uses.
    signs: frozenset[Term]
    # Whether the data has axioms that were not read. None of them could add an answer.
    is_unread: bool


def axioms_in_data(store: Store, theory: Theory, *, skip_checks: bool) -> AxiomsInData:
    """Find what the data says beyond plain facts. Ordinary data costs one request.

    Many stores hold their ontology too. Reading that is work on the whole data, and so is skipped
    with the checks, unless there is an assertion among it, such as a class expression as a type.
    """
    found = frozenset(store.in_use(SIGN_CLASSES, SIGN_PROPERTIES))
    imports = _imports(store, theory) if IMPORTS in found else []
    ignored: list[Axiom] = []
    gaps: list[Gap] = []
    has_axioms = bool(found - {IMPORTS})
    is_unread = has_axioms and skip_checks and _asserts_nothing(store, found)
    try:
        if has_axioms and not is_unread:
            theory, ignored = _with_assertions(theory, tuple(sorted(triples_of_axioms(store))))
    except TooManyBlankNodesError as error:
        gaps.append(Gap(Code.AXIOMS_IN_DATA, f"{_UNREAD} ({error})"))
    # The server is asked last, since that costs a request.
    if store.may_round_numbers and _compares_numbers(theory) and not store.keeps_numbers():
        gaps.append(Gap(Code.INEXACT_ENGINE, _ROUNDED))
    return AxiomsInData(theory, list(ignored), imports, gaps, found, is_unread)


def triples_of_assertions(store: Store, theory: Theory) -> dict[Axiom, tuple[Triple, ...]]:
    """The triples that state each assertion of the data that is an axiom, and not a plain fact.

    A blank node's description is among them, unless another triple uses that node too.
    """
    triples = sorted(set(triples_of_axioms(store)))
    about: dict[Term, list[Triple]] = defaultdict(list)
    for triple in triples:
        about[triple[0]].append(triple)
    uses = Counter(value for _, _, value in triples)

    def parts(triple: Triple) -> list[Triple]:
        _, predicate, value = triple
        is_own = is_blank(value) and uses[value] == 1 and predicate not in _BETWEEN_INDIVIDUALS
        return about[value] if is_own else []

    found, own = {}, set(theory.statements.axioms)
    for triple, axiom in axioms_by_triple(triples, theory.statements):
        if _is_assertion(axiom) and axiom not in own:
            is_described = triple[1] not in (TYPE, OWL + "differentFrom")
            start = about[triple[0]] if is_described else [triple]
            found[axiom] = tuple(dict.fromkeys([triple, *closure(start, parts)]))
    return found


def _asserts_nothing(store: Store, signs: frozenset[Term]) -> bool:
    """Whether the store's engine can tell that none of the axioms is about an individual."""
    if not (store.runs_sparql and signs.isdisjoint(_OF_ASSERTIONS)):
        return False
    constructors = sorted(signs & v.CONSTRUCTORS)

    def pattern(scope: Scope) -> str:
        expressions = union(scope(f"?c {written(name)} ?y") for name in constructors)
        return f"{expressions} FILTER(isBlank(?c) && EXISTS {{ {scope('?x a ?c')} }})"

    return not constructors or store.solutions(["?c"], pattern, 1) == []


# Each question reads a live store anew, and must not compile the same ontology again.
@cached(most=2, of_data=True)
def _with_assertions(theory: Theory, triples: tuple[Triple, ...]) -> tuple[Theory, list[Axiom]]:
    """The ontology with the assertions among the triples, and their axioms that it lacks."""
    own = theory.statements
    more = read_statements({"the data": triples}, context=own)
    new = [axiom for axiom in more.axioms if not _says_nothing(axiom)]
    if new:
        known = set(own.axioms)
        new = [axiom for axiom in new if axiom not in known]
    if others := [axiom for axiom in new if not _is_assertion(axiom)]:
        hierarchy = _ToldHierarchy(own.axioms)
        others = [axiom for axiom in others if not hierarchy.implies(axiom)]
    assertions = list(filter(_is_assertion, new))
    return theory.extended(more, assertions) if assertions else theory, others


@cached()
def _compares_numbers(theory: Theory) -> bool:
    """Whether an answer can depend on the exact value of a float, a double or a decimal."""
    axioms = theory.statements.axioms
    for part in (part for axiom in axioms for top in axiom.concepts for part in c.parts(top)):
        if isinstance(part, c.Datatype) and part.name in _FRACTIONAL:
            return True
        members = part.members if isinstance(part, c.OneOf) else ()
        if any(is_literal(x) and Literal.of(x).datatype in _NUMBERS for x in members):
            return True
    return any(isinstance(rule, Key | SafeRule) for rule in theory.named_rules)


class _ToldHierarchy:
    """The sub- and equivalence axioms of the ontology, whose closure a server may add itself."""

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._above: dict[object, list[object]] = defaultdict(list)
        for sub, sup in chain.from_iterable(map(_inclusions, axioms)):
            self._above[sub].append(sup)

    def implies(self, axiom: Axiom) -> bool:
        pairs = _inclusions(axiom)
        return bool(pairs) and all(y in closure([x], self._above.__getitem__) for x, y in pairs)


def _inclusions(axiom: Axiom) -> list[tuple[object, object]]:
    """The (sub, super) pairs that the axiom states, if that is all that it says."""
    sides: Sequence[object] = axiom.concepts or axiom.roles
    if axiom.kind == "EquivalentTo":
        return list(product(sides, sides))
    if axiom.kind in ("SubClassOf", "SubPropertyOf") and len(sides) == 2:
        return [(sides[0], sides[1])]
    return []


def _is_assertion(axiom: Axiom) -> bool:
    is_of_bottom = axiom.kind == "Domain" and axiom.roles[0].name in BOTTOM_PROPERTIES
    return is_of_bottom or axiom.kind in ("Type", "DifferentFrom")


def triples_of_axioms(store: Store) -> Iterator[Triple]:
    predicates = store.in_use((), _SIGNS | v.LIST | _RULE_PARTS | _FACETS)
    triples = [triple for triple in store.triples(predicates) if not _is_axiomatic(triple)]
    expressions = {s for s, p, _ in triples if p in v.CONSTRUCTORS and is_blank(s)}
    types = store.in_use(v.SCHEMA_TYPES, ()) | expressions
    yield from triples
    typed = ((subject, TYPE, name) for name, subject in store.lookup(TYPE, types, inverse=True))
    yield from (triple for triple in typed if not _is_axiomatic(triple))


def _is_axiomatic(triple: Triple) -> bool:
    """Whether it describes the W3C's own vocabulary, as `rdfs:domain rdfs:range rdfs:Class` does.

    A server with inference, such as GraphDB, holds these triples although no user wrote them.
    """
    subject, _, value = triple
    is_built_in = is_reserved(subject) and is_reserved(value)
    return is_built_in and subject not in _EXTREMES and value not in _EMPTY


def _says_nothing(axiom: Axiom) -> bool:
    if axiom.kind == "SubClassOf" and axiom.concepts[0] == NOTHING:
        return True
    if axiom.kind == "SubPropertyOf":
        return axiom.roles[-1].name in TOP_PROPERTIES
    return axiom.kind in ("SubClassOf", "Domain", "Range") and axiom.concepts[-1] == THING


def _imports(store: Store, theory: Theory) -> list[Term]:
    """The imports that name no file of the ontology, and no other file of the data."""
    triples = theory.statements.triples
    imports, versions = (list(store.pairs(p)) for p in (IMPORTS, OWL + "versionIRI"))
    # A bare `a owl:Ontology` proves nothing: exports say that of all that they import.
    given = {*(s for s, _ in imports), *chain.from_iterable(versions), *theory.addresses}
    given.update(Header.of(list(triples)).names, (o for _, p, o in triples if p == IMPORTS))
    keys = BUILT_IN.union(map(key, given))
    if lacking := {iri for _, iri in imports if is_iri(iri) and key(iri) not in keys}:
        # An ontology with no header is known by the namespace that it says most about.
        spaces = Counter(s.removesuffix(local_name(s)) for s, _, _ in triples if is_iri(s))
        for space, _ in spaces.most_common(1):
            lacking = {iri for iri in lacking if key(iri) != key(space)}
    return sorted(lacking)
