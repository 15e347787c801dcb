"""What a document says of itself: which ontology it is, and what it imports."""

from collections.abc import Collection, Iterable

from horngql_rdf.logic.terms import OWL, RDFS, RESERVED, TYPE, Term, Triple, is_iri, is_reserved
from horngql_rdf.logic.values import compact_record

IMPORTS = OWL + "imports"
_ONTOLOGY, _VERSION = OWL + "Ontology", OWL + "versionIRI"

_FACT_WORDS = {
    *(OWL + name for name in ("Ontology", "NamedIndividual", "Thing", "AllDifferent")),
    *(OWL + name for name in ("sameAs", "differentFrom", "members", "distinctMembers")),
    *(OWL + name for name in ("versionIRI", "versionInfo", "priorVersion", "imports")),
    *(RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")),
}


def key(iri: Term) -> str:
    return iri.rstrip("#/")


BUILT_IN = frozenset(key(iri.replace("http:", x)) for iri in RESERVED for x in ("http:", "https:"))


@compact_record
class Header:
    names: frozenset[str]  # the keys of its ontology and version IRIs
    imports: tuple[Term, ...]

    @classmethod
    def of(cls, triples: list[Triple]) -> "Header":
        declared = {s for s, p, o in triples if o == _ONTOLOGY and p == TYPE}
        links = [each for each in triples if each[0] in declared or each[1] == IMPORTS]
        imports = dict.fromkeys(o for _, p, o in links if p == IMPORTS and is_iri(o))
        own = _own_iris(declared, links)
        own |= {o for s, p, o in links if p == _VERSION and s in own}
        return cls(frozenset(key(each) for each in own if is_iri(each)), tuple(imports))


def _own_iris(declared: set[Term], links: list[Triple]) -> set[Term]:
    """Files also give the type owl:Ontology to what they import or refer to. Leave those out."""
    outward = [(p, key(o)) for s, p, o in links if key(s) != key(o) and p != _VERSION]
    mentioned = {target for _, target in outward}
    imported = {target for predicate, target in outward if predicate == IMPORTS}
    unmentioned = {each for each in declared if key(each) not in mentioned}
    return unmentioned or {each for each in declared if key(each) not in imported}


def unmet_imports(triples: Collection[Triple]) -> list[Term]:
    """Give the imports that name no ontology among these triples."""
    names = (s for s, p, o in triples if p == TYPE and o == _ONTOLOGY)
    versions = (o for _, p, o in triples if p == _VERSION)
    present = BUILT_IN.union(map(key, names), map(key, versions))
    return sorted(
        {o for _, p, o in triples if p == IMPORTS and is_iri(o) and key(o) not in present}
    )


def has_schema(triples: Iterable[Triple]) -> bool:
    words = (o if p == TYPE else p for _, p, o in triples)
    return any(
        (word.startswith((OWL, RDFS)) and word not in _FACT_WORDS)
        or (is_reserved(word) and word.endswith(("#Property", "#Imp")))
        for word in words
    )
