"""Read the outline of the data from a server in few bytes: each IRI once, and no literal.

A row of JSON takes over 200 bytes for one edge. Here the server first lists the IRIs, and then
writes each edge as the first digits of the MD5 of its two ends, many edges to a row. Each row is
held against the server's count, and each digest against the list. Any doubt gives None.
"""

from collections.abc import Sequence
from contextlib import suppress
from hashlib import md5

from horngql_rdf.logic.terms import Literal, Term, Triple, is_literal
from horngql_rdf.stores.outline import Outline
from horngql_rdf.stores.protocol import Scope, Store, TooManyBlankNodesError
from horngql_rdf.stores.remote.blank_nodes import EVERYTHING, BlankTriples, parts_of
from horngql_rdf.stores.syntax import values

# The shortest leaves next to no chance that an IRI added meanwhile is taken for a listed one.
_DIGEST_LENGTHS = (9, 12, 16, 32)
_GROUND = "FILTER(!isBlank(?s) && !isBlank(?o))"


def read_outline(store: Store, blanks: BlankTriples, predicates: Sequence[Term]) -> Outline | None:
    """`blanks` are the store's, and SPARQL can write each of the predicates."""
    if not predicates or (outline := _ground_outline(store, predicates)) is None:
        return None
    for subject, predicate, value in _blank_triples(blanks, predicates):
        if is_literal(value):
            outline.holders.setdefault(predicate, []).append(subject)
        else:
            outline.edges[predicate][0].append(subject)
            outline.edges[predicate][1].append(value)
    # A server that gets the grouping wrong may leave out a whole row.
    absent = [x for x in predicates if not (outline.edges[x][0] or x in outline.holders)]
    return None if store.in_use((), absent) else outline


def _blank_triples(blanks: BlankTriples, predicates: Sequence[Term]) -> list[Triple]:
    if blanks.store:
        # New labels must be matched to the earlier ones, which else takes a second reply.
        with suppress(TooManyBlankNodesError):
            blanks.cover({EVERYTHING})
    blanks.cover(parts_of(predicates))
    return blanks.store.triples(predicates) if blanks.store else []


def _ground_outline(store: Store, predicates: Sequence[Term]) -> Outline | None:
    """The outline of those triples of the predicates that have no blank node."""
    if (iris := _iris(store, predicates)) is None:
        return None
    digests = [md5(x.encode(errors="replace"), usedforsecurity=False).hexdigest() for x in iris]
    for length in _DIGEST_LENGTHS:
        named = {digest[:length]: iri for digest, iri in zip(digests, iris, strict=True)}
        if len(named) == len(iris):
            return _edges(store, predicates, named, length)
    return None


def _iris(store: Store, predicates: Sequence[Term]) -> list[Term] | None:
    def pattern(scope: Scope) -> str:
        subjects, objects = scope("?x ?p ?o"), scope("?s ?p ?x")
        listed = values("p", predicates)
        ends = f"{{ {listed} {subjects} }} UNION {{ {listed} {objects} }} FILTER(isIRI(?x))"
        return _packed("STR(?x)", f"{{ SELECT DISTINCT ?x WHERE {{ {ends} }} }}")

    rows = store.solutions(["?size", "?items"], pattern)
    return _unpacked(*rows[0]) if rows else None


def _edges(
    store: Store, predicates: Sequence[Term], named: dict[str, Term], length: int
) -> Outline | None:
    def pattern(scope: Scope) -> str:
        subject, value = (f"SUBSTR(MD5(STR({x})), 1, {length})" for x in ("?s", "?o"))
        triples = f"{values('p', predicates)} {scope('?s ?p ?o')} {_GROUND}"
        return _packed(f'CONCAT({subject}, IF(isIRI(?o), {value}, ""))', triples, "?p")

    if (rows := store.solutions(["?p", "?size", "?items"], pattern)) is None:
        return None
    outline = Outline({name: ([], []) for name in predicates}, {})
    try:
        for predicate, size, text in rows:
            if (items := _unpacked(size, text)) is None:
                return None
            subjects, objects = outline.edges[predicate]
            for item in items:
                if len(item) == length:
                    outline.holders.setdefault(predicate, []).append(named[item])
                else:
                    subjects.append(named[item[:length]])
                    objects.append(named[item[length:]])
    except KeyError:
        return None
    return outline


def _packed(item: str, pattern: str, key: str = "") -> str:
    """A subquery with one row of `?items` for each key. Each item ends in a semicolon."""
    items = 'GROUP_CONCAT(?item; separator=" ")'
    head = f"SELECT {key} (COUNT(*) AS ?size) ({items} AS ?items)"
    grouping = f"GROUP BY {key}" if key else ""
    return f"{{ {head} WHERE {{ {{ {pattern} }} BIND(CONCAT({item}, ';') AS ?item) }} {grouping} }}"


def _unpacked(size: Term, text: Term) -> list[str] | None:
    """None if the server cut the row short, or an IRI has a space in it."""
    items = Literal.of(text).text.split(" ")
    if str(len(items)) != Literal.of(size).text or not all(x.endswith(";") for x in items):
        return None
    return [item[:-1] for item in items]
