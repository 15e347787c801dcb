"""`ask` on large data, in turn with a bare load and with the fastest peers, sparq and Nemo."""

from collections.abc import Iterator
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks import nemo, plot, suite
from benchmarks.harness import SHARED, Bench, bare_load, cost, judged, seconds, span, table
from benchmarks.suite import Errors, Workload
from horngql_rdf.logic.terms import is_reserved
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.process import Command, Run, Usage
from horngql_rdf.peers.reasoners import REASONERS

OURS, BARE = "horngql-rdf", "Bare load"
PEERS = {"sparq": "sparq", "Nemo": "nmo_python"}


class Case(NamedTuple):
    workload: Workload
    # Our time at most, as a share of the bare load's and of the fastest peer's.
    of_load: float | None = None
    of_peers: float | None = None
    with_peers: bool = True


class Result(NamedTuple):
    case: Case
    usages: dict[str, Usage]
    errors: dict[str, Errors]

    def share_of(self, side: str) -> float:
        return self.usages[OURS].seconds / self.usages[side].seconds

    @property
    def processor_share(self) -> float:
        return self.usages[OURS].processor_seconds / self.usages[BARE].processor_seconds


def measure(bench: Bench) -> str:
    results = [_measured(bench, case) for case in _cases(bench)]
    if SHARED.is_dir():
        results.insert(3, _from_a_directory(bench, results[1]))
    with_peers = [result for result in results if result.errors]
    plot.draw({x.case.workload.title: _bars(x) for x in with_peers}, bench.folder / plot.FILE)
    bench.headline(_range(results))
    return _table(results)


def _cases(bench: Bench) -> Iterator[Case]:
    if SHARED.is_dir():
        large = suite.lubm(bench, 1 if bench.quick else 10)
        yield Case(suite.lubm(bench, 1), 1)
        yield Case(large, 0.5, 0.5)
        yield Case(suite.as_turtle(large))
        # The further axioms merge names and leave choices, but give no class a further member.
        more = "--ontology", str(bench.shared("live/lubm-more.ttl"))
        harder = large._replace(title=f"{large.title}, lubm-more", arguments=more)
        yield Case(harder, 0.6, with_peers=False)
    nodes = 2_000 if bench.quick else 200_000
    for shape in ("random", "chain"):
        trust = suite.paper_network(bench, nodes, shape, "Trust")
        yield Case(trust._replace(title=f"{trust.title}, `Trust`"), 0.8, with_peers=False)
    # On a long chain, a rule engine needs a round for each link, and does not finish.
    yield Case(suite.paper_network(bench, nodes, "random"))


def _measured(bench: Bench, case: Case) -> Result:
    workload = case.workload
    sides = {OURS: workload.ask, BARE: bare_load(workload.data)}
    peers = [name for name, module in PEERS.items() if case.with_peers and find_spec(module)]
    runs = bench.in_turn(sides | {name: _command(bench, name, workload) for name in peers})
    workload.verify(runs[OURS])
    bench.say(f"  {workload.title}: {cost(runs[OURS].usage)}, checked")
    errors = {name: workload.check(_answers(bench, name, runs[name])) for name in peers}
    return Result(case, {side: run.usage for side, run in runs.items()}, errors)


def _from_a_directory(bench: Bench, from_file: Result) -> Result:
    file = from_file.case.workload
    store = bench.lubm_store(1 if bench.quick else 10)[1]
    workload = file._replace(title=f"{file.title}, directory", data=store)
    runs = bench.in_turn({OURS: workload.ask, BARE: bare_load(file.data)})
    workload.verify(runs[OURS])
    return Result(Case(workload, 1.2), {side: run.usage for side, run in runs.items()}, {})


def _command(bench: Bench, peer: str, workload: Workload) -> Command:
    """Prepare the peer's input, which is not part of its time."""
    if peer == "Nemo":
        return nemo.command(workload.tbox, workload.data, bench.folder / "rules")
    merged = bench.folder / f"merged{workload.data.suffix}"
    merge_files([workload.tbox], []).write_ntriples(merged)
    with merged.open("ab") as file:
        file.write(workload.data.read_bytes())
    return REASONERS[peer].command(merged)


def _answers(bench: Bench, peer: str, run: Run) -> set[suite.Pair]:
    if peer == "Nemo":
        return nemo.answers(bench.folder / "rules")
    pairs = REASONERS[peer].read(run, bench.folder) or ()
    return {(node, name) for node, name in pairs if not is_reserved(name)}


def _table(results: list[Result]) -> str:
    rows = []
    for result in results:
        case, ours = result.case, result.usages[OURS]
        of_load = judged(result.share_of(BARE), case.of_load)
        of_processor = judged(result.processor_share, None)
        memory = f"{ours.peak_bytes / 1e6:,.0f}"
        peers = [_against(result, name) for name in PEERS]
        rows.append(
            [case.workload.title, seconds(ours.seconds), memory, of_load, of_processor, *peers]
        )
    return table(["Data", "Time", "MB", BARE, "In processor time", *PEERS], rows)


def _against(result: Result, peer: str) -> str:
    if peer not in result.errors:
        return ""
    share, errors = judged(result.share_of(peer), result.case.of_peers), result.errors[peer]
    return f"{share}; it {errors}" if any(errors) else share


def _range(results: list[Result]) -> str:
    on_processor = [x.processor_share for x in results]
    text = f"{span([x.share_of(BARE) for x in results])} times as long as a bare load"
    text += f" ({span(on_processor)} in processor time)"
    if peers := [max(map(x.share_of, x.errors)) for x in results if x.errors]:
        text += f", and {span(peers)} times as long as the faster of sparq and Nemo"
    return text


def _bars(result: Result) -> dict[str, tuple[float, str]]:
    errors = {name: str(found) for name, found in result.errors.items()}
    return {side: (usage.seconds, errors.get(side, "")) for side, usage in result.usages.items()}


def measure_long(bench: Bench) -> str:
    """Time ten times the data, and the memory for each triple."""
    copies, nodes = (1, 2_000) if bench.quick else (10, 200_000)
    pairs = [
        [suite.paper_network(bench, size, shape) for size in (nodes // 10, nodes)]
        for shape in ("random", "chain")
    ]
    if SHARED.is_dir():
        pairs.insert(0, [suite.lubm(bench, copies), suite.lubm(bench, 10 * copies)])
    rows = []
    for small, large in pairs:
        runs = bench.in_turn({"small": small.ask, "large": large.ask})
        small.verify(runs["small"])
        large.verify(runs["large"])
        before, after = runs["small"].usage, runs["large"].usage
        with large.data.open("rb") as file:
            triples = sum(1 for _ in file)
        size = after.peak_bytes / triples
        target = "" if triples < 5e6 else f" ({'meets' if size <= 150 else '**misses**'} 150)"
        growth = judged(after.seconds / before.seconds, 11)
        rows.append([large.title, seconds(after.seconds), growth, f"{size:.0f}{target}"])
    return table(["Data", "Time", "Against a tenth", "Bytes a triple"], rows)
