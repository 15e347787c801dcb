"""Hold the data's literals against the ontology's data ranges.

`:age rdfs:range xsd:integer` makes `:ann :age "old"` a conflict in OWL. Published data has many
such values, so they are reported apart from other conflicts, and the answers are still given.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from horngql_rdf.datatypes.literals import is_well_typed
from horngql_rdf.datatypes.ranges import membership
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import NoRewritingError
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic.automaton import ValueIn
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.hierarchy import Hierarchy
from horngql_rdf.logic.named_rules import ValuesIn
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import Term, Triple
from horngql_rdf.reasoner.horn import HornAnswers


def outside_their_range(horn: HornAnswers, rules: Iterable[ValuesIn]) -> list[tuple[Axiom, Triple]]:
    """Each triple whose value an axiom forbids. At first only the distinct values are read."""
    facts, hierarchy = horn.facts, Hierarchy(horn.theory.rules)
    found: dict[Triple, Axiom] = {}
    for rule in rules:
        for name in _stated(hierarchy.below(rule.role), horn.signature.properties):
            verdicts = _not_inside(facts, name, rule.range)
            wrong = {x for x, verdict in verdicts if verdict is False or not is_well_typed(x)}
            if not wrong:
                continue
            triples = [(s, p, value) for s, p, value in facts.triples(name) if value in wrong]
            subjects = {facts.node(subject) for subject, _, _ in triples}
            bound = horn.top_down(rule.sub).among(rule.sub, subjects)
            for subject, _, value in triples:
                if facts.node(subject) in bound:
                    found.setdefault((subject, name, value), horn.theory.form.named_rules[rule])
    return [(found[triple], triple) for triple in sorted(found)]


def undecided_values(horn: HornAnswers, names: Names) -> Iterator[Gap]:
    """A gap for each property with a value of which a test on the left cannot tell."""
    if isinstance(horn.whole, NoRewritingError):
        cause = (
            "the ontology is too costly to compile whole, so its tests of values were not checked"
        )
        yield Gap(Code.TOO_COSTLY, cause)
        return
    transitions = chain.from_iterable(horn.whole.program.automaton.values())
    named: set[Term] = set()
    for test in dict.fromkeys(x for x in transitions if isinstance(x, ValueIn)):
        for name in _stated(test.roles, horn.signature.properties - named):
            verdicts = _not_inside(horn.facts, name, test.range)
            if undecided := [value for value, verdict in verdicts if verdict is None]:
                named.add(name)
                cause = (
                    f"it cannot be told whether the value {names.readable(min(undecided))} of"
                    f" {names.readable(name)} is in {names.concept(test.range)}"
                )
                if len(undecided) > 1:
                    cause += f", nor of {len(undecided) - 1:,} more"
                yield Gap(Code.UNDECIDED_VALUE, cause)


def _stated(roles: Iterable[Role], in_use: Collection[Term]) -> list[Term]:
    return sorted(role.name for role in roles if not role.inverse and role.name in in_use)


def _not_inside(
    facts: Facts, name: Term, data_range: Concept
) -> Iterator[tuple[Term, bool | None]]:
    """The property's values that are not surely in the range: False if surely not, else None."""
    is_inside = membership(data_range)
    for value in {*facts.store.objects(name), *facts.own.objects(name)}:
        if not (verdict := is_inside(facts.canonical(value))):
            yield value, verdict
