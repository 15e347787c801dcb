"""The SPARQL Protocol, JSON routes and the workbench page, over HTTP.

One process speaks HTTP and does no reasoning. Each request becomes a job (`jobs`, `workbench`),
which the `pool` hands to a process that can be killed (`workers`). A `backend` is one reading of
the files with its workers; reading the files again replaces it.
"""
