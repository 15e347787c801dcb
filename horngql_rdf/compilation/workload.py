"""The work that some data calls for, judged by its vocabulary alone.

If the data never uses `mother`, a functional `mother` can merge nothing, and no question has to
look for merges.
"""

from itertools import chain

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.named_rules import (
    Minimum,
    NamedRule,
    SelfTest,
    ValuesIn,
    body_items,
    head_items,
)
from horngql_rdf.logic.rules import Name, Signature
from horngql_rdf.logic.safe_rules import ClassAtom, SafeRule
from horngql_rdf.logic.terms import NOTHING, Term
from horngql_rdf.logic.values import record
from horngql_rdf.owl.leftovers import Leftover


@record
class Workload:
    # The data's vocabulary, with all that the named rules can assert.
    signature: Signature
    # The states of the one automaton that all questions share.
    goals: tuple[Name, ...]
    # What the vocabulary does not rule out.
    named_rules: tuple[NamedRule, ...]
    leftovers: list[Leftover]
    value_ranges: list[ValuesIn]
    tests_values: bool
    # Whether work on the whole data could add answers, and whether any such work is needed.
    checks_can_add: bool
    needs_checks: bool


@cached()
def terms_of(theory: Theory) -> tuple[set[Name], set[Term], set[Term]]:
    """The classes, the properties and the individuals that the ontology's rules name."""
    classes, properties = theory.vocabulary
    sides = (side(x) for x in theory.form.named_rules for side in (body_items, head_items))
    items = {*theory.goals, *classes, *chain.from_iterable(sides)}
    return (
        {x for x in items if isinstance(x, str) and not r.is_invented(x)},
        properties | {x.name for x in items if isinstance(x, Role)},
        theory.nominals,
    )


@cached()
def workload_for(theory: Theory, in_use: Signature) -> Workload:
    signature, named = theory.with_heads(in_use)
    rules, classes = theory.supply(signature)
    leftovers = [x for x in theory.form.leftovers if x.trigger in classes]
    ranges = [x for x in theory.value_ranges if x.sub in classes]
    below = Hierarchy(rules if ranges else ()).below
    ranges = [x for x in ranges if any(sub.name in signature.properties for sub in below(x.role))]
    tests_values = any(isinstance(rule, r.InRange) for rule in rules)
    goals = _goals_beside_rules(theory) if named or ranges else theory.goals
    can_add = bool(leftovers) or not all(_only_finds_conflicts(rule, theory) for rule in named)
    has_differences = bool(theory.differences)
    can_conflict = NOTHING in classes or has_differences or bool(named or ranges)
    needs_checks = can_add or can_conflict or tests_values
    return Workload(signature, goals, named, leftovers, ranges, tests_values, can_add, needs_checks)


@cached(transient=True)
def _goals_beside_rules(theory: Theory) -> tuple[Name, ...]:
    """With the classes that the loop over named individuals tests."""
    holders = {rule.sub for rule in theory.rules if isinstance(rule, r.Value | r.Loop)}
    return *theory.goals, *sorted({*theory.named_goals, *holders}.difference(theory.goals))


def _only_finds_conflicts(rule: NamedRule, theory: Theory) -> bool:
    """Whether the rule gives owl:Nothing alone, as that of an asymmetric property does."""
    if isinstance(rule, SafeRule):
        return all(isinstance(x, ClassAtom) and x.concept == NOTHING for x in rule.head)
    if isinstance(rule, SelfTest | Minimum):
        return r.Conjunction(frozenset([rule.head]), NOTHING) in theory.form.rules
    return False
