"""Reasoning by cases for one reasoner: when it runs, with what budget, and what it has found."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

from horngql_rdf.diagnostics import Gap
from horngql_rdf.evaluation.facts import Facts
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import limits
from horngql_rdf.logic.concepts import Axiom, Role
from horngql_rdf.logic.rules import Inclusion
from horngql_rdf.logic.terms import (
    OWL,
    SAME_AS,
    THING,
    TYPE,
    Term,
    Triple,
    is_iri,
    is_literal,
    is_reserved,
)
from horngql_rdf.non_horn.outcome import CaseOutcome
from horngql_rdf.owl.leftovers import Leftover
from horngql_rdf.rdf.progress import stage
from horngql_rdf.reasoner.horn import HornAnswers
from horngql_rdf.reasoner.settings import Settings

if TYPE_CHECKING:
    from horngql_rdf.non_horn.clausification import ClauseSource
    from horngql_rdf.non_horn.cores import Core
    from horngql_rdf.non_horn.labelling import Data

_DATA_PROPERTY = OWL + "DatatypeProperty"


class Cases:
    """It starts from Horn answers that hold no conflict."""

    def __init__(
        self, horn: HornAnswers, stated: Facts, settings: Settings, ill_typed: Collection[Triple]
    ) -> None:
        self._horn, self._settings, self._ill_typed = horn, settings, ill_typed
        self._stated = stated
        self.outcome = CaseOutcome(possible=None, is_exhausted=True)
        self.steps = 0
        self._limit = limits.CASE_STEPS
        self.gaps: list[Gap] = []
        """Why the solver may not have been given all the facts."""
        self._tracked: set[Term] = set()
        self._proved: set[Triple] = set()

    def decide(self, thorough: bool, properties: Collection[Term] | None = ()) -> list[Triple]:
        """Decide as much as the budget allows. Returns the assertions that are newly proved.

        Pairs that a chain implies are decided only for the given properties; None stands for all.
        """
        limit = limits.THOROUGH_CASE_STEPS if thorough else limits.CASE_STEPS
        steps = limit.value if self._settings.case_budget is None else self._settings.case_budget
        found = []
        if self.outcome.is_exhausted and steps > self.steps:
            self.steps, self._limit = steps, limit
            found += self._run()
        wanted = self.outcome.open_properties - {SAME_AS}
        wanted = wanted if properties is None else wanted.intersection(properties)
        if not wanted <= self._tracked and not self.outcome.is_exhausted:
            self._tracked |= wanted
            found += self._run()
        return found

    def _run(self) -> list[Triple]:
        from horngql_rdf.non_horn.decision import decide

        with stage("reasoning by cases"):
            found = decide(self.source, self.data, self.steps, sorted(self._tracked))
            if found.merged and self._take_vocabulary_of(set(found.merged)):
                self.outcome = CaseOutcome(possible=None)
                found = decide(self.source, self.data, self.steps, sorted(self._tracked))
        self.outcome = self.outcome.narrowed(found)
        new = sorted(self._beyond_horn(set(found.proved) - self._proved))
        self._proved.update(new)
        return new

    def _take_vocabulary_of(self, merged: set[Term]) -> bool:
        """Add what the data says of these names in words that no axiom uses. False if nothing.

        If x is :red or :green, and the data calls both a skos:Concept, then x is one too.
        """
        facts, axioms = self._horn.facts, self.source.axioms
        parts = [part for axiom in axioms for top in axiom.concepts for part in c.parts(top)]
        roles = [
            *(x for axiom in axioms for x in axiom.roles),
            *(x.role for x in parts if hasattr(x, "role")),
        ]
        used = {
            *parts,
            *(x.name for x in roles),
            *self._horn.theory.statements.annotation_properties,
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
        self.source = self.source._replace(axioms=(*axioms, *more))
        self.data = replace(self.data, properties={*self.data.properties, *properties})
        return bool(more)

    def _beyond_horn(self, triples: Collection[Triple]) -> Iterator[Triple]:
        edges: dict[Term, list[Triple]] = defaultdict(list)
        for triple in triples:
            if triple[1] in (TYPE, SAME_AS):
                yield triple
            else:
                edges[triple[1]].append(triple)
        if not edges:
            return
        from horngql_rdf.reasoner.properties import role_pairs

        pairs, node = role_pairs(self._horn), self._horn.facts.node
        for name, some in edges.items():
            found = pairs.pairs_from(Role(name), {triple[0] for triple in some})
            known = {(node(subject), name, node(value)) for subject, value in found}
            yield from (triple for triple in some if triple not in known)

    @property
    def exhaustion(self) -> Gap | None:
        """The gap that the budget causes, if a larger one might decide more."""
        if not self.steps:
            cause = "reasoning by cases is turned off (--case-budget)"
            return replace(self._limit.gap(), cause=cause)
        return self._limit.gap(self.steps) if self.outcome.is_exhausted else None

    @property
    def needs_thorough_budget(self) -> bool:
        is_default = self._settings.case_budget is None
        return (
            is_default
            and not self.outcome.is_exhausted
            and self.outcome.work["steps"] > limits.CASE_STEPS.value
        )

    @property
    def adds_nothing(self) -> bool:
        """Whether the Horn answers are known to be all the answers."""
        return self.outcome.is_exact and not self._proved

    def doubts(self, leftovers: Sequence[Leftover]) -> list[Leftover]:
        """Those of the leftovers that are to blame for what stays open."""
        outcome = self.outcome
        if outcome.is_exact or outcome.is_inconsistent:
            return []
        unknown = () if outcome.is_exhausted else outcome.unknown
        blamed = {*unknown} or {*outcome.unknown, *outcome.choices}
        return [x for x in leftovers if x.axiom in blamed] or list(leftovers)

    def proves(self, triple: Triple) -> bool:
        """Whether the assertion was found by cases, and not by Horn rules alone."""
        return self._normal(triple) in self._proved or (
            triple[1] == SAME_AS and self._normal(triple[::-1]) in self._proved
        )

    def core(self, triple: Triple | None) -> "Core | None":
        """A few axioms and stated facts that entail the assertion, or with None the conflict.

        None if the budget does not suffice to find them.
        """
        from horngql_rdf.non_horn.cores import find_core

        ends = triple[:1] if triple and triple[1] == TYPE else triple and triple[::2]
        near = ends or self.outcome.suspects
        return find_core(
            self.source,
            self.data,
            self._stated,
            triple,
            near,
            max(self.steps, limits.CASE_STEPS.value),
        )

    def _normal(self, triple: Triple) -> Triple:
        subject, predicate, value = triple
        node = self._horn.facts.node
        return node(subject), predicate, value if predicate == TYPE else node(value)

    @cached_property
    def source(self) -> "ClauseSource":
        from horngql_rdf.non_horn.clausification import ClauseSource

        theory = self._horn.theory
        inclusions = {x: y for x, y in theory.form.rules.items() if isinstance(x, Inclusion)}
        unused: set[Axiom] = {leftover.axiom for leftover in theory.form.leftovers}
        typed = (s for s, p, o in theory.statements.triples if o == _DATA_PROPERTY and p == TYPE)
        typings = {x: self._values_of(x.roles[0]) for x in unused if _is_typing(x)}
        return ClauseSource(theory.statements.axioms, inclusions, unused, set(typed), typings)

    def _values_of(self, role: Role) -> list[Term]:
        from horngql_rdf.reasoner.properties import role_pairs

        entailed = role_pairs(self._horn)
        pairs = list(entailed.pairs(role.name))
        self.gaps += entailed.gaps(self._horn.theory.names)
        return sorted({value for _, value in pairs if is_iri(value) and not is_reserved(value)})

    @cached_property
    def data(self) -> "Data":
        from horngql_rdf.non_horn.labelling import Data

        horn, facts = self._horn, self._horn.facts

        @cache
        def individuals() -> set[Term]:
            return {facts.node(term) for term in horn.individuals if not is_literal(term)}

        def members(name: Term) -> set[Term] | None:
            if horn.theory.knows(name):
                return horn.accepted(name)
            triples = horn.theory.statements.triples if is_reserved(name) else ()
            return facts.members(name) | {s for s, p, o in triples if o == name and p == TYPE}

        return Data(
            members,
            lambda name: facts.columns(Role(name)),
            facts.in_use((), horn.theory.statements.properties),
            individuals,
            facts.node,
            self._settings.unique_names,
            self._ill_typed,
        )


def _is_typing(axiom: Axiom) -> bool:
    """Whether it reads like `schema:additionalType rdfs:subPropertyOf rdf:type`."""
    is_inclusion = axiom.kind == "SubPropertyOf" and axiom.roles[1:] == (Role(TYPE),)
    return is_inclusion and not axiom.roles[0].inverse and not is_reserved(axiom.roles[0].name)
