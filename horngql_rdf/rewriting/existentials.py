"""Remove existentials: derive, as conjunctions, all that an unnamed child tells its parent.

For each ∃R.B on a right side, picture one child. Each class of the child is labelled with the
minimal sets of the parent's classes under which the child has it. Where the child's class pushes
a class back along R⁻, the label becomes the body of a new rule, which other children obey in turn.

With `A ⊑ ∃r.B`, `C ⊑ ∀r.D` and `∃r.D ⊑ E`, the child has D under {C}, which gives `A ⊓ C ⊑ E`.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.families import Child, Family
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rules, invented
from horngql_rdf.logic.terms import THING

STEPS = 40_000_000
LABEL_STEPS = 10
# Where more classes of a parent give a child the same class, one invented class stands for them.
MAX_SOURCES = 3

# Classes are numbered, so that sets of them are walked in the same order in every run.
Classes = frozenset[int]
_NONE: Classes = frozenset()


def remove_existentials(family: Family, budget: Budget | None = None) -> Rules:
    """Datalog rules for any data. Raises OverBudget, since the labels can be exponentially many."""
    if not family.children:
        return family.datalog
    budget = budget or Budget(STEPS)
    # The first labels alone may be too many, which is known before any index is built.
    if LABEL_STEPS * len(family.children) * (1 + len(family.global_classes)) > budget.left:
        raise OverBudget([family.children[0].role.name, family.children[0].filler])
    return (*family.datalog, *_Saturation(family, budget).derive())


@dataclass(eq=False)
class _LabelledChild:
    child: Child
    parent: Classes
    # What the parent has in any case, and no label need mention.
    known: Classes
    pushed_back: dict[int, list[int]]
    labels: dict[int, list[Classes]] = field(default_factory=dict)
    # The first labels, which the superclasses of their class have no need of.
    inherited: set[tuple[int, Classes]] = field(default_factory=set)


class _Saturation:
    def __init__(self, family: Family, budget: Budget) -> None:
        self._family = family
        self._budget = budget
        self._numbers: dict[Name, int] = {THING: 0}
        self._tables: dict[int, dict[int, list[int]]] = {}
        self._sources: dict[Role, dict[int, Classes]] = {}
        self._first_labels: dict[Role, int] = {}
        # The invented class for each large set of sources, and for each source all such classes.
        self._unions: dict[Classes, int] = {}
        self._in_unions: dict[int, list[int]] = defaultdict(list)
        # Conjunctions by a class of the body: alone, or with one more as a key to the rest.
        self._supers: dict[int, list[int]] = defaultdict(list)
        self._joins: dict[int, dict[int, list[tuple[Classes, int]]]] = defaultdict(dict)
        self._bodies: dict[int, dict[int, list[Classes]]] = defaultdict(dict)
        self._holders: dict[int, list[_LabelledChild]] = defaultdict(list)
        self._derived: list[tuple[Classes, int]] = []
        # Small labels first: they make the larger ones needless.
        self._queues: list[deque[tuple[_LabelledChild, int, Classes]]] = [deque() for _ in range(8)]
        for rule in family.datalog:
            if isinstance(rule, r.Conjunction):
                self._index(
                    frozenset(map(self._number, sorted(rule.body))), self._number(rule.head)
                )

    def derive(self) -> Iterator[r.Conjunction]:
        try:
            # The labels from the parents alone may be too many, and counting takes no memory.
            labels = 0
            for child in self._family.children:
                labels += self._count_first_labels(child)
                if LABEL_STEPS * labels > self._budget.left:
                    raise OverBudget
            for child in self._family.children:
                self._start(child)
            while queue := next(filter(None, self._queues), None):
                labelled, name, label = queue.popleft()
                child = labelled.child
                if label in labelled.labels[name]:
                    self._spread(labelled, name, label)
        except OverBudget:
            raise OverBudget([child.role.name, child.filler]) from None
        names = list(self._numbers)
        kept = [
            (body, head)
            for body, head in self._derived
            if not any(other < body for other in self._rivals(body, head))
        ]
        used = _NONE.union(*(body for body, _ in kept))
        for sources, union in self._unions.items():
            kept += [(frozenset({source}), union) for source in sorted(sources) if union in used]
        for body, head in kept:
            yield r.Conjunction(frozenset(names[n] for n in body), names[head])

    def _number(self, name: Name) -> int:
        return self._numbers.setdefault(name, len(self._numbers))

    def _numbered(self, table: Mapping[Name, list[Name]]) -> dict[int, list[int]]:
        """Children of one role share their tables."""
        if id(table) not in self._tables:
            number = self._number
            self._tables[id(table)] = {number(x): list(map(number, table[x])) for x in table}
        return self._tables[id(table)]

    def _above(self, *names: int) -> list[int]:
        return closure(names, lambda name: self._supers.get(name, ()))

    def _start(self, child: Child) -> None:
        parent = self._number(child.parent)
        known = frozenset(self._above(0, parent))
        labelled = _LabelledChild(
            child, frozenset({parent}) - {0}, known, self._numbered(child.gives)
        )
        self._label(labelled, 0, _NONE)
        self._label(labelled, self._number(child.filler), _NONE)
        for name, sources in self._sources_of(child).items():
            if not known.isdisjoint(sources):
                labels = [_NONE]
            elif len(sources) > MAX_SOURCES:
                labels = [frozenset({self._union(sources)})]
            else:
                labels = [frozenset({source}) for source in sorted(sources)]
            for label in labels:
                labelled.inherited.add((name, label))
                self._label(labelled, name, label)
        for name in map(self._number, self._family.global_classes):
            self._label(labelled, name, frozenset({name}))

    def _count_first_labels(self, child: Child) -> int:
        """About how many labels `_start` gives the child."""
        if child.role not in self._first_labels:
            sizes = map(len, self._sources_of(child).values())
            self._first_labels[child.role] = sum(x if x <= MAX_SOURCES else 1 for x in sizes)
        return self._first_labels[child.role]

    def _sources_of(self, child: Child) -> dict[int, Classes]:
        """For each class of the child, the classes of the parent that give it by themselves."""
        if child.role not in self._sources:
            sources = defaultdict(list)
            for source, targets in self._numbered(child.takes).items():
                self._budget.spend(len(names := self._above(*targets)))
                for name in names:
                    sources[name].append(source)
            self._sources[child.role] = {name: frozenset(x) for name, x in sources.items()}
        return self._sources[child.role]

    def _union(self, sources: Classes) -> int:
        if sources not in self._unions:
            self._unions[sources] = union = self._number(invented(f"source{len(self._unions)}"))
            for source in sources:
                self._in_unions[source].append(union)
        return self._unions[sources]

    def _label(self, child: _LabelledChild, name: int, label: Classes) -> None:
        labels = child.labels.get(name)
        if labels is None:
            child.labels[name] = [label]
            self._holders[name].append(child)
        else:
            self._budget.spend(1 + len(labels) // 8)
            if any(map(label.issuperset, labels)):
                return
            child.labels[name] = [old for old in labels if not label < old] + [label]
        self._budget.spend(LABEL_STEPS)
        self._queues[min(len(label), 7)].append((child, name, label))

    def _spread(self, child: _LabelledChild, name: int, label: Classes) -> None:
        supers = () if (name, label) in child.inherited else self._supers.get(name, ())
        for head in (*supers, *self._in_unions.get(name, ())):
            self._label(child, head, label)
        if joins := self._joins.get(name):
            for key in sorted(joins.keys() & child.labels.keys()):
                for rest, head in joins[key]:
                    self._combine(child, label, rest, head)
        for head in child.pushed_back.get(name, ()):
            if head not in child.known and head not in label:
                self._learn(child.parent | label, head)

    def _combine(self, child: _LabelledChild, label: Classes, rest: Classes, head: int) -> None:
        self._budget.spend()
        if not child.labels.keys() >= rest:
            return
        held = child.labels.get(head, ())
        found = [label]
        for name in rest:
            found = [part for part in found if not any(map(part.issuperset, held))]
            self._budget.spend(len(found) * len(child.labels[name]) * 4 * len(rest))
            found = [part | more for part in found for more in child.labels[name]]
        for union in found:
            self._label(child, head, union)

    def _learn(self, body: Classes, head: int) -> None:
        if any(map(body.issuperset, self._rivals(body, head))):
            return
        self._derived.append((body, head))
        self._index(body, head)
        rarest = min(body or {0}, key=lambda name: len(self._holders[name]))
        for child in list(self._holders[rarest]):
            self._combine(child, _NONE, body, head)

    def _rivals(self, body: Classes, head: int) -> Iterator[Classes]:
        """The known bodies for this head that may lie within the given one."""
        for name in (0, *body):
            yield from self._bodies[head].get(name, ())

    def _index(self, body: Classes, head: int) -> None:
        self._bodies[head].setdefault(max(body, default=0), []).append(body)
        if len(body) < 2:
            self._supers[max(body, default=0)].append(head)
            return
        for name in body:
            rest = body - {name}
            self._joins[name].setdefault(max(rest), []).append((rest, head))
