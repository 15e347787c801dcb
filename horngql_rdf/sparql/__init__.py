"""Whole SPARQL queries under the ontology, as in the W3C's OWL 2 Direct Semantics regime.

`parsing` finds the basic graph patterns in the user's text. `entailment` reads the entailed triples
that those can match, and `evaluation` has Oxigraph run the text on them. `rewriting` puts plain
SPARQL in their place instead. All that stands around them stays as it was written.
"""
