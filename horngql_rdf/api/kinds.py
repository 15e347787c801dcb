"""Each class's kind, and whether it gets one query. On a large ontology that takes minutes."""

import threading
import time
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

from horngql_rdf.compilation.cache import Cache
from horngql_rdf.compilation.queries import Queries
from horngql_rdf.compilation.theory import Theory
from horngql_rdf.evaluation.programs import own_evaluator
from horngql_rdf.rdf.progress import Stage, stage

_SECONDS_BETWEEN_LOOKS = 0.05


@dataclass(frozen=True)
class ClassReport:
    # first-order, regular, nested or recursive; unknown if compiling passes its budget
    kind: str
    # Whether `rewrite` gives a query.
    sparql: bool
    gql: bool
    cypher: bool = False


def class_reports(theory: Theory, seconds: float | None = None) -> dict[str, ClassReport]:
    """Those of all classes, or of as many as so many seconds of processor time allow."""
    total = len(theory.statements.classes)
    with stage("finding each class's kind", unit="classes", total=total) as progress:
        if seconds is None:
            return dict(_reports(theory, progress))
        return _within(seconds, theory, progress)


def _reports(theory: Theory, progress: Stage) -> Iterator[tuple[str, ClassReport]]:
    queries = Queries(theory, own_evaluator(theory))
    for name in sorted(theory.statements.classes):
        kind = queries.kind(name)
        has_query = (queries.has_query(name, to) for to in ("sparql", "gql", "cypher"))
        yield name, ClassReport("unknown" if kind is None else str(kind), *has_query)
        progress.done += 1


def _within(seconds: float, theory: Theory, progress: Stage) -> dict[str, ClassReport]:
    """Compiling cannot be stopped half way, so a thread does it, which is then left behind.

    The thread ends after the class that it is at. Meanwhile it must not share the theory's cache.
    """
    apart = copy(theory)
    apart.cache = Cache()
    found: dict[str, ClassReport] = {}
    faults: list[Exception] = []
    is_late = threading.Event()

    def work() -> None:
        try:
            for name, report in _reports(apart, progress):
                if is_late.is_set():
                    return
                found[name] = report
        except Exception as fault:
            faults.append(fault)

    end = time.process_time() + seconds
    thread = threading.Thread(target=work, name="horngql-rdf kinds", daemon=True)
    thread.start()
    while thread.is_alive() and time.process_time() < end:
        thread.join(_SECONDS_BETWEEN_LOOKS)
    is_late.set()
    if faults:
        raise faults[0]
    return found.copy()
