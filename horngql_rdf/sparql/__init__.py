"""Whole SPARQL queries under the ontology, as in the W3C's OWL 2 Direct Semantics regime.

`parsing` finds the basic graph patterns in the user's text. `evaluation` copies the entailed
triples that those read (`graph`) into a scratch store, where Oxigraph runs the text; `rewriting`
puts plain SPARQL in their place instead. All that stands around them stays as it was written.
"""
