"""Triples to axioms and facts (OWL 2 Mapping to RDF Graphs, §3), lenient about declarations."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.errors import InputError
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import (
    NAMED_INDIVIDUAL,
    NOTHING,
    OWL,
    RDFS,
    SAME_AS,
    SWRL,
    THING,
    TYPE,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
    is_reserved,
    local_name,
    ntriples,
)
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.expressions import MAX_DEPTH, Expressions, Malformed, Refused
from horngql_rdf.owl.swrl import read_rule


@dataclass(frozen=True)
class Statements:
    """What some files say, sorted by its part in reasoning."""

    triples: tuple[Triple, ...]
    axioms: tuple[Axiom, ...]
    facts: tuple[Triple, ...]
    classes: frozenset[Term]
    properties: frozenset[Term]
    annotation_properties: frozenset[Term]
    # Declared classes, properties and ontologies: no individuals for that alone.
    schema: frozenset[Term]
    # Each (sub, super) of rdfs:subPropertyOf with an annotation property at either end.
    annotation_inclusions: tuple[tuple[Term, Term], ...] = ()
    # The data range of each datatype that the files define.
    datatype_definitions: Mapping[Term, c.Concept] = field(default_factory=dict)


def read_statements(files: Mapping[str, Sequence[Triple]]) -> Statements:
    """Read the union of the files, which are given by name."""
    # Expressions are walked by recursion, a few frames to a level.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 12 * MAX_DEPTH))
    origins = {triple: name for name, triples in files.items() for triple in triples}
    triples = list(dict.fromkeys(triple for triples in files.values() for triple in triples))
    reader = _Reader(triples)
    axioms: dict[Axiom, None] = {}
    for triple in triples:
        try:
            axioms.update(dict.fromkeys(reader.axioms(*triple)))
        except Malformed as fault:
            axioms[_unknown(triple, str(fault))] = None
        except Refused as fault:
            raise InputError(f"{origins[triple]}: at {_sketch(triple)}: {fault}") from None

    for name in sorted(c.BOTTOM_PROPERTIES.intersection(chain.from_iterable(triples))):
        axioms[Axiom("Domain", (NOTHING,), (c.Role(name),))] = None

    mentioned = [part for axiom in axioms for top in axiom.concepts for part in c.parts(top)]
    roles = [role for axiom in axioms for role in axiom.roles]
    roles += [role for part in mentioned if (role := getattr(part, "role", None))]
    classes = reader.typed(v.CLASS_TYPES) | {part for part in mentioned if isinstance(part, str)}
    classes = {name for name in classes if is_iri(name) and not is_reserved(name)}
    properties = reader.typed(v.PROPERTY_TYPES) | {role.name for role in roles}
    properties = {name for name in properties if is_iri(name) and not is_reserved(name)}
    annotations = reader.annotations - properties
    schema = reader.typed(v.SCHEMA_TYPES) | classes | properties

    def is_fact(subject: Term, predicate: Term, value: Term) -> bool:
        if predicate == TYPE:
            return is_class_assertion(value)
        if is_reserved(predicate):
            return predicate == SAME_AS or predicate in c.BOTTOM_PROPERTIES
        return predicate in properties or not (predicate in annotations or subject in schema)

    facts = tuple(triple for triple in triples if is_fact(*triple))
    return Statements(
        tuple(triples),
        tuple(axioms),
        facts,
        frozenset(classes),
        frozenset(properties),
        frozenset(annotations),
        frozenset(schema),
        tuple(
            (sub, sup)
            for sub, predicate, sup in triples
            if predicate == RDFS + "subPropertyOf" and sub != sup and is_iri(sub) and is_iri(sup)
            if sub in reader.annotations or sup in reader.annotations
        ),
        dict(reader.datatype_definitions()),
    )


def is_class_assertion(value: Term) -> bool:
    """Whether an rdf:type with this object puts an individual in a named class."""
    return is_iri(value) and (not is_reserved(value) or value in (THING, NOTHING, NAMED_INDIVIDUAL))


def _sketch(triple: Triple) -> str:
    return " ".join("[…]" if is_blank(term) else ntriples(term) for term in triple)


def _unknown(triple: Triple, cause: str) -> Axiom:
    return Axiom("Unknown", (c.Opaque(f"{_sketch(triple)}: {cause}"),))


class _Reader(Expressions):
    def __init__(self, triples: Sequence[Triple]) -> None:
        super().__init__(triples)
        logical = self.typed(v.PROPERTY_TYPES)
        logical.update(value for _, predicate, value in triples if predicate == OWL + "onProperty")
        subs = defaultdict(list)
        for subject, predicate, value in triples:
            if predicate == RDFS + "subPropertyOf":
                subs[value].append(subject)
        # Outside OWL 2 DL, and so read as in RDFS: what implies a property of the logic is one.
        logical.update(closure(logical - v.ANNOTATIONS, lambda name: subs.get(name, ())))
        self.annotations = (self.typed(v.ANNOTATION_TYPES) - logical) | v.ANNOTATIONS

    def typed(self, types: frozenset[Term]) -> set[Term]:
        return {
            node for node, said in self.about.items() if not types.isdisjoint(said.get(TYPE, ()))
        }

    def datatype_definitions(self) -> Iterator[tuple[Term, c.Concept]]:
        for name in sorted(self.typed(frozenset({RDFS + "Datatype"}))):
            if self.is_datatype(name) and not is_reserved(name):
                with suppress(Malformed, Refused):
                    definition = self.concept(name)
                    if c.is_data_range(definition) and definition != c.Datatype(name):
                        yield name, definition

    def axioms(self, subject: Term, predicate: Term, value: Term) -> Iterator[Axiom]:
        if predicate == TYPE:
            yield from self._typing(subject, value)
        elif predicate in v.CLASS_AXIOMS:
            # `concept` puts a datatype's definition in its place.
            defines = is_blank(value) or self.is_datatype(value) or "subClassOf" in predicate
            if not (defines and self.is_datatype(subject)):
                yield Axiom(v.CLASS_AXIOMS[predicate], (self.concept(subject), self.concept(value)))
        elif predicate in v.PROPERTY_AXIOMS:
            yield from self._between_properties(v.PROPERTY_AXIOMS[predicate], subject, value)
        elif predicate in v.BOUNDS:
            if subject not in self.annotations:
                bound = self.filler(value) if predicate == RDFS + "range" else self.concept(value)
                yield Axiom(v.BOUNDS[predicate], (bound,), (self.role(subject),))
        elif predicate in v.CONSTRUCTORS:
            if is_iri(subject) and not self.is_datatype(subject):
                yield Axiom("EquivalentTo", (subject, self.constructed(subject, predicate, value)))
        elif predicate == OWL + "disjointUnionOf":
            yield Axiom("DisjointUnionOf", (self.concept(subject), *self.concepts(value)))
        elif predicate == OWL + "propertyChainAxiom":
            if not (links := self.roles(value)):
                raise Malformed("an empty chain")
            yield Axiom("SubPropertyOf", (), (*links, self.role(subject)))
        elif predicate == OWL + "hasKey":
            yield Axiom("HasKey", (self.concept(subject),), self.roles(value))
        elif predicate == OWL + "differentFrom":
            yield Axiom("DifferentFrom", (c.OneOf((subject, value)),))
        elif predicate == OWL + "sourceIndividual":
            yield self._negative_assertion(subject)
        elif predicate in (OWL + "members", OWL + "distinctMembers"):
            yield self._group(subject, predicate, value)
        elif (predicate.startswith((OWL, RDFS)) or predicate in v.MISSPELT) and not is_literal(
            value
        ):
            known = predicate in v.MEANINGFUL or predicate in v.ANNOTATIONS
            if not (known or predicate.endswith(("#member", "ObjectProperty", "DataProperty"))):
                raise Malformed(f"{local_name(predicate)} is not a term of that vocabulary")

    def _typing(self, subject: Term, value: Term) -> Iterator[Axiom]:
        if value in v.CHARACTERISTICS:
            yield Axiom(v.CHARACTERISTICS[value], (), (self.role(subject),))
        elif value == SWRL + "Imp":
            yield read_rule(self, subject)
        elif is_blank(value):
            yield Axiom("Type", (c.OneOf((subject,)), self.concept(value)))
        elif value.startswith(OWL) and value not in v.SCHEMA_TYPES:
            if is_reserved(subject) or is_class_assertion(value):
                return
            raise Malformed(f"{local_name(value)} is not a term of OWL 2")

    def _between_properties(self, kind: str, first: Term, second: Term) -> Iterator[Axiom]:
        if kind == "InverseOf" and is_blank(first):
            # The first of these says what the node is, and any other is an axiom about that.
            if second != self.values(first, OWL + "inverseOf")[0]:
                yield Axiom(kind, (), (self.role(first), self.role(second)))
            return
        inert = is_reserved(second) and not (second in v.MEANINGFUL or second.endswith("Property"))
        if kind == "SubPropertyOf" and (inert or not self.annotations.isdisjoint((first, second))):
            return
        if not {first, second} <= self.annotations:
            yield Axiom(kind, (), (self.role(first), self.role(second)))

    def _negative_assertion(self, node: Term) -> Axiom:
        role = self.role(self.one(node, OWL + "assertionProperty"))
        predicate = "targetValue" if self.values(node, OWL + "targetValue") else "targetIndividual"
        target = c.OneOf((canonical(self.one(node, OWL + predicate)),))
        source = c.OneOf((self.one(node, OWL + "sourceIndividual"),))
        return Axiom("Type", (source, c.Complement(c.Some(role, target))))

    def _group(self, node: Term, predicate: Term, members: Term) -> Axiom:
        """Its members are a set, so one that is repeated does not clash with itself."""
        types, items = self.values(node, TYPE), tuple(dict.fromkeys(self.items(members)))
        if OWL + "AllDisjointClasses" in types:
            return Axiom("DisjointWith", tuple(map(self.concept, items)))
        if OWL + "AllDisjointProperties" in types:
            return Axiom("DisjointWith", (), tuple(map(self.role, items)))
        if OWL + "AllDifferent" in types or predicate == OWL + "distinctMembers":
            return Axiom("DifferentFrom", (c.OneOf(items),))
        raise Malformed("members of a node whose type does not say what holds of them")
