"""Triples to axioms and facts (OWL 2 Mapping to RDF Graphs, §3), lenient about declarations."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import field
from itertools import chain

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.errors import InputError
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.pickling import LazyFields
from horngql_rdf.logic.rules import invented, is_invented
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
from horngql_rdf.logic.values import record
from horngql_rdf.owl import vocabulary as v
from horngql_rdf.owl.expressions import Expressions, Malformed, Refused

# Most triples have one of these types or predicates, and state no axiom by themselves.
_DECLARATIONS = v.SCHEMA_TYPES - {*v.CHARACTERISTICS, SWRL + "Imp"}
_BESIDE_A_CONSTRAINT = {
    TYPE,
    *v.CLASS_AXIOMS,
    *v.terms(OWL, "onProperty onClass onDataRange"),
}
_SUBCLASS_OF = RDFS + "subClassOf"
_PARTS = v.LIST | v.CONSTRAINTS | v.ANNOTATIONS


@record
class Statements(LazyFields):
    """What some files say, sorted by its part in reasoning."""

    LAZY = (("triples",), ("axioms",))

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
    # The datatypes that the files declare, and the individuals that their axioms name.
    datatypes: frozenset[Term] = frozenset()
    individuals: frozenset[Term] = frozenset()
    # The rules that Protégé marks as switched off, and the roles of restrictions that say nothing.
    disabled_rules: tuple[Axiom, ...] = ()
    empty_restrictions: tuple[c.Role, ...] = ()


def read_statements(
    files: Mapping[str, Sequence[Triple]], context: Statements | None = None
) -> Statements:
    """Read the union of the files, which are given by name.

    The `context` says which further names are datatypes, properties or annotation properties.
    """
    triples = tuple(dict.fromkeys(chain.from_iterable(files.values())))
    reader = _AxiomReader(triples, context)
    axioms = tuple(dict.fromkeys(_axioms(reader, triples, files)))
    classes, properties, individuals = _mentioned(axioms)
    classes = set(filter(_is_own_name, classes | reader.typed(v.CLASS_TYPES)))
    properties = set(filter(_is_own_name, properties | reader.typed(v.PROPERTY_TYPES)))
    annotations = reader.annotations - properties
    schema = reader.typed(v.SCHEMA_TYPES) | classes | properties
    predicates = {predicate for _, predicate, _ in triples}
    stating = properties | {SAME_AS, *c.BOTTOM_PROPERTIES}
    undeclared = {x for x in predicates - stating - annotations if not is_reserved(x)}
    types = set(filter(is_class_assertion, reader.by_type))

    def is_fact(triple: Triple) -> bool:
        subject, predicate, value = triple
        if predicate == TYPE:
            return value in types
        return predicate in stating or (predicate in undeclared and subject not in schema)

    facts = tuple(filter(is_fact, triples))
    datatypes = dict(reader.datatypes())
    return Statements(
        triples,
        axioms,
        facts,
        classes=frozenset(classes),
        properties=frozenset(properties),
        annotation_properties=frozenset(annotations),
        schema=frozenset(schema),
        annotation_inclusions=tuple(reader.annotation_inclusions()),
        datatype_definitions={x: y for x, y in datatypes.items() if y != c.Datatype(x)},
        datatypes=frozenset(datatypes),
        individuals=frozenset(individuals),
        disabled_rules=tuple(reader.disabled_rules),
        empty_restrictions=tuple(reader.empty_restrictions),
    )


def axioms_by_triple(
    triples: Sequence[Triple], context: Statements
) -> Iterator[tuple[Triple, Axiom]]:
    """Each well-formed axiom of the triples, with the triple at which it is read."""
    reader = _AxiomReader(triples, context)
    for triple in triples:
        if triple[1] not in _PARTS:
            with suppress(Malformed, Refused):
                yield from ((triple, axiom) for axiom in reader.axioms(*triple))


def _axioms(
    reader: "_AxiomReader", triples: Sequence[Triple], files: Mapping[str, Sequence[Triple]]
) -> Iterator[Axiom]:
    for triple in triples:
        subject, predicate, value = triple
        # Most axioms of a large ontology put one named class below another.
        if (
            predicate == _SUBCLASS_OF
            and reader.is_met_class(subject)
            and reader.is_met_class(value)
        ):
            yield Axiom("SubClassOf", (subject, value))
            continue
        is_declaration = predicate == TYPE and value in _DECLARATIONS
        if not (is_declaration or predicate in _PARTS):
            try:
                yield from reader.axioms(*triple)
                yield from reader.deep_parts()
            except Malformed as fault:
                yield _unknown(triple, str(fault))
            except Refused as fault:
                origin = next(name for name, own in files.items() if triple in own)
                raise InputError(f"{origin}: at {_sketch(triple)}: {fault}") from None
    for name in sorted(c.BOTTOM_PROPERTIES.intersection(chain.from_iterable(triples))):
        yield Axiom("Domain", (NOTHING,), (c.Role(name),))


def _mentioned(axioms: Sequence[Axiom]) -> tuple[set[Term], set[Term], set[Term]]:
    """The classes, the properties and the individuals in the axioms."""
    tops = [top for axiom in axioms for top in axiom.concepts]
    inner = [part for top in tops if not isinstance(top, str) for part in c.parts(top)]
    roles = [role for axiom in axioms for role in axiom.roles]
    roles += [role for part in inner if (role := getattr(part, "role", None))]
    listed = (term for part in inner if isinstance(part, c.OneOf) for term in part.members)
    classes = {part for part in chain(tops, inner) if isinstance(part, str)}
    return classes, {role.name for role in roles}, {x for x in listed if not is_literal(x)}


def individuals_in(axioms: Iterable[Axiom]) -> set[Term]:
    _, _, individuals = _mentioned(list(axioms))
    return individuals


def _is_own_name(term: Term) -> bool:
    return is_iri(term) and not (is_reserved(term) or is_invented(term))


def is_class_assertion(value: Term) -> bool:
    """Whether an rdf:type with this object puts an individual in a named class."""
    return is_iri(value) and (not is_reserved(value) or value in (THING, NOTHING, NAMED_INDIVIDUAL))


def _sketch(triple: Triple) -> str:
    return " ".join("[…]" if is_blank(term) else ntriples(term) for term in triple)


def _unknown(triple: Triple, cause: str) -> Axiom:
    return Axiom("Unknown", (c.Opaque(f"{_sketch(triple)}: {cause}"),))


class _AxiomReader(Expressions):
    takes_deep_parts = True

    def __init__(self, triples: Sequence[Triple], context: Statements | None) -> None:
        declared = {name: c.Datatype(name) for name in context.datatypes} if context else {}
        super().__init__(triples, {**declared, **context.datatype_definitions} if context else {})
        logical = self.typed(v.PROPERTY_TYPES).union(context.properties if context else ())
        self.disabled_rules: dict[Axiom, None] = {}
        self.empty_restrictions: dict[c.Role, None] = {}
        self._subs: dict[Term, list[Term]] = defaultdict(list)
        on_property, sub_property = OWL + "onProperty", RDFS + "subPropertyOf"
        for subject, predicate, value in triples:
            if predicate == on_property:
                logical.add(value)
            elif predicate == sub_property:
                self._subs[value].append(subject)
        # Outside OWL 2 DL, and so read as in RDFS: what implies a property of the logic is one.
        logical.update(closure(logical - v.ANNOTATIONS, lambda name: self._subs.get(name, ())))
        annotations = self.typed(v.ANNOTATION_TYPES)
        annotations.update(context.annotation_properties if context else ())
        self.annotations = (annotations - logical) | v.ANNOTATIONS

    def typed(self, types: frozenset[Term]) -> set[Term]:
        return set().union(*(self.by_type.get(name, ()) for name in types))

    def unconstrained(self, node: Term, role: c.Role) -> c.Concept:
        """A restriction that says nothing is a class of which nothing is known."""
        # Any other predicate may be a misspelt constraint.
        if not self.about[node].keys() - self.annotations <= _BESIDE_A_CONSTRAINT:
            return super().unconstrained(node, role)
        self.empty_restrictions[role] = None
        return invented(f"empty:{node}")

    def annotation_inclusions(self) -> Iterator[tuple[Term, Term]]:
        pairs = ((sub, sup) for sup, subs in self._subs.items() for sub in subs if sub != sup)
        return (x for x in pairs if all(map(is_iri, x)) and not self.annotations.isdisjoint(x))

    def datatypes(self) -> Iterator[tuple[Term, c.Concept]]:
        """Each declared datatype with its definition, or with itself if it has no usable one."""
        for name in sorted(self.typed(frozenset({RDFS + "Datatype"}))):
            if self.is_datatype(name) and not is_reserved(name):
                definition: c.Concept = c.Datatype(name)
                with suppress(Malformed, Refused):
                    definition = self.concept(name)
                yield name, definition if c.is_data_range(definition) else c.Datatype(name)

    def axioms(self, subject: Term, predicate: Term, value: Term) -> Iterator[Axiom]:
        if predicate == TYPE:
            yield from self._typing(subject, value)
        elif predicate in v.CLASS_AXIOMS:
            # `concept` puts a datatype's definition in its place.
            defines = is_blank(value) or self.is_datatype(value) or predicate == RDFS + "subClassOf"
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
        else:
            yield from self._rarer_axioms(subject, predicate, value)

    def _rarer_axioms(self, subject: Term, predicate: Term, value: Term) -> Iterator[Axiom]:
        if predicate == OWL + "disjointUnionOf":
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
            from horngql_rdf.owl.swrl import is_disabled, read_rule

            rule = read_rule(self, subject)
            if is_disabled(self, subject):
                self.disabled_rules[rule] = None
            yield rule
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
        is_idle = is_reserved(second) and not (
            second in v.MEANINGFUL or second.endswith("Property")
        )
        if kind == "SubPropertyOf" and (
            is_idle or not self.annotations.isdisjoint((first, second))
        ):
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
        """Read a group axiom. Its members are a set, so a repeated one is no conflict."""
        types, items = self.values(node, TYPE), tuple(dict.fromkeys(self.items(members)))
        if OWL + "AllDisjointClasses" in types:
            return Axiom("DisjointWith", tuple(map(self.concept, items)))
        if OWL + "AllDisjointProperties" in types:
            return Axiom("DisjointWith", (), tuple(map(self.role, items)))
        if OWL + "AllDifferent" in types or predicate == OWL + "distinctMembers":
            return Axiom("DifferentFrom", (c.OneOf(items),))
        raise Malformed("members of a node whose type does not say what holds of them")
