"""Whole SPARQL queries: their answers, and their rewritings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from horngql_rdf.api.inputs import NameLike, as_term, as_terms
from horngql_rdf.api.results import QueryResult
from horngql_rdf.api.verdict import verdict
from horngql_rdf.compilation.queries import Queries
from horngql_rdf.errors import IncompleteError, InputError
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Term
from horngql_rdf.sparql.entailment.scope import scope_of
from horngql_rdf.sparql.evaluation import Evaluator
from horngql_rdf.sparql.parsing import parse_query
from horngql_rdf.sparql.plan import PlanReport
from horngql_rdf.sparql.syntax.query import Query
from horngql_rdf.stores.protocol import Traffic

__all__ = ["QueryResult", "RewrittenQuery", "read_query", "rewrite_query", "run_query"]

_UNORDERED_PAGES = "with OFFSET but no ORDER BY, one page may repeat or skip the rows of another"


@dataclass(frozen=True)
class RewrittenQuery:
    """Plain SPARQL 1.1, for a store with no reasoner."""

    text: str
    complete: bool
    """Whether it is sure to miss no answer on the data that it is meant for."""
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        return self.text


def run_query(
    evaluator: Evaluator,
    query: Query,
    strict: bool,
    ignore_conflicts: bool,
    warnings: tuple[str, ...],
    make: Callable[[Term], Any] | None,
    report: Callable[[str], object] | None = None,
    start: Traffic | None = None,
) -> QueryResult:
    """`report` is given the plan, line by line. It counts the store's traffic since `start`."""
    reasoner, plan = evaluator.reasoner, None
    prefixes = {**reasoner.names.prefixes, **query.prefixes}
    if report:
        plan = PlanReport(report, reasoner.stated.store, Names(prefixes), start or Traffic())
        plan.step("See which of the ontology's terms the data uses")
        if reasoner.needs_checks and not reasoner.skips_checks:
            plan.done()
            plan.step("Check the whole data for conflicts, and apply its rules")
    scope = scope_of(query, reasoner.theory)
    said = verdict(reasoner, scope, strict=strict, ignore_conflicts=ignore_conflicts)
    if plan:
        plan.done()
    found = evaluator.run(query, plan=plan)
    if plan:
        plan.end()
    unsure = doubts(found.gaps, strict)
    warnings += said.warnings + unsure + (_UNORDERED_PAGES,) * query.pages_unordered
    return QueryResult(found, said.complete and not unsure, warnings, prefixes, make)


def read_query(
    text: object,
    base: "NameLike | None",
    default: Iterable[NameLike] = (),
    named: Iterable[NameLike] = (),
) -> Query:
    """Graphs that are given take the place of FROM and FROM NAMED, as in the SPARQL Protocol."""
    if not isinstance(text, str):
        raise InputError(f"a query must be a string, not {type(text).__name__}")
    query = parse_query(text, None if base is None else as_term(base))
    dataset = tuple(as_terms(default)), tuple(as_terms(named))
    return replace(query, dataset=dataset) if any(dataset) else query


def rewrite_query(
    queries: Queries, text: str, base: "NameLike | None", strict: bool, warnings: tuple[str, ...]
) -> RewrittenQuery:
    from horngql_rdf.sparql.rewriting.queries import rewrite

    rewritten, gaps = rewrite(read_query(text, base), queries)
    unsure = doubts(gaps, strict)
    return RewrittenQuery(rewritten, not unsure, warnings + unsure)


def doubts(gaps: tuple[str, ...], strict: bool) -> tuple[str, ...]:
    said = tuple(f"answers may be incomplete: {gap}" for gap in gaps)
    if said and strict:
        raise IncompleteError("\n".join(said))
    return said
