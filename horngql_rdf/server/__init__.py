"""The SPARQL Protocol, JSON routes and a page, over HTTP.

One process speaks HTTP and does no reasoning. Each request becomes a job (`jobs`), which the
`pool` hands to a process that can be killed (`workers`).
"""
