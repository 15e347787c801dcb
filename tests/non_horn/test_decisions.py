"""Small inputs with one point each. The answers are model-labelled."""

import json
import random

import pytest

from horngql_rdf import IncompleteError, InconsistentError, Ontology
from horngql_rdf.logic import limits
from horngql_rdf.logic.terms import TYPE
from tests.non_horn.support import checked_models, sampled
from tests.oracle.generator import EX, PREFIXES
from tests.support import both, knowledge, local, run, some, stream


def sub(first, second):
    return f"{first} rdfs:subClassOf {second} . "


def either(*operands):
    return both(*operands, constructor="unionOf")


def one_of(*members):
    return both(*members, constructor="oneOf")


def only(role, filler):
    return some(role, filler, "allValuesFrom")


def counted(role, kind, number, filler="owl:Thing"):
    return some(role, f"{number} ; owl:onClass {filler}", f"{kind}QualifiedCardinality")


def integers(low, high):
    facets = f"( [ xsd:minInclusive {low} ] [ xsd:maxInclusive {high} ] )"
    return f"[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions {facets} ]"


OPEN = sub(":A", either(":B", ":C"))
# Each member of the union gives Q for another reason, so no rule can be compiled from it.
TWO_WAYS = OPEN + sub(both(":B", ":D"), ":Q") + sub(both(":C", some(":r", ":E")), ":Q")
TWO_WAYS_DATA = ":a a :A , :D ; :r [ a :E ] . :b a :A , :D . "

# (ontology, data, the members of Q)
CASES = {
    "an open union": (OPEN + sub(":B", ":Q"), ":a a :A .", ""),
    "both cases agree": (TWO_WAYS, TWO_WAYS_DATA, "a"),
    "Oedipus": (
        sub(":A", either(":B", ":C")) + sub(some(":r", both(":B", some(":r", ":C"))), ":Q"),
        ":i :r :o , :p . :o a :B ; :r :p . :p a :A ; :r :t . :t a :C .",
        "i",
    ),
    "a closed list of values": (
        sub(only(":r", ":B"), ":Q") + sub(":A", counted(":r", "max", 2)),
        ":a a :A ; :r :x , :y . :b :r :x , :y . :x a :B . :y a :B ; owl:differentFrom :x .",
        "a",
    ),
    "a list that may repeat a name": (
        sub(only(":r", ":B"), ":Q") + sub(":A", counted(":r", "max", 2)),
        ":a a :A ; :r :x , :y . :x a :B . :y a :B .",
        "",
    ),
    "three pigeons in two holes": (
        sub(":A", counted(":r", "max", 2)) + ":B owl:disjointWith :C . " + sub(":D", ":Q"),
        ":a a :A ; :r :x , :y , :z . :x a :B , :D . :y a :C , :D . :z a owl:Thing .",
        "x y z",
    ),
    "one of two names": (sub(":A", one_of(":x", ":y")), ":a a :A . :x a :Q . :y a :Q .", "a x y"),
    "a value that is low or high": (
        sub(":A", some(":p", integers(1, 9)))
        + sub(both(":D", some(":p", integers(0, 4))), ":Q")
        + sub(some(":p", integers(5, 20)), ":Q"),
        ":a a :A , :D . :b a :A .",
        "a",
    ),
    "only an infinite model refutes": (
        ":r a owl:InverseFunctionalProperty . "
        + sub(":A", some(":r", ":A"))
        + sub(":S", both(":A", either(":Q", counted("[ owl:inverseOf :r ]", "max", 0)))),
        ":a a :S .",
        "",
    ),
    "a rule fires in each case": (
        OPEN
        + sub(":C", some(":r", ":a", "hasValue"))
        + sub(":B", ":Q")
        + "@prefix swrl: <http://www.w3.org/2003/11/swrl#> ."
        ":x a swrl:Variable . :y a swrl:Variable ."
        "[ a swrl:Imp ; swrl:body ( [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :r ;"
        " swrl:argument1 :x ; swrl:argument2 :y ] ) ; swrl:head ( [ a swrl:ClassAtom ;"
        " swrl:classPredicate :Q ; swrl:argument1 :x ] ) ] .",
        ":b a :A .",
        "b",
    ),
    "a property that only a maximum uses": (
        sub(":A", either(":Q", counted(":s", "max", 1))) + ":B owl:disjointWith :C .",
        ":a a :A ; :s :x , :y . :x a :B . :y a :C . :b a :A ; :s :x .",
        "a",
    ),
}


