"""Remove existentials: derive, as conjunctions, all that an unnamed child tells its parent.

For each ∃R.B on a right side, picture one child. Each class of the child is labelled with the
minimal sets of the parent's classes under which the child has it. Where the child's class pushes
a class back along R⁻, the label becomes the body of a new rule, which other children obey in turn.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.rules import Name, Rule, Rules, invented
from horngql_rdf.logic.terms import NOTHING, THING

STEPS = 40_000_000

# Classes are numbered, so that sets of them are walked in the same order in every run.
Classes = frozenset[int]
_NONE: Classes = frozenset()


def remove_existentials(rules: Rules, budget: Budget | None = None) -> Rules:
    """The rules must have no inclusions, values or loops. The result is Datalog."""
    parents: dict[tuple[Role, Name], dict[Name, None]] = defaultdict(dict)
    datalog: list[Rule] = []
    for index, rule in enumerate(rules):
        if isinstance(rule, r.Existential):
            parents[rule.role, rule.filler][rule.sub] = None
        elif isinstance(rule, r.Somewhere):
            datalog += _with_own_classes(rule, index)
        else:
            datalog.append(rule)
    existentials = []
    for index, ((role, filler), subs) in enumerate(parents.items()):
        parent = next(iter(subs))
        if len(subs) > 1:
            parent = invented(f"parent{index}")
            datalog += [r.Conjunction(frozenset({sub}) - {THING}, parent) for sub in subs]
        existentials.append(r.Existential(parent, role, filler))
    return (*datalog, *_Saturation(datalog, budget or Budget(STEPS)).derive(existentials))


def _with_own_classes(rule: r.Somewhere, index: int) -> list[Rule]:
    """A witness rises from child to parent and a verdict sinks: no other class may do that."""
    witness, verdict = invented(f"seen{index}"), invented(f"told{index}")
    return [
        r.Conjunction(frozenset({rule.filler}) - {THING}, witness),
        r.Somewhere(witness, verdict),
        r.Conjunction(frozenset({verdict}), rule.head),
    ]


@dataclass(eq=False)
class _Child:
    existential: r.Existential
    parent: Classes
    # What the parent has in any case, and no label need mention.
    known: Classes
    pushed_back: dict[int, list[int]]
    labels: dict[int, list[Classes]] = field(default_factory=dict)


class _Saturation:
    def __init__(self, rules: Iterable[Rule], budget: Budget) -> None:
        self._budget = budget
        self._numbers: dict[Name, int] = {THING: 0}
        self._rising = {self._number(NOTHING)}
        self._sinking: list[int] = []
        self._steps: dict[Role, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        # Conjunctions by a class of the body: alone, or with one more as a key to the rest.
        self._supers: dict[int, list[int]] = defaultdict(list)
        self._joins: dict[int, dict[int, list[tuple[Classes, int]]]] = defaultdict(dict)
        self._bodies: dict[int, dict[int, list[Classes]]] = defaultdict(dict)
        self._holders: dict[int, list[_Child]] = defaultdict(list)
        self._derived: list[tuple[Classes, int]] = []
        # Small labels first: they make the larger ones needless.
        self._queues: list[deque[tuple[_Child, int, Classes]]] = [deque() for _ in range(8)]
        for rule in rules:
            match rule:
                case r.Conjunction(body, head):
                    self._index(frozenset(map(self._number, sorted(body))), self._number(head))
                case r.Step(roles, filler, head):
                    source, target = self._number(filler), self._number(head)
                    for role in roles:
                        self._steps[role][source].append(target)
                case r.Somewhere(witness, verdict):
                    self._rising.add(self._number(witness))
                    self._sinking.append(self._number(verdict))

    def derive(self, existentials: Iterable[r.Existential]) -> Iterator[r.Conjunction]:
        try:
            for existential in existentials:
                self._start(child := self._child(existential))
            while queue := next(filter(None, self._queues), None):
                child, name, label = queue.popleft()
                if label in child.labels[name]:
                    self._spread(child, name, label)
        except OverBudget:
            raise OverBudget([child.existential.role.name, child.existential.filler]) from None
        names = list(self._numbers)
        for body, head in self._derived:
            if not any(other < body for other in self._rivals(body, head)):
                yield r.Conjunction(frozenset(names[n] for n in body), names[head])

    def _number(self, name: Name) -> int:
        return self._numbers.setdefault(name, len(self._numbers))

    def _child(self, existential: r.Existential) -> _Child:
        parent = self._number(existential.sub)
        known = frozenset(closure([0, parent], lambda name: self._supers.get(name, ())))
        return _Child(existential, frozenset({parent}) - {0}, known, self._steps[existential.role])

    def _start(self, child: _Child) -> None:
        self._label(child, 0, _NONE)
        self._label(child, self._number(child.existential.filler), _NONE)
        for source, targets in self._steps[child.existential.role.inverted].items():
            for target in targets:
                self._label(child, target, frozenset({source}) - child.known)
        for verdict in self._sinking:
            self._label(child, verdict, frozenset({verdict}))

    def _label(self, child: _Child, name: int, label: Classes) -> None:
        labels = child.labels.get(name)
        if labels is None:
            child.labels[name] = [label]
            self._holders[name].append(child)
        else:
            self._budget.spend(1 + len(labels) // 8)
            if any(map(label.issuperset, labels)):
                return
            child.labels[name] = [old for old in labels if not label < old] + [label]
        self._budget.spend(10)
        self._queues[min(len(label), 7)].append((child, name, label))

    def _spread(self, child: _Child, name: int, label: Classes) -> None:
        for head in self._supers.get(name, ()):
            self._label(child, head, label)
        if joins := self._joins.get(name):
            for key in sorted(joins.keys() & child.labels.keys()):
                for rest, head in joins[key]:
                    self._combine(child, label, rest, head)
        for head in (name,) if name in self._rising else child.pushed_back.get(name, ()):
            if head not in child.known and head not in label:
                self._learn(child.parent | label, head)

    def _combine(self, child: _Child, label: Classes, rest: Classes, head: int) -> None:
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
