"""From a query's text to the basic graph patterns in it, by way of rdflib's parse tree."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pyoxigraph as ox
import rdflib
from pyparsing import ParseBaseException
from rdflib.plugins.sparql.parserutils import CompValue

from horngql_rdf.errors import InputError
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, STRING, XSD, Literal, Term
from horngql_rdf.rdf.terms import from_rdflib
from horngql_rdf.sparql.entailment.expressions import with_fresh_classes
from horngql_rdf.sparql.entailment.graph import ON_REQUEST
from horngql_rdf.sparql.oxigraph.graph_patterns import NO_GRAPH, is_evaluated_right
from horngql_rdf.sparql.syntax import grammar, screening
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Path, Pattern
from horngql_rdf.sparql.syntax.query import Block, Calculation, Query, Span
from horngql_rdf.sparql.syntax.screening import QueryError
from horngql_rdf.sparql.syntax.structure import (
    Structure,
    first_rows,
    ignores_repeats,
    limited_subqueries,
    rows_wanted,
)
from horngql_rdf.sparql.syntax.trees import is_a, nodes, outermost

# Oxigraph plans a join in time that grows with the fourth power of its patterns.
MAX_JOINED = 120
_ASSIGNING = ("InlineData", "ValuesClause", "Bind")
_COMPUTING = ("ConditionalOrExpression", "OrderCondition")
_CASTS = (XSD + "integer", XSD + "decimal")
_APART = ("Filter", "Bind", "MinusGraphPattern", "SubSelect")
_NESTING = ("GraphGraphPattern", "GroupOrUnionGraphPattern", "GroupGraphPatternSub", *_APART)

_ESCAPE = re.compile(r"\\(?:\\|u([0-9A-Fa-f]{4})|U(000[0-9A-Fa-f]{5}|0010[0-9A-Fa-f]{4}))")
_STAY_ESCAPED = {'"': '\\"', "'": "\\'", "\\": "\\\\", "\n": "\\n", "\r": "\\r"}
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")


@lru_cache(32)
def parse_query(text: str, base: str | None = None) -> Query:
    screening.check_length(text)
    text = _ESCAPE.sub(_unescaped, re.sub(r"\r(?!\n)", "\n", text.removeprefix("\ufeff")))
    if found := re.search("[\ud800-\udfff]", text):
        raise QueryError.at(text, found.start(), "half of a surrogate pair is no character")
    screening.check_size(text)
    try:
        prologue, tree = grammar.parse("query", text)
    except RecursionError:
        raise InputError("the query nests too deeply") from None
    except ParseBaseException as fault:
        screening.check_syntax(text, base, is_grammatical=False)
        raise QueryError.at(text, fault.loc, "what follows is not SPARQL 1.1") from None
    screening.check_syntax(text, base, is_grammatical=True)
    if "where" in tree and tree["where"].name == "FakeGroupGraphPatten":
        (_, _, at), (start, _, end) = grammar.parse("construct", text, whole=False)
        return parse_query(f"{text[:at]} {text[start:end]}{text[at:]}", base)
    return _Reader(text, base, prologue).query(tree)


def as_select(query: Query, text: str) -> str:
    """A DESCRIBE, spliced or not, as the SELECT of the variables that it describes."""
    start, _, end = grammar.parse("describe", text, whole=False)
    variables = " ".join(dict.fromkeys(filter(p.is_variable, query.described)))
    return f"{text[:start]} SELECT {variables or '*'} {text[end:]}"


def subquery_at(query: Query, span: Span) -> Query:
    """A subquery as a query of its own, with the prefixes and the dataset of the whole."""
    prologue_end = grammar.parse("prologue", query.text, whole=False)[0]
    text = query.text[:prologue_end] + query.text[span[0] : span[1]]
    return replace(parse_query(text, query.base), dataset=query.dataset)


def _unescaped(escape: re.Match[str]) -> str:
    if not (digits := escape[1] or escape[2]):
        return escape[0]
    character = chr(int(digits, 16))
    return _STAY_ESCAPED.get(character, character)


def _counts_distinct_rows(node: Any) -> bool:
    return is_a(node, "Aggregate_Count") and bool(node.distinct) and node.vars == "*"


def _starred(tree: CompValue, rules: list[CompValue]) -> list[CompValue]:
    """The query and subqueries that read all their variables."""
    if is_a(tree, "DescribeQuery") and not tree.var:
        return [tree]
    return [
        x
        for x in rules
        if is_a(x, "SelectQuery", "SubSelect")
        and ("projection" not in x or any(map(_reads_rows, nodes(x, "GroupGraphPatternSub"))))
    ]


def _reads_rows(node: Any) -> bool:
    """`SUM(?price)` over `?dish :price ?price` must add up equal prices of two dishes."""
    if is_a(node, "Aggregate_Count"):
        return bool(node.vars == "*")
    return is_a(node, "Aggregate_Sum", "Aggregate_Avg") and not node.distinct


def _length(verb: Path | Term) -> int:
    return sum(map(_length, verb.parts)) if isinstance(verb, p.SequencePath) else 1


class _Reader:
    def __init__(self, text: str, base: str | None, prologue: Any) -> None:
        self._text, self._given_base, self._base = text, base, base
        self._prefixes: dict[str, str] = {}
        self._blocks: list[Block] = []
        self._is_relative = False
        self._graphs: set[Term] = set()
        self._groups: list[tuple[int, frozenset[Term]]] = []
        self._awkward: list[tuple[Term, Span]] = []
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
        values = self._terms(tree, closed="TriplesBlock")
        rules = [x for x in nodes(tree) if isinstance(x, CompValue)]
        tables = (x for x in rules if is_a(x, *_ASSIGNING))
        has_wildcard = any(isinstance(x.verb, str) for one in self._blocks for x in one.patterns)
        return Query(
            text=self._text,
            base=self._given_base,
            form=tree.name.removesuffix("Query").lower(),
            prefixes=self._prefixes,
            blocks=tuple(self._blocks),
            where=Structure({x.spans[0][0]: x for x in self._blocks}, self._term).select(tree),
            rows_wanted=rows_wanted(tree),
            first_rows=first_rows(tree),
            dataset=(default, named) if clauses else None,
            graphs=frozenset(self._graphs),
            described=tuple(map(self._term, tree.var or ())),
            terms=self._terms(tree),
            assigned=frozenset(term for node in tables for term in self._terms(node.var)),
            could_bind_axioms=has_wildcard and bool(values & ON_REQUEST - {SAME_AS}),
            asks_datatypes=any(is_a(x, "Builtin_DATATYPE") for x in rules),
            computed=frozenset().union(*(self._terms(x) for x in rules if is_a(x, *_COMPUTING))),
            calculations=tuple(x for rule in rules for x in self._calculations(rule)),
            counts_distinct_rows=any(map(_counts_distinct_rows, rules)),
            used_as_sets=values if ignores_repeats(tree) else None,
            used_outside=values.union(*map(self._terms, _starred(tree, rules))),
            literals=frozenset(self._term(x) for x in rules if is_a(x, "literal")),
            selects_all="projection" not in tree,
            pages_unordered=bool(tree.limitoffset and tree.limitoffset.offset and not tree.orderby),
            limited_subqueries=tuple(limited_subqueries(tree)),
            is_relative=self._is_relative,
            groups=tuple(sorted(self._groups)),
            awkward_graphs=tuple(self._awkward),
        )

    def _calculations(self, rule: CompValue) -> Iterator[Calculation]:
        if is_a(rule, "MultiplicativeExpression", "AdditiveExpression") and rule.operator:
            signs = tuple((at, self._text[at]) for at in rule.operator)
            yield Calculation((rule.start, rule.end), signs)
        elif is_a(rule, "Aggregate_Sum", "Aggregate_Avg"):
            yield Calculation((rule.vars.start, rule.vars.end), use="sum")
        elif is_a(rule, "Function") and (name := self._term(rule.iri)) in _CASTS:
            yield from (Calculation((x.start, x.end), use=name) for x in rule.expr or ())

    def _terms(self, tree: CompValue, closed: str = "") -> frozenset[Term]:
        named = rdflib.URIRef | rdflib.Variable
        found = (x for x in nodes(tree, closed) if isinstance(x, named) or is_a(x, "pname"))
        return frozenset(map(self._term, found))

    def _span(self, node: CompValue) -> Span:
        return node.start, node.start + len(self._text[node.start : node.end].rstrip())

    def _visit(self, node: Any, graph: Term | None) -> int:
        """Returns how many patterns the node adds to the join around it."""
        if is_a(node, "GraphGraphPattern"):
            self._graphs.add(graph := self._term(node.term))
            if graph != NO_GRAPH and not is_evaluated_right(node):
                self._awkward.append((graph, (node.start, node.end)))
        if is_a(node, "GroupOrUnionGraphPattern"):
            return max(self._visit(child, graph) for child in node.graph)
        joined = sum(self._visit(child, graph) for child in outermost(node, *_NESTING))
        if is_a(node, "GroupGraphPatternSub"):
            self._groups.append((node.start, self._terms(node)))
            joined += sum(self._group(node.part or (), graph))
            if joined > MAX_JOINED:
                cause = f"this group joins more than {MAX_JOINED} patterns, which is the limit"
                raise QueryError.at(self._text, node.start, cause)
        return 0 if is_a(node, *_APART) else joined

    def _group(self, parts: Iterable[CompValue], graph: Term | None) -> Iterator[int]:
        runs: list[list[CompValue]] = [[]]
        for part in parts:
            if part.name == "TriplesBlock":
                runs[-1].append(part)
            elif part.name != "Filter":
                runs.append([])
        for run in filter(None, runs):
            cells = [cell for part in run for triples in part.triples for cell in triples]
            patterns = tuple(map(self._pattern, cells[::3], cells[1::3], cells[2::3]))
            self._blocks.append(Block(patterns, tuple(map(self._span, run)), graph))
            yield from (_length(x.verb) for x, _ in with_fresh_classes(patterns))

    def _pattern(self, subject: Any, verb: Any, value: Any) -> Pattern:
        first, last = self._term(subject), self._term(value)
        if isinstance(verb, rdflib.Variable):
            return Pattern(first, self._term(verb), last)
        path = self._path(verb)
        if isinstance(path, Role) and path.inverse:
            return Pattern(last, path.inverted, first)
        return Pattern(first, path, last)

    def _path(self, node: Any) -> Path:
        while is_a(node, "PathAlternative", "PathSequence") and len(node.part) == 1:
            node = node.part[0]
        match node.name if isinstance(node, CompValue) else None:
            case "PathAlternative" | "PathSequence":
                parts = tuple(map(self._path, node.part))
                kind = p.SequencePath if node.name == "PathSequence" else p.AlternativePath
                return kind(parts)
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
                return sets[0] if len(sets) == 1 else p.AlternativePath(sets)
        return Role(self._term(node))

    def _term(self, node: Any) -> Term:
        if isinstance(node, rdflib.Variable):
            return f"?{node}"
        if isinstance(node, rdflib.URIRef) and not _ABSOLUTE.match(node):
            self._is_relative = True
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
