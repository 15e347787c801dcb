"""Let the store evaluate the strata that have no cycle, and read back only their results.

For `Chair ≡ Person ⊓ ∃headOf.Department` the store gets one query and returns the chairs. For
`∃link.Online ⊑ Online` it returns the seeds, and staged evaluation follows the links from those.
Stars are never sent: servers fail them on cycles, or search anew from each start.
"""

from collections.abc import Callable
from functools import cache, partial

from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.evaluation.state_patterns import StatePatterns
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic.automaton import Automaton, State, Transition
from horngql_rdf.logic.rules import is_invented
from horngql_rdf.logic.terms import THING, TYPE, Term

# Past this many states, simplifying takes longer than reading the predicates would.
MOST_STATES = 1_500
# Past this many queries, reading each predicate once for all classes is cheaper.
MOST_QUERIES = 40


class InStore:
    """Chooses between the store's engine and staged evaluation for each state that is asked."""

    def __init__(self, facts: Facts, *, simplify: bool = True) -> None:
        """An automaton that has been simplified once must not be simplified again."""
        self._facts = facts
        self._simplify = simplify
        self._queries = 0
        self._known: dict[tuple[Evaluation, State], Nodes] = {}

    def accepted(self, evaluation: Evaluation, state: State) -> Nodes:
        """The same nodes as `evaluation.accepted(state)`. The caller must not change the set."""
        if (evaluation, state) not in self._known:
            if not self._pays():
                return evaluation.accepted(state)
            automaton = evaluation.automaton
            if self._simplify:
                automaton = without_idle_cycles(automaton, [state])
            rest = self._remainder(automaton, state)
            chosen = Evaluation(rest, self._facts) if rest else evaluation
            self._known[evaluation, state] = chosen.accepted(state)
        return self._known[evaluation, state]

    def _pays(self) -> bool:
        facts = self._facts
        if self._queries >= MOST_QUERIES or facts.reader.is_in_memory(TYPE):
            return False
        return facts.store.is_worth_a_query()

    def _remainder(self, automaton: Automaton, start: State) -> Automaton:
        """The automaton with the store's results in place of the transitions that it took.

        It is empty if that would take too many queries.
        """
        patterns = StatePatterns(automaton, cache(self._is_stated))
        for stratum in a.strata(automaton, [start]):
            for state in stratum:
                patterns.add(state)
        can_join = cache(lambda: self._can_join(a.reachable(automaton, [start])))
        kept: dict[State, list[Transition]] = {}
        sent: list[tuple[State, list[Transition]]] = []
        waiting = [start]
        while waiting:
            if (state := waiting.pop()) not in kept:
                live = [a.ACCEPT] if state in patterns.universal else patterns.live(state)
                kept[state] = [t for t in live if not self._can_send(patterns, t, can_join)]
                groups = patterns.groups(t for t in live if t not in kept[state])
                sent += ((state, group) for group in groups)
                waiting += (target for t in kept[state] for target in a.targets(t))
        if len(sent) > MOST_QUERIES:
            return {}
        self._queries += len(sent)
        rest = {state: tuple(transitions) for state, transitions in kept.items()}
        for state, group in sent:
            if (nodes := self._facts.store.nodes(partial(patterns.text, group))) is not None:
                rest[state] += (a.Named(frozenset(nodes)),)
            else:
                # The store declined, so these transitions are evaluated here after all.
                targets = [target for t in group for target in a.targets(t)]
                rest = {**a.reachable(automaton, targets), **rest}
                rest[state] += tuple(group)
        return rest

    def _can_send(
        self, patterns: StatePatterns, transition: Transition, can_join: Callable[[], bool]
    ) -> bool:
        if isinstance(transition, a.Named) or not patterns.is_writable(transition):
            return False
        return patterns.universal.issuperset(a.targets(transition)) or can_join()

    def _can_join(self, automaton: Automaton) -> bool:
        """False if the store could miss a join between two names of one individual."""
        facts = self._facts
        if facts.joins_need_aliases:
            return False
        tests = (x for out in automaton.values() for x in out if isinstance(x, a.Named))
        nodes = set(facts.nodes([name for test in tests for name in test.members]))
        return len(list(facts.names(nodes))) == len(nodes)

    def _is_stated(self, name: Term) -> bool:
        return not (is_invented(name) or self._facts.own.in_use([name], [name]))


def is_cycle(automaton: Automaton, stratum: list[State]) -> bool:
    """Whether the states of the stratum lead back to themselves."""
    return len(stratum) > 1 or stratum[0] in a.successors(automaton, stratum[0])


def without_idle_cycles(automaton: Automaton, starts: list[State]) -> Automaton:
    """The part that the starts reach, simplified where it has a cycle and is not too large.

    `Chair ≡ Person ⊓ …` makes Person and Chair depend on each other, but needs no recursion.
    """
    part = a.reachable(automaton, starts)
    has_cycle = any(is_cycle(part, stratum) for stratum in a.strata(part, starts))
    if not has_cycle or len(part) > MOST_STATES:
        return part
    from horngql_rdf.rewriting.rewriter import simplify

    return simplify({THING: (a.ACCEPT,), **part})
