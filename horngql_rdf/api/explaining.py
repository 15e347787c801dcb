"""Why an assertion follows, or what is lacking."""

import re
from functools import cached_property
from itertools import chain
from typing import Any, TypeAlias

import pyoxigraph as ox

from horngql_rdf.api.inputs import NameLike, as_text, is_rdflib
from horngql_rdf.api.naming import resolve, spelled_out
from horngql_rdf.api.resolving import Resolver
from horngql_rdf.api.verdict import verdict
from horngql_rdf.diagnostics import Code, Diagnostic, messages, to_json
from horngql_rdf.errors import InputError
from horngql_rdf.explanation import drawing
from horngql_rdf.explanation.assertions import prove
from horngql_rdf.explanation.conflicts import proofs_of_bad_values, proofs_of_conflicts
from horngql_rdf.explanation.expressions import without_definition
from horngql_rdf.explanation.folding import folded
from horngql_rdf.explanation.misses import missing_edge, nearest_miss
from horngql_rdf.explanation.record import to_record
from horngql_rdf.explanation.steps import (
    ClassClaim,
    ProofStep,
    cited,
    claim_of,
    in_reading_order,
    is_refuted,
)
from horngql_rdf.explanation.suppositions import disprove
from horngql_rdf.logic.names import Names, printable
from horngql_rdf.logic.terms import (
    NOTHING,
    SAME_AS,
    THING,
    TYPE,
    Term,
    Triple,
    is_expression,
    shown,
)
from horngql_rdf.rdf.terms import from_oxigraph, from_rdflib
from horngql_rdf.reasoner.question import Question
from horngql_rdf.reasoner.reasoner import Reasoner, Saturated

ValueLike: TypeAlias = "NameLike | ox.Literal"
_LITERAL = re.compile(r"(?s)[\"'].*|[+-]?[0-9.]*[0-9]([eE][+-]?[0-9]+)?|true|false")
_ABOUT_CONFLICTS = (Code.CONFLICTS_IGNORED, Code.VALUE_OUT_OF_RANGE)


class Explanation:
    """A proof, a proof of the opposite, or the nearest miss. True if it is the first."""

    def __init__(
        self,
        root: ProofStep,
        name: Term | None,
        individual: Term | None,
        names: Names,
        diagnostics: tuple[Diagnostic, ...],
    ) -> None:
        self._steps = in_reading_order(root)
        self._name, self._individual, self._names = name, individual, names
        facts, axioms = cited(self._steps)
        self.holds = root.kind != "lacks"
        self.refuted = is_refuted(root)
        """Whether the opposite follows. Then the tree has the proof of that."""
        self.facts: tuple[Triple, ...] = facts
        """The triples that a proof rests on, as they were written. A nearest miss has none."""
        self.axioms = tuple(map(names.axiom, axioms))
        """The axioms in the tree, in the Manchester syntax."""
        self.warnings = messages(diagnostics)
        self.diagnostics = diagnostics

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "\n".join(drawing.to_text(self._folded, self._names))

    def __repr__(self) -> str:
        sort = "proof" if self.holds else "nearest miss"
        if self.refuted:
            sort = "proof of the opposite"
        return f"<Explanation: {sort}; facts: {len(self.facts):,}, axioms: {len(self.axioms):,}>"

    def to_json(self) -> dict[str, Any]:
        """Every step, fact and axiom, with nothing folded, and a Turtle document of them."""
        return {
            "holds": self.holds,
            "refuted": self.refuted,
            "individual": self._individual,
            "class": self._name,
            "text": str(self),
            **to_record(self._steps, self._individual, self._names),
            **to_json(self.diagnostics),
        }

    def to_dot(self) -> str:
        """The tree as a Graphviz picture."""
        return "\n".join(drawing.to_dot(self._folded, self._names)) + "\n"

    @cached_property
    def _folded(self) -> ProofStep:
        return folded(self._steps[0])


class ExplanationOfValue(Explanation):
    """A value is outside its range. Unlike other conflicts, that does not stop the answers."""


