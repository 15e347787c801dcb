from collections import Counter

import pytest
from click.testing import CliRunner

from benchmarks import nemo, run
from benchmarks.harness import Bench, WrongAnswers, judged
from benchmarks.report import figures, fill, fill_figure
from benchmarks.suite import Errors, between, counting, paper_network
from benchmarks.workloads import SHAPES, network
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import run_reasoner
from tests.peers.support import needs, pairs


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_wrong_answer_stops_the_benchmark(tmp_path):
    bench = Bench(tmp_path, tmp_path)
    expected = network(200).answers() | pairs("nobody:Trust")
    workload = paper_network(bench, 200, "random")._replace(check=between(expected))
    with pytest.raises(WrongAnswers, match=r"misses 1$"):
        workload.verify(bench.run("ours", workload.ask))


@pytest.mark.slow
def test_the_rules_for_nemo_give_the_answers_of_the_search(tmp_path):
    pytest.importorskip("nmo_python", reason="nemo-python is not installed")
    bench = Bench(tmp_path, tmp_path)
    workload = paper_network(bench, 200, "random")
    bench.run("nemo", nemo.command(workload.tbox, workload.data, tmp_path))
    assert nemo.answers(tmp_path) == network(200).answers()


def test_every_part_has_its_place_on_the_page():
    page = fill(run.PAGE.read_text(encoding="utf-8"), dict.fromkeys(run.PARTS, "measured anew"))
    assert page.count("measured anew") == len(run.PARTS)


@pytest.mark.slow
def test_a_part_that_fails_loses_nothing_of_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "_compile_bytecode", lambda: None)
    monkeypatch.setitem(run.PARTS, "data", run.Part("data", seconds=0))
    arguments = ["--quick", "--part=data", "--part=equality", f"--cache={tmp_path}"]
    result = CliRunner().invoke(run.main, arguments)
    assert result.exit_code == 1 and "keep their old text: ['data']" in result.stderr
    assert "A chain of 1,000 merges" in (tmp_path / "benchmarks.md").read_text(encoding="utf-8")


def test_a_missed_target_is_marked():
    assert judged(1.3, 1.3) == "1.30× (meets 1.3)"
    assert judged(1.31, 1.3) == "1.31× (**misses** 1.3)"


def test_only_the_text_between_markers_is_replaced():
    page = "a <!-- t -->\nold\n<!-- /t --> b"
    assert fill(page, {"t": "new"}) == page.replace("old", "new")


def test_the_readme_quotes_the_measured_figures():
    quoted, measured, studied = (
        figures(page.read_text(encoding="utf-8"))
        for page in (run.README, run.PAGE, run.PAGE.with_name("study.md"))
    )
    assert len(measured) == 5 and measured.keys() <= run.PARTS.keys()
    assert quoted and quoted.items() <= (measured | studied).items()


def test_only_the_figure_of_that_name_is_replaced():
    page = "a <!--figure:x-->1<!--/--> b <!--figure:y-->2<!--/-->"
    assert figures(fill_figure(page, "y", r"3 \1")) == {"x": "1", "y": r"3 \1"}
