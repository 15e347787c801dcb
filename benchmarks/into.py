"""`materialise --into`, against materialising to a file and loading that file."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import pyoxigraph as ox

from benchmarks.harness import OURS, Bench, Skipped, WrongAnswers, judged, seconds, table
from benchmarks.materialise import TARGET
from benchmarks.servers.starting import is_installed, serving, update_url
from horngql_rdf.peers.process import Run


def measure(bench: Bench) -> str:
    if not is_installed("oxigraph"):
        raise Skipped("the Oxigraph server is not installed")
    rows = [*_into_a_directory(bench), _into_a_server(bench)]
    return table(["`--into`", "Time", "Against writing and loading a file"], rows)


def _into_a_directory(bench: Bench) -> list[list[str]]:
    copies = 1 if bench.quick else 10
    tbox, data = bench.lubm(copies)
    directory = shutil.copytree(bench.lubm_store(copies)[1], bench.folder / "store")
    baseline = _through_a_file(bench, "lubm", tbox, [data])
    command = (*OURS, "materialise", tbox, "--store", directory, "--into", TARGET)
    return [
        _row(f"A directory, LUBM×{copies}", *baseline, bench.run("first", command), 1.5),
        _row("The same again", *baseline, bench.run("second", command), 1.5),
    ]


def _into_a_server(bench: Bench) -> list[str]:
    folder = bench.shared("field/rico")
    tbox, files = folder / "RiC-O_1-1.rdf", sorted(folder.glob("data/*/*.rdf"))
    files = files[::20] if bench.quick else files
    baseline = _through_a_file(bench, "rico", tbox, files)
    data = bench.folder / "rico-data.nt"
    bench.run("load", (*OURS, "load", *files, "--store", bench.folder / "rico"))
    store = ox.Store.read_only(str(bench.folder / "rico"))
    store.dump(data, ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph())
    with serving("oxigraph", data, WRITABLE="1") as url:
        places = "--endpoint", url, "--update-endpoint", update_url(url), "--into", TARGET
        run = bench.run("server", (*OURS, "materialise", tbox, *places))
    return _row("Oxigraph's server, RiC-O", *baseline, run, 2)


def _through_a_file(bench: Bench, name: str, tbox: Path, data: Sequence[Path]) -> tuple[Run, Run]:
    file, directory = bench.folder / f"{name}.nt", bench.folder / f"{name}.store"
    writing = bench.run(f"{name}-file", (*OURS, "materialise", tbox, *data, "--output", file))
    return writing, bench.run(f"{name}-load", (*OURS, "load", file, "--store", directory))


def _row(case: str, writing: Run, loading: Run, into: Run, most: float) -> list[str]:
    expected, added = (run.stderr.splitlines()[-1].split()[1] for run in (writing, into))
    if added != expected:
        raise WrongAnswers(f"{case}: {added} new triples in the graph, and {expected} in the file")
    ratio = into.usage.seconds / (writing.usage.seconds + loading.usage.seconds)
    return [case, seconds(into.usage.seconds), judged(ratio, most)]
