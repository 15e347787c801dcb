"""A compiled ontology on some facts: its own, or those of the data as well."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.evaluation.canonical_model import Model, types_of
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.own_facts import OwnFacts
from horngql_rdf.evaluation.staged import Evaluation, Nodes
from horngql_rdf.logic.automaton import Automaton
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.rules import Name, Signature, nominals
from horngql_rdf.rewriting.pipeline import Compilation, Program
from horngql_rdf.stores.memory import MemoryStore
from horngql_rdf.stores.protocol import Pair, Store

if TYPE_CHECKING:
    from horngql_rdf.rewriting.on_demand import ChildrenOnDemand

# Steps to spend on a program for any data, before making one for the data at hand. That reads all
# of the data, which costs little for files and much for a store.
STEPS_FOR_FILES = 300_000
STEPS_FOR_A_STORE = 5_000_000


class EvaluatedProgram(NamedTuple):
    program: Program
    evaluation: Evaluation


def facts_with(theory: Theory, store: Store) -> Facts:
    """The store's facts and the ontology's own."""
    return Facts(store, _indexed(theory))


@cached(transient=True)
def own_facts(theory: Theory) -> Facts:
    return facts_with(theory, MemoryStore())


@cached(transient=True)
def _indexed(theory: Theory) -> OwnFacts:
    if not (definitions := theory.statements.datatype_definitions):
        return OwnFacts(theory.statements.facts)
    from horngql_rdf.datatypes.definitions import canonical_under

    return OwnFacts(theory.statements.facts, canonical_under(definitions))


class _OwnEvaluator:
    """Tells the compiler what holds of the ontology's own facts, which printed queries assume."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory

    def evaluate(self, automaton: Automaton) -> Callable[[Name], Nodes]:
        facts = own_facts(self._theory)
        accepted = Evaluation(automaton, facts).accepted
        return lambda state: None if (nodes := accepted(state)) is None else set(facts.names(nodes))

    def aliases(self) -> frozenset[Pair]:
        return own_facts(self._theory).aliases_among(nominals(self._theory.rules))


@cached()
def own_evaluator(theory: Theory) -> _OwnEvaluator:
    return _OwnEvaluator(theory)


def evaluated(
    theory: Theory, goals: tuple[Name, ...], signature: Signature, facts: Facts
) -> EvaluatedProgram:
    """A program that is complete on these facts, with its evaluation on them.

    Raises NoRewritingError where the ontology is too costly to compile.
    """
    with theory.naming_the_cause():
        return _on_facts(theory, theory.compilation(goals, signature), facts)


def canonical_model(theory: Theory, signature: Signature, facts: Facts) -> Model:
    """The unnamed individuals below these facts."""
    from horngql_rdf.evaluation.top_down import TopDown

    with theory.naming_the_cause():
        compilation = theory.compilation_of_unnamed(signature)
        program, evaluation = _on_facts(theory, compilation, facts)
    return Model(compilation.family, program.datalog, TopDown(evaluation, theory).decide)


def _on_facts(theory: Theory, compilation: Compilation, facts: Facts) -> EvaluatedProgram:
    steps = STEPS_FOR_A_STORE if facts.store.is_indexed else STEPS_FOR_FILES
    try:
        program = compilation.for_any_data(Budget(steps))
    except OverBudget:
        return _learnt_from(facts, compilation, _children(theory, compilation))
    return EvaluatedProgram(program, Evaluation(program.automaton, facts))


@cached(transient=True)
def _children(_: Theory, compilation: Compilation) -> "ChildrenOnDemand":
    """The rules that were learnt from earlier facts hold on any, and so are kept."""
    from horngql_rdf.rewriting.on_demand import ChildrenOnDemand

    return ChildrenOnDemand(compilation.family)


def _learnt_from(
    facts: Facts, compilation: Compilation, children: "ChildrenOnDemand"
) -> EvaluatedProgram:
    tested = compilation.family.tested()
    while True:
        datalog = (*children.datalog, *children.learnt)
        evaluation = Evaluation(compilation.automaton(datalog, tested), facts)
        if not children.learn(sorted(set(types_of(evaluation, tested).values()), key=sorted)):
            datalog = (*datalog, *children.learnt_below)
            program = Program(datalog, evaluation.automaton, is_partial=True)
            return EvaluatedProgram(program, evaluation)
