"""Guesses at why two sides differ: a suspect axiom in our proof, or near the class."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, Triple, is_reserved, local_name, ntriples
from horngql_rdf.peers.axioms import axioms
from horngql_rdf.peers.merging import Merged
from horngql_rdf.peers.owlxml import structure
from horngql_rdf.peers.process import PeerError
from horngql_rdf.peers.reasoners import Peer
from horngql_rdf.peers.vocabulary import DOMAIN, RANGE, SUBCLASS, SUBPROPERTY

IRI = re.compile(r"<([^<>\s]+:[^<>\s]*)>")
# The axioms from which we derive that an individual is in a class.
Proof = Callable[[Term, Term], Iterable[str]]


@dataclass(frozen=True, order=True)
class Cause:
    reason: str
    axiom: str = ""


class Suspects:
    """Axioms that one side does not use, any of which may be why it lacks an answer."""

    def __init__(self, causes: Iterable[Cause], needs: Mapping[Term, set[Term]]) -> None:
        self._needs = needs
        # The shortest axiom is the easiest to judge.
        self._causes = sorted(set(causes), key=lambda cause: (len(cause.axiom), cause))
        self._first_with: dict[str, int] = {}
        for rank, cause in enumerate(self._causes):
            for word in re.findall(r"[\w.-]+", cause.axiom):
                self._first_with.setdefault(word, rank)

    def any(self) -> Cause | None:
        return next(iter(self._causes), None)

    def among(self, cited: Iterable[str]) -> Cause | None:
        """Find a suspect with the names of a cited axiom, which is written in another syntax."""
        words = [set(re.findall(r"[\w.-]+", axiom)) for axiom in cited]

        def is_cited(cause: Cause) -> bool:
            names = {local_name(iri) for iri in IRI.findall(cause.axiom) if not is_reserved(iri)}
            return bool(names) and any(names <= some for some in words)

        # Of a definition, a proof mostly uses the half that every profile has.
        found = filter(is_cited, self._causes)
        return min(found, key=lambda x: x.axiom.startswith("EquivalentClasses"), default=None)

    def nearest(self, name: Term) -> Cause | None:
        """Find a suspect that mentions the class, or else what it most directly depends on."""
        for term in closure([name], lambda term: sorted(self._needs.get(term, ()))):
            if (rank := self._first_with.get(local_name(term))) is not None:
                return self._causes[rank]
        return self.any()


class Diagnosis:
    """Finds the suspects of each side.

    `skipped` are the axioms that we leave out and that can matter on this data. `tolerated` are
    the faults in the data that OWL calls a contradiction, and that we only warn of.
    """

    def __init__(
        self,
        merged: Merged,
        skipped: Iterable[Cause],
        proof: Proof = lambda *_: (),
        tolerated: Iterable[Cause] = (),
    ) -> None:
        self.proof = proof
        self._merged = merged
        self._skipped = skipped
        self._tolerated = tolerated

    @cached_property
    def unseen_contradiction(self) -> Cause | None:
        """Guess why another reasoner finds a contradiction where we give answers."""
        return next(iter(self._tolerated), None) or self.ours.any()

    @cached_property
    def _axioms(self) -> dict[Triple, str]:
        return axioms(self._merged.schema)

    @cached_property
    def _needs(self) -> dict[Term, set[Term]]:
        """Map each name to the other names in the axioms that can add to it."""
        needs: dict[Term, set[Term]] = defaultdict(set)
        for (_, predicate, _), text in self._axioms.items():
            one_way = predicate in (SUBCLASS, SUBPROPERTY, DOMAIN, RANGE)
            names = self._names(text)
            for name in self._names(text.partition(predicate + ">")[2]) if one_way else names:
                needs[name] |= names
        return needs

    def _names(self, text: str) -> set[Term]:
        return {self._merged.original(iri) for iri in IRI.findall(text) if not is_reserved(iri)}

    @cached_property
    def ours(self) -> Suspects:
        in_data = (
            Cause("horngql-rdf takes no axioms from DATA; pass the file with --ontology", text)
            for triple, text in self._axioms.items()
            if triple in self._merged.in_data
        )
        return Suspects([*self._skipped, *in_data], self._needs)

    def theirs(self, reasoner: Peer, lost: Iterable[str]) -> Suspects:
        causes = [Cause("lost in the conversion to OWL/XML", axiom) for axiom in lost]
        causes += self._outside(reasoner)
        if reasoner.profile == "DL":
            reason = "outside OWL 2 DL, where a property has literals or individuals, not both"
            mistyped = {fact[1]: fact for fact in self._merged.mistyped}.values()
            causes += (Cause(reason, " ".join(map(ntriples, fact))) for fact in mistyped)
        return Suspects(causes, self._needs)

    def _outside(self, reasoner: Peer) -> Iterator[Cause]:
        profile = import_module("pyhornedowl.profile")  # Its type stubs are incomplete.

        try:
            report = profile.check_profile(structure(self._merged.schema), reasoner.profile)
        except PeerError:
            return
        for violation in report.violations:
            if axiom := getattr(violation, "axiom", None):
                reason = f"outside OWL 2 {reasoner.profile}"
                on_the_right = isinstance(violation, profile.UseOfNonSuperClassExpression)
                if on_the_right and "SomeValuesFrom" in str(getattr(violation, "ce", "")):
                    reason += ", which has no existential on the right"
                yield Cause(reason, str(axiom))
