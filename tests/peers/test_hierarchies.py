"""Hierarchies as each reasoner gives them. The expected pairs are model-labelled."""

import json

import pytest

from horngql_rdf.logic.terms import NOTHING
from horngql_rdf.peers.running import Status, run_reasoner
from tests.api.test_direct import BY_CASES
from tests.peers.support import EX, files, merged, needs, pairs, reasoners
from tests.support import run

pytestmark = pytest.mark.slow

TBOX = """
:A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] . :B rdfs:subClassOf :D . :C rdfs:subClassOf :D .
:D owl:equivalentClass :E . :B owl:disjointWith :C . :Empty rdfs:subClassOf :B , :C .
"""
EXPECTED = pairs("A:D A:E B:D B:E C:D C:E D:E E:D") | {(EX + "Empty", NOTHING)}


@pytest.mark.parametrize("reasoner", reasoners("hermit", "pellet", "konclude", "rustdl"))
def test_every_superclass_of_every_class(reasoner, tmp_path):
    outcome = run_reasoner(reasoner, merged(tmp_path, TBOX), 60, tmp_path, hierarchy=True)
    assert (outcome.status, outcome.answers) == (Status.ANSWERED, EXPECTED), outcome.detail


@needs("rustdl")
def test_the_command_shows_a_difference(tmp_path):
    tbox, _ = files(tmp_path, BY_CASES)
    result = run(
        "compare", tbox, "--hierarchy", "--with=rustdl", "--case-budget=0", "--format=json"
    )
    (peer,) = json.loads(result.stdout)["peers"]
    assert result.exit_code == 1 and not peer["only_ours"]
    assert {(x["class"], x["superclass"]) for x in peer["only_peer"]} == pairs("A:D")
    assert "union" in peer["only_peer"][0]["cause"]["reason"]


def test_a_rule_engine_is_refused(tmp_path):
    result = run("compare", files(tmp_path, TBOX)[0], "--hierarchy", "--with=owlrl")
    assert result.exit_code == 2 and "owlrl computes no class hierarchy" in result.stderr
