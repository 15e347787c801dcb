"""Sideways information passing: each pattern is read only for the values that others allow.

In `?x a :Student ; :takes :course0`, the second pattern is read first and gives ?x four
candidates. The class is then tested on those four, and no other student is read.

The patterns give a superset of the triples that any solution uses, and all of them are entailed.
So Oxigraph finds the same solutions among them as it would in the whole entailed graph.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Protocol

from horngql_rdf.compilation.definitions import Definitions
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.sparql.entailment import sizes
from horngql_rdf.sparql.entailment.expressions import with_fresh_classes
from horngql_rdf.sparql.entailment.graph import ON_REQUEST
from horngql_rdf.sparql.entailment.matching import ANY, End, Match, PatternMatcher, restriction
from horngql_rdf.sparql.entailment.store_joins import StoreJoin
from horngql_rdf.sparql.entailment.store_values import StoreValues
from horngql_rdf.sparql.entailment.views import View
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Pattern
from horngql_rdf.sparql.syntax.query import (
    Block,
    Branches,
    Dependent,
    FirstRows,
    Group,
    Query,
    Subquery,
    Table,
    certain_in,
)

# Patterns are counted up to the first of these sizes, and if none is smaller, up to the second.
FEW, MANY = 1_000, 20_000
# The values that some variables can have in a solution that matters. Others can have any.
Candidates = dict[Term, Set[Term]]
# A key whose set is empty once a pattern has turned out to have no solution.
_SOLUTIONS = ""
# The kinds of step, in the order of preference where sizes do not decide.
_TEST, _FROM_CANDIDATES, _FROM_VALUE, _WHOLE_CLASS, _NESTED, _WHOLE = range(6)


@dataclass
class QueryAtom:
    """A pattern of a block, and what was read for it."""

    block: Block
    pattern: Pattern
    definitions: Definitions
    # Whether it may match a path of no edges at a term that no other pattern gives.
    needs_nodes: bool
    match: Match | None = None


class SampledValues(NamedTuple):
    """Some values of a variable, to which the outermost group is restricted."""

    variable: Term
    terms: Set[Term]
    # With an order: the values of its variable that come first. Only their rows are all there.
    first: Set[Term] | None = None


_Step = QueryAtom | Branches | Subquery


class Observer(Protocol):
    """Is told of each step before it is taken, and returns a function to tell its result."""

    def pattern(self, pattern: Pattern, first: End, last: End) -> Callable[[int], None]: ...

    def join(self, patterns: Sequence[Pattern]) -> Callable[[Candidates], None]: ...

    def selection(self, pattern: Pattern, work: str) -> Callable[[Candidates], None]: ...


class Sideways:
    """One pass over a query. Afterwards each of the `atoms` has its match."""

    def __init__(
        self,
        query: Query,
        theory: Theory,
        bound: Mapping[Term, Term],
        views: Callable[[Block], Sequence[View]],
        observer: Observer | None = None,
    ) -> None:
        """`bound` has the variables whose values are known beforehand."""
        self._query, self._bound, self._views, self._observer = query, bound, views, observer
        self.matcher = PatternMatcher()
        self.atoms = {block: _atoms(block, theory) for block in query.blocks}
        uses = Counter(x for block in query.blocks for one in block.patterns for x in one.unknowns)
        self._lone = {x for x, count in uses.items() if count == 1} - query.assigned - bound.keys()
        used = query.used_as_sets
        self._only_exist = set() if used is None else self._lone - used
        self._size = cache(self._count)

    def run(self, sample: SampledValues | None = None) -> None:
        self._group(self._query.where, {sample.variable: sample.terms} if sample else {})

    def sample(self, group: Group, most: int) -> SampledValues | None:
        """So many subjects of the group's smallest pattern; None if it has no more than that."""
        atoms = self._own_atoms(group)
        tables = [part for part in group.parts if isinstance(part, Table) and part.columns]
        if tables or group.allowed:
            return None
        if not atoms:
            unions = (part for part in group.parts if isinstance(part, Branches))
            return next((self.sample(union.groups[0], most) for union in unions), None)
        atom = min(atoms, key=lambda x: (self._cost(x, {}, most), self._is_wildcard(x)))
        if isinstance(path := atom.pattern.verb, p.SequencePath) and isinstance(
            path.parts[0], Role
        ):
            atom = replace(atom, pattern=Pattern(atom.pattern.subject, path.parts[0], "?"))
        first, name, last = self._places(atom, {})
        views, predicate = self._views(atom.block), name.constant or atom.pattern.predicate
        is_plain = not atom.definitions and (predicate or self._is_wildcard(atom))
        if first.is_bound or not is_plain or len(views) != 1 or self._cost(atom, {}, most) < most:
            return None
        terms = sizes.sample(views[0].graph, predicate, last.constant, most)
        return SampledValues(atom.pattern.subject, terms) if len(terms) == most else None

    def first(self, group: Group, order: FirstRows, most: int) -> SampledValues | None:
        """The subjects of about so many rows that sort first; None unless the store can tell."""
        has_table = any(isinstance(part, Table) and part.columns for part in group.parts)
        found = [x for x in self._sendable(group) if x[0].value == order.variable]
        if has_table or group.allowed or not found:
            return None
        # Where some pattern has few matches, it is quicker to start from those.
        if any(self._cost(atom, {}, FEW) < FEW for atom in self._own_atoms(group)):
            return None
        pattern, values = found[0]
        report = self._observer.selection(pattern, "sort") if self._observer else None
        head = values.first(most, descending=order.descending)
        if report:
            report({pattern.subject: head.subjects} if head else {})
        return head and SampledValues(pattern.subject, head.subjects, head.values)

    def _own_atoms(self, group: Group) -> list[QueryAtom]:
        return [x for part in group.parts if isinstance(part, Block) for x in self.atoms[part]]

    def _sendable(self, group: Group) -> Iterator[tuple[Pattern, StoreValues]]:
        """The group's patterns whose values the store can filter and sort."""
        for atom in self._own_atoms(group):
            views, pattern = self._views(atom.block), atom.pattern
            is_open = not atom.definitions and self._bound.keys().isdisjoint(pattern.unknowns)
            if not is_open or len(views) != 1:
                continue
            if values := StoreValues.of(views[0].graph, pattern, group.conditions):
                yield pattern, values

    def _filtered(self, group: Group) -> Candidates:
        """Lets the store apply the group's filters."""
        found: Candidates = {}
        for pattern, values in self._sendable(group) if group.conditions else ():
            if values.tests:
                report = self._observer.selection(pattern, "filter") if self._observer else None
                subjects = values.subjects()
                columns: Candidates = {} if subjects is None else {pattern.subject: subjects}
                _narrow(found, columns)
                if report:
                    report(columns)
        return found

    def _group(self, group: Group, given: Candidates, outer: Set[Term] = frozenset()) -> Candidates:
        """Reads a group, and returns the candidates of the variables that it always binds.

        A row matters only if each given variable is unbound or has one of its candidates. The
        filters see the `outer` variables too.
        """
        known = dict(given)
        steps: list[_Step] = []
        _narrow(known, group.allowed)
        for part in group.parts:
            if isinstance(part, Block):
                steps += self.atoms[part]
            elif isinstance(part, Table):
                _narrow(known, part.columns)
            elif not isinstance(part, Dependent):
                steps.append(part)
        done, can_push = list[_Step](), True
        while steps:
            place = self._next(steps, known, FEW)
            # The last step is taken without counting, but a filter may spare most of it.
            is_scan = len(steps) == 1 and self._rank(steps[0], known)[0] == _WHOLE
            if can_push and (place is None or (is_scan and not done and group.conditions)):
                can_push = False
                _narrow(known, self._filtered(group))
                _narrow(known, self._pushed_down(group))
                continue
            if place is None:
                place = self._next(steps, known, MANY)
            if place is None:
                place = min(range(len(steps)), key=lambda x: self._rank(steps[x], known))
            done.append(step := steps.pop(place))
            _narrow(known, self._take(step, known))
        for step in reversed(done[:-1]):
            if isinstance(step, QueryAtom):
                _narrow(known, _reduced(step, known))
        left: set[Term] = set()
        for part in group.parts:
            if isinstance(part, Dependent):
                self._group(part.group, _only(known, left), left if part.sees_left else frozenset())
            left |= certain_in(part)
        for test in group.tests:
            self._group(test, _only(known, left | outer), left | outer)
        return (
            dict.fromkeys([_SOLUTIONS, *left], frozenset())
            if _is_empty(known)
            else _only(known, left)
        )

    def _take(self, step: _Step, known: Candidates) -> Candidates:
        if isinstance(step, QueryAtom):
            return self._read(step, known)
        if isinstance(step, Subquery):
            found = self._group(step.group, _only(known, step.shown) if step.is_plain else {})
            # An aggregate has a row even where its group has none.
            return {name: terms for name, terms in found.items() if name in step.shown}
        branches = [self._group(group, known) for group in step.groups]
        live = [found for found in branches if not _is_empty(found)] or branches
        common = set(live[0]).intersection(*live)
        return {name: set().union(*(found[name] for found in live)) for name in common}

    def _read(self, atom: QueryAtom, known: Candidates) -> Candidates:
        first, name, last = self._places(atom, known)
        if _is_empty(known):
            first = first._replace(terms=frozenset())
        pattern = atom.pattern
        if pattern.subject != pattern.value:
            first = first._replace(only_exists=pattern.subject in self._only_exist)
            last = last._replace(only_exists=pattern.value in self._only_exist)
        report = self._observer.pattern(pattern, first, last) if self._observer else None
        atom.match = self.matcher.match(
            self._views(atom.block),
            pattern,
            atom.definitions,
            (first, name, last),
            is_alone={pattern.subject, pattern.value} <= self._lone,
            needs_nodes=atom.needs_nodes,
        )
        if report:
            report(sum(map(len, atom.match.triples.values())))
        if atom.match.is_direct:
            return _columns(atom.match)
        ends = zip((pattern.subject, pattern.value), atom.match.ends, strict=True)
        return {x: terms for x, terms in ends if terms is not None and p.is_unknown(x)}

    def _places(self, atom: QueryAtom, known: Candidates) -> tuple[End, End, End]:
        def end(term: Term | p.Path) -> End:
            if not isinstance(term, str):
                return ANY
            if p.is_unknown(term) and term not in self._bound:
                return End(known.get(term))
            return End.of(self._bound.get(term, term))

        subject, verb, value = atom.pattern
        return end(subject), end(verb), end(value)

    def _next(self, steps: list[_Step], known: Candidates, most: int) -> int | None:
        """The place of the step that is likely to read least; None if none reads less than that."""
        if len(steps) == 1 or _is_empty(known):
            return 0
        best = None
        for (kind, _), place in sorted((self._rank(x, known), i) for i, x in enumerate(steps)):
            if (cost := self._cost(steps[place], known, most)) < most:
                best, most = place, cost
                # A small step from candidates or from a value is taken with no further counting.
                if not cost or (cost < FEW and kind <= _FROM_VALUE):
                    break
        return best

    def _pushed_down(self, group: Group) -> Candidates:
        """Lets the store join the edges of each block, where that is likely to leave few rows."""
        found: Candidates = {}
        value = self._bound.get
        for block in (part for part in group.parts if isinstance(part, Block)):
            patterns = (x.pattern for x in self.atoms[block] if not x.definitions)
            bound = [Pattern(value(s, s), verb, value(o, o)) for s, verb, o in patterns]
            views = self._views(block)
            if len(views) == 1 and (join := StoreJoin.of(views[0].graph, bound)):
                report = self._observer.join(join.patterns) if self._observer else None
                _narrow(found, columns := join.candidates())
                if report:
                    report(columns)
        return found

    def _rank(self, step: _Step, known: Candidates) -> tuple[int, int]:
        """The kind of the step, and the number of terms from which it starts."""
        if not isinstance(step, QueryAtom):
            shared = [len(known[name]) for name in certain_in(step) if name in known]
            return (_FROM_CANDIDATES, min(shared) + 1) if shared else (_NESTED, 0)
        first, _, last = self._places(step, known)
        if first.terms is not None:
            return _TEST if last.is_bound else _FROM_CANDIDATES, len(first.terms)
        if last.terms is not None and not last.constant:
            return _FROM_CANDIDATES, len(last.terms)
        if last.constant:
            return _WHOLE_CLASS if step.pattern.predicate == TYPE else _FROM_VALUE, 0
        return _WHOLE, self._is_wildcard(step)

    def _cost(self, step: _Step, known: Candidates, most: int) -> int:
        """Roughly how many triples the step starts with, up to `most`."""
        kind, starts = self._rank(step, known)
        if kind <= _FROM_CANDIDATES:
            return min(starts, most)
        if not isinstance(step, QueryAtom):
            groups = step.groups if isinstance(step, Branches) else (step.group,)
            return min(most, sum(self._least(group, known, most) for group in groups))
        _, name, last = self._places(step, known)
        predicate = name.constant or step.pattern.predicate
        if predicate in ON_REQUEST or (predicate is None and last.constant):
            return min(most, FEW - 1)
        if predicate is None or step.definitions:
            return most
        views = self._views(step.block)
        return min(most, sum(self._size(view, predicate, last.constant, most) for view in views))

    def _least(self, group: Group, known: Candidates, most: int) -> int:
        if group.allowed or any(isinstance(x, Table) and x.columns for x in group.parts):
            return 1
        blocks = (self.atoms[x] if isinstance(x, Block) else [x] for x in group.parts)
        steps = (x for xs in blocks for x in xs if isinstance(x, QueryAtom | Branches | Subquery))
        return min((self._cost(step, known, most) for step in steps), default=0)

    def _count(self, view: View, predicate: Term, value: Term | None, most: int) -> int:
        return sizes.size(view.graph, predicate, value, most)

    def _is_wildcard(self, atom: QueryAtom) -> bool:
        return isinstance(atom.pattern.verb, str) and atom.pattern.verb not in self._bound


