"""Files to triples: formats, encodings, imports and prefixes."""
