"""Why an assertion does not follow: of the ways to derive it, the one of which most holds.

With `A and B ⊑ C` and `x a A`, the miss of `x a C` is that axiom, with `x a A` held and `x a B`
lacking. The search follows rules from head to body, and asks the reasoner what holds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import NamedTuple

from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.programs import evaluated
from horngql_rdf.evaluation.top_down import TopDown
from horngql_rdf.explanation.expression_misses import ExpressionMisses, lack_of_minimum
from horngql_rdf.explanation.inclusions import ClassInclusion, class_inclusions, is_open_ended
from horngql_rdf.explanation.rule_misses import partial_matches, require_edges
from horngql_rdf.explanation.steps import Claim, ClassClaim, EdgeClaim, ProofStep, in_reading_order
from horngql_rdf.explanation.suppositions import mark_impossible
from horngql_rdf.explanation.wording import Wording, spelled_out
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.named_rules import Key, Minimum, NamedRule, SelfTest, head_items
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import DatalogRule, Name, is_invented
from horngql_rdf.logic.safe_rules import SafeRule, SameAtom
from horngql_rdf.logic.terms import SAME_AS, THING, TYPE, Term, Triple
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.reasoner.reasoner import Decided, Reasoner
from horngql_rdf.rewriting.relevance import relevant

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
# An expression with `only`, `not` or a maximum is tested only if its way is chosen.
_NEARNESS_UNTESTED = 0.25

# A node and a class.
_Goal = tuple[Term, Name]


class _Way(NamedTuple):
    # From 0, where nothing holds, to 1, where all does.
    nearness: float
    steps: tuple[ProofStep, ...]


def nearest_miss(reasoner: Decided, name: Term, individual: Term) -> ProofStep:
    """Explain why the individual, which is no answer for the class, falls short of it."""
    miss = _MissSearch(reasoner, name, individual).explain()
    mark_impossible(reasoner, miss)
    return miss


def missing_edge(reasoner: Reasoner, triple: Triple) -> ProofStep:
    """The miss of a property or owl:sameAs assertion."""
    form, role = reasoner.theory.form, Role(triple[1])
    axioms = {axiom for rule, axiom in form.rules.items() if _gives_edges(rule, role)}
    axioms.update(axiom for rule, axiom in form.named_rules.items() if _gives_edges(rule, role))

    def holds(node: Term, name: Name) -> bool:
        if is_invented(name):
            return False
        reasoner.require({node}, TYPE, {name})
        return bool(reasoner.members_among(name, [node]))

    best = max(partial_matches(reasoner, triple, holds), key=itemgetter(0), default=None)
    return best[1] if best and best[0] else _no_way(EdgeClaim(*triple), axioms, reasoner.names)


def _gives_edges(rule: r.Rule | NamedRule, role: Role) -> bool:
    if isinstance(rule, SafeRule):
        is_same = role.name == SAME_AS and any(isinstance(x, SameAtom) for x in rule.head)
        return is_same or role in head_items(rule)
    if role.name == SAME_AS:
        return isinstance(rule, r.AtMostOne | r.SameAs | Key)
    return isinstance(rule, r.Inclusion | r.Value | r.Loop) and role in r.gives(rule)


def _no_way(claim: Claim, axioms: Collection[Axiom], names: Names) -> ProofStep:
    """No way is nearer than another, so the plainest are listed."""
    listed = sorted(axioms, key=lambda x: (len(text := names.axiom(x)), text))[:MOST_WAYS]
    rest = len(axioms) - len(listed)
    more = (ProofStep("note", f"… and {rest:,} more"),) if rest else ()
    why = "no axiom that could give it applies" if axioms else "no axiom in use can give it"
    remark = ProofStep("note", f"the data does not state it, and {why}", tuple(listed), more)
    return ProofStep("lacks", claim, (), (remark,))


class _MissSearch:
    def __init__(self, reasoner: Decided, name: Term, individual: Term) -> None:
        self._reasoner, self._names, self._form = reasoner, reasoner.names, reasoner.theory.form
        self._name, self._individual = name, individual
        self._node = reasoner.facts.node(individual)
        self._rules = relevant(tuple(self._form.rules), [name, *reasoner.theory.named_goals])
        self._ranges = {x.head: x.range for x in self._rules if isinstance(x, r.InRange)}
        tests = (x for x in self._form.named_rules if isinstance(x, SelfTest | Minimum))
        self._edge_tests = {test.head: test for test in tests}
        self._unions: dict[c.Concept, list[Leftover]] = defaultdict(list)
        counted = {self._form.named_rules[test] for test in self._edge_tests.values()}
        # The axioms with an open-ended left side are followed as written, and not by their rules.
        self._written: dict[Concept, list[ClassInclusion]] = defaultdict(list)
        self._untested: dict[ProofStep, tuple[Term, Concept]] = {}
        for axiom in dict.fromkeys(x.axiom for x in self._form.leftovers):
            for inclusion in class_inclusions(axiom):
                if is_open_ended(inclusion.sub):
                    counted.add(axiom)
                    for head in _heads(inclusion.sup):
                        self._written[head].append(inclusion)
        for leftover in (x for x in reasoner.start.work.leftovers if x.axiom not in counted):
            if len(leftover.choices) > 1:
                for choice in leftover.choices:
                    self._unions[choice].append(leftover)
        self._hierarchy = Hierarchy(self._form.rules)
        self._budget = Budget(STEPS)
        self._neighbours = cache(self._look_around)
        self._meaning = cache(partial(spelled_out, meanings=self._form.meanings))
        # Only an unnamed individual is ever given the class that describes it.
        fillers = {x.filler for x in self._form.rules if isinstance(x, r.Existential)}
        descriptions = set(filter(is_invented, fillers))
        self._makers: dict[Name, list[DatalogRule]] = defaultdict(list)
        for rule in self._rules:
            unpacks = isinstance(rule, r.Conjunction) and not descriptions.isdisjoint(rule.body)
            if isinstance(rule, DatalogRule) and not unpacks:
                written = (x.axiom for x in self._written.get(rule.head, ()))
                if self._form.rules[rule] not in written:
                    self._makers[rule.head].append(rule)

    def explain(self) -> ProofStep:
        claim = ClassClaim(self._individual, self._name)
        axioms = {self._form.rules[rule] for rule in self._makers[self._name]}
        axioms.update(union.axiom for union in self._unions.get(self._name, ()))
        axioms.update(inclusion.axiom for inclusion in self._written.get(self._name, ()))
        named = self._form.named_rules.items()
        axioms.update(axiom for rule, axiom in named if self._name in head_items(rule))
        best = _Way(0, (ProofStep("lacks", claim),))
        with suppress(OverBudget, NoRewritingError):
            for depth in range(1, MOST_RULES_DEEP + 1):
                best = self._class((self._node, self._name), depth, frozenset())
        if best.nearness or (len(axioms) == 1 and best.steps[0].premises):
            return self._tested(best.steps[0])
        return _no_way(claim, axioms, self._names)

    def _tested(self, root: ProofStep) -> ProofStep:
        """Say of each expression in the chosen way whether it holds, and if not, why not."""
        asked = {x: self._untested[x] for x in in_reading_order(root) if x in self._untested}
        misses = ExpressionMisses(
            self._reasoner,
            [concept for _, concept in asked.values()],
            lambda node, role: self._neighbours(self._reasoner.facts.node(node), role, THING),
        )
        for step, (node, concept) in asked.items():
            found = misses.explain(node, concept)
            step.kind, step.claim, step.premises = found.kind, found.claim, found.premises
        return root

    def _class(self, goal: _Goal, depth: int, above: frozenset[_Goal]) -> _Way:
        """Find the nearest way to one class. An invented class is shown as its parts."""
        self._budget.spend()
        node, name = goal
        if name == THING:
            return _Way(1, ())
        claim = ClassClaim(self._shown(node), self._meaning(name))
        if name in self._ranges:
            return self._in_range(node, self._ranges[name])
        if self._holds(node, name):
            return _Way(1, (ProofStep("holds", claim),))
        if name in self._edge_tests:
            return self._edge_test(node, self._edge_tests[name])
        if is_invented(name) and is_open_ended(claim.concept):
            return self._expression(node, claim.concept, depth, above | {goal})
        ways = [self._by_axiom(goal, claim, depth, above), *self._by_union(goal, claim)]
        if depth:
            ways += self._as_written(goal, claim, depth - 1, above | {goal})
        if depth and self._reasoner.theory.named_rules:
            triple = self._shown(node), TYPE, name
            matches = partial_matches(self._reasoner, triple, self._holds_of_name)
            ways += (_Way(_DISCOUNT * nearness, (step,)) for nearness, step in matches)
        return max(ways, key=itemgetter(0))

    def _as_written(
        self, goal: _Goal, claim: ClassClaim, depth: int, above: frozenset[_Goal]
    ) -> Iterator[_Way]:
        node, name = goal
        for sub, sup, axiom in self._written.get(name, ()):
            if any((node, part) in above for part in _conjuncts(sub)):
                continue
            nearness, steps = self._expression(node, sub, depth, above)
            if isinstance(sup, c.Union):
                nearness /= len(sup.operands)
                steps += (self._other_choices(node, sup.operands, name),)
            yield _Way(_DISCOUNT * nearness, (ProofStep("lacks", claim, (axiom,), steps),))

    def _expression(
        self, node: Term, concept: Concept, depth: int, above: frozenset[_Goal]
    ) -> _Way:
        if isinstance(concept, c.Intersection):
            return _of_all([self._expression(node, x, depth, above) for x in concept.operands])
        if isinstance(concept, str):
            return self._class((node, concept), depth, above)
        step = ProofStep("lacks", ClassClaim(self._shown(node), concept))
        self._untested[step] = self._shown(node), concept
        return _Way(_NEARNESS_UNTESTED, (step,))

    def _other_choices(self, node: Term, choices: tuple[Concept, ...], name: Name) -> ProofStep:
        others = [Wording(self._names).bracketed(x) for x in choices if x != name]
        denial = f"{'neither' if len(others) > 1 else 'not'} {' nor '.join(others)}"
        return ProofStep("lacks", f"a reason why {self._name_of(node)} is {denial}")

    def _by_union(self, goal: _Goal, claim: ClassClaim) -> Iterator[_Way]:
        """Yield a way for each union of the class with others that the node is known to be in."""
        node, name = goal
        for union in self._unions.get(name, ()):
            if union.trigger == THING or self._holds(node, union.trigger):
                choices = tuple(map(self._meaning, union.choices))
                steps = (
                    ProofStep("holds", ClassClaim(claim.subject, c.Union(choices))),
                    self._other_choices(node, choices, name),
                )
                nearness = _DISCOUNT / len(choices) / (1 + (union.trigger == THING))
                yield _Way(nearness, (ProofStep("lacks", claim, (union.axiom,), steps),))

    def _edge_test(self, node: Term, test: SelfTest | Minimum) -> _Way:
        shown = self._shown(node)
        if isinstance(test, SelfTest):
            return _Way(0, (ProofStep("lacks", EdgeClaim.along(shown, test.role, shown)),))
        near = self._neighbours(node, test.role, test.filler)
        found = [x for x in near if test.filler == THING or self._holds(x, test.filler)]
        edges = [ProofStep("holds", EdgeClaim.along(shown, test.role, x)) for x in found]
        kind = "" if test.filler == THING else f" that is {self._text(test.filler)}"
        lack = lack_of_minimum(len(found), test.count, self._names.role(test.role) + kind)
        nearness = min(len(found), test.count) / (test.count + 1)
        return _Way(nearness, (*edges[:MOST_PARTS], lack))

    def _name_of(self, node: Term) -> str:
        return self._names.readable(self._shown(node))

    def _in_range(self, node: Term, data_range: Concept) -> _Way:
        inside = contains(data_range, node)
        text = f"{self._names.readable(node)} is in {self._names.concept(data_range)}"
        if inside:
            return _Way(1, (ProofStep("holds", text),))
        return _lacking(0, f"{text}, which cannot be told" if inside is None else text)

    def _by_axiom(
        self, goal: _Goal, claim: ClassClaim, depth: int, above: frozenset[_Goal]
    ) -> _Way:
        node, name = goal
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
                step = ProofStep("lacks", claim, (self._form.rules[rule],), way.steps)
                return _Way(_DISCOUNT * way.nearness, (step,))
        return _Way(0, (ProofStep("lacks", claim),))

    def _ways(
        self, rule: DatalogRule, node: Term, depth: int, above: frozenset[_Goal]
    ) -> Iterator[_Way]:
        """Yield the ways through one rule, except those that rest on what they are to derive."""
        self._budget.spend()
        match rule:
            case r.Conjunction(body) if all((node, name) not in above for name in body):
                yield _of_all([self._class((node, name), depth, above) for name in sorted(body)])
            case r.Step(roles, filler, head):
                for role in sorted(roles):
                    if filler == head:
                        yield self._out_of_reach(node, role, filler)
                    else:
                        yield from self._across(node, role, filler, depth, above)
            case r.Nominal(members):
                claim = ClassClaim(self._shown(node), c.OneOf(tuple(sorted(members))))
                yield _Way(0, (ProofStep("lacks", claim),))
            case r.Somewhere(filler):
                yield _lacking(0, f"nothing is known to be {self._text(filler)}")

    def _across(
        self, node: Term, role: Role, filler: Name, depth: int, above: frozenset[_Goal]
    ) -> Iterator[_Way]:
        # Another value is no nearer to a hasValue than none.
        is_value = isinstance(self._meaning(filler), c.OneOf) and filler not in self._ranges
        others = [] if is_value else self._neighbours(node, role, filler)
        for other in others:
            if (other, filler) not in above:
                there = self._class((other, filler), depth, above)
                edge = ProofStep(
                    "holds", EdgeClaim.along(self._shown(node), role, self._shown(other))
                )
                yield _Way((1 + there.nearness) / 2, (edge, *there.steps))
        if not others:
            wanted = c.Some(role, self._meaning(filler))
            yield _Way(0, (ProofStep("lacks", ClassClaim(self._shown(node), wanted)),))

    def _out_of_reach(self, node: Term, role: Role, name: Name) -> _Way:
        start, way = self._names.readable(self._shown(node)), self._names.role(role)
        nearness = 0.5 if self._neighbours(node, role, THING) else 0
        return _lacking(
            nearness, f"no {self._text(name)} node can be reached from {start} by {way}"
        )

    def _look_around(self, node: Term, role: Role, filler: Name) -> list[Term]:
        """Choose a few neighbours, those with most of the filler's classes first."""
        require_edges(self._reasoner, node, role)
        table, used = self._reasoner.facts.table, self._reasoner.signature.properties
        roles = [x for x in sorted(self._hierarchy.below(role)) if x.name in used]
        found = sorted({other for x in roles for other in table(x, [node]).get(node, ())})
        if len(found) > MOST_NEIGHBOURS:
            bodies = (x.body for x in self._makers[filler] if isinstance(x, r.Conjunction))
            wanted = [name for body in bodies if len(body) > 1 for name in sorted(body)][
                :MOST_PARTS
            ]
            found.sort(key=lambda other: -sum(self._holds(other, name) for name in wanted))
        return found[:MOST_NEIGHBOURS]

    def _holds(self, node: Term, name: Name) -> bool:
        if name in self._ranges:
            return bool(contains(self._ranges[name], node))
        self._reasoner.require({node}, TYPE, None if is_invented(name) else {name})
        if self._reasoner.theory.knows(name) or name == self._name:
            return bool(self._reasoner.members_among(name, [node]))
        if name not in self._supplied:
            return False
        own = self._reasoner.top_down(self._name)
        return bool((own if name in own.evaluation.automaton else self._parts).among(name, [node]))

    def _holds_of_name(self, term: Term, name: Name) -> bool:
        return self._holds(self._reasoner.facts.node(term), name)

    @cached_property
    def _supplied(self) -> frozenset[Name]:
        return self._reasoner.theory.supply(self._reasoner.signature).classes

    @cached_property
    def _parts(self) -> TopDown:
        """This decides the invented classes for which the reasoner's automaton has no state."""
        reasoner, theory = self._reasoner, self._reasoner.theory
        triggers = (union.trigger for unions in self._unions.values() for union in unions)
        used = r.vocabulary(self._rules)[0].union(theory.named_goals, triggers) & self._supplied
        goals = sorted(used - reasoner.evaluation(self._name).automaton.keys())
        return TopDown(
            evaluated(theory, tuple(goals), reasoner.signature, reasoner.facts)[1], theory
        )

    def _shown(self, node: Term) -> Term:
        return self._individual if node == self._node else node

    def _text(self, name: Name) -> str:
        meaning = self._meaning(name)
        text = self._names.concept(meaning)
        return text if isinstance(meaning, str) else f"({text})"


def _conjuncts(concept: Concept) -> tuple[Concept, ...]:
    if isinstance(concept, c.Intersection):
        return tuple(part for operand in concept.operands for part in _conjuncts(operand))
    return (concept,)


def _heads(sup: Concept) -> tuple[Concept, ...]:
    """The classes that the right side of an axiom gives, or gives a choice of."""
    return sup.operands if isinstance(sup, c.Union) else _conjuncts(sup)


def _of_all(parts: list[_Way]) -> _Way:
    parts.sort(key=lambda part: -part.nearness)
    held = _few([part for part in parts if part.nearness == 1], "hold")
    lacking = _few([part for part in parts if part.nearness < 1], "are lacking")
    return _Way(sum(part.nearness for part in parts) / len(parts), (*held, *lacking))


def _few(parts: list[_Way], verb: str) -> list[ProofStep]:
    steps = [step for part in parts[:MOST_PARTS] for step in part.steps]
    if (more := len(parts) - MOST_PARTS) > 0:
        steps.append(ProofStep("note", f"… and {more:,} more that {verb}"))
    return steps


def _lacking(nearness: float, remark: str) -> _Way:
    return _Way(nearness, (ProofStep("lacks", remark),))
