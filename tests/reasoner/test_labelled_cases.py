"""Cases past the paper's fragment, with answers from other reasoners (tests/labelled/README.md).

The sample in tests/labelled always runs, and the rest of them where ../shared is present.
"""

import csv
from itertools import chain

import pyoxigraph as ox
import pytest

from horngql_rdf import InconsistentError, Ontology
from tests.shared import ROOT, folders, read_pairs, tbox_of
from tests.support import run

SAMPLE = sorted(path for path in (ROOT / "tests/labelled").iterdir() if path.is_dir())
_COPIED = {path.name for path in SAMPLE}
CASES = chain(
    (pytest.param(path, id=path.name) for path in SAMPLE if (path / "expected.tsv").exists()),
    (case for case in folders("beyond/*") if case.id not in _COPIED),
)


def iri(term):
    return term if isinstance(term, str) else "_:" * isinstance(term, ox.BlankNode) + term.value


@pytest.mark.slow
@pytest.mark.parametrize("case", list(CASES))
def test_ask_is_exact_and_says_so_from_files_and_from_a_store(case):
    ontology, expected = Ontology(tbox_of(case)), read_pairs(case / "expected.tsv")
    store = ox.Store()
    store.load(path=case / "data.ttl")
    for data in (case / "data.ttl", store):
        if expected is None:
            with pytest.raises(InconsistentError):
                ontology.over(data).ask(strict=True)
            continue
        answers = ontology.over(data).ask()
        pairs = {(iri(individual), iri(name)) for individual, name in answers}
        assert {pair for pair in pairs if not pair[0].startswith("_:")} == expected
        assert answers.warnings == ()


@pytest.mark.parametrize(
    "case", [x for x in SAMPLE if (x / "query.rq").exists()], ids=lambda x: x.name
)
def test_query(case):
    inputs = tbox_of(case), case / "data.ttl", "--query", case / "query.rq"
    result = run("query", *inputs, "--format", "csv", "--strict")
    assert (result.exit_code, result.stderr) == (0, "")
    header, *rows = csv.reader(result.stdout.splitlines())
    expected_header, *expected = csv.reader((case / "expected.csv").read_text().splitlines())
    assert (header, sorted(rows)) == (expected_header, sorted(expected))
