"""Matching a clause's body against the database, by nested loops over indexes.

A plan starts from the new rows of one atom, or from nothing, and always takes the cheapest atom
next: from new rows of `Queen(y)`, the body `mother(x, y), Queen(y)` looks up each y's children.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from operator import itemgetter

from horngql_rdf.evaluation.named.clauses import Builtin, ClauseAtom, Constant, HornClause, Test
from horngql_rdf.evaluation.named.database import Database, Row
from horngql_rdf.logic.terms import Term, local_name, ntriples

Rows = Iterable[Row]
Step = Callable[[Rows], Rows]

# The built-ins whose result is a string, which has only one spelling.
_TEXTUAL = {"stringConcat", "substring", "substringBefore", "substringAfter", "upperCase"}
_TEXTUAL |= {"lowerCase", "normalizeSpace", "replace", "translate", "tokenize"}


class UnboundArgument(Exception):
    """A built-in is unknown, or nothing in the body gives it the arguments that it needs."""


class JoinPlan:
    """Its rows have a column for each of the `variables`.

    `individuals` lists what a variable ranges over when no atom binds it. `in_doubt` is given the
    cause whenever a test or a built-in cannot tell.
    """

    def __init__(
        self,
        clause: HornClause,
        start: ClauseAtom | None,
        database: Database,
        individuals: Callable[[], Collection[Term]],
        in_doubt: Callable[[str], None],
    ) -> None:
        self._database, self._individuals = database, individuals
        self._in_doubt = in_doubt
        self.variables: list[str] = []
        self.computes = False
        """Whether a built-in gives a variable its value, rather than only testing."""
        self._steps: list[Step] = []
        waiting = list(clause.body)
        self._in_edges = {x for atom in waiting if atom.role for x in atom.variables}
        if start:
            waiting.remove(start)
            self._bind(start.variables)
        while waiting:
            atom = min(waiting, key=self._cost)
            waiting.remove(atom)
            self._join(atom)
        self._range_over_individuals(x for atom in clause.head for x in atom.variables)

    def run(self, rows: Rows) -> Rows:
        for step in self._steps:
            rows = step(rows)
        return rows

    def columns(self, variables: Sequence[str]) -> Callable[[Row], Row]:
        places = [self.variables.index(name) for name in variables]
        if len(places) == 1:
            return itemgetter(slice(places[0], places[0] + 1))
        return itemgetter(*places) if places else lambda _: ()

    def _cost(self, atom: ClauseAtom) -> tuple[int, int]:
        predicate, bound = atom.predicate, [name in self.variables for name in atom.variables]
        if isinstance(predicate, Builtin):
            if not _is_ready(predicate.name, bound):
                return 7, 0
            # An edge would match the result by term, and so miss that 1 + 1 equals 2e0.
            is_stated = not self._in_edges.isdisjoint(set(atom.variables) - set(self.variables))
            return (5, 1) if is_stated and local_name(predicate.name) not in _TEXTUAL else (2, 0)
        if all(bound):
            return 0, isinstance(predicate, Test)
        if isinstance(predicate, Test):
            return 6, 0
        if isinstance(predicate, str | Constant):
            size = len(self._database.classes[predicate])
            return (1 if isinstance(predicate, Constant) or not size else 4), size
        return (3, 0) if any(bound) else (5, 0)

    def _join(self, atom: ClauseAtom) -> None:
        predicate, names = atom.predicate, atom.variables
        if isinstance(predicate, Test):
            self._range_over_individuals(names)
            self._test(predicate.holds, self.columns(names))
        elif isinstance(predicate, Builtin):
            self._compute(atom, predicate.name)
        elif isinstance(predicate, str | Constant):
            self._member(self._database.classes[predicate], names[0])
        else:
            self._related(atom)

    def _member(self, members: set[Term], name: str) -> None:
        if name in self.variables:
            at = self.variables.index(name)
            self._steps.append(lambda rows: (row for row in rows if row[at] in members))
        else:
            self._steps.append(lambda rows: ((*row, x) for row in rows for x in members))
            self._bind([name])

    def _related(self, atom: ClauseAtom) -> None:
        relation = self._database.relations[atom.predicate]  # type: ignore[index]
        known = [(side, x) for side, x in enumerate(atom.variables) if x in self.variables]
        if not known:
            if self.variables:
                self._steps.append(lambda rows: (x + y for x in rows for y in relation.pairs()))
            else:
                self._steps.append(lambda _: relation.pairs())
            self._bind(atom.variables)
            return
        side, at = known[0][0], self.variables.index(known[0][1])
        to = self.variables.index(known[1][1]) if known[1:] else None

        def look_up(rows: Rows) -> Iterator[Row]:
            for row in rows:
                others = relation.indexes[side].get(row[at], ())
                if to is None:
                    for other in others:
                        yield (*row, other)
                elif row[to] in others:
                    yield row

        self._steps.append(look_up)
        if to is None:
            self._bind([atom.variables[1 - side]])

    def _test(self, holds: Callable[..., bool | None], columns: Callable[[Row], Row]) -> None:
        def passing(rows: Rows) -> Iterator[Row]:
            for row in rows:
                if verdict := holds(*columns(row)):
                    yield row
                elif verdict is None:
                    self._in_doubt(f"{ntriples(columns(row)[0])} cannot be compared")

        self._steps.append(passing)

    def _compute(self, atom: ClauseAtom, name: Term) -> None:
        from horngql_rdf.datatypes.builtins import UndecidedError, solve

        if not _is_ready(name, [x in self.variables for x in atom.variables]):
            raise UnboundArgument
        places = [self.variables.index(x) if x in self.variables else None for x in atom.variables]
        free = [number for number, at in enumerate(places) if at is None]

        def solutions(rows: Rows) -> Iterator[Row]:
            for row in rows:
                try:
                    matches = solve(name, [None if at is None else row[at] for at in places])
                except UndecidedError as error:
                    self._in_doubt(str(error))
                    continue
                yield from ((*row, *(found[number] for number in free)) for found in matches)

        self.computes |= bool(free)
        self._steps.append(solutions)
        self._bind([atom.variables[number] for number in free])

    def _range_over_individuals(self, names: Iterable[str]) -> None:
        def each(rows: Rows) -> Iterator[Row]:
            return ((*row, node) for row in rows for node in self._individuals())

        for name in names:
            if name not in self.variables:
                self._steps.append(each)
                self._bind([name])

    def _bind(self, names: Iterable[str]) -> None:
        """Name the columns that the last step added. A name that repeats makes a condition."""
        for name in names:
            if name in self.variables:
                self._steps.append(_equal(self.variables.index(name), len(self.variables)))
            self.variables.append(name)


def _is_ready(builtin: Term, bound: Sequence[bool]) -> bool:
    from horngql_rdf.datatypes.builtins import is_known, is_ready

    return is_known(builtin) and is_ready(builtin, bound)


def _equal(first: int, second: int) -> Step:
    return lambda rows: (row for row in rows if row[first] == row[second])
