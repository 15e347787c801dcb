"""A chase that remembers why: the rules applied forwards, until one goal is reached.

No edge is derived from a property axiom. A step along a role walks the role's words instead, so
a transitive path costs its length and not the square of it.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.explanation.steps import Node, Unnamed
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Name, Rule
from horngql_rdf.logic.terms import NOTHING, SAME_AS, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.rewriting.chains import STEPS
from horngql_rdf.rewriting.words import Languages

SAME = Role(SAME_AS)


@dataclass(eq=False)
class Stage:
    """A state in the words of a role. It holds where the rest of a word leads to a filler."""

    role: Role
    # The stages one edge earlier, by the role of that edge.
    earlier: dict[Role, list["Stage"]] = field(default_factory=lambda: defaultdict(list))
    # At the first stage a word is complete, and these rules fire.
    rules: list[r.Step] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Inference:
    """The subject has a class, is at a stage, or has an edge of a role to the target."""

    # Premises have lower numbers.
    number: int
    subject: Node
    what: Name | Stage | Role
    premises: tuple["Inference", ...] = ()
    axiom: Axiom | None = None
    triple: Triple | None = None
    target: Node = THING
    # At a stage: the role of the path's next edge, and the filler at its end.
    via: Role | None = None
    filler: "Inference | None" = None


class Chase:
    def __init__(
        self, rules: Mapping[Rule, Axiom], meanings: Mapping[Name, Concept], budget: Budget
    ) -> None:
        self._rules, self._meanings, self._budget = rules, meanings, budget
        self._languages = Languages(Hierarchy(rules), Budget(STEPS))
        self._triggered: dict[Name, list[Rule]] = defaultdict(list)
        for rule in rules:
            classes = [item for item in r.needs(rule) if isinstance(item, str)]
            if not isinstance(rule, r.Inclusion | r.Nominal):
                for name in sorted(classes) or [THING]:
                    self._triggered[name].append(rule)
        self._finals: dict[r.Step, list[Stage]] = {}
        self._known: dict[Node, dict[Name | Stage, Inference]] = {}
        # For each node, the edges that end there, in either direction: source, role, reason.
        self._arriving: dict[Node, list[tuple[Node, Role, Inference]]] = defaultdict(list)
        self._everywhere: dict[r.Somewhere, Inference] = {}
        self._agenda: deque[Inference] = deque()
        self._unmet: list[tuple[int, int, r.Existential, Inference]] = []
        self._count = 0
        self._has_aliases = False

    def derive(self, triples: Iterable[Triple], goal: Name, individual: Term) -> Inference:
        """The goal must follow. Raises OverBudget if too much else comes first."""
        found = self._enter(individual)
        for triple in triples:
            self._read(triple)
        for term in sorted(r.nominals(tuple(self._rules))):
            self._enter(term)
        for rule, axiom in self._rules.items():
            if isinstance(rule, r.Nominal):
                for member in sorted(rule.members):
                    self._add(member, rule.head, (), axiom)
        while goal not in found and (self._agenda or self._unmet):
            if self._agenda:
                self._follow(self._agenda.popleft())
            else:
                # The shallowest first, which is fair: there are only so many at each depth.
                self._create(*heappop(self._unmet))
        return found[goal]

    def _read(self, triple: Triple) -> None:
        subject, predicate, value = triple
        self._enter(subject)
        if predicate == TYPE:
            if value != THING and (made := self._add(subject, value, ())):
                made.triple = triple
        elif not (predicate == SAME_AS and is_literal(value)):
            self._has_aliases |= predicate == SAME_AS
            self._link(subject, Role(predicate), canonical(value), (), None).triple = triple

    def _enter(self, node: Node) -> dict[Name | Stage, Inference]:
        if node not in self._known:
            self._known[node] = {}
            if THING in self._triggered:
                self._add(node, THING, ())
            for rule, witness in self._everywhere.items():
                self._add(node, rule.head, (witness,), self._rules[rule])
        return self._known[node]

    def _add(
        self,
        node: Node,
        what: Name | Stage,
        premises: tuple[Inference, ...],
        axiom: Axiom | None = None,
    ) -> Inference | None:
        known = self._known[node]
        if what in known:
            return None
        self._count += 1
        known[what] = made = Inference(self._count, node, what, premises, axiom)
        self._agenda.append(made)
        return made

    def _link(
        self,
        source: Node,
        role: Role,
        target: Node,
        premises: tuple[Inference, ...],
        axiom: Axiom | None,
    ) -> Inference:
        self._count += 1
        edge = Inference(self._count, source, role, premises, axiom, None, target)
        backwards = role if role == SAME else role.inverted
        self._enter(target)
        for start, way, end in ((source, role, target), (target, backwards, source)):
            self._arriving[end].append((start, way, edge))
            # Facts are all linked before anything is followed.
            for there in list(self._known[end].values()) if axiom else ():
                self._cross(start, way, edge, there)
        return edge

    def _follow(self, new: Inference) -> None:
        self._budget.spend()
        node, what = new.subject, new.what
        if isinstance(what, Stage):
            for step in what.rules:
                self._add(node, step.head, (new,), self._rules[step])
        elif isinstance(what, str):
            for rule in self._triggered.get(what, ()):
                self._apply(rule, new)
            if what == NOTHING and isinstance(node, Unnamed):
                self._add(node.parent, NOTHING, (self._arriving[node][0][2], new))
        if self._has_aliases or (isinstance(what, Stage) and what.earlier):
            for source, role, edge in self._arriving.get(node, ()):
                self._cross(source, role, edge, new)

    def _cross(self, source: Node, role: Role, edge: Inference, there: Inference) -> None:
        """Carry back to the source of an edge what is known at its end."""
        what = there.what
        if isinstance(what, Stage):
            for stage in (what,) if role == SAME else what.earlier.get(role, ()):
                if made := self._add(source, stage, (edge, there)):
                    made.via, made.filler = role, there.filler
        elif role == SAME and isinstance(what, str):
            self._add(source, what, (edge, there))

    def _apply(self, rule: Rule, new: Inference) -> None:
        node, axiom = new.subject, self._rules[rule]
        match rule:
            case r.Step():
                for stage in self._last_stages(rule):
                    if made := self._add(node, stage, (new,)):
                        made.filler = new
            case r.Conjunction(body, head):
                known = self._known[node]
                if all(name in known for name in body):
                    self._add(node, head, tuple(known[name] for name in sorted(body)), axiom)
            case r.Existential():
                depth = node.depth + 1 if isinstance(node, Unnamed) else 1
                self._count += 1
                heappush(self._unmet, (depth, self._count, rule, new))
            case r.Value(_, role, target):
                self._link(node, role, target, (new,), axiom)
            case r.Loop(_, role):
                self._link(node, role, node, (new,), axiom)
            case r.Somewhere(_, head) if rule not in self._everywhere:
                self._everywhere[rule] = new
                for other in self._known:
                    self._add(other, head, (new,), axiom)

    def _create(self, depth: int, _: int, rule: r.Existential, cause: Inference) -> None:
        filler = self._meanings.get(rule.filler, rule.filler)
        child = Unnamed(cause.subject, rule.role, filler, depth)
        edge = self._link(cause.subject, rule.role, child, (cause,), self._rules[rule])
        self._add(child, rule.filler, (edge,))

    def _last_stages(self, rule: r.Step) -> list[Stage]:
        if rule not in self._finals:
            self._finals[rule] = []
            for role in sorted(rule.roles):
                words = self._languages.words(role)
                stages = [Stage(role) for _ in words.arcs]
                stages[0].rules.append(rule)
                for stage, arcs in zip(stages, words.arcs, strict=True):
                    for roles, target in arcs:
                        for letter in roles:
                            stages[target].earlier[letter].append(stage)
                self._finals[rule] += [stages[state] for state in sorted(words.finals)]
        return self._finals[rule]
