"""Conflicts: members of owl:Nothing, and breaches of axioms that are no Horn rules."""

import pytest

from tests.explanation.checking import NOTHING, both, check_conflict, knowledge, local, some
from tests.oracle import chase, random_case
from tests.shared import THOROUGH

FUNCTIONAL = ":r a owl:FunctionalProperty ."
# For each: the axioms, all of which are needed; the facts that are needed; and idle facts.
CONFLICTS = {
    "stated": ([], [":x a owl:Nothing"], ":x a :A ."),
    "disjoint": (
        [":A owl:disjointWith :B .", ":r rdfs:range :B ."],
        [":y :r :x", ":x a :A"],
        ":y a :A .",
    ),
    "unnamed": (
        [f":A rdfs:subClassOf {some(':r', ':B')} .", ":B rdfs:subClassOf owl:Nothing ."],
        [":x a :A"],
        ":x :r :y .",
    ),
    "two values": (
        [FUNCTIONAL, ":s rdfs:subPropertyOf :r ."],
        [":x :r 1", ":x :s 2"],
        ":y :r 3 .",
    ),
    "two individuals": (
        [FUNCTIONAL, ":a owl:differentFrom :c ."],
        [":x :r :a", ":x :r :b", ":b owl:sameAs :c"],
        ":x :r :d .",
    ),
    "inverse functional": (
        [
            ":r a owl:InverseFunctionalProperty .",
            "[] a owl:AllDifferent ; owl:members (:a :b :c) .",
        ],
        [":a :r :x", ":b :r :x"],
        ":x :r :c .",
    ),
    "qualified maximum": (
        [
            ":A rdfs:subClassOf [ owl:onProperty :r ; owl:maxQualifiedCardinality 1 ;"
            f" owl:onClass {both(':B', ':C')} ] .",
            ":D rdfs:subClassOf :B .",
            ":a owl:differentFrom :b .",
        ],
        [":x a :A", ":x :r :a", ":x :r :b", ":a a :D", ":a a :C", ":b a :B", ":b a :C"],
        ":x :r :c .",
    ),
    "irreflexive": (
        [":r a owl:IrreflexiveProperty .", ":s owl:inverseOf :r ."],
        [":x :s :y", ":y owl:sameAs :x"],
        ":x :r :a . :a :s :b .",
    ),
    "asymmetric": (
        [":r a owl:AsymmetricProperty .", f":A rdfs:subClassOf {some(':r', ':y', 'hasValue')} ."],
        [":y :r :x", ":x a :A"],
        ":x :r :a .",
    ),
    "disjoint properties": (
        [":r owl:propertyDisjointWith :s ."],
        [":x :r :y", ":x :s :y"],
        ":x :r :a ; :s :b .",
    ),
    "disjoint properties, unnamed": (
        [
            ":r owl:propertyDisjointWith :s .",
            ":r rdfs:subPropertyOf :s .",
            f":A rdfs:subClassOf {some(':r', ':B')} .",
        ],
        [":x a :A"],
        ":y :s :x .",
    ),
    "same and different": (
        [":x owl:differentFrom :z ."],
        [":x owl:sameAs :y", ":z owl:sameAs :y"],
        ":y owl:sameAs :w .",
    ),
}


@pytest.mark.parametrize(("axioms", "facts", "idle"), CONFLICTS.values(), ids=CONFLICTS)
def test_a_conflict_cites_just_its_facts(axioms, facts, idle):
    data = idle + "".join(f"{fact} ." for fact in facts) + ":bystander a :Idle ."
    base = knowledge("".join(axioms) + ":Idle rdfs:subClassOf :Other .", data)
    for explanation in (base.explain(NOTHING), base.explain(NOTHING, "x")):
        shown = {line.partition("fact:  ")[2] for line in str(explanation).splitlines()}
        assert explanation and shown - {""} == set(facts)
        assert len(explanation.axioms) == len(axioms)
        assert check_conflict(explanation)
    conflict = base.check().conflicts[0]
    assert sorted(conflict.facts) == sorted(facts) and len(conflict.axioms) == len(axioms)
    assert (
        str(base.explain(NOTHING, "bystander")) == "no conflict that involves :bystander was found"
    )


@pytest.mark.parametrize(
    "tbox",
    [
        f"owl:Thing rdfs:subClassOf {some(':r', ':A')} . :A rdfs:subClassOf owl:Nothing .",
        ":r a owl:ReflexiveProperty , owl:IrreflexiveProperty .",
    ],
)
def test_a_conflict_about_no_one(tbox):
    explanation = knowledge(tbox).explain(NOTHING)
    assert explanation and not explanation.facts and len(explanation.axioms) == 2
    assert explanation.to_json()["individual"] is None and "[anything]" in str(explanation)
    subjects = [step["triple"][0] for step in explanation.to_json()["tree"] if step["triple"]]
    assert {"unnamed": 0} in subjects and all(isinstance(x, dict) for x in subjects)


def test_each_individual_gets_its_own_conflict():
    base = knowledge(":A owl:disjointWith :B .", ":x a :A , :B . :y a :A , :B .")
    assert local(base.explain(NOTHING, "y")) == {"y type A", "y type B"}
    assert "ignoring the conflicts of 2 individuals" in base.explain("A", "x").warnings[0]


@pytest.mark.parametrize(
    "axiom",
    [
        ":r a owl:IrreflexiveProperty .",
        ":r a owl:AsymmetricProperty .",
        ":r owl:propertyDisjointWith :s .",
        f"{FUNCTIONAL} [] a owl:AllDifferent ; owl:members ( :i0 :i1 :i2 ) .",
    ],
    ids=["irreflexive", "asymmetric", "disjoint", "functional"],
)
@pytest.mark.slow
def test_random_violations_are_found_and_follow_from_what_they_cite(axiom):
    confirmed = 0
    for seed in range(600 if THOROUGH else 50):
        case = random_case(seed, ["values", "self", "same"][: seed % 4])
        if explanation := knowledge(case.tbox + axiom, case.data).explain(NOTHING):
            confirmed += check_conflict(explanation)
        else:
            assert chase(case.tbox + axiom, case.data).consistent, seed
    assert confirmed > 2


def test_children_that_never_end_do_not_keep_the_search_for_a_conflict_going():
    tbox = f":C owl:equivalentClass {some(':r', ':C')} . :r a owl:SymmetricProperty ."
    tbox += f":C rdfs:subClassOf {some('[ owl:inverseOf :s ]', ':a', 'hasValue')} ."
    data = ":b a :C ; :s :a ; owl:sameAs :a . :a :r :c ."
    explanation = knowledge(tbox + ":r owl:propertyDisjointWith :s .", data).explain(NOTHING)
    assert ":r DisjointWith :s" in str(explanation) and check_conflict(explanation)
