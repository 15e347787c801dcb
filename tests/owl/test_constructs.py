"""Each construct of OWL: what is derived, what is listed, and what is a conflict."""

import pytest

from horngql_rdf import IncompleteError, InconsistentError, InputError, Ontology
from tests.oracle.generator import PREFIXES
from tests.support import bare_store, both, knowledge, local, on_oxigraph, some, stream


def either(*operands):
    return both(*operands, constructor="unionOf")


def sub(left, right):
    return f"{left} rdfs:subClassOf {right} . "


def counted(role, constraint, number, filler):
    return some(role, f"{number} ; owl:onClass {filler}", constraint)


NEIGHBOUR = sub(some(":r", "owl:Thing"), ":Q")
ADULT = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"
NOT_KNOWS = """[] a owl:NegativePropertyAssertion ;
    owl:sourceIndividual :a ; owl:assertionProperty :r ; owl:targetIndividual :b ."""

# (ontology, data, the members of :Q). The members are model-labelled.
EXACT = {
    "plain RDFS": (":p rdfs:domain :Q . :s rdfs:subPropertyOf :p .", ':a :s "x" .', "a"),
    "no literal answers": (":p rdfs:range :Q .", ':a :p "x" , :b .', "b"),
    "a named intersection": (":Q owl:intersectionOf ( :A :B ) .", ":a a :A , :B . :b a :A .", "a"),
    "minimum one": (sub(some(":r", 1, "minCardinality"), ":Q"), ":a :r :b .", "a"),
    "minimum two": (sub(":A", some(":r", 2, "minCardinality")) + NEIGHBOUR, ":a a :A .", "a"),
    "exactly one": (
        sub(":A", counted(":r", "qualifiedCardinality", 1, ":B")) + NEIGHBOUR,
        ":a a :A .",
        "a",
    ),
    "oneOf on the left": (sub(both(":a", ":b", constructor="oneOf"), ":Q"), "", "a b"),
    "a negated choice": (
        sub(":A", either("[ owl:complementOf :B ]", ":Q")),
        ":a a :A , :B . :b a :A .",
        "a",
    ),
    "a choice that is made": (sub(":A", either(":B", ":Q")), ":a a :A , :B . :b a :A , :Q .", "b"),
    "a choice that is not reached": (sub(":A", either(":B", ":Q")), ":b a :Q .", "b"),
    "reflexive": (
        ":r a owl:ReflexiveProperty . :A rdfs:subClassOf "
        + some(":r", ":Q", "allValuesFrom")
        + ".",
        ":a a :A .",
        "a",
    ),
    "the top property": (
        sub(both(":A", some("owl:topObjectProperty", ":B")), ":Q") + sub(":C", some(":r", ":B")),
        ":a a :A . :c a :C .",
        "a",
    ),
    "a value by its meaning": (
        sub(some(":p", 1, "hasValue"), ":Q"),
        ':a :p "01"^^xsd:int . :b :p 1.0 . :c :p 1e0 . :d :p "1" .',
        "a b",
    ),
    "a value that spells an escape": (
        sub(some(":p", r'"\\u0022 }"', "hasValue"), ":Q"),
        r':a :p "\\u0022 }" . :b :p "\" }" .',
        "a",
    ),
    "an expression in the ontology's facts": (f":a a {some(':r', ':B')} . {NEIGHBOUR}", "", "a"),
    "an expression in the data": (NEIGHBOUR, f":a a {some(':r', ':B')} .", "a"),
    "functional, and kept": (":r a owl:FunctionalProperty ; rdfs:range :Q .", ":a :r :b .", "b"),
    "functional, by two names": (
        ":r a owl:FunctionalProperty ; rdfs:range :Q .",
        ":a :r :b , :c . :b owl:sameAs :c .",
        "b c",
    ),
    "a datatype that fits": (
        ":p rdfs:range xsd:decimal ; rdfs:domain :Q .",
        ":a :p 1 , 2.5 .",
        "a",
    ),
    "annotations": (
        sub("owl:Thing", ":Q") + ":note a owl:AnnotationProperty .",
        ":a :p :b . :c :note :d ; rdfs:label 'c' . :Q :by :e .",
        "a b",
    ),
    "below an annotation property": (
        ":note a owl:AnnotationProperty ; rdfs:subPropertyOf :about . :about rdfs:domain :Q ."
        ":topic rdfs:subPropertyOf :note .",
        ":a :about :z . :b :note :z . :c :topic :z .",
        "a",
    ),
    "an annotation property below one of the logic": (
        ":note a owl:AnnotationProperty ; rdfs:subPropertyOf :about ."
        ":about a owl:ObjectProperty ; rdfs:domain :Q . :topic rdfs:subPropertyOf :note .",
        ":a :about :z . :b :note :z . :c :topic :z .",
        "a b c",
    ),
    "below rdfs:label, which is restricted": (
        ":pref a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label ; rdfs:domain :Q ."
        + sub(":Z", some("rdfs:label", 1, "minCardinality")),
        ":a :pref 'x' . :b a :Q .",
        "b",
    ),
    "a repeated member": (
        "[] a owl:AllDisjointClasses ; owl:members ( :Q :B :Q ) ."
        "[] a owl:AllDifferent ; owl:distinctMembers ( :a :b :a ) .",
        ":a a :Q .",
        "a",
    ),
    "keys that differ": (
        ":Q owl:hasKey ( :p :r ) .",
        ":a a :Q ; :p 1 ; :r :x . :b a :Q ; :p 1 , 2 ; :r :y . :c :p 1 ; :r :x .",
        "a b",
    ),
    "a datatype by another name": (
        ":Age a rdfs:Datatype ; owl:equivalentClass xsd:int .:p rdfs:range :Age ; rdfs:domain :Q .",
        ":a :p 3 .",
        "a",
    ),
    "the inverse of an inverse": (
        "[ owl:inverseOf :p ] owl:inverseOf :q . :q rdfs:domain :Q . :p rdfs:range :Q .",
        ":a :p :b . :c :q :d .",
        "a b c d",
    ),
    "functional with an unnamed value": (
        ":r a owl:FunctionalProperty ." + sub(":A", some(":r", ":Q")),
        ":a a :A ; :r :b . :c :r :d .",
        "b",
    ),
    "a common superclass": (
        sub(":A", either(":B", ":C")) + sub(":B", ":Q") + sub(":C", ":Q"),
        ":a a :A , :B .",
        "a",
    ),
    "the ontology again in the data": (NEIGHBOUR, f"{NEIGHBOUR} :a :r :b .", "a"),
}

