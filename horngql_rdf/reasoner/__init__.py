"""One ontology over one body of data."""
