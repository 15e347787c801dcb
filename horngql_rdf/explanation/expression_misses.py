"""Why an individual is not known to be in an expression with `only`, `not` or a maximum.

The listed ingredients of a salad may all be no meat, while nothing says that they are all it has.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from horngql_rdf.datatypes.ranges import contains
from horngql_rdf.explanation.inclusions import shape
from horngql_rdf.explanation.steps import ClassClaim, EdgeClaim, ProofStep
from horngql_rdf.explanation.suppositions import ExpressionTests
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, is_literal
from horngql_rdf.reasoner.reasoner import Decided

# Each costs a search for conflicts, so only so many neighbours are tested and shown.
MOST_SHOWN = 6


def lack_of_minimum(found: int, wanted: int, kind: str) -> ProofStep:
    if found < wanted:
        return ProofStep("lacks", f"{wanted - found:,} more {kind}")
    remark = f"that {wanted:,} of them differ (owl:differentFrom, or --unique-names)"
    return ProofStep("lacks", remark)


def _bounds(form: c.Cardinality) -> tuple[Concept, Concept]:
    """The minimum and the maximum of `exactly`."""
    return replace(form, high=None), replace(form, low=0)


def _asked_about(concept: Concept) -> Iterator[Concept]:
    """The expression, and all that its miss may ask about."""
    if not (isinstance(concept, str) or c.is_data_range(concept)):
        yield concept
        match shape(concept):
            case c.Intersection(operands) | c.Union(operands):
                yield from (x for operand in operands for x in _asked_about(operand))
            case c.Cardinality(low=low, high=int()) as form if low:
                yield from (x for bound in _bounds(form) for x in _asked_about(bound))
            case c.Some(_, filler) | c.Only(_, filler) | c.Cardinality(_, filler):
                yield from _asked_about(filler)


class ExpressionMisses:
    def __init__(
        self,
        reasoner: Decided,
        concepts: Iterable[Concept],
        neighbours: Callable[[Term, Role], Sequence[Term]],
    ) -> None:
        self._reasoner, self._names, self._neighbours = reasoner, reasoner.names, neighbours
        asked = dict.fromkeys(x for concept in concepts for x in _asked_about(concept))
        self._tests = ExpressionTests(reasoner, asked)

    def explain(self, node: Term, concept: Concept) -> ProofStep:
        """A step that says that the node is in the class, or else what is lacking for that."""
        if is_literal(node) or c.is_data_range(concept):
            text = f"{self._names.readable(node)} is in {self._names.concept(concept)}"
            return ProofStep("holds" if self._holds(node, concept) else "lacks", text)
        claim = ClassClaim(node, concept)
        if self._holds(node, concept):
            return ProofStep("holds", claim)
        return ProofStep("lacks", claim, (), tuple(self._reasons(node, shape(concept))))

    def _holds(self, node: Term, concept: Concept) -> bool:
        if shape(concept) == THING:
            return True
        if is_literal(node) or c.is_data_range(concept):
            return is_literal(node) and c.is_data_range(concept) and bool(contains(concept, node))
        if isinstance(concept, str):
            self._reasoner.require({node}, TYPE, {concept})
            return bool(self._reasoner.members_among(concept, [node]))
        return self._tests.holds(node, concept)

    def _reasons(self, node: Term, form: Concept) -> Iterator[ProofStep]:
        match form:
            case c.Intersection(operands) | c.Union(operands):
                yield from (self.explain(node, operand) for operand in operands[:MOST_SHOWN])
                yield from _more(len(operands))
            case c.Complement(operand):
                if isinstance(operand, str) and self._holds(node, operand):
                    yield ProofStep("holds", ClassClaim(node, operand))
                else:
                    claim = Wording(self._names).claim(ClassClaim(node, operand))
                    yield ProofStep("note", f"nothing rules out that {claim}")
            case c.Some(role, filler) if not isinstance(filler, c.OneOf):
                for other in self._neighbours(node, role)[:1]:
                    yield ProofStep("holds", EdgeClaim.along(node, role, other))
                    yield self.explain(other, filler)
            case c.Only(role, filler):
                yield from self._only(node, role, filler)
            case c.Cardinality(low=low, high=int()) if low:
                yield from (self.explain(node, bound) for bound in _bounds(form))
            case c.Cardinality():
                yield from self._count(node, form)

    def _only(self, node: Term, role: Role, filler: Concept) -> Iterator[ProofStep]:
        near = self._neighbours(node, role)
        is_possible = shape(filler) != NOTHING
        tested = [self.explain(other, filler) for other in near[:MOST_SHOWN] if is_possible]
        for number, other in enumerate(near[:MOST_SHOWN]):
            yield ProofStep("holds", EdgeClaim.along(node, role, other))
            yield from tested[number : number + 1]
        yield from _more(len(near))
        name, way = self._names.readable(node), self._names.role(role)
        if not near:
            yield ProofStep("lacks", f"a limit on {way}: none is listed, but {name} may have some")
        elif is_possible and all(step.kind == "holds" for step in tested):
            if len(near) > MOST_SHOWN:
                yield ProofStep("lacks", f"that the same holds for every other {way} of {name}")
            else:
                these = "this is" if len(near) == 1 else "these are"
                yield ProofStep("lacks", f"that {these} the only {way} of {name}: it may have more")

    def _count(self, node: Term, form: c.Cardinality) -> Iterator[ProofStep]:
        near = self._neighbours(node, form.role)
        counted = [other for other in near[:MOST_SHOWN] if self._holds(other, form.filler)]
        yield from (ProofStep("holds", EdgeClaim.along(node, form.role, x)) for x in counted)
        yield from _more(len(near))
        name, kind = self._names.readable(node), self._names.role(form.role)
        if form.filler != THING:
            kind += f" that is {Wording(self._names).bracketed(form.filler)}"
        if form.high is None:
            if len(near) <= MOST_SHOWN:
                yield lack_of_minimum(len(counted), form.low, kind)
        elif len(counted) > form.high:
            yield ProofStep("lacks", f"that no more than {form.high:,} of them differ")
        else:
            yield ProofStep("lacks", f"a limit on {kind}: {name} may have more than are listed")


def _more(count: int) -> Iterator[ProofStep]:
    if count > MOST_SHOWN:
        yield ProofStep("note", "… and more")
