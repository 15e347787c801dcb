"""Where the data and the ontology contradict each other, in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass

from horngql_rdf.answering.justification import justify
from horngql_rdf.answering.reasoner import Reasoner
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, Triple, is_literal

_MOST_FACTS = 12


@dataclass(frozen=True)
class Conflict:
    """An individual, and the axioms and facts that cannot all hold of it."""

    # None where the contradiction is about no individual in particular.
    individual: Term | None
    axioms: tuple[str, ...]
    facts: tuple[str, ...]
    summary: str

    def __str__(self) -> str:
        facts = [*self.facts[:_MOST_FACTS], *["…"] * (len(self.facts) > _MOST_FACTS)]
        lines = [f"  axiom: {axiom}" for axiom in self.axioms] + [
            f"  fact:  {fact}" for fact in facts
        ]
        return "\n".join([self.summary, *lines])


def count_conflicts(reasoner: Reasoner) -> int:
    """How many individuals are in conflict; one if the whole is."""
    nodes = reasoner.evaluation(NOTHING).accepted(NOTHING)
    violators = {violation.individual for violation in reasoner.audit.violations}
    return 1 if nodes is None else len(nodes | violators)


def conflicts(reasoner: Reasoner) -> Iterator[Conflict]:
    """Lazily: finding the few axioms behind each takes a search."""
    names, evaluation = reasoner.names, reasoner.evaluation(NOTHING)
    nodes = evaluation.accepted(NOTHING)
    for node in [None] if nodes is None else sorted(nodes, key=lambda n: (is_literal(n), n)):
        why = justify(reasoner.theory.form, evaluation, NOTHING, node or THING)
        about = f"{names.readable(node)} cannot exist" if node else "nothing can exist"
        facts = tuple(fact_text(triple, names) for triple in why.facts)
        yield Conflict(node, tuple(map(names.axiom, why.axioms)), facts, about)
    for violation in reasoner.audit.violations:
        others = " and ".join(map(names.readable, violation.others))
        about = (
            f"{names.readable(violation.individual)} breaks an axiom"
            + f", with {others}" * bool(others)
        )
        yield Conflict(violation.individual, (names.axiom(violation.axiom),), (), about)


def fact_text(triple: Triple, names: Names) -> str:
    subject, predicate, value = map(names.readable, triple)
    return f"{subject} {'a' if triple[1] == TYPE else predicate} {value}"
