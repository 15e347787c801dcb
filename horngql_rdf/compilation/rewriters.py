"""The rewriter for an ontology's queries, from as many of its rules as can be afforded."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from horngql_rdf.logic.automaton import Kind
from horngql_rdf.logic.budget import Budget, OverBudget
from horngql_rdf.logic.rules import Conjunction, Name, Rules, Signature, Step
from horngql_rdf.owl.normal_form import NormalForm
from horngql_rdf.rewriting import existentials
from horngql_rdf.rewriting.pipeline import to_family
from horngql_rdf.rewriting.rewriter import MAX_STRATUM, Rewriter
from horngql_rdf.rewriting.settling import Evaluate
from horngql_rdf.rewriting.supply import supply
from horngql_rdf.rewriting.translation import to_automaton

# Limits on rules that a query can do without, so that little time is lost before it does.
STEPS_WITH_EQUALITY = 4_000_000
STEPS_WITH_EXCLUSIONS = 200_000
MAX_RULES_WITH_EXCLUSIONS = 10_000


@dataclass(frozen=True)
class QueryScope:
    """The classes that queries are wanted for, and what those may assume of the data."""

    goals: Sequence[Name]
    signature: Signature | None
    evaluate: Evaluate
    consistent: bool
    same_as: bool
    # Whether only the first goal will be asked for.
    is_single: bool


def rewriter_for(form: NormalForm, scope: QueryScope, basic: bool) -> Rewriter:
    """A `basic` one leaves out what follows from equality. Raises OverBudget."""
    if basic:
        return _rewriter(form.basic_rules, scope, existentials.STEPS)
    richer = None
    if form.horn_rules is not form.all_rules and len(form.all_rules) <= MAX_RULES_WITH_EXCLUSIONS:
        with suppress(OverBudget):
            richer = _rewriter(form.all_rules, scope, STEPS_WITH_EXCLUSIONS)
    steps = existentials.STEPS if form.horn_rules is form.basic_rules else STEPS_WITH_EQUALITY
    return _rewriter(form.horn_rules, scope, steps, richer)


def _rewriter(
    rules: Rules, scope: QueryScope, steps: int, richer: Rewriter | None = None
) -> Rewriter:
    goals, signature, evaluate = scope.goals, scope.signature, scope.evaluate
    rules = supply(rules, signature).rules if signature else rules
    if scope.is_single and len(rules) > MAX_STRATUM:
        # Compiling takes most of the time, and only adds transitions to those of the plain rules.
        plain = tuple(rule for rule in rules if isinstance(rule, Conjunction | Step))
        early = Rewriter(to_automaton(plain, goals, signature))
        if not early.can_simplify and early.kind(goals[0]) == Kind.RECURSIVE:
            return early
    family = to_family(rules, goals, signature, evaluate)
    datalog = existentials.remove_existentials(family, Budget(steps))
    automaton = to_automaton(datalog, goals, signature)
    return Rewriter(automaton, evaluate, scope.consistent, scope.same_as, richer)
