import os
from collections import Counter

import pytest

from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS, RuleReasoner
from horngql_rdf.peers.running import Status, run_reasoner
from tests.peers.support import merged, needs, pairs, reasoners
from tests.shared import SHARED, needs_shared, read_pairs

pytestmark = pytest.mark.slow

# Nothing is declared, a path runs through a blank node, and two IRIs are awkward.
TBOX = """
[ owl:onProperty :holds ; owl:someValuesFrom :Toxic ] rdfs:subClassOf :Toxic .
:Toxic rdfs:subClassOf :Hazard . :Hazard owl:equivalentClass :Gefährlich .
:weight rdfs:domain :Load .
<http://example.org/t#1> rdfs:range :Load .
"""
DATA = """
:crate :holds [ :holds :lead ] . :lead a :Toxic . :box owl:sameAs :crate .
<http://example.org/t#5%> :weight "1 < 2 & 3"@en ; <http://example.org/t#1> :zoë .
"""
TOXIC = " ".join(f"{x}:Toxic {x}:Hazard {x}:Gefährlich" for x in ("crate", "box", "lead"))


@pytest.mark.parametrize("reasoner", reasoners())
def test_every_class_of_every_named_individual(reasoner, tmp_path):
    outcome = run_reasoner(reasoner, merged(tmp_path, TBOX, DATA), 60, tmp_path / "a b")
    assert (outcome.status, outcome.detail, outcome.lost) == (Status.ANSWERED, "", ())
    assert outcome.answers == pairs(f"{TOXIC} 5%:Load zoë:Load")


@pytest.mark.parametrize("reasoner", reasoners("hermit", "pellet", "konclude", "owlrl", "sparq"))
def test_a_contradiction_is_a_verdict(reasoner, tmp_path):
    graph = merged(tmp_path, "[] a owl:AllDisjointClasses ; owl:members (:A :B) .", ":a a :A, :B .")
    assert run_reasoner(reasoner, graph, 60, tmp_path).status is Status.INCONSISTENT


@pytest.mark.parametrize("reasoner", reasoners())
def test_unreadable_input_is_a_crash_and_no_empty_answer(reasoner, tmp_path, monkeypatch):
    monkeypatch.setattr(reasoner, "write", lambda _, path: [path.write_text("<a <b")][:0])
    outcome = run_reasoner(reasoner, merged(tmp_path, ""), 60, tmp_path)
    assert outcome.status is Status.CRASHED
    assert outcome.detail


@needs("owlrl")
def test_a_time_out_gives_no_verdict(tmp_path):
    outcome = run_reasoner(REASONERS["owlrl"], merged(tmp_path, ""), 0.001, tmp_path)
    assert (outcome.status, outcome.has_verdict) == (Status.TIMED_OUT, False)


@pytest.mark.parametrize(
    ("reasoner", "advice"),
    [
        (REASONERS["hermit"], "install Java"),
        (REASONERS["konclude"], "install Konclude"),
        (RuleReasoner("not_installed"), "pip install not_installed"),
    ],
)
def test_a_missing_reasoner_says_how_to_install_it(reasoner, advice, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = run_reasoner(reasoner, merged(tmp_path, ""), 60, tmp_path)
    assert outcome.status is Status.MISSING
    assert advice in outcome.detail and "apt" not in outcome.detail


@pytest.mark.skipif(os.name != "posix", reason="only POSIX systems have apt")
def test_apt_is_suggested_where_it_exists(tmp_path, monkeypatch):
    (tmp_path / "apt").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "apt install konclude" in REASONERS["konclude"].missing()


@needs_shared
@needs("hermit")
@pytest.mark.parametrize("case", ["everything", "punning"])
def test_hermit_gives_the_expected_answers(case, tmp_path):
    folder = SHARED / "cases" / case
    graph = merge_files([folder / "tbox.ttl"], [folder / "data.ttl"])
    outcome = run_reasoner(REASONERS["hermit"], graph, 60, tmp_path)
    assert outcome.answers == read_pairs(folder / "expected.tsv")


@needs_shared
@needs("konclude")
def test_konclude_gives_the_counts_of_lubm(tmp_path):
    folder = SHARED / "ontologies" / "lubm"
    graph = merge_files([folder / "tbox.owl"], [folder / "data.nt.gz"])
    outcome = run_reasoner(REASONERS["konclude"], graph, 60, tmp_path)
    expected = Counter({name: int(n) for name, n in read_pairs(folder / "class-counts.tsv")})
    assert Counter(name for _, name in outcome.answers) == expected
