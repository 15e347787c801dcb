"""What people call terms: labels and comments, and whether a name is in use."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import chain

from horngql_rdf.api.naming import LABELS, _similar
from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.terms import RDFS, Literal, Term, Triple, is_literal, is_reserved
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService, Reading

COMMENTS = (
    RDFS + "comment",
    "http://www.w3.org/2004/02/skos/core#definition",
    "http://purl.obolibrary.org/obo/IAO_0000115",
    "http://purl.org/dc/terms/description",
    "http://purl.org/dc/elements/1.1/description",
)


def labels_of(reading: Reading, terms: Iterable[Term]) -> dict[Term, list[Term]]:
    """The labels in every language, from the ontology or else from the data."""
    own = ontology_labels(reading.stated.theory.original)
    nodes = {term for term in terms if not is_literal(term)}
    stated = _grouped(reading.store.lookup_many(LABELS, nodes - own.keys(), inverse=False))
    return {x: found for x in nodes if (found := own.get(x) or stated.get(x))}


@cached(transient=True)
def ontology_labels(theory: Theory) -> dict[Term, list[Term]]:
    return _grouped(theory.statements.triples)


def _grouped(triples: Iterable[Triple]) -> dict[Term, list[Term]]:
    found = defaultdict(list)
    for subject, _, label in sorted({x for x in triples if x[1] in LABELS and is_literal(x[2])}):
        found[subject].append(label)
    return dict(found)


def text_of(triples: Iterable[Triple], predicates: Collection[Term]) -> str | None:
    """One value of the predicates, in English or with no language if there is such a one."""
    found = (Literal.of(o) for _, p, o in triples if p in predicates and is_literal(o))
    best = min(found, key=lambda x: (x.language[:2] not in ("", "en"), x), default=None)
    return best.text if best else None


def labels(service: QueryService, terms: list[Term]) -> JobReply:
    return JobReply.json({"labels": labels_of(service.reading(), terms)})


def unknown(service: QueryService, terms: list[Term]) -> JobReply:
    """Those of a query's terms that stand nowhere, each with the ontology's most similar ones."""
    reading, own = service.reading(), service.ontology._theory.statements
    known = own.classes | own.properties | own.annotation_properties
    absent = {term for term in terms if term not in known and not is_reserved(term)}
    for store in reading.stores:
        absent -= store.in_use(absent, absent)
        absent = {x for x in absent if not any(chain(store.quads(x), store.quads(value=x)))}
    absent -= reading.stated.theory.domain.nominals
    labels = service.ontology._labels
    return JobReply.json({"unknown": {x: _similar(x, known, labels) for x in sorted(absent)}})


def in_use(service: QueryService, term: Term) -> JobReply:
    """Whether the ontology or the data has the term as a class, and as a property."""
    reading, own = service.reading(), service.ontology._theory.statements
    is_class = term in own.classes or any(x.in_use([term], ()) for x in reading.stores)
    is_declared = term in own.properties or term in own.annotation_properties
    is_property = is_declared or any(x.in_use((), [term]) for x in reading.stores)
    return JobReply.json({"class": is_class, "property": is_property})
