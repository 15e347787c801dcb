"""Proofs and misses of equality, rules, data ranges, properties and cases."""

import io
import random

import pytest

from horngql_rdf import InputError, Ontology
from horngql_rdf.explanation.justification import NOT_TRACED
from tests.explanation.checking import NOTHING, both, knowledge, local, some
from tests.explanation.steps_by_models import check_steps
from tests.oracle.generator import PREFIXES
from tests.shared import THOROUGH, folders, has_classes, read_pairs, tbox_of

ADULT_AGE = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"
SWRL = """@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
@prefix swrlb: <http://www.w3.org/2003/11/swrlb#> . :p a swrl:Variable . :n a swrl:Variable ."""
ADULT_RULE = f"""{SWRL} [] a swrl:Imp ; swrl:body (
  [ a swrl:ClassAtom ; swrl:classPredicate :Person ; swrl:argument1 :p ]
  [ a swrl:DatavaluedPropertyAtom ; swrl:propertyPredicate :age ; swrl:argument1 :p ;
    swrl:argument2 :n ]
  [ a swrl:BuiltinAtom ; swrl:builtin swrlb:greaterThan ; swrl:arguments ( :n 17 ) ] ) ;
  swrl:head ( [ a swrl:ClassAtom ; swrl:classPredicate :Goal ; swrl:argument1 :p ] ) ."""
UNION = f":A rdfs:subClassOf [ owl:unionOf ( :B {some(':r', ':C')} ) ] ."
FUNCTIONAL = ":r a owl:FunctionalProperty ."
IDLE = ":Goal a owl:Class . :Idle rdfs:subClassOf :Goal . :q a owl:FunctionalProperty ."


def sub(first, second):
    return f"{first} rdfs:subClassOf {second} ."


# The axioms and the facts that are needed for `:x a :Goal`, and a line that the proof must have.
PROOFS = {
    "functional": ([FUNCTIONAL], [":p :r :x", ":p :r :y", ":y a :Goal"], "owl:sameAs"),
    "a merge that forces a merge": (
        [FUNCTIONAL, ":id a owl:InverseFunctionalProperty ."],
        [":a :id 7", ":b :id 7.0", ":a :r :x", ":b :r :y", ":y a :Goal"],
        "owl:sameAs",
    ),
    "key": (
        [":K owl:hasKey ( :id ) .", sub(":L", ":K")],
        [":x a :K", ":y a :L", ":x :id 1", ":y :id 1", ":y a :Goal"],
        "owl:sameAs",
    ),
    "one member": (
        [sub(":A", "[ owl:oneOf ( :y ) ]")],
        [":x a :A", ":y a :Goal"],
        ":x owl:sameAs :y",
    ),
    "a child is a named neighbour": (
        [FUNCTIONAL, sub(":A", some(":r", ":Goal"))],
        [":p a :A", ":p :r :x"],
        ":x owl:sameAs [some :r that is :Goal]",
    ),
    "two children are one": (
        [
            *(FUNCTIONAL, sub(":A", some(":r", ":B")), sub(":A", some(":r", ":C"))),
            sub(some(":r", both(":B", ":C")), ":Goal"),
        ],
        [":x a :A"],
        "] owl:sameAs [",
    ),
    "a grandchild is its grandparent": (
        [
            ":r a owl:InverseFunctionalProperty .",
            sub(":A", some(":r", some("[ owl:inverseOf :r ]", ":Goal"))),
        ],
        [":x a :A"],
        "owl:sameAs",
    ),
    "rule": ([ADULT_RULE, sub(":B", ":Person")], [":x a :B", ":x :age 30"], ":x a :Person"),
    "data range": (
        [sub(some(":age", ADULT_AGE), ":Goal")],
        [":x :age 30"],
        "30 is in xsd:integer[>= 18]",
    ),
    "unnamed value": (
        [
            sub(some(":age", "xsd:decimal"), ":Goal"),
            sub(":A", some(":age", "rdfs:Literal")),
            f":age rdfs:range {ADULT_AGE} .",
        ],
        [":x a :A"],
        "[some :age] is in xsd:decimal",
    ),
    "self": (
        [sub(some(":r", "true", "hasSelf"), ":Goal"), ":s rdfs:subPropertyOf :r ."],
        [":x :s :x"],
        ":x :r :x",
    ),
    "minimum": (
        [sub(some(":r", 2, "minCardinality"), ":Goal"), ":a owl:differentFrom :c ."],
        [":x :r :a", ":x :r :b", ":b owl:sameAs :c"],
        ":a owl:differentFrom :c",
    ),
    "the holder of a value is far away": (
        [sub(":A", some(":r", ":x", "hasValue")), ":r rdfs:range :Goal ."],
        [":far a :A"],
        ":far :r :x",
    ),
    "cases": (
        [UNION, sub(":B", ":Goal"), ":r rdfs:domain :Goal ."],
        [":x a :A"],
        "assumed: :x a :B",
    ),
    "a case that cannot be": (
        [UNION, ":B owl:disjointWith :D .", ":r rdfs:domain :Goal ."],
        [":x a :A", ":x a :D"],
        ":x cannot exist",
    ),
}


