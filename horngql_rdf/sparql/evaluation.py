"""Running a query: read the entailed triples that it needs, and let Oxigraph do the rest."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from operator import itemgetter
from typing import Any, Literal

import pyoxigraph as ox

from horngql_rdf.diagnostics import Gap
from horngql_rdf.dialects.sparql import is_writable
from horngql_rdf.errors import InputError, counted
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, is_blank, ntriples
from horngql_rdf.rdf.large_stack import on_new_stack, with_large_stack
from horngql_rdf.reasoner.reasoner import Decided
from horngql_rdf.sparql.dataset import Graphs, QueryDataset
from horngql_rdf.sparql.entailment.graph import STATED_AXIOMS, EntailedGraph
from horngql_rdf.sparql.entailment.sideways import SampledValues, Sideways
from horngql_rdf.sparql.oxigraph import deviations
from horngql_rdf.sparql.oxigraph.arithmetic import Arithmetic, as_calls
from horngql_rdf.sparql.oxigraph.graph_patterns import graph_by_graph
from horngql_rdf.sparql.oxigraph.scratch import Scratch
from horngql_rdf.sparql.parsing import as_select, parse_query, subquery_at
from horngql_rdf.sparql.plan import PlanReport
from horngql_rdf.sparql.store_counts import Counted, with_counts
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.counting import Counting
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Path, Pattern
from horngql_rdf.sparql.syntax.query import Block, Branches, Group, Query, Span
from horngql_rdf.sparql.syntax.screening import QueryError

Row = tuple[Term | None, ...]

# The triples that were read for recent queries are kept, up to these limits.
MOST_KEPT_TRIPLES = 5_000_000
MOST_KEPT_QUERIES = 64
# ASK and LIMIT first try this many subjects for each row that they want, and then more.
SAMPLES = (2, 40, 800)
_SMALLEST_SAMPLE = 10
_IS_SAMPLED = ox.NamedNode(PRIVATE + "sampled")


@dataclass(frozen=True)
class Solutions:
    kind: Literal["select", "ask", "graph"]
    variables: tuple[str, ...]
    rows: list[Row]
    # Why answers may be missing.
    gaps: tuple[Gap, ...] = ()


@dataclass
class _Prepared:
    """A query's text as Oxigraph is to run it, with the triples for it."""

    scratch: Scratch
    text: str
    gaps: dict[Gap, None]
    functions: dict[ox.NamedNode, Any] = field(default_factory=dict)


class Evaluator:
    """Keeps what it has derived for the next query."""

    def __init__(self, reasoner: Decided) -> None:
        self.reasoner = reasoner
        self._graphs = Graphs(reasoner)
        self._kept: dict[object, _Prepared] = {}
        self._counted: dict[object, Counted | None] = {}

    @property
    def graph(self) -> EntailedGraph:
        """The union of all graphs."""
        return self._graphs.union.graph

    def run(
        self,
        query: Query,
        bindings: Mapping[Term, Term] | None = None,
        plan: PlanReport | None = None,
    ) -> Solutions:
        """`bindings` give some variables their values beforehand."""
        bound = {name: term for name, term in (bindings or {}).items() if name in query.terms}
        if not bound and (counted_rows := self._counted_in_store(query, plan)):
            return counted_rows
        if bound or not query.limited_subqueries:
            return self._run(query, bound, plan)
        # Only the rows of such a subquery tell which values the rest of the query needs.
        edits, gaps = [], dict[Gap, None]()
        for span in query.limited_subqueries:
            rows = self.run(subquery_at(query, span), plan=plan)
            if (table := _as_values(rows)) is not None:
                edits.append((span, table))
                gaps.update(dict.fromkeys(rows.gaps))
        with suppress(QueryError):  # The rows may take the text past its limits.
            query = replace(
                parse_query(query.spliced((), edits), query.base), dataset=query.dataset
            )
        found = self._run(query, {}, plan)
        return replace(found, gaps=tuple(gaps | dict.fromkeys(found.gaps)))

    def _counted_in_store(self, query: Query, plan: PlanReport | None) -> Solutions | None:
        """None unless the query only counts, and the store can do that exactly."""
        if not self.reasoner.facts.store.runs_sparql or not (counting := Counting.of(query)):
            return None
        if (key := (query.text, query.base)) not in self._counted:
            if len(self._counted) >= MOST_KEPT_QUERIES:
                self._counted.clear()
            self._counted[key] = with_counts(self._graphs.union, counting, plan)
        elif plan and self._counted[key]:
            plan.step("Take the counts that were read for this query before")
        if (counts := self._counted[key]) is None:
            return None
        found = self._run(counts.query, {}, plan)
        return replace(found, gaps=(*counts.gaps, *found.gaps))

    def _run(self, query: Query, bound: Mapping[Term, Term], plan: PlanReport | None) -> Solutions:
        execution = _Execution(self._graphs, query, bound, plan)
        key = query.text, query.base, query.dataset, tuple(bound.items())
        if prepared := self._kept.pop(key, None):
            if plan:
                plan.step("Take the triples that were read for this query before")
            self._kept[key] = prepared
            return execution.solutions(prepared)
        for sample in execution.samples():
            found = execution.solutions(prepared := execution.prepare(sample))
            wanted = query.first_rows.limit if query.first_rows else query.rows_wanted
            if len(found.rows) >= (wanted or 0):
                break
        else:
            found = execution.solutions(prepared := execution.prepare(None))
        self._keep(key, prepared)
        return found

    def _keep(self, key: object, prepared: _Prepared) -> None:
        kept = self._kept
        kept[key] = prepared
        size = sum(x.scratch.size for x in kept.values())
        while size > MOST_KEPT_TRIPLES or len(kept) > MOST_KEPT_QUERIES:
            size -= kept.pop(next(iter(kept))).scratch.size


