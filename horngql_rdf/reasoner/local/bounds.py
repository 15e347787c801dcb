"""Where all that may hold is known to hold, neither the loop nor the solver can add an answer.

The search gives the upper bound of what a question has asked, and the automaton the lower one.
They agree for most questions, which then cost little more than under a Horn ontology.
"""

from collections import defaultdict
from collections.abc import Iterator

from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.terms import NOTHING, Term
from horngql_rdf.non_horn.clauses import Label
from horngql_rdf.reasoner.local.demands import Node
from horngql_rdf.reasoner.local.search import Search
from horngql_rdf.reasoner.reasoner import Reasoner


class Asked:
    """Subgoals that the question has asked for itself. Adding one starts the search for it."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._members: dict[tuple[Term, Label], set[Term]] = defaultdict(set)
        self._starts: dict[Role, set[Term]] = defaultdict(set)
        self._named: set[Node] = set()

    def membership(self, node: Term, name: Term, label: Label) -> None:
        self._members[name, label].add(node)
        self._search.label(node, label)

    def pairs(self, node: Term, role: Role) -> None:
        self._starts[role].add(node)
        self._search.pairs(node, role).each(lambda end, _: self.names(end))

    def names(self, node: Node) -> None:
        self._named.add(node)
        self._search.names(node)

    def are_known_to(self, stage: Reasoner) -> bool:
        """Whether the stage already has all that the search has found possible."""
        ends = {
            role: {(x, end) for x in nodes for end in self._ends(x, role)}
            for role, nodes in self._starts.items()
        }
        return (
            not self._search.has_met_conflict
            and all(self._has_its_names(node, stage) for node in self._named)
            and all(self._has_members(name, label, stage) for name, label in self._members)
            and all(_has_pairs(role, pairs, stage) for role, pairs in ends.items() if pairs)
        )

    def _ends(self, node: Term, role: Role) -> Iterator[Term | None]:
        """The names and literals to which the role may lead. None is a value not yet known."""
        search = self._search
        for end in search.pairs(node, role).answers:
            for name in search.names(end).answers:
                if isinstance(name, str):
                    yield name
                elif search.is_unknown_value(name):
                    yield None

    def _has_its_names(self, node: Node, stage: Reasoner) -> bool:
        if not isinstance(node, str):
            return True
        names = [x for x in self._search.names(node).answers if isinstance(x, str)]
        return len(set(stage.facts.nodes(names))) == 1

    def _has_members(self, name: Term, label: Label, stage: Reasoner) -> bool:
        possible = {x for x in self._members[name, label] if self._search.label(x, label).answers}
        return not possible or (name != NOTHING and stage.members_among(name, possible) == possible)


def _has_pairs(role: Role, possible: set[tuple[Term, Term | None]], stage: Reasoner) -> bool:
    node = stage.facts.node
    found = stage.entailed_pairs.pairs_from(role, {start for start, _ in possible})
    known = {(start, node(end)) for start, end in found}
    return all(end is not None and (start, node(end)) in known for start, end in possible)
