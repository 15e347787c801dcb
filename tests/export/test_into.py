"""`materialise --into`, on pyoxigraph, directories and real servers."""

import signal
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import pyoxigraph as ox
import pytest

from horngql_rdf import Endpoint, InconsistentError, InputError, Ontology, StoreError, load
from horngql_rdf.evaluation import state_patterns
from horngql_rdf.export import store_classes, store_properties
from horngql_rdf.logic.terms import TYPE, ntriples
from tests.export.support import (
    SHARED_CASES,
    TARGET,
    THOROUGH,
    between_names,
    check_against,
    in_graph,
    written,
)
from tests.export.test_materialise import FAMILY, PEOPLE, chain, short
from tests.oracle import chase
from tests.oracle.generator import EX, PREFIXES, random_case
from tests.oracle.reading import triples_of
from tests.shared import ROOT, SHARED, folders, needs_shared, read_pairs
from tests.stores.servers import Mock, Response, real_server, update_url
from tests.support import bare_store, both, knowledge, run, some, stream

SERVERS = ["oxigraph", "virtuoso", *["jena"] * THOROUGH]
PLACES = ["here", "store"]


def into(tbox, data, derive="store", **options):
    return Ontology(stream(tbox)).over(data).materialise_into(TARGET, derive=derive, **options)


def graph_names(store):
    return {graph.value for graph in store.named_graphs()}


@contextmanager
def on_a_mock(data, **options):
    """A mock server, and a function that materialises an ontology on it."""
    with closing(Mock(PREFIXES + data, **options)) as server, Endpoint(server.url) as endpoint:
        yield server, lambda tbox, **how: into(tbox, endpoint, update_endpoint=server.url, **how)


def check_case(tbox, data, **options):
    """The graph gets what a file gets, and that is what the chase finds."""
    if (expected := chase(tbox, data)).consistent:
        result = into(tbox, store := bare_store(data), ignore_conflicts=True, **options)
        found = in_graph(store)
        assert result.added == len(found) and graph_names(store) == {TARGET}
        check_against(found | set(triples_of(data)), expected)
        new = written(knowledge(tbox, data), new=True, ignore_conflicts=True)
        assert between_names(found) == between_names(new)


@pytest.mark.parametrize("seed", range(30))
def test_random_ontologies(seed, monkeypatch):
    if seed % 3 == 1:
        monkeypatch.setattr(state_patterns, "MOST_TRIPLES", 3)
        monkeypatch.setattr(store_classes, "MOST_TRIPLES", 3)
    elif seed % 3 == 2:
        monkeypatch.setattr(store_classes, "MOST_ROUNDS", 0)
        monkeypatch.setattr(store_properties, "FREE_ROUNDS", 1)
        monkeypatch.setattr(store_properties, "SHRINKING", 0)
    case = random_case(seed)
    check_case(case.tbox, case.data)
    if seed % 5 == 0:
        check_case(case.tbox, case.data, derive="here")


@pytest.mark.slow
@pytest.mark.parametrize("case", SHARED_CASES)
def test_shared_cases(case):
    check_case(*((case / name).read_text(encoding="utf-8") for name in ("tbox.ttl", "data.ttl")))


@pytest.mark.slow
@pytest.mark.parametrize("case", folders("beyond/*[13]0") + folders("reports/[dfls]*"))
def test_equality_values_rules_and_cases(case):
    expected = read_pairs(case / "expected.tsv")
    store = bare_store((case / "data.ttl").read_text(encoding="utf-8"))
    known = Ontology(next(case.glob("tbox.*"))).over(store)
    try:
        result = known.materialise_into(TARGET, derive="store")
    except InconsistentError:
        assert expected is None and not graph_names(store)
        return
    types = store.quads_for_pattern(None, ox.NamedNode(TYPE), None)
    found = {(x.subject.value, x.object.value) for x in types if "_:" not in str(x)}
    found = {pair for pair in found if "www.w3.org" not in pair[1]}
    assert found == expected and result.complete


@pytest.mark.parametrize(
    "options",
    [
        {"direct": True},
        {"properties": "rdfs:label"},
        {"properties": ["owl:sameAs", "descendant"]},
        {"classes": ["Human", "Parent"], "direct": True},
        {"classes": "Animal", "properties": "parent"},
        {"classes": "owl:Thing"},
    ],
)
@pytest.mark.parametrize("derive", PLACES)
def test_a_choice_gives_what_it_gives_in_a_file(options, derive):
    tbox, data = FAMILY + ":dan :child :ann .", PEOPLE + ":cy :mother :eve, :eva . :eve a :Human ."
    into(tbox, store := bare_store(PREFIXES + data), derive, **options)
    assert in_graph(store) == written(knowledge(tbox, data), new=True, **options) != set()