@pytest.mark.parametrize("small", [500, 0], ids=["whole", "sampled"])
@pytest.mark.parametrize(("tbox", "data", "expected"), CASES.values(), ids=CASES)
def test_each_candidate_is_proved_or_refuted(tbox, data, expected, small):
    known = knowledge(tbox, data)
    with sampled(small), checked_models(known):
        answers = known.ask("Q", strict=True)
    assert local(answers.individuals) == set(expected.split())
    assert known.check().complete


def rows(known, pattern):
    result = known.query(f"PREFIX : <{EX}> PREFIX owl: <http://www.w3.org/2002/07/owl#> {pattern}")
    assert result.complete
    return {" ".join(str(term).removeprefix(EX) for term in row) for row in result}


@pytest.mark.parametrize("small", [500, 0], ids=["whole", "sampled"])
def test_edges_and_equalities_follow_by_cases(small):
    tbox = ":s rdfs:subPropertyOf :r . :t a owl:TransitiveProperty . :r rdfs:subPropertyOf :t . "
    tbox += sub(":A", either(some(":r", ":x", "hasValue"), some(":s", ":x", "hasValue")))
    tbox += sub(":B", either(some(":t", ":y", "hasValue"), some(":t", ":z", "hasValue")))
    tbox += sub(":C", one_of(":x", ":y"))
    data = ":a a :A . :b a :B . :y :t :end . :z :t :end . :c a :C ; owl:differentFrom :x ."
    with sampled(small):
        known = knowledge(tbox, data)
        assert rows(known, "SELECT * { ?x :r ?y }") == {"a x"}
        assert rows(known, "SELECT ?x { ?x :t :end }") == {"b", "c", "y", "z"}
        assert rows(known, "SELECT ?x { :c owl:sameAs ?x }") == {"c", "y"}


def test_a_name_gains_what_the_data_says_of_all_its_choices():
    data = ":a a :A . :x a :Other ; :link :z . :y a :Other ; :link :z ; :more :z ."
    known = knowledge(sub(":A", one_of(":x", ":y")), data)
    assert local(known.ask("Other", strict=True).individuals) == {"a", "x", "y"}
    assert rows(known, "SELECT ?x { ?x :link :z }") == {"a", "x", "y"}
    assert rows(known, "SELECT ?x { ?x :more :z }") == {"y"}


def test_a_conflict_by_cases_names_its_few_axioms_and_facts():
    tbox = TWO_WAYS + ":Q owl:disjointWith :F . " + sub(":G", ":H")
    with pytest.raises(InconsistentError) as caught:
        knowledge(tbox, TWO_WAYS_DATA + ":a a :F , :G .").ask()
    assert ":A SubClassOf :B or :C" in str(caught.value)
    assert ":G" not in str(caught.value) and ":b a" not in str(caught.value)


def test_a_core_has_nothing_to_spare():
    reasoner = knowledge(
        TWO_WAYS + sub(":G", ":H"), TWO_WAYS_DATA + ":a a :G ."
    )._snapshot.saturated()
    cases, goal = reasoner.decided().cases, (EX + "a", TYPE, EX + "Q")
    assert goal in cases.proved
    core = cases.core(goal)
    assert (len(core.axioms), len(core.facts)) == (3, 4)
    assert [(reasoner.names.axiom(x), who) for x, who in core.splits] == [
        (":A SubClassOf :B or :C", EX + "a")
    ]


def people(count, pattern):
    return "".join(pattern.format(n=n, next=(7 * n + 1) % count) for n in range(count))


