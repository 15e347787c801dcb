"""Workarounds for the places where Oxigraph departs from SPARQL 1.1.

`arithmetic` replaces its operators, `graph_patterns` rewrites some uses of GRAPH, `scratch` keeps
the labels of blank nodes, and `deviations` warns of what cannot be mended. Each test in
tests/sparql/test_oxigraph.py shows one such behaviour, and fails once its workaround can go.
"""
