"""What a selective question reads under --assume-consistent, where the ontology is not plain Horn.

The rows must equal those from the files, which are checked as a whole.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import NamedTuple
from xml.etree.ElementTree import canonicalize

import pyoxigraph as ox

import horngql_rdf
from benchmarks.harness import Bench, WrongAnswers, judged, kilobytes, table
from benchmarks.servers.starting import SERVERS, is_installed, serving
from horngql_rdf.logic.terms import RDF, Literal

MOST_BYTES = 500_000
MOST_BYTES_FOR_A_LIST = 1_000_000
MOST_GROWTH = 1.5
LUBM_QUERIES = (1, 3, 4, 7, 10, 13)
RICO_QUERIES = ("title", "page", "breadcrumb", "provenance")
# The store filters, sorts or counts for these. Their rows differ on more copies.
RICO_LISTS = ("search", "latest", "facets")
_RECORD = re.compile(r"<https://rdf\.archives-nationales[^>]*/recordResource/[^>]*>")
# What a copy must not share: the hosts of the data's IRIs, blank nodes, and what merges names.
_OWN = re.compile(
    r"(<http://www\.(?=Department|University)|<https://rdf\.(?=archives)|_:"
    r'|#emailAddress> "|#sameAs> <https?://(?!rdf\.archives))'
)


class Workload(NamedTuple):
    name: str
    ontology: list[Path]
    data: list[Path]
    queries: dict[str, Path]
    lists: dict[str, Path]


def measure(bench: Bench) -> str:
    copies, records = (2, 2) if bench.quick else (10, 6)
    servers = ["oxigraph"] if bench.quick else list(filter(is_installed, SERVERS))
    rows, usual, largest, unchecked = [], [], [], []
    for work in _workloads(bench):
        ontology = horngql_rdf.Ontology(*work.ontology)
        small, large = (write_copies(work, bench.folder, number) for number in (1, copies))
        files = ontology.over(small)
        with ExitStack() as running:
            urls = [running.enter_context(serving(name, small)) for name in servers]
            large_url = running.enter_context(serving("oxigraph", large))
            for title, path in work.queries.items():
                bench.say(f"{work.name} {title}")
                text = path.read_text(encoding="utf-8")
                expected = _rows(files.query(text, strict=True))
                read = [_read(ontology, url, text, expected) for url in urls]
                usual += read
                most = ""
                if _RECORD.search(text):
                    texts = [_RECORD.sub(x, text) for x in _records(small, records)]
                    other = [_read(ontology, urls[0], x, _rows(files.query(x))) for x in texts]
                    largest += other
                    most = kilobytes([max(other)], MOST_BYTES)
                again = partial(_read, ontology, text=text, expected=expected)
                growth = _growth(bench, again, urls[0], large_url)
                rows.append([f"{work.name} {title}", *_sizes(read, MOST_BYTES), most, growth])
            for title, path in work.lists.items():
                bench.say(f"{work.name} {title}")
                text = path.read_text(encoding="utf-8")
                expected = _rows(files.query(text, strict=True))
                read = [_read(ontology, url, text, expected) for url in urls]
                rows.append([f"{work.name} {title}", *_sizes(read, MOST_BYTES_FOR_A_LIST), "", ""])
                unchecked.append(_read(ontology, urls[0], text, expected, skip_checks=True))
    bench.headline(f"{kilobytes(usual)} ({kilobytes([max(largest)])} for the worst record tried)")
    names = (SERVERS[name] for name in servers)
    header = ["Query", *names, f"Most of {records} records", f"Time on {copies} copies"]
    return (
        f"{table(header, rows)}\n\nLUBM has lubm-more here. Half of those records are the largest."
        " Times leave out starting the program and reading the ontology."
        f" With `--skip-checks`, the last three read {kilobytes(unchecked)}."
    )


def _workloads(bench: Bench) -> Iterator[Workload]:
    lubm, live = map(bench.shared, ("ontologies/lubm", "live"))
    every = 3 if bench.quick else 1
    yield Workload(
        "LUBM",
        [lubm / "tbox.owl", live / "lubm-more.ttl"],
        [lubm / "data.nt.gz", live / "lubm-more-data.ttl"],
        {str(x): lubm / f"queries/q{x:02}.rq" for x in LUBM_QUERIES[::every]},
        {},
    )
    yield rico(bench, RICO_QUERIES[::every])


def rico(bench: Bench, queries: tuple[str, ...]) -> Workload:
    folder, live = map(bench.shared, ("field/rico", "live"))
    return Workload(
        "RiC-O",
        [folder / "RiC-O_1-1.rdf"],
        sorted(folder.glob("data/*/*.rdf")),
        {x: live / f"rico-{x}.rq" for x in queries},
        {x: live / f"rico-{x}.rq" for x in RICO_LISTS},
    )


def write_copies(work: Workload, folder: Path, copies: int) -> Path:
    """N-Triples with so many copies of the data, which share no individual."""
    first, path = (folder / f"{work.name}-{number}.nt" for number in (1, copies))
    if copies == 1:
        horngql_rdf.load(work.data, directory := folder / work.name)
        triples = (quad.triple for quad in ox.Store.read_only(str(directory)))
        ox.serialize(triples, str(path), ox.RdfFormat.N_TRIPLES)
        return path
    text = first.read_text(encoding="utf-8")
    with path.open("w", encoding="utf-8") as file:
        file.write(text)
        file.writelines(_OWN.sub(rf"\1copy{number}.", text) for number in range(1, copies))
    return path


def _records(data: Path, number: int) -> list[str]:
    mentions = Counter(_RECORD.findall(data.read_text(encoding="utf-8")))
    ranked, half = sorted(mentions, key=lambda x: (-mentions[x], x)), number // 2
    return ranked[:half] + ranked[half :: len(ranked) // half][:half]


def _rows(result: horngql_rdf.QueryResult) -> list[tuple[str, ...]]:
    return sorted(tuple(_cell(str(row[name])) for name in result.variables) for row in result)


def _cell(term: str) -> str:
    """Each store has labels of its own for blank nodes, and Virtuoso respells XML literals."""
    if term.endswith(f"^^{RDF}XMLLiteral"):
        return canonicalize(f"<literal>{Literal.of(term).text}</literal>")
    return "_:" if term.startswith("_:") else term


def _read(
    ontology: horngql_rdf.Ontology,
    url: str,
    text: str,
    expected: list[tuple[str, ...]],
    *,
    skip_checks: bool = False,
) -> int:
    with horngql_rdf.Endpoint(url) as endpoint:
        knowledge = ontology.over(
            endpoint, assume_consistent=not skip_checks, skip_checks=skip_checks, keep=True
        )
        result = knowledge.query(text)
        if (result.warnings and not skip_checks) or _rows(result) != expected:
            raise WrongAnswers(f"{url} gives other rows, or {result.warnings}, for {text}")
        return knowledge._store.traffic.bytes


def _growth(bench: Bench, read: Callable[[str], object], *urls: str) -> str:
    """The ontology is compiled already, so no fixed cost of a command hides the growth."""
    runs = [[timeit(partial(read, url), number=1) for url in urls] for _ in range(bench.repeats)]
    one, many = map(min, zip(*runs, strict=True))
    return judged(many / one, MOST_GROWTH)


def _sizes(counts: list[int], most: int) -> list[str]:
    """The target holds for the first server, which is Oxigraph."""
    first, *others = counts
    return [kilobytes([first], most), *(kilobytes([count]) for count in others)]
