"""Answers into a pandas data frame."""

from pathlib import Path

import pandas as pd

from horngql_rdf import Ontology

FOLDER = Path(__file__).resolve().parents[2] / "data/licences"

knowledge = Ontology(FOLDER / "tbox.ttl").over(FOLDER / "data.ttl")
answers = knowledge.ask(["Copyleft", "Exposed"])
frame = answers.to_pandas().rename(columns={"individual": "package"}).map(knowledge.shorten)
print(pd.crosstab(frame["package"], frame["class"]).to_csv(), end="")
