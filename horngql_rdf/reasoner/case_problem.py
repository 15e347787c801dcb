"""The axioms and the facts that reasoning by cases is given."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from horngql_rdf.compilation.cache import cached
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.rules import Inclusion
from horngql_rdf.logic.terms import (
    OWL,
    THING,
    TYPE,
    Term,
    Triple,
    is_iri,
    is_literal,
    is_reserved,
)
from horngql_rdf.reasoner.horn import HornAnswers
from horngql_rdf.reasoner.settings import Settings

if TYPE_CHECKING:
    from horngql_rdf.non_horn.clausification import ClauseSource
    from horngql_rdf.non_horn.labelling import Data

_DATA_PROPERTY = OWL + "DatatypeProperty"


class CaseProblem:
    """The solver's input, made on first use from Horn answers that hold no conflict."""

    def __init__(
        self, horn: HornAnswers, stated: Facts, settings: Settings, ill_typed: Collection[Triple]
    ) -> None:
        self.horn = horn
        self.stated = stated
        self.settings = settings
        self._ill_typed = ill_typed

    @cached_property
    def source(self) -> "ClauseSource":
        typings, _ = self._typings
        return clause_source(self.horn.theory, typings)

    @property
    def gaps(self) -> list[Gap]:
        """Why `source` may lack some facts."""
        _, gaps = self._typings
        return gaps

    @cached_property
    def _typings(self) -> tuple[dict[Axiom, list[Term]], list[Gap]]:
        """For each property below rdf:type, the classes that are its values."""
        theory = self.horn.theory
        axioms = {x.axiom for x in theory.form.leftovers if _is_typing(x.axiom)}
        if not axioms:
            return {}, []
        from horngql_rdf.reasoner.properties import role_pairs

        entailed, typings = role_pairs(self.horn), {}
        for axiom in axioms:
            values = {value for _, value in entailed.pairs(axiom.roles[0].name)}
            typings[axiom] = sorted(x for x in values if is_iri(x) and not is_reserved(x))
        return typings, list(entailed.gaps(theory.names))

    @cached_property
    def data(self) -> "Data":
        from horngql_rdf.non_horn.labelling import Data

        horn, facts = self.horn, self.horn.facts
        supplied = horn.theory.supply(horn.signature).classes

        @cache
        def individuals() -> set[Term]:
            return {facts.node(term) for term in horn.individuals if not is_literal(term)}

        def members(name: Term) -> set[Term] | None:
            if horn.theory.knows(name):
                return horn.accepted(name) if name in supplied or name == THING else set()
            triples = horn.theory.statements.triples if is_reserved(name) else ()
            return facts.members(name) | {s for s, p, o in triples if o == name and p == TYPE}

        return Data(
            members,
            lambda name: facts.columns(Role(name)),
            facts.in_use((), horn.theory.statements.properties),
            individuals,
            facts.node,
            self.settings.unique_names,
            self._ill_typed,
            facts.holders,
            supplied,
        )

    def with_vocabulary_of(self, merged: set[Term]) -> "CaseProblem | None":
        """With what the data says of these names in terms that no axiom uses. None if nothing.

        If x is :red or :green, and the data calls both a skos:Concept, then x is one too.
        """
        facts, axioms = self.horn.facts, self.source.axioms
        parts = [part for axiom in axioms for top in axiom.concepts for part in c.parts(top)]
        roles = [
            *(x for axiom in axioms for x in axiom.roles),
            *(x.role for x in parts if hasattr(x, "role")),
        ]
        used = {
            *parts,
            *(x.name for x in roles),
            *self.horn.theory.statements.annotation_properties,
        }
        classes, properties = (
            sorted(x for x in {*first, *second} - used if is_iri(x) and not is_reserved(x))
            for first, second in zip(facts.store.vocabulary(), facts.own.vocabulary(), strict=True)
        )
        classes = [name for name in classes if not merged.isdisjoint(facts.members(name))]
        properties = [
            x for x in properties if not all(map(merged.isdisjoint, facts.columns(Role(x))))
        ]
        more = [Axiom("SubClassOf", (name, THING)) for name in classes]
        more += [Axiom("Domain", (THING,), (Role(name),)) for name in properties]
        if not more:
            return None
        wider = copy(self)
        wider.source = self.source._replace(axioms=(*axioms, *more))
        wider.data = replace(self.data, properties={*self.data.properties, *properties})
        return wider


def clause_source(theory: Theory, typings: Mapping[Axiom, Collection[Term]]) -> "ClauseSource":
    return _without_typings(theory)._replace(typings=typings)


@cached(transient=True)
def _without_typings(theory: Theory) -> "ClauseSource":
    from horngql_rdf.non_horn.clausification import ClauseSource

    inclusions = {x: y for x, y in theory.form.rules.items() if isinstance(x, Inclusion)}
    unused: set[Axiom] = {leftover.axiom for leftover in theory.form.leftovers}
    typed = (s for s, p, o in theory.statements.triples if o == _DATA_PROPERTY and p == TYPE)
    own = theory.statements
    return ClauseSource(own.axioms, inclusions, unused, set(typed), {}, own.classes)


def _is_typing(axiom: Axiom) -> bool:
    """Whether it reads like `schema:additionalType rdfs:subPropertyOf rdf:type`."""
    is_inclusion = axiom.kind == "SubPropertyOf" and axiom.roles[1:] == (Role(TYPE),)
    return is_inclusion and not axiom.roles[0].inverse and not is_reserved(axiom.roles[0].name)
