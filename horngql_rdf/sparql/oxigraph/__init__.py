"""Workarounds for the places where Oxigraph departs from SPARQL 1.1."""
