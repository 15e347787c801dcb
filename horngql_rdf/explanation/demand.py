"""Run the chase on just what the goal asks for, as magic sets do for Datalog.

With `∃link.Online ⊑ Online`, the goal `c1 a Online` asks for the types and the links of c1, and
then for `Online` at the end of each link. The data is read one edge further in each round, in
batches, and reading stops as soon as the chase has the goal.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import chain, combinations, count
from typing import NamedTuple

from horngql_rdf.evaluation.named.derived import edge
from horngql_rdf.explanation.chase import (
    SAME,
    Chase,
    ChaseRule,
    Condition,
    GroundRule,
    Inference,
    WordState,
)
from horngql_rdf.explanation.replay import Replay
from horngql_rdf.explanation.steps import EdgeClaim, Node, UnnamedNode
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.named_rules import SelfTest
from horngql_rdf.logic.rules import Name
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.supply import supply

# The chase may draw so many inferences, and so many more for each rule and each fact that is read.
CHASE_STEPS, CHASE_STEPS_A_FACT = 10_000, 100
MOST_RULES_COUNTED = 1_000
_TYPE = Role(TYPE)

Demand = frozenset[Name | WordState]


class _Expansion(NamedTuple):
    """All that a demand asks of a node itself, and what it asks of the neighbours by each role."""

    here: Demand
    along: dict[Role, Demand]


def _chase_rules(reasoner: Reasoner) -> dict[ChaseRule, Axiom]:
    form = reasoner.theory.form
    live = supply(tuple(form.rules), reasoner.signature).rules
    rules: dict[ChaseRule, Axiom] = {rule: form.rules[rule] for rule in live}
    for rule, axiom in form.named_rules.items():
        if isinstance(rule, r.AtMostOne | r.SameAs | SelfTest):
            rules[rule] = axiom
    return rules


def _disjoint_roles(reasoner: Reasoner) -> Iterator[tuple[Sequence[Role], Axiom]]:
    """The pairs of roles that no edge has both of. The loop tests them on named nodes only."""
    for axiom in dict.fromkeys(reasoner.theory.form.named_rules.values()):
        if axiom.kind == "Asymmetric":
            yield (axiom.roles[0], axiom.roles[0].inverted), axiom
        elif axiom.kind == "DisjointWith":
            yield from ((pair, axiom) for pair in combinations(axiom.roles, 2))


class _Expander:
    """Follows rules from their heads to their bodies, and activates those that it passes."""

    def __init__(self, chase: Chase) -> None:
        self._chase = chase
        self._makers: dict[Name | Role, list[ChaseRule]] = defaultdict(list)
        for rule in chase.rules:
            if isinstance(rule, r.DatalogRule | SelfTest):
                self._makers[rule.head].append(rule)
            elif isinstance(rule, r.Existential | r.Value | r.Loop):
                self._makers[rule.role].append(rule)
            if isinstance(rule, r.Loop):
                self._makers[rule.role.inverted].append(rule)
            elif isinstance(rule, r.Existential):
                # A child that cannot exist rules out its parent.
                self._makers[NOTHING].append(rule)
        self._loops = [rule for rule in chase.rules if isinstance(rule, r.Loop)]
        # The ranges of an unnamed value decide which tests it passes, and whether it can exist.
        has_children = any(isinstance(rule, r.Existential) for rule in chase.rules)
        self._constraints = [x for x in chase.meanings if has_children and r.is_constraint(x)]
        self._mergers = self._rules_that_merge_unnamed()
        self.expand = cache(self._expand)

    def _rules_that_merge_unnamed(self) -> list[r.AtMostOne | r.SameAs]:
        rules, below = self._chase.rules, self._chase.hierarchy.below
        to_children = {rule.role.name for rule in rules if isinstance(rule, r.Existential)}
        return [
            rule
            for rule in rules
            if (isinstance(rule, r.SameAs) and to_children)
            or (isinstance(rule, r.AtMostOne) and to_children & {x.name for x in below(rule.role)})
        ]

    def _expand(self, demand: Demand) -> _Expansion:
        here = closure(demand, self._needs)
        along: dict[Role, set[Name | WordState]] = defaultdict(set)
        for state in here:
            if isinstance(state, WordState):
                for role, later in state.later.items():
                    along[role].update(later)
        if THING in demand:
            # The node may be one with another neighbour of any of its predecessors.
            for rule in (x for x in self._mergers if isinstance(x, r.AtMostOne)):
                for role in self._chase.hierarchy.below(rule.role.inverted):
                    along[role].update((rule.sub, self._chase.word_states(rule)[0]))
        return _Expansion(frozenset(here), {role: frozenset(along[role]) for role in sorted(along)})

    def _needs(self, item: Name | WordState) -> Iterator[Name | WordState]:
        rules: Iterable[ChaseRule]
        if isinstance(item, WordState):
            if item.filler:
                yield item.filler
            rules = (rule for role in item.later for rule in self._makers.get(role, ()))
        else:
            rules = self._mergers if item == THING else self._makers.get(item, ())
            if item == NOTHING:
                yield from self._constraints
        for rule in rules:
            self._chase.activate(rule)
            yield from self._body(rule)

    def _body(self, rule: ChaseRule) -> Iterator[Name | WordState]:
        match rule:
            case r.Step():
                yield from (state for state in self._chase.word_states(rule) if state.rule)
            case r.Conjunction(body):
                yield from sorted(body)
            case r.InRange():
                yield from self._constraints
            case r.AtMostOne(_, _, filler):
                yield filler
            case r.Existential(sub) | r.Value(sub) | r.Loop(sub) | r.SameAs(sub):
                yield sub
            case SelfTest():
                for loop in self._loops:
                    self._chase.activate(loop)
                    yield loop.sub


class ProofSearch:
    """Feeds a chase with the facts, ground rules and unnamed individuals that one goal asks for."""

    def __init__(self, reasoner: Reasoner, steps: int | None = None) -> None:
        self._facts = reasoner.stated
        self._unused = r.vocabulary(reasoner.theory.rules)[1] - reasoner.start.in_use.properties
        rules = _chase_rules(reasoner)
        steps = steps or CHASE_STEPS + CHASE_STEPS_A_FACT * min(len(rules), MOST_RULES_COUNTED)
        self.chase = Chase(rules, reasoner.theory.form.meanings, Budget(steps))
        self._expand = _Expander(self.chase).expand
        self._replay = Replay(reasoner)
        self._stated = self._facts.as_written()
        self._demands: deque[tuple[Node, Demand]] = deque()
        self._asked: dict[Node, Demand] = {}
        self._along: dict[Node, dict[Role, Demand]] = defaultdict(dict)
        self._unread: dict[Role, dict[Term, None]] = defaultdict(dict)
        self._triples: set[Triple] = set()
        self._ground_rules: set[GroundRule] = set()
        self._disjoint_roles = list(_disjoint_roles(reasoner))
        # Existentials that no demand has asked for yet, and a heap of those that one has.
        self._unasked: dict[Node, list[tuple[r.Existential, Inference]]] = defaultdict(list)
        self._unmet: list[tuple[int, int, r.Existential, Inference]] = []
        self._order = count()
        self._wants_everything = False

    def take_everything(self, triples: Iterable[Triple]) -> None:
        """Drop the demand: use these triples, which are all the data, and every rule."""
        self._wants_everything = True
        for rule in self.chase.rules:
            self.chase.activate(rule)
        for triple in triples:
            self._add_fact(triple)
        for ground in self._replay.all():
            self.add_ground_rule(ground)

    def add_ground_rule(self, rule: GroundRule, steps: int = CHASE_STEPS_A_FACT) -> None:
        """The budget grows by the steps, so that it follows the size of the proof."""
        for ground in self._replay.with_differences(rule):
            if ground not in self._ground_rules:
                self._ground_rules.add(ground)
                self.chase.budget.left += steps
                for premise in ground.premises:
                    self._ask(self.chase.condition(premise))
                self.chase.add_ground_rule(ground)

    def derive(self, triple: Triple) -> Inference | None:
        """Read and infer until the triple holds or nothing is left. Raises OverBudget."""
        goal = self.chase.condition(triple)
        self._ask(goal)
        while not (found := self._saturate(goal)):
            if not (self._unread or self._unmet):
                return None
            before = len(self._triples)
            self._read()
            if found := self._saturate(goal):
                break
            # Unnamed individuals may never end, so they are made no faster than facts are read.
            for _ in range(min(len(self._unmet), max(1, len(self._triples) - before))):
                self._create(*heappop(self._unmet)[2:])
        return found

    def _create(self, rule: r.Existential, cause: Inference) -> None:
        child = self.chase.create(rule, cause)
        parent, below = cause.subject, self.chase.hierarchy.below
        if not self._wants_conflicts(parent):
            return
        for roles, axiom in self._disjoint_roles:
            for way in (roles, [role.inverted for role in roles]):
                if any(rule.role in below(role) for role in way):
                    edges = tuple(EdgeClaim.along(parent, role, child) for role in way)
                    # Children can go on for ever, so their rules must not add to the budget.
                    self.add_ground_rule(GroundRule(edges, (parent, TYPE, NOTHING), axiom), steps=0)

    def _wants_conflicts(self, node: Node) -> bool:
        return self._wants_everything or NOTHING in self._asked.get(node, ())

    def _ask(self, condition: Condition) -> None:
        node, what = condition
        if not self._wants_everything:
            # What must be read for a path does not depend on where it is to end.
            item = what if isinstance(what, str) else self.chase.any_path(what.role)
            self._demands.append((node, frozenset({item})))

    def _saturate(self, goal: Condition) -> Inference | None:
        """Pass on demands and inferences until more data or a new individual is needed."""
        chase = self.chase
        while not (found := chase.run(goal)):
            if not (self._demands or chase.new_edges or chase.new_existentials):
                return None
            while chase.new_edges:
                source, role, target = chase.new_edges.popleft()
                demand = self._asked.get(source) if role == SAME else self._along[source].get(role)
                if demand:
                    self._demands.append((target, demand))
                self._ask_child_for_conflicts(source, target)
            while chase.new_existentials:
                rule, cause = chase.new_existentials.popleft()
                self._unasked[cause.subject].append((rule, cause))
                self._queue_children(cause.subject)
            while self._demands:
                self._visit(*self._demands.popleft())
        return found

    def _visit(self, node: Node, demand: Demand) -> None:
        asked = self._asked.get(node)
        new = demand | {THING} if asked is None else demand - asked
        if not new:
            return
        self.chase.budget.spend()
        here, along = self._expand(new)
        self._asked[node] = here if asked is None else asked | here
        known, edges = self._along[node], self.chase.edges[node]
        if isinstance(node, str) and not is_literal(node):
            self._plan_reading(node, here, asked, [role for role in along if role not in known])
        for role, there in along.items():
            known[role] = known[role] | there if role in known else there
            self._demands += ((end, there) for end, _ in edges.get(role, ()))
        self._demands += ((end, new) for end, _ in edges.get(SAME, ()))
        if NOTHING in here:
            for end, _ in chain.from_iterable(edges.values()):
                self._ask_child_for_conflicts(node, end)
        self._queue_children(node)

    def _ask_child_for_conflicts(self, node: Node, end: Node) -> None:
        if isinstance(end, UnnamedNode) and end.parent == node and self._wants_conflicts(node):
            self._ask((end, NOTHING))

    def _plan_reading(
        self, node: Term, here: Demand, asked: Demand | None, roles: list[Role]
    ) -> None:
        if asked is None:
            roles = [SAME, *roles]
            if len(list(self._facts.names([self._facts.node(node)]))) > 1:
                self._unread[SAME][node] = self._unread[SAME.inverted][node] = None
        if any(isinstance(x, str) and x != THING for x in here):
            self._unread[_TYPE][node] = None
        for role in roles:
            if role != SAME and role.name not in self._unused:
                self._unread[role][node] = None
        for ground in self._replay.about(node, here, roles):
            self.add_ground_rule(ground)

    def _queue_children(self, node: Node) -> None:
        if not (waiting := self._unasked.pop(node, None)):
            return
        tests_all = self._wants_conflicts(node)
        depth = node.depth if isinstance(node, UnnamedNode) else 0
        for rule, cause in waiting:
            if tests_all or rule.role in self._along[node]:
                heappush(self._unmet, (depth, next(self._order), rule, cause))
            else:
                self._unasked[node].append((rule, cause))

    def _read(self) -> None:
        unread, self._unread = self._unread, defaultdict(dict)
        for role, nodes in unread.items():
            table = self._stated.table(role, nodes)
            for node in nodes:
                for other in sorted(table.get(node, ())):
                    self._add_fact(edge(node, role, other))

    def _add_fact(self, triple: Triple) -> None:
        if triple not in self._triples:
            self._triples.add(triple)
            self.chase.budget.left += CHASE_STEPS_A_FACT
            value = triple[2]
            self.chase.add_fact(triple, self._facts.node(value) if is_literal(value) else value)
