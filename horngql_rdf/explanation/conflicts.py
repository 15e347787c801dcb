"""Where the data and the ontology contradict each other, in the user's terms."""

from collections.abc import Iterator
from dataclasses import dataclass

from horngql_rdf.explanation.steps import (
    ClassClaim,
    EdgeClaim,
    ProofStep,
    cited,
    fact,
    in_reading_order,
)
from horngql_rdf.explanation.wording import EVERY_CASE_FAILS, Wording
from horngql_rdf.logic.concepts import Axiom
from horngql_rdf.logic.terms import NOTHING, SAME_AS, THING, TYPE, Term, Triple, is_literal
from horngql_rdf.reasoner.reasoner import Decided, Reasoner, Saturated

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
        lines = [f"  axiom: {axiom}" for axiom in self.axioms]
        lines += [f"  fact:  {fact}" for fact in self.facts[:_MOST_FACTS]]
        if len(self.facts) > _MOST_FACTS:
            lines.append("  fact:  …")
        return "\n".join([self.summary, *lines])


def in_conflict(reasoner: Saturated) -> set[Term]:
    """The individuals that cannot exist, break an axiom, or have a value outside its range."""
    violators = [violation.individual for violation in reasoner.violations]
    violators += [triple[0] for _, triple in reasoner.ill_typed_values]
    nothing = reasoner.horn.accepted(NOTHING) if reasoner.has_conflict else None
    return set(reasoner.facts.nodes(violators)).union(nothing or ())


def count_conflicts(reasoner: Decided) -> int:
    """How many individuals are in conflict. A conflict that is about no one counts as one."""
    return max(len(in_conflict(reasoner.saturated)), not reasoner.is_consistent)


def may_hide_more(reasoner: Decided) -> bool:
    """Whether the count is only a lower bound, since reasoning stops at some conflicts."""
    if reasoner.is_consistent:
        return False
    return bool(reasoner.start.work.leftovers) or reasoner.horn.accepted(NOTHING) is None


def conflicts(reasoner: Decided) -> Iterator[Conflict]:
    """Yield the conflicts one by one, since finding the few axioms behind each takes a search."""
    wording = Wording(reasoner.names)
    for individual, proof in proofs_of_conflicts(reasoner):
        facts, axioms = cited(in_reading_order(proof))
        yield Conflict(
            individual,
            tuple(map(reasoner.names.axiom, axioms)),
            tuple(map(wording.fact, facts)),
            wording.claim(proof.claim),
        )


def proofs_of_conflicts(
    reasoner: Decided, individual: Term | None = None
) -> Iterator[tuple[Term | None, ProofStep]]:
    """Yield each conflict and whom it is about. With an individual, only those it is part of."""
    # Most runs meet no conflict, and need not load all this.
    from horngql_rdf.explanation.goals import Assertion, Breach
    from horngql_rdf.explanation.justification import justify

    nodes, node = reasoner.horn.accepted(NOTHING), reasoner.facts.node
    culprits: list[Term | None]
    if individual:
        culprits = [individual] if nodes is None or node(individual) in nodes else []
    else:
        culprits = [None] if nodes is None else [*sorted(nodes, key=lambda n: (is_literal(n), n))]
    for culprit in culprits:
        yield culprit, justify(reasoner, Assertion((culprit or THING, TYPE, NOTHING)))
    concerned = _merged_through(reasoner, individual) if individual else set()
    for violation in reasoner.saturated.violations:
        involved = set(map(node, (violation.individual, *violation.others)))
        if individual is None or not involved.isdisjoint(concerned):
            breach = Breach(violation)
            proof = justify(reasoner, breach)
            proof.claim = breach.summary(reasoner.names)
            yield violation.individual, proof
    if reasoner.cases and reasoner.cases.outcome.is_inconsistent:
        first, proof = proof_by_cases(reasoner)
        named = (term for step in in_reading_order(proof) for term in _individuals(step))
        if individual is None or node(individual) in map(node, named):
            yield individual or first, proof


def proof_by_cases(reasoner: Decided) -> tuple[Term | None, ProofStep]:
    """The conflict that the solver has found, and the first individual that it is about."""
    from horngql_rdf.explanation.justification import NOT_TRACED, from_core

    untraced = ProofStep("derived", "", (), (ProofStep("note", NOT_TRACED),))
    proof = from_core(reasoner, None) or untraced
    named = [term for step in in_reading_order(proof) for term in _individuals(step)]
    proof.claim = EVERY_CASE_FAILS
    return next(iter(named), None), proof


def _individuals(step: ProofStep) -> list[Term]:
    ends = step.claim[::2] if isinstance(step.claim, ClassClaim | EdgeClaim) else ()
    return [end for end in ends if isinstance(end, str) and end != THING and not is_literal(end)]


def proofs_of_bad_values(
    reasoner: Reasoner, individual: Term | None = None
) -> Iterator[tuple[Term, ProofStep]]:
    """Yield each stated value that is outside its range. These do not stop the answers."""
    node = reasoner.facts.node
    for axiom, triple in reasoner.saturated.ill_typed_values:
        if individual is None or node(individual) == node(triple[0]):
            yield triple[0], proof_of_bad_value(reasoner, axiom, triple)


def axioms_against(reasoner: Reasoner, axiom: Axiom, triple: Triple) -> tuple[Axiom, ...]:
    """The axioms that forbid a value. The one that was noted may not have the range itself.

    With `A ⊑ ∃size.[3, 5]`, it is `Functional: size` that puts every size of an A in that range.
    """
    if axiom.kind == "Range":
        return (axiom,)
    return cited(in_reading_order(proof_of_bad_value(reasoner, axiom, triple)))[1]


def proof_of_bad_value(reasoner: Reasoner, axiom: Axiom, triple: Triple) -> ProofStep:
    from horngql_rdf.explanation.goals import OutOfRange
    from horngql_rdf.explanation.justification import justify

    goal = OutOfRange(triple)
    proof = justify(reasoner, goal)
    if not cited(in_reading_order(proof))[0]:
        proof = ProofStep("derived", "", (axiom,), (fact(triple),))
    elif not proof.axioms:
        # The step that gives the range cites the triple already.
        proof.premises = proof.premises[1:]
    proof.claim = goal.summary(reasoner.names)
    return proof


def _merged_through(reasoner: Reasoner, individual: Term) -> set[Term]:
    """The individual's node, and the nodes that were merged by a rule that speaks of it."""
    node = reasoner.facts.node
    own = node(individual)
    steps = reasoner.derived.derivations if reasoner.saturated.violations else ()
    merges = (step for step in steps if step.fact[1] == SAME_AS)
    caused = (x for x in merges if any(own in map(node, triple[::2]) for triple in x.premises))
    return {own, *(node(merge.fact[0]) for merge in caused)}
