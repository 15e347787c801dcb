"""Load a graph into a temporary ArcadeDB, and print a query's answers.

python run_cypher.py GRAPH.cypher QUERY.cypher
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import arcadedb_embedded as arcadedb

graph, query = (Path(name).read_text(encoding="utf-8") for name in sys.argv[1:])
with TemporaryDirectory() as folder, arcadedb.create_database(f"{folder}/graph") as db:
    for statement in graph.split(";\n")[:-1]:
        db.command("opencypher", statement)
    for row in db.query("opencypher", query):
        print(row.get("iri"))