def _atoms(block: Block, theory: Theory) -> list[QueryAtom]:
    patterns = with_fresh_classes(block.patterns, theory)
    firm = [x for x, _ in patterns if not p.is_nullable(x.verb)]
    anchored = {end for x in firm for end in (x.subject, x.value)}
    return [
        QueryAtom(block, x, definitions, anchored.isdisjoint((x.subject, x.value)))
        for x, definitions in patterns
    ]


def _variables(match: Match) -> Iterable[tuple[int, Term]]:
    places = enumerate(match.pattern)
    return ((place, x) for place, x in places if isinstance(x, str) and p.is_unknown(x))


def _columns(match: Match) -> Candidates:
    triples = [triple for some in match.triples.values() for triple in some]
    found: Candidates = {} if triples else {_SOLUTIONS: frozenset()}
    for place, name in _variables(match):
        _narrow(found, {name: {triple[place] for triple in triples}})
    return found


def _reduced(atom: QueryAtom, known: Candidates) -> Candidates:
    """Drops the triples that later patterns have ruled out: the second half of a semi-join."""
    match = atom.match
    if match is None or not match.is_direct:
        return {}
    for place, name in _variables(match):
        if (terms := known.get(name)) is not None:
            for graph, triples in match.triples.items():
                match.triples[graph] = [triple for triple in triples if triple[place] in terms]
    return _columns(match)


def _narrow(known: Candidates, more: Mapping[Term, Set[Term]]) -> None:
    for name, terms in more.items():
        if restriction(terms) is not None:
            known[name] = known[name] & terms if name in known else terms


def _only(known: Candidates, names: Set[Term]) -> Candidates:
    return {name: terms for name, terms in known.items() if name in names or not terms}


def _is_empty(known: Candidates) -> bool:
    return not all(known.values())
