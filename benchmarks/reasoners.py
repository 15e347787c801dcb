"""`ask` against the reasoners that `compare` runs, on data small enough for most of them."""

import shutil

from benchmarks import suite
from benchmarks.harness import SHARED, Bench, seconds, table
from benchmarks.suite import Workload
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import OURS, Status, run_reasoner

TIMEOUT = 20


def measure(bench: Bench) -> str:
    nodes, timeout = (200, 3) if bench.quick else (20_000, TIMEOUT)
    workloads = [suite.paper_network(bench, nodes, "chain")]
    if SHARED.is_dir() and not bench.quick:
        workloads = [suite.lubm(bench, 1), *workloads, suite.brick(bench), suite.galen(bench)]
    columns = [_column(bench, workload, timeout) for workload in workloads]
    titles = [OURS, *(reasoner.title for reasoner in REASONERS.values())]
    return table(["Reasoner", *(x.title for x in workloads)], zip(titles, *columns, strict=True))


def _column(bench: Bench, workload: Workload, timeout: float) -> list[str]:
    ours = bench.in_turn({"ours": workload.ask})["ours"]
    workload.verify(ours)
    merged, cells = merge_files([workload.tbox], [workload.data]), [seconds(ours.usage.seconds)]
    for name, reasoner in REASONERS.items():
        outcome = run_reasoner(reasoner, merged, timeout, bench.folder / name)
        shutil.rmtree(bench.folder / name, ignore_errors=True)
        cell = str(outcome.status)
        if outcome.status is Status.ANSWERED and outcome.usage:
            errors = workload.check(outcome.answers)
            cell = seconds(outcome.usage.seconds)
            cell += f"; {errors}" if any(errors) else ""
        bench.say(f"  {workload.title}, {reasoner.title}: {cell}")
        cells.append(cell)
    return cells