# The same, where a printed query cannot give them all.
MARKED = sub(":M", ":Q")
EXACT_IN_ASK = {
    "maximum": (
        sub(":A", some(":r", 1, "maxCardinality")) + MARKED,
        ":a a :A ; :r :b , :c . :b a :M . :d :r :b , :e .",
        "b c",
    ),
    "inverse functional": (
        ":r a owl:InverseFunctionalProperty ." + MARKED,
        ":a a :M ; :r :c . :b :r :c .",
        "a b",
    ),
    "key": (":A owl:hasKey ( :p ) ." + MARKED, ":a a :A , :M ; :p 1 . :b a :A ; :p 1 .", "a b"),
    "key by value and subproperty": (
        ":A owl:hasKey ( :p ) . :s rdfs:subPropertyOf :p ." + MARKED,
        ":a a :A , :M ; :p 1 , 2 . :b a :A ; :s 2.0 .",
        "a b",
    ),
    "key by a value of the class": (
        ":A owl:hasKey ( :r ) ." + sub(":A", some(":r", ":x", "hasValue")) + MARKED,
        ":a a :A , :M . :b a :A .",
        "a b",
    ),
    "hasSelf": (sub(some(":r", "true", "hasSelf"), ":Q"), ":a :r :a . :b :r :a .", "a"),
    "two values": (
        sub(some(":p", 2, "minCardinality"), ":Q"),
        ":a :p 1 , 2 . :b :p 1 , 1.0 .",
        "a",
    ),
}

