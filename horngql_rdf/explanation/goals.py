"""What a proof can be of: an assertion, or that the data breaks an axiom."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from horngql_rdf.datatypes.literals import is_well_typed
from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.evaluation.named.derived import DIFFERENT_FROM
from horngql_rdf.explanation.chase import GroundRule
from horngql_rdf.explanation.replay import UNIQUE_NAMES
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic.concepts import Role
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.rules import invented, is_constraint
from horngql_rdf.logic.terms import NOTHING, SAME_AS, TYPE, Triple, is_literal
from horngql_rdf.non_horn.audit import Violation
from horngql_rdf.reasoner.properties import role_pairs
from horngql_rdf.reasoner.reasoner import Reasoner

BROKEN = invented("broken")


class Goal(Protocol):
    @property
    def triple(self) -> Triple:
        """What the chase must derive."""

    def holds(self, reasoner: Reasoner) -> bool:
        """Whether the reasoner finds it, by its own engines."""

    def ground_rules(self, reasoner: Reasoner) -> Iterator[GroundRule]:
        """The rules beyond the ontology's that can give the triple."""


@dataclass(frozen=True)
class Assertion:
    """A class, property or owl:sameAs assertion."""

    triple: Triple

    def holds(self, reasoner: Reasoner) -> bool:
        subject, predicate, value = self.triple
        node = reasoner.facts.node
        if (predicate, value) == (TYPE, NOTHING):
            nodes = reasoner.horn.accepted(NOTHING)
            return nodes is None or node(subject) in nodes
        if predicate == TYPE:
            return bool(reasoner.horn.members_among(value, [subject]))
        if predicate == SAME_AS:
            return node(subject) == node(value)
        pairs = role_pairs(reasoner).pairs_from(Role(predicate), [subject])
        return node(value) in (node(end) for _, end in pairs)

    def ground_rules(self, reasoner: Reasoner) -> Iterator[GroundRule]:
        return iter(())


@dataclass(frozen=True)
class Breach:
    """The axioms make two things one that differ: two values, or two individuals.

    For the individuals at hand the breach is a rule: `x r 1, x r 2 → broken`.
    """

    violation: Violation

    @property
    def triple(self) -> Triple:
        return self.violation.individual, TYPE, BROKEN

    def summary(self, names: Names) -> str:
        axiom, terms = self.violation.axiom, (self.violation.individual, *self.violation.others)
        holder, first, second = map(Wording(names).node, (terms[0], *terms[-2:]))
        if is_literal(terms[-1]):
            return f"{holder} has the two values {first} and {second}, but may have only one"
        why = (
            "they are said to differ"
            if axiom.kind == "DifferentFrom"
            else "--unique-names keeps them apart"
        )
        return f"{first} and {second} must be one individual, but {why}"

    def holds(self, reasoner: Reasoner) -> bool:
        return any(found.axiom == self.violation.axiom for found in reasoner.saturated.violations)

    def ground_rules(self, reasoner: Reasoner) -> Iterator[GroundRule]:
        axiom, terms = self.violation.axiom, (self.violation.individual, *self.violation.others)
        clashes = [clash for clash in reasoner.derived.clashes if clash.axiom == axiom]
        own = [x for x in clashes if {x.individual, *x.others} == set(terms)]
        for clash in own or clashes[:1]:
            remarks = () if is_literal(clash.others[-1]) else (UNIQUE_NAMES,)
            yield GroundRule(clash.premises, self.triple, axiom, remarks)
        if axiom.kind == "DifferentFrom":
            first, second = terms
            derived = (x.fact for x in reasoner.derived.derivations)
            stated = [fact for fact in derived if fact == (first, DIFFERENT_FROM, second)]
            premises = (*stated, (first, SAME_AS, second))
            yield GroundRule(premises, self.triple, None if stated else axiom)


@dataclass(frozen=True)
class OutOfRange:
    """The value of a stated triple is outside a range that the axioms give it."""

    stated: Triple

    @property
    def triple(self) -> Triple:
        return self.stated[0], TYPE, BROKEN

    def summary(self, names: Names) -> str:
        subject, predicate, _ = map(names.readable, self.stated)
        return f"{subject} has a value of {predicate} that is outside its range"

    def holds(self, reasoner: Reasoner) -> bool:
        node = reasoner.facts.node
        found = (tuple(map(node, triple)) for _, triple in reasoner.saturated.ill_typed_values)
        return tuple(map(node, self.stated)) in found

    def ground_rules(self, reasoner: Reasoner) -> Iterator[GroundRule]:
        subject, predicate, value = self.stated
        value = reasoner.stated.node(value)
        fault = (
            "is outside that range"
            if is_well_typed(value)
            else "is not a literal of its own datatype"
        )
        remark = f"{reasoner.names.readable(value)} {fault}"
        for name, data_range in reasoner.theory.form.meanings.items():
            if is_constraint(name) and not contains(data_range, value):
                premises = (subject, predicate, value), (value, TYPE, name)
                yield GroundRule(premises, self.triple, None, (remark,))
