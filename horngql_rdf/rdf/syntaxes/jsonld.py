"""JSON-LD."""

import json
import re
from itertools import islice
from operator import attrgetter
from typing import Any

import pyoxigraph as ox

from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes import oxigraph
from horngql_rdf.rdf.syntaxes.contexts import Contexts, decode_json
from horngql_rdf.rdf.syntaxes.iris import is_absolute, is_valid
from horngql_rdf.rdf.syntaxes.nesting import check_nesting
from horngql_rdf.rdf.syntaxes.oxigraph import Consume, Parsed, T
from horngql_rdf.rdf.text import Text

_UP_TO_A_BRACE = re.compile(r'(?:[^"{}]++|"(?:[^"\\]++|\\.)*+")*+([{}])')
_BYTES_PER_VALUE = 150
_KEYS_SHOWN = 10


def read(text: Text, consume: Consume[T], fetch: bool) -> Parsed[T]:
    unclosed = check_nesting(text, limits.JSON_DEPTH) > 0
    document = Contexts(text, fetch).written_in()
    _check_buffering(text, document)
    try:
        with oxigraph.token_limit(text):
            return _read(text, document, consume)
    except SyntaxError as error:
        if unclosed and (error.lineno or 0) > document.rstrip().count("\n"):
            error.msg = "Unexpected end"
        if error.lineno:
            raise oxigraph.refusal(text, error) from None
        # Only the streaming parser fails where the fault is, and only on keys in its order.
        syntax = ox.RdfFormat.STREAMING_JSON_LD
        line = oxigraph.line_of_fault(text, syntax, error.msg, iter, lenient=True)
        raise text.error(f"bad JSON-LD: {error.msg}", line) from None


def _check_buffering(text: Text, document: str) -> None:
    """Oxigraph keeps a copy of a value for each object around it."""
    depth = position = once = copies = 0
    while found := _UP_TO_A_BRACE.match(document, position):
        size = len(found[0]) + _BYTES_PER_VALUE * (1 + found[0].count(","))
        once, copies, position = once + size, copies + size * depth, found.end()
        depth += 1 if found[1] == "{" else -1
    if copies > max(limits.JSON_MEMORY, once * limits.JSON_MEAN_DEPTH):
        raise text.error(
            f"its values are nested more than {limits.JSON_MEAN_DEPTH} objects deep on average, "
            "which at this size takes too much memory; flatten it, or convert it to N-Quads"
        )


def _read(text: Text, document: str, consume: Consume[T]) -> Parsed[T]:
    """The strict parser drops invalid terms without a word, so a lenient one looks first."""

    def parser(lenient: bool) -> ox.QuadParser:
        chunks = iter([document.encode()])
        return oxigraph.quads(text, chunks, ox.RdfFormat.JSON_LD, lenient=lenient)

    keys, invalid = _survey(parser(lenient=True))
    undefined = [key for key in keys if not is_absolute(key)]
    if not keys:
        text.warn("the file holds no statements")
    elif undefined == keys:
        raise text.error("is JSON but not JSON-LD: no @context gives its keys an IRI")
    elif undefined:
        cause = f"keys that no @context defines were left out: {', '.join(undefined[:_KEYS_SHOWN])}"
        text.warn(cause, text.line_of(json.dumps(undefined[0], ensure_ascii=False)))
        document = _without(text, document, undefined, keys)
    if not invalid:
        return oxigraph.run(text, parser(lenient=False), consume)
    oxigraph.warn_invalid(text, f"'{invalid[0]}'", text.line_of(invalid[0]), len(invalid))
    lenient = parser(lenient=True)
    return consume(quad for quad in lenient if is_absolute(quad.predicate.value)), lenient.prefixes


def _without(text: Text, document: str, undefined: list[str], keys: list[str]) -> str:
    """Oxigraph reads the nodes below an undefined key, unless the key is defined as null."""
    # Elsewhere in the document, @vocab may give the same key a meaning.
    meant = {re.split("[#/:]", key)[-1] for key in keys if is_absolute(key)}
    nulls = {key: None for key in undefined if re.fullmatch(r"[\w$ -]+", key) and key not in meant}
    top, _ = decode_json(text, document.lstrip(), 0)
    for node in top if isinstance(top, list) else [top]:
        if isinstance(node, dict):
            own = node.get("@context") or []
            node["@context"] = [nulls, *(own if isinstance(own, list) else [own])]
    return json.dumps(top)


def _survey(lenient: ox.QuadParser) -> tuple[list[str], list[str]]:
    """Collect the predicates and the invalid terms."""
    keys: dict[str, None] = {}
    invalid: dict[str, None] = {}
    while batch := list(islice(lenient, 10_000)):
        keys |= dict.fromkeys(quad.predicate.value for quad in batch)
        for place in ("subject", "predicate", "object", "graph_name"):
            for node in dict.fromkeys(map(attrgetter(place), batch)):
                if (term := _invalid_part(node)) is not None:
                    invalid[term] = None
    return list(keys), [term for term in invalid if is_absolute(term) or term not in keys]


def _invalid_part(node: Any) -> str | None:
    if isinstance(node, ox.NamedNode):
        return None if is_valid(node.value) else node.value
    try:
        if isinstance(node, ox.BlankNode):
            ox.BlankNode(node.value)
        elif isinstance(node, ox.Literal):
            if node.language is None:
                return _invalid_part(node.datatype)
            ox.Literal("", language=node.language)
    except ValueError:
        return str(getattr(node, "language", node.value))
    return None
