"""Matching a clause's body against the database, by nested loops over indexes.

A plan starts from the new rows of one atom, or from nothing. Three things keep its cost free of
the order of the atoms, and of the variables that only have to exist:

- Where several edges lead on, each row takes the one with the fewest ends, as in a worst-case
  optimal join. In `in(x, c), in(y, c), p(x, y)`, y comes from `p` if the group c is large.
- A part of the body that shares no open variable with the rest is a subquery, whose result is
  kept. In `in(x, c), in(y, c), B(y) → A(x)`, one y is sought for each c, and not for each x.
- Rows that differ only in variables which nothing needs any more go on as one.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from operator import itemgetter

from horngql_rdf.evaluation.named.clauses import APART, Builtin, ClauseAtom, Constant, Test
from horngql_rdf.evaluation.named.database import Database, Row
from horngql_rdf.logic import limits
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, ntriples

Rows = Iterable[Row]
Step = Callable[[Rows], Rows]
Atoms = Sequence[ClauseAtom]

# Solving a built-in takes about as long as trying this many values for a variable.
BUILTIN_STEPS = 20


class UnboundArgument(Exception):
    """A built-in is unknown, or nothing in the body gives it the arguments that it needs."""


@dataclass
class JoinContext:
    """What all the plans of one clause share."""

    database: Database
    # The variables that stand for a term of the rule, and so have the same value in all rows.
    constants: Set[str]
    # What a variable ranges over when no atom binds it.
    individuals: Callable[[], Collection[Term]]
    # Is given the cause whenever a test or a built-in cannot tell.
    in_doubt: Callable[[str], None]
    # The steps that the clause may take in all. It grows with the facts.
    allowance: Callable[[], float]
    # Whether a built-in gives a variable its value, rather than only testing.
    computes: bool = False
    # Each value that is tried for a variable is a step.
    steps: int = 0
    _allowed: float = 0

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._allowed:
            self._allowed = self.allowance()
            if self.steps > self._allowed:
                raise limits.LimitReached.of([limits.JOIN_STEPS.gap()])


class JoinPlan:
    """Extends rows of the `given` variables to matches, with a column for each of `variables`.

    There is at least one match for each value of the `wanted` variables. A later run may leave out
    what an earlier one gave, and what the new rows of another atom will give.
    """

    def __init__(
        self,
        context: JoinContext,
        atoms: Atoms,
        given: Sequence[str],
        wanted: Set[str],
        *,
        first: ClauseAtom | None = None,
        is_subquery: bool = False,
    ) -> None:
        """`first` is an atom to join before the others."""
        self.context, self._database, self._wanted = context, context.database, wanted
        self.variables: list[str] = []
        self._steps: list[Step] = []
        self._branches: list[JoinPlan] = []
        self._seen: list[dict[Row, set[Row]]] = []
        self._dropped: set[str] = set()
        self._waiting = sorted(atoms, key=lambda atom: (atom.variables, str(atom.role)))
        self._bind(given)
        if first:
            self._join(first)
        while self._waiting:
            # The whole of a subquery must not become a subquery again.
            self._plan_next(may_nest_all=not is_subquery or len(self._waiting) < len(atoms))
        self._range_over_individuals(sorted(wanted))

    def run(self, rows: Rows) -> Rows:
        for step in self._steps:
            rows = step(rows)
        return rows

    def forget(self) -> None:
        """Make the next run give its matches whatever the earlier ones gave."""
        for seen in self._seen:
            seen.clear()
        for branch in self._branches:
            branch.forget()

    def columns(self, variables: Sequence[str]) -> Callable[[Row], Row]:
        places = [self.variables.index(name) for name in variables]
        if len(places) == 1:
            return itemgetter(slice(places[0], places[0] + 1))
        return itemgetter(*places) if places else lambda _: ()

    def _plan_next(self, *, may_nest_all: bool) -> None:
        if cheap := [atom for atom in self._waiting if self._is_cheap(atom)]:
            self._join(min(cheap, key=lambda x: (isinstance(x.predicate, Builtin), _is_test(x))))
            return
        self._drop_repeats()
        parts = _independent_parts(self._waiting, set(self.variables))
        part = min(parts, key=lambda atoms: (self._gives_wanted(atoms), -len(atoms)))
        if (may_nest_all or len(parts) > 1) and self._is_subquery(part):
            self._subquery(part)
            return
        edges = [x for x in part if _is_edge(x) and len(self._open([x])) < len(set(x.variables))]
        if len(edges) > 1:
            self._choose_for_each_row(edges)
        else:
            self._join(edges[0] if edges else min(part, key=self._rank_as_scan))

    @property
    def _varying(self) -> set[str]:
        return set(self.variables) - self.context.constants

    def _open(self, atoms: Atoms) -> set[str]:
        return _variables(atoms).difference(self.variables)

    def _gives_wanted(self, atoms: Atoms) -> bool:
        return not self._wanted.isdisjoint(self._open(atoms))

    def _is_cheap(self, atom: ClauseAtom) -> bool:
        """Whether the atom only tests a row, or computes from it."""
        predicate, unbound = atom.predicate, self._open([atom])
        if not isinstance(predicate, Builtin):
            return not unbound or isinstance(predicate, Constant)
        from horngql_rdf.datatypes.builtins import is_exact

        # An edge would match the result by term, and so miss that 1 + 1 equals 2e0.
        is_stated = any(x.role and unbound.intersection(x.variables) for x in self._waiting)
        return self._is_ready(atom) and (not is_stated or is_exact(predicate.name))

    def _is_ready(self, atom: ClauseAtom) -> bool:
        from horngql_rdf.datatypes.builtins import is_known, is_ready

        assert isinstance(atom.predicate, Builtin)
        name = atom.predicate.name
        return is_known(name) and is_ready(name, [x in self.variables for x in atom.variables])

    def _rank_as_scan(self, atom: ClauseAtom) -> tuple[bool | int, ...]:
        """Stored facts first. Among those, an empty class, a wanted variable, a small class."""
        if _is_test(atom):
            return True, isinstance(atom.predicate, Builtin)
        size = len(self._database.classes[atom.predicate]) if isinstance(atom.predicate, str) else 1
        return False, size > 0, not self._gives_wanted([atom]), _is_edge(atom), size

    def _drop_repeats(self) -> None:
        """Let one row go on for all that agree on the variables which are still needed.

        A variable that only has to differ from n others needs n + 1 values, and no more.
        """
        apart = Counter(x for one in self._waiting if one.predicate is APART for x in one.variables)
        needed = self._wanted | _variables([x for x in self._waiting if x.predicate is not APART])
        spare = sorted(self._varying - needed)
        differing = [x for x in spare if x in apart][:1]
        dropped = {x for x in spare if x not in apart}.union(differing)
        if dropped <= self._dropped:
            return
        self._dropped |= dropped
        key = self.columns([x for x in self.variables if x not in dropped])
        value, most = self.columns(differing), 1 + sum(apart[x] for x in differing)
        seen: dict[Row, set[Row]] = defaultdict(set)
        renamed = len(self._database.leaders)

        def new(rows: Rows) -> Iterator[Row]:
            nonlocal renamed
            if renamed != len(self._database.leaders):
                # A merge can complete a match that an earlier row began.
                renamed = len(self._database.leaders)
                seen.clear()
            for row in rows:
                values = seen[key(row)]
                if len(values) < most and value(row) not in values:
                    values.add(value(row))
                    yield row

        self._seen.append(seen)
        self._steps.append(new)

    def _is_subquery(self, part: Atoms) -> bool:
        """Whether one match of the part is enough, or many rows may share its matches."""
        if not self._gives_wanted(part):
            return True
        stored = [atom for atom in part if not _is_test(atom)]
        return len(stored) > 1 and not _variables(stored) >= self._varying

    def _subquery(self, part: Atoms) -> None:
        # A test such as x ≠ y runs on the results, so that those do not depend on x.
        stored = _variables([atom for atom in part if not _is_test(atom)])
        outer = self._varying - stored
        tests = [
            atom
            for atom in part
            if _is_test(atom)
            and outer.intersection(atom.variables)
            and self._open([atom]) <= stored
        ]
        inner = [atom for atom in part if atom not in tests]
        given = sorted(_variables(inner).intersection(self.variables))
        shown = self._open(inner) & (self._wanted | _variables(tests))
        subquery = _Subquery(self.context, inner, given, shown)
        key, spend = self.columns(given), self.context.spend
        most = None if self._gives_wanted(part) else 1
        variables = self.variables + subquery.variables
        testing = JoinPlan(self.context, tests, variables, set(variables))

        def extensions(row: Row) -> Iterator[Row]:
            for found in subquery.matches(key(row)):
                spend(1)
                yield row + found

        def matches(rows: Rows) -> Iterator[Row]:
            subquery.refresh()
            for row in rows:
                yield from islice(testing.run(extensions(row)), most)

        self._steps.append(matches)
        self._waiting = [atom for atom in self._waiting if atom not in part]
        self.variables = variables

    def _choose_for_each_row(self, edges: Atoms) -> None:
        """Finish the body by one plan for each of the edges, which is made when a row takes it."""
        atoms, given = self._waiting, list(self.variables)
        lookups = [self._lookup(edge) for edge in edges]
        self.variables += sorted(self._open(atoms))
        self._waiting = []
        variables = list(self.variables)
        wanted = self._wanted & set(variables)

        @cache
        def branch(number: int) -> Step:
            plan = JoinPlan(self.context, atoms, given, wanted, first=edges[number])
            self._branches.append(plan)
            in_order = plan.columns(variables)
            return lambda rows: map(in_order, plan.run(rows))

        def matches(rows: Rows) -> Iterator[Row]:
            for row in rows:
                sizes = [len(ends(row)) for ends in lookups]
                if fewest := min(sizes):
                    yield from branch(sizes.index(fewest))([row])

        self._steps.append(matches)

    def _join(self, atom: ClauseAtom) -> None:
        self._waiting.remove(atom)
        predicate, names = atom.predicate, atom.variables
        if isinstance(predicate, Test):
            self._range_over_individuals(names)
            self._test(predicate.holds, self.columns(names))
        elif isinstance(predicate, Builtin):
            self._compute(atom, predicate.name)
        elif isinstance(predicate, str | Constant):
            self._member(names[0], self._database.classes[predicate])
        elif names[0] in self.variables:
            self._among(names[1], self._lookup(atom))
        elif names[1] in self.variables:
            self._among(names[0], self._lookup(atom))
        else:
            self._scan(atom)

    def _member(self, name: str, members: Set[Term]) -> None:
        if name in self.variables:
            at = self.variables.index(name)
            self._steps.append(lambda rows: (row for row in rows if row[at] in members))
        else:
            self._among(name, lambda _: members)

    def _lookup(self, edge: ClauseAtom) -> Callable[[Row], Collection[Term]]:
        """The other ends of the edges at the first end that is bound."""
        relation = self._database.relation(edge.predicate)
        side = 0 if edge.variables[0] in self.variables else 1
        at = self.variables.index(edge.variables[side])
        return lambda row: relation.indexes[side].get(row[at], ())

    def _among(self, name: str, values: Callable[[Row], Collection[Term]]) -> None:
        """Test the variable against the values for the row, or give it each of them."""
        if name in self.variables:
            at = self.variables.index(name)
            self._steps.append(lambda rows: (row for row in rows if row[at] in values(row)))
            return
        spend = self.context.spend

        def extended(rows: Rows) -> Iterator[Row]:
            for row in rows:
                for value in values(row):
                    spend(1)
                    yield (*row, value)

        self._steps.append(extended)
        self._bind([name])

    def _scan(self, edge: ClauseAtom) -> None:
        relation, spend = self._database.relation(edge.predicate), self.context.spend

        def product(rows: Rows) -> Iterator[Row]:
            for row in rows:
                for pair in relation.pairs():
                    spend(1)
                    yield row + pair

        self._steps.append(product if self.variables else lambda _: relation.pairs())
        self._bind(edge.variables)

    def _test(self, holds: Callable[..., bool | None], columns: Callable[[Row], Row]) -> None:
        def passing(rows: Rows) -> Iterator[Row]:
            for row in rows:
                if verdict := holds(*columns(row)):
                    yield row
                elif verdict is None:
                    self.context.in_doubt(f"{ntriples(columns(row)[0])} cannot be compared")

        self._steps.append(passing)

    def _compute(self, atom: ClauseAtom, name: Term) -> None:
        from horngql_rdf.datatypes.builtins import UndecidedError, solve

        if not self._is_ready(atom):
            raise UnboundArgument
        places = [self.variables.index(x) if x in self.variables else None for x in atom.variables]
        free = [number for number, at in enumerate(places) if at is None]

        def solutions(rows: Rows) -> Iterator[Row]:
            for row in rows:
                self.context.spend(BUILTIN_STEPS)
                try:
                    matches = solve(name, [None if at is None else row[at] for at in places])
                except UndecidedError as error:
                    self.context.in_doubt(str(error))
                    continue
                yield from ((*row, *(found[number] for number in free)) for found in matches)

        self.context.computes |= bool(free)
        self._steps.append(solutions)
        self._bind([atom.variables[number] for number in free])

    def _range_over_individuals(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.variables:
                self._among(name, lambda _: self.context.individuals())

    def _bind(self, names: Iterable[str]) -> None:
        """Name the columns that the last step added. A name that repeats makes a condition."""
        for name in names:
            if name in self.variables:
                self._steps.append(partial(_equal, self.variables.index(name), len(self.variables)))
            self.variables.append(name)


class _Subquery:
    """The matches of some atoms for each value of the `given` variables, kept while they hold.

    There is one match for each value of those `shown`. It has a column for each of `variables`.
    """

    def __init__(
        self, context: JoinContext, atoms: Atoms, given: Sequence[str], shown: Set[str]
    ) -> None:
        self._plan = plan = JoinPlan(context, atoms, given, {*shown, *given}, is_subquery=True)
        self.variables = sorted(_variables(atoms).difference(given))
        self._new, self._shown = plan.columns(self.variables), plan.columns(sorted(shown))
        self._most = None if shown else 1
        self._current_version = partial(context.database.version, [x.predicate for x in atoms])
        self._version = self._current_version()
        self._found: dict[Row, tuple[Row, ...]] = {}

    def refresh(self) -> None:
        if (version := self._current_version()) != self._version:
            self._version = version
            self._found.clear()
            self._plan.forget()

    def matches(self, given: Row) -> tuple[Row, ...]:
        if given not in self._found:
            rows = islice(self._plan.run([given]), self._most)
            self._found[given] = tuple({self._shown(x): self._new(x) for x in rows}.values())
        return self._found[given]


def _independent_parts(atoms: Atoms, bound: Set[str]) -> list[list[ClauseAtom]]:
    """The groups of atoms that open variables connect."""

    def linked(atom: ClauseAtom) -> list[ClauseAtom]:
        unbound = set(atom.variables) - bound
        return [other for other in atoms if unbound.intersection(other.variables)]

    parts: list[list[ClauseAtom]] = []
    for atom in atoms:
        if not any(atom in part for part in parts):
            reached = set(closure([atom], linked))
            parts.append([other for other in atoms if other in reached])
    return parts


def _variables(atoms: Atoms) -> set[str]:
    return {name for atom in atoms for name in atom.variables}


def _is_test(atom: ClauseAtom) -> bool:
    return isinstance(atom.predicate, Test | Builtin)


def _is_edge(atom: ClauseAtom) -> bool:
    return not isinstance(atom.predicate, Test | Builtin | Constant | str)


def _equal(first: int, second: int, rows: Rows) -> Rows:
    return (row for row in rows if row[first] == row[second])