@pytest.mark.parametrize(
    ("more", "pattern", "members"),
    [
        ("", ":p{n} a :A ; :r :p{next} .", 0),
        (TWO_WAYS, ":p{n} a :A , :D , :E ; :r :p{next} .", 3000),
        # Either choice crosses an edge, and the edges connect everybody.
        (
            sub(some(":r", ":B"), ":Q") + sub(some(":r", ":C"), ":R"),
            ":p{n} a :A ; :r :p{next} .",
            0,
        ),
        (
            sub(both(":B", ":D"), only(":r", ":Q")) + sub(":C", only(":r", ":Q")),
            ":p{n} a :A , :D ; :r :p{next} .",
            3000,
        ),
        (
            sub(":A", counted(":r", "max", 2))
            + sub(only(":r", ":E"), ":Q")
            + ":F owl:disjointWith :G .",
            ":p{n} a :A ; :r :x{n} , :y{n} . :x{n} a :E , :F . :y{n} a :E , :G .",
            3000,
        ),
    ],
    ids=["open", "proved", "refuted across edges", "proved across edges", "counted"],
)
@pytest.mark.slow
def test_the_cost_follows_the_shapes_and_not_the_size(more, pattern, members):
    known = knowledge(OPEN + sub(":Z", ":Q") + more, people(3000, pattern))
    assert len(known.ask("Q", strict=True)) == members
    assert known._snapshot.saturated().decided().cases.outcome.work["individuals"] < 10


def test_no_budget_gives_a_warning_that_names_the_axiom():
    known = Ontology(stream(TWO_WAYS)).over(stream(TWO_WAYS_DATA), case_budget=0)
    answers = known.ask("Q")
    assert (len(answers), answers.complete, answers.possible) == (0, False, None)
    assert ":A SubClassOf :B or :C" in answers.warnings[0] and "turned off" in answers.warnings[0]
    assert not known.check().complete
    with pytest.raises(IncompleteError):
        known.ask("Q", strict=True)


@pytest.mark.slow
def test_every_budget_gives_true_answers_and_a_true_bound():
    ontology, seen = Ontology(stream(TWO_WAYS)), set()
    for steps in range(1, 700, 7):
        answers = ontology.over(stream(TWO_WAYS_DATA), case_budget=steps).ask("Q")
        found = local(answers.individuals)
        assert found <= {"a"}
        if answers.possible is not None:
            assert "a" in found | local(answers.possible.individuals)
        seen.add("exact" if answers.complete else "open" if answers.possible is None else "bound")
    assert seen == {"open", "bound", "exact"}


def test_an_axiom_of_unknown_meaning_leaves_a_bound():
    tbox = sub(":A", either(":Q", some("rdf:type", ":B"))) + sub(":A", ":P")
    known = knowledge(tbox, ":a a :A . :b a :B .")
    answers = known.ask()
    assert "at most 1 member missing, of :Q" in answers.warnings[0]
    assert list(answers.possible) == [(EX + "a", EX + "Q")]
    assert known.check().unsure == {EX + "Q": 1}
    assert known.ask("P").complete and known.ask("Q", "b").complete


def test_a_malformed_data_range_is_no_silent_success():
    broken = "[ a rdfs:Datatype ; owl:oneOf [ rdf:rest rdf:nil ] ]"
    tbox = ":p a owl:DatatypeProperty . " + sub(":A", only(":p", broken))
    assert not knowledge(tbox, ":a a :A ; :p 1 .").ask().complete


def test_check_looks_at_the_facts_in_the_ontology_file(tmp_path):
    path = tmp_path / "tbox.ttl"
    path.write_text(PREFIXES + TWO_WAYS + TWO_WAYS_DATA)
    assert "[nothing is missed here] :A SubClassOf :B or :C" in run("check", path).output
    assert "[may matter] :A SubClassOf" in run("check", path, "--case-budget", 0).output
    assert not json.loads(run("check", path, "--format", "json").output)["complete"]
    path.write_text(path.read_text() + ":Q owl:disjointWith :D .")
    assert run("check", path).exit_code == 3


def test_a_subproperty_of_rdf_type_leaves_a_bound():
    known = knowledge(
        ":kind rdfs:subPropertyOf rdf:type ." + sub(":B", ":Q"), ":a a :A ; :kind :B ."
    )
    assert set(known.ask().possible) == {(EX + "a", EX + "B"), (EX + "a", EX + "Q")}