# (ontology, a word of the reason)
NOT_HORN = {
    "union": (sub(":A", either(":B", ":C")), "union"),
    "union at an unnamed individual": (sub(":A", some(":r", either(":B", ":C"))), "union"),
    "allValuesFrom": (sub(some(":r", ":B", "allValuesFrom"), ":Q"), "allValuesFrom"),
    "complement": (sub("[ owl:complementOf :B ]", ":Q"), "complement"),
    "counting": (sub(some(":r", 2, "minCardinality"), ":Q"), "counting"),
    "maximum": (sub(":A", some(":r", 2, "maxCardinality")), "maximum"),
    "oneOf": (sub(":A", both(":b", ":c", constructor="oneOf")), "oneOf"),
}

# (ontology, data on which it matters, a word of the reason)
LISTED = {
    "irregular chain": (
        ":r owl:propertyChainAxiom ( :s :r :s ) ." + sub(":Q", some(":s", ":Q")),
        ":a :s :a ; :r :a .",
        "regular",
    ),
    "reserved property": (":p rdfs:subPropertyOf rdf:type .", ":a :p :Q .", "reserved"),
    "reserved class": (sub("rdf:Statement", ":Q"), ":a a rdf:Statement .", "reserved"),
    "misspelt term": (":A rdfs:subclassOf :Q .", ":a a :A .", "subclassOf"),
    "restriction without property": (
        sub(":A", "[ owl:someValuesFrom :B ]"),
        ":a a :A .",
        "well-formed",
    ),
    "missing import": (
        "<http://example.org/o> a owl:Ontology ; owl:imports <urn:absent> .",
        "",
        "import",
    ),
}

CONFLICTS = {
    "owl:Nothing": (sub(":A", "owl:Nothing"), ":a a :A ."),
    "disjointWith": (":A owl:disjointWith :B .", ":a a :A , :B ."),
    "AllDisjointClasses": (
        "[] a owl:AllDisjointClasses ; owl:members ( :A :B :C :D :E ) .",
        ":a a :D , :E .",
    ),
    "disjointUnionOf": (":Q owl:disjointUnionOf ( :A :B ) .", ":a a :A , :B ."),
    "complement": (
        sub(":A", f"[ owl:complementOf {some(':r', ':B')} ]"),
        ":a a :A ; :r [ a :B ] .",
    ),
    "at an unnamed individual": (
        sub(":A", some(":r", both(":B", ":C"))) + ":B owl:disjointWith :C .",
        ":a a :A .",
    ),
    "maximum zero": (sub(":A", some(":r", 0, "maxCardinality")), ":a a :A ; :r :b ."),
    "irreflexive": (":r a owl:IrreflexiveProperty . :s rdfs:subPropertyOf :r .", ":a :s :a ."),
    "irreflexive by a value": (
        ":r a owl:IrreflexiveProperty ."
        + sub(":A", some("[ owl:inverseOf :r ]", ":a", "hasValue")),
        ":a a :A .",
    ),
    "asymmetric": (":r a owl:AsymmetricProperty .", ":a :r :b . :b :r :a ."),
    "disjoint properties": (":r owl:propertyDisjointWith :s .", ":a :r :b ; :s :b ."),
    "two values": (":p a owl:FunctionalProperty .", ":a :p 1 , 2 ."),
    "two moments": (
        ":p a owl:FunctionalProperty .",
        ':a :p "2020-01-01T00:00:00Z"^^xsd:dateTime , "2021-01-01T00:00:00Z"^^xsd:dateTime .',
    ),
    "the bottom property in the data": (NEIGHBOUR, ":a owl:bottomObjectProperty :b ."),
    "different values": (
        ":r a owl:FunctionalProperty .",
        ":a :r :b , :c . :b owl:differentFrom :c .",
    ),
    "same and different": (
        ":r a owl:ObjectProperty .",
        ":a owl:differentFrom :b ; owl:sameAs :c . :c owl:sameAs :b .",
    ),
    "negative assertion": (":s rdfs:subPropertyOf :r .", f":a :s :b . {NOT_KNOWS}"),
    "the bottom property": (":r rdfs:subPropertyOf owl:bottomObjectProperty .", ":a :r :b ."),
}


@pytest.mark.parametrize(("tbox", "data", "expected"), EXACT.values(), ids=EXACT)
def test_exact(tbox, data, expected):
    known = knowledge(tbox, data)
    for strategy in ("staged", "query"):
        answers = known.ask("Q", strategy=strategy, strict=True)
        assert (local(answers.individuals), answers.warnings) == (set(expected.split()), ())
    assert local(on_oxigraph(bare_store(PREFIXES + data), known.rewrite("Q"))) == set(
        expected.split()
    )


