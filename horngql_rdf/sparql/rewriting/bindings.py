"""Which variables of a block have few values before an engine comes to it.

In `VALUES ?x { :ann } ?x :advisor ?y OPTIONAL { ?y a :Chair }`, ?x has few values in the first
block and ?y in the second. A class on such a variable is best written as a test.
"""

from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from horngql_rdf.logic.terms import TYPE, Term
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import Pattern
from horngql_rdf.sparql.syntax.query import Block, Branches, Dependent, Group, Subquery, Table


class Context(NamedTuple):
    # Variables with few values, which are always bound and which the block's filters can see.
    given: frozenset[Term] = frozenset()
    # Whether the block stands directly in EXISTS, where a repeated solution does no harm.
    is_test: bool = False


def contexts(group: Group, outer: Context | None = None) -> Iterator[tuple[Block, Context]]:
    """Each block of the group, with what is known around it."""
    # Any other part could depend on whether a block binds a variable or only tests it.
    if outer is None or not all(isinstance(part, Block) for part in group.parts):
        outer = Context()
    few = outer.given
    for part in group.parts:
        match part:
            case Block(patterns):
                yield part, Context(few, outer.is_test)
                few |= narrowed(patterns, few)
            case Table(columns):
                few = few.union(columns)
            case Dependent(inner, sees_left):
                yield from contexts(inner, Context(few if sees_left else frozenset()))
            case Branches(groups):
                yield from (found for inner in groups for found in contexts(inner))
            case Subquery(inner):
                yield from contexts(inner)
    for test in group.tests:
        yield from contexts(test, Context(few, is_test=True))


def narrowed(patterns: Iterable[Pattern], given: Set[Term]) -> set[Term]:
    """The variables that edges connect to a constant or to a given variable."""
    edges = [x for x in patterns if x.predicate != TYPE]
    found: set[Term] = set()
    while more := [x for x in edges if any(_has_few(end, given, found) for end in x[::2])]:
        found.update(name for pattern in more for name in pattern.unknowns)
        edges = [x for x in edges if x not in more]
    return found


def in_order(patterns: Iterable[Pattern], given: Set[Term]) -> Iterator[int]:
    """The places of the patterns, so that each starts from what those before it have bound."""
    waiting = dict(enumerate(patterns))
    found: set[Term] = set()
    while waiting:
        ready = (
            place
            for place, x in waiting.items()
            if any(_has_few(end, given, found) for end in x[: 1 if x.predicate == TYPE else 3 : 2])
        )
        place = next(ready, min(waiting))
        found.update(waiting.pop(place).unknowns)
        yield place


def _has_few(end: object, given: Set[Term], found: Set[Term]) -> bool:
    return isinstance(end, str) and (not p.is_unknown(end) or end in given or end in found)