def stands_alone(explanation):
    record = explanation.to_json()
    again = Ontology(io.StringIO(record["turtle"])).over()
    return bool(again.explain(f"<{record['class']}>", record["individual"]))


def lines(explanation):
    return [line.lstrip("│├└─ ") for line in str(explanation).splitlines()]


@pytest.mark.parametrize(("axioms", "facts", "shown"), PROOFS.values(), ids=PROOFS)
def test_a_proof_cites_just_what_it_needs(axioms, facts, shown):
    data = "".join(f"{fact} ." for fact in facts) + ":x :q :u , :v ; :age 3 . :u a :Idle ."
    explanation = knowledge(IDLE + "".join(axioms), data.replace("; :age 3", "")).explain(
        "Goal", "x"
    )
    assert {x.removeprefix("fact:  ") for x in lines(explanation) if "fact: " in x} == set(facts)
    assert len(explanation.axioms) == len(axioms)
    assert shown in str(explanation)
    assert stands_alone(explanation)


def test_the_miss_of_a_rule_shows_the_atom_that_fails():
    base = knowledge(ADULT_RULE, ":x a :Person ; :age 12 . :y a :Person .")
    assert lines(base.explain("Goal", "x"))[2:] == [
        "holds: :x a :Person",
        "holds: :x :age 12",
        "lacks: greaterThan(12, 17)",
    ]
    assert lines(base.explain("Goal", "y"))[-1] == "lacks: :age(:y, ?n)"


@pytest.mark.parametrize(
    ("axiom", "data", "last"),
    [
        (sub(some(":r", "true", "hasSelf"), ":Goal"), ":x :r :a .", "lacks: :x :r :x"),
        (sub(some(":r", 3, "minCardinality"), ":Goal"), ":x :r :a .", "lacks: 2 more :r"),
        (
            sub(some(":r", 2, "minCardinality"), ":Goal"),
            ":x :r :a , :b .",
            "lacks: that 2 of them differ (owl:differentFrom, or --unique-names)",
        ),
        (
            sub(some(":r", ":A"), "[ owl:unionOf ( :B :Goal ) ]"),
            ":x :r :a . :a a :A .",
            "lacks: a reason why :x is not :B",
        ),
    ],
)
def test_misses_of_loops_counts_and_unions(axiom, data, last):
    assert lines(knowledge(axiom, data).explain("Goal", "x"))[-1] == last


def test_a_conflict_that_only_cases_find():
    tbox = sub(":A", "[ owl:unionOf ( :B :C ) ]") + sub(":B", some(":r", ":D", "allValuesFrom"))
    tbox += sub(":C", some(":r", ":E", "allValuesFrom")) + ":F owl:disjointWith :D , :E ."
    base = knowledge(tbox, ":x a :A ; :r :y . :y a :F . :z a :A .")
    explanation = base.explain(NOTHING)
    assert lines(explanation)[0] == "every case ends in a conflict"
    assert {"case :x a :B", "case :x a :C", ":y cannot exist"} <= set(lines(explanation))
    assert local(explanation) == {"x type A", "x r y", "y type F"} and stands_alone(explanation)
    assert base.explain(NOTHING, "y") and not base.explain(NOTHING, "z")