@pytest.mark.parametrize(("tbox", "data", "expected"), EXACT_IN_ASK.values(), ids=EXACT_IN_ASK)
def test_exact_in_ask(tbox, data, expected):
    assert local(knowledge(tbox, data).ask("Q").individuals) == set(expected.split())


@pytest.mark.parametrize(("tbox", "word"), NOT_HORN.values(), ids=NOT_HORN)
def test_not_horn(tbox, word):
    (skipped,) = Ontology(stream(tbox)).check().skipped
    assert word in skipped.reason


@pytest.mark.parametrize(("tbox", "data", "word"), LISTED.values(), ids=LISTED)
def test_listed(tbox, data, word):
    (skipped,) = Ontology(stream(tbox)).check().skipped
    assert word in skipped.reason
    known = knowledge(tbox, data)
    assert [skipped.matters for skipped in known.check().skipped] == [True]
    (warning,) = known.ask().warnings
    assert warning.startswith("answers may be incomplete")
    with pytest.raises(IncompleteError):
        known.ask(strict=True)


@pytest.mark.parametrize(("tbox", "data"), CONFLICTS.values(), ids=CONFLICTS)
def test_conflict(tbox, data):
    known = knowledge(tbox, data)
    with pytest.raises(InconsistentError, match=r"(?s)(?=.*:a\b).*axiom: "):
        known.ask()
    assert "ignoring the conflicts" in known.ask(ignore_conflicts=True).warnings[0]
    assert known.check().conflicts[0].axioms


@pytest.mark.parametrize("score", [17, 18, 19, 100])
def test_a_minimum_on_the_right_meets_one_on_the_left(score):
    twice = some(":p", 2, "minCardinality")
    tbox = sub(":A", both(some(":p", ADULT), twice)) + sub(twice, ":Q")
    assert local(knowledge(tbox, f":a a :A ; :p {score} .").ask("Q").individuals) == {"a"}


@pytest.mark.parametrize("value", ["true", "false"])
def test_a_functional_property_cannot_have_two_values(value):
    tbox = sub(":A", both(some(":p", "xsd:boolean"), some(":p", 2, "minCardinality")))
    known = knowledge(tbox + ":p a owl:FunctionalProperty .", f":a a :A ; :p {value} .")
    assert known.ask(ignore_conflicts=True).warnings


def test_a_child_like_its_parent_is_no_loop():
    """:a has a second neighbour, whose only way in is from :a. So that has no loop, and is a :C."""
    tbox = sub(":A", counted(":r", "minQualifiedCardinality", 2, ":A"))
    tbox += sub(":A", either(some(":r", "true", "hasSelf"), ":C")) + sub(some(":r", ":C"), ":Q")
    known = knowledge(tbox + ":r a owl:InverseFunctionalProperty .", ":a a :A ; :r :a .")
    assert local(known.ask("Q", strict=True).individuals) == {"a"}


def test_the_horn_part_of_an_axiom_is_kept():
    left = either(":A", some(":r", ":B", "allValuesFrom"))
    known = knowledge(sub(left, both(":Q", either(":C", ":D"))), ":a a :A .")
    assert local(known.ask("Q").individuals) == {"a"}
    assert len(known.check().skipped) == 1


def test_axioms_in_the_data_get_one_warning():
    answers = knowledge(NEIGHBOUR, sub(":A", ":Q") + sub(":B", ":Q") + ":a a :A .").ask("Q")
    assert not answers and not answers.complete
    assert sum("2 axioms in the data" in warning for warning in answers.warnings) == 1


def test_swapped_arguments():
    with pytest.raises(InputError, match="swapped"):
        knowledge(":a :r :b .", NEIGHBOUR)


def test_a_value_outside_a_datatype_that_owl_lacks_only_warns():
    tbox = sub(":A", both(some(":p", '"--01"', "hasValue"), ":Q")) + ":p rdfs:range xsd:gMonth ."
    answers = knowledge(tbox, ":a a :A .").ask("Q")
    assert local(answers.individuals) == {"a"}
    assert any("--01" in warning for warning in answers.warnings)
