"""The entailed pairs of each property: walks of its words over the data and its detours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import product

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.canonical_model import Model
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.paths_via_unnamed import (
    Leg,
    Place,
    can_turn,
    direct_detours,
    unnamed_legs,
)
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.rules import Rules
from horngql_rdf.logic.terms import THING, Term, is_literal
from horngql_rdf.reasoner.reasoner import Reasoner
from horngql_rdf.rewriting.chains import STEPS
from horngql_rdf.rewriting.relevance import relevant
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.words import Languages, Words
from horngql_rdf.sparql.entailment.stated import Stated
from horngql_rdf.stores.protocol import Pair


class Roles:
    def __init__(self, reasoner: Reasoner, stated: Stated) -> None:
        self._reasoner = reasoner
        self._stated = stated
        self._rules = supply(reasoner.theory.rules, reasoner.signature).rules
        self._inclusions: Rules = tuple(x for x in self._rules if isinstance(x, r.Inclusion))
        self._hierarchy = Hierarchy(self._inclusions)
        self._unused = r.vocabulary(self._rules)[1] - reasoner.signature.properties
        self._walk = cache(self._prepare)
        self.given_up: set[Term] = set()
        """The properties of which some pairs may be missing, for want of budget."""

    def is_transitive(self, name: Term) -> bool:
        return any(x.chain == (x.sup, x.sup) for x in self._above(name))

    def is_simple(self, name: Term) -> bool:
        return self._hierarchy.is_simple(Role(name))

    def has_spellings(self, name: Term, term: Term) -> bool:
        """Whether the property may lead to the term's value under another spelling."""
        subs = self._hierarchy.below(Role(name)) if is_literal(term) else ()
        return any(canonical(term) != term or term in self._stated.respelt(x.name) for x in subs)

    def neighbours(self, role: Role, term: Term) -> Iterable[Term]:
        """Each name or literal that the role leads to, once."""
        facts = self._reasoner.facts
        return facts.names(self._walk(role, False).ends(facts.node(term)))

    def pairs(self, name: Term, *, steps: bool = False) -> Iterator[Pair]:
        """With `steps`, only enough of them to have the same transitive closure."""
        names = self._reasoner.facts.names
        for node, ends in self._walk(Role(name), steps and not self.is_simple(name)).all():
            if not is_literal(node):
                yield from product(names([node]), names(ends))

    def _above(self, name: Term) -> Iterator[r.Inclusion]:
        """The inclusions into the property or an equivalent one, read either way."""
        same = self._hierarchy.are_equivalent
        for rule in self._inclusions:
            assert isinstance(rule, r.Inclusion)
            if same(rule.sup, Role(name)) or same(rule.sup, Role(name, inverse=True)):
                yield rule

    def _words_of_steps(self, role: Role) -> Words:
        """Without the transitivity that a closure of the whole role makes up for."""
        hierarchy = self._hierarchy
        rules = [x for x in relevant(self._inclusions, [role]) if isinstance(x, r.Inclusion)]
        chains = [x for x in rules if len(x.chain) > 1 and x.chain != (x.sup, x.sup)]
        linked = {
            sub.name
            for rule in chains
            for link in rule.chain
            if not hierarchy.are_equivalent(link, role)
            for sub in hierarchy.below(link)
        }
        idle = {sub.name for sub in hierarchy.below(role)} - linked
        kept = [x for x in rules if x.chain != (x.sup, x.sup) or x.sup.name not in idle]
        return Languages(Hierarchy(kept), Budget(STEPS)).words(role)

    def _prepare(self, role: Role, steps: bool) -> "_Walk":
        words = one_edge = Words((((self._hierarchy.below(role), 1),), ()), frozenset({1}))
        legs: list[Leg] = []
        try:
            words = Languages(self._hierarchy, Budget(STEPS)).words(role)
            legs = [] if self._hierarchy.is_simple(role) else self._unnamed_legs(words)
            if steps and (fewer := self._words_of_steps(role)) == one_edge:
                # A closure knows only names, so a path through unnamed nodes must be one step.
                whole = ((x, y) for x, y in legs if x[1] == 0 and y[1] in words.finals)
                words, legs = fewer, [(start, (end, 1)) for start, (end, _) in whole]
            elif steps and not legs:
                words = fewer
        except (OverBudget, NoRewritingError):
            self.given_up.add(role.name)
        try:
            for detour in direct_detours(words, self._rules):
                holders = self._holders.accepted(detour.holder)
                for node in self._individuals if holders is None else holders:
                    legs += self._placed(node, [detour.leg])
        except NoRewritingError:
            self.given_up.add(role.name)
        return _Walk(words, legs, self._reasoner.facts, self._stated, self._unused)

    def _unnamed_legs(self, words: Words) -> list[Leg]:
        direct = direct_detours(words, self._rules)
        has_unnamed = any(isinstance(rule, r.Existential) for rule in self._rules)
        if not (has_unnamed and (direct or can_turn(words, self._rules))):
            return []
        found = unnamed_legs(words, direct, self._model, self._individuals)
        return list({leg for node, legs in found for leg in self._placed(node, legs)})

    def _placed(self, node: Term, legs: Iterable[Leg]) -> Iterator[Leg]:
        named = self._reasoner.facts.node
        for (source, first), (target, last) in () if is_literal(node) else legs:
            yield (named(source or node), first), (named(target or node), last)

    @cached_property
    def _individuals(self) -> set[Term]:
        return set(map(self._reasoner.facts.node, self._reasoner.individuals))

    @cached_property
    def _holders(self) -> Evaluation:
        reasoner = self._reasoner
        goals = sorted({x.sub for x in self._rules if isinstance(x, r.Value | r.Loop)})
        program = reasoner.theory.program(tuple(goals), reasoner.signature)
        return Evaluation(program.automaton, reasoner.facts)

    @cached_property
    def _model(self) -> Model:
        reasoner = self._reasoner
        program = reasoner.theory.program(None, reasoner.signature)
        evaluation = reasoner.evaluation(THING)
        if evaluation.automaton is not program.automaton:
            evaluation = Evaluation(program.automaton, reasoner.facts)
        return Model(self._rules, program.datalog, evaluation)


