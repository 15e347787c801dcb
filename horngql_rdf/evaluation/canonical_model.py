"""One model of the Horn rules and the data, with as few unnamed individuals as will do.

Its named individuals have their certain classes and no others. So if the unused axioms hold in
it too, it is a model of the whole ontology, and no answer is missing.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain

from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Concept, Role
from horngql_rdf.logic.conjunctions import Conjunctions
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name, Rules
from horngql_rdf.logic.terms import THING, Term, is_literal
from horngql_rdf.owl.approximation import is_usable

STEPS = 3_000_000

Classes = frozenset[Name]


@dataclass(frozen=True)
class Hidden:
    """A parent as its child sees it: by its classes alone, so that like children are one."""

    classes: Classes


@dataclass(frozen=True)
class Unnamed:
    classes: Classes
    parent: Term | Hidden
    # Leads from the parent to here.
    role: Role
    # Tells apart the children that a minimum cardinality asks for.
    number: int = 0
    literal: Term | None = None
    # The rule that asked for it.
    maker: r.Existential | None = field(default=None, compare=False)


Node = Term | Hidden | Unnamed
# Among a node's neighbours, itself. An unnamed node and a child of its own sort compare equal.
ITSELF: Node = ""


class Model:
    def __init__(
        self,
        horn: Rules,
        datalog: Rules,
        evaluation: Evaluation,
        literals: Callable[["Model", Classes, int], list[Term]] = lambda *_: [],
    ) -> None:
        """`literals` gives so many values for an unnamed node of those classes, or none."""
        self._evaluation = evaluation
        self._facts = evaluation.facts
        self._literals = literals
        self._sampled: dict[tuple[Classes, int], list[Term]] = {}
        # The roles and classes of the children that were given a literal; and the roles of those
        # whose literal their parent had already.
        self.valued: set[tuple[Role, Classes]] = set()
        self.shared: set[Role] = set()
        self._budget = Budget(STEPS)
        self.hierarchy = Hierarchy(horn)
        bodies = ((x.body, x.head) for x in datalog if isinstance(x, r.Conjunction))
        self._closure = Conjunctions(bodies, Budget(20 * STEPS)).closure
        self._existentials: dict[Name, list[r.Existential]] = defaultdict(list)
        self._values = [rule for rule in horn if isinstance(rule, r.Value)]
        self._loops = [rule for rule in horn if isinstance(rule, r.Loop)]
        self._targets: dict[Node, list[r.Value]] = {}
        for value in self._values:
            self._targets.setdefault(self._facts.node(value.target), []).append(value)
        self._pushes: dict[Role, dict[Name, list[Name]]] = defaultdict(lambda: defaultdict(list))
        self._everywhere: list[Name] = []
        self._in_data = self._facts.in_use((), r.vocabulary(horn)[1])
        self._types: dict[Term, Classes] | None = None
        self._children: dict[Node, list[Unnamed]] = {}
        self._broods: dict[object, list[Unnamed]] = {}
        self._shortcuts: dict[Role, dict[Name, list[r.Value | r.Loop]]] = {}
        for rule in horn:
            if isinstance(rule, r.Existential):
                self._existentials[rule.sub].append(rule)
        for rule in datalog:
            if isinstance(rule, r.Step):
                for role in rule.roles:
                    self._pushes[role.inverted][rule.filler].append(rule.head)
            elif isinstance(rule, r.Somewhere) and evaluation.accepted(rule.head) is None:
                self._everywhere.append(rule.head)

    def has(self, node: Node, name: Name) -> bool:
        if isinstance(node, str):
            return self._evaluation.accepts(name, node)
        return name == THING or name in node.classes

    def neighbours(self, node: Node, role: Role) -> tuple[dict[Node, Node], bool]:
        """Nodes that the role leads to, by identity, and whether there are surely no others."""
        if isinstance(node, Hidden):
            return {}, False
        roles = self.hierarchy.below(role)
        found: dict[Node, Node] = {ITSELF if x == node else x: x for x in self._given(node, role)}
        for child in self.children(node):
            if child.role in roles and type(found.setdefault(child.literal or child, child)) is str:
                self.shared.add(child.role)
        # Any unnamed individual may point at the target of a hasValue.
        pointed_at = any(value.role.inverted in roles for value in self._targets.get(node, ()))
        return found, self._is_plain(role) and not pointed_at

    def suspects(self, residue: Concept) -> set[Term] | None:
        """The only named nodes at which a common kind of residue can fail; None if any can."""
        match residue:
            case c.Cardinality(role, _, 0, int(high)):
                counts = Counter(source for source, _ in self._stated(role))
                found, roles = {node for node, count in counts.items() if count > high}, [role]
            case c.Complement(c.HasSelf(role)):
                found, roles = {node for node, other in self._stated(role) if node == other}, [role]
            case c.Apart(first, second):
                found = {node for node, _ in self._stated(first) & self._stated(second)}
                roles = [first, second]
            case _:
                return None
        if not all(self._is_plain(role) for role in roles):
            return None
        names = {sub.name for role in roles for sub in self.hierarchy.below(role)}
        makers: list[r.Value | r.Loop | r.Existential] = [*self._values, *self._loops]
        for rule in makers + list(chain(*self._existentials.values())):
            if rule.role.name in names:
                if (holders := self._evaluation.accepted(rule.sub)) is None:
                    return None
                found |= holders
        return found.union(node for node in self._targets if isinstance(node, str))

    def _stated(self, role: Role) -> set[tuple[Term, Term]]:
        used = (
            sub for sub in self.hierarchy.below(role) if sub.name in self._in_data or sub == role
        )
        return set().union(*(zip(*self._facts.columns(sub), strict=True) for sub in used))

    def _is_plain(self, role: Role) -> bool:
        """Whether the model's own edges are all that the role has."""
        return (
            self.hierarchy.is_simple(role) and is_usable(role) and role.name not in TOP_PROPERTIES
        )

    def parents(self, individuals: Callable[[], set[Term]]) -> list[Term]:
        """The named nodes that may have children."""
        found: set[Term] = set()
        for name in self._existentials:
            nodes = self._evaluation.accepted(name)
            found |= individuals() if nodes is None else nodes
        return sorted(found)

    def unnamed(self, individuals: Callable[[], set[Term]]) -> Iterator[Unnamed]:
        """One of each sort of unnamed node. Raises OverBudget where there are too many."""
        queue: list[Node] = [*self.parents(individuals)]
        seen = set()
        for node in queue:
            for child in self.children(node):
                if child not in seen:
                    self._budget.spend(100)
                    seen.add(child)
                    queue.append(child)
                    yield child

    def children(self, node: Node) -> list[Unnamed]:
        if not self._existentials or isinstance(node, Hidden) or _is_value(node):
            return []
        if node not in self._children:
            classes = self.classes(node)
            rules = (
                rule
                for name in sorted(self._existentials.keys() & classes)
                for rule in self._existentials[name]
            )
            wanted = tuple(
                (rule, count) for rule in rules if (count := self._lacking(node, rule)) > 0
            )
            parent = node if isinstance(node, str) and node in self._targets else Hidden(classes)
            if (parent, wanted) not in self._broods:
                self._broods[parent, wanted] = self._brood(parent, classes, wanted)
            self._children[node] = self._broods[parent, wanted]
        return self._children[node]

    def _brood(
        self, parent: Term | Hidden, classes: Classes, wanted: Iterable[tuple[r.Existential, int]]
    ) -> list[Unnamed]:
        def child_for(rule: r.Existential) -> Unnamed:
            pushes = self._pushes[rule.role]
            pushed = (head for name in pushes.keys() & classes for head in pushes[name])
            own = self._closure([THING, rule.filler, *pushed, *self._everywhere])
            return Unnamed(own, parent, rule.role, maker=rule)

        brood: list[Unnamed] = []
        # The richest first: one of those may serve for several.
        options = [(child_for(rule), rule, count) for rule, count in wanted]
        options.sort(key=lambda o: (-len(o[0].classes), len(self.hierarchy.below(o[0].role))))
        for child, rule, count in options:
            roles = self.hierarchy.below(rule.role)
            serving = {
                x.literal or x for x in brood if x.role in roles and self.has(x, rule.filler)
            }
            # A literal may be one that the parent has already, and that `count` allows for.
            count -= sum(not isinstance(x, str) for x in serving)
            if count > 0 and len(serving) < rule.count:
                self._budget.spend(20 * rule.count)
                if (key := (child.classes, rule.count)) not in self._sampled:
                    self._sampled[key] = self._literals(self, *key)
                if values := self._sampled[key]:
                    self.valued.add((rule.role, child.classes))
                brood += [replace(child, literal=value) for value in values]
                numbers = () if values else range(len(brood), len(brood) + count)
                brood += [replace(child, number=number) for number in numbers]
        return brood

    def _lacking(self, node: Term | Unnamed, rule: r.Existential) -> int:
        return rule.count - sum(self.has(n, rule.filler) for n in self._given(node, rule.role))

    def _given(self, node: Term | Unnamed, role: Role) -> set[Node]:
        """The neighbours other than the node's own children."""
        roles = self.hierarchy.below(role)
        found: set[Node] = set()
        if isinstance(node, str):
            for sub in roles:
                if sub.name in self._in_data or sub == role:
                    found.update(self._facts.index(sub.inverted).get(node, ()))
        elif isinstance(node, Unnamed) and node.role.inverted in roles:
            found.add(node.parent)
        for value in self._targets.get(node, ()):
            if value.role.inverted in roles:
                found.update(self._evaluation.accepted(value.sub) or ())
        shortcuts = self._shortcuts_along(role)
        for name in shortcuts.keys() & self.classes(node) if shortcuts else ():
            for rule in shortcuts[name]:
                found.add(self._facts.node(rule.target) if isinstance(rule, r.Value) else node)
        return found

    def _shortcuts_along(self, role: Role) -> dict[Name, list[r.Value | r.Loop]]:
        """The rules that give an edge of the role and no child, by their class."""
        if role not in self._shortcuts:
            roles, self._shortcuts[role] = self.hierarchy.below(role), {}
            loops = [rule for rule in self._loops if {rule.role, rule.role.inverted} & roles]
            rules: list[r.Value | r.Loop] = [*loops, *(x for x in self._values if x.role in roles)]
            for rule in rules:
                self._shortcuts[role].setdefault(rule.sub, []).append(rule)
        return self._shortcuts[role]

    def classes(self, node: Term | Unnamed) -> Classes:
        if not isinstance(node, str):
            return node.classes
        if self._types is None:
            types: dict[Term, list[Name]] = defaultdict(list)
            always = []
            for state in self._evaluation.automaton:
                nodes = self._evaluation.accepted(state)
                always += [state] if nodes is None else []
                for member in nodes or ():
                    types[member].append(state)
            shared = cache(lambda names: frozenset((*names, *always)))
            self._types = defaultdict(lambda: shared(()))
            self._types.update({member: shared(tuple(names)) for member, names in types.items()})
        return self._types[node]


def _is_value(node: Term | Unnamed) -> bool:
    return is_literal(node) if isinstance(node, str) else node.literal is not None
