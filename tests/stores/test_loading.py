import io
import signal
import subprocess
import sys

import pyoxigraph as ox
import pytest

from horngql_rdf.errors import InputError, StoreError
from horngql_rdf.logic.terms import RDF
from horngql_rdf.stores import loading
from horngql_rdf.stores.loading import load
from horngql_rdf.stores.oxigraph import OxigraphStore
from tests.stores.data import G1, G2, LINK, VALUE, E, edges, trig

OLD, NEW = edges(10), edges(300, graph=G1)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def directory(tmp_path, write):
    load([write("old.ttl", trig(OLD))], tmp_path / "new" / "store")
    return tmp_path / "new" / "store"


def stored(directory):
    return set(OxigraphStore.open(directory).quads())


def test_loads_add_up_in_a_plain_store(directory, write):
    file = write("new.trig", trig(OLD + NEW))
    assert load([file], directory).added == 300
    assert load([file], directory).added == 0
    assert stored(directory) == {*OLD, *NEW}
    assert len(ox.Store(directory)) == 310


def test_a_stream_goes_to_the_given_graph_unless_it_names_one(directory):
    load([io.BytesIO(trig(OLD + NEW).encode())], directory, graph=G2)
    assert stored(directory) == {*OLD, *NEW, *edges(10, graph=G2)}


def test_a_graph_name_must_be_an_iri(tmp_path, write):
    with pytest.raises(InputError, match="'my graph' is not an absolute IRI"):
        load([write("a.ttl", "")], tmp_path / "store", graph="my graph")


def test_blank_nodes_of_files_and_loads_stay_apart(tmp_path, write):
    text = f"_:a <{LINK}> _:b . _:b <{LINK}> _:a ."
    load([write("a.ttl", text), write("b.ttl", text)], tmp_path / "store")
    load([tmp_path / "a.ttl"], tmp_path / "store")
    following = dict(OxigraphStore.open(tmp_path / "store").pairs(LINK))
    assert len(following) == 6
    assert all(following[following[blank]] == blank != following[blank] for blank in following)


@pytest.mark.parametrize("graph", [None, G1])
def test_slightly_invalid_iris_survive(tmp_path, write, graph):
    odd = E + "100%"
    load([write("a.ttl", f"<{odd}> <{odd}> <{odd}> .")], tmp_path / "store", graph=graph)
    assert stored(tmp_path / "store") == {(odd, odd, odd, graph)}
    assert list(OxigraphStore.open(tmp_path / "store").lookup(odd, [odd], True)) == [(odd, odd)]


def test_an_invalid_language_tag_survives(tmp_path, write):
    text = f"""<rdf:RDF xmlns:rdf="{RDF}" xmlns="{E}">
        <rdf:Description rdf:about="{E}a"><value xml:lang="en_US">x</value></rdf:Description>
    </rdf:RDF>"""
    load([write("a.rdf", text)], tmp_path / "store")
    store = OxigraphStore.open(tmp_path / "store")
    ((_, literal),) = store.pairs(VALUE)
    assert list(store.lookup(VALUE, [literal, '"y"@en_us'], True)) == [(literal, E + "a")]


def test_a_file_that_has_to_be_read_again_is_added_once(tmp_path):
    """Only its last line shows that it is not in UTF-8."""
    text = f"[] <{LINK}> <{E}a> .\n" * 5000 + f'<{E}a> <{VALUE}> "é" .'
    (tmp_path / "a.ttl").write_bytes(text.encode("latin-1"))
    assert load([tmp_path / "a.ttl"], tmp_path / "store").added == 5001
    assert (E + "a", VALUE, '"é"', None) in stored(tmp_path / "store")


def test_an_error_in_any_file_adds_nothing(tmp_path, directory, write):
    files = [write("good.trig", trig(NEW)), write("bad.ttl", trig(edges(200)) + "<a:a> <a:b> .")]
    for target in (directory, tmp_path / "absent"):
        with pytest.raises(InputError, match=r"bad\.ttl"):
            load(files, target)
    assert stored(directory) == set(OLD)
    assert not (tmp_path / "absent").exists()


def test_an_interrupted_load_adds_nothing_and_frees_the_lock(directory, write, monkeypatch):
    def interrupted(quads, graph):
        yield from quads
        raise KeyboardInterrupt

    file = write("new.trig", trig(NEW))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
        patch.setattr(loading, "_placed", interrupted)
        load([file], directory)
    assert caught.traceback
    assert stored(directory) == set(OLD)
    assert load([file], directory).added == 300


@pytest.mark.slow
def test_a_killed_load_loses_nothing(directory, write):
    program = """
import os, signal, sys
from horngql_rdf.logic.terms import RDF
from horngql_rdf.stores import loading
def killed(quads, graph):
    yield from quads
    os.kill(os.getpid(), signal.SIGKILL)
loading._placed = killed
loading.load([sys.argv[1]], sys.argv[2])
"""
    file = write("new.trig", trig(NEW))
    process = subprocess.run([sys.executable, "-c", program, file, directory])
    assert process.returncode == -signal.SIGKILL
    assert stored(directory) == set(OLD)
    (directory / "bulk-1.sst").write_text("half written")
    assert load([file], directory).added == 300
    assert not any(directory.glob("bulk-*"))


@pytest.mark.slow
@pytest.mark.parametrize("most_bytes", [0, 40, 2_000])
def test_a_first_load_that_runs_out_of_space_can_be_repeated(tmp_path, write, most_bytes):
    program = f"""
import resource, sys
from horngql_rdf.stores.loading import load
resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes}, {most_bytes}))
load([sys.argv[1]], sys.argv[2])
"""
    file, directory = write("new.trig", trig(NEW)), tmp_path / "store"
    command = [sys.executable, "-B", "-c", program, file, directory]
    assert "File too large" in subprocess.run(command, capture_output=True, text=True).stderr
    assert load([file], directory).added == 300
    assert stored(directory) == set(NEW)


@pytest.mark.parametrize("name", ["notes.txt", "CURRENT", "LOG"])
def test_a_directory_with_something_else_is_refused(tmp_path, write, name):
    (tmp_path / "mine").mkdir()
    mine, file = write(f"mine/{name}", "mine"), write("a.ttl", trig(OLD))
    for target in (mine.parent, mine):
        with pytest.raises(StoreError, match="Oxigraph store"):
            load([file], target)
    assert list(mine.parent.iterdir()) == [mine]
    assert mine.read_text() == "mine"


def test_a_directory_that_another_process_writes_to_is_refused(directory, write):
    program = "import sys, pyoxigraph; store = pyoxigraph.Store(sys.argv[1]); input('open\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", program, directory], **pipes) as writer:
        assert writer.stdout.readline() == "open\n"
        with pytest.raises(StoreError, match="locked by another program"):
            load([write("new.trig", trig(NEW))], directory)
        writer.communicate("\n")
    assert stored(directory) == set(OLD)
