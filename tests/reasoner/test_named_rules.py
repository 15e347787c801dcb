"""Equality, keys and DL-safe rules, on small inputs with model-labelled answers."""

import pytest

from horngql_rdf import IncompleteError, InconsistentError, Ontology
from horngql_rdf.logic import limits
from tests.oracle.generator import EX
from tests.support import bare_store, both, knowledge, local, some, stream

SWRL = "@prefix swrl: <http://www.w3.org/2003/11/swrl#> ."
SWRL += " @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> ."
VARIABLES = " ".join(f":{name} a swrl:Variable ." for name in "xyznm")
BOTH = f"{both(':A', ':B')} rdfs:subClassOf :Both ."


def atom(text):
    """`A x`, `r x y`, `age= x n` for a data property, or `add! m n 1` for a built-in."""
    name, *rest = text.split()
    arguments = [word if word[0] in '"0123456789' else ":" + word for word in rest]
    if name.endswith("!"):
        listed = " ".join(arguments)
        return (
            f"[ a swrl:BuiltinAtom ; swrl:builtin swrlb:{name[:-1]} ; swrl:arguments ({listed}) ]"
        )
    placed = " ; ".join(f"swrl:argument{n} {x}" for n, x in enumerate(arguments, 1))
    kinds = {"same": "SameIndividualAtom", "different": "DifferentIndividualsAtom"}
    if name in kinds:
        return f"[ a swrl:{kinds[name]} ; {placed} ]"
    if len(arguments) == 1:
        return f"[ a swrl:ClassAtom ; swrl:classPredicate :{name} ; {placed} ]"
    kind = "Datavalued" if name.endswith("=") else "Individual"
    return f"[ a swrl:{kind}PropertyAtom ; swrl:propertyPredicate :{name.rstrip('=')} ; {placed} ]"


def rule(text):
    body, head = (
        " ".join(atom(x) for x in side.split(",") if x.strip()) for side in text.split("->")
    )
    return f"{SWRL} {VARIABLES} [] a swrl:Imp ; swrl:body ({body}) ; swrl:head ({head}) ."


def ontology(*parts):
    return Ontology(stream(" " + " ".join(parts)))


def text(turtle):
    return stream(turtle).read()


