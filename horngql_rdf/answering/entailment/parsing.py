"""A query's text, and the basic graph patterns in it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pyoxigraph as ox
import rdflib
from pyparsing import ParseBaseException, ParseResults
from rdflib.plugins.sparql.parserutils import CompValue

from horngql_rdf.answering.entailment import grammar, limits
from horngql_rdf.answering.entailment import patterns as p
from horngql_rdf.answering.entailment.patterns import Path, Pattern
from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.names import printable
from horngql_rdf.logic.terms import STRING, Literal, Term
from horngql_rdf.rdf.terms import from_rdflib

Span = tuple[int, int]

_ESCAPE = re.compile(r"\\(?:\\|u([0-9A-Fa-f]{4})|U(000[0-9A-Fa-f]{5}|0010[0-9A-Fa-f]{4}))")
_STAY_ESCAPED = {'"': '\\"', "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


class QueryError(InputError):
    """A fault at a place in a query's text."""

    def __init__(self, line: int, column: int, cause: str) -> None:
        super().__init__(f"line {line}, column {column} of the query: {cause}")
        self.line, self.column, self.cause = line, column, cause

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.line, self.column, self.cause)


@dataclass(frozen=True)
class Block:
    """A basic graph pattern. Filters may stand between its spans."""

    patterns: tuple[Pattern, ...]
    spans: tuple[Span, ...]
    # The IRI or variable of the GRAPH around it.
    graph: Term | None


@dataclass(frozen=True)
class Query:
    text: str
    base: str | None
    form: str
    prefixes: Mapping[str, str]
    blocks: tuple[Block, ...]
    # FROM and FROM NAMED, if the query has either.
    dataset: tuple[tuple[Term, ...], tuple[Term, ...]] | None
    # What follows each GRAPH.
    graphs: frozenset[Term]
    # What follows DESCRIBE; nothing for the star.
    described: tuple[Term, ...]
    # Every IRI and variable, wherever it stands.
    terms: frozenset[Term]

    @property
    def kind(self) -> str:
        """Of its result."""
        return self.form if self.form in ("select", "ask") else "graph"

    def spliced(self, changes: Iterable[tuple[Block, str]]) -> str:
        """The text with other patterns in the place of some blocks."""
        edits = [
            (span, "" if index else text)
            for block, text in changes
            for index, span in enumerate(block.spans)
        ]
        result = self.text
        for (start, end), text in sorted(edits, reverse=True):
            result = result[:start] + text + result[end:]
        return result


@lru_cache(32)
def parse_query(text: str, base: str | None = None) -> Query:
    limits.check_length(text)
    text = _ESCAPE.sub(_unescaped, re.sub(r"\r(?!\n)", "\n", text.removeprefix("\ufeff")))
    if found := re.search("[\ud800-\udfff]", text):
        raise _error(text, found.start(), "half of a surrogate pair is no character")
    if excess := limits.excess(text):
        raise _error(text, *excess)
    try:
        prologue, tree = grammar.parse("query", text)
    except RecursionError:
        raise InputError("the query nests too deeply") from None
    except ParseBaseException as fault:
        _check_syntax(text, base)
        raise _error(text, fault.loc, "this is not SPARQL 1.1") from None
    _check_syntax(text, base)
    if "where" in tree and tree["where"].name == "FakeGroupGraphPatten":
        (_, _, at), (start, _, end) = grammar.parse("construct", text, whole=False)
        return parse_query(f"{text[:at]} {text[start:end]}{text[at:]}", base)
    return _Reader(text, base, prologue).query(tree)


def as_select(query: Query, text: str) -> str:
    """A DESCRIBE, spliced or not, as the SELECT of the variables that it describes."""
    start, _, end = grammar.parse("describe", text, whole=False)
    variables = " ".join(dict.fromkeys(filter(p.is_variable, query.described)))
    return f"{text[:start]} SELECT {variables or '*'} {text[end:]}"


def _unescaped(escape: re.Match[str]) -> str:
    if not (digits := escape[1] or escape[2]):
        return escape[0]
    character = chr(int(digits, 16))
    return _STAY_ESCAPED.get(character, character)


def _error(text: str, position: int, cause: str) -> QueryError:
    line = text.count("\n", 0, position) + 1
    return QueryError(line, position - text.rfind("\n", 0, position), cause)


def _check_syntax(text: str, base: str | None) -> None:
    """Oxigraph knows the rules beyond the grammar, and finds the place of a fault better."""
    # With this word misspelt no query reaches the network, whatever a parser makes of the rest.
    harmless = re.sub("(?i)(?<=servi)c(?=e)", "q", text)
    try:
        ox.Store().query(harmless, base_iri=base)
    except ValueError as fault:
        raise InputError(f"the base {base!r} is not an absolute IRI: {fault}") from None
    except RuntimeError:
        # An unknown function, say: the run itself will tell.
        return
    except SyntaxError as fault:
        raise _explained(text, str(fault)) from None


