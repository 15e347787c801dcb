"""Queries that only count the matches of one basic graph pattern, in groups or as a whole.

The counts can be made elsewhere. `SELECT ?c (COUNT(?x) AS ?n) { ?x :in ?c } GROUP BY ?c` then
becomes `SELECT ?c (SUM(?count0) AS ?n) { VALUES (?c ?count0) { … } } GROUP BY ?c`, which keeps the
user's HAVING, ORDER BY and LIMIT.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

from rdflib import Variable

from horngql_rdf.logic.terms import Term, ntriples
from horngql_rdf.sparql.syntax import grammar
from horngql_rdf.sparql.syntax.query import Query, Span
from horngql_rdf.sparql.syntax.trees import is_a, nodes, unwrapped
from horngql_rdf.stores.syntax import skeleton

_COUNT = re.compile(r"(?<![\w:.$?-])COUNT\s*\(\s*(DISTINCT\s*)?(?:\*|[?$](\w+))\s*\)", re.I)


class Count(NamedTuple):
    span: Span
    # The variable whose different values are counted; None counts the rows.
    distinct: Term | None


class Counting(NamedTuple):
    query: Query
    keys: list[Term]
    counts: list[Count]

    @classmethod
    def of(cls, query: Query) -> "Counting | None":
        calls = list(_COUNT.finditer(skeleton(query.text)))
        if not calls or query.form != "select" or len(query.blocks) != 1 or query.dataset:
            return None
        if query.counts_distinct_rows or query.asks_datatypes:
            return None
        _, tree = grammar.parse("query", query.text)
        parts = tree["where"].part or ()
        if "valuesClause" in tree or [part.name for part in parts] != ["TriplesBlock"]:
            return None
        names = [x.name for x in nodes(tree) if isinstance(x, dict)]  # type: ignore[attr-defined]
        if [x for x in names if x.startswith("Aggregate_")] != ["Aggregate_Count"] * len(calls):
            return None
        keys = [unwrapped(key) for key in (tree.groupby.condition if tree.groupby else ())]
        if any(is_a(key, "GroupAs") or not isinstance(key, Variable) for key in keys):
            return None
        bound = {name for pattern in query.blocks[0].patterns for name in pattern.unknowns}
        used = [f"?{key}" for key in keys]
        if not bound.issuperset([*used, *(f"?{call[2]}" for call in calls if call[2])]):
            return None
        counts = [Count(call.span(), f"?{call[2]}" if call[1] else None) for call in calls]
        return cls(query, list(dict.fromkeys(used)), counts)

    def with_rows(self, rows: Iterable[Sequence[Term]]) -> str:
        """The query over rows that have the keys of one group, and then its counts."""
        unused = (x for number in count() if (x := f"?count{number}") not in self.query.terms)
        names = [next(unused) for _ in self.counts]
        cells = " ".join(f"({' '.join(map(ntriples, row))})" for row in rows)
        table = f"VALUES ({' '.join([*self.keys, *names])}) {{ {cells} }}"
        edits = [(x.span, f"SUM({name})") for x, name in zip(self.counts, names, strict=True)]
        return self.query.spliced([(self.query.blocks[0], table)], edits)
