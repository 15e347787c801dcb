"""pySHACL with the shapes, as an author runs it, and `check` to compare it with."""

from functools import cache

import pyshacl
import rdflib
from click.testing import CliRunner
from rdflib.namespace import OWL, SH

from horngql_rdf.cli.shapes import shapes
from horngql_rdf.owl.normal_form import normalise


@cache
def _shapes(*which):
    return rdflib.Graph().parse(data=CliRunner().invoke(shapes, which).stdout, format="turtle")


def violations(graph, *which):
    """(the node at fault, message) for each result."""
    conforms, report, text = pyshacl.validate(graph, shacl_graph=_shapes(*which))
    assert isinstance(report, rdflib.Graph), text
    found = set()
    for result in report.objects(None, SH.result):
        focus = report.value(result, SH.focusNode)
        node = report.value(result, SH.value) if focus == OWL.Ontology else focus
        node = report.value(result, SH.resultPath) if node == OWL.Ontology else node
        found.add((node, str(report.value(result, SH.resultMessage))))
    assert conforms == (not found)
    return found


def named(found):
    return {str(node) for node, _ in found if isinstance(node, rdflib.URIRef)}


def _is_listed_alone(axiom):
    """The shapes also find chains that are irregular only together."""
    return axiom.kind == "SubPropertyOf" or normalise([axiom]).leftovers


def skipped_subjects(ontology):
    """The named subjects of the axioms that `check` lists for what they say themselves."""
    found = set()
    leftovers = ontology._theory.form.leftovers
    for axiom in filter(_is_listed_alone, {leftover.axiom for leftover in leftovers}):
        if axiom.kind == "Type":
            found.add(axiom.concepts[0].members[0])
        elif axiom.roles and axiom.kind != "HasKey":
            found.add(axiom.roles[-1 if len(axiom.roles) > 2 else 0].name)
        elif len(axiom.concepts) <= 2 or axiom.kind == "DisjointUnionOf":
            found.add(axiom.concepts[0])
    return {term for term in found if isinstance(term, str) and not term.startswith("_:")}