def explain(
    reasoner: Saturated, name: Term, individual: Term | None, said: tuple[Diagnostic, ...]
) -> Explanation:
    """Explain a class of an individual. owl:Nothing asks for a conflict."""
    if name == NOTHING:
        reasoner.require_whole("a conflict is asked for")
        individual, root = next(
            proofs_of_conflicts(reasoner.decided(), individual), (individual, None)
        )
        if root:
            return Explanation(root, name, individual, reasoner.names, said)
        for subject, root in proofs_of_bad_values(reasoner, individual):
            return ExplanationOfValue(root, name, subject, reasoner.names, said)
        about = f" that involves {reasoner.names.readable(individual)}" if individual else ""
        root = ProofStep("lacks", f"no conflict{about} was found")
    elif individual is None:
        raise InputError("name an individual: only owl:Nothing is explained without one")
    elif name == THING:
        root = ProofStep(
            "derived", ClassClaim(individual, THING), (), (ProofStep("note", "everything is"),)
        )
    else:
        triple = individual, TYPE, name
        proof = prove(reasoner.for_proof(triple), triple)
        if proof is None:
            reasoner.require({individual}, TYPE, None)
        root = (
            proof
            or _refutation(reasoner, triple)
            or nearest_miss(reasoner.decided(), name, individual)
        )
    said += _warnings(reasoner, root, Question([name], individual))
    if is_expression(name):
        root = without_definition(root, name, reasoner.ontology.statements.axioms)
    return Explanation(root, shown(name), individual, reasoner.names, said)


def explain_property(
    reasoner: Saturated, subject: Term, predicate: Term, value: Term, said: tuple[Diagnostic, ...]
) -> Explanation:
    """Explain a property or owl:sameAs assertion."""
    if predicate == TYPE:
        return explain(reasoner, value, subject, said)
    triple = subject, predicate, value
    root = (
        prove(reasoner.for_proof(triple), triple)
        or _refutation(reasoner, triple)
        or missing_edge(reasoner.decided(), triple)
    )
    said += _warnings(reasoner, root, Question([NOTHING], subject, [predicate]))
    return Explanation(root, None, subject, reasoner.names, said)


def _refutation(reasoner: Saturated, triple: Triple) -> ProofStep | None:
    proof = disprove(reasoner.decided(), triple)
    return proof and ProofStep("lacks", claim_of(triple), (), (proof,))


def resolve_assertion(
    reasoner: Reasoner, resolver: Resolver, subject: NameLike, predicate: NameLike, value: ValueLike
) -> Triple:
    """The triple that a user's names mean. A value is an individual, or a literal as in Turtle."""
    names, statements, text = reasoner.names, reasoner.theory.statements, as_text(predicate)
    # A property that only the data has can be named in full, and can only have been stated.
    known = {*statements.properties, *chain(*statements.annotation_inclusions), SAME_AS, TYPE}
    known |= reasoner.stated.in_use((), spelled_out(text, names.prefixes))
    labels = {term: [label] for term, label in names.labels.items()}
    name, start = resolve(text, "property", known, names, labels), resolver.individual(subject)
    if isinstance(value, ox.Literal):
        return start, name, from_oxigraph(value)
    if is_rdflib(value, "Literal"):
        return start, name, from_rdflib(value)
    if _LITERAL.fullmatch(text := as_text(value)):
        return start, name, _literal(text, names)
    return start, name, resolver.class_(value) if name == TYPE else resolver.individual(value)


def _literal(text: str, names: Names) -> Term:
    try:
        prefixes = "".join(f"@prefix {key}: <{iri}> ." for key, iri in names.prefixes.items())
        (quad,) = ox.parse(f"{prefixes} <a:> <a:> {text} .", ox.RdfFormat.TURTLE, lenient=True)
    except (SyntaxError, ValueError):
        raise InputError(f"{printable(text)} is not one literal as Turtle writes it") from None
    return from_oxigraph(quad.object)


def _warnings(reasoner: Saturated, root: ProofStep, question: Question) -> tuple[Diagnostic, ...]:
    is_proof = root.kind != "lacks" or is_refuted(root)
    # A proof stands whatever else is so, and is not worth reading a whole store for.
    if is_proof and reasoner.stated.store.is_indexed:
        return ()
    decided = reasoner.decided(properties=question.properties)
    said = verdict(decided, question, ignore_conflicts=True)
    if not is_proof:
        return said.diagnostics
    return tuple(x for x in said.diagnostics if x.code in _ABOUT_CONFLICTS)
