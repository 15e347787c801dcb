"""Which entailed triples a query reads, and the few changes that its text needs."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple, TypeAlias

from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import Term, is_literal
from horngql_rdf.sparql.entailment.expressions import Definitions, with_fresh_classes
from horngql_rdf.sparql.entailment.graph import ON_REQUEST, Wanted
from horngql_rdf.sparql.syntax import patterns as p
from horngql_rdf.sparql.syntax.patterns import PRIVATE, Path, Pattern
from horngql_rdf.sparql.syntax.query import Block, Query


class Matches(NamedTuple):
    """The triples that match, under their own predicates."""

    wanted: Wanted


class Steps(NamedTuple):
    """Enough pairs of a property for its transitive closure, which would be quadratic."""

    name: Term
    # Whether Oxigraph is sure to compute all of that closure, and so to hold it in memory.
    whole: bool = False


class Beyond(NamedTuple):
    """The pairs of a property whose `end` (0 or 2) is the `other` end of some matches."""

    name: Term
    end: int
    wanted: Wanted
    other: int


class Aside(NamedTuple):
    """Triples that no other pattern may see, and so go under a predicate of their own."""

    wanted: Wanted
    definitions: Definitions = ()

    @property
    def predicate(self) -> Term:
        return PRIVATE + sha256(repr(self.wanted).encode()).hexdigest()[:16]

    def ends(self, first: Term, last: Term) -> tuple[Term, Term]:
        """A fresh class is no node of the graph: the other end stands in for it."""
        kept = [x for x in (first, last) if not x.startswith(PRIVATE)] or [PRIVATE]
        return kept[0], kept[-1]


class Nodes(NamedTuple):
    """A term, or all, for a path of no edges: Oxigraph starts one only at a term that it has."""

    term: Term | None


Need: TypeAlias = Matches | Steps | Beyond | Aside | Nodes


@dataclass
class Plan:
    """Of one block."""

    block: Block
    patterns: list[Pattern] = field(default_factory=list)
    needs: list[Need] = field(default_factory=list)

    @property
    def sees_all(self) -> bool:
        """Whether it would meet whatever else is in the store."""
        return any(
            (isinstance(x, Matches) and x.wanted[1] is None)
            or (isinstance(x, Nodes) and not x.term)
            for x in self.needs
        )

    def text(self, hidden: tuple[Term, ...]) -> str | None:
        """None where the user's own will do. No wildcard may match the `hidden` predicates."""
        patterns = [x._replace(verb=_excluding(x.verb, hidden)) for x in self.patterns]
        verbs = [x.verb for x in patterns if isinstance(x.verb, str) and hidden]
        if tuple(patterns) == self.block.patterns and not verbs:
            return None
        listed = ", ".join(map(p.write_term, hidden))
        filters = [f"FILTER({verb} NOT IN ({listed}))" for verb in verbs]
        return " ".join([*map(p.write_pattern, patterns), *filters])


def plan(query: Query, roles: RolePairs, bound: Mapping[Term, Term]) -> list[Plan]:
    """`bound` has the variables whose values are known beforehand."""
    uses = Counter(x for block in query.blocks for one in block.patterns for x in one.unknowns)
    lone = {x for x, count in uses.items() if count == 1} - query.assigned - bound.keys()
    return [_Planner(block, roles, bound, lone).plan for block in query.blocks]


class _Planner:
    def __init__(
        self, block: Block, roles: RolePairs, bound: Mapping[Term, Term], lone: set[Term]
    ) -> None:
        self.plan = Plan(block)
        self._roles, self._bound = roles, bound
        self._patterns = with_fresh_classes(block.patterns)
        firm = [x for x, _ in self._patterns if not p.is_nullable(x.verb)]
        anchored = {end for x in firm for end in (x.subject, x.value)}
        for pattern, definitions in self._patterns:
            subject, verb, value = pattern
            first, last = self._known(subject), self._known(value)
            if definitions:
                self._need(aside := Aside((first, pattern.predicate, last), definitions))
                subject, value = aside.ends(subject, value)
                verb = Role(aside.predicate)
            elif isinstance(verb, str):
                self._matches(first, self._known(verb), last)
            elif (
                isinstance(verb, Role)
                and {subject, value} <= lone
                and roles.is_transitive(verb.name)
            ):
                self._need(Steps(verb.name, whole=True))
                verb = p.Repeat(verb, "+")
            elif not (isinstance(verb, Role) and self._is_narrowed(pattern)):
                if p.is_nullable(verb) and anchored.isdisjoint((subject, value)):
                    self._need(Nodes(first or last))
                verb = self._path(verb, first, last, closed=False)
            self.plan.patterns.append(Pattern(subject, verb, value))

    def _known(self, term: Term) -> Term | None:
        return self._bound.get(term) if p.is_unknown(term) else term

    def _need(self, need: Need) -> None:
        self.plan.needs.append(need)

    def _matches(self, first: Term | None, name: Term | None, last: Term | None) -> None:
        # Oxigraph is to decide which literals are equal, as it does in the rest of the query.
        self._need(Matches((first, name, None if last and is_literal(last) else last)))

    def _is_narrowed(self, pattern: Pattern) -> bool:
        """Where another pattern pins one end of a chain, its other pairs are not needed."""
        name = pattern.predicate or ""
        if self._roles.is_simple(name) or any(map(self._known, (pattern.subject, pattern.value))):
            return False
        for end, wanted, other in self._pins(pattern):
            self._need(Beyond(name, end, wanted, other))
            return True
        return False

    def _pins(self, pattern: Pattern) -> Iterator[tuple[int, Wanted, int]]:
        for other, definitions in self._patterns:
            wanted = self._known(other.subject), other.predicate, self._known(other.value)
            if wanted.count(None) == 1 and other.predicate and not definitions:
                free = wanted.index(None)
                yield from ((end, wanted, free) for end in (0, 2) if pattern[end] == other[free])

    def _path(self, path: Path, first: Term | None, last: Term | None, closed: bool) -> Path:
        """A `closed` path may be taken any number of times in a row."""
        match path:
            case p.Sequence(parts):
                final = len(parts) - 1
                return p.Sequence(
                    tuple(
                        self._path(x, None if i else first, last if i == final else None, False)
                        for i, x in enumerate(parts)
                    )
                )
            case p.Alternative(parts):
                return p.Alternative(tuple(self._path(x, first, last, closed) for x in parts))
            case p.Repeat(body, "?"):
                return p.Repeat(self._path(body, first, last, closed), "?")
            case p.Repeat(body, sign):
                return p.Repeat(self._path(body, None, None, True), sign)
        if path.inverse:
            first, last = last, first
        if isinstance(path, p.Negated):
            self._matches(first, None, last)
        # A literal is met by its value, and its other spellings must not show in other patterns.
        elif path.name in ON_REQUEST or (last and self._roles.has_spellings(path.name, last)):
            self._need(aside := Aside((first, path.name, last)))
            return Role(aside.predicate, path.inverse)
        elif self._roles.is_simple(path.name):
            self._matches(first, path.name, last)
        elif first or last:
            self._need(Matches((first, path.name, last)))
        elif closed or self._roles.is_transitive(path.name):
            self._need(Steps(path.name))
            return path if closed else p.Repeat(path, "+")
        else:
            self._matches(None, path.name, None)
        return path


def _excluding(path: Path | Term, hidden: tuple[Term, ...]) -> Path | Term:
    if isinstance(path, str):
        return path

    def wider(edge: Role | p.Negated) -> Path:
        return edge if isinstance(edge, Role) else p.Negated(edge.excluded + hidden, edge.inverse)

    return p.mapped(path, wider)
