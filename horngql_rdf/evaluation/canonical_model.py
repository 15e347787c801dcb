"""The unnamed individuals of the canonical model, one for each sort.

With `A ⊑ ∃r.B` and `B ⊑ ∃s.B`, each A has an endless chain below it, but of two sorts only: a B
that hangs by r, and a B that hangs by s.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import limits
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.families import Child, Family
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import THING, Term, is_literal

Classes = frozenset[Name]
# The key that stands for every node which has no entry of its own.
_OTHER_NODES = ""


class Unnamed(NamedTuple):
    classes: Classes
    # All that lead from the parent to here, apart from those that include one of these.
    roles: frozenset[Role]


class Model:
    """The evaluation must have a state for each class that the family's children depend on."""

    def __init__(self, family: Family, datalog: Rules, evaluation: Evaluation) -> None:
        self._family = family
        self._evaluation = evaluation
        bodies = ((x.body, x.head) for x in datalog if isinstance(x, r.Conjunction))
        self._closure = Conjunctions(bodies, limits.UNNAMED_TYPE_STEPS.budget()).closure
        self._asked: dict[Name, list[Child]] = defaultdict(list)
        for child in family.children:
            if child.exists:
                self._asked[child.parent].append(child)
        self._gained = {r.hangs_by(role): role for role in family.gained_roles}
        self._children: dict[Classes, list[Unnamed]] = {}

    def children(self, node: Term | Unnamed) -> Sequence[Unnamed]:
        """Raises LimitReached where there are too many sorts."""
        if isinstance(node, Unnamed):
            return self._below(node.classes)
        if is_literal(node):
            return ()
        return self._below(self._types.get(node, self._types[_OTHER_NODES]))

    def _below(self, classes: Classes) -> list[Unnamed]:
        if classes not in self._children:
            names = sorted(self._asked.keys() & {THING, *classes})
            found = (self._child(x, classes) for name in names for x in self._asked[name])
            self._children[classes] = list(dict.fromkeys(found))
        return self._children[classes]

    def _child(self, child: Child, parent: Classes) -> Unnamed:
        taken = (x for name in child.takes.keys() & {THING, *parent} for x in child.takes[name])
        everywhere = parent.intersection(self._family.global_classes)
        classes = self._closure([THING, child.filler, *taken, *everywhere])
        gained = map(self._gained.__getitem__, self._gained.keys() & classes)
        return Unnamed(classes, frozenset({child.role, *gained}))

    @cached_property
    def _types(self) -> dict[Term, Classes]:
        return types_of(self._evaluation, self._family.tested())


def types_of(evaluation: Evaluation, names: Iterable[Name]) -> dict[Term, Classes]:
    """Those of the classes that each node has. One entry stands for all the other nodes."""
    always: list[Name] = []
    by_node: dict[Term, list[Name]] = defaultdict(list, {_OTHER_NODES: []})
    for name in names:
        if (nodes := evaluation.accepted(name)) is None:
            always.append(name)
        for node in nodes or ():
            by_node[node].append(name)
    keys = list(map(tuple, by_node.values()))
    shared = {own: frozenset((*always, *own)) for own in set(keys)}
    return dict(zip(by_node, map(shared.__getitem__, keys), strict=True))