def test_a_rule_sees_differences_that_are_not_stated():
    rule = """@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
        :v a swrl:Variable . :w a swrl:Variable .
        [ a swrl:Imp ; swrl:body (
            [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :r ;
              swrl:argument1 :v ; swrl:argument2 :w ]
            [ a swrl:DifferentIndividualsAtom ; swrl:argument1 :v ; swrl:argument2 :w ] ) ;
          swrl:head ( [ a swrl:ClassAtom ; swrl:classPredicate :Q ; swrl:argument1 :v ] ) ] ."""
    data = ":a a :A , :D ; :r :x . :x a :E . :b :r :y ."
    known = knowledge(OPEN + ":D owl:disjointWith :E . " + rule, data)
    assert local(known.ask("Q", strict=True).individuals) == {"a"}


def test_a_required_value_outside_a_type_that_owl_lacks_is_only_warned_of():
    tbox = OPEN + sub(":A", some(":p", '"--01"', "hasValue")) + sub(":A", only(":p", "xsd:gMonth"))
    answers = knowledge(tbox, ":a a :A .").ask()
    assert len(answers) == 1 and "outside its range xsd:gMonth" in answers.warnings[0]


@pytest.mark.slow
def test_the_steps_grow_linearly_with_the_number_of_different_neighbourhoods():
    """A dish with three ingredients is rich only if they are known to differ."""
    kinds = [f":K{number}" for number in range(30)]
    tbox = ":Rich owl:equivalentClass [ owl:onProperty :has ; owl:minCardinality 3 ] ."
    tbox += f"[] a owl:AllDisjointClasses ; owl:members ( {' '.join(kinds)} ) ."
    tbox += ":has rdfs:domain :Dish . :Dish rdfs:subClassOf [ owl:unionOf ( :Rich :Plain ) ] ."
    steps = []
    for size in (200, 800):
        rng = random.Random(size)
        dishes = [rng.choices(kinds, k=3) for _ in range(size)]
        data = "".join(
            f":d{n} :has :i{n}_{place} . :i{n}_{place} a {kind} ."
            for n, dish in enumerate(dishes)
            for place, kind in enumerate(dish)
        )
        known = knowledge(tbox, data)
        rich = {f"d{n}" for n, dish in enumerate(dishes) if len(set(dish)) == 3}
        assert local(known.ask("Rich", strict=True).individuals) == rich
        steps.append(known._snapshot.saturated().decided().cases.outcome.work["steps"])
    assert steps[1] < 6 * steps[0], steps


def test_the_default_budget_grows_with_the_small_problems_and_a_given_one_does_not(monkeypatch):
    monkeypatch.setattr(limits.CASE_STEPS, "value", 8_000)
    kinds = "".join(sub(f":K{n}", ":A") for n in range(300))
    data = TWO_WAYS_DATA + "".join(f":x{n} a :K{n} ." for n in range(300))
    ontology = Ontology(stream(TWO_WAYS + kinds))
    with sampled(0):
        answers = ontology.over(stream(data)).ask("Q")
        assert answers.complete and local(answers.individuals) == {"a"}
        assert not ontology.over(stream(data), case_budget=8_000).ask("Q").complete


def test_a_merge_refutes_no_edge_that_the_merged_name_gains_outside_the_sample():
    """Either x is c, and then its loop is an edge from c, or c has another edge to it."""
    tbox = sub(":A", either(one_of(":c"), some("[ owl:inverseOf :r ]", ":c", "hasValue")))
    with sampled(0):
        known = knowledge(tbox, ":x a :A ; :r :x .")
        assert len(list(known.query(f"SELECT * {{ <{EX}c> <{EX}r> ?x }}", strict=True))) == 1


def test_axioms_that_only_a_choice_reaches_are_used():
    chain = sub(":B", some(":r", ":F")) + sub(":F", ":G") + sub(some(":r", ":G"), ":Q")
    unreached = sub(":H", "owl:Nothing") + sub(both(":H", ":A"), ":Q")
    known = knowledge(unreached + chain + OPEN + sub(both(":C", ":D"), ":Q"), TWO_WAYS_DATA)
    assert local(known.ask("Q", strict=True).individuals) == {"a", "b"}
