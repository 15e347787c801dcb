"""An ontology with what is compiled from it: a class's query, or why it has none."""
