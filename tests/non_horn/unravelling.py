"""A refuting model, with the copies that it stands for written out, as plain sets.

It may be infinite, so copies of copies stop after a few levels. Whether something holds there may
be unknown (None), but nothing may be false.
"""

from collections import defaultdict

from horngql_rdf.datatypes.ranges import examples
from horngql_rdf.logic.terms import OWL, XSD, Literal
from tests.non_horn.semantics import Semantics

LEVELS = 3
MOST_THINGS = 150


class Unravelled(Semantics):
    def __init__(self, search, model, axioms, node):
        super().__init__()
        self._search, self._model, self._node = search, model, node
        self._clauses = model.grounding.clauses
        self.things, self._labels, self._cut = [], {}, set()
        self._edges = defaultdict(lambda: defaultdict(set))
        self._fresh = iter(range(1000, 10**6))
        self._at = {x: self._new(x) for x in model.labels if not x.is_unnamed or not x.is_value}
        originals = [x for x in self._at if not x.is_value]
        self.names = [
            term for term, x in model.grounding.named.items() if x.individual and term[0] != "?"
        ]
        self.values = [x.term for x in self._at if x.is_value]
        # A copy takes the place of a blocked node, and the other nodes are written as they are.
        queue = [(model.blocked[x], self._at[x], 1) for x in model.blocked]
        for x in originals:
            if x not in model.blocked:
                queue += self._write(x, self._at[x], 0)
        for original, copy, level in queue:
            if level > LEVELS or len(self.things) > MOST_THINGS:
                self._cut.add(copy)
            else:
                queue += self._write(original, copy, level)
        self._chained = self._close(axioms)

    def _new(self, node):
        if node.is_value:
            return node.term
        self.things.append(thing := len(self.things))
        self._labels[thing] = self._model.labels[node]
        return thing

    def _write(self, node, thing, level):
        """Give the thing the node's edges, all but those to its parent. Returns the new copies."""
        model, copies, made = self._model, [], {node: thing}
        taken = {x.term for _, x, _ in model.edges(node) if x.is_value}
        for role, other, _ in model.edges(node):
            is_child = model.parents.get(other) is node
            if other is model.parents.get(node):
                continue
            if other not in made and other.is_value and other.is_unnamed:
                made[other] = self._value(other, taken)
            elif other not in made and is_child and level:
                made[other] = self._new(other)
                copies.append((model.blocked.get(other, other), made[other], level + 1))
            self._link(thing, role, made[other] if other in made else self._at[other])
        for lender, number in model.borrowed.get(node, ()):
            for copy in [self._new(lender) for _ in range(number)]:
                copies.append((model.blocked.get(lender, lender), copy, level + 1))
                for role in model.roles_between(model.parents[lender], lender):
                    self._link(thing, role, copy)
        return copies

    def _value(self, node, taken):
        inside, outside = self._search.values.constraints(self._model, node)
        if not (inside or outside):
            return Literal(str(next(self._fresh)), XSD + "integer").term
        found = examples(self._search.values.region(inside, outside), len(taken) + 20)
        unused = [x for x in found if x not in taken]
        self.values.append(value := min(unused, key=self.values.__contains__))
        taken.add(value)
        return value

    def _link(self, source, role, target):
        role = self._clauses.roles[role]
        self._edges[role][source].add(target)
        self._edges[role.inverted][target].add(source)

    def _close(self, axioms):
        """Add the edges that the role hierarchy implies. Returns the names that chains imply."""
        hierarchy = self._clauses.hierarchy
        rules = [((sub,), sup) for sup, subs in hierarchy.included.items() for sub in subs]
        rules += [(chain, sup) for sup, chains in hierarchy.chains.items() for chain in chains]
        is_changed = True
        while is_changed:
            is_changed = False
            for chain, sup in rules:
                for start in list(self._edges[chain[0]]):
                    ends = {start}
                    for role in chain:
                        ends = set().union(*(self._edges[role].get(end, ()) for end in ends))
                    is_changed |= not ends <= self._edges[sup][start]
                    self._edges[sup][start] |= ends
        return {role.name for _, role in rules if not hierarchy.is_simple(role)}

    def every(self, truths):
        truths = list(truths)
        return False if False in truths else None if None in truths else True

    def negate(self, truth):
        return None if truth is None else not truth

    def label(self, name, x):
        return self._clauses.classes.get(name) in self._labels[x]

    def denotes(self, name, x):
        node = self._model.grounding.named.get(self._node(name))
        return node is not None and self._at[self._model.leader(node)] == x

    def edge(self, name, x, y):
        if y in self._edges[name, False].get(x, ()):
            return True
        return None if x == y and x in self._cut else False

    def near(self, role, x):
        return (
            self.things if role.name == OWL + "topObjectProperty" else self._edges[role].get(x, ())
        )

    def unseen(self, role, x):
        return [None] * (x in self._cut or (bool(self._cut) and role.name in self._chained))