class _Walk:
    """The product of a role's words with the data."""

    def __init__(
        self, words: Words, legs: list[Leg], facts: Facts, stated: Stated, unused: set[Term]
    ) -> None:
        self._words, self._facts, self._stated = words, facts, stated
        self._detours: dict[Place, list[Place]] = defaultdict(list)
        for start, end in legs:
            self._detours[start].append(end)
        self._values = {end for _, (end, _) in legs if is_literal(end)}
        self._arcs = [
            [(role, to) for roles, to in out for role in sorted(roles) if role.name not in unused]
            for out in words.arcs
        ]
        # A literal keeps its spelling.
        self._node = (lambda x: x if is_literal(x) else facts.node(x)) if facts.has_aliases else str

    def ends(self, node: Term) -> set[Term]:
        return self._ends(node, self._next((node, 0)))

    def all(self) -> Iterator[tuple[Term, set[Term]]]:
        """Each node at which a word starts, with the nodes at which those end."""
        firsts: dict[Term, list[Place]] = defaultdict(list)
        for role, to in self._arcs[0]:
            for pair in self._stated.pairs(role.name):
                source, target = pair[::-1] if role.inverse else pair
                firsts[self._node(source)].append((self._node(target), to))
        for (node, state), places in self._detours.items():
            if state == 0:
                firsts[node] += places
        return ((node, self._ends(node, places)) for node, places in firsts.items())

    def _ends(self, start: Term, places: Iterable[Place]) -> set[Term]:
        if any(self._words.arcs[1:]) or any(to == 0 for _, to in self._words.arcs[0]):
            places = closure(places, self._next)
        ends = {node for node, state in places if state in self._words.finals}
        if values := ends & self._values:
            # Every spelling in the data stays, and the ontology's adds no second one.
            stated = {node for node, _ in self._along_edges((start, 0))}
            ends -= (values - stated) & set(map(canonical, stated))
        return ends

    def _next(self, place: Place) -> Iterator[Place]:
        yield from self._along_edges(place)
        if self._detours:
            yield from self._detours.get((canonical(place[0]), place[1]), ())

    def _along_edges(self, place: Place) -> Iterator[Place]:
        node, state = place
        for role, to in self._arcs[state]:
            for name in self._facts.names([node]):
                for other in self._stated.neighbours(role.name, name, role.inverse):
                    yield self._node(other), to
