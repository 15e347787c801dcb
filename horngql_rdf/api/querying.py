"""Whole SPARQL queries: their answers, and their rewritings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, cast

from horngql_rdf.api.inputs import NameLike, as_term, as_terms
from horngql_rdf.api.results import QueryResult
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.api.verdict import Verdict, verdict
from horngql_rdf.compilation.queries import Queries
from horngql_rdf.compilation.workload import workload_for
from horngql_rdf.diagnostics import Code, Diagnostic, Gap
from horngql_rdf.errors import InputError
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.sparql.entailment.scope import scope_of
from horngql_rdf.sparql.entailment.unnamed import UnnamedMatches
from horngql_rdf.sparql.evaluation import Solutions
from horngql_rdf.sparql.existential import folded
from horngql_rdf.sparql.parsing import parse_query
from horngql_rdf.sparql.plan import PlanReport
from horngql_rdf.sparql.syntax.query import Query
from horngql_rdf.stores.protocol import Store, Traffic

__all__ = ["QueryResult", "RewrittenQuery", "read_query", "rewrite_query", "run_query"]

_UNORDERED_PAGES = Diagnostic(
    Code.UNORDERED_PAGES,
    "with OFFSET but no ORDER BY, one page may repeat or skip the rows of another",
)


@dataclass(frozen=True)
class RewrittenQuery:
    """Plain SPARQL 1.1, for a store with no reasoner."""

    text: str
    complete: bool
    """Whether it is sure to miss no answer on the data that it is meant for."""
    warnings: tuple[str, ...]
    diagnostics: tuple[Diagnostic, ...] = ()

    def __str__(self) -> str:
        return self.text


def run_query(
    now: Snapshot,
    query: Query,
    strict: bool,
    ignore_conflicts: bool,
    about_files: tuple[Diagnostic, ...],
    make: Callable[[Term], Any] | None,
    report: Callable[[str], object] | None = None,
    start: Traffic | None = None,
    *,
    existential: bool = False,
) -> QueryResult:
    """`report` is given the plan, line by line. It counts the store's traffic since `start`."""
    stated, plan = now.stated, None
    prefixes = {**stated.names.prefixes, **query.prefixes}
    if report:
        plan = PlanReport(report, stated.facts.store, Names(prefixes), start or Traffic())
        plan.step("See which of the ontology's terms the data uses")
        if stated.needs_checks and not (stated.skips_checks or now.is_local):
            plan.done()
            plan.step("Check the whole data for conflicts, and apply its rules")
    unfolded: list[Gap] = []
    if existential:
        # In this form of the theory, every chain is still an inclusion.
        theory = stated.in_data.theory
        work = workload_for(theory, stated.in_use)
        unnamed = UnnamedMatches(theory, work.signature, has_cases=bool(work.leftovers))
        query, unfolded = folded(query, unnamed)
    scope = scope_of(query, stated.theory)

    def run(saturated: Saturated) -> tuple[Solutions, Verdict]:
        decided = saturated.decided(thorough=strict, properties=scope.properties if scope else None)
        said = verdict(decided, scope, strict=strict, ignore_conflicts=ignore_conflicts)
        if plan:
            plan.done()
        return now.evaluator(decided).run(query, plan=plan), said

    def tell(step: str, result: str) -> None:
        if plan:
            plan.step(step)
            plan.done(result)

    found, said = now.answer(run, thorough=strict, report=tell)
    found = respelled(found, stated.facts.store)
    if plan:
        plan.end()
    said = said.after(about_files).adding([*unfolded, *found.gaps])
    if query.pages_unordered:
        said = said.adding([_UNORDERED_PAGES])
    return QueryResult(found, said.complete, said.warnings, prefixes, make, said.diagnostics)


def respelled(found: Solutions, store: Store) -> Solutions:
    """The solutions with each string spelt as the data spells it."""
    if found.kind != "graph":
        return replace(found, rows=store.respelled_rows(found.rows))
    return replace(found, rows=list(store.respelled_triples(cast(list[Triple], found.rows))))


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
    queries: Queries,
    text: str,
    base: "NameLike | None",
    strict: bool,
    about_files: tuple[Diagnostic, ...],
    *,
    existential: bool = False,
) -> RewrittenQuery:
    from horngql_rdf.sparql.rewriting.queries import rewrite

    query = read_query(text, base)
    unfolded: list[Gap] = []
    if existential:
        # Every rewriting says already that it cannot reason by cases.
        unnamed = UnnamedMatches(queries.theory, queries.stated, has_cases=False)
        query, unfolded = folded(query, unnamed)
    rewritten, gaps = rewrite(query, queries, unfolded)
    said = Verdict((*about_files, *gaps), strict)
    return RewrittenQuery(rewritten, said.complete, said.warnings, said.diagnostics)
