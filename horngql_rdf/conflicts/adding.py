"""The conflicts that new triples would cause, in data that is consistent so far."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from horngql_rdf.conflicts.patterns import ends_of
from horngql_rdf.conflicts.search import Listing
from horngql_rdf.diagnostics import Code, Gap
from horngql_rdf.errors import counted
from horngql_rdf.logic.terms import Term, Triple, is_blank
from horngql_rdf.rdf.places import Place, places_in
from horngql_rdf.rdf.sources import Source
from horngql_rdf.reasoner.axioms_in_data import triples_of_axioms
from horngql_rdf.reasoner.local.part import NotLocal
from horngql_rdf.reasoner.local.scope import around
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.joined import Joined
from horngql_rdf.stores.memory import MemoryStore


class Change:
    """The triples of some files. Their blank nodes are new, whatever labels the data has."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = sources
        self.store = MemoryStore.read(sources, graph_names=False)
        self._as_read = {(_new(s), p, _new(o)): (s, p, o) for s, p, o, _ in self.store.quads()}
        self.triples = self._as_read.keys()

    def places(self, triples: Collection[Triple]) -> dict[Triple, Place]:
        own = {self._as_read[triple]: triple for triple in triples if triple in self.triples}
        found = places_in(self._sources, own)
        return {triple: found.get(read, Place()) for read, triple in own.items()}

    def reach(self, data: Stated, *, thorough: bool) -> Saturated:
        """The stage of the part of the changed data that has every new conflict, or else of all."""
        prefixes = self.store.prefixes | dict(data.names.prefixes)
        whole = replace(data.settings, skip_checks=False, assume_consistent=False)
        joined = Joined(data.facts.store, self.triples)
        start = Stated(data.ontology, joined, prefixes, replace(whole, assume_consistent=True))
        try:
            part = around(start, ends_of(self.triples), thorough=thorough)
        except NotLocal:
            return Saturated(Stated(data.ontology, joined, prefixes, whole))
        triples = {*self.triples, *(quad[:3] for quad in part.stated.store.quads())}
        if start.in_data.theory is not data.ontology:
            triples.update(triples_of_axioms(joined))
        return Saturated(Stated(data.ontology, MemoryStore.of(sorted(triples)), prefixes, whole))

    def own_conflicts(self, listing: Listing) -> Listing:
        """Without those that the data had already, against the assumption."""
        new = [x for x in listing.conflicts if not self.triples.isdisjoint(x.triples)]
        if not (old := len(listing.conflicts) - len(new)):
            return listing
        cause = f"without the new triples the data has {counted(old, 'conflict')} already"
        gap = Gap(Code.UNLISTED_CONFLICTS, f"{cause}, which can hide new ones")
        individuals = {x.symptom.individual for x in new if x.symptom.individual}
        return replace(listing, conflicts=new, individuals=individuals, gap=listing.gap or gap)


def _new(term: Term) -> Term:
    return f"_:new-{term[2:]}" if is_blank(term) else term