def _explained(text: str, message: str) -> InputError:
    try:
        grammar.parse("update", text, whole=False)
        return InputError("updates are refused: only SELECT, ASK, CONSTRUCT and DESCRIBE are run")
    except ParseBaseException:
        pass
    if not (found := re.match(r"error at (\d+):(\d+): (.*)", message, re.DOTALL)):
        return InputError(f"the query is not valid: {printable(message)}")
    line, column = int(found[1]), int(found[2])
    position = sum(len(row) + 1 for row in text.split("\n")[: line - 1]) + column - 1
    return _error(text, *limits.diagnosis(text, position, found[3]))


def _nodes(tree: Any) -> Iterator[Any]:
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        if isinstance(node, CompValue):
            stack.extend(node.values())
        elif isinstance(node, list | ParseResults):
            stack.extend(node)


class _Reader:
    def __init__(self, text: str, base: str | None, prologue: Any) -> None:
        self._text, self._given_base, self._base = text, base, base
        self._prefixes: dict[str, str] = {}
        self._blocks: list[Block] = []
        self._graphs: set[Term] = set()
        for declaration in prologue:
            if declaration.name == "Base":
                self._base = self._term(declaration.iri)
            else:
                self._prefixes[declaration.prefix or ""] = self._term(declaration.iri)

    def query(self, tree: CompValue) -> Query:
        self._visit(tree, None)
        clauses = tree.datasetClause or ()
        default, named = (
            tuple(self._term(clause[key]) for clause in clauses if key in clause)
            for key in ("default", "named")
        )
        names = (
            node
            for node in _nodes(tree)
            if isinstance(node, rdflib.URIRef | rdflib.Variable)
            or (isinstance(node, CompValue) and node.name == "pname")
        )
        return Query(
            self._text,
            self._given_base,
            tree.name.removesuffix("Query").lower(),
            self._prefixes,
            tuple(self._blocks),
            (default, named) if clauses else None,
            frozenset(self._graphs),
            tuple(map(self._term, tree.var or ())),
            frozenset(map(self._term, names)),
        )

    def _visit(self, node: Any, graph: Term | None) -> None:
        if isinstance(node, CompValue):
            if node.name == "GraphGraphPattern":
                self._graphs.add(graph := self._term(node.term))
            elif node.name == "GroupGraphPatternSub":
                self._group(node.part or (), graph)
            node = [] if node.name == "TriplesBlock" else list(node.values())
        if isinstance(node, list | ParseResults):
            for child in node:
                self._visit(child, graph)

    def _group(self, parts: Iterable[CompValue], graph: Term | None) -> None:
        runs: list[list[CompValue]] = [[]]
        for part in parts:
            if part.name == "TriplesBlock":
                runs[-1].append(part)
            elif part.name != "Filter":
                runs.append([])
        for run in filter(None, runs):
            cells = [cell for part in run for triples in part.triples for cell in triples]
            patterns = map(self._pattern, cells[::3], cells[1::3], cells[2::3])
            spans = tuple((part.start, part.end) for part in run)
            self._blocks.append(Block(tuple(patterns), spans, graph))

    def _pattern(self, subject: Any, verb: Any, value: Any) -> Pattern:
        first, last = self._term(subject), self._term(value)
        if isinstance(verb, rdflib.Variable):
            return Pattern(first, self._term(verb), last)
        path = self._path(verb)
        if isinstance(path, Role) and path.inverse:
            return Pattern(last, path.inverted, first)
        return Pattern(first, path, last)

    def _path(self, node: Any) -> Path:
        match node.name if isinstance(node, CompValue) else None:
            case "PathAlternative" | "PathSequence":
                parts = tuple(map(self._path, node.part))
                kind = p.Sequence if node.name == "PathSequence" else p.Alternative
                return parts[0] if len(parts) == 1 else kind(parts)
            case "PathElt":
                body = self._path(node.part)
                return p.Repeat(body, node.mod) if node.mod else body
            case "PathEltOrInverse":
                return p.inverted(self._path(node.part))
            case "InversePath":
                return Role(self._term(node.part), inverse=True)
            case "PathNegatedPropertySet":
                roles = [x for x in map(self._path, node.part or ()) if isinstance(x, Role)]
                sets = tuple(
                    p.Negated(tuple(role.name for role in roles if role.inverse == way), way)
                    for way in sorted({role.inverse for role in roles} or {False})
                )
                return sets[0] if len(sets) == 1 else p.Alternative(sets)
        return Role(self._term(node))

    def _term(self, node: Any) -> Term:
        if isinstance(node, rdflib.Variable):
            return f"?{node}"
        if isinstance(node, rdflib.URIRef) and not _ABSOLUTE.match(node):
            triple = f"<{node}> <a:> <a:> ."
            quad = next(ox.parse(triple, ox.RdfFormat.TURTLE, base_iri=self._base))
            return str(quad.subject)[1:-1]
        if not isinstance(node, CompValue):
            return from_rdflib(node)
        if node.name == "pname":
            local: str = node.localname or ""
            return self._prefixes[node.prefix or ""] + local.replace("\\", "")
        datatype = self._term(node.datatype) if "datatype" in node else STRING
        return Literal(str(node.string), datatype, node.lang or "").term
