"""Why an individual is in a class."""

from typing import Any

from horngql_rdf.answering.conflicts import fact_text
from horngql_rdf.answering.justification import justify
from horngql_rdf.answering.reasoner import Reasoner
from horngql_rdf.answering.verdict import verdict
from horngql_rdf.dialects.dot import quoted
from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import NOTHING, THING, TYPE, Term, Triple


class Explanation:
    """The facts and axioms behind an answer. False if there is no such answer."""

    def __init__(
        self,
        holds: bool,
        facts: tuple[Triple, ...],
        axioms: tuple[str, ...],
        warnings: tuple[str, ...],
        lines: list[str],
    ) -> None:
        self.holds, self.facts, self.axioms, self.warnings = holds, facts, axioms, warnings
        self._lines = lines

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "\n  ".join(self._lines)

    def to_json(self) -> dict[str, Any]:
        return {"holds": self.holds, "text": str(self), "warnings": list(self.warnings)}

    def to_dot(self) -> str:
        root, *reasons = map(quoted, self._lines)
        return "\n".join(["digraph {", root, *(f"{root} -> {x}" for x in reasons), "}\n"])


def explain(
    reasoner: Reasoner, name: Term, individual: Term | None, warnings: tuple[str, ...]
) -> Explanation:
    names = reasoner.names
    if individual is None and name != NOTHING:
        raise InputError("name an individual; only owl:Nothing is explained without one")
    individual = individual or min(reasoner.members(NOTHING), default=THING)
    claim = fact_text((individual, TYPE, name), names)
    if not reasoner.classes_of(individual, [name]):
        warnings += verdict(reasoner, ignore_conflicts=True)[1]
        return Explanation(False, (), (), warnings, [f"{claim} does not follow"])
    facts: tuple[Triple, ...] = ((individual, TYPE, name),)
    axioms: tuple[str, ...] = ()
    if reasoner.knows(name):
        why = justify(reasoner.theory.form, reasoner.evaluation(name), name, individual)
        facts, axioms = why.facts, tuple(map(names.axiom, why.axioms))
    lines = [claim, *axioms, *(fact_text(fact, names) for fact in facts)]
    return Explanation(True, facts, axioms, warnings, lines)
