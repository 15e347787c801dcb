"""From the text of a SPARQL query to its patterns."""
