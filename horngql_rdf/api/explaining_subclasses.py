"""Why one class is below another: the proof about any one member of it."""

from collections.abc import Iterator
from typing import Any

from horngql_rdf.api.explaining import Explanation
from horngql_rdf.api.verdict import verdict
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.explanation.assertions import prove
from horngql_rdf.explanation.conflicts import proofs_of_conflicts
from horngql_rdf.explanation.expressions import without_definition
from horngql_rdf.explanation.justification import NOT_TRACED
from horngql_rdf.explanation.misses import nearest_miss
from horngql_rdf.explanation.steps import ProofStep, in_reading_order
from horngql_rdf.explanation.suppositions import disprove
from horngql_rdf.logic.names import Names
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, is_expression, shown
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from horngql_rdf.reasoner.probes import depends_on_data, supposing
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Saturated

_ANY_MEMBER = "_:any_member"


class _NamesWithAnyMember(Names):
    def __init__(self, names: Names, cls: Term) -> None:
        super().__init__(names.prefixes, names.labels)
        self._called = "[anything]" if cls == THING else f"[any {names.readable(cls)}]"

    def readable(self, term: Term) -> str:
        return self._called if term == _ANY_MEMBER else super().readable(term)


class ExplanationOfSubclass(Explanation):
    def __init__(
        self, root: ProofStep, sub: Term, sup: Term, names: Names, said: tuple[Diagnostic, ...]
    ) -> None:
        super().__init__(root, shown(sub), None, names, said)
        self._superclass = shown(sup)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"subclass_of": self._superclass}


def explain_subclass(
    reasoner: Saturated, sub: Term, sup: Term, said: tuple[Diagnostic, ...]
) -> Explanation:
    """A proof that `sub` is below `sup`, or else what a member of it lacks."""
    decided = reasoner.decided()
    said += verdict(decided, Question([NOTHING]), ignore_conflicts=True).diagnostics
    names = _NamesWithAnyMember(reasoner.names, sub)
    claim = f"{names.readable(sub)} SubClassOf {names.readable(sup)}"
    if sub in (sup, NOTHING) or sup == THING:
        root = ProofStep("derived", claim, (), (ProofStep("note", "that holds in any ontology"),))
        return ExplanationOfSubclass(root, sub, sup, names, said)
    hierarchy = ClassHierarchy(decided, [sub])
    supposed = _with_a_member(reasoner, sub, names)
    if sub in hierarchy.unsatisfiable or sup in hierarchy.above(sub):
        proofs = filter(None, (_proof(one, sup) for one in supposed))
        root = ProofStep("derived", claim, (), (next(proofs, ProofStep("note", NOT_TRACED)),))
    else:
        said += tuple(hierarchy.gaps())
        if sup == NOTHING:
            reason = ProofStep("note", f"no conflict was found for {names.readable(_ANY_MEMBER)}")
        else:
            member = next(supposed).decided()
            denial = disprove(member, (_ANY_MEMBER, TYPE, sup))
            reason = denial or nearest_miss(member, sup, _ANY_MEMBER)
        root = ProofStep("lacks", f"{claim} does not follow", (), (reason,))
    for step in in_reading_order(root):
        if step.triple and step.triple[0] == _ANY_MEMBER:
            step.kind, step.triple = "assumed", None
    for name in filter(is_expression, (sub, sup)):
        root = without_definition(root, name, reasoner.ontology.statements.axioms)
    return ExplanationOfSubclass(root, sub, sup, names, said)


def _with_a_member(reasoner: Saturated, cls: Term, names: Names) -> Iterator[Saturated]:
    """Reasoners that know a member of the class. Most proofs need no data, so that comes last."""
    triples = [(_ANY_MEMBER, TYPE, cls)]
    yield supposing(reasoner, triples, names=names)
    if depends_on_data(reasoner):
        yield supposing(reasoner, triples, names=names, with_data=True)


def _proof(supposed: Saturated, sup: Term) -> ProofStep | None:
    if sup != NOTHING and (proof := prove(supposed, (_ANY_MEMBER, TYPE, sup))):
        return proof
    decided = supposed.decided()
    own = proofs_of_conflicts(decided, _ANY_MEMBER)
    return next(
        (proof for found in (own, proofs_of_conflicts(decided)) for _, proof in found), None
    )
