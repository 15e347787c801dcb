"""Small inputs, and the reasoners as parameters that skip where one is not installed."""

import pytest

from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS

EX = "http://example.org/t#"
PREFIXES = f"""\
@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
# :x is a :C only because of a successor that has no name.
EXISTENTIAL = """
:A rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :B ] .
[ owl:onProperty :r ; owl:someValuesFrom [ owl:unionOf ( :B :D ) ] ] rdfs:subClassOf :C .
"""


def needs(name):
    advice = REASONERS[name].missing()
    return pytest.mark.skipif(advice is not None, reason=f"{name} is absent: {advice}")


def reasoners(*names):
    return [pytest.param(REASONERS[n], id=n, marks=needs(n)) for n in names or REASONERS]


def files(folder, tbox, data=""):
    paths = folder / "tbox.ttl", folder / "data.ttl"
    for path, text in zip(paths, (tbox, data), strict=True):
        path.write_text(PREFIXES + text, encoding="utf-8")
    return paths


def merged(folder, tbox, data=""):
    tbox, data = files(folder, tbox, data)
    return merge_files([tbox], [data])


def pairs(text):
    """`a:A b:B` as pairs of IRIs."""
    return {tuple(EX + name for name in pair.split(":")) for pair in text.split()}
