"""Triples to axioms, and axioms to the normal form of the paper."""
