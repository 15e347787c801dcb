"""Every way to ask agrees with other reasoners, wherever the data is.

Only the public interface is used. HORNGQL_THOROUGH=1 runs every case in every way.
"""

import json
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import product

import pyoxigraph as ox
import pytest
import rdflib

from horngql_rdf import AnswerWarning, Endpoint, InconsistentError, Ontology, load, reasoning
from tests.labels import mixed_cases, sample
from tests.server.support import client_of
from tests.stores.servers import Mock
from tests.support import run

NAMESPACE = "http://example.org/m#"
TYPE, SAME_AS = str(rdflib.RDF.type), str(rdflib.OWL.sameAs)
# Every mixed case declares these.
PROPERTIES = [NAMESPACE + name for name in ("s0", "s1", "s2", "t0", "t1")] + [SAME_AS]
EVERY_TRIPLE = "SELECT ?s ?p ?o { ?s ?p ?o }"
EXIT_CONFLICT = 3


@dataclass
class Data:
    """Where the data is: as arguments of a command, for the library, and as a mock's store."""

    arguments: list
    source: object
    mock: Mock | None = None


@contextmanager
def data_in(place, case, folder):
    if place == "files":
        yield Data([case.data], case.data)
    elif place == "directory":
        load(case.data, folder / "store")
        yield Data(["--store", folder / "store"], folder / "store")
    else:
        with closing(Mock(case.data.read_text())) as mock, Endpoint(mock.url) as endpoint:
            yield Data(["--endpoint", mock.url], endpoint, mock)


@dataclass
class Reply:
    """The triples that one question gave, and those of the labels that it asked for."""

    question: str
    triples: set
    asks_for: Callable = lambda subject, predicate, value: True


def is_labelled(case, subject, predicate, value):
    if not (subject.startswith(NAMESPACE) and value.startswith(NAMESPACE)):
        return False
    if predicate == TYPE:
        return True
    is_trivial = predicate == SAME_AS and subject == value
    return case.edges is not None and predicate in PROPERTIES and not is_trivial


def labels_of(case):
    return {(individual, TYPE, name) for individual, name in case.types} | (case.edges or set())


def matching(subject=None, predicate=None, value=None):
    pattern = subject, predicate, value
    return lambda *triple: all(x in (None, y) for x, y in zip(pattern, triple, strict=True))


def patterns(case):
    """Triple patterns, with None for a variable. Each shape can take another way to its answers."""
    individuals = case.individuals
    yield from ((x, None, None) for x in individuals[::2])
    yield from ((None, None, x) for x in individuals[1::2])
    yield from ((x, TYPE, None) for x in individuals[1::2])
    yield from ((None, TYPE, name) for name in case.classes)
    if case.edges is not None:
        for number, name in enumerate(PROPERTIES):
            individual = individuals[number % len(individuals)]
            yield from ((individual, name, None), (None, name, individual), (None, name, None))


def select(pattern):
    terms = (f"<{term}>" if term else f"?{name}" for term, name in zip(pattern, "spo", strict=True))
    return f"SELECT * {{ {' '.join(terms)} }}"


def filled(pattern, row):
    return tuple(term or str(row[name]) for term, name in zip(pattern, "spo", strict=True))


def rows_of(results):
    bindings = results["results"]["bindings"]
    return [{name: term["value"] for name, term in row.items()} for row in bindings]


def triples_in(quads):
    return {tuple(term.value for term in quad.triple) for quad in quads}


def command(name, case, data, *options, stdin=None):
    strict = ["--strict"] if case.needs_strict else []
    result = run(name, case.tbox, *data.arguments, *strict, *options, stdin=stdin)
    if result.exit_code == EXIT_CONFLICT:
        raise InconsistentError(result.stderr)
    assert result.exit_code == 0 and "warning" not in result.stderr, result.stderr
    return result.stdout


def ask(case, data):
    lines = command("ask", case, data, "--format", "tsv").splitlines()[1:]
    pairs = (line.split("\t") for line in lines)
    yield Reply("ask", {(x, TYPE, name) for x, name in pairs}, matching(predicate=TYPE))


def ask_each(case, data):
    knowledge = Ontology(case.tbox).over(data.source, keep=True)
    questions = [(None, x) for x in case.individuals] + [(name, None) for name in case.classes]
    for name, individual in questions:
        answers = knowledge.ask(name, individual, strict=case.needs_strict)
        assert answers.complete and not answers.warnings
        triples = {(x, TYPE, found) for x, found in answers}
        yield Reply(f"ask({name}, {individual})", triples, matching(individual, TYPE, name))


