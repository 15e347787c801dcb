"""The DL automaton: a two-way alternating automaton with a state for each class.

A node is accepted from a state if one of the state's transitions succeeds there.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import TypeAlias

from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.graphs import components
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import Term
from horngql_rdf.logic.values import compact_record

State = Name


@compact_record
class Asserted:
    """Accept if the data gives the node this class."""

    name: Term


@compact_record
class Named:
    """Accept if the node is one of these individuals or literals."""

    members: frozenset[Term]


@compact_record
class Epsilon:
    """Stay at the node, and go on from all the targets. With none, accept."""

    targets: frozenset[State]


@compact_record
class Move:
    """Follow an edge of one of the roles."""

    roles: frozenset[Role]
    target: State


@compact_record
class Jump:
    """Go to any node of the data."""

    target: State


@compact_record
class ValueIn:
    """Accept if an edge of one of the roles leads to a literal in the data range."""

    roles: frozenset[Role]
    range: Concept


Transition: TypeAlias = Asserted | Named | Epsilon | Move | Jump | ValueIn
# Every target is a key. owl:Thing is the state whose one transition is ACCEPT.
Automaton: TypeAlias = Mapping[State, tuple[Transition, ...]]

ACCEPT = Epsilon(frozenset())


class Kind(IntEnum):
    """How much recursion a class needs, from least to most."""

    FIRST_ORDER = 0
    REGULAR = 1
    NESTED = 2
    RECURSIVE = 3

    def __str__(self) -> str:
        return self.name.lower().replace("_", "-")


def targets(transition: Transition) -> Sequence[State]:
    """The states that the transition goes on from, in the same order in every run."""
    if type(transition) is Epsilon:
        return sorted(transition.targets)
    return (transition.target,) if type(transition) is Move or type(transition) is Jump else ()


def successors(automaton: Automaton, state: State) -> list[State]:
    return [target for transition in automaton[state] for target in targets(transition)]


def strata(automaton: Automaton, starts: Iterable[State]) -> Iterator[list[State]]:
    """The strongly connected components that the starts reach, lowest first."""
    return components(starts, lambda state: successors(automaton, state))


def reachable(automaton: Automaton, starts: Iterable[State]) -> Automaton:
    """The part of the automaton that the starts reach, highest stratum first."""
    states = [state for stratum in strata(automaton, starts) for state in stratum]
    return {state: automaton[state] for state in reversed(states)}


def in_order(transitions: Iterable[Transition]) -> tuple[Transition, ...]:
    """The transitions without repeats, in an order that is the same in every run."""
    return tuple(sorted(set(transitions), key=sort_key))


def sort_key(transition: Transition) -> tuple[object, ...]:
    if isinstance(transition, Epsilon):
        return 2, len(transition.targets), sorted(transition.targets)
    if isinstance(transition, Asserted):
        return 0, transition.name
    if isinstance(transition, Move):
        return 3, transition.target, sorted(transition.roles)
    if isinstance(transition, Named):
        return 1, sorted(transition.members)
    if isinstance(transition, Jump):
        return 4, transition.target
    return 5, repr(transition.range), sorted(transition.roles)
