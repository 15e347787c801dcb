"""Time a scan of one predicate and look-ups of single nodes, whose ratio is `lookup_cost`.

python benchmarks/servers/costs.py PREDICATE STORE...

A store is the URL of an endpoint, an Oxigraph directory, or a file, which rdflib reads.
"""

import random
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

import rdflib

from horngql_rdf.stores.graph import GraphStore
from horngql_rdf.stores.oxigraph import OxigraphStore
from horngql_rdf.stores.protocol import Store
from horngql_rdf.stores.remote import Endpoint

LOOKUPS = 300


def open_store(name: str) -> Store:
    if "://" in name:
        return Endpoint(name)
    if Path(name).is_dir():
        return OxigraphStore.open(name)
    return GraphStore(rdflib.Graph().parse(name))


def report(name: str, predicate: str) -> str:
    store = open_store(name)
    start = perf_counter()
    subjects = [subject for subject, _ in store.pairs(predicate)]
    scan = perf_counter() - start
    if not subjects:
        return f"{name}: no triple has this predicate"
    times = []
    for subject in random.Random(0).choices(sorted(subjects), k=LOOKUPS):
        start = perf_counter()
        list(store.lookup(predicate, [subject], inverse=False))
        times.append(perf_counter() - start)
    lookup = median(times)
    return (
        f"{name}: {len(subjects):,} triples in {scan:.2f} s, a look-up in {lookup * 1000:.3f} ms,"
        f" ratio {lookup * len(subjects) / scan:.0f} (lookup_cost is {store.lookup_cost})"
    )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for argument in sys.argv[2:]:
        print(report(argument, sys.argv[1]))
