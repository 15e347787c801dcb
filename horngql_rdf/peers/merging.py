"""The user's files as one self-contained graph that any reasoner can read."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import pyoxigraph as ox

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
    ntriples,
)
from horngql_rdf.peers.punning import with_properties_renamed
from horngql_rdf.peers.vocabulary import (
    BETWEEN_PROPERTIES,
    DOMAIN,
    RANGE,
    Graph,
    SchemaVocabulary,
    owl,
)
from horngql_rdf.rdf.imports import read_ontology
from horngql_rdf.rdf.reading import Source
from horngql_rdf.rdf.writing import serialize
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair, Store

_STAND_IN = "urn:horngql-rdf:stand-in:n"
_ONTOLOGY = OWL + "Ontology"
# Without owl:imports, no reasoner has anything to fetch.
_WITHOUT_MEANING = {RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")} | owl(
    "imports versionIRI versionInfo priorVersion backwardCompatibleWith incompatibleWith "
    "deprecated annotatedSource annotatedProperty annotatedTarget"
)
_BETWEEN_INDIVIDUALS = (SAME_AS, OWL + "differentFrom")
_XML_NAME_AT_END = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*$")


class Merged:
    """The logical content of an ontology and its data, with every name declared.

    Annotations and imports are left out. Blank individuals, properties that are classes too, and
    IRIs that a strict parser or RDF/XML would refuse, go under stand-in names. None of that
    changes what follows for the rest.
    """

    def __init__(self, ontology: Iterable[Triple], data: Iterable[Triple] = ()) -> None:
        ontology = dict.fromkeys(ontology)
        everything = dict.fromkeys(chain(ontology, data))
        stated = Graph(triple for triple in everything if not _is_fact(triple))
        vocabulary = SchemaVocabulary(stated)
        headers = stated.typed(_ONTOLOGY, OWL + "Axiom", OWL + "Annotation")
        headers |= stated.typed(*owl("AllDisjointClasses AllDifferent"), SWRL + "Imp")
        self._terms = vocabulary.classes | vocabulary.properties | vocabulary.annotations | headers

        def is_annotation(s: Term, p: Term) -> bool:
            if is_reserved(p) or p in vocabulary.properties:
                return False
            return p in vocabulary.annotations or s in self._terms

        facts = [t for t in everything if _is_fact(t) and not is_annotation(t[0], t[1])]
        schema = [t for t in stated.triples if _has_meaning(t, vocabulary)]
        self._terms |= {p for _, p, _ in facts}
        self._individuals = set(_individuals(stated, facts))
        in_data = [triple for triple in schema if triple not in ontology]
        schema = list(dict.fromkeys(chain(vocabulary.declarations(facts), schema)))

        data_properties = vocabulary.data_properties(facts)
        self.mistyped = [t for t in facts if is_literal(t[2]) != (t[1] in data_properties)]
        classes = vocabulary.classes | {o for _, p, o in facts if p == TYPE}
        self._classes = {x for x in classes if is_iri(x) and not is_reserved(x)}
        punned = sorted(classes & (vocabulary.properties | {p for _, p, _ in facts}))
        self._properties = {name: f"{_STAND_IN}p{n}" for n, name in enumerate(punned)}
        if self._properties:
            schema = list(with_properties_renamed(Graph(schema), self._properties))
            facts = [(s, self._properties.get(p, p), o) for s, p, o in facts]
        self._stand_ins = self._choose_stand_ins(schema, facts)
        self.schema = Graph(self._rename(schema))
        self.facts = self._rename(facts)
        self.in_data = set(self._rename(in_data))

    def _choose_stand_ins(self, schema: list[Triple], facts: list[Triple]) -> dict[Term, Term]:
        unfit = {p for p in {p for _, p, _ in facts} if not _XML_NAME_AT_END.search(p)}
        unfit.update(filter(is_blank, self._individuals))
        for iri in filter(is_iri, set(chain.from_iterable(chain(schema, facts)))):
            try:
                ox.NamedNode(iri)
            except ValueError:
                unfit.add(iri)
        return {term: f"{_STAND_IN}{number}" for number, term in enumerate(sorted(unfit))}

    def _rename(self, triples: list[Triple]) -> list[Triple]:
        if not self._stand_ins:
            return triples
        name = self._stand_ins.get
        return [(name(s, s), name(p, p), name(o, o)) for s, p, o in triples]

    @cached_property
    def _originals(self) -> dict[Term, Term]:
        pairs = chain(self._stand_ins.items(), self._properties.items())
        return {stand_in: term for term, stand_in in pairs}

    def original(self, term: Term) -> Term:
        return self._originals.get(term, term)

    def answers(self, pairs: Iterable[Pair]) -> frozenset[Pair]:
        """Keep the (node, class) pairs that have a named individual and a user's class."""
        schema_only = self._terms - self._individuals
        restored = ((self.original(node), self.original(name)) for node, name in pairs)
        return frozenset(
            (node, name)
            for node, name in restored
            if is_iri(name) and not is_reserved(name) and is_iri(node)
            if node in self._individuals or not (node in schema_only or is_reserved(node))
        )

    def hierarchy(self, parents: Mapping[Term, Collection[Term]]) -> frozenset[Pair]:
        """Each of the user's classes with every other above it, or with owl:Nothing alone."""
        pairs: list[Pair] = []
        for name in self._classes:
            start = self._stand_ins.get(name, name)
            above = set(map(self.original, closure([start, THING], lambda x: parents.get(x, ()))))
            others = [NOTHING] if NOTHING in above else (above & self._classes) - {name}
            pairs += ((name, other) for other in others)
        return frozenset(pairs)

    def write_ntriples(self, path: Path) -> None:
        with path.open("w", encoding="utf-8") as file:
            file.writelines(_lines(chain(self.schema.triples, self.facts)))

    def write_rdfxml(self, path: Path) -> None:
        path.write_bytes(rdfxml(chain(self.schema.triples, self.facts)))


