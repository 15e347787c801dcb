"""Materialise, validate with SHACL, and read the violations as a pandas data frame.

The shape targets a class that no triple states, so without reasoning it would check nothing.
"""

from pathlib import Path

import pandas as pd
import pyshacl
from rdflib import SH, Graph

from horngql_rdf import Ontology

FOLDER = Path(__file__).resolve().parents[2] / "data/allergens"
SHAPES = """
@prefix :   <http://example.org/food#> .
@prefix sh: <http://www.w3.org/ns/shacl#> .

[] sh:targetClass :NeedsNutWarning ;
   sh:property [ sh:path :warning ; sh:minCount 1 ; sh:message "needs a printed nut warning" ] .
"""

knowledge = Ontology(FOLDER / "tbox.ttl").over(FOLDER / "data.ttl")
knowledge.materialise(closure := Graph(), strict=True)

_, report, _ = pyshacl.validate(closure, shacl_graph=Graph().parse(data=SHAPES))
frame = pd.DataFrame(
    (menu.fragment, str(report.value(result, SH.resultMessage)))
    for result, menu in report.subject_objects(SH.focusNode)
).set_axis(["menu", "problem"], axis="columns")
for row in frame.sort_values("menu").itertuples():
    print(row.menu, row.problem)
