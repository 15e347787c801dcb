"""The classes that programs use. `horngql_rdf` exports the public ones."""
