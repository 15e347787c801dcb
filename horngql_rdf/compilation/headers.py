"""What the comment above a printed query says: what it assumes, and why it may miss answers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from horngql_rdf.compilation.rule_gaps import RuleGaps
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.logic.rules import Signature
from horngql_rdf.logic.terms import NOTHING, THING, Term, is_expression

if TYPE_CHECKING:
    from horngql_rdf.dialects.mapped_schema import GraphMapping

_MOST_NAMES_LISTED = 8
_BASIC = (
    "this query leaves out what follows from functional properties and their like, with which the"
    " class has no single query. `ask` gives those answers too"
)


@dataclass(frozen=True)
class QueryHeader:
    theory: Theory
    stated: Signature | None
    """The vocabulary that the data keeps to, if it is known."""
    same_as: bool
    mapping: "GraphMapping | None"
    unused: int
    is_basic: bool

    def assumptions(self, name: Term, individual: Term | None, *, is_graph: bool) -> Iterator[str]:
        names, theory = self.theory.names, self.theory
        if name == NOTHING:
            yield "The individuals at which the data contradicts the ontology."
        elif individual:
            yield f"Whether {names.readable(individual)} is certainly in {names.readable(name)}."
        else:
            yield f"The certain members of {names.readable(name)}."
        same_as = "; owl:sameAs is followed" if self.same_as else ", with no owl:sameAs"
        if self.mapping:
            described = f"is as {self.mapping.file} describes it"
            consistent = "" if name == NOTHING else " is consistent with the ontology and"
            yield f"Assumes that the graph{consistent} {described}{same_as}."
            return
        consistent = "" if name == NOTHING else " is consistent with the ontology,"
        plain = " Its types must be named classes." if theory is theory.original else ""
        place = (
            "is in the graph that `export` writes," if is_graph else "is all in the default graph"
        )
        yield (
            f"Assumes that the data{consistent} {place}"
            f" and includes the facts of the ontology file{same_as}.{plain}"
        )
        if self.stated:
            used = sorted(self.stated.classes - {THING}) + sorted(self.stated.properties)
            listed = ", ".join(map(names.term, used)) or "none"
            yield f"Good for data that uses only these of the ontology's terms: {listed}."
        if theory is not theory.original:
            yield "The class expressions and negative assertions of this data are built in."

    def gaps(self, name: Term | None) -> list[Gap]:
        """Why the query of the class, or with none any query, may miss answers."""
        return [Gap(Code.PARTIAL_REWRITING, cause) for cause in self._causes(name)]

    def _causes(self, name: Term | None) -> Iterator[str]:
        if name and is_expression(name):
            own = (x for x in self.theory.form.leftovers if name in x.axiom.concepts)
            for reason in dict.fromkeys(leftover.reason for leftover in own):
                yield f"the class expression is not used in full: {reason}. `ask` may give more"
        if self.unused:
            cause = f"`check` lists what is not used ({self.unused:,} in all)"
            if self.theory.form.leftovers:
                cause += ". A query cannot reason by cases, so `ask` may give more"
            yield cause
        if self.is_basic:
            yield _BASIC
        if name == NOTHING and self.theory.value_ranges:
            yield "a stated value outside its property's range is found only by `check`"
        if name == NOTHING and self.same_as:
            yield "owl:sameAs between names that differ is found only by `check`"
        yield from self._rule_gaps.of(name)
        if self.mapping and (facts := len(self.theory.statements.facts)):
            yield f"the graph must also hold the facts of the ontology file ({facts:,} in all)"
        if self.mapping and (named := sorted(self.theory.domain.nominals)):
            listed = [self.theory.names.readable(term) for term in named[:_MOST_NAMES_LISTED]]
            if len(named) > _MOST_NAMES_LISTED:
                listed.append("…")
            yield f"the graph must have a node for {', '.join(listed)}, which axioms name"

    @cached_property
    def _rule_gaps(self) -> RuleGaps:
        return RuleGaps(self.theory, self.stated)