AT_MOST_ONE = (
    "[ a owl:Restriction ; owl:onProperty :r ; owl:maxQualifiedCardinality 1 ; owl:onClass :C ]"
)
TWO = "[ a owl:Restriction ; owl:onProperty :r ; owl:minCardinality 2 ]"
CASES = {
    "functional": (
        [":r a owl:FunctionalProperty ."],
        ":p :r :a, :b . :a a :A . :b a :B . :q :r :c . :c a :A .",
        "a b",
    ),
    "a merge forces a merge": (
        [":r a owl:FunctionalProperty ."],
        ":p :r :c, :d . :c :r :a . :d :r :b . :a a :A . :b a :B .",
        "a b",
    ),
    "stated and derived equality": (
        [":r a owl:FunctionalProperty ."],
        ":p owl:sameAs :q . :p :r :a . :q :r :b . :b owl:sameAs :c . :a a :A . :c a :B .",
        "a b c",
    ),
    "subproperties and inverses": (
        [":r a owl:FunctionalProperty . :s rdfs:subPropertyOf :r . :t owl:inverseOf :r ."],
        ":p :s :a . :b :t :p . :a a :A . :b a :B .",
        "a b",
    ),
    "hasValue": (
        [f":r a owl:FunctionalProperty . :P rdfs:subClassOf {some(':r', ':a', 'hasValue')} ."],
        ":p a :P ; :r :b . :a a :A . :b a :B .",
        "a b",
    ),
    "a merge gives the class that forces the next": (
        [
            f":s a owl:FunctionalProperty . :P rdfs:subClassOf {AT_MOST_ONE} .",
            f"{some(':t', ':D')} rdfs:subClassOf :C .",
        ],
        ":p a :P ; :r :a, :b, :c . :a a :A, :C . :b a :B ; :t :d . :e a :D . :o :s :d, :e .",
        "a b",
    ),
    "a key by value": (
        [":P owl:hasKey (:n :r) . :n a owl:DatatypeProperty . :r a owl:ObjectProperty ."],
        ':a a :P, :A ; :n 1 ; :r :o . :b a :P, :B ; :n "01"^^xsd:int ; :r :o .'
        " :c a :P, :B ; :n 1 ; :r :other .",
        "a b",
    ),
    "a key whose values merge": (
        [":P owl:hasKey (:r) . :r a owl:ObjectProperty . :s a owl:FunctionalProperty ."],
        ":a a :P, :A ; :r :c . :b a :P, :B ; :r :d . :o :s :c, :d .",
        "a b",
    ),
    "oneOf": ([":A rdfs:subClassOf [ owl:oneOf (:b) ] ."], ":a a :A . :b a :B .", "a b"),
    "a merge makes a loop": (
        [f"{some(':r', 'true', 'hasSelf')} rdfs:subClassOf :Both . :s a owl:FunctionalProperty ."],
        ":a :r :b . :o :s :a, :b . :c :r :d .",
        "a b",
    ),
    "a minimum": (
        [f"{TWO} rdfs:subClassOf :Both . :r a owl:ObjectProperty ."],
        ":a :r :c, :d . :c owl:differentFrom :d . :b :r :c, :e .",
        "a",
    ),
    "a minimum after a merge": (
        [f"{TWO} rdfs:subClassOf :Both . :s a owl:FunctionalProperty . :r a owl:ObjectProperty ."],
        ":a :r :c, :d . :c owl:differentFrom :e . :o :s :e, :d .",
        "a",
    ),
    "a rule feeds the automaton, and that the rule": (
        [rule("A x, r x y -> s y x"), f"{some(':s', ':A')} rdfs:subClassOf :A ."],
        ":o a :A ; :r :p . :p :r :q . :q :r :a . :a a :B . :b a :B .",
        "a",
    ),
    "a rule over a transitive property that it extends": (
        [rule("s x y -> r x y"), rule("r x o -> Both x"), ":r a owl:TransitiveProperty ."],
        ":a :r :b . :b :s :c . :c :r :o . :o :r :d .",
        "a b c",
    ),
    "a rule over a path through an unnamed individual": (
        [
            rule("t x y, B y -> Both x"),
            rule("C x -> P x"),
            f":P rdfs:subClassOf {some(':r', some(':s', ':o', 'hasValue'))} .",
            ":t owl:propertyChainAxiom (:r :s) .",
        ],
        ":a a :C . :o a :B .",
        "a",
    ),
    "a constant that is merged": (
        [rule("r x o -> Both x"), ":s a owl:FunctionalProperty ."],
        ":a :r :c . :p :s :o, :c, :d, :e . :b :r :f .",
        "a",
    ),
    "sameAs in a head": (
        [rule("r x y, r x z -> same y z")],
        ":p :r :a, :b . :a a :A . :b a :B .",
        "a b",
    ),
    "differentFrom in a head and a body": (
        [rule("s x y -> different x y"), rule("r x y, r x z, different y z -> Both x")],
        ":a :r :c, :d . :c :s :d . :b :r :c, :e .",
        "a",
    ),
    "a computed value": (
        [rule("age= x n, add! m n 1 -> next= x m"), rule("next= x n, greaterThan! n 17 -> Both x")],
        ":a :age 17 . :b :age 16 .",
        "a",
    ),
    "a computed value that is stated in another datatype": (
        [rule("p= x n, q= x m, add! m n 1 -> Both x")],
        ":a :p 1 ; :q 2e0 . :b :p 1 ; :q 3 .",
        "a",
    ),
    "a class that comes to hold of all": (
        [
            rule("C x -> D x"),
            rule("E x, B x -> A x"),
            f"{some('owl:topObjectProperty', ':D')} rdfs:subClassOf :E .",
        ],
        ":o a :C . :a a :B .",
        "a",
    ),
}


@pytest.mark.parametrize("source", ["file", "store"])
@pytest.mark.parametrize("name", CASES)
def test_answers(name, source):
    tbox, data, expected = CASES[name]
    known = ontology(BOTH, *tbox).over(stream(data) if source == "file" else bare_store(text(data)))
    assert local(known.ask("Both").individuals) == set(expected.split())
    for individual in expected.split():
        assert known.ask("Both", ":" + individual)


def test_each_derivation_names_its_axiom_and_premises():
    known = knowledge(":r a owl:FunctionalProperty .", ":p :r :a, :b .")
    (step,) = known._snapshot.saturated().derived.derivations
    assert step.axiom.kind == "Functional"
    assert {step.fact[0], step.fact[2]} == {EX + "a", EX + "b"}
    assert set(step.premises) == {(EX + "p", EX + "r", EX + end) for end in "ab"}


@pytest.mark.parametrize(
    "tbox, data",
    [
        (":n a owl:FunctionalProperty, owl:DatatypeProperty .", ":a :n 1, 2 ."),
        (":r a owl:FunctionalProperty .", ":p :r :a, :b . :a owl:differentFrom :b ."),
        (
            ":r a owl:FunctionalProperty . :n a owl:FunctionalProperty, owl:DatatypeProperty .",
            ":p :r :a, :b . :a :n 1 . :b :n 2 .",
        ),
        (rule("r x y -> different x y") + " :r a owl:ObjectProperty .", ":a :r :a ."),
        (rule("p= x n, lessThan! n 0 -> "), ":a :p -1 ."),
        (rule("r x y, A y -> "), ":a :r :b . :b a :A ."),
    ],
)
def test_conflicts(tbox, data):
    with pytest.raises(InconsistentError):
        ontology(tbox).over(stream(data)).ask()


