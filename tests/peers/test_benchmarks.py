from collections import Counter

import pytest

from benchmarks.measuring import WrongAnswers, ask
from benchmarks.report import fill, judged
from benchmarks.suite import Errors, Question, between, counting
from benchmarks.workloads import SHAPES, network
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import run_reasoner
from tests.peers.support import needs, pairs


@needs("hermit")
@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_gives_what_hermit_gives(shape, tmp_path):
    scenario = network(200, shape)
    tbox, data = scenario.write(tmp_path)
    outcome = run_reasoner(REASONERS["hermit"], merge_files([tbox], [data]), 60, tmp_path)
    assert outcome.answers == scenario.answers()


def test_a_seed_fixes_the_scenario():
    assert network(500, seed=1) == network(500, seed=1) != network(500, seed=2)


def test_checks_count_what_is_missing_and_what_is_extra():
    assert between(pairs("a:A b:A"), pairs("c:A"))(pairs("a:A c:A d:A e:A")) == Errors(1, 2)
    assert counting(Counter(A=2))([("a", "A"), ("a", "B")]) == Errors(1, 1)


def test_a_wrong_answer_stops_the_benchmark(tmp_path):
    scenario = network(200)
    expected = scenario.answers() | pairs("nobody:Trust")
    with pytest.raises(WrongAnswers, match=r"misses 1$"):
        ask(scenario.write(tmp_path), Question((), between(expected)), tmp_path)


def test_a_missed_target_is_marked():
    assert judged(1.3, 1.3) == "1.30 × (meets 1.3)"
    assert judged(1.31, 1.3) == "1.31 × (**misses** 1.3)"


def test_only_the_text_between_markers_is_replaced():
    page = "a <!-- t -->\nold\n<!-- /t --> b"
    assert fill(page, {"t": "new"}) == page.replace("old", "new")
