"""Positive queries with one free variable, and the regular paths in them.

Build both with the functions of `algebra`, which keep them small. `size` counts the atoms that a
writer will print, and `depth` how far they nest.
"""

from functools import cached_property
from typing import NamedTuple, TypeAlias

from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.terms import Term
from horngql_rdf.logic.values import value


class _Tree:
    @property
    def children(self) -> "tuple[Path | Formula, ...]":
        fields = (getattr(self, name) for name in self.__match_args__)  # type: ignore[attr-defined]
        return tuple(
            child  # type: ignore[misc]
            for field in fields
            for child in (field if isinstance(field, tuple) else (field,))
            if isinstance(child, _Tree)
        )

    @cached_property
    def size(self) -> int:
        return sum(child.size for child in self.children) or 1

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)


@value
class Edge(_Tree):
    """One edge, of any of the roles."""

    roles: frozenset[Role]

    @cached_property
    def size(self) -> int:
        return 1 + len(self.roles) // 10


@value
class Sequence(_Tree):
    parts: tuple["Path", ...]


@value
class Alternative(_Tree):
    parts: tuple["Path", ...]


@value
class Star(_Tree):
    """Zero or more rounds. The body never matches the empty path."""

    body: "Path"


@value
class Check(_Tree):
    """Stay at the node, if the formula holds there. Only classes of the nested kind need it."""

    formula: "Formula"


@value
class Member(_Tree):
    """The data gives the node one of these classes."""

    classes: frozenset[Term]


@value
class Among(_Tree):
    """The node is one of these individuals or literals."""

    members: frozenset[Term]


@value
class ValueIn(_Tree):
    """An edge of one of the roles leads from the node to a literal in the data range."""

    roles: frozenset[Role]
    range: Concept


@value
class And(_Tree):
    parts: tuple["Formula", ...]


@value
class Or(_Tree):
    parts: tuple["Formula", ...]


@value
class Reach(_Tree):
    """The path leads from the node to one where the target holds."""

    path: "Path"
    target: "Formula"


@value
class Anywhere(_Tree):
    """The target holds of some node, whichever node we are at."""

    target: "Formula"


Path: TypeAlias = Edge | Sequence | Alternative | Star | Check
Formula: TypeAlias = Member | Among | ValueIn | And | Or | Reach | Anywhere


class Atom(NamedTuple):
    """An atom of a conjunctive query: a test of one variable, or a path between two."""

    test: Member | Among | ValueIn | Path
    variable: int
    target: int | None = None


EMPTY = Sequence(())
TRUE = And(())
FALSE = Or(())


def steps(path: Path) -> tuple[Path, ...]:
    return path.parts if isinstance(path, Sequence) else (path,)


def branches(path: Path) -> tuple[Path, ...]:
    return path.parts if isinstance(path, Alternative) else (path,)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Or) else (formula,)


def terms_of(tree: Path | Formula) -> set[Term]:
    """The classes, properties, individuals and literals that occur."""
    match tree:
        case Edge(roles) | ValueIn(roles):
            return {role.name for role in roles}
        case Member(terms) | Among(terms):
            return set(terms)
    return set().union(*map(terms_of, tree.children))


def is_nullable(path: Path) -> bool:
    """Whether the path can end where it starts without following an edge."""
    match path:
        case Edge():
            return False
        case Sequence(parts):
            return all(map(is_nullable, parts))
        case Alternative(parts):
            return any(map(is_nullable, parts))
    return True
