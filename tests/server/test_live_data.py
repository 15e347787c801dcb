"""Stores, endpoints and files that change while they are served."""

import json
import re
import shutil
import signal
import threading
import time
from contextlib import closing

import pyoxigraph as ox
import pytest

from horngql_rdf import Endpoint, Ontology, load
from horngql_rdf.api.inputs import open_store
from horngql_rdf.server.sources import LiveStore
from tests.server.support import DATA, NET, PREFIX, TBOX, TRUSTED, client_of, eventually, names
from tests.stores.servers import Mock, Response

pytestmark = pytest.mark.slow

HEAD = (
    f"@prefix : <{NET}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
)
CAROL = f"<{NET}c1> <{NET}Acc> <{NET}carol> ."
CONFLICT = f"<{NET}c1> a <http://www.w3.org/2002/07/owl#Nothing> ."
PETS = HEAD + ":Cat owl:disjointWith :Dog . :Cat rdfs:subClassOf :Pet ."
CATS = HEAD + ":tom a :Cat . :rex a :Dog ." + "".join(f":d{n} a :Dog ." for n in range(300))
ONE_OWNER = HEAD + ":owner a owl:FunctionalProperty . :Rich rdfs:subClassOf :Happy ."
IS_TOM_A_PET = PREFIX + "ASK { :tom a :Pet }"


def add(mock, turtle):
    mock.store.load(HEAD + turtle, ox.RdfFormat.TURTLE)


def over(store, assume_consistent):
    return Ontology(TBOX).over(store, keep=True, assume_consistent=assume_consistent)


def test_a_directory_is_kept_until_it_is_written_to(tmp_path):
    load([DATA], tmp_path)
    source = LiveStore(lambda: open_store([tmp_path], (), False, True), over)
    first, second = (source.state(assume_consistent=False).knowledge for _ in range(2))
    assert len(first.ask("Trust")) == 1
    ox.Store(tmp_path).load(CAROL, ox.RdfFormat.N_TRIPLES)
    third = source.state(assume_consistent=False).knowledge
    assert len(third.ask("Trust")) == 2 and first is second is not third


@pytest.mark.parametrize(("max_age", "expected"), [(0, 2), (3600, 1)])
def test_max_age_keeps_what_an_endpoint_said(max_age, expected):
    with closing(Mock(DATA.read_text())) as mock, Endpoint(mock.url) as endpoint:
        source = LiveStore(lambda: endpoint, over, max_age)
        assert (
            len(source.state(assume_consistent=False).knowledge.ask("Trust", strategy="staged"))
            == 1
        )
        add(mock, CAROL)
        assert (
            len(source.state(assume_consistent=False).knowledge.ask("Trust", strategy="staged"))
            == expected
        )


def test_one_reading_serves_the_requests_that_came_before_it_and_no_later_one():
    with closing(Mock(DATA.read_text())) as mock, Endpoint(mock.url) as endpoint:
        source, early = LiveStore(lambda: endpoint, over), time.monotonic() - 1
        first, second = (source.state(assume_consistent=True, since=early) for _ in range(2))
        third = source.state(assume_consistent=True, since=time.monotonic())
        assert first.knowledge is second.knowledge is not third.knowledge


def test_an_endpoint_is_read_anew_for_each_request():
    with (
        closing(Mock(DATA.read_text())) as mock,
        client_of(TBOX, "--endpoint", mock.url, "--check-every", 0) as client,
    ):
        assert client.trusted() == ["alice"]
        add(mock, CAROL + ":c1 :Acc [] .")
        found = client.trusted()
        assert len(found) == 3 and {"alice", "carol"} < set(found)
        mock.intercept = lambda _: Response(400)
        assert client.query(TRUSTED).status_code == 502
        mock.intercept = lambda _: None
        add(mock, CONFLICT)
        assert client.query(TRUSTED).status_code == 409