class _Execution:
    """One run of one query."""

    def __init__(
        self, graphs: Graphs, query: Query, bound: Mapping[Term, Term], plan: PlanReport | None
    ) -> None:
        self._written, self._bound, self._plan = query, bound, plan
        self._dataset: QueryDataset = graphs.dataset(query)
        self._query = graph_by_graph(query, self._dataset.named, parse_query)
        self._views = partial(graphs.read_by, self._dataset)

    def samples(self) -> Iterator[SampledValues]:
        """Growing parts of the data that may hold all the rows that ASK or LIMIT wants."""
        query = self._query
        if query.rows_wanted and query.kind != "graph" and (group := _outermost(query)):
            for factor in SAMPLES:
                size = factor * max(query.rows_wanted, _SMALLEST_SAMPLE)
                sample = self._pass().sample(group, size)
                if sample is None or not (_is_monotone(group) or p.is_variable(sample.variable)):
                    break
                if self._plan:
                    self._plan.step(f"Try the first {counted(size, 'subject')}, to stop early")
                    self._plan.done()
                yield sample
        if (order := query.first_rows) and query.kind == "select" and (group := _outermost(query)):
            for factor in SAMPLES:
                size = factor * max(order.limit + order.offset, _SMALLEST_SAMPLE)
                if (sample := self._pass().first(group, order, size)) is None:
                    break
                yield sample

    def _pass(self) -> Sideways:
        theory = self._dataset.default.graph.reasoner.theory
        return Sideways(self._query, theory, self._bound, self._views, self._plan)

    def prepare(self, sample: SampledValues | None) -> _Prepared:
        query, sideways, scratch = self._query, self._pass(), Scratch()
        sideways.run(sample)
        gaps = dict.fromkeys(deviations.of_query(query)) | sideways.matcher.gaps
        hidden, changes = tuple(sorted(sideways.matcher.private)), []
        for block, atoms in sideways.atoms.items():
            matches = [atom.match for atom in atoms if atom.match]
            parts = [part for match in matches for part in match.triples.items()]
            scratch.fill(parts)
            values = (triple[2] for _, triples in parts for triple in triples)
            gaps.update(dict.fromkeys(deviations.of_block(query, block, values)))
            if (text := _block_text(block, [x.pattern for x in matches], hidden)) is not None:
                changes.append((block, text))
        if query.could_bind_axioms:
            gaps[STATED_AXIOMS] = None
        edits = [*_prebinding(query, self._bound), *as_calls(query.calculations)]
        functions: dict[ox.NamedNode, Any] = {
            ox.NamedNode(f"{PRIVATE}{number}"): (lambda node=node: node)
            for number, node in enumerate(map(scratch.node, self._bound.values()))
        }
        if sample and (group := _outermost(query)):
            # Other subjects may be in the store too, but without all that OPTIONAL or MINUS needs.
            variable, terms = sample.variable, None if _is_monotone(group) else sample.terms
            if query.first_rows:
                variable, terms = query.first_rows.variable, sample.first
            if terms is not None:
                nodes = set(map(scratch.node, terms))
                functions[_IS_SAMPLED] = lambda node: ox.Literal(node in nodes)
                start = group.start or 0
                edits.append(((start, start), f" FILTER({_IS_SAMPLED}({variable})) "))
        return _Prepared(scratch, query.spliced(changes, edits), gaps, functions)

    def solutions(self, prepared: _Prepared) -> Solutions:
        query, scratch, gaps = self._query, prepared.scratch, dict(prepared.gaps)
        default, named, _ = self._dataset
        if self._plan:
            self._plan.step(f"Run the query on {counted(scratch.size, 'triple')}, in memory")
        arithmetic = Arithmetic()
        # Given a list of graphs, Oxigraph searches each of them for every row of a join.
        is_all = not query.awkward_graphs and scratch.graphs <= {None, *named}
        run = partial(
            _run,
            scratch,
            self._written,
            base_iri=query.base,
            default_graph=scratch.node(default.name) if default.name else ox.DefaultGraph(),
            named_graphs=None if is_all else list(map(scratch.node, named)),
            custom_functions=prepared.functions | arithmetic.functions(),
        )
        if query.form == "describe":
            described = [self._bound.get(x, x) for x in query.described]
            if query.groups and (not described or any(map(p.is_variable, described))):
                rows = run(as_select(query, prepared.text)).rows
                described += [x for row in rows for x in row if x]
            terms = [term for term in described if not p.is_variable(term)]
            found = Solutions("graph", (), _description(default.graph, terms))
            for term in terms:
                gaps.update(dict.fromkeys(default.gaps((term, None, None))))
        else:
            found = run(prepared.text)
        if arithmetic.overflowed:
            gaps[deviations.TOO_LARGE] = None
        if self._plan:
            self._plan.done(counted(len(found.rows), "triple" if found.kind == "graph" else "row"))
        return replace(found, gaps=tuple(gaps))


