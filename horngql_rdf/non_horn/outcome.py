"""What reasoning by cases has found out about some data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from horngql_rdf.logic.concepts import Axiom, Concept
from horngql_rdf.logic.terms import Term, Triple


@dataclass(frozen=True)
class CaseOutcome:
    is_inconsistent: bool = False
    # If it is, the facts near these individuals show that.
    suspects: Collection[Term] = ()
    # Class, property and owl:sameAs assertions that are entailed. Horn rules may give some too.
    proved: Collection[Triple] = ()
    # The assertions that are neither proved nor refuted. None if no model was found, so that
    # anything may be entailed.
    possible: Collection[Triple] | None = ()
    # These properties may have further pairs, which are not listed.
    open_properties: frozenset[Term] = frozenset()
    # If every model that was found makes some names one, those of one such model.
    merged: Collection[Term] = ()
    # Whether a larger budget might decide more.
    is_exhausted: bool = False
    # The axioms that made a choice necessary, and those whose meaning is not known.
    choices: tuple[Axiom, ...] = ()
    unknown: tuple[Axiom, ...] = ()
    # The literals of hasValue that are outside their range, with a type that OWL 2 does not have.
    tolerated: Mapping[Term, Concept] = field(default_factory=dict)
    # How much work it was: steps, samples, and the individuals in the last sample.
    work: Mapping[str, int] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        """Whether there is a model, and every assertion is proved or refuted."""
        is_open = self.possible is None or self.possible or self.open_properties
        return not (is_open or self.is_inconsistent)

    def narrowed(self, later: "CaseOutcome") -> "CaseOutcome":
        """The later outcome, with all that either of the two has refuted."""
        if self.possible is None or later.is_inconsistent:
            return later
        if later.possible is None:
            return replace(self, is_exhausted=self.is_exhausted and later.is_exhausted)
        # A pair of an open property may be possible, though it is not listed.
        possible = {x for x in later.possible if x in self.possible or x[1] in self.open_properties}
        possible.update(x for x in self.possible if x[1] in later.open_properties)
        properties = self.open_properties & later.open_properties
        later = replace(later, merged=min(self.merged, later.merged, key=len))
        return replace(
            later, possible=possible.difference(later.proved), open_properties=properties
        )
