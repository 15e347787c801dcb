"""Reason before SHACL validation, so that shapes can target classes that are only implied."""

from pathlib import Path

import pyshacl
from rdflib import SH, Graph

from horngql_rdf import Ontology, materialise

FOLDER = Path(__file__).resolve().parents[2] / "data/allergens"
SHAPES = """
@prefix :   <http://example.org/food#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .

[] sh:targetClass :NeedsNutWarning ;
   sh:property [ sh:path :warning ; sh:minCount 1 ; sh:message "needs a printed nut warning" ] .
"""

data = Graph().parse(FOLDER / "data.ttl")
materialise(Ontology(FOLDER / "tbox.ttl").over(data).ask(strict=True), data)

_, report, _ = pyshacl.validate(data, shacl_graph=Graph().parse(data=SHAPES))
for result, menu in sorted(report.subject_objects(SH.focusNode), key=lambda pair: pair[1]):
    print(menu.fragment, report.value(result, SH.resultMessage))