def test_cases_about_a_count_ask_which_neighbours_are_one():
    tbox = sub(":A", some(":r", 2, "maxCardinality")) + ":a owl:differentFrom :b ."
    data = ":p a :A ; :r :a , :b , :x . :a a :Goal . :b a :Goal . :idle a :A ; :r :a ."
    explanation = knowledge(tbox, data).explain("Goal", "x")
    assert len(explanation.facts) == 6 and check_steps(explanation) > 3
    assert "suppose :x a (not :Goal)" in lines(explanation)


def test_a_conflict_under_unique_names():
    data = io.StringIO(PREFIXES + ":x :r :a , :b .")
    base = Ontology(io.StringIO(PREFIXES + FUNCTIONAL)).over(data, unique_names=True)
    explanation = base.explain(NOTHING)
    assert local(explanation) == {"x r a", "x r b"} and "--unique-names" in str(explanation)


def test_a_value_outside_its_range():
    tbox = sub(":A", some(":age", ADULT_AGE, "allValuesFrom")) + sub(":B", ":A")
    assert lines(knowledge(tbox, ":x a :B ; :age 3 , 30 .").explain(NOTHING)) == [
        ":x has a value of :age that is outside its range",
        "3 must be in xsd:integer[>= 18]",
        "axiom: :A SubClassOf :age only xsd:integer[>= 18]",
        "fact:  :x :age 3",
        ":x a :A",
        "axiom: :B SubClassOf :A",
        "fact:  :x a :B",
        "3 is outside that range",
    ]


PROPERTIES = """
:s a owl:TransitiveProperty . :r rdfs:subPropertyOf :s . :t owl:inverseOf :s .
:id a owl:InverseFunctionalProperty ; rdfs:subPropertyOf :code .
:title a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label ."""
EDGES = ':a :r :b . :b :r :c . :c :r :d . :a :id 1 ; :title "A" . :z :id 1 ; :own :a .'


@pytest.mark.parametrize(
    ("asked", "facts", "axioms"),
    [
        ("a r b", {"a r b"}, 0),
        ("z :own a", {"z own a"}, 0),
        ("c t a", {"a r b", "b r c"}, 3),
        ("a code 1.0", {"a id integer"}, 1),
        ("z owl:sameAs a", {"a id integer", "z id integer"}, 1),
        ("z r b", {"a id integer", "z id integer", "a r b"}, 1),
        ('a rdfs:label "A"', {'a title "A"'}, 1),
        ("a owl:sameAs a", set(), 0),
    ],
)
def test_the_proof_of_a_property(asked, facts, axioms):
    explanation = knowledge(PROPERTIES, EDGES).explain_property(*asked.split())
    assert explanation and local(explanation) == facts and len(explanation.axioms) == axioms


def test_the_miss_of_a_property():
    base = knowledge(PROPERTIES, EDGES)
    miss = base.explain_property("a", "owl:sameAs", "b")
    assert not miss and miss.axioms == ("InverseFunctional: :id",)
    assert lines(base.explain_property("c", "s", "a"))[0] == ":c :s :a does not follow"
    with pytest.raises(InputError, match="not one literal"):
        base.explain_property("a", "id", '"1", "2"')
    with pytest.raises(InputError, match="unknown property 'cod'; did you mean"):
        base.explain_property("a", "cod", "1")


@pytest.mark.slow
@pytest.mark.parametrize(
    "folder",
    folders("beyond/*" if THOROUGH else "beyond/*0") + folders("reports/*", where=has_classes),
)
def test_explain_proves_the_expected_answers(folder):
    base = Ontology(tbox_of(folder)).over(*sorted(folder.glob("data*")))
    expected = read_pairs(folder / "expected.tsv")
    pairs = [(None, NOTHING)] if expected is None else sorted(expected)
    for individual, name in (
        pairs if THOROUGH else random.Random(0).sample(pairs, min(4, len(pairs)))
    ):
        explanation = base.explain(f"<{name}>", individual and f"<{individual}>")
        assert explanation and NOT_TRACED not in str(explanation) and stands_alone(explanation)
