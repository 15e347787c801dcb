"""Matching the body of a SWRL rule by backtracking, over facts that a subclass looks up.

The loop over named individuals joins whole sets instead. This serves where each match needs its
reasons: the atoms of the solver that make it true, or the steps of a near miss.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from enum import IntEnum
from typing import Generic, TypeVar

from horngql_rdf.datatypes import builtins
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.limits import LimitReached
from horngql_rdf.logic.terms import Term

Binding = dict[s.Argument, Term]
Reason = TypeVar("Reason")
# The arguments of which an atom holds, and why it does.
Row = tuple[Sequence[Term], Reason]


class Rank(IntEnum):
    """What it takes to match an atom. The lowest goes first."""

    TEST = 0
    COMPUTE = 1
    LOOK_UP = 2
    SCAN = 3
    ALL_NAMES = 4
    NOT_READY = 5


class BodyMatcher(ABC, Generic[Reason]):
    """Matches one body. The facts must not change while it is in use."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        # The rests of the body that have no match, each with the arguments that it was given.
        self._failed: set[tuple[object, ...]] = set()

    @abstractmethod
    def rows(self, atom: s.Atom, binding: Binding) -> Iterable[Row[Reason]]:
        """Raises UndecidedError if it cannot tell."""

    def is_wanted(self, binding: Binding) -> bool:
        """Whether the matches that extend the binding are of any use."""
        return True

    def on_no_rows(self, atom: s.Atom, binding: Binding, reasons: list[Reason]) -> None:
        """Is told of each partial match that ends at an atom."""

    def on_undecided(self, reasons: list[Reason]) -> None:
        """Is told of each partial match that may or may not go on."""

    def matches(
        self, atoms: Sequence[s.Atom], binding: Binding, reasons: list[Reason]
    ) -> Generator[tuple[Binding, list[Reason]], None, bool]:
        """Yields each match with its reasons, and returns whether there may be any."""
        self._budget.spend(2 + len(atoms))
        if not self.is_wanted(binding):
            return True
        if not atoms:
            yield binding, reasons
            return True
        key = tuple((id(atom), *given(atom, binding)) for atom in atoms)
        if key in self._failed:
            return False
        try:
            atom, rows = self._narrowest(atoms, binding)
        except (builtins.UndecidedError, LimitReached):
            self.on_undecided(reasons)
            return True
        if not rows:
            self.on_no_rows(atom, binding, reasons)
        rest, may_match = [other for other in atoms if other is not atom], False
        for terms, reason in rows:
            if (more := extended(binding, atom, terms)) is not None:
                may_match |= yield from self.matches(rest, more, [*reasons, reason])
        if not may_match:
            self._failed.add(key)
        return may_match

    def _narrowest(
        self, atoms: Sequence[s.Atom], binding: Binding
    ) -> tuple[s.Atom, list[Row[Reason]]]:
        """The atom to take next, with its rows. Look-ups are read in turn until one ends."""
        ranks = [
            Rank.NOT_READY if _waits_for_edge(atom, atoms, binding) else rank(atom, binding)
            for atom in atoms
        ]
        lowest = min(ranks)
        if lowest is Rank.NOT_READY:
            raise builtins.UndecidedError
        rivals = [atom for atom, its in zip(atoms, ranks, strict=True) if its is lowest]
        if lowest is not Rank.LOOK_UP or len(rivals) == 1:
            return rivals[0], list(self.rows(rivals[0], binding))
        readers: list[tuple[s.Atom, Iterator[Row[Reason]], list[Row[Reason]]]]
        readers = [(atom, iter(self.rows(atom, binding)), []) for atom in rivals]
        while True:
            for atom, unread, rows in readers:
                if (row := next(unread, None)) is None:
                    return atom, rows
                rows.append(row)


def _waits_for_edge(atom: s.Atom, atoms: Sequence[s.Atom], binding: Binding) -> bool:
    """An edge would match a built-in's result by term, and so miss that 1 + 1 equals 2e0."""
    if not isinstance(atom, s.BuiltinAtom) or builtins.is_exact(atom.name):
        return False
    unbound = s.variables([atom]) - binding.keys()
    return any(isinstance(x, s.PropertyAtom) and x.object in unbound for x in atoms)


def given(atom: s.Atom, binding: Binding) -> list[Term | None]:
    """The value of each argument, or None for a variable that has none yet."""
    return [binding.get(x, x if isinstance(x, str) else None) for x in s.arguments(atom)]


def extended(binding: Binding, atom: s.Atom, terms: Sequence[Term]) -> Binding | None:
    """The binding under which the atom's variables are the terms, or None if there is none."""
    more = dict(binding)
    for argument, term in zip(s.arguments(atom), terms, strict=True):
        if isinstance(argument, s.Variable) and more.setdefault(argument, term) != term:
            return None
    return more


def rank(atom: s.Atom, binding: Binding) -> Rank:
    bound = [term is not None for term in given(atom, binding)]
    match atom:
        case s.BuiltinAtom(name) if not (
            builtins.is_known(name) and builtins.is_ready(name, bound)
        ):
            return Rank.NOT_READY
        case _ if all(bound):
            return Rank.TEST
        case s.BuiltinAtom():
            return Rank.COMPUTE
        case s.PropertyAtom() | s.SameAtom() if any(bound):
            return Rank.LOOK_UP
        case s.PropertyAtom() | s.ClassAtom():
            return Rank.SCAN
        case s.RangeAtom():
            return Rank.NOT_READY
    return Rank.ALL_NAMES
