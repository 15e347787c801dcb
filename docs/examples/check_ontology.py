"""For an ontology's CI: fail if an axiom is not used, or if a class has lost its SPARQL query.

Usage: python check_ontology.py TBOX
For the first test alone, `horngql-rdf check TBOX --strict` will do.
"""

import sys

from horngql_rdf import Ontology

ontology = Ontology(sys.argv[1])
report = ontology.check()
faults = [f"not used: {skipped.axiom} ({skipped.reason})" for skipped in report.skipped]
faults += [
    f"no SPARQL query: {ontology.shorten(name)} is {found.kind}"
    for name, found in report.classes.items()
    if not found.sparql
]
print("\n".join(faults) or "ok")
sys.exit(bool(faults))
