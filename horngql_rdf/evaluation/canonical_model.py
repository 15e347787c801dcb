"""The unnamed individuals of the canonical model, one for each sort.

With `A ⊑ ∃r.B` and `B ⊑ ∃s.B`, each A has an endless chain below it, but of two sorts only: a B
that hangs by r, and a B that hangs by s.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import limits
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.families import Child, Family
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import THING, Term

Classes = frozenset[Name]
# For each class, those of the given nodes that are in it.
Decide = Callable[[Mapping[Name, set[Term]]], Mapping[Name, set[Term]]]
# The key that stands for every node which has no entry of its own.
_OTHER_NODES = ""


class Unnamed(NamedTuple):
    classes: Classes
    # All that lead from the parent to here, apart from those that include one of these.
    roles: frozenset[Role]


class Model:
    """`decide` must know each class that the family's children depend on.

    Its methods raise LimitReached where there are too many sorts.
    """

    def __init__(self, family: Family, datalog: Rules, decide: Decide) -> None:
        self._family, self._decide = family, decide
        bodies = ((x.body, x.head) for x in datalog if isinstance(x, r.Conjunction))
        self._closure = Conjunctions(bodies, limits.UNNAMED_TYPE_STEPS.budget()).closure
        self._asked: dict[Name, list[Child]] = defaultdict(list)
        for child in family.children:
            if child.exists:
                self._asked[child.parent].append(child)
        self._gained = {r.hangs_by(role): role for role in family.gained_roles}
        self._children: dict[Classes, list[Unnamed]] = {}

    def rules_for(self, is_wanted: Callable[[frozenset[Role]], bool]) -> list[Child]:
        """The existentials whose edge is wanted, if it gains all the roles that it can."""
        gained = self._family.gained_roles
        children = (child for some in self._asked.values() for child in some)
        return [child for child in children if is_wanted(frozenset({child.role, *gained}))]

    def children_of(self, nodes: set[Term], rules: Sequence[Child]) -> dict[Term, set[Unnamed]]:
        """The children that the rules give named nodes. It reads only what those depend on."""
        parents = {
            THING: nodes,
            **self._decide({x.parent: nodes for x in rules if x.parent != THING}),
        }
        rules = [rule for rule in rules if parents[rule.parent]]
        asked: dict[Name, set[Term]] = defaultdict(set)
        for rule in rules:
            asked[rule.parent] |= parents[rule.parent]
        holders = set[Term]().union(*asked.values())
        tables = {id(rule.takes): rule.takes for rule in rules}.values()
        tested = set(self._family.global_classes).union(*tables) - {THING} - asked.keys()
        members = asked | dict(self._decide(dict.fromkeys(tested, holders)) if holders else {})
        classes: dict[Term, list[Name]] = defaultdict(list)
        for name, some in members.items():
            for node in some:
                classes[node].append(name)
        alike: dict[Classes, list[Term]] = defaultdict(list)
        for node, names in classes.items():
            alike[frozenset(names)].append(node)
        found: dict[Term, set[Unnamed]] = {}
        for own, same in alike.items():
            children = {self._child(rule, own) for rule in rules if rule.parent in own}
            found |= dict.fromkeys(same, children)
        return found

    def children(self, node: Unnamed) -> Sequence[Unnamed]:
        classes = node.classes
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
