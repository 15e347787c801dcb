"""rdfs:member gives what rdf:_1, rdf:_2 and its declared subproperties state."""

import pytest

from horngql_rdf import NoRewritingError, Ontology
from tests.oracle.generator import EX
from tests.shared import SHARED, needs_shared
from tests.support import bare_store, run, stream

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TBOX = """:Row rdfs:subClassOf :Record . :item rdfs:subPropertyOf rdfs:member .
    :first rdfs:subPropertyOf :item . :slot a rdfs:ContainerMembershipProperty .
    :holds a owl:AnnotationProperty . rdfs:member rdfs:subPropertyOf :holds ."""
DATA = f"""@prefix : <{EX}> . @prefix rdf: <{RDF}> .
    @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
    :r a :Row ; rdf:_1 :a ; rdf:_2 :a ; rdf:_10 :s ; rdf:_0 :no ; rdf:_01 :no ; rdf:_1x :no .
    :s rdf:_1 "b" ; rdfs:member :c ; :first :d ; :slot :e ."""
HEAD = f"PREFIX : <{EX}> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> SELECT ?x "
CASES = {
    "{ ?r a :Record ; rdfs:member ?x }": "a s",
    "{ :s rdfs:member ?x }": "b c d e",
    "{ ?x rdfs:member :a }": "r",
    '{ ?x rdfs:member "b" }': "s",
    "{ ?r rdfs:member ?x }": "a b c d e s",
    "{ :r rdfs:member/rdfs:member ?x }": "b c d e",
    "{ :r ?p ?x FILTER(?p = rdfs:member) }": "a s",
    "{ :r :holds ?x }": "a s",
}


def names(values):
    return " ".join(sorted(str(getattr(x, "value", x)).removeprefix(EX).strip('"') for x in values))


@pytest.mark.parametrize("where", CASES)
def test_members_from_a_file_a_store_and_a_rewriting(where):
    ontology, store = Ontology(stream(TBOX)), bare_store(DATA)
    for data in (stream(DATA), store):
        result = ontology.over(data).query(HEAD + where)
        assert (names(row.x for row in result), result.warnings) == (CASES[where], ())
    rewritten = ontology.rewrite_query(HEAD + where)
    assert names(row["x"] for row in store.query(rewritten.text)) == CASES[where]
    assert rewritten.complete


def test_a_star_is_answered_and_has_no_rewriting():
    ontology, query = Ontology(stream(TBOX)), HEAD + "{ :r rdfs:member+ ?x }"
    assert names(row.x for row in ontology.over(stream(DATA)).query(query)) == "a b c d e s"
    with pytest.raises(NoRewritingError, match="rdf:_n"):
        ontology.rewrite_query(query)


@needs_shared
def test_the_shared_case():
    folder = SHARED / "faults" / "query-rdfs-member"
    inputs = folder / "tbox.ttl", folder / "data.ttl", "--query", folder / "query.rq"
    result = run("query", *inputs, "--format", "csv", "--strict")
    assert result.stdout.split() == (folder / "expected.csv").read_text().split()
    assert result.stderr == ""


def test_many_containers_beside_a_long_one_give_only_their_own_members():
    """So many pairs of a container and an rdf:_n are scanned, and not looked up."""
    size = 300
    rows = (f":r{n} a :Row ; rdf:_1 :m{n} . :long rdf:_{n + 1} :m{n} ." for n in range(size))
    store = bare_store(DATA + " ".join(rows) + ":long a :Row . :other rdf:_1 :no .")
    knowledge = Ontology(stream(TBOX)).over(store)
    result = knowledge.query(HEAD + "{ ?r a :Record ; rdfs:member ?x }")
    assert names(row.x for row in result) == names(["a", "s", *[f"m{n}" for n in range(size)] * 2])