@pytest.mark.parametrize(
    ("options", "status"),
    [(["--check-every", 3600], 200), (["--check-every", 0], 409), (["--strict"], 409)],
)
def test_a_request_relies_on_the_last_check_only_where_it_may_and_says_so(options, status):
    with (
        closing(Mock(CATS)) as mock,
        client_of("-", "--endpoint", mock.url, *options, stdin=PETS) as client,
    ):
        checked = client.get("health").json()["checked"]
        add(mock, ":d7 a :Cat .")
        response = client.query(IS_TOM_A_PET)
        assert response.status_code == status
        if status == 200:
            assert response.json()["boolean"] and response.headers["horngql-checked"] == checked
            assert client.api("ask", "Pet").json()["checked"] == checked
            assert client.api("check").json()["conflict_count"] == 1
            assert client.api("explain", "owl:Nothing").json()["holds"]


def test_the_check_beside_the_requests_finds_a_conflict_and_its_repair():
    with (
        closing(Mock(CATS)) as mock,
        client_of("-", "--endpoint", mock.url, "--check-every", 0.05, stdin=PETS) as client,
    ):
        add(mock, ":d7 a :Cat .")
        eventually(lambda: client.get("health").status_code == 503)
        assert ":d7" in client.get("health").json()["problems"][0]
        assert client.query(IS_TOM_A_PET).status_code == 409
        assert client.api("explain", "owl:Nothing", individual=":d7").json()["holds"]
        mock.store.update(PREFIX + "DELETE DATA { :d7 a :Cat }")
        eventually(lambda: client.get("health").json()["status"] == "ok")
        assert client.query(IS_TOM_A_PET).json()["boolean"]


def test_an_answer_that_needs_a_merge_is_exact_at_once_and_reads_little():
    others = "".join(f":d{n} :owner :p{n} ." for n in range(300))
    with (
        closing(Mock(HEAD + ":tom :owner :ann . :ann a :Rich ." + others)) as mock,
        client_of("-", "--endpoint", mock.url, "--check-every", 3600, stdin=ONE_OWNER) as client,
    ):
        add(mock, ":tom :owner :anna .")
        replies = []
        mock.intercept = lambda request: replies.append(len(mock.rows(request.query)))
        response = client.query(PREFIX + "SELECT ?x { ?x a :Happy }")
        assert names(response) == ["ann", "anna"]
        assert response.headers["horngql-complete"] == "true"
        page = client.api("page/individual", name=":anna").json()
        assert NET + "Happy" in [x["term"] for x in page["classes"]] and page["complete"]
        assert [x["values"][0]["term"] for x in page["properties"]] == [NET + "ann", NET + "tom"]
        assert client.api("explain", "Happy", individual=":anna").json()["holds"]
        assert sum(replies) < 300


def test_health_tells_of_a_check_that_hangs_and_of_requests_that_time_out():
    options = "--check-every", 0.05, "--timeout", 0.2
    with (
        closing(Mock(CATS)) as mock,
        client_of("-", "--endpoint", mock.url, *options, stdin=PETS) as client,
    ):
        released = threading.Event()
        mock.intercept = lambda _: released.wait(20) and None
        assert [client.query(IS_TOM_A_PET).status_code for _ in range(3)] == [504] * 3
        eventually(lambda: len(client.get("health").json()["problems"]) == 2)
        health = client.get("health").json()
        released.set()
        check, requests = health["problems"]
        assert "has not ended" in check and "3 of the last 3 requests timed out" in requests
        assert health["status"] == "slow"


def test_a_request_does_not_read_the_copy_of_the_ontology_in_an_endpoint():
    kinds = "".join(f":K{n} rdfs:subClassOf [ owl:complementOf :Cat ] ." for n in range(50))
    with (
        closing(Mock(CATS + PETS + kinds)) as mock,
        client_of("-", "--endpoint", mock.url, "--check-every", 3600, stdin=PETS + kinds) as client,
    ):
        client.query(IS_TOM_A_PET)
        replies = []
        mock.intercept = lambda request: replies.append(len(mock.rows(request.query)))
        response = client.query(IS_TOM_A_PET)
        assert response.json()["boolean"] and response.headers["horngql-complete"] == "true"
        assert sum(replies) < 50
        add(mock, ":felix a [ owl:intersectionOf (:Cat :Black) ] .")
        assert client.query(PREFIX + "ASK { :felix a :Pet }").json()["boolean"]


