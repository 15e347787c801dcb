"""Remove existentials for one body of data: only for the sets of classes that its nodes have.

With `A ⊑ ∃r.B` and a node in A and C, the child is saturated once for all that A and C give it. If
it gives D back because of C, the rule `A ⊓ C ⊑ D` is learnt. Such rules hold on any data, and they
are complete for this data once an evaluation with them leads to no new one.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.families import Child, Family
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import THING

Classes = frozenset[Name]
_NONE: Classes = frozenset()


@dataclass(eq=False)
class _Node:
    """Stands for all the nodes that are given the same classes from outside."""

    # Each class with some of the given classes that are enough to derive it.
    reasons: dict[Name, Classes] = field(default_factory=dict)
    # Those of the given classes that hold of everything.
    everywhere: Classes = _NONE
    is_named: bool = False
    children: list[Child] = field(default_factory=list)
    parents: dict["_Node", None] = field(default_factory=dict)


class ChildrenOnDemand:
    def __init__(self, family: Family) -> None:
        self.datalog = family.datalog
        self.learnt: dict[r.Conjunction, None] = {}
        # The same for unnamed individuals. Only a model of them needs these.
        self.learnt_below: dict[r.Conjunction, None] = {}
        self._global = frozenset(family.global_classes)
        self._children, self._supers, self._joins = family.indexed()
        self._nodes: dict[tuple[Classes, Classes, bool], _Node] = {}
        self._waiting: dict[_Node, None] = {}

    def learn(self, types: Iterable[Classes]) -> bool:
        """Saturate below nodes with these sets of the tested classes. True if a rule is new."""
        before = len(self.learnt)
        for given in types:
            self._node(given - self._global, given & self._global, is_named=True)
        while self._waiting:
            # The newest first, so that children are complete before their parents read them.
            node, _ = self._waiting.popitem()
            if self._hear_children(node):
                self._waiting.update(node.parents)
                self._waiting[node] = None
        return len(self.learnt) > before

    def _node(self, given: Classes, everywhere: Classes, is_named: bool = False) -> _Node:
        key = given, everywhere, is_named
        if key not in self._nodes:
            if given or is_named:
                blank = self._node(_NONE, everywhere)
                node = _Node(dict(blank.reasons), blank.everywhere, is_named, [*blank.children])
            else:
                self._add(node := _Node(everywhere=everywhere), [(THING, _NONE)])
            self._add(node, [(name, frozenset({name})) for name in sorted(given or everywhere)])
            self._nodes[key] = node
            self._waiting[node] = None
        return self._nodes[key]

    def _add(self, node: _Node, gifts: Iterable[tuple[Name, Classes]]) -> None:
        reasons, queue = node.reasons, deque(gifts)
        while queue:
            name, reason = queue.popleft()
            if name in reasons:
                continue
            reasons[name] = reason
            node.children += self._children.get(name, ())
            queue += [(head, reason) for head in self._supers.get(name, ()) if head not in reasons]
            if joins := self._joins.get(name):
                for key in sorted(joins.keys() & reasons.keys()):
                    for rule in joins[key]:
                        if rule.head not in reasons and reasons.keys() >= rule.body:
                            queue.append(
                                (rule.head, _NONE.union(*map(reasons.__getitem__, rule.body)))
                            )

    def _hear_children(self, node: _Node) -> bool:
        """Give the node what its children give back. True if that is anything new."""
        reasons = node.reasons
        pushed: dict[Role, tuple[dict[Name, Name], Classes]] = {}
        gifts: dict[Name, Classes] = {}
        for child in node.children:
            if child.role not in pushed:
                table = child.takes
                held = sorted(table.keys() & reasons.keys())
                sources = {target: source for source in held for target in table[source]}
                pushed[child.role] = sources, frozenset(sources) - {THING}
            sources, given = pushed[child.role]
            if child.filler != THING:
                given |= {child.filler}
            below = self._node(given, node.everywhere)
            below.parents[node] = None
            for name in sorted(child.gives.keys() & below.reasons.keys()):
                for head in child.gives[name]:
                    if head not in reasons and head not in gifts:
                        needed = below.reasons[name] - {child.filler}
                        body = {child.parent, *(sources.get(x, x) for x in needed)}
                        gifts[head] = frozenset(body) - {THING}
        learnt = self.learnt if node.is_named else self.learnt_below
        learnt.update((r.Conjunction(body, head), None) for head, body in gifts.items())
        self._add(node, [(x, _NONE.union(*map(reasons.__getitem__, y))) for x, y in gifts.items()])
        return bool(gifts)
