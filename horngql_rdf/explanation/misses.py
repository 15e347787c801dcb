"""Why a class does not follow: of the ways to derive it, the one of which most holds."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.explanation.steps import Edge, Member, Step
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import DatalogRule, Name, is_invented
from horngql_rdf.logic.terms import THING, Term
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.supply import supply

# The search goes one rule deeper each round, until either limit.
MOST_RULES_DEEP = 10
STEPS = 100_000
MOST_NEIGHBOURS = 20
# Where nothing holds, so many of the ways are listed.
MOST_WAYS = 3
# Of a conjunction, so many parts that hold are shown, and as many that do not.
MOST_PARTS = 6
# Each class in between makes a way seem this much less near, so that short ways win.
_DISCOUNT = 0.8

# A node and a class.
_Goal = tuple[Term, Name]


class _Way(NamedTuple):
    # From 0, where nothing holds, to 1, where all does.
    nearness: float
    steps: tuple[Step, ...]


def nearest_miss(reasoner: Reasoner, name: Term, individual: Term) -> Step:
    """The individual must not be an answer for the class."""
    return _Search(reasoner, name, individual).explain()


class _Search:
    def __init__(self, reasoner: Reasoner, name: Term, individual: Term) -> None:
        self._reasoner, self._names, self._form = reasoner, reasoner.names, reasoner.theory.form
        self._name, self._individual = name, individual
        self._node = reasoner.facts.node(individual)
        self._rules = relevant(reasoner.theory.rules, [name])
        self._hierarchy = Hierarchy(self._rules)
        self._budget = Budget(STEPS)
        self._neighbours = cache(self._look_around)
        self._meaning = cache(self._spelled_out)
        # Only an unnamed individual is ever given the class that describes it.
        fillers = {x.filler for x in reasoner.theory.rules if isinstance(x, r.Existential)}
        descriptions = set(filter(is_invented, fillers))
        self._makers: dict[Name, list[DatalogRule]] = defaultdict(list)
        for rule in self._rules:
            unpacks = isinstance(rule, r.Conjunction) and not descriptions.isdisjoint(rule.body)
            if isinstance(rule, DatalogRule) and not unpacks:
                self._makers[rule.head].append(rule)

    def explain(self) -> Step:
        claim = Member(self._individual, self._name)
        axioms = {self._form.rules[rule] for rule in self._makers[self._name]}
        best = _Way(0, (Step("lacks", claim),))
        with suppress(OverBudget, NoRewritingError):
            for depth in range(1, MOST_RULES_DEEP + 1):
                best = self._class((self._node, self._name), depth, frozenset())
        if best.nearness or (len(axioms) == 1 and best.steps[0].premises):
            return best.steps[0]
        # No way is nearer than another, so the plainest are listed.
        listed = sorted(axioms, key=lambda x: (len(text := self._names.axiom(x)), text))[:MOST_WAYS]
        more = [Step("note", f"… and {len(axioms) - len(listed):,} more")] * (
            len(axioms) > MOST_WAYS
        )
        why = "no axiom that could give it applies" if axioms else "no axiom in use can give it"
        remark = Step("note", f"the data does not state it, and {why}", (*listed,), (*more,))
        return Step("lacks", claim, (), (remark,))

    def _class(self, goal: _Goal, depth: int, above: frozenset[_Goal]) -> _Way:
        """The steps for one class. Those of an invented class are its parts, with no axiom."""
        self._budget.spend()
        node, name = goal
        if name == THING:
            return _Way(1, ())
        claim = Member(self._shown(node), self._meaning(name))
        if self._holds(node, name):
            return _Way(1, (Step("holds", claim),))
        if isinstance(claim.concept, c.Datatype):
            value, datatype = self._names.readable(node), self._names.concept(claim.concept)
            return _lacking(0, f"datatype reasoning, to tell if {value} is {datatype}")
        ways = [
            (way, rule)
            for rule in (self._makers[name] if depth else ())
            for way in self._ways(rule, node, depth - 1, above | {goal})
        ]
        if ways:
            way, rule = max(ways, key=lambda pair: pair[0].nearness)
            if is_invented(name):
                if way.nearness or len(self._makers[name]) == 1:
                    return way
            elif way.nearness or not above:
                step = Step("lacks", claim, (self._form.rules[rule],), way.steps)
                return _Way(_DISCOUNT * way.nearness, (step,))
        return _Way(0, (Step("lacks", claim),))

    def _ways(
        self, rule: DatalogRule, node: Term, depth: int, above: frozenset[_Goal]
    ) -> Iterator[_Way]:
        """None that rests on a class which it is meant to derive."""
        self._budget.spend()
        match rule:
            case r.Conjunction(body) if all((node, name) not in above for name in body):
                parts = [self._class((node, name), depth, above) for name in sorted(body)]
                parts.sort(key=lambda part: -part.nearness)
                held = _few([part for part in parts if part.nearness == 1], "hold")
                lacking = _few([part for part in parts if part.nearness < 1], "are lacking")
                yield _Way(sum(part.nearness for part in parts) / len(parts), (*held, *lacking))
            case r.Step(roles, filler, head):
                for role in sorted(roles):
                    if filler == head:
                        yield self._out_of_reach(node, role, filler)
                    else:
                        yield from self._across(node, role, filler, depth, above)
            case r.Nominal(members):
                claim = Member(self._shown(node), c.OneOf(tuple(sorted(members))))
                yield _Way(0, (Step("lacks", claim),))
            case r.Somewhere(filler):
                yield _lacking(0, f"nothing is known to be {self._text(filler)}")

    def _across(
        self, node: Term, role: Role, filler: Name, depth: int, above: frozenset[_Goal]
    ) -> Iterator[_Way]:
        # Another value is no nearer to a hasValue than none.
        is_value = isinstance(self._meaning(filler), c.OneOf)
        others = [] if is_value else self._neighbours(node, role, filler)
        for other in others:
            if (other, filler) not in above:
                there = self._class((other, filler), depth, above)
                edge = Step("holds", Edge.along(self._shown(node), role, self._shown(other)))
                yield _Way((1 + there.nearness) / 2, (edge, *there.steps))
        if not others:
            wanted = c.Some(role, self._meaning(filler))
            yield _Way(0, (Step("lacks", Member(self._shown(node), wanted)),))

    def _out_of_reach(self, node: Term, role: Role, name: Name) -> _Way:
        start, way = self._names.readable(self._shown(node)), self._names.role(role)
        nearness = 0.5 if self._neighbours(node, role, THING) else 0
        return _lacking(
            nearness, f"no {self._text(name)} node can be reached from {start} by {way}"
        )

    def _look_around(self, node: Term, role: Role, filler: Name) -> list[Term]:
        """A few neighbours: first those with the most of the classes that the filler asks for."""
        edges, used = self._reasoner.facts.edges, self._reasoner.signature.properties
        roles = [x for x in sorted(self._hierarchy.below(role)) if x.name in used]
        found = sorted({other for x in roles for _, other in edges(x.inverted, [node])})
        if len(found) > MOST_NEIGHBOURS:
            bodies = (x.body for x in self._makers[filler] if isinstance(x, r.Conjunction))
            wanted = [name for body in bodies if len(body) > 1 for name in sorted(body)][
                :MOST_PARTS
            ]
            found.sort(key=lambda other: -sum(self._holds(other, name) for name in wanted))
        return found[:MOST_NEIGHBOURS]

    def _holds(self, node: Term, name: Name) -> bool:
        evaluation = self._reasoner.evaluation(self._name)
        if name not in evaluation.automaton:
            if name not in self._supplied:
                return False
            evaluation = self._every_class
        return evaluation.accepts(name, node)

    @cached_property
    def _supplied(self) -> frozenset[Name]:
        return supply(self._reasoner.theory.rules, self._reasoner.signature).classes

    @cached_property
    def _every_class(self) -> Evaluation:
        """The reasoner has no state for the parts of a rule that this data cannot fire."""
        goals = tuple(sorted(r.vocabulary(self._rules)[0]))
        program = self._reasoner.theory.program(goals, self._reasoner.signature)
        return Evaluation(program.automaton, self._reasoner.facts)

    def _shown(self, node: Term) -> Term:
        return self._individual if node == self._node else node

    def _text(self, name: Name) -> str:
        meaning = self._meaning(name)
        text = self._names.concept(meaning)
        return text if isinstance(meaning, str) else f"({text})"

    def _spelled_out(self, concept: Concept) -> Concept:
        """With no invented class in it."""
        match concept:
            case str() if is_invented(concept):
                return self._meaning(self._form.meanings[concept])
            case c.Intersection(operands) | c.Union(operands):
                return replace(concept, operands=tuple(map(self._meaning, operands)))
            case c.Some(role, filler):
                return c.Some(role, self._meaning(filler))
        return concept


def _few(parts: list[_Way], verb: str) -> list[Step]:
    steps = [step for part in parts[:MOST_PARTS] for step in part.steps]
    more = len(parts) - MOST_PARTS
    return steps + [Step("note", f"… and {more:,} more that {verb}")] * (more > 0)


def _lacking(nearness: float, remark: str) -> _Way:
    return _Way(nearness, (Step("lacks", remark),))
