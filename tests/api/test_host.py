"""The library leaves the program that embeds it as it found it."""

import subprocess
import sys

import pytest

from tests.shared import ROOT

PROGRAM = """
import gc, logging, os, signal, sys, threading, warnings, decimal, random
import rdflib, rdflib.plugins.sparql

def state():
    return {
        "recursion limit": sys.getrecursionlimit(),
        "stack size": threading.stack_size(),
        "digits": sys.get_int_max_str_digits(),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "logging": (logging.root.level, list(logging.root.handlers), logging.root.manager.disable),
        "warnings": list(warnings.filters),
        "environment": (dict(os.environ), os.getcwd()),
        "decimals": (decimal.getcontext().prec, dict(decimal.getcontext().traps)),
        "random": random.getstate(),
        "threads": threading.active_count(),
        "rdflib": (rdflib.NORMALIZE_LITERALS, dict(rdflib.plugins.sparql.CUSTOM_EVALS)),
    }

before = state()
from horngql_rdf import Ontology, reasoning

for folder in sys.argv[1:]:
    ontology = Ontology(f"{folder}/tbox.ttl")
    graph = rdflib.Graph().parse(f"{folder}/data.ttl")
    for data in (f"{folder}/data.ttl", graph):
        known = ontology.over(data)
        individual, name = next(iter(known.ask()))
        known.check(), known.explain(name, individual), list(known.query("SELECT * { ?s ?p ?o }"))
    list(reasoning(graph, ontology).subjects(rdflib.RDF.type, name))
after = state()
print([name for name in before if before[name] != after[name]])
"""


@pytest.mark.slow
def test_no_setting_of_the_process_changes():
    cases = "functional-same", "swrl-greater-than", "union-domain"
    folders = [ROOT / "data/allergens", *(ROOT / "tests/labelled" / name for name in cases)]
    command = [sys.executable, "-c", PROGRAM, *folders]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.stdout == "[]\n", result.stderr