def merge(ontology: Sequence[Source], data: Store, *, fetch: bool = False) -> Merged:
    """Merge the ontology's files, the imports that can be found, and the data."""
    documents = read_ontology(ontology, fetch=fetch).documents
    axioms = chain.from_iterable(document.value for document in documents)
    return Merged(axioms, (quad[:3] for quad in data.quads()))


def merge_files(ontology: Sequence[Source], data: Sequence[Source]) -> Merged:
    return merge(ontology, MemoryStore.read(data))


def _is_fact(triple: Triple) -> bool:
    _, p, o = triple
    if p == TYPE:
        return o in (THING, NOTHING) or (is_iri(o) and not is_reserved(o))
    return p in _BETWEEN_INDIVIDUALS or not is_reserved(p)


def _has_meaning(triple: Triple, vocabulary: SchemaVocabulary) -> bool:
    s, p, o = triple
    if p == TYPE:
        return o not in owl("Ontology Axiom Annotation AnnotationProperty") and not (
            s in vocabulary.annotations or is_reserved(s)
        )
    if p in BETWEEN_PROPERTIES or p in (DOMAIN, RANGE):
        ends = {s, o} if p in BETWEEN_PROPERTIES else {s}
        return not (ends & vocabulary.annotations or ends & _WITHOUT_MEANING)
    return p not in _WITHOUT_MEANING


def _individuals(schema: Graph, facts: Iterable[Triple]) -> Iterator[Term]:
    for s, p, o in facts:
        yield s
        if p != TYPE and not is_literal(o):
            yield o
    for s, p, o in schema.triples:
        if p == TYPE and (o == NAMED_INDIVIDUAL or is_blank(o)):
            yield s
        elif p == OWL + "hasValue":
            yield o
        elif p == OWL + "oneOf":
            yield from schema.items(o)


def _lines(triples: Iterable[Triple]) -> Iterator[str]:
    return (f"{ntriples(s)} {ntriples(p)} {ntriples(o)} .\n" for s, p, o in triples)


def rdfxml(triples: Iterable[Triple]) -> bytes:
    header = ("urn:horngql-rdf:merged", TYPE, _ONTOLOGY)
    return serialize(chain([header], triples), "rdfxml", {"owl": OWL})
