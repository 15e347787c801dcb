"""From Horn rules to positive queries, one pass to a file. `pipeline` puts them in order."""
