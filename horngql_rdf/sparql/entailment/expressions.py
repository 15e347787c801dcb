"""Class expressions that a query spells with blank nodes. Each becomes a fresh class."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256

from horngql_rdf.compilation.definitions import Definition, Definitions, datatypes_of
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import OWL, RDFS, TYPE, XSD, Term, is_blank
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.expressions import Expressions, Refused
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Pattern, is_variable

_USES = {TYPE, *v.CLASS_AXIOMS, *v.BOUNDS}
_PARTS = (
    v.CONSTRUCTORS
    | v.CONSTRAINTS
    | v.LIST
    | {OWL + name for name in ("onClass", "onDataRange", "withRestrictions", "inverseOf")}
)
_KINDS = v.CLASS_TYPES | {OWL + "Restriction", RDFS + "Datatype"}


def with_fresh_classes(
    patterns: Sequence[Pattern], theory: Theory | None = None
) -> list[tuple[Pattern, Definitions]]:
    """The patterns less those that spell a class expression, each with the classes it gains."""
    parts: dict[Term, list[Pattern]] = defaultdict(list)
    for pattern in filter(_is_part, patterns):
        parts[pattern.subject].append(pattern)
    others = [pattern for pattern in patterns if not _is_part(pattern)]
    places = [(end, x) for x in others for end in (0, 2)]
    roots = {str(x[end]) for end, x in places if _takes_class(x, end)} & parts.keys()
    # What stands anywhere else is a node of the ontology's graph that the user is after.
    barred = {x[end] for end, x in places if not _takes_class(x, end)}
    triples = ((x.subject, x.predicate or "", x.value) for xs in parts.values() for x in xs)
    reader = Expressions(triples, datatypes_of(theory) if roots and theory else None)
    concepts: dict[Term, Concept] = {}
    spelled: set[Term] = set()
    for root in roots:
        nodes = closure([root], lambda node: [x.value for x in parts.get(node, ())])
        blanks = set(filter(is_blank, nodes))
        if any(map(is_variable, nodes)) or blanks & barred or blanks - parts.keys():
            continue
        try:
            concept = reader.concept(root)
        except Refused as fault:
            raise InputError(f"in the query, {fault}") from None
        if not any(isinstance(part, c.Opaque) for part in c.parts(concept)):
            concepts[root] = concept
            spelled |= blanks
    kept = (x for x in patterns if not (_is_part(x) and x.subject in spelled))
    return [_defined(pattern, concepts) for pattern in kept]


def not_horn(definitions: Definitions, doubts: Iterable[Leftover], theory: Theory) -> list[Gap]:
    """A gap for each of the expressions that is among the doubts."""
    reasons = {leftover.axiom: leftover.reason for leftover in doubts}
    return [
        Gap(
            Code.OPEN_CASES,
            f"the class expression `{theory.names.concept(x.concept)}` is not used in full:"
            f" {reasons[x.axiom]}",
        )
        for x in definitions
        if x.axiom in reasons
    ]


def browses_axioms(pattern: Pattern) -> bool:
    """`?r owl:onProperty ?p` asks how the ontology is written, so stated triples are all it has."""
    return is_variable(pattern.subject) and _spells(pattern)


def _is_part(pattern: Pattern) -> bool:
    return is_blank(pattern.subject) and _spells(pattern)


def _spells(pattern: Pattern) -> bool:
    """Whether such a triple is part of a class expression."""
    predicate = pattern.predicate or ""
    is_kind = predicate == TYPE and pattern.value in _KINDS
    return predicate in _PARTS or predicate.startswith(XSD) or is_kind


def _takes_class(pattern: Pattern, end: int) -> bool:
    return pattern.predicate in (_USES if end else v.CLASS_AXIOMS)


def _defined(pattern: Pattern, concepts: dict[Term, Concept]) -> tuple[Pattern, Definitions]:
    ends, definitions = [pattern.subject, pattern.value], []
    for index, node in enumerate(ends):
        if (concept := concepts.get(node)) is not None:
            kind = "EquivalentTo" if pattern.predicate == OWL + "equivalentClass" else "SubClassOf"
            is_sub = not index or pattern.predicate == OWL + "disjointWith"
            digest = sha256(repr((concept, kind, is_sub)).encode()).hexdigest()[:16]
            ends[index] = name = f"{PRIVATE}class:{digest}"
            sides = (name, concept) if is_sub else (concept, name)
            definitions.append(Definition(name, concept, Axiom(kind, sides)))
    return Pattern(ends[0], pattern.verb, ends[1]), tuple(definitions)
