"""The triples that have been read for one question, and what they have cost."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from horngql_rdf.evaluation.break_even import BreakEven
from horngql_rdf.evaluation.individuals import is_individual
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import SAME_AS, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.reasoner.stated import Stated

# Local work that costs less than checking this many triples never gives way to the whole data.
FREE_TRIPLES = 20_000
# Starting from a node costs as much as checking this many triples.
_TRIPLES_PER_START = 20
# No search starts from more nodes than this.
_MOST_STARTS = 100_000
_TOO_COSTLY = "the question reaches too much of it"


class NotLocal(Exception):
    """The question needs the whole data. The message says why."""


class Part:
    """Its nodes are those of the stated facts, and its triples are as they were written."""

    def __init__(self, start: Stated) -> None:
        self._start, self.facts = start, start.facts
        self._stated = start.facts.as_written()
        self._cost = BreakEven(FREE_TRIPLES)
        self._triples: set[Triple] = set()
        # The nodes that belong to the part even if no triple of it names them.
        self._included: set[Term] = set()

    def spend(self, triples: int) -> None:
        """Raises NotLocal once the work has cost as much as that on the whole data would."""
        if self._cost.is_reached(triples, self._size):
            raise NotLocal(_TOO_COSTLY)

    def _size(self, most: int) -> int:
        used = self._start.in_use
        return self.facts.store.total(used.classes, used.properties, most)

    def edges(self, wanted: dict[Role, set[Term]]) -> Iterator[tuple[Term, Role, list[Term]]]:
        """Reads each role's edges from its nodes. Roles with the same nodes go in one request."""
        facts, together = self.facts, defaultdict[frozenset[Term], list[Role]](list)
        for role, nodes in wanted.items():
            together[frozenset(nodes)].append(role)
        found = []
        for starts, roles in together.items():
            names = list(facts.names(starts))
            self.spend(facts.store.cost_of_lookup(len(names)))
            self._stated.prefetch(roles, [name for name in names if not is_literal(name)])
            found += [(role, starts, self._stated.table(role, names)) for role in roles]
        read = [
            (node, role, [(x, y) for x in facts.names([node]) for y in table.get(x, ())])
            for role, starts, table in found
            for node in starts
        ]
        ends = [y for _, role, pairs in read if role.name != TYPE for _, y in pairs]
        self.spend(len(ends))
        facts.aliases.prefetch(ends)
        for node, role, pairs in read:
            name = role.name
            self._triples.update((y, name, x) if role.inverse else (x, name, y) for x, y in pairs)
            yield node, role, [y if name == TYPE else facts.node(y) for _, y in pairs]

    def members(self, name: Term) -> set[Term]:
        """The nodes that are said to be in the class. No triple is added."""
        self._start_from(self.facts.store.count(TYPE, name, _MOST_STARTS))
        return self.facts.members(name)

    def sources(self, role: Role) -> set[Term]:
        """The nodes that have a stated edge of the role. No triple is added."""
        self._start_from(self.facts.store.count(role.name, None, _MOST_STARTS))
        return self.facts.sources(role)

    def _start_from(self, nodes: int) -> None:
        if nodes >= _MOST_STARTS:
            raise NotLocal(_TOO_COSTLY)
        self.spend(_TRIPLES_PER_START * nodes)

    def predicates(self, node: Term, *, inverse: bool) -> set[Term]:
        """At least the predicates of the stated triples that leave the node, or that reach it."""
        return self._stated.predicates(list(self.facts.names([node])), inverse)

    def include(self, nodes: Iterable[Term]) -> None:
        self._included.update(node for node in nodes if not is_literal(node))

    def triples(self, constants: Collection[Term]) -> set[Triple]:
        """With the owl:sameAs links of all its nodes, and of the ontology's constants."""
        facts = self.facts
        ends = ((s,) if p == TYPE else (s, o) for s, p, o in self._triples)
        nodes = set(facts.nodes(set(chain.from_iterable(ends))))
        # What holds of every individual holds of these too, if they are individuals at all.
        domain = self._start.theory.domain
        bare = [x for x in self._included - nodes if is_individual(x, facts, domain)]
        self._triples.update((node, TYPE, THING) for node in bare)
        nodes.update(bare, facts.nodes(constants))
        groups = (list(facts.names([node])) for node in nodes)
        names = [name for group in groups if len(group) > 1 for name in group]
        links = self._stated.table(Role(SAME_AS), names) if names else {}
        return self._triples | {(x, SAME_AS, y) for x in names for y in links.get(x, ())}
