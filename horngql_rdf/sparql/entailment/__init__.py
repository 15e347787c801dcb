"""The entailed triples that a query's patterns match."""