@pytest.mark.parametrize("union", [False, True], ids=["plain", "union default graph"])
def test_a_second_run_has_nothing_left_of_the_first(union):
    with on_a_mock(PEOPLE, union=union) as (server, materialise):
        materialise(FAMILY)
        assert "ann descendant cy" in short(in_graph(server.store))
        server.store.update(f"DELETE DATA {{ <{EX}bob> <{EX}child> <{EX}cy> }}")
        materialise(FAMILY)
        rest = PEOPLE.removesuffix(":bob :child :cy .")
        assert in_graph(server.store) == written(knowledge(FAMILY, rest), new=True)


@pytest.mark.parametrize("was_ours", [False, True])
def test_other_peoples_triples_are_replaced_only_on_request(was_ours):
    store = bare_store(PREFIXES + PEOPLE)
    if was_ours:
        into(FAMILY, store)
    store.update(f"INSERT DATA {{ GRAPH <{TARGET}> {{ <{EX}x> <{EX}child> <{EX}y> }} }}")
    before = set(store)
    with pytest.raises(InputError, match="has been changed" if was_ours else "holds 1 triple that"):
        into(FAMILY, store)
    assert set(store) == before
    into(FAMILY, store, replace=True)
    assert in_graph(store) == written(knowledge(FAMILY, PEOPLE), new=True)


def test_the_target_cannot_be_a_chosen_graph_of_the_data():
    store = ox.Store()
    store.load(f"{PREFIXES} <{TARGET}> {{ {PEOPLE} }}", ox.RdfFormat.TRIG)
    before, known = set(store), Ontology(stream(FAMILY)).over(store, graphs=[TARGET])
    with pytest.raises(InputError, match="one of the graphs that hold the data"):
        known.materialise_into(TARGET, replace=True)
    assert set(store) == before


@pytest.mark.slow
def test_a_failure_at_any_update_leaves_the_earlier_or_the_new_result():
    with on_a_mock(PEOPLE) as (server, materialise):
        materialise(FAMILY, classes="Parent")
        earlier, new = in_graph(server.store), written(knowledge(FAMILY, PEOPLE), new=True)
        for last in range(1, 100, 2):
            server.requests.clear()

            def gone(request, last=last):
                return sum(x.is_update for x in server.requests) >= last and Response(404)

            server.intercept = gone
            with suppress(StoreError):
                materialise(FAMILY)
            assert in_graph(server.store) in (earlier, new)
            if in_graph(server.store) == new:
                break
        assert last > 10 and len(graph_names(server.store)) > 1
        server.intercept = lambda request: None
        materialise(FAMILY)
        assert (in_graph(server.store), graph_names(server.store)) == (new, {TARGET})


def test_a_run_that_another_has_overtaken_publishes_nothing():
    with on_a_mock(PEOPLE) as (server, materialise):

        def start_another(request):
            if request.is_update and "parent" in request.query:
                server.store.update(f"DROP ALL ; INSERT DATA {{ <{EX}a> a <{EX}A> }}")

        server.intercept = start_another
        with pytest.raises(StoreError, match="another run"):
            materialise(FAMILY)
        assert not in_graph(server.store)


def test_updates_that_reach_another_dataset_are_noticed():
    with closing(Mock(PREFIXES + PEOPLE)) as server, closing(Mock()) as other:
        with Endpoint(server.url, timeout=0.5) as data, pytest.raises(StoreError, match="one data"):
            into(FAMILY, data, update_endpoint=other.url)
        assert not other.store


def test_a_server_that_queues_updates_gives_the_same_graph():
    with on_a_mock(PEOPLE) as (server, materialise):
        materialise(FAMILY, classes="Parent")
        expected = in_graph(server.store)
    with on_a_mock(PEOPLE) as (server, materialise):
        queue = []

        def queueing(request):
            """One update is applied after each query, so no query sees the latest."""
            if request.is_update:
                queue.append(request.query)
                return Response(202)
            reply = server.answer(request)
            if queue:
                server.update(queue.pop(0))
            return reply

        server.intercept = queueing
        assert materialise(FAMILY, classes="Parent").added == 2
        assert in_graph(server.store) == expected
        for update in queue:
            server.update(update)
        assert graph_names(server.store) == {TARGET}


def test_an_update_that_is_queued_for_ever_is_an_error():
    with closing(Mock(PREFIXES + PEOPLE)) as server, Endpoint(server.url, timeout=5) as data:
        server.intercept = lambda request: request.is_update and Response(202)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(StoreError, match="not applied"):
            patch.setattr("horngql_rdf.stores.remote.replicas.UPDATE_PATIENCE", 0.1)
            into(FAMILY, data, update_endpoint=server.url)


