"""The shapes on whole ontologies, and as an author gets and runs them."""

import subprocess
import sys

import pytest
import rdflib
from click.testing import CliRunner

from horngql_rdf import Ontology
from horngql_rdf.cli.shapes import shapes
from tests.oracle.generator import PREFIXES
from tests.shapes.support import named, skipped_subjects, violations
from tests.shared import ROOT, THOROUGH, folders, tbox_of

pytestmark = pytest.mark.slow

QUICK = ("people-pets", None)


@pytest.mark.parametrize(
    "folder", [x for x in folders("ontologies/*") if THOROUGH or x.id in QUICK]
)
def test_the_shapes_name_the_subjects_that_check_does(folder):
    ontology, graph = Ontology(tbox_of(folder)), rdflib.Graph()
    for path in (tbox_of(folder), *folder.glob("import-*")):
        graph.parse(path, format="turtle" if path.suffix == ".ttl" else "xml")
    found = violations(graph)
    assert ontology.skipped or not found
    assert named(found) == skipped_subjects(ontology) | set(ontology._theory.missing_imports)


@pytest.mark.parametrize("name", ["fragment", "well-formed"])
def test_the_command_prints_each_file(name):
    printed = CliRunner().invoke(shapes, [name]).stdout
    assert printed == (ROOT / "shapes" / f"{name}.ttl").read_text(encoding="utf-8")


def test_plain_pyshacl_names_the_class_and_what_to_do(tmp_path):
    (tmp_path / "shapes.ttl").write_text(CliRunner().invoke(shapes).stdout, encoding="utf-8")
    axioms = ":Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] . :Cat rdfs:subclassOf :Pet ."
    (tmp_path / "tbox.ttl").write_text(PREFIXES + axioms)
    command = [sys.executable, "-m", "pyshacl", "-s", "shapes.ttl", "tbox.ttl"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    for words in ("Results (2)", "Value Node: :Pet", "common superclass", "Check its spelling"):
        assert words in result.stdout