def query(case, data):
    text = command("query", case, data, "--query", "-", "--format", "json", stdin=EVERY_TRIPLE)
    yield Reply(EVERY_TRIPLE, {(x["s"], x["p"], x["o"]) for x in rows_of(json.loads(text))})


def query_each(case, data):
    knowledge = Ontology(case.tbox).over(data.source, keep=True)
    for pattern in patterns(case):
        result = knowledge.query(select(pattern), strict=case.needs_strict)
        assert result.complete and not result.warnings
        yield Reply(select(pattern), {filled(pattern, row) for row in result}, matching(*pattern))


def materialise(case, data):
    text = command("materialise", case, data)
    yield Reply("materialise", triples_in(ox.parse(text, ox.RdfFormat.N_TRIPLES)))


def materialise_into(case, data):
    updates = ["--update-endpoint", data.mock.url] if data.mock else []
    command("materialise", case, data, "--into", "urn:example:inferred", *updates)
    store = data.mock.store if data.mock else ox.Store.read_only(str(data.source))
    yield Reply("materialise --into", triples_in(store))


def view(case, data):
    graph = reasoning(rdflib.Graph().parse(data.source), case.tbox, strict=case.needs_strict)
    with warnings.catch_warnings(action="error", category=AnswerWarning):
        for pattern in [*patterns(case), (None, None, None)]:
            found = graph.triples(tuple(term and rdflib.URIRef(term) for term in pattern))
            triples = {tuple(map(str, triple)) for triple in found}
            yield Reply(f"triples({pattern})", triples, matching(*pattern))


def serve(case, data):
    strict = ["--strict"] if case.needs_strict else []
    with ExitStack() as stack:
        try:
            client = stack.enter_context(client_of(case.tbox, *data.arguments, *strict))
        except RuntimeError as refusal:
            assert "contradicts" in str(refusal)
            raise InconsistentError(str(refusal)) from None
        # An endpoint may have changed since its last check, and then a reply says so.
        may_warn = data.mock is not None
        for pattern in [*patterns(case), (None, None, None)]:
            response = client.query(select(pattern))
            assert response.status_code == 200, response.text
            if response.headers["HornGQL-Complete"] != "true":
                (warning,) = json.loads(response.headers["HornGQL-Warnings"])
                assert may_warn and "last checked as a whole" in warning
            triples = {filled(pattern, row) for row in rows_of(response.json())}
            yield Reply(select(pattern), triples, matching(*pattern))
        listed = client.api("ask").json()["individuals"]
        triples = {(x["iri"], TYPE, name) for x in listed for name in x["classes"]}
        yield Reply("/api/ask", triples, matching(predicate=TYPE))


# For each way to ask and each place of the data: one case in how many is run by default.
SAMPLING = {
    ask: {"files": 1, "directory": 18, "endpoint": 36},
    ask_each: {"files": 18, "directory": 36, "endpoint": 72},
    query: {"files": 1, "directory": 24, "endpoint": 36},
    query_each: {"files": 24, "directory": 36, "endpoint": 72},
    materialise: {"files": 1, "directory": 24, "endpoint": 36},
    materialise_into: {"directory": 36, "endpoint": 36},
    view: {"files": 24},
    serve: {"files": 72, "directory": 72, "endpoint": 72},
}


def matrix():
    """Each cell takes a different sample, so that together they cover many cases."""
    cells = [(way, *cell) for way, places in SAMPLING.items() for cell in places.items()]
    cases = mixed_cases()
    consistent = [case for case in cases if case.is_consistent]
    inconsistent = [case for case in cases if not case.is_consistent]
    for (turn, (way, place, every)), kind in product(enumerate(cells), (consistent, inconsistent)):
        for case in sample(kind, every, turn):
            yield pytest.param(way, place, case, id=f"{way.__name__}-{place}-{case.name}")


@pytest.mark.slow
@pytest.mark.parametrize(("way", "place", "case"), list(matrix()))
def test_answers_are_exactly_the_labels(way, place, case, tmp_path):
    with data_in(place, case, tmp_path) as data, closing(way(case, data)) as replies:
        if not case.is_consistent:
            with pytest.raises(InconsistentError):
                next(replies)
            return
        labels = labels_of(case)
        for reply in replies:
            found = {triple for triple in reply.triples if is_labelled(case, *triple)}
            assert found == {x for x in labels if reply.asks_for(*x)}, reply.question