def test_credentials_in_the_url_serve_for_updates_too():
    with closing(Mock(PREFIXES + PEOPLE)) as server:
        server.intercept = lambda x: "Authorization" not in x.headers and Response(401)
        with Endpoint(server.url.replace("//", "//ann:secret@")) as data:
            assert into(FAMILY, data, update_endpoint=server.url, classes="Parent").added == 2


def test_blank_nodes_on_a_server():
    """The server derives what it can. What the client derives cannot name a blank node."""
    tbox = f"{some(':has', ':Nut')} rdfs:subClassOf :Nutty, :Nut ."
    with on_a_mock(":cake :has [ :has [ a :Nut ; :weight 01 ] ] .") as (server, materialise):
        assert (materialise(tbox).complete, len(in_graph(server.store))) == (True, 4)
        result = materialise(tbox + f"{some(':weight', '1', 'hasValue')} rdfs:subClassOf :Light .")
        assert not result.complete and "cannot name a blank node" in result.warnings[0]
        assert short(between_names(in_graph(server.store))) == {"cake a Nutty", "cake a Nut"}


def test_oxigraph_finds_the_blank_nodes_that_have_a_value():
    limit = "[ owl:onDatatype xsd:decimal ; owl:withRestrictions ( [ xsd:maxExclusive 2 ] ) ]"
    tbox = f"""{some(":weight", "1", "hasValue")} rdfs:subClassOf :One .
        {some(":weight", limit)} rdfs:subClassOf :Light . :crumb :weight 0.5 ."""
    with on_a_mock("[] :weight 01 . [] :weight 1.0 . [] :weight 1e0, 2 .") as (server, materialise):

        def as_oxigraph(request):
            reply = server.answer(request)
            return Response(reply.status, reply.body, reply.headers | {"Server": "Oxigraph/0.5"})

        server.intercept = as_oxigraph
        assert materialise(tbox).complete
        classes = sorted(o.removeprefix(EX) for _, p, o in in_graph(server.store) if p == TYPE)
        assert classes == ["Light"] * 3 + ["One"] * 2


@pytest.mark.slow
def test_a_long_chain_is_read_instead_of_followed_in_rounds():
    tbox = f"{some(':child', ':Elder')} rdfs:subClassOf :Elder ."
    with on_a_mock(chain(1000) + ":n1000 a :Elder .") as (server, materialise):
        assert materialise(tbox).added == 1000
        assert sum(x.is_update for x in server.requests) < 150


def test_a_class_with_no_query_and_a_closure_that_is_too_large():
    gate = f"{both(some(':left', ':On'), some(':right', ':On'))} rdfs:subClassOf :On ."
    data = ":c :left :a ; :right :b . :d :left :c ; :right :a . :e :left :d ; :right :f ."
    store = bare_store(PREFIXES + data + ":a a :On . :b a :On ." + chain(300))
    into(gate, store)
    with pytest.raises(InputError, match=":descendant alone gives at least"):
        into(gate + FAMILY, store, limit=20_000)
    assert (short(in_graph(store)), graph_names(store)) == ({"c a On", "d a On"}, {TARGET})


KILLED = """
import os, signal, sys
from horngql_rdf.cli import main
from horngql_rdf.stores.updating import _UpdatableOxigraph as store

left, update = int(sys.argv.pop(1)), store.update

def counted(self, text, **options):
    global left
    if (left := left - 1) < 0 or "published" in text:
        os.kill(os.getpid(), signal.SIGKILL)
    update(self, text)

store.update = counted
main()
"""


@pytest.mark.slow
def test_a_killed_run_on_a_directory(tmp_path):
    (tbox := tmp_path / "t.ttl").write_text(PREFIXES + FAMILY)
    load(stream(PEOPLE), directory := tmp_path / "db")
    arguments = ["materialise", tbox, "--store", directory, "--into", TARGET]
    arguments += "--derive", "store"
    assert run(*arguments, "--class", "Parent").stderr == f"wrote 2 new triples to {TARGET}\n"
    for updates in (3, 9, 1000):
        killed = subprocess.run([sys.executable, "-c", KILLED, str(updates), *arguments], cwd=ROOT)
        assert killed.returncode == -signal.SIGKILL
        store = ox.Store.read_only(str(directory))
        assert short(in_graph(store)) == {"ann a Parent", "bob a Parent"}
        assert len(graph_names(store)) > 1
    assert run(*arguments).exit_code == 0
    store = ox.Store(directory)
    assert in_graph(store) == written(knowledge(FAMILY, PEOPLE), new=True)
    assert graph_names(store) == {TARGET}
    assert "locked by another program" in run(*arguments).stderr


