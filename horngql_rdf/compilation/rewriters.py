"""The rewriter for an ontology's queries, from as many of its rules as can be afforded."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import STEPS_WITH_EXCLUSIONS, Theory
from horngql_rdf.logic.automaton import Automaton, Kind, State
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.rules import Conjunction, Name, Rules, Signature, Step
from horngql_rdf.logic.terms import THING, Term
from horngql_rdf.rewriting import existentials
from horngql_rdf.rewriting.pipeline import Compilation
from horngql_rdf.rewriting.relevance import cheaper_goals
from horngql_rdf.rewriting.rewriter import MAX_STRATUM, Rewriter
from horngql_rdf.rewriting.translation import to_automaton

# Limits on rules that a query can do without, so that little time is lost before it does.
STEPS_WITH_EQUALITY = 4_000_000
MAX_RULES_WITH_EXCLUSIONS = 10_000


class OwnEvaluator(Protocol):
    """What holds of the ontology's own facts. Evaluating is not the compiler's job."""

    def evaluate(self, automaton: Automaton) -> Callable[[State], set[Term] | None]: ...

    def aliases(self) -> frozenset[tuple[Term, Term]]:
        """As in a `Signature`."""


@dataclass(frozen=True, kw_only=True)
class QueryScope:
    """The classes that queries are wanted for, and what those may assume of the data."""

    # None stands for every class.
    goals: frozenset[Name] | None
    signature: Signature | None
    consistent: bool
    same_as: bool
    # Whether what follows from equality is left out.
    is_basic: bool


@dataclass(frozen=True)
class _Request:
    scope: QueryScope
    # The theory determines it, so it is no part of the cache's key.
    own: OwnEvaluator = field(compare=False)


def rewriter_for(theory: Theory, scope: QueryScope, own: OwnEvaluator) -> Rewriter:
    """Its queries assume the ontology's facts. Raises NoRewritingError."""
    return _rewriter(theory, _Request(scope, own))


@cached()
def _rewriter(theory: Theory, request: _Request) -> Rewriter:
    scope, own = request.scope, request.own
    form, signature = theory.form, scope.signature
    goals = (*sorted(scope.goals), THING) if scope.goals else theory.goals
    is_single = scope.goals is not None and len(scope.goals) == 1

    def compiled(rules: Rules, steps: int, richer: Rewriter | None = None) -> Rewriter:
        rules = theory.supplied(rules, signature)
        if is_single and (early := _if_plainly_recursive(rules, goals, signature)):
            return early
        compilation = Compilation(rules, goals, signature, evaluate=own.evaluate)
        automaton = compilation.for_any_data(Budget(steps)).automaton
        return Rewriter(automaton, own.evaluate, scope.consistent, scope.same_as, richer)

    with theory.naming_the_cause():
        if scope.is_basic:
            return compiled(form.basic_rules, existentials.STEPS)
        richer = None
        has_exclusions = form.horn_rules is not form.all_rules
        if has_exclusions and len(form.all_rules) <= MAX_RULES_WITH_EXCLUSIONS:
            with suppress(OverBudget):
                richer = compiled(form.all_rules, STEPS_WITH_EXCLUSIONS)
        steps = existentials.STEPS if form.horn_rules is form.basic_rules else STEPS_WITH_EQUALITY
        return compiled(form.horn_rules, steps, richer)


@cached()
def affordable_goals(theory: Theory, *, basic: bool) -> tuple[frozenset[Name], ...]:
    """Sets of classes to compile together, where all of them together cost too much."""
    form = theory.form
    return cheaper_goals(form.basic_rules if basic else form.horn_rules, theory.goals)


def _if_plainly_recursive(
    rules: Rules, goals: Sequence[Name], signature: Signature | None
) -> Rewriter | None:
    """The rewriter of the plain rules, if those alone leave the first goal without a query.

    Compiling takes most of the time, and only adds transitions to those of the plain rules.
    """
    if len(rules) <= MAX_STRATUM:
        return None
    plain = tuple(rule for rule in rules if isinstance(rule, Conjunction | Step))
    early = Rewriter(to_automaton(plain, goals, signature))
    return early if not early.can_simplify and early.kind(goals[0]) == Kind.RECURSIVE else None
