"""Writing the entailed assertions into a named graph of the store that holds the data."""

from collections.abc import Iterator

from horngql_rdf.api.inputs import NameLike, as_term
from horngql_rdf.api.materialising import Materialised, MaterialiseOptions
from horngql_rdf.api.resolving import Resolver
from horngql_rdf.api.verdict import Verdict, about_graphs
from horngql_rdf.diagnostics import Diagnostic
from horngql_rdf.errors import InputError
from horngql_rdf.export.closure import Closure
from horngql_rdf.export.selection import Selection
from horngql_rdf.export.store_closure import StoreClosure
from horngql_rdf.export.workspace import Workspace, new_run, workspace
from horngql_rdf.rdf.progress import stage
from horngql_rdf.rdf.writing import Batch
from horngql_rdf.reasoner.reasoner import Decided, Saturated
from horngql_rdf.reasoner.stated import Stated
from horngql_rdf.stores.own_graphs import is_scratch
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.syntax import is_writable_iri
from horngql_rdf.stores.writable import open_for_updates

HERE, STORE = "here", "store"
# The updates for one class or property take about as long as copying so many triples.
TRIPLES_PER_NAME = 1000
# More triples are not copied from a server unasked, since the copy is held in memory.
MOST_COPIED = 2_000_000


def materialise_into(
    stated: Stated,
    resolver: Resolver,
    about_files: tuple[Diagnostic, ...],
    request: MaterialiseOptions,
    graph: NameLike,
    update_endpoint: str | None,
    *,
    replace: bool,
    derive: str | None,
) -> Materialised:
    target = as_term(graph)
    if not is_writable_iri(target):
        raise InputError(f"the graph name {target!r} is not an absolute IRI")
    if is_scratch(target):
        raise InputError(f"the graph name {target!r} ends like that of a scratch graph")
    if derive not in (None, HERE, STORE):
        raise InputError(f"derive must be {HERE!r} or {STORE!r}, not {derive!r}")
    selection = request.selection(stated, resolver)

    def decide(data: Store) -> tuple[Decided, Verdict]:
        # The stage that was given also sees the target, which holds the last run's conclusions.
        start = Stated(stated.ontology, data, stated.names.prefixes, stated.settings)
        reasoner, said = request.decide(Saturated(start))
        return reasoner, said.adding(space.warnings)

    with (
        open_for_updates(stated.facts.store, update_endpoint, new_run(target)) as store,
        workspace(store, replace=replace) as space,
    ):
        place = derive or _cheaper_place(stated, selection, space)
        if place == HERE:
            if not space.data.keeps_numbers():
                raise InputError("the server returns numbers rounded; use --derive store")
            reasoner, said = decide(store.local_copy(space.data))
            said = said.adding(_upload(Closure(reasoner, selection), space))
            if space.left_out and derive is None:
                # The store can derive triples with an invalid IRI, which no request can hold.
                place, space.left_out = STORE, 0
            said = said.adding(space.not_stored())
        if place == STORE:
            reasoner, said = decide(space.data)
            said = said.adding(StoreClosure(reasoner, space, selection).run())
        inferred = [name for name in stated.facts.store.inferred_graphs() if name != target]
        said = said.adding(about_graphs(inferred)).after(about_files)
        with stage(f"replacing <{target}>"):
            added = space.publish()
    said = said.adding(space.warnings)
    return Materialised(added, said.complete, said.warnings, said.diagnostics, place, store.updates)


def _cheaper_place(stated: Stated, selection: Selection, space: Workspace) -> str:
    """The store needs updates for each class and property, and this process needs all the data."""
    if not space.data.batches_lookups:
        return HERE
    statements = stated.theory.statements
    names = len(selection.classes) + len(selection.properties)
    names = names or len(statements.classes) + len(statements.properties)
    # Reasoning by cases reads most of the data anyway.
    most = MOST_COPIED if stated.work.leftovers else min(MOST_COPIED, names * TRIPLES_PER_NAME)
    some = f"{{ SELECT ?s WHERE {{ {space.in_data('?s ?p ?o')} }} LIMIT {most + 1} }}"
    return HERE if space.store.count(some) <= most and space.data.keeps_numbers() else STORE


def _upload(closure: Closure, space: Workspace) -> list[Diagnostic]:
    """Fill the result graph. Returns why it may not be complete."""
    closure.check_size()

    def batches() -> Iterator[Batch]:
        for batch in closure.new():
            yield batch
            space.progress.done += len(batch.subjects)

    with stage("deriving and uploading"):
        space.load(batches())
    return [*closure.gaps()]