def _as_values(found: Solutions) -> str | None:
    """None if a row has a term that SPARQL cannot write, such as a blank node."""
    if not found.variables or not all(is_writable(x) for row in found.rows for x in row if x):
        return None
    rows = (" ".join(ntriples(x) if x else "UNDEF" for x in row) for row in found.rows)
    return f"VALUES (?{' ?'.join(found.variables)}) {{ {' '.join(f'({row})' for row in rows)} }} "


def _outermost(query: Query) -> Group | None:
    """The group of the WHERE clause, unless that is a subquery."""
    first = query.where.parts[0] if query.where.parts else None
    return first.groups[0] if isinstance(first, Branches) and first.groups[0].start else None


def _is_monotone(group: Group) -> bool:
    """Whether it is plain that more triples can only add solutions."""
    return not group.tests and all(isinstance(part, Block) for part in group.parts)


def _block_text(block: Block, patterns: list[Pattern], hidden: tuple[Term, ...]) -> str | None:
    """None where the user's own text will do. No wildcard may match the `hidden` predicates."""

    def excluding(verb: Path | Term) -> Path | Term:
        return verb if isinstance(verb, str) else p.mapped(verb, wider)

    def wider(edge: Role | p.Negated) -> Path:
        return edge if isinstance(edge, Role) else p.Negated(edge.excluded + hidden, edge.inverse)

    patterns = [x._replace(verb=excluding(x.verb)) for x in patterns]
    verbs = [x.verb for x in patterns if isinstance(x.verb, str) and hidden]
    if tuple(patterns) == block.patterns and not verbs:
        return None
    listed = ", ".join(map(p.write_term, hidden))
    filters = [f"FILTER({verb} NOT IN ({listed}))" for verb in verbs]
    return " ".join([*map(p.write_pattern, patterns), *filters])


def _run(scratch: Scratch, query: Query, text: str, **options: Any) -> Solutions:
    work = partial(_solutions, scratch, query, text, options)
    # Oxigraph takes any exception in a function of ours for a missing value, even Ctrl-C. Python
    # raises that on the main thread alone, so a query that calls such functions runs on another.
    return on_new_stack(work) if PRIVATE in text else with_large_stack(text, work)


def _solutions(scratch: Scratch, query: Query, text: str, options: dict[str, Any]) -> Solutions:
    term = cache(lambda node: None if node is None else scratch.term(node))
    try:
        found = scratch.store.query(text, **options)
        if isinstance(found, ox.QueryBoolean):
            return Solutions("ask", (), [()] * bool(found))
        rows = [tuple(map(term, row)) for row in found]
    except (RuntimeError, SyntaxError) as fault:
        raise InputError(f"the query cannot be run: {str(fault)[:300]}") from None
    if isinstance(found, ox.QueryTriples):
        return Solutions("graph", (), list(dict.fromkeys(rows)))
    names = [variable.value for variable in found.variables]
    if query.selects_all:
        # Oxigraph goes by the alphabet, where people expect the order of their own text.
        written = dict.fromkeys(re.findall(r"[?$](\w+)", query.text) + names)
        order = [names.index(name) for name in written if name in names]
        if order != sorted(order):
            names, rows = [names[i] for i in order], list(map(itemgetter(*order), rows))
    return Solutions("select", tuple(names), rows)


def _prebinding(query: Query, bound: Mapping[Term, Term]) -> list[tuple[Span, str]]:
    """Each group that mentions a bound variable opens by binding it."""
    edits = []
    for index, (start, terms) in enumerate(query.groups if bound else ()):
        for number, (name, term) in enumerate(bound.items()):
            if not index or name in terms:
                value = f"BIND(<{PRIVATE}{number}>() AS {name})"
                value = f"VALUES {name} {{ {ntriples(term)} }}" if is_writable(term) else value
                edits.append(((start, start), f" {value} "))
    return edits


def _description(graph: EntailedGraph, terms: Iterable[Term]) -> list[Row]:
    """The triples about the terms, and about the blank nodes that those lead to."""
    triples: list[Row] = []

    def blanks(subject: Term) -> list[Term]:
        found = list(graph.triples((subject, None, None)))
        triples.extend(found)
        return [value for _, _, value in found if is_blank(value)]

    closure(terms, blanks)
    return triples
