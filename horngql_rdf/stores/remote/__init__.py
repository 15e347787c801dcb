"""A SPARQL endpoint as a store.

`connection` speaks HTTP, `paging` makes sure that results are whole, `matching` finds quads, and
`endpoint` puts the store protocol on top. `profile` says how kinds of server differ.
"""

from horngql_rdf.stores.remote.endpoint import Endpoint

__all__ = ["Endpoint"]