def test_one_value_in_two_spellings_is_no_conflict():
    tbox = ":n a owl:FunctionalProperty, owl:DatatypeProperty ; rdfs:domain :A ."
    assert local(knowledge(tbox, ":a :n 1, 1.0 .").ask(strict=True).individuals) == {"a"}


def test_unique_names_refuse_a_merge_of_two_iris_only():
    tbox = ontology(BOTH, ":r a owl:FunctionalProperty .")

    def ask(data):
        return tbox.over(stream(data), unique_names=True).ask("Both").individuals

    with pytest.raises(InconsistentError, match=r":a.*:b|:b.*:a"):
        ask(":p :r :a, :b .")
    with pytest.raises(InconsistentError):
        ask(":p :r :a, _:n . :q :r :b, _:n .")
    with pytest.raises(InconsistentError):
        ask(":p :r _:n, :b . _:n owl:sameAs :a .")
    assert EX + "a" in ask(":p :r :a, [ a :B ] . :a a :A .")
    assert len(ask(":p :r :a, :b . :a a :A ; owl:sameAs :b . :b a :B .")) == 2


def test_unique_names_count_towards_a_minimum():
    tbox = ontology(f"{TWO} rdfs:subClassOf :Busy . :r a owl:ObjectProperty .")
    assert not tbox.over(stream(":a :r :b, :c .")).ask("Busy")
    assert tbox.over(stream(":a :r :b, :c ."), unique_names=True).ask("Busy", "a")


def test_a_rule_that_never_ends_is_stopped_and_named(monkeypatch):
    monkeypatch.setattr(limits.COMPUTED_FACTS, "value", 100)
    tbox = ontology(rule("count= x n, add! m n 1 -> count= x m"), rule("count= x 50 -> A x"))
    known = tbox.over(stream(":a :count 0 ."))
    answers = known.ask("A")
    assert (local(answers.individuals), answers.complete) == ({"a"}, False)
    assert any(
        ":count" in warning and "does not seem to end" in warning for warning in answers.warnings
    )
    with pytest.raises(IncompleteError):
        known.ask("A", strict=True)


def test_a_value_that_merges_very_many_names_is_named():
    people = " ".join(f':p{n} :mail "unknown" .' for n in range(60))
    tbox = ":mail a owl:InverseFunctionalProperty ; rdfs:domain :A ."
    (warning,) = (x for x in knowledge(tbox, people).ask().warnings if "60 names" in x)
    assert '"unknown"' in warning and ":mail" in warning


def test_a_long_chain_of_merges_and_of_rule_steps():
    links = (f":{side}{n} :r :{side}{n + 1} ." for side in "ab" for n in range(3000))
    data = " ".join([":o :r :a0, :b0 . :o a :A . :b3000 a :B .", *links])
    tbox = ontology(BOTH, ":r a owl:FunctionalProperty .", rule("A x, r x y -> A y"))
    assert local(tbox.over(stream(data)).ask("Both").individuals) == {"a3000", "b3000"}


def test_a_store_without_a_second_value_is_not_read():
    data = " ".join(f":p{n} :r :q{n} ." for n in range(500))
    known = ontology(":r a owl:FunctionalProperty .").over(bare_store(text(data)), keep=True)
    assert known._snapshot.saturated().facts is known._snapshot.saturated().stated
    assert known._snapshot.saturated().stated.store.traffic.rows < 50


def test_skipped_checks_leave_out_merges_and_say_so():
    tbox, data, _ = CASES["functional"]
    answers = ontology(BOTH, *tbox).over(stream(data), skip_checks=True).ask("Both")
    assert not answers and not answers.complete


# A rule over such a property is matched anew after each pass, for the paths through children.
WITH_CHILDREN = f":r a owl:TransitiveProperty . :A rdfs:subClassOf {some(':r', ':A')} ."


def test_the_passes_end_although_a_rule_gives_a_class_that_nothing_tests():
    tbox = WITH_CHILDREN + ":r a owl:IrreflexiveProperty, owl:SymmetricProperty ."
    with pytest.raises(InconsistentError, match="cannot exist"):
        knowledge(tbox, ":a :r :b ; a :A .").ask()


def test_a_rule_that_was_stopped_is_not_run_again_in_the_next_pass(monkeypatch):
    monkeypatch.setattr(limits.COMPUTED_FACTS, "value", 50)
    counting = rule("r x y, age= x n, add! m n 1 -> age= x m")
    answers = ontology(WITH_CHILDREN, counting).over(stream(":a :r :b ; :age 1 ; a :A .")).ask()
    assert "does not seem to end" in answers.warnings[0]
