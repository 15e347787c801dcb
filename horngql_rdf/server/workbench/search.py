"""The search for individuals by what people call them."""

import re
import unicodedata
from collections.abc import Iterable
from heapq import nsmallest

from horngql_rdf.api.naming import LABELS
from horngql_rdf.logic.terms import Literal, Term, is_literal, local_name
from horngql_rdf.server.replies import JobReply
from horngql_rdf.server.service import QueryService, Reading
from horngql_rdf.server.workbench.labels import labels_of, ontology_labels

_MOST_LISTED = 300
_NO_LETTER = re.compile(r"[\W_]+")
# A match within a name ranks after all those at the start of one. One in a namespace ranks last.
_WITHIN = 1000
_IN_NAMESPACE = 2000


class Wanted:
    """A text to look for: `lentil soup` is in lentilSoup and in "Soup of lentils".

    page/matching.js does the same for classes and properties.
    """

    def __init__(self, text: str) -> None:
        self._text = text.strip().casefold()
        self._words = [_letters(word) for word in text.split()]

    def rank(self, term: Term, labels: Iterable[Term]) -> int | None:
        """The lower, the closer. None if the term does not match."""
        texts = [local_name(term), *(Literal.of(label).text for label in labels)]
        ranks = [
            len(name) + (0 if name.startswith(self._words[0]) else _WITHIN)
            for name in map(_letters, texts)
            if self._words and all(word in name for word in self._words)
        ]
        if self._text in term.casefold():
            ranks.append(_IN_NAMESPACE + len(term))
        return min(ranks, default=None)


def _letters(text: str) -> str:
    """Without case, accents and punctuation. A text that is all punctuation stays."""
    return _NO_LETTER.sub("", unicodedata.normalize("NFKD", text).casefold()) or text


def search(service: QueryService, text: str, language: str = "en") -> JobReply:
    """The closest individuals, and the number of all. `language` is that of the reader."""
    reading = service.reading()
    if service.is_live:
        found = dict.fromkeys(_by_whole_name(reading, text, language), 0)
    else:
        found = _by_part(reading, Wanted(text))
    listed = nsmallest(_MOST_LISTED, found, key=lambda term: (found[term], term))
    return JobReply.json(
        {
            "individuals": listed,
            "ranks": [found[term] for term in listed],
            "total": len(found),
            "labels": labels_of(reading, listed),
        }
    )


def _by_part(reading: Reading, wanted: Wanted) -> dict[Term, int]:
    labels = {x: list(own) for x, own in ontology_labels(reading.stated.theory.original).items()}
    for predicate in LABELS:
        for term, label in reading.store.pairs(predicate):
            if is_literal(label):
                labels.setdefault(term, []).append(label)
    ranked = (
        (x, wanted.rank(x, labels.get(x, ()))) for x in reading.snapshot.for_names().individuals
    )
    return {term: rank for term, rank in ranked if rank is not None}


def _by_whole_name(reading: Reading, text: str, language: str) -> set[Term]:
    """Tries the usual spellings, since a search for a part would scan the whole store."""
    if not (words := text.split()):
        return set()
    capitals = [word[0].upper() + word[1:] for word in words]
    casings = [words, capitals, capitals[:1] + words[1:], words[:1] + capitals[1:]]
    names = {joint.join(some) for some in casings for joint in ("", "_", "-")}
    labels = {
        Literal(" ".join(some), language=tag).term
        for some in casings
        for tag in ("", "en", language)
    }
    resolver = reading.knowledge._current().resolver
    labelled = (term for _, _, term in reading.store.lookup_many(LABELS, labels, inverse=True))
    names.update(f"<{term}>" for term in labelled)
    return {term for name in names for term in resolver._guessed(name)}
