"""HermiT agrees that the cleaned data is consistent."""

import io

import pytest

from horngql_rdf import Ontology
from horngql_rdf.peers.merging import merge_files
from horngql_rdf.peers.reasoners import REASONERS
from horngql_rdf.peers.running import Status, run_reasoner
from tests.conflicts.test_listing import inconsistent_cases, is_consistent
from tests.peers.support import needs
from tests.shared import THOROUGH


def cases():
    found = (x for x in inconsistent_cases() if is_consistent(Ontology(x.tbox), io.StringIO("")))
    return list(found) if THOROUGH else [next(found)]


@pytest.mark.slow
@needs("hermit")
@pytest.mark.parametrize("case", cases(), ids=lambda case: case.name)
def test_the_cleaned_data_has_a_model(case, tmp_path):
    assert Ontology(case.tbox).over(case.data).conflicts(clean=tmp_path / "clean.ttl")
    merged = merge_files([case.tbox], [tmp_path / "clean.ttl"])
    outcome = run_reasoner(REASONERS["hermit"], merged, 60, tmp_path / "hermit")
    assert outcome.status is Status.ANSWERED, outcome.detail
