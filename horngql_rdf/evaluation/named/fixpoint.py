"""Semi-naive evaluation of the named rules: each round matches only what the last one added.

With `parent(x, y), Royal(x) → Royal(y)` and one stated Royal, round n looks at the children of
generation n alone, so a long chain takes linear time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property, partial
from math import inf

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.evaluation.named import clauses as cl
from horngql_rdf.evaluation.named.clauses import (
    ClauseAtom,
    HornClause,
    Predicate,
    Special,
    Translation,
)
from horngql_rdf.evaluation.named.database import Database, Row
from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM, Assertion, Derived, edge
from horngql_rdf.evaluation.named.differences import pairwise_different
from horngql_rdf.evaluation.named.equality import Equality
from horngql_rdf.evaluation.named.joins import JoinContext, JoinPlan, UnboundArgument
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import limits
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.named_rules import Minimum, NamedRule
from horngql_rdf.logic.terms import SAME_AS, THING, TYPE, Term, Triple, is_literal, ntriples
from horngql_rdf.stores.protocol import Pair

# For each triple that the rules have read, a rule may compute this many facts beyond its limit.
MORE_COMPUTED = 10
# A rule gets limits.JOIN_STEPS again for this many facts, counted once for each of its atoms.
FACTS_FOR_MORE_STEPS = 500_000
# A pair of a path is kept and indexed, which costs this many steps beside the one that finds it.
PAIR_STEPS = 3


class Fixpoint:
    """`evaluation` gives the states their first members, and `in_use` are the data's properties."""

    def __init__(
        self,
        translation: Translation,
        evaluation: Evaluation,
        in_use: Collection[Term],
        individuals: Callable[[], Iterable[Term]],
        derived: Derived,
        unique_names: bool,
    ) -> None:
        self._translation, self._evaluation, self._derived = translation, evaluation, derived
        self._facts, self._unique_names = evaluation.facts, unique_names
        self._individuals = cache(lambda: set(individuals()))
        self.database = Database(self._facts, in_use)
        self._equality = Equality(self.database, derived, unique_names=unique_names)
        self.triples: dict[Triple, None] = {}
        """The class, property and owl:differentFrom assertions that the rules gave."""
        # A fact that no state tests leaves no trace in `evaluation`, and would seem new for ever.
        self._earlier = set(derived.asserted)
        self._automaton = a.reachable(evaluation.automaton, sorted(translation.states))
        for state in self._automaton:
            if (nodes := evaluation.accepted(state)) is not None:
                self.database.classes[state] = set(nodes)
        self._universal = self._automaton.keys() - self.database.classes.keys()
        self._first = list(map(self._simplified, translation.clauses))
        self._clauses = self._first + [
            self._simplified(clause)
            for clause in cl.of_edges(self._automaton)
            if clause.head[0].predicate in self.database.classes
        ]
        self._declare()
        self._plans: dict[tuple[int, int | None], JoinPlan] = {}
        self._context = cache(self._new_context)
        self._stopped = derived.stopped
        self._computed: Counter[NamedRule] = Counter()
        self._in_use = in_use
        self._stated = cache(lambda name: set(zip(*self._facts.columns(Role(name)), strict=True)))

    def _simplified(self, clause: HornClause) -> HornClause:
        """Drop the tests of states that accept every node, since they always succeed."""
        kept = (atom for atom in clause.body if atom.predicate not in self._universal)
        return clause._replace(body=tuple(dict.fromkeys(kept)), whole_body=clause.body)

    def _declare(self) -> None:
        is_joined: dict[cl.Binary, bool] = defaultdict(bool, {Special.IN_GROUP: False})
        self._users: dict[Predicate, list[tuple[int, int]]] = defaultdict(list)
        for number, (body, head, *_) in enumerate(self._clauses):
            # A merge changes the values of a key, and can turn an edge into a loop.
            joins = len(body) > 1 or head[0].predicate is Special.KEY
            for place, (predicate, variables, _) in enumerate(body):
                self._users[predicate].append((number, place))
                if isinstance(predicate, cl.Constant):
                    self.database.declare_constant(predicate)
                elif isinstance(predicate, cl.Edges | cl.Paths | Special):
                    is_joined[predicate] |= joins or len(set(variables)) == 1
        for relation, joins in is_joined.items():
            self.database.declare(relation, is_joined=joins)

    def run(
        self, different: Iterable[Sequence[Term]], paths: Mapping[Role, Iterable[Pair]]
    ) -> None:
        """Start from groups of individuals that differ, and more pairs of some chained roles."""
        database = self.database
        for number, members in enumerate(different if Special.IN_GROUP in self._users else ()):
            for member in members:
                database.add_pair(Special.IN_GROUP, self._facts.node(member), f"?group{number}")
        for role, pairs in paths.items():
            for pair in pairs:
                database.add_pair(cl.Paths(role), *pair)
        database.changes.clear()
        for number in range(len(self._first)):
            self._fire(number, None, [()])
        node = database.leaders.get
        while self._equality.waiting or database.changes:
            self._equality.close()
            changes, database.changes = database.changes, defaultdict(list)
            for predicate, rows in changes.items():
                if database.leaders:
                    rows = [tuple(map(node, row, row)) for row in rows]
                if isinstance(predicate, str):
                    self._add_conjunctions(predicate)
                for number, place in self._users.get(predicate, ()):
                    self._fire(number, place, rows)

    @cached_property
    def _conjunctions(self) -> dict[a.State, list[tuple[a.State, a.Epsilon]]]:
        """For each state, the ε-transitions to it that have no clause yet, with their sources."""
        found = defaultdict(list)
        for state, transitions in self._automaton.items():
            for transition in transitions if state not in self._universal else ():
                if isinstance(transition, a.Epsilon):
                    for target in transition.targets:
                        found[target].append((state, transition))
        return found

    def _add_conjunctions(self, changed: a.State) -> None:
        """Their clauses wait for a change, since few of a large ontology's classes see one."""
        for state, transition in self._conjunctions.pop(changed, ()):
            clause = self._simplified(cl.of_conjunction(state, transition))
            for place, atom in enumerate(clause.body):
                if atom.predicate == changed:
                    self._users[changed].append((len(self._clauses), place))
            self._clauses.append(clause)

    @property
    def took_a_jump(self) -> bool:
        """Whether some state now accepts every node, which only a new evaluation follows up."""
        classes = self.database.classes
        return any(
            isinstance(transition, a.Jump) and state in classes and classes.get(transition.target)
            for state, transitions in self._automaton.items()
            for transition in transitions
        )

    def _fire(self, number: int, place: int | None, start: Sequence[Row]) -> None:
        clause = self._clauses[number]
        if clause.rule is not None and self._stopped and clause.rule in self._stopped:
            return
        try:
            plan = self._plans.get((number, place)) or self._plan(number, place)
            rows = plan.run(start)
            if clause.rule is None:
                self._infer(clause, plan, list(rows))
            else:
                self._conclude(clause, clause.rule, plan, rows, is_first=place is None)
        except UnboundArgument:
            cause = "a built-in is unknown, or an argument that it needs is not bound"
            self._stop(clause, Gap(Code.UNFINISHED_RULE, cause))
        except limits.LimitReached as reached:
            self._stop(clause, reached.gap)
        except OverBudget:
            self._stop(clause, Gap(Code.UNFINISHED_RULE, "it computes a value that is too large"))

    def _plan(self, number: int, place: int | None) -> JoinPlan:
        clause = self._clauses[number]
        given = () if place is None else clause.body[place].variables
        rest = [atom for at, atom in enumerate(clause.body) if at != place]
        # A minimum counts again for each new neighbour, although its head does not have that.
        atoms = clause.body if isinstance(clause.rule, Minimum) else clause.head
        wanted = {name for atom in atoms for name in atom.variables}
        plan = JoinPlan(self._context(number), rest, given, wanted)
        return self._plans.setdefault((number, place), plan)

    def _new_context(self, number: int) -> JoinContext:
        clause = self._clauses[number]
        allowance = partial(self._steps_allowed, clause)
        constants = {x.variables[0] for x in clause.body if isinstance(x.predicate, cl.Constant)}
        doubt = partial(self._doubt, clause.rule)
        return JoinContext(self.database, constants, self._nodes, doubt, allowance)

    def _steps_allowed(self, clause: HornClause) -> float:
        # The pairs of a path can be quadratic, so they have the limit and do not raise it.
        is_closure = isinstance(clause.head[0].predicate, cl.Paths)
        if clause.rule is None and not is_closure:
            return inf
        database = self.database
        facts = database.triples_read + len(self._derived.log)
        for predicate, _, _ in clause.body:
            if isinstance(predicate, str):
                facts += len(database.classes[predicate])
            elif isinstance(predicate, cl.Edges | Special) or (
                isinstance(predicate, cl.Paths) and not is_closure
            ):
                facts += database.relations[predicate].additions
        return limits.JOIN_STEPS.value * (1 + len(clause.body) * facts / FACTS_FOR_MORE_STEPS)

    def _nodes(self) -> set[Term]:
        return self._individuals() - self.database.leaders.keys()

    def _doubt(self, rule: NamedRule | None, cause: str) -> None:
        if rule is not None:
            self._derived.unfinished.setdefault(rule, Gap(Code.UNDECIDED_VALUE, cause))

    def _stop(self, clause: HornClause, gap: Gap) -> None:
        """Stop the clause's rule or, if it finds the paths of a role, all the rules on those."""
        if clause.rule is not None:
            self._stopped.add(clause.rule)
            self._derived.unfinished[clause.rule] = gap
            return
        paths = clause.head[0].predicate
        assert isinstance(paths, cl.Paths)
        for user in self._first:
            if user.rule is not None and any(atom.role == paths.role for atom in user.body):
                self._stop(user, gap)

    def _infer(self, clause: HornClause, plan: JoinPlan, rows: list[Row]) -> None:
        """Note what the automaton and the role hierarchy would find again by themselves."""
        if not rows:
            return
        database = self.database
        if isinstance(paths := clause.head[0].predicate, cl.Paths) and paths.fillers is None:
            plan.context.spend(PAIR_STEPS * len(rows))
        for predicate, variables, _ in clause.head:
            for nodes in map(plan.columns(variables), rows):
                if isinstance(predicate, str):
                    database.add_member(predicate, nodes[0])
                elif isinstance(predicate, Role):
                    database.add_edge(*edge(nodes[0], predicate, nodes[1]))
                elif isinstance(predicate, cl.Paths):
                    database.add_pair(predicate, *nodes)

    def _conclude(
        self,
        clause: HornClause,
        rule: NamedRule,
        plan: JoinPlan,
        rows: Iterable[Row],
        *,
        is_first: bool,
    ) -> None:
        kind, variables, _ = clause.head[0]
        if kind in (Special.ONE_NEIGHBOUR, Special.KEY):
            if tuple(plan.variables) != variables:
                rows = map(plan.columns(variables), rows)
            add = self._equality.add_keys if kind is Special.KEY else self._equality.add_neighbours
            add(rule, rows)
            return
        matches = _distinct(rows, plan.columns([x for atom in clause.head for x in atom.variables]))
        before = len(self.triples)
        for row in matches:
            value = dict(zip(plan.variables, row, strict=True))
            if isinstance(rule, Minimum):
                self._count(rule, value["x"])
                continue
            premises = tuple(_premises(clause.whole_body, value))
            for atom in clause.head:
                self._assert(atom.predicate, [value[x] for x in atom.variables], rule, premises)
        if plan.context.computes and not is_first:
            # Such a rule can run for ever, as `n(x, a), add(b, a, 1) → n(x, b)` does.
            self._computed[rule] += len(self.triples) - before
            allowance = MORE_COMPUTED * self.database.triples_read
            limits.COMPUTED_FACTS.check(self._computed[rule] - allowance)

    def _assert(
        self, predicate: Predicate, nodes: list[Term], rule: NamedRule, premises: tuple[Triple, ...]
    ) -> None:
        if predicate is Special.SAME:
            self._equality.waiting.append((nodes[0], nodes[1], rule, premises))
            return
        if isinstance(predicate, Role):
            fact = edge(nodes[0], predicate, nodes[1])
        elif isinstance(predicate, str):
            fact = nodes[0], TYPE, predicate
        else:
            fact = nodes[0], DIFFERENT_FROM, nodes[1]
        if predicate == THING or is_literal(fact[0]) or self._is_known(fact):
            return
        self.triples[fact] = None
        self._derived.log.append(Assertion(fact, rule, premises))
        if isinstance(predicate, str):
            self.database.add_member(predicate, nodes[0])
        elif isinstance(predicate, Role):
            self.database.add_edge(*fact)
        else:
            for node in nodes:
                self.database.add_pair(Special.IN_GROUP, node, "?" + " ".join(nodes))

    def _is_known(self, fact: Triple) -> bool:
        subject, predicate, value = fact
        if fact in self.triples or fact in self._earlier:
            return True
        if predicate == TYPE:
            evaluation = self._evaluation
            return value in evaluation.automaton and evaluation.accepts(value, subject)
        return predicate in self._in_use and (subject, value) in self._stated(predicate)

    def _count(self, rule: Minimum, node: Term) -> None:
        if (node, TYPE, rule.head) in self.triples:
            return
        database = self.database
        related = self._translation.related(rule.role, cl.XY).predicate
        filler = self._translation.member(rule.filler, cl.Y).predicate
        found = sorted(database.relation(related).indexes[0].get(node, ()))
        if isinstance(filler, cl.Test):
            for value in (x for x in found if filler.holds(x) is None):
                self._doubt(rule, f"{ntriples(value)} cannot be compared")
            found = list(filter(filler.holds, found))
        elif isinstance(filler, str) and filler in database.classes:
            found = [other for other in found if other in database.classes[filler]]
        if len(found) < rule.count:
            return
        groups = database.relations[Special.IN_GROUP].indexes[0]
        try:
            chosen = pairwise_different(found, rule.count, groups, self._unique_names)
        except limits.LimitReached as reached:
            self._derived.unfinished[rule] = reached.gap.within(ntriples(node))
            return
        if chosen is not None:
            premises = [edge(node, rule.role, other) for other in chosen]
            premises += [(other, TYPE, rule.filler) for other in chosen if rule.filler != THING]
            self._assert(rule.head, [node], rule, tuple(premises))


def _distinct(rows: Iterable[Row], key: Callable[[Row], Row]) -> Collection[Row]:
    """One match for each conclusion."""
    found: dict[Row, Row] = {}
    for row in rows:
        found.setdefault(key(row), row)
        limits.FACTS_IN_A_ROUND.check(len(found))
    return found.values()


def _premises(body: Iterable[ClauseAtom], value: Mapping[str, Term]) -> Iterable[Triple]:
    for predicate, variables, role in body:
        # A variable that only a universal class tests may stand for anything.
        nodes = [value.get(name, THING) for name in variables]
        if role:
            yield edge(nodes[0], role, nodes[1])
        elif isinstance(predicate, str):
            yield nodes[0], TYPE, predicate
        elif isinstance(predicate, cl.Constant) and not is_literal(predicate.term):
            if nodes[0] != predicate.term:
                yield nodes[0], SAME_AS, predicate.term
        elif isinstance(predicate, cl.Test) and len(nodes) == 2:
            yield nodes[0], DIFFERENT_FROM, nodes[1]
