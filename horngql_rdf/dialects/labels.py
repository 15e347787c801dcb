"""The labels that classes and properties have in the property graph."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection

from horngql_rdf.dialects.gql_words import KEYWORDS
from horngql_rdf.logic.terms import NAMED_INDIVIDUAL, NOTHING, SAME_AS, THING, Term, local_name

# Every node has exactly one of these.
INDIVIDUAL, LITERAL = "Individual", "Literal"

_FIXED = {term: f"owl_{local_name(term)}" for term in (THING, NOTHING, NAMED_INDIVIDUAL, SAME_AS)}
_OWN = frozenset(label.lower() for label in (INDIVIDUAL, LITERAL, *_FIXED.values()))
_LONGEST_WORD = 60
_HASH_DIGITS = 10
# Latin letters that Unicode does not take apart.
_SPELLED = str.maketrans("øØłŁđĐðÐı", "oOlLdDdDi") | str.maketrans(
    {"ß": "ss", "æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe", "þ": "th", "Þ": "Th"}
)


class Labels:
    """A label depends on the term and on the ontology's set of terms, and on nothing else.

    Prefixes and rdfs:label play no part: two saves of one ontology may differ in those.
    """

    def __init__(self, classes: Collection[Term], properties: Collection[Term]) -> None:
        self._labels = dict(_FIXED)
        spellings: tuple[Callable[[Term], str], ...] = (
            _plain,
            lambda term: _identifier(f"{_namespace(term)}_{_word(term)}"),
            lambda term: _identifier(
                f"{_word(term)}_{'property' if term in properties else 'class'}"
            ),
        )
        for spelling in spellings:
            left = (term for term in (*classes, *properties) if term not in self._labels)
            wishes = {term: spelling(term) for term in left}
            claims = Counter(label.lower() for label in (*wishes.values(), *self._labels.values()))
            self._labels |= {term: x for term, x in wishes.items() if claims[x.lower()] == 1}

    def of(self, term: Term) -> str:
        """A term with no shorter label ends in a hash, after the only `__` that any label has."""
        if term not in self._labels:
            digest = hashlib.sha256(term.encode(errors="surrogatepass")).hexdigest()
            return f"{_plain(term).rstrip('_')}__{digest[:_HASH_DIGITS]}"
        return self._labels[term]


def _plain(term: Term) -> str:
    return _identifier(_word(term))


def _word(term: Term) -> str:
    return _in_ascii(local_name(term))


def _namespace(term: Term) -> str:
    """The last word of what comes before the local name: `foaf` for …/foaf/0.1/Person."""
    before = term.rstrip("/#").removesuffix(local_name(term))
    parts = [part for part in re.split("[/#:]", before) if re.search(r"[^\W\d]{2}|^[^\W\d]$", part)]
    return _in_ascii(parts[-1].removeprefix("www.").partition(".")[0]) if parts else ""


def _in_ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.translate(_SPELLED))
    spelled = "".join(_ascii_letter(x) for x in letters if not unicodedata.combining(x))
    return spelled[:_LONGEST_WORD]


def _ascii_letter(letter: str) -> str:
    if letter.isascii():
        return letter
    return f"u{ord(letter):04X}" if letter.isalnum() else "_"


def _identifier(text: str) -> str:
    word = re.sub("[^A-Za-z0-9]+", "_", text).strip("_")
    word = word if word[:1].isalpha() else f"n{word}"
    return f"{word}_" if word.lower() in KEYWORDS or word.lower() in _OWN else word
