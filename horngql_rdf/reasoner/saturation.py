"""Run the rules on named individuals until they add nothing.

One `Fixpoint` nearly always does it all. A further one is needed only where a new fact changes the
automaton itself, as a merge of two of the ontology's own individuals does, or opens a path through
unnamed individuals.
"""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from itertools import islice

from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.named.clauses import Translation
from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM, Derived
from horngql_rdf.evaluation.named.fixpoint import PAIR_STEPS, Fixpoint
from horngql_rdf.evaluation.named.in_store import nothing_matches
from horngql_rdf.evaluation.programs import EvaluatedProgram, evaluated
from horngql_rdf.logic import limits
from horngql_rdf.logic import rules as r
from horngql_rdf.logic.budget import OverBudget
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.named_rules import NamedRule
from horngql_rdf.logic.terms import Term
from horngql_rdf.non_horn.audit import different_groups
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.horn import HornAnswers
from horngql_rdf.rewriting.role_words import RoleWords
from horngql_rdf.stores.protocol import Pair


@stage("applying rules and merging equal individuals")
def saturate(
    start: HornAnswers,
    live_rules: Sequence[NamedRule],
    in_use: Collection[Term],
    derived: Derived,
    *,
    unique_names: bool,
) -> HornAnswers:
    """`in_use` are the stated properties. `derived` is filled with each step and its reason."""
    now, properties = start, set(in_use)
    roles = start.theory.role_words(start.signature)
    rules = roles.rules
    while True:
        try:
            program, evaluation = _compiled(now, roles, live_rules)
            translation = Translation(roles, live_rules, unique_names)
        except OverBudget:
            gap = limits.PROPERTY_WORD_STEPS.gap().within("the chains that the rules read")
            derived.unfinished |= dict.fromkeys(live_rules, gap)
            return now
        except NoRewritingError:
            gap = Gap(Code.UNFINISHED_RULE, "it is too costly to compile")
            derived.unfinished |= dict.fromkeys(live_rules, gap)
            return now
        if now is start and nothing_matches(translation.clauses, now.facts, properties):
            return now
        nodes = partial(_individuals, now)
        fixpoint = Fixpoint(translation, evaluation, properties, nodes, derived, unique_names)
        paths = _paths_via_unnamed(now, translation.chained, rules, derived)
        groups = different_groups((*now.theory.differences, *derived.differences))
        fixpoint.run((members for _, members in groups), paths)
        if not (fixpoint.triples or fixpoint.database.leaders):
            return now
        triples = [(s, p, o) for s, p, o in fixpoint.triples if p != DIFFERENT_FROM]
        properties.update(name for _, name, _ in triples)
        before, now = now, now.extended(triples, fixpoint.database.followers)
        changes_program = program.is_partial or _joins_nominals(rules, before, now)
        if not (paths or fixpoint.took_a_jump or changes_program):
            return now


def _compiled(
    now: HornAnswers, roles: RoleWords, live_rules: Sequence[NamedRule]
) -> EvaluatedProgram:
    """The program for all questions, or where that is too costly, one for the rules alone."""
    if not isinstance(now.whole, NoRewritingError):
        return now.whole
    tested = Translation(roles, live_rules, unique_names=False).states
    return evaluated(now.theory, tuple(sorted(tested)), now.signature, now.facts)


def _individuals(now: HornAnswers) -> Iterable[Term]:
    return map(now.facts.node, now.individuals)


def _joins_nominals(rules: r.Rules, before: HornAnswers, now: HornAnswers) -> bool:
    terms = r.nominals(rules)
    return len(set(map(now.facts.node, terms))) < len(set(map(before.facts.node, terms)))


def _paths_via_unnamed(
    now: HornAnswers, chained: Collection[Role], rules: r.Rules, derived: Derived
) -> dict[Role, list[Pair]]:
    """All pairs of the chained roles, where unnamed individuals may add to those of the data."""
    if not (chained and any(isinstance(rule, r.Existential) for rule in rules)):
        return {}
    from horngql_rdf.reasoner.properties import role_pairs

    entailed, node = role_pairs(now), now.facts.node
    most = limits.JOIN_STEPS.value // PAIR_STEPS
    found = {}
    for role in chained:
        rest = entailed.pairs(role.name) if entailed.meets_unnamed(role.name) else iter(())
        pairs = ((node(subject), node(value)) for subject, value in islice(rest, most))
        found[role] = [pair[::-1] for pair in pairs] if role.inverse else list(pairs)
        if next(rest, None):
            name = now.theory.names.readable(role.name)
            derived.gaps.append(limits.JOIN_STEPS.gap().within(f"for the rules that read {name},"))
    derived.gaps += entailed.gaps(now.theory.names)
    return found
