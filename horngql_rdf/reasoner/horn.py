"""What the automaton gives on one set of facts that no longer changes."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, TypeVar

from horngql_rdf.compilation.cache import REMEMBERED
from horngql_rdf.compilation.findings import Findings
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.individuals import individuals
from horngql_rdf.evaluation.programs import EvaluatedProgram, evaluated
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.rules import Name, Signature
from horngql_rdf.logic.terms import SAME_AS, TYPE, Term, Triple, is_literal, is_reserved
from horngql_rdf.owl.axioms import is_class_assertion
from horngql_rdf.rewriting.pipeline import Program

if TYPE_CHECKING:
    from horngql_rdf.evaluation.in_store import InStore
    from horngql_rdf.evaluation.top_down import TopDown
    from horngql_rdf.stores.oxigraph import OxigraphStore

T = TypeVar("T")


class Addition:
    """The arguments of one call of `HornAnswers.extended`."""

    def __init__(self, triples: Iterable[Triple], merged: Mapping[Term, list[Term]]) -> None:
        self.triples = list(triples)
        self.merged = dict(merged)

    @cached_property
    def digest(self) -> bytes:
        from hashlib import sha256

        return sha256(ascii((self.triples, self.merged)).encode()).digest()


class HornAnswers:
    """All questions share one automaton, with the `goals` as its states."""

    def __init__(
        self,
        theory: Theory,
        facts: Facts,
        signature: Signature,
        goals: tuple[Name, ...],
        findings: Findings | None = None,
        additions: tuple[Addition, ...] = (),
    ) -> None:
        """The facts are those of the data that `findings` is about, with the `additions`."""
        self._findings, self.additions = findings or Findings(), additions
        self.theory, self.facts, self.signature, self._goals = theory, facts, signature, goals
        self._narrow: dict[Term, Evaluation] = {}
        self._top_down: dict[Evaluation, TopDown] = {}

    def extended(
        self, triples: Collection[Triple], merged: Mapping[Term, list[Term]] | None = None
    ) -> "HornAnswers":
        """The same for more facts, as `Facts.extended` takes them."""
        return self.with_addition(Addition(triples, merged or {}))

    def with_addition(self, addition: Addition) -> "HornAnswers":
        triples = addition.triples
        facts = self.facts.extended(triples, addition.merged)
        signature = Signature(
            self.signature.classes | {value for _, name, value in triples if name == TYPE},
            self.signature.properties | ({name for _, name, _ in triples} - {TYPE, SAME_AS}),
            facts.aliases_among(self.theory.nominals),
        )
        additions = *self.additions, addition
        return HornAnswers(self.theory, facts, signature, self._goals, self._findings, additions)

    def kept(
        self, name: str, make: Callable[[], T], key: Hashable = (), most: int = REMEMBERED
    ) -> T:
        """A result of work on all these facts, which an earlier run may have found."""
        if not self._findings.is_kept:
            return make()
        digests = tuple(addition.digest for addition in self.additions)
        return self._findings.keep(self.theory, name, make, (digests, key), most)

    @cached_property
    def whole(self) -> EvaluatedProgram | NoRewritingError:
        made: list[EvaluatedProgram] = []

        def compiled() -> Program:
            made.append(evaluated(self.theory, self._goals, self.signature, self.facts))
            return made[0].program

        try:
            # A program is large, and only that of the last stage is wanted again.
            program = self.kept("program", compiled, most=1)
        except NoRewritingError as error:
            return error
        if made:
            return made[0]
        return EvaluatedProgram(program, Evaluation(program.automaton, self.facts))

    def evaluation(self, name: Term) -> Evaluation:
        """An evaluation that has a state for the ontology's class."""
        if not isinstance(self.whole, NoRewritingError):
            return self.whole.evaluation
        # The part that is too costly may have nothing to do with this class.
        if name not in self._narrow:
            self._narrow[name] = evaluated(
                self.theory, (name,), self.signature, self.facts
            ).evaluation
        return self._narrow[name]

    def top_down(self, name: Term) -> "TopDown":
        from horngql_rdf.evaluation.top_down import TopDown

        evaluation = self.evaluation(name)
        if evaluation not in self._top_down:
            self._top_down[evaluation] = TopDown(evaluation, self.theory)
        return self._top_down[evaluation]

    @cached_property
    def _in_store(self) -> "InStore":
        from horngql_rdf.evaluation.in_store import InStore

        return InStore(self.facts)

    @cached_property
    def in_oxigraph(self) -> "OxigraphStore":
        """A copy of the facts, for a query that their own store cannot run."""
        from horngql_rdf.stores.oxigraph import OxigraphStore, in_memory

        quads = chain(self.facts.store.quads(), self.facts.own.quads())
        return OxigraphStore(in_memory((*quad[:3], None) for quad in quads))

    def accepted(self, name: Term, *, staged: bool = False) -> Nodes:
        """The nodes of the ontology's class. Unless `staged`, the store may do the work."""
        evaluation = self.evaluation(name)
        is_at_hand = evaluation.is_solved(name) or not evaluation.automaton[name]
        if staged or is_at_hand or not self.facts.store.runs_sparql:
            return evaluation.accepted(name)
        return self._in_store.accepted(evaluation, name)

    @cached_property
    def individuals(self) -> set[Term]:
        return individuals(self.facts, self.theory.domain)

    def members(self, name: Term, *, staged: bool = False) -> set[Term]:
        """The certain answers for a class, by every name. The caller must not change the set."""
        knows = self.theory.knows(name)
        nodes = self.accepted(name, staged=staged) if knows else self.facts.members(name)
        if nodes is None:
            return self.individuals
        # Literals sort first, and this is far quicker than asking each.
        if is_literal(min(nodes, default="")):
            nodes = {node for node in nodes if not is_literal(node)}
        return set(self.facts.names(nodes)) if self.facts.has_aliases else nodes

    def members_of_each(
        self, names: Collection[Term], *, staged: bool = False
    ) -> dict[Term, set[Term]]:
        """As `members`. Most classes of a large ontology have no transition, and cost nothing."""
        none: set[Term] = set()
        found = dict.fromkeys(names, none)
        whole = self.whole if any(map(self.theory.knows, names)) else None
        automaton = whole.evaluation.automaton if isinstance(whole, EvaluatedProgram) else {}
        for name in names:
            if automaton.get(name) != () or not self.theory.knows(name):
                found[name] = self.members(name, staged=staged)
        return found

    def members_among(self, name: Term, terms: Iterable[Term]) -> set[Term]:
        """Those of the terms that are in the class. It reads only what they reach."""
        names = [term for term in terms if not is_literal(term)]
        nodes = dict(zip(names, self.facts.nodes(names), strict=True))
        if self.theory.knows(name):
            found = self.top_down(name).among(name, nodes.values())
        else:
            types = self.facts.table(Role(TYPE), set(nodes.values()))
            found = {node for node in nodes.values() if name in types.get(node, ())}
        return {term for term, node in nodes.items() if node in found}

    def classes_of(self, individual: Term, among: Sequence[Term] | None = None) -> list[Term]:
        """Of the given classes, or of all, those that the individual is certainly in."""
        node = self.facts.node(individual)
        asserted = set(self.facts.table(Role(TYPE), [node]).get(node, ()))
        if among is None:
            names = self.theory.statements.classes.union(filter(is_class_assertion, asserted))
            among = sorted(name for name in names if not is_reserved(name))
        known = [name for name in among if self.theory.knows(name)]
        if isinstance(self.whole, NoRewritingError):
            found = {name for name in known if self.top_down(name).among(name, [node])}
        else:
            found = self.top_down(known[0]).states_of(node, known) if known else set()
        return [name for name in among if name in found or name in asserted]
