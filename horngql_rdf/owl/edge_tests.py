"""Rules for hasSelf and minimums on the left, and for disjoint properties, beyond stated edges.

With `A ⊑ ∃r.Self` and `∃r.Self ⊑ B`, every A is a B, named or not. The loop over the data tests
the edges between named individuals.
"""

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import named_rules as n
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.terms import NOTHING, THING
from horngql_rdf.owl.normaliser import Normaliser
from horngql_rdf.owl.unnamed import may_be_unnamed

_NOT_SIMPLE = "it tests a property that is transitive or implied by a chain"
_Edge = r.Existential | r.Value | r.Loop


def add_edge_tests(made: Normaliser) -> None:
    tests = [(x, y) for x, y in made.named.items() if isinstance(x, n.SelfTest | n.Minimum)]
    if not (tests or made.disjoint_roles):
        return
    edges = _GivenEdges(made)
    for test, axiom in tests:
        made.axiom = axiom
        if isinstance(test, n.SelfTest):
            edges.test_self(test)
        elif isinstance(test, n.Minimum):
            edges.test_minimum(test)
    for apart, axiom in made.disjoint_roles.items():
        made.axiom = axiom
        edges.test_disjoint(apart)


class _GivenEdges:
    """The edges that rules give, by their role."""

    def __init__(self, made: Normaliser) -> None:
        self._made = made
        rules = made.all_rules()
        self._hierarchy = Hierarchy(rules)
        self._unnamed = may_be_unnamed(rules)
        self._gained = {rule.role for rule in rules if isinstance(rule, r.GainedEdge)}
        self._by_role: dict[Role, list[_Edge]] = {}
        for rule in rules:
            if isinstance(rule, r.Existential | r.Value | r.Loop):
                self._by_role.setdefault(rule.role, []).append(rule)

    def _along(self, role: Role) -> list[_Edge]:
        roles = sorted(self._hierarchy.below(role))
        return [edge for sub in roles for edge in self._by_role.get(sub, ())]

    def test_self(self, test: n.SelfTest) -> None:
        made = self._made
        for edge in self._along(test.role) + self._along(test.role.inverted):
            if isinstance(edge, r.Loop):
                made.conclude(made.tested[test.head], edge.sub)
        if not self._hierarchy.is_simple(test.role):
            residue = c.Union((c.Complement(c.HasSelf(test.role)), made.tested[test.head]))
            # A loop that passes through unnamed individuals may start at one of them.
            if self._unnamed(test.role) and self._unnamed(test.role.inverted):
                made.leave(c.Some(test.role, THING), residue, _NOT_SIMPLE)

    def test_minimum(self, test: n.Minimum) -> None:
        for edge in self._along(test.role):
            if isinstance(edge, r.Existential) and edge.count >= test.count:
                head = self._made.tested[test.head]
                self._made.derive(r.Universal(edge.sub, edge.role, edge.filler, test.filler, head))

    def test_disjoint(self, apart: c.Apart) -> None:
        is_open = not all(map(self._hierarchy.is_simple, (apart.first, apart.second)))
        for first, second in (
            (apart.first, apart.second),
            (apart.first.inverted, apart.second.inverted),
        ):
            firsts, seconds = self._along(first), self._along(second)
            for edge in firsts:
                if edge.role in self._hierarchy.below(second):
                    self._made.conclude(NOTHING, edge.sub)
            below = self._hierarchy.below(first) | self._hierarchy.below(second)
            is_open |= not self._gained.isdisjoint(below)
            loops = [x for x in self._along(second.inverted) if isinstance(x, r.Loop)]
            is_open |= all(any(map(self._may_coincide, x)) for x in (firsts, seconds + loops))
            is_open |= any(map(self._is_value, firsts + seconds))
        if is_open:
            self._made.leave(THING, apart, "both properties may lead to one unnamed individual")

    def _may_coincide(self, edge: _Edge) -> bool:
        """Whether it can leave an unnamed individual for a node that another edge reaches too."""
        return not isinstance(edge, r.Existential) and self._unnamed(edge.sub)

    def _is_value(self, edge: _Edge) -> bool:
        """An unnamed value may have no choice but to be another value."""
        return isinstance(edge, r.Existential) and self._made.may_be_value(edge)
