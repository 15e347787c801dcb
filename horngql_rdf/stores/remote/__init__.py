"""A SPARQL endpoint: HTTP below, checked results in the middle, the store protocol on top."""

from horngql_rdf.stores.remote.endpoint import Endpoint

__all__ = ["Endpoint"]