def test_a_new_kind_of_axiom_in_an_endpoint_is_warned_of_at_once():
    with (
        closing(Mock(CATS + PETS)) as mock,
        client_of("-", "--endpoint", mock.url, "--check-every", 3600, stdin=PETS) as client,
    ):
        add(mock, ":Dog owl:equivalentClass :Hound .")
        headers = client.query(IS_TOM_A_PET).headers
        assert "has gained axioms since" in headers["horngql-warnings"]
        assert headers["horngql-complete"] == "false"


def test_skip_checks_is_said_in_every_reply():
    with (
        closing(Mock(CATS + ":d7 a :Cat .")) as mock,
        client_of("-", "--endpoint", mock.url, "--skip-checks", stdin=PETS) as client,
    ):
        headers = client.query(IS_TOM_A_PET).headers
        assert headers["horngql-complete"] == "false" and "horngql-checked" not in headers
        assert client.get("health").json()["checked"] is None


@pytest.mark.parametrize("watch", [False, True], ids=["SIGHUP", "--watch"])
def test_files_are_read_again_and_a_broken_one_changes_nothing(tmp_path, watch):
    data, tbox = tmp_path / "data.ttl", tmp_path / "tbox.ttl"
    shutil.copy(DATA, data)
    shutil.copy(TBOX, tbox)
    with client_of(tbox, data, *["--watch"] * watch) as client:

        def save(file, text):
            """Returns what the server logs about it."""
            file.write_text(text)
            if not watch:
                client.server.process.send_signal(signal.SIGHUP)
            return client.server.process.stderr.readline()

        assert "files were read again" in save(data, DATA.read_text() + CAROL)
        assert client.trusted() == ["alice", "carol"]

        assert re.search(r"old ones are served: .*data.ttl", save(data, ":c1 :Acc"))
        response = client.query(TRUSTED)
        assert names(response) == ["alice", "carol"]
        assert "old ones are served" in json.loads(response.headers["horngql-warnings"])[0]
        health = client.get("health")
        assert (health.status_code, health.json()["status"]) == (200, "stale")

        assert "files were read again" in save(data, DATA.read_text())
        assert "read again" in save(tbox, TBOX.read_text() + ":Gate rdfs:subClassOf :Trust .")
        assert client.trusted() == ["alice", "c4"]
        assert client.get("health").json()["status"] == "ok"
        assert "contradicts" in save(data, CONFLICT)
        assert client.trusted() == ["alice", "c4"]


def test_an_import_is_watched_too(tmp_path):
    (tbox := tmp_path / "main.ttl").write_text(HEAD + "<urn:main> owl:imports <urn:part> .")
    part = HEAD + "<urn:part> a owl:Ontology . " + TBOX.read_text()
    (tmp_path / "part.ttl").write_text(part)
    with client_of(tbox, DATA, "--watch") as client:
        assert client.trusted() == ["alice"]
        (tmp_path / "part.ttl").write_text(part + ":Gate rdfs:subClassOf :Trust .")
        eventually(lambda: client.trusted() == ["alice", "c4"])


def test_the_access_log_has_one_line_for_each_request_and_standard_input_stays_served():
    with client_of(TBOX, "-", "--access-log", stdin=DATA.read_text()) as client:
        log = client.server.process.stderr
        size = len(client.get('api/ask?class=a"%0Ab').content)
        line = rf'\S+Z 127.0.0.1 "GET /api/ask\?class=a%22%0Ab" 400 {size} bytes \d+ ms\n'
        assert re.fullmatch(line, log.readline())
        client.server.process.send_signal(signal.SIGHUP)
        assert "can be read only once" in log.readline()
        assert client.trusted() == ["alice"]
