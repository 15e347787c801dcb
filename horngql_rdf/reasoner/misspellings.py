"""Notice data that was meant for the ontology but spells its IRIs another way.

`https://example.org/Person` in the data has nothing to do with `http://example.org/Person` in
the ontology, so without a warning the user would only see that there are no answers.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Diagnostic, Gap
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import Term, is_iri, is_reserved, local_name, ntriples
from horngql_rdf.stores.protocol import Store, Vocabulary

# A store is asked for at most this many other spellings, since listing its vocabulary is a scan.
MOST_PROBES = 2_000


class SpellingWarnings(NamedTuple):
    # Answers that the user expects are probably missing.
    gaps: tuple[Gap, ...] = ()
    notes: tuple[Diagnostic, ...] = ()


def compare_vocabularies(theory: Theory, store: Store, in_use: Signature) -> SpellingWarnings:
    """`in_use` is what the facts are already known to share with the ontology."""
    own = _own_terms(theory)
    if not any(own):
        return SpellingWarnings()
    shares = bool(_users(in_use.classes | in_use.properties))
    data = _probed(theory, store) if shares and store.is_indexed else store.vocabulary()
    data = Vocabulary(*map(_users, data))
    annotations = theory.statements.annotation_properties
    foreign = Vocabulary(*(terms - own.classes - own.properties - annotations for terms in data))
    is_apart = foreign == data and not (shares and store.is_indexed)
    # Two vocabularies often have a `name` each, so a local name counts only if nothing is shared.
    for key in (_loosely, _local) if is_apart else (_loosely,):
        pairs = []
        for ours, theirs in zip(own, foreign, strict=True):
            meant = {key(term): term for term in sorted(ours, reverse=True)} if theirs else {}
            pairs += [(term, meant[key(term)]) for term in sorted(theirs) if key(term) in meant]
        if pairs:
            found, expected = map(ntriples, pairs[0])
            cause = f"the data has {found} where the ontology has {expected}"
            if len(pairs) > 1:
                cause += f", and likewise {len(pairs) - 1:,} more"
            return SpellingWarnings(gaps=(Gap(Code.MISSPELT_TERM, cause),))
    if is_apart and any(data):
        found, expected = (ntriples(min(x.classes or x.properties)) for x in (data, own))
        text = "the data uses none of the ontology's classes and properties"
        cause = f"{text}: it has {found}, and the ontology {expected}"
        return SpellingWarnings(notes=(Diagnostic(Code.NO_SHARED_TERMS, cause),))
    return SpellingWarnings()


def emptiness(theory: Theory) -> list[Gap]:
    """An ontology with nothing in it is nearly always the wrong file, or one that was cut short."""
    own = theory.statements
    if own.classes or own.properties or own.facts or theory.missing_imports or own.axioms:
        return []
    if own.annotation_inclusions:
        return []
    return [Gap(Code.EMPTY_ONTOLOGY, "the ontology is empty; is it the right file?")]


@cached(transient=True)
def _own_terms(theory: Theory) -> Vocabulary:
    return Vocabulary(_users(theory.statements.classes), _users(theory.statements.properties))


def _users(terms: Iterable[Term]) -> set[Term]:
    return {term for term in terms if is_iri(term) and not is_reserved(term)}


def _loosely(iri: Term) -> str:
    text = iri.lower().replace("https://", "http://", 1).replace("://www.", "://", 1)
    local = local_name(text)
    return text.removesuffix(local).rstrip("/#") + "/" + local


def _local(iri: Term) -> str:
    return local_name(iri).lower()


def _probed(theory: Theory, store: Store) -> Vocabulary:
    """Those likely misspellings of the ontology's terms that the store has."""
    classes, properties = _probes(theory)
    found = store.in_use(classes, properties)
    return Vocabulary(found.intersection(classes), found.intersection(properties))


@cached(transient=True)
def _probes(theory: Theory) -> tuple[list[Term], list[Term]]:
    classes, properties = map(_variants, _own_terms(theory))
    if len(classes) + len(properties) > MOST_PROBES:
        classes, properties = classes[: MOST_PROBES // 2], properties[: MOST_PROBES // 2]
    return classes, properties


def _variants(terms: Collection[Term]) -> list[Term]:
    return [x for term in sorted(terms)[:MOST_PROBES] for x in _spellings(term) if x not in terms]


def _spellings(iri: Term) -> Iterator[Term]:
    local = local_name(iri)
    space = iri.removesuffix(local)
    scheme, _, rest = iri.partition("://")
    if scheme in ("http", "https"):
        yield f"{'https' if scheme == 'http' else 'http'}://{rest}"
    if space.endswith(("#", "/")):
        yield space[:-1] + ("/" if space.endswith("#") else "#") + local
    yield space + local[:1].swapcase() + local[1:]