def read_back(url):
    with Endpoint(url, [TARGET]) as endpoint:
        lines = (
            " ".join(map(ntriples, x[:3])) + " .\n" for x in endpoint.quads() if x[0] != TARGET
        )
        return set(triples_of("".join(lines)))


@pytest.mark.slow
@pytest.mark.parametrize("server", SERVERS)
def test_random_ontologies_on_servers(server, tmp_path):
    cases = {
        f"urn:case:{seed}": random_case(seed, ["chains", "values", "self"])
        for seed in range(200, 215 if THOROUGH else 203)
    }
    graphs = (f"<{name}> {{ {x.data.removeprefix(PREFIXES)} }}\n" for name, x in cases.items())
    (tmp_path / "data.trig").write_text(PREFIXES + "".join(graphs))
    with real_server(server, tmp_path / "data.trig", WRITABLE="1") as url:
        for name, case in cases.items():
            if (expected := chase(case.tbox, case.data)).consistent:
                how = {"update_endpoint": update_url(url), "ignore_conflicts": True}
                for derive in PLACES:
                    with Endpoint(url, [name]) as data:
                        into(case.tbox, data, derive, **how)
                    check_against(read_back(url) | set(triples_of(case.data)), expected)
        # With no graph chosen, the data is every graph but the target.
        with Endpoint(url) as data:
            for _ in range(2):
                tbox = ":r rdfs:domain :Z ."
                into(tbox, data, update_endpoint=update_url(url), classes="Z")
                stated = (x for case in cases.values() for x in triples_of(case.data))
                assert read_back(url) == {
                    (s, TYPE, EX + "Z") for s, p, _ in stated if p == EX + "r"
                }


@pytest.mark.slow
@pytest.mark.parametrize("server", SERVERS)
def test_blank_nodes_keep_their_links_when_derived_here(server, tmp_path):
    """Virtuoso cuts its replies at 8 rows, so the copy is read in pages."""
    tbox = f"""{some(":weight", "1", "hasValue")} rdfs:subClassOf :Light .
        :has owl:inverseOf :in . :weight rdfs:subPropertyOf :size ."""
    cakes = (f":cake{n} :has [ :has [ :weight 1 ] ], :nut . " for n in range(10))
    (tmp_path / "data.ttl").write_text(PREFIXES + "".join(cakes))
    linked = f"""PREFIX : <{EX}> SELECT (COUNT(DISTINCT ?cake) AS ?n) {{ GRAPH <{TARGET}> {{
        ?outer :in ?cake . ?inner :in ?outer ; a :Light ; :size 1 }} {{ ?cake :has ?outer }}
        UNION {{ GRAPH ?g {{ ?cake :has ?outer }} }} }}"""
    options = [8] if server == "virtuoso" else []
    with real_server(server, tmp_path / "data.ttl", *options, WRITABLE="1") as url:
        with Endpoint(url) as data:
            result = into(tbox, data, "here", update_endpoint=update_url(url))
            assert (result.added, result.complete) == (50, True)
            rows = data.connection.rows(linked)
        assert rows[0]["n"].startswith('"10"')


def test_literals_that_a_directory_merges_are_counted_once(tmp_path):
    load(stream(PEOPLE), tmp_path)
    tbox = ':age a owl:DatatypeProperty . :ann :age 1, "1"^^xsd:int, "01"^^xsd:short .'
    for _ in range(2):
        assert into(tbox, tmp_path, "here").added == len(
            in_graph(ox.Store.read_only(str(tmp_path)))
        )


def test_the_cheaper_place_is_chosen(monkeypatch):
    assert into(FAMILY, bare_store(PREFIXES + PEOPLE), None).derived == "here"
    with on_a_mock(chain(30)) as (_, materialise):
        monkeypatch.setattr("horngql_rdf.api.materialising_into.TRIPLES_PER_NAME", 20)
        assert materialise(FAMILY, derive=None, classes="Parent").derived == "store"
        assert materialise(FAMILY, derive=None, classes=["Parent", "Human"]).derived == "here"
        with pytest.raises(InputError, match="'here' or 'store'"):
            materialise(FAMILY, derive="there")


@pytest.mark.slow
@needs_shared
def test_bare_oxigraph_answers_lubm_from_the_data_and_the_graph():
    lubm, store = SHARED / "ontologies/lubm", ox.Store()
    known = Ontology(lubm / "tbox.owl")
    known.over(lubm / "data.nt.gz").materialise(store, classes="Chair")
    known.over(store).materialise_into(TARGET, derive="store")
    for name, rows in read_pairs(lubm / "queries/rows.tsv"):
        text = (lubm / "queries" / name).read_text()
        assert len(list(store.query(text, use_default_graph_as_union=True))) == int(rows), name
