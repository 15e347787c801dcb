"""From the search for conflicts to its result: causes, places, warnings and the clean data."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from horngql_rdf.api.conflicts import Cause, Conflicts, ListedConflict, StatedTriple
from horngql_rdf.api.inputs import is_source
from horngql_rdf.api.snapshot import Snapshot
from horngql_rdf.api.verdict import Verdict, notes, open_cases, other_gaps, unread
from horngql_rdf.conflicts.adding import Change
from horngql_rdf.conflicts.search import Listing, all_conflicts
from horngql_rdf.conflicts.tracing import Traced
from horngql_rdf.diagnostics import Code, Diagnostic, about_input
from horngql_rdf.errors import InputError, counted
from horngql_rdf.explanation.wording import Wording
from horngql_rdf.logic.terms import Triple, is_blank, is_literal, ntriples
from horngql_rdf.rdf.places import Place, places_in
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rdf.sources import DataFiles, Source, local_path
from horngql_rdf.reasoner.reasoner import Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.protocol import Store

# For the graphs of more triples, a server is asked for all that have their predicates.
_MOST_LOOKED_UP = 500


def read_change(sources: Sequence[Source]) -> Change | None:
    if not all(map(is_source, sources)):
        raise InputError("`adding` takes paths and open files")
    return Change(sources) if sources else None


def list_conflicts(
    now: Snapshot,
    files: DataFiles | None,
    about_files: tuple[Diagnostic, ...],
    change: Change | None,
    clean: str | os.PathLike[str] | None,
    *,
    thorough: bool,
) -> Conflicts:
    """`files` are those that the data was read from, if it was."""
    if change and clean is not None:
        raise InputError("--adding writes nothing, so it cannot be given with --clean")
    write = None
    if change:
        about_files += about_input(change.store.warnings)
    reasoner = change.reach(now.stated, thorough=thorough) if change else _on_all_data(now)
    if clean is not None:
        from horngql_rdf.api.cleaning import cleaner

        write = cleaner(reasoner, files, clean)
    listing = all_conflicts(reasoner, thorough=thorough)
    if change:
        listing = change.own_conflicts(listing)
    store = now.stated.facts.store
    said = Verdict(about_files).adding([*_diagnostics(reasoner, listing), *store.gaps()])
    triples = {triple for conflict in listing.conflicts for triple in conflict.triples}
    with stage("finding the places of the triples"):
        places = _in_ontology(reasoner, listing.in_ontology)
        if change:
            places |= change.places(triples)
        places |= _in_data(store, files, triples - listing.in_ontology - places.keys())
    if write and listing.gap:
        cause = f"{clean}: not written, since the data would still have conflicts"
        said = said.adding([Diagnostic(Code.INPUT, cause)])
    elif write:
        write(triples)
        if own := len(listing.in_ontology):
            cause = f"the ontology's own files have {counted(own, 'listed triple')} still"
            said = said.adding([Diagnostic(Code.INPUT, cause)])
    causes = _causes(listing, places, Wording(reasoner.names))
    # A conflict that is about no one counts as one.
    individuals = len(listing.individuals) or min(len(causes), 1)
    return Conflicts(causes, individuals, said, reasoner.names)


def _on_all_data(now: Snapshot) -> Saturated:
    """The saturated stage, without the settings that would leave a conflict unseen."""
    stated = now.stated
    settings = replace(stated.settings, skip_checks=False, assume_consistent=False)
    if settings == stated.settings:
        return now.saturated()
    return Saturated(Stated(stated.ontology, stated.facts.store, stated.names.prefixes, settings))


def _causes(listing: Listing, places: dict[Triple, Place], wording: Wording) -> list[Cause]:
    @cache
    def placed(triple: Triple) -> StatedTriple:
        subject, predicate, value = triple
        written = ntriples(value) if is_literal(value) else value
        return StatedTriple(subject, predicate, written, *places.get(triple, Place()))

    def listed(conflict: Traced) -> ListedConflict:
        symptom, triples = conflict.symptom, list(map(placed, conflict.triples))
        triples.sort(key=lambda triple: (triple.file or "", triple.line or 0))
        return ListedConflict(symptom.individual, symptom.summary(wording), tuple(triples))

    groups: dict[object, list[Traced]] = defaultdict(list)
    for conflict in listing.conflicts:
        groups[frozenset((*conflict.axioms, *conflict.ontology_facts))].append(conflict)
    causes = []
    for group in sorted(groups.values(), key=len, reverse=True):
        axioms = map(wording.names.axiom, group[0].axioms)
        facts = map(wording.fact, group[0].ontology_facts)
        group.sort(key=lambda conflict: conflict.symptom.individual or "")
        causes.append(Cause((*axioms, *facts), tuple(map(listed, group))))
    return causes


def _diagnostics(reasoner: Saturated, listing: Listing) -> Iterator[Diagnostic]:
    """Where a model of the rest was found, cases that stay open cannot hide a conflict."""
    rest = listing.rest
    yield from notes(rest or reasoner)
    if listing.gap:
        yield listing.gap
    if rest and not (rest.cases and rest.cases.outcome.possible is not None):
        yield from open_cases(rest, None)
    yield from unread(reasoner)
    yield from other_gaps(rest or reasoner)


def _in_ontology(reasoner: Saturated, triples: set[Triple]) -> dict[Triple, Place]:
    # The blank nodes of the ontology are not named as those of the data are.
    named = [triple for triple in triples if not any(map(is_blank, triple))]
    return places_in(map(_as_typed, reasoner.ontology.addresses), named) if named else {}


def _in_data(store: Store, files: DataFiles | None, triples: set[Triple]) -> dict[Triple, Place]:
    if not triples:
        return {}
    if files:
        return places_in(files.sources, triples, files.graphs, graph_names=files.graph_names)
    places: dict[Triple, Place] = {}
    if len(triples) <= _MOST_LOOKED_UP or not store.batches_lookups:
        quads = (quad for triple in triples for quad in store.quads(*triple))
    else:
        predicates = {triple[1] for triple in triples}
        quads = (quad for name in predicates for quad in store.quads(predicate=name))
    for subject, predicate, value, graph in quads:
        if graph and (subject, predicate, value) in triples:
            places.setdefault((subject, predicate, value), Place(graph=graph))
    return places


def _as_typed(address: str) -> str:
    """A file's URL as a path, which is relative if the file is below the working directory."""
    if not (address.startswith("file:") and (path := local_path(address))):
        return address
    here = path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)
