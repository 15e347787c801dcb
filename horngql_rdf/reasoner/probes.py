"""What the ontology says of any individual of some kind, found by asking about a fresh one."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.compilation.workload import Workload, workload_for
from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.programs import evaluated
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.logic import automaton as a
from horngql_rdf.logic import limits
from horngql_rdf.logic.automaton import Automaton, State
from horngql_rdf.logic.concepts import TOP_PROPERTIES, Axiom, Cardinality, Only, Some, parts
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import AtMostOne, Rules, Signature, Value
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, Triple
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated
from horngql_rdf.reasoner.settings import Settings
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.memory import MemoryStore

if TYPE_CHECKING:
    from horngql_rdf.non_horn.suppositions import Kind

K = TypeVar("K", bound=Hashable)
# A predicate of the fresh individual, with its class, or with None for a second fresh one.
Supposition = tuple[tuple[Term, Term | None], ...]

NAMED_ONLY = ("Rule", "HasKey")
# The steps that each kind of individual adds to the default budget of reasoning by cases.
_STEPS_A_KIND = 10_000


def supposing(
    reasoner: Reasoner,
    triples: Iterable[Triple],
    *,
    with_data: bool = False,
    names: Names | None = None,
) -> Saturated:
    """A reasoner for fresh individuals with these facts, to which no key or SWRL rule applies."""
    theory, own = reasoner.theory, reasoner.theory.statements
    if any(axiom.kind in NAMED_ONLY for axiom in own.axioms):
        kept = tuple(axiom for axiom in own.axioms if axiom.kind not in NAMED_ONLY)
        theory = Theory(replace(own, axioms=kept), theory.names)
    data = reasoner.facts.extended(triples) if with_data else MemoryStore.of(triples)
    settings = Settings(case_budget=reasoner.settings.case_budget)
    start = Stated(theory, data, settings=settings)
    start.names = names or start.names
    return Saturated(start)


def can_interact(theory: Theory) -> bool:
    """Whether a fresh individual can affect another, or depend on the data.

    That takes one of the ontology's own individuals, or the top property.
    """
    return bool(theory.domain.nominals) or not TOP_PROPERTIES.isdisjoint(_properties_in(theory))


def depends_on_data(reasoner: Reasoner) -> bool:
    """Whether fresh individuals must be supposed beside the data, and can be."""
    return (
        can_interact(reasoner.theory)
        and not reasoner.skips_checks
        and reasoner.saturated.decided().is_consistent
    )


def supposed_work(theory: Theory, signature: Signature) -> Workload:
    """The work that fresh individuals call for. A rule counts only if they can reach it."""
    work = workload_for(theory, signature)
    if any(x.axiom.kind in NAMED_ONLY for x in work.leftovers) and not can_interact(theory):
        return replace(
            work, leftovers=[x for x in work.leftovers if x.axiom.kind not in NAMED_ONLY]
        )
    return work


def decide_by_cases(
    reasoner: Reasoner,
    kinds: "Sequence[Kind]",
    *,
    thorough: bool = False,
    most_steps: int | None = None,
    limit: limits.Limit | None = None,
) -> Gap | None:
    """Let the solver add to what is known of the kinds. Returns the gap, if its budget ends.

    A `limit` takes the place of the usual one, and does not grow with the number of kinds.
    """
    from horngql_rdf.non_horn.suppositions import decide_kinds
    from horngql_rdf.reasoner.case_problem import CaseProblem

    if all(kind.is_decided for kind in kinds):
        return None
    if limit:
        most_steps = limit.value
    else:
        limit = limits.THOROUGH_CASE_STEPS if thorough else limits.CASE_STEPS
    if (steps := reasoner.settings.case_budget) == 0:
        return replace(limit.gap(), cause="reasoning by cases is turned off (--case-budget)")
    if steps is None:
        steps = most_steps or limit.value + _STEPS_A_KIND * len(kinds)
    if can_interact(reasoner.theory) and not depends_on_data(reasoner):
        reasoner = supposing(reasoner, ())
    ill_typed = [triple for _, triple in reasoner.saturated.ill_typed_values]
    problem = CaseProblem(reasoner.horn, reasoner.stated, reasoner.settings, ill_typed)
    source = problem.source
    if can_interact(reasoner.theory):
        # A fresh individual may be a named one, and so gain a class that no axiom uses.
        axioms = [*source.axioms, *(Axiom("SubClassOf", (x, THING)) for x in reasoner.classes)]
    else:
        axioms = [x for x in source.axioms if x.kind not in NAMED_ONLY]
    source = source._replace(axioms=axioms)
    return None if decide_kinds(source, problem.data, kinds, steps) else limit.gap(steps)


def _properties_in(theory: Theory) -> Iterator[Term]:
    for axiom in theory.statements.axioms:
        yield from (role.name for role in axiom.roles)
        for part in (part for concept in axiom.concepts for part in parts(concept)):
            if isinstance(part, Some | Only | Cardinality):
                yield part.role.name


def _can_merge_through_a_value(named: Iterable[NamedRule], rules: Rules) -> bool:
    """As with `A ⊑ ∃r.{o}` and an inverse-functional r, where a fresh A may be one of the data."""
    backwards = {rule.role.inverted for rule in rules if isinstance(rule, Value)}
    below = Hierarchy(rules if backwards else ()).below
    return any(isinstance(x, AtMostOne) and backwards & below(x.role) for x in named)


class Probes(Generic[K]):
    """Many suppositions at once, each judged as if it alone were added to the data.

    They can affect each other only through the automaton's jumps, which hasValue brings. So those
    are decided apart, for each group of suppositions that sets off the same ones.
    """

    def __init__(
        self, reasoner: Reasoner, classes: Collection[Term], suppositions: Mapping[K, Supposition]
    ) -> None:
        self._reasoner = reasoner
        self._ends: dict[Term, tuple[K, int]] = {}
        self._triples: dict[K, list[Triple]] = {}
        for number, (key, facts) in enumerate(suppositions.items()):
            first, second = f"_:supposed{number}", f"_:supposed{number}b"
            self._ends |= {first: (key, 0), second: (key, 1)}
            self._triples[key] = [(first, name, value or second) for name, value in facts]
        said = {fact for facts in suppositions.values() for fact in facts}
        own = reasoner.signature
        self._signature = Signature(
            own.classes | {value for _, value in said if value},
            own.properties | {name for name, _ in said if name != TYPE},
            own.aliases,
        )
        self._goals = tuple(sorted({*classes, THING, NOTHING}))
        supposed = reasoner.facts.extended(x for triples in self._triples.values() for x in triples)
        program, _ = evaluated(reasoner.theory, self._goals, self._signature, supposed)
        self._automaton = program.automaton
        moves = (move for out in self._automaton.values() for move in out)
        self._jumps = frozenset(move.target for move in moves if isinstance(move, a.Jump))
        self._groups: list[tuple[Evaluation, set[K]]] = []
        self.exhaustion: Gap | None = None
        """The gap, if the rounds did not suffice."""
        self.impossible: set[K] = set()
        """The suppositions that contradict the ontology."""
        self._settle()
        # A partial program is known to be complete only where no jump is forced.
        self._is_settled = not self.exhaustion and not (program.is_partial and self._jumps)

    def members(self, name: Term, end: int = 0) -> set[K]:
        """The suppositions under which the first (0) or second (1) individual is in the class."""
        found = set(self.impossible)
        for evaluation, keys in self._groups:
            found |= keys & self._keys(evaluation, name, (end,))
        return found

    @property
    def is_horn(self) -> bool:
        """Whether no axiom that is not used in full can apply."""
        return not supposed_work(self._reasoner.theory, self._signature).leftovers

    @cached_property
    def complete(self) -> bool:
        """Whether nothing but the automaton could add to `members`."""
        theory = self._reasoner.theory
        work = supposed_work(theory, self._signature)
        # Keys and SWRL rules speak of named individuals, and not of any individual of some kind.
        axioms = theory.form.named_rules
        rules = [x for x in work.named_rules if axioms[x].kind not in NAMED_ONLY]
        if self._jumps and len(rules) < len(work.named_rules):
            # A fresh individual may give a class to a named one, and so make such a rule fire.
            return False
        if not self._is_settled or not (work.leftovers or rules):
            return self._is_settled
        if (work.leftovers and self._jumps) or _can_merge_through_a_value(rules, theory.rules):
            return False
        possible = self._triples.keys() - self.impossible
        triples = [triple for key in possible for triple in self._triples[key]]
        with_data = bool(work.leftovers) and depends_on_data(self._reasoner)
        supposed = supposing(self._reasoner, triples, with_data=with_data)
        if supposed.derived.unfinished or any(
            subject in self._ends or value in self._ends
            for (subject, _, value), *_ in supposed.derived.derivations
        ):
            return False
        decided = supposed.decided()
        if decided.cases:
            return decided.cases.adds_nothing
        return decided.is_consistent and not decided.doubts

    def _settle(self) -> None:
        waiting: dict[frozenset[State], set[K]] = {frozenset(): set(self._triples)}
        for _ in range(limits.PROBE_ROUNDS.value):
            if not waiting:
                return
            forced = min(waiting, key=lambda states: (len(states), sorted(states)))
            keys = waiting.pop(forced)
            if (found := self._suppose(keys, forced)) is None:
                self.impossible |= keys
                continue
            evaluation, more = found
            self._groups.append((evaluation, keys))
            self.impossible |= keys & self._keys(evaluation, NOTHING)
            open_keys = more.keys() - self.impossible
            if open_keys and not forced:
                open_keys &= self._affected(evaluation, open_keys)
            for key in open_keys:
                waiting.setdefault(forced | more[key], set()).add(key)
        if waiting:
            self.exhaustion = limits.PROBE_ROUNDS.gap()

    def _suppose(
        self, keys: set[K], forced: frozenset[State]
    ) -> tuple[Evaluation, dict[K, set[State]]] | None:
        """The probes, and the further jumps that each sets off. None if the data then conflicts."""
        data = Evaluation(self._deciding(forced, frozenset()), self._reasoner.facts)
        if forced and data.accepted(NOTHING) != self._conflicts:
            return None
        taken = forced | {state for state in self._jumps if data.accepted(state) != set()}
        evaluation = Evaluation(self._deciding(taken, self._jumps), Facts(self._store(keys)))
        more = defaultdict(set)
        for state in self._jumps - taken:
            for key in self._keys(evaluation, state):
                more[key].add(state)
        return evaluation, more

    def _affected(self, least: Evaluation, keys: set[K]) -> set[K]:
        """Those that gain a class if all set off their jumps together. Mostly none does."""
        forced: frozenset[State] = frozenset()
        while True:
            if (found := self._suppose(keys, forced)) is None:
                return keys
            evaluation, more = found
            if not more:
                break
            forced = forced.union(*more.values())
        changes = (
            self._keys(evaluation, name, (end,)) - self._keys(least, name, (end,))
            for name in self._goals
            for end in (0, 1)
        )
        return set().union(*changes)

    @cached_property
    def _conflicts(self) -> Nodes:
        return Evaluation(self._automaton, self._reasoner.facts).accepted(NOTHING)

    def _deciding(self, taken: frozenset[State], refused: frozenset[State]) -> Automaton:
        """With the jumps to some states always taken, and the rest of those to others never."""
        return {
            state: tuple(
                a.ACCEPT if isinstance(move, a.Jump) and move.target in taken else move
                for move in out
                if not isinstance(move, a.Jump)
                or move.target in taken
                or move.target not in refused
            )
            for state, out in self._automaton.items()
        }

    def _store(self, keys: Collection[K]) -> MemoryStore:
        return MemoryStore.of(triple for key in keys for triple in self._triples[key])

    def _keys(self, evaluation: Evaluation, state: State, ends: Collection[int] = (0, 1)) -> set[K]:
        if (nodes := evaluation.accepted(state)) is None:
            return set(self._triples)
        supposed = (self._ends[node] for node in nodes if node in self._ends)
        return {key for key, end in supposed if end in ends}
