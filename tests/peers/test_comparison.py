import pytest

from horngql_rdf.peers.causes import Cause, Diagnosis
from horngql_rdf.peers.comparison import Agreement, compare
from horngql_rdf.peers.running import OURS, PeerOutcome, Status
from tests.peers.support import EX, EXISTENTIAL, merged, pairs

UNRELATED = ":P rdfs:subClassOf [ owl:onProperty :s ; owl:someValuesFrom :P ] ."


def answered(name, text):
    return PeerOutcome(name, Status.ANSWERED, frozenset(pairs(text)))


@pytest.fixture
def diagnosis(tmp_path):
    skipped = [Cause("far", ":P SubClassOf :Q or :R"), Cause("near", ":E SubClassOf :B or :D")]
    return Diagnosis(merged(tmp_path, EXISTENTIAL + UNRELATED), skipped)


def test_equal_answers_agree(diagnosis):
    result = compare(answered(OURS, "x:A x:C"), answered("hermit", "x:A x:C"), diagnosis)
    assert (result.verdict, result.agreements) == (Agreement.AGREES, 2)


@pytest.mark.parametrize("status", [Status.MISSING, Status.CRASHED, Status.TIMED_OUT])
def test_no_result_does_not_agree_with_no_answers(status, diagnosis):
    result = compare(answered(OURS, ""), PeerOutcome("hermit", status), diagnosis)
    assert result.verdict is Agreement.UNKNOWN


def test_what_a_rule_reasoner_lacks_is_put_down_to_the_nearest_existential(diagnosis):
    result = compare(answered(OURS, "x:A x:C"), answered("reasonable", "x:A"), diagnosis)
    (difference,) = result.only_ours
    assert (result.verdict, result.agreements, result.only_peer) == (Agreement.DIFFERS, 1, ())
    assert difference.cause == Cause(
        "outside OWL 2 RL, which has no existential on the right",
        f"SubClassOf(<{EX}A> ObjectSomeValuesFrom(<{EX}r> <{EX}B>))",
    )


def test_what_we_lack_is_put_down_to_the_nearest_skipped_axiom(diagnosis):
    result = compare(answered(OURS, ""), answered("hermit", "x:C"), diagnosis)
    assert [difference.cause.reason for difference in result.only_peer] == ["near"]


def test_an_axiom_among_the_data_is_a_cause(tmp_path):
    diagnosis = Diagnosis(merged(tmp_path, "", ":A rdfs:subClassOf :B . :x a :A ."), [])
    result = compare(answered(OURS, "x:A"), answered("hermit", "x:A x:B"), diagnosis)
    assert "no axioms from DATA" in result.only_peer[0].cause.reason


def test_no_cause_is_made_up(diagnosis):
    result = compare(answered(OURS, "x:C"), answered("hermit", ""), diagnosis)
    assert "a fault in HermiT or in horngql-rdf" in result.only_ours[0].cause.reason


def test_a_contradiction_agrees_only_with_a_contradiction(diagnosis):
    ours = PeerOutcome(OURS, Status.INCONSISTENT)
    same = compare(ours, PeerOutcome("hermit", Status.INCONSISTENT), diagnosis)
    other = compare(ours, answered("reasonable", ""), diagnosis)
    assert (same.verdict, other.verdict) == (Agreement.AGREES, Agreement.DIFFERS)
    assert "reports no inconsistency" in other.inconsistency.reason
