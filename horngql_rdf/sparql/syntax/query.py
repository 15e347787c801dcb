"""A query as its user wrote it, with the places of its basic graph patterns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from horngql_rdf.logic.terms import Term
from horngql_rdf.sparql.syntax.patterns import Pattern

Span = tuple[int, int]


class Calculation(NamedTuple):
    """An expression whose value may be too large for an engine."""

    span: Span
    # For a run of `+` and `-`, or of `*` and `/`: the place and the sign of each operator.
    operators: tuple[tuple[int, str], ...] = ()
    # Otherwise what takes the value: "sum" for SUM and AVG, or the datatype of a cast.
    use: str = ""


class Condition(NamedTuple):
    """A test of one variable, which is written as ?v, that each row of a group must pass."""

    variable: Term
    on_oxigraph: str
    # A looser test that every server evaluates alike, if there is one.
    portable: str | None


class FirstRows(NamedTuple):
    """An ORDER BY that starts with a plain variable, and has a small LIMIT."""

    variable: Term
    descending: bool
    limit: int
    offset: int


@dataclass(frozen=True)
class Block:
    """A basic graph pattern. Filters may stand between its spans."""

    patterns: tuple[Pattern, ...]
    spans: tuple[Span, ...]
    # The IRI or variable of the GRAPH around it.
    graph: Term | None


@dataclass(frozen=True)
class Table:
    """VALUES, or BIND of a constant: the values of each variable that every row binds."""

    columns: Mapping[Term, frozenset[Term]]


@dataclass(frozen=True)
class Branches:
    """A UNION. With one branch it is a nested group or a GRAPH."""

    groups: tuple["Group", ...]


@dataclass(frozen=True)
class Dependent:
    """OPTIONAL, MINUS, or EXISTS within BIND. It matters only for the rows on its left."""

    group: "Group"
    # Whether its filters see the variables on its left, which those of MINUS do not.
    sees_left: bool


@dataclass(frozen=True)
class Subquery:
    group: "Group"
    # The variables that it selects and always binds.
    shown: frozenset[Term]
    # Whether it has no LIMIT, OFFSET or aggregate, so that each row stands on its own.
    is_plain: bool


Part: TypeAlias = Block | Table | Branches | Dependent | Subquery


@dataclass(frozen=True)
class Group:
    """A group graph pattern."""

    parts: tuple[Part, ...]
    # The only values that its filters let some variables have.
    allowed: Mapping[Term, frozenset[Term]] = field(default_factory=dict)
    # The groups of EXISTS and NOT EXISTS in its filters.
    tests: tuple["Group", ...] = ()
    # The position of its first part in the text.
    start: int | None = None
    # The parts of its filters that a store can apply.
    conditions: tuple[Condition, ...] = ()

    @cached_property
    def certain(self) -> frozenset[Term]:
        """The variables that every solution binds."""
        return frozenset().union(*map(certain_in, self.parts))


def certain_in(part: Part) -> frozenset[Term]:
    """The variables that every solution of the part binds."""
    match part:
        case Block(patterns):
            return frozenset(name for pattern in patterns for name in pattern.unknowns)
        case Table(columns):
            return frozenset(columns)
        case Branches(groups):
            return frozenset.intersection(*(group.certain for group in groups))
        case Subquery(_, shown):
            return shown
    return frozenset()


@dataclass(frozen=True, eq=False)
class Query:
    text: str
    base: str | None
    form: str
    prefixes: Mapping[str, str]
    blocks: tuple[Block, ...]
    # How the blocks are combined.
    where: Group
    # For ASK, and for LIMIT with no order: any so many solutions will do.
    rows_wanted: int | None
    first_rows: FirstRows | None
    # FROM and FROM NAMED, if the query has either.
    dataset: tuple[tuple[Term, ...], tuple[Term, ...]] | None
    # What follows each GRAPH.
    graphs: frozenset[Term]
    # What follows DESCRIBE; nothing for the star.
    described: tuple[Term, ...]
    # Every IRI and variable, wherever it stands.
    terms: frozenset[Term]
    # The variables of VALUES and BIND.
    assigned: frozenset[Term]
    # Whether a variable predicate may be meant for axioms, as in FILTER(?p = rdfs:subClassOf).
    could_bind_axioms: bool
    asks_datatypes: bool
    # The variables and IRIs in its expressions and its order.
    computed: frozenset[Term]
    # Each stands before those within it.
    calculations: tuple[Calculation, ...]
    counts_distinct_rows: bool
    # The variables and IRIs outside its patterns; None if it matters how often a row is found.
    used_as_sets: frozenset[Term] | None
    # The variables and IRIs outside its patterns, and all those that a star stands for.
    used_outside: frozenset[Term]
    literals: frozenset[Term]
    selects_all: bool
    # Whether it has OFFSET and no ORDER BY.
    pages_unordered: bool
    # The outermost subqueries with a small LIMIT that can be run by themselves.
    limited_subqueries: tuple[Span, ...]
    # Whether an IRI in it needs the base.
    is_relative: bool
    # Where each group begins, outermost first, with the terms in it.
    groups: tuple[tuple[int, frozenset[Term]], ...]
    # Each GRAPH that Oxigraph may get wrong: what follows the keyword, and the whole.
    awkward_graphs: tuple[tuple[Term, Span], ...]

    @property
    def kind(self) -> str:
        """The kind of its result: select, ask or graph."""
        return self.form if self.form in ("select", "ask") else "graph"

    def spliced(
        self, changes: Iterable[tuple[Block, str]], more: Iterable[tuple[Span, str]] = ()
    ) -> str:
        """The text with other patterns in the place of some blocks, and with more edits."""
        edits = list(more)
        for block, text in changes:
            edits += [(span, "" if index else text) for index, span in enumerate(block.spans)]
        # Insertions at one place stay in the order in which they were given.
        pieces: list[str] = []
        done = 0
        for (start, end), text in sorted(edits, key=lambda edit: edit[0]):
            pieces += self.text[done:start], text
            done = end
        return "".join([*pieces, self.text[done:]])
