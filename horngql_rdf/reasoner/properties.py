"""The entailed property assertions of a reasoner's data."""

from functools import cached_property
from typing import Protocol

from horngql_rdf.compilation.theory import Theory
from horngql_rdf.evaluation.as_written import AsWritten
from horngql_rdf.evaluation.canonical_model import Model
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.evaluation.individuals import IndividualTest
from horngql_rdf.evaluation.programs import canonical_model, evaluated
from horngql_rdf.evaluation.role_pairs import RolePairs
from horngql_rdf.evaluation.staged import Evaluation
from horngql_rdf.evaluation.top_down import TopDown
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.rules import Rules, Signature
from horngql_rdf.logic.terms import THING, Term


class Evaluated(Protocol):
    """A `Reasoner`, or the `HornAnswers` of one while its rules are still running."""

    @property
    def theory(self) -> Theory: ...
    @property
    def facts(self) -> Facts: ...
    @property
    def signature(self) -> Signature: ...
    @property
    def individuals(self) -> set[Term]: ...
    def evaluation(self, name: Term) -> Evaluation: ...


def role_pairs(reasoner: Evaluated, stated: AsWritten | None = None) -> RolePairs:
    """By default, the stated edges are the store's, the ontology's and those that rules gave."""
    theory, facts, signature = reasoner.theory, reasoner.facts, reasoner.signature
    roles = theory.role_words(signature)
    return RolePairs(roles, facts, stated or facts.as_written(), _Classes(reasoner, roles.rules))


class _Classes:
    def __init__(self, reasoner: Evaluated, rules: Rules) -> None:
        self._reasoner, self._rules = reasoner, rules
        self._test = IndividualTest(
            reasoner.facts, reasoner.theory.domain, lambda: reasoner.individuals
        )

    def individuals_among(self, nodes: set[Term]) -> set[Term]:
        return self._test.among(nodes)

    @cached_property
    def individuals(self) -> set[Term]:
        return set(map(self._reasoner.facts.node, self._reasoner.individuals))

    @cached_property
    def holders(self) -> TopDown:
        reasoner = self._reasoner
        goals = sorted({x.sub for x in self._rules if isinstance(x, r.Value | r.Loop)})
        evaluation = reasoner.evaluation(THING)
        if not all(goal in evaluation.automaton for goal in goals):
            _, evaluation = evaluated(
                reasoner.theory, tuple(goals), reasoner.signature, reasoner.facts
            )
        return TopDown(evaluation, reasoner.theory)

    @cached_property
    def model(self) -> Model:
        reasoner = self._reasoner
        return canonical_model(reasoner.theory, reasoner.signature, reasoner.facts)
