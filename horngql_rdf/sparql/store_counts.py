"""Let the store count the matches of a basic graph pattern, and read back one row for each group.

Each pattern is rewritten so that it gives every entailed match once, under every name. Where a
pattern has a variable class, the store counts for a few classes at a time.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.class_patterns import (
    MOST_NAMES,
    ClassPatterns,
    NotInStore,
    iri,
    once,
    solved,
)
from horngql_rdf.evaluation.programs import EvaluatedProgram
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import STRING, THING, TYPE, XSD, Literal, Term, is_iri, is_literal
from horngql_rdf.sparql.entailment import sizes
from horngql_rdf.sparql.entailment.graph import EntailedGraph, annotation_subproperties, is_role
from horngql_rdf.sparql.entailment.memberships import is_entailed
from horngql_rdf.sparql.entailment.store_joins import stated_roles
from horngql_rdf.sparql.entailment.views import View
from horngql_rdf.sparql.parsing import parse_query
from horngql_rdf.sparql.plan import PlanReport
from horngql_rdf.sparql.syntax.counting import Counting
from horngql_rdf.sparql.syntax.patterns import Pattern, is_unknown
from horngql_rdf.sparql.syntax.query import Query
from horngql_rdf.sparql.syntax.screening import QueryError
from horngql_rdf.stores.protocol import Scope
from horngql_rdf.stores.syntax import edge, is_writable, union, written

# Where a pattern has fewer matches than this, it is quicker to start from those.
FEW = 200
# A result with more groups is given up.
MOST_GROUPS = 2_000
# How many values a variable class may have, and how many of them one request takes.
MOST_CLASSES = 150
CLASSES = 8

Row = tuple[Term, ...]
# Writes a pattern, with each of its solutions once.
_Text = Callable[[Scope], str]


class Counted(NamedTuple):
    """The user's query over the store's counts, and the gaps of its patterns."""

    query: Query
    gaps: tuple[Gap, ...]


def with_counts(view: View, counting: Counting, plan: PlanReport | None) -> Counted | None:
    """None where the store cannot count exactly, or where that would gain nothing."""
    counts = _StoreCounts(view.graph, counting)
    if not counts.applies():
        return None
    report = plan.count(counts.patterns) if plan else None
    rows, query = counts.rows(), None
    with suppress(QueryError):  # The rows may take the text past its limits.
        query = None if rows is None else parse_query(counting.with_rows(rows), counting.query.base)
    if report:
        report(None if query is None else len(rows or ()))
    if query is None:
        return None
    wanted = (
        (None, x.predicate, None if is_unknown(x.value) else x.value) for x in counts.patterns
    )
    return Counted(query, tuple({gap: None for x in wanted for gap in view.gaps(x)}))


class _StoreCounts:
    def __init__(self, graph: EntailedGraph, counting: Counting) -> None:
        self._graph, self._counting = graph, counting
        self._reasoner, self._facts = graph.reasoner, graph.reasoner.facts
        self.patterns = counting.query.blocks[0].patterns
        unknowns = dict.fromkeys(x for pattern in self.patterns for x in pattern.unknowns)
        self._names = {name: f"?v{place}" for place, name in enumerate(unknowns)}
        self._typings = [x for x in self.patterns if x.predicate == TYPE]
        self._open = [x for x in self._typings if is_unknown(x.value)]

    def applies(self) -> bool:
        """Whether the patterns are of a kind that is sent, and have many matches."""
        graph, patterns = self._graph, self.patterns
        if not self._facts.store.runs_sparql or not all(map(self._can_send, patterns)):
            return False
        firm = [x for x in patterns if x not in self._open]
        constants = (None if is_unknown(x.value) else x.value for x in firm)
        found = zip(firm, constants, strict=True)
        return all(sizes.size(graph, x.predicate or "", value, FEW) >= FEW for x, value in found)

    def _can_send(self, pattern: Pattern) -> bool:
        subject, _, value = pattern
        if not is_unknown(subject) or subject == value:
            return False
        if pattern in self._open:
            # Another class must show that the subject is an individual, and so an owl:Thing.
            uses = sum(value in x.unknowns for x in self.patterns)
            is_key = value in self._counting.keys and uses == 1
            return is_key and len(self._open) == 1 and bool(self._classes_of(subject))
        if pattern.predicate == TYPE:
            return is_iri(value) and is_entailed(value) and value != THING
        if not (
            (is_unknown(value) or is_iri(value)) and stated_roles(self._graph, pattern.predicate)
        ):
            return False
        names = annotation_subproperties(pattern.predicate or "", self._reasoner.theory)
        return not self._reasoner.may_lack(properties=names)

    def rows(self) -> list[Row] | None:
        """The keys and then the counts of each group. None if the store cannot give them."""
        try:
            for pattern in self._typings:
                if pattern not in self._open:
                    self._graph.require(None, TYPE, {pattern.value})
            texts = [self._text(x) for x in self.patterns if x not in self._open]
            rows = list(self._by_class(texts) if self._open else self._counted(texts))
        except NotInStore:
            return None
        is_fit = len(rows) < MOST_GROUPS and all(is_writable(x) for row in rows for x in row)
        return rows if is_fit else None

    def _classes_of(self, subject: Term) -> list[Term]:
        return [x.value for x in self._typings if x.subject == subject and x not in self._open]

    @cached_property
    def _candidates(self) -> list[Term]:
        """The values that a variable class can have."""
        if not self._open:
            return []
        elsewhere = (name for _, name in self._graph.stated.pairs(TYPE, in_store=False))
        names = {THING, *self._facts.store.objects(TYPE), *elsewhere}
        return sorted(names.union(self._reasoner.theory.statements.classes))

    @cached_property
    def _classes(self) -> ClassPatterns:
        reasoner = self._reasoner
        names = [x.value for x in self._typings if x not in self._open] + self._candidates
        entailed = [name for name in names if is_entailed(name)]
        # Where the ontology is too costly to compile as a whole, each class has its own automaton.
        if not isinstance(reasoner.horn.whole, EvaluatedProgram):
            raise NotInStore
        automaton = reasoner.horn.whole.evaluation.automaton
        return ClassPatterns(self._facts, automaton, entailed)

    def _by_class(self, texts: list[_Text]) -> Iterator[Row]:
        (subject, _, variable), classes = self._open[0], self._classes
        node, known = self._names[subject], self._classes_of(subject)
        if self._reasoner.may_lack(classes=self._candidates):
            # Only the members of the known class are counted, so no other node's classes matter.
            members = self._graph.memberships.members(known[0], None)
            self._graph.require(members, TYPE, set(self._candidates))
        names = [x for x in self._candidates if not (is_entailed(x) and classes.is_empty(x))]
        if len(names) > MOST_CLASSES:
            raise NotInStore
        branches: list[tuple[Term, _Text]] = []
        implied = []
        for name in names:
            if not is_entailed(name):
                branches.append((name, partial(self._stated_members, name, node, known[0])))
            elif name == THING or any(classes.includes(name, other) for other in known):
                implied.append(name)
            else:
                branches.append((name, self._members(name, node)))
        for batch in (branches[at : at + CLASSES] for at in range(0, len(branches), CLASSES)):
            yield from self._counted([*texts, partial(_named, batch, self._names[variable])])
        # These have the same counts as the known class.
        rows = list(
            self._counted([*texts, lambda _: f"BIND({iri(THING)} AS {self._names[variable]})"])
        )
        place = self._counting.keys.index(variable)
        yield from ((*row[:place], name, *row[place + 1 :]) for name in implied for row in rows)

    def _members(self, name: Term, node: str) -> _Text:
        elsewhere = self._graph.stated.table(Role(TYPE, inverse=True), [name], in_store=False)
        # A query also sees the types in the ontology that the reasoner takes for no facts.
        if not self._facts.own.members([name]).issuperset(elsewhere.get(name, ())):
            raise NotInStore
        return partial(self._classes.text, name, node)

    def _stated_members(self, name: Term, node: str, known: Term, scope: Scope) -> str:
        """Of a type like owl:NamedIndividual, which holds of a name only where it is stated."""
        table = self._graph.stated.table(Role(TYPE, inverse=True), [name], in_store=False)
        # A blank node of the ontology is not in the store, and matters only if the class lists it.
        listed = set(self._facts.names(self._classes.members_among(known, [])))
        elsewhere = [x for x in table.get(name, ()) if is_iri(x) or x in listed]
        if len(elsewhere) > MOST_NAMES:
            raise NotInStore
        branches = [scope(f"{node} a {iri(name)}")]
        if elsewhere:
            branches.append(f"VALUES {node} {{ {' '.join(map(iri, elsewhere))} }}")
        return once([node], branches)

    def _text(self, pattern: Pattern) -> _Text:
        subject, _, value = pattern
        if pattern.predicate == TYPE:
            return self._members(value, self._names[subject])
        roles = stated_roles(self._graph, pattern.predicate)
        first, last = self._names[subject], self._names.get(value) or iri(value)
        if is_unknown(value):
            self._check_literals(roles)
        variables = [self._names[name] for name in pattern.unknowns]
        rows = [
            " ".join(map(self._cell, x[: len(variables)])) for x in self._listed(pattern, roles)
        ]

        def text(scope: Scope) -> str:
            branches = [scope(edge(role, first, last)) for role in roles]
            if rows:
                branches.append(f"VALUES ({' '.join(variables)}) {{ ({') ('.join(rows)}) }}")
            return once(variables, branches)

        return text

    def _listed(self, pattern: Pattern, roles: list[Role]) -> list[tuple[Term, Term]]:
        """The entailed pairs that the store may not have as edges."""
        graph, name = self._graph, pattern.predicate or ""
        values = None if is_unknown(pattern.value) else {pattern.value}
        elsewhere = (x for role in roles for x in graph.stated.pairs(role.name, in_store=False))
        touched = {term for pair in elsewhere for term in pair if not is_literal(term)}
        aliased = set(self._classes.aliased) if is_role(name, self._reasoner.theory) else set()
        ends = aliased if values is None else aliased & values
        starts = set(self._facts.with_aliases(touched | aliased))
        pairs = chain(graph.pairs(name, starts, values), graph.pairs(name, None, ends))
        if len(listed := list(islice(pairs, MOST_NAMES + 1))) > MOST_NAMES:
            raise NotInStore
        return sorted(set(listed))

    def _cell(self, term: Term) -> str:
        is_text = term.endswith('"') and term.isascii()
        if is_literal(term) and is_writable(term) and (is_text or self._facts.store.runs_oxigraph):
            return written(term)
        return iri(term)

    def _check_literals(self, roles: list[Role]) -> None:
        """Servers differ on which numbers and dates are one term, and so on how many there are."""

        def typed(scope: Scope) -> str:
            edges = union(scope(edge(role, "?x", "?y")) for role in roles)
            return f'{edges} FILTER(isLiteral(?y) && LANG(?y) = "" && DATATYPE(?y) != <{STRING}>)'

        if not self._facts.store.runs_oxigraph:
            solved(self._facts, ["?x"], typed, 1)

    def _counted(self, texts: list[_Text]) -> Iterator[Row]:
        names, (_, wanted, counts) = self._names, self._counting
        keys = [names[key] for key in wanted]
        totals = [f"?n{place}" for place in range(len(counts))]
        counted = [f"DISTINCT {names[x.distinct]}" if x.distinct else "*" for x in counts]
        head = " ".join(f"(COUNT({x}) AS {n})" for x, n in zip(counted, totals, strict=True))
        subjects = dict.fromkeys(names[pattern.subject] for pattern in self.patterns)
        tests = " ".join(f"FILTER(!isLiteral({name}))" for name in subjects)
        grouping = f"GROUP BY {' '.join(keys)}" if keys else ""

        def pattern(scope: Scope) -> str:
            where = " ".join(text(scope) for text in texts)
            return f"{{ SELECT {' '.join(keys)} {head} WHERE {{ {where} {tests} }} {grouping} }}"

        for row in solved(self._facts, [*keys, *totals], pattern, MOST_GROUPS):
            numbers = [Literal.of(cell).text for cell in row[len(keys) :]]
            if not all(map(str.isdecimal, numbers)):
                raise NotInStore
            if any(map(int, numbers)):
                yield (*row[: len(keys)], *(Literal(x, XSD + "integer").term for x in numbers))


def _named(branches: list[tuple[Term, _Text]], variable: str, scope: Scope) -> str:
    """The union of the patterns, each with the variable bound to its class."""
    return union(f"{text(scope)} BIND({iri(name)} AS {variable})" for name, text in branches)
