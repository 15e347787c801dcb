"""Which kinds of store take updates, as `materialise --into` needs."""

from contextlib import AbstractContextManager

from horngql_rdf.errors import InputError
from horngql_rdf.stores.oxigraph import OxigraphStore
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.remote import Endpoint
from horngql_rdf.stores.remote.updating import UpdatableEndpoint
from horngql_rdf.stores.sequence import Sequence
from horngql_rdf.stores.updating import Updatable, updatable_oxigraph


def open_for_updates(
    store: Store, update_url: str | None, sequence: Sequence
) -> AbstractContextManager[Updatable]:
    if isinstance(store, Endpoint):
        if update_url is None:
            raise InputError("to write to an endpoint, give the URL that takes its updates")
        return UpdatableEndpoint(store, update_url, sequence)
    if update_url is not None:
        raise InputError("an update endpoint needs the data to come from an endpoint")
    if not isinstance(store, OxigraphStore):
        raise InputError(
            "only a store directory, a pyoxigraph store or an endpoint can do the work itself;"
            " for other data, materialise to a file"
        )
    return updatable_oxigraph(store, sequence)
