"""From what a user calls a class or individual to its IRI."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import count

from horngql_rdf.errors import InputError
from horngql_rdf.logic.names import Names, printable
from horngql_rdf.logic.terms import (
    LABEL,
    NOTHING,
    THING,
    Literal,
    Term,
    Triple,
    is_iri,
    is_literal,
    local_name,
)

LABELS = (LABEL, "http://www.w3.org/2004/02/skos/core#prefLabel")
Labels = Mapping[Term, list[str]]

_CODE = re.compile(r"[0-9]{4}")
_OF_AN_EXPRESSION = re.compile(
    r"(?i)[({]|^\s*'|(^|\s)(and|or|not|that|some|only|value|min|max|exactly|self|inverse)(\s|$)"
)
_MOST_SUGGESTIONS = 5
# Comparing a name with more than this many takes longer than anyone waits.
_MOST_COMPARED = 20_000


def labels_in(triples: Iterable[Triple]) -> Labels:
    """English and untagged labels first."""
    found = sorted((s, Literal.of(o)) for s, p, o in triples if p in LABELS and is_literal(o))
    labels = defaultdict(list)
    for subject, label in sorted(found, key=lambda pair: pair[1].language[:2] not in ("", "en")):
        labels[subject].append(label.text)
    return dict(labels)


def names_for(prefixes: Mapping[str, str], vocabulary: Collection[Term], labels: Labels) -> Names:
    """With a prefix made up for each namespace of the vocabulary that has none."""
    given = Names(prefixes)
    bare = (
        term.removesuffix(local_name(term)) for term in sorted(vocabulary) if not given.split(term)
    )
    free = (key for key in (f"ns{n}" if n else "" for n in count()) if key not in given.prefixes)
    known = set(given.prefixes.values())
    spaces = [space for space, _ in Counter(bare).most_common() if space not in known]
    made = {next(free): space for space in spaces if space.endswith(("/", "#"))}
    shown = {term: texts[0] for term, texts in labels.items() if _CODE.search(local_name(term))}
    return Names(given.prefixes | made, shown)


def spelled_out(text: str, prefixes: Mapping[str, str]) -> list[Term]:
    """The terms that the text could be as a full IRI or a prefixed name."""
    if text.startswith("<") and text.endswith(">"):
        return [text[1:-1]]
    prefix, colon, local = text.partition(":")
    if not colon:
        return []
    expanded = [prefixes[prefix] + local] if prefix in prefixes else []
    return [*expanded, text] if prefix else expanded


def may_be_expression(text: str) -> bool:
    """Whether the text has a bracket, a quote or a keyword of the Manchester syntax."""
    return bool(_OF_AN_EXPRESSION.search(text))


def resolve(text: str, what: str, known: Collection[Term], names: Names, labels: Labels) -> Term:
    """`what` is "class" or "individual", for messages."""
    for term in spelled_out(text, names.prefixes):
        if term in known:
            return term
    matches = [term for term in known if term.endswith(text) and local_name(term) == text]
    matches = matches or [term for term, texts in labels.items() if text in texts and term in known]
    if len(matches) == 1:
        return matches[0]
    shown = printable(text)
    if matches:
        raise InputError(
            f"the {what} name '{shown}' is ambiguous: it may be {_listed(sorted(matches), names)}"
        )
    close = _similar(text, known, labels)
    hint = f"; did you mean {_listed(close, names)}?" if close else ""
    raise InputError(f"unknown {what} '{shown}'{hint}")


def resolve_class(
    text: str, classes: Collection[Term], properties: Collection[Term], names: Names, labels: Labels
) -> Term:
    """owl:Thing and owl:Nothing yield their local names to a class of the user's."""
    taken = set(map(local_name, classes)) if ":" not in text else set()
    built_in = (term for term in (THING, NOTHING) if local_name(term) not in taken)
    try:
        return resolve(text, "class", {*classes, *built_in}, names, labels)
    except InputError:
        meant = (
            p for p in properties if text == local_name(p) or p in spelled_out(text, names.prefixes)
        )
        if text not in taken and (found := min(meant, default=None)):
            raise InputError(
                f"{names.readable(found)} is a property, not a class; `query` finds its pairs"
            ) from None
        raise


def _listed(terms: list[Term], names: Names) -> str:
    texts = [names.readable(term) for term in terms[:_MOST_SUGGESTIONS]]
    if len(terms) > _MOST_SUGGESTIONS:
        texts.append("others")
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _similar(text: str, known: Collection[Term], labels: Labels) -> list[Term]:
    from difflib import SequenceMatcher, get_close_matches

    wanted = local_name(text.strip("<>"))[:200].casefold()
    terms = defaultdict(list)
    for term in sorted(filter(is_iri, known)):
        for spelling in (local_name(term), *labels.get(term, ())):
            terms[spelling.casefold()].append(term)
    pool = list(terms)
    if len(pool) > _MOST_COMPARED:
        letters = set(wanted)
        pool.sort(key=lambda name: len(letters ^ set(name)) + abs(len(name) - len(wanted)))
    close = get_close_matches(wanted, pool[:_MOST_COMPARED], n=3)
    if close:
        best = SequenceMatcher(None, close[0], wanted).ratio()
        close = [
            name for name in close if SequenceMatcher(None, name, wanted).ratio() > best - 0.15
        ]
    close = close or [name for name in pool if wanted and wanted in name][:3]
    return list(dict.fromkeys(term for name in close for term in terms[name]))[:_MOST_SUGGESTIONS]
