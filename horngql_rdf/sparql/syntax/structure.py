"""How the basic graph patterns of a query are combined, as far as that lets bindings pass.

In `{ ?x :p ?y FILTER(?x = :a) OPTIONAL { ?y :q ?z } }`, the outer group joins one block, allows
?x one value, and has one dependent group, which matters only for the values that ?y takes.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from rdflib import Literal, URIRef, Variable

from horngql_rdf.logic.terms import Term, is_iri
from horngql_rdf.sparql.syntax.conditions import conditions
from horngql_rdf.sparql.syntax.query import (
    Block,
    Branches,
    Dependent,
    FirstRows,
    Group,
    Part,
    Span,
    Subquery,
    Table,
)
from horngql_rdf.sparql.syntax.trees import has, is_a, nodes, outermost, unwrapped

_EXISTS = ("Builtin_EXISTS", "Builtin_NOTEXISTS")
_COUNTING = ("Aggregate_Count", "Aggregate_Sum", "Aggregate_Avg", "Aggregate_GroupConcat")
_FRESH_VALUES = ("Builtin_RAND", "Builtin_BNODE", "Builtin_UUID", "Builtin_STRUUID")
# More rows than this are as good as all, so the search does not try to stop early.
MOST_FIRST_ROWS = 10_000
# A subquery with a LIMIT up to this is run first, and replaced by its rows.
MOST_INLINED_ROWS = 500


def rows_wanted(tree: Any) -> int | None:
    """A number of rows such that any that many solutions answer the query."""
    limits = tree.limitoffset
    if _aggregates(tree) or tree.orderby or (limits and "offset" in limits):
        return None
    if limits:
        return int(limits.limit) if 0 < int(limits.limit) <= MOST_FIRST_ROWS else None
    return 1 if tree.name == "AskQuery" else None


def first_rows(tree: Any) -> FirstRows | None:
    limits = tree.limitoffset
    if not (tree.orderby and limits and "limit" in limits) or _aggregates(tree):
        return None
    key = tree.orderby.condition[0]
    variable = unwrapped(key.expr)
    limit, offset = int(limits.limit), int(limits.offset) if "offset" in limits else 0
    if isinstance(variable, Variable) and limit and limit + offset <= MOST_FIRST_ROWS:
        return FirstRows(f"?{variable}", key.order == "DESC", limit, offset)
    return None


def ignores_repeats(tree: Any) -> bool:
    """Whether it is plain that the result is the same however often each solution is found."""
    if has(tree, "SubSelect", *_FRESH_VALUES):
        return False
    if not (is_a(tree, "AskQuery") or (is_a(tree, "SelectQuery") and "projection" in tree)):
        return False
    if not _aggregates(tree):
        return is_a(tree, "AskQuery") or bool(tree.modifier == "DISTINCT")
    counting = (node for node in nodes(tree) if is_a(node, *_COUNTING))
    return all(node.distinct and node.vars != "*" for node in counting)


def limited_subqueries(tree: Any) -> Iterator[Span]:
    """Those within GRAPH or EXISTS are left out, since their rows depend on what surrounds them."""
    for node in outermost(tree, "SubSelect", "GraphGraphPattern", *_EXISTS):
        if is_a(node, "SubSelect"):
            limits = node.limitoffset
            if limits and "limit" in limits and int(limits.limit) <= MOST_INLINED_ROWS:
                yield node.start, node.end
            else:
                yield from limited_subqueries(node)


class Structure:
    def __init__(self, blocks: Mapping[int, Block], term: Callable[[Any], Term]) -> None:
        """`blocks` has each block under the position at which it starts."""
        self._blocks, self._term = blocks, term

    def select(self, tree: Any) -> Group:
        """The WHERE clause of a query or subquery, with what its other clauses add."""
        parts: list[Part] = []
        if "where" in tree:
            parts.append(Branches((self._group(tree["where"]),)))
        if "valuesClause" in tree and not _aggregates(tree):
            parts.append(self._table(tree.valuesClause))
        others = [value for key, value in tree.items() if key != "where"]
        parts += (Subquery(group, frozenset(), is_plain=False) for group in self._tests(others))
        return Group(tuple(parts))

    def _group(self, node: Any) -> Group:
        if is_a(node, "SubSelect"):
            return Group((self._subquery(node),))
        parts = list(node.part or ())
        filters = [part.expr for part in parts if is_a(part, "Filter")]
        allowed = _meet(map(self._allowed, filters))
        joined = (x for part in parts if not is_a(part, "Filter") for x in self._parts(part))
        sent = tuple(conditions(filters, self._term))
        return Group(tuple(joined), allowed, self._tests(filters), node.start, sent)

    def _parts(self, node: Any) -> Iterable[Part]:
        match node.name:
            case "TriplesBlock" if node.start in self._blocks:
                yield self._blocks[node.start]
            case "InlineData":
                yield self._table(node)
            case "GroupOrUnionGraphPattern":
                yield Branches(tuple(map(self._group, node.graph)))
            case "GraphGraphPattern":
                yield Branches((self._group(node.graph),))
            case "OptionalGraphPattern" | "MinusGraphPattern":
                yield Dependent(self._group(node.graph), is_a(node, "OptionalGraphPattern"))
            case "Bind" if value := self._constant(node.expr):
                yield Table({self._term(node.var): frozenset({value})})
            case "Bind":
                yield from (Dependent(group, sees_left=True) for group in self._tests(node.expr))

    def _subquery(self, node: Any) -> Subquery:
        group = self.select(node)
        shown = group.certain
        if "projection" in node:
            shown &= {self._term(x.var) for x in node.projection if "var" in x}
        return Subquery(group, shown, is_plain=not (_aggregates(node) or node.limitoffset))

    def _table(self, node: Any) -> Table:
        names = [self._term(name) for name in node.var or ()]
        rows = [list(row) if _is_row(row) else [row] for row in node.value or ()]
        columns = {name: [row[place] for row in rows] for place, name in enumerate(names)}
        return Table(
            {
                name: frozenset(map(self._term, cells))
                for name, cells in columns.items()
                if not any(type(cell) is str for cell in cells)  # UNDEF
            }
        )

    def _tests(self, expression: Any) -> tuple[Group, ...]:
        """The groups of the outermost EXISTS and NOT EXISTS in the expression."""
        return tuple([self._group(test.graph) for test in outermost([expression], *_EXISTS)])

    def _allowed(self, expression: Any) -> dict[Term, frozenset[Term]]:
        """The only values with which a filter can pass, for the variables where that is plain."""
        node = unwrapped(expression)
        if is_a(node, "ConditionalAndExpression"):
            return _meet(map(self._allowed, (node.expr, *node.other)))
        if is_a(node, "ConditionalOrExpression"):
            first, *others = map(self._allowed, (node.expr, *node.other))
            common = set(first).intersection(*others)
            return {name: first[name].union(*(x[name] for x in others)) for name in common}
        if is_a(node, "Builtin_sameTerm"):
            return self._among(node.arg1, [node.arg2]) or self._among(node.arg2, [node.arg1])
        if is_a(node, "RelationalExpression") and node.op == "=":
            return self._among(node.expr, [node.other]) or self._among(node.other, [node.expr])
        if is_a(node, "RelationalExpression") and node.op == "IN" and _is_row(node.other):
            return self._among(node.expr, node.other)
        return {}

    def _among(self, variable: Any, options: Iterable[Any]) -> dict[Term, frozenset[Term]]:
        name, values = unwrapped(variable), [self._constant(option) for option in options]
        if isinstance(name, Variable) and all(values):
            return {self._term(name): frozenset(filter(None, values))}
        return {}

    def _constant(self, expression: Any) -> Term | None:
        """An IRI or a plain string, since these are equal only to themselves."""
        node = unwrapped(expression)
        if isinstance(node, URIRef | Literal) or is_a(node, "pname", "literal"):
            term = self._term(node)
            return term if is_iri(term) or term.endswith('"') else None
        return None


def _is_row(node: Any) -> bool:
    return not isinstance(node, str | dict)


def _meet(tables: Iterable[Mapping[Term, frozenset[Term]]]) -> dict[Term, frozenset[Term]]:
    found: dict[Term, frozenset[Term]] = {}
    for table in tables:
        for name, values in table.items():
            found[name] = found.get(name, values) & values
    return found


def _aggregates(tree: Any) -> bool:
    """Whether a query or subquery puts its rows in groups."""
    clauses = [tree.projection, tree.orderby]
    return bool(tree.groupby or tree.having) or any(
        getattr(node, "name", "").startswith("Aggregate_")
        for node in nodes(clauses)
        if isinstance(node, dict)
    )
