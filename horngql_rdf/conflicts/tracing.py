"""From what the reasoner has noticed, to the axioms and the stated triples that cause it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from horngql_rdf.explanation.conflicts import proof_by_cases, proof_of_bad_value
from horngql_rdf.explanation.goals import Assertion, Breach, OutOfRange
from horngql_rdf.explanation.justification import justify
from horngql_rdf.explanation.steps import ClassClaim, cited, in_reading_order
from horngql_rdf.explanation.wording import EVERY_CASE_FAILS, Wording
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, Triple, is_blank, is_literal
from horngql_rdf.non_horn.audit import Violation
from horngql_rdf.reasoner.axioms_in_data import triples_of_assertions
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated

# The triples that state one thing: a fact, or an assertion such as `:x a [ owl:unionOf (…) ]`.
Statement = tuple[Triple, ...]


class Symptom(NamedTuple):
    """How a conflict shows. With neither a violation nor a value, the individual cannot exist."""

    # None where it is about no individual in particular.
    individual: Term | None
    violation: Violation | None = None
    # A triple whose value is outside its range, with an axiom that says so.
    value: tuple[Axiom, Triple] | None = None
    by_cases: bool = False

    def summary(self, wording: Wording) -> str:
        if self.violation:
            return Breach(self.violation).summary(wording.names)
        if self.value:
            return OutOfRange(self.value[1]).summary(wording.names)
        if self.by_cases:
            return EVERY_CASE_FAILS
        return wording.claim(ClassClaim(self.individual or THING, NOTHING))

    def renamed(self, names: Mapping[Term, Term]) -> "Symptom":
        individual, violation, value, by_cases = self
        if violation:
            first, *others = (names.get(x, x) for x in (violation.individual, *violation.others))
            violation = Violation(violation.axiom, first, tuple(others))
        if value:
            value = value[0], renamed(value[1], names)
        return Symptom(individual and names.get(individual, individual), violation, value, by_cases)


class Traced(NamedTuple):
    """A conflict: statements of the data that cannot all hold, given a part of the ontology."""

    symptom: Symptom
    axioms: tuple[Axiom, ...]
    ontology_facts: tuple[Triple, ...]
    statements: tuple[Statement, ...]

    @property
    def triples(self) -> tuple[Triple, ...]:
        return tuple(chain.from_iterable(self.statements))

    def renamed(self, names: Mapping[Term, Term]) -> "Traced":
        statements = tuple([tuple([renamed(x, names) for x in some]) for some in self.statements])
        return Traced(self.symptom.renamed(names), self.axioms, self.ontology_facts, statements)


def renamed(triple: Triple, names: Mapping[Term, Term]) -> Triple:
    """The triple about other individuals. A class stays, even if it is an individual too."""
    subject, predicate, value = triple
    if predicate != TYPE or is_blank(value):
        value = names.get(value, value)
    return names.get(subject, subject), predicate, value


def symptoms_in(saturated: Saturated, *, thorough: bool) -> list[Symptom]:
    """The values outside their range, and one Horn conflict of each other individual.

    Reasoning by cases comes only where there is neither, and stops at its first conflict.
    """
    values = [Symptom(x[0], value=(axiom, x)) for axiom, x in saturated.ill_typed_values]
    if not saturated.has_conflict:
        if values or saturated.decided(thorough=thorough).is_consistent:
            return values
        return [Symptom(None, by_cases=True)]
    if (nodes := saturated.horn.accepted(NOTHING)) is None:
        return values or [Symptom(None)]
    found = {x: Symptom(x) for x in sorted(nodes, key=lambda x: (is_literal(x), x))}
    for violation in sorted(saturated.violations, key=lambda x: (x.individual, x.others)):
        found.setdefault(violation.individual, Symptom(violation.individual, violation))
    # The bad value may be all that is wrong with such an individual.
    for symptom in values:
        found.pop(symptom.individual or "", None)
    return [*values, *found.values()]


class Tracer:
    """Traces the symptoms of one reasoner. Each takes a search for a proof."""

    def __init__(self, saturated: Saturated) -> None:
        self._saturated = saturated

    def trace(self, symptom: Symptom) -> Traced:
        reasoner = self._saturated
        if symptom.value:
            proof = proof_of_bad_value(reasoner, *symptom.value)
        elif symptom.violation:
            proof = justify(reasoner, Breach(symptom.violation))
        elif symptom.by_cases:
            decided: Decided = reasoner.decided()
            individual, proof = proof_by_cases(decided)
            symptom = symptom._replace(individual=individual)
        else:
            proof = justify(reasoner, Assertion((symptom.individual or THING, TYPE, NOTHING)))
        facts, axioms = cited(in_reading_order(proof))
        own, asserted = self._own_facts, self._assertions
        statements = chain(((x,) for x in facts if x not in own), _of(axioms, asserted))
        return Traced(
            symptom,
            tuple(axiom for axiom in axioms if axiom not in asserted),
            tuple(fact for fact in facts if fact in own),
            tuple(dict.fromkeys(statements)),
        )

    @cached_property
    def _own_facts(self) -> frozenset[Triple]:
        return frozenset(self._saturated.ontology.statements.facts)

    @cached_property
    def _assertions(self) -> Mapping[Axiom, Statement]:
        reasoner: Reasoner = self._saturated
        if reasoner.start.in_data.theory is reasoner.ontology:
            return {}
        return triples_of_assertions(reasoner.stated.store, reasoner.ontology)


def _of(axioms: tuple[Axiom, ...], asserted: Mapping[Axiom, Statement]) -> Iterator[Statement]:
    return (asserted[axiom] for axiom in axioms if axiom in asserted)
