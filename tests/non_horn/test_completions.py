"""The bound on missing answers, against reasoning by cases with the chase."""

import random
from collections import Counter

import pytest

from horngql_rdf import IncompleteError, Ontology
from horngql_rdf.api import verdict
from horngql_rdf.reasoner import completions
from tests.oracle import chase, random_case
from tests.oracle.generator import EX, PREFIXES
from tests.owl.test_constructs import ADULT, either, sub
from tests.sparql.support import PROLOGUE
from tests.support import bare_store, both, knowledge, local, run, some, stream

OPEN = sub(":A", either(":B", ":C"))
BY_CASES = OPEN + sub(":B", ":Q") + sub(":C", ":Q") + sub(":A", ":P")

# (ontology, data, how many answers each class may lack), each worked out by hand.
BOUNDS = {
    "an open union": (OPEN, ":a a :A .", {}),
    "a union as a domain": (f":r rdfs:domain {either(':B', ':C')} .", ":a :r :b .", {}),
    "both cases agree": (BY_CASES, ":a a :A . :b a :A . :c a :A , :B .", {"Q": 2}),
    "a third case differs": (
        sub(":A", either(":B", ":C", ":D")) + sub(either(":B", ":C"), ":Q"),
        ":a a :A .",
        {},
    ),
    "one case is excluded": (OPEN + ":B owl:disjointWith :D .", ":a a :A , :D .", {"C": 1}),
    "one case is excluded by a neighbour": (
        OPEN + sub(":B", some(":r", "[ owl:complementOf :D ]", "allValuesFrom")),
        ":a a :A ; :r [ a :D ] .",
        {"C": 1},
    ),
    "at an unnamed individual": (sub(":A", some(":r", either(":B", ":C"))), ":a a :A .", {}),
    "an unnamed individual tells its parent": (
        sub(":P", some(":r", some(":r", ":A")))
        + OPEN
        + "".join(sub(some(":r", some(":r", name)), ":Q") for name in (":B", ":C")),
        ":a a :P .",
        {"Q": 1},
    ),
    "allValuesFrom on the left": (
        sub(some(":r", ":B", "allValuesFrom"), ":Q"),
        ":a :r [ a :B ] .",
        {},
    ),
    "a named value must serve": (
        ":r a owl:FunctionalProperty ." + sub(":A", some(":r", ":B")),
        ":a a :A ; :r :b .",
        {"B": 1},
    ),
    "a literal serves": (
        ":p a owl:FunctionalProperty ." + sub(":A", some(":p", "xsd:integer")),
        ":a a :A ; :p 5 .",
        {},
    ),
    "two unnamed values are one": (
        ":r a owl:FunctionalProperty ."
        + sub(":A", both(some(":r", ":B"), some(":r", ":C")))
        + sub(some(":r", both(":B", ":C")), ":Q"),
        ":a a :A .",
        {"Q": 1},
    ),
    "an unnamed value is one of some names": (
        sub(":A", some(":r", both(":x", ":y", constructor="oneOf"))),
        ":a a :A .",
        {},
    ),
    "a facet": (f":Q owl:equivalentClass {some(':p', ADULT)} .", ":a :p 30 . :b :p 3 .", {"Q": 1}),
    "no individual at all": (sub("owl:Thing", either(":B", ":C")) + sub(":B", ":C"), "", {}),
}
UNBOUNDED = {
    "both cases clash": (OPEN + sub(either(":B", ":C"), "owl:Nothing"), ":a a :A ."),
    "both cases clash further on": (
        OPEN + sub(either(":B", ":C"), some(":r", "owl:Nothing")),
        ":a a :A .",
    ),
    "a literal that cannot serve": (
        ":p a owl:FunctionalProperty ." + sub(":A", some(":p", "xsd:integer")),
        ":a a :A ; :p 'five' .",
    ),
    "a forced equality": (OPEN + ":r a owl:FunctionalProperty .", ":a a :A ; :r :b , :c ."),
    "a missing import": (OPEN + "<urn:o> a owl:Ontology ; owl:imports <urn:x> .", ":a a :A ."),
    "an axiom in the data": (OPEN, f":a a :A . {sub(':A', ':B')}"),
}


@pytest.mark.parametrize(("tbox", "data", "expected"), BOUNDS.values(), ids=BOUNDS)
def test_bound(tbox, data, expected):
    for source in (stream(data), bare_store(PREFIXES + data)):
        known = Ontology(stream(tbox)).over(source)
        assert known._reasoner.audit.doubts
        report = known.check()
        assert report.unsure == {EX + name: count for name, count in expected.items()}
        assert report.complete == known.ask().complete == (not expected)
        assert any(skipped.matters for skipped in report.skipped) == bool(expected)


@pytest.mark.parametrize(("tbox", "data"), UNBOUNDED.values(), ids=UNBOUNDED)
def test_no_bound(tbox, data):
    known = knowledge(tbox, data)
    assert known.check().unsure is None
    (warning,) = known.ask("A").warnings
    assert "may be incomplete" in warning and "at most" not in warning


def test_only_the_question_counts():
    known = knowledge(BY_CASES, ":a a :A . :b a :A , :B .")
    assert local(known.ask("P", strict=True).individuals) == {"a", "b"}
    assert known.ask(individual="b", strict=True).complete
    assert known.explain("B", "a").warnings == ()
    assert "at most 1 member missing, of :Q." in known.explain("Q", "a").warnings[0]
    for classes, individual in (("Q", None), (["P", "Q"], None), (None, "a"), ([], None)):
        with pytest.raises(IncompleteError, match=r"at most 1 member missing, of :Q\."):
            known.ask(classes, individual, strict=True)


LINKED = either(*(both(name, some(":r", ":b", "hasValue")) for name in (":B", ":C")))
THERE_AND_BACK = either(*(some(":s", name) for name in (":B", ":C")))
# (ontology, pattern, whether `:a a :A ; :t :b` surely gives all its matches)
QUERIES = {
    "another class": (BY_CASES, "?x a :P ; :t+ ?y OPTIONAL { ?y rdfs:label ?z }", True),
    "the class": (BY_CASES, "?x a :P MINUS { ?x a :Q }", False),
    "any class": (BY_CASES, ":a a ?c", False),
    "a class on a path": (BY_CASES, ":b ^:t/a ?c", False),
    "any class, none in doubt": (OPEN, "?x a ?c", True),
    "a class expression": (OPEN, f"?x a {either(':B', ':C')}", False),
    "the schema": (OPEN + sub(either(":B", ":C"), ":Z"), ":A rdfs:subClassOf ?c", False),
    "a value in both cases": (sub(":A", LINKED), ":a :r ?y", False),
    "any predicate": (sub(":A", LINKED), ":a ?p :b", False),
    "any other predicate": (sub(":A", LINKED), ":a !:t :b", False),
    "another property": (sub(":A", LINKED), ":a :t ?y", True),
    "a chain in both cases": (
        sub(":A", THERE_AND_BACK) + ":r owl:propertyChainAxiom ( :s [ owl:inverseOf :s ] ) .",
        "?x :r ?y",
        False,
    ),
    "a named value must serve": (
        ":t a owl:FunctionalProperty . :r rdfs:subPropertyOf :t ."
        + sub(":A", some(":r", "owl:Thing")),
        ":a :r ?y",
        False,
    ),
}


@pytest.mark.parametrize(("tbox", "pattern", "complete"), QUERIES.values(), ids=QUERIES)
def test_a_query_is_warned_of_what_it_reads(tbox, pattern, complete):
    known = knowledge(tbox, ":a a :A ; :t :b .")
    assert known._reasoner.audit.doubts
    assert known.query(f"{PROLOGUE} SELECT * {{ {pattern} }}").complete == complete


@pytest.mark.parametrize(("data", "warns"), [(":a a :A .", True), (":a a :B .", False)])
def test_a_signature_can_rule_the_warning_out(tmp_path, data, warns):
    (path := tmp_path / "tbox.ttl").write_text(PREFIXES + BY_CASES)
    result = run("rewrite", path, "--class", "Q", "--signature", "-", stdin=PREFIXES + data)
    assert ["may be incomplete" in text for text in (result.stdout, result.stderr)] == [warns] * 2


def test_large_data_is_completed_only_on_request(monkeypatch):
    monkeypatch.setattr(verdict, "MOST_COMPLETED", 5)
    known = knowledge(OPEN, "".join(f":i{number} a :A ." for number in range(10)))
    assert not known.ask().complete
    assert known.ask(strict=True).complete and known.check().complete


def test_past_the_budget_the_warning_stays(monkeypatch):
    monkeypatch.setattr(completions, "STEPS", completions.STEPS_A_ROUND)
    assert not knowledge(OPEN, ":a a :A .").ask().complete


def test_check_lists_the_classes(tmp_path):
    (path := tmp_path / "tbox.ttl").write_text(PREFIXES + BY_CASES)
    result = run("check", path, "-", stdin=PREFIXES + ":a a :A .")
    assert result.stdout.split()[-6:] == ["class", "missing", "at", "most", ":Q", "1"]


def by_cases(tbox, data, unions):
    """What holds in every consistent case at the named individuals; None if there is no such."""
    result = chase(tbox, data, levels=4, most_nodes=40)
    if not result.consistent:
        return None
    for name, choices in unions:
        for one in sorted(result.members(name)):
            if not any((one, choice) in result.types for choice in choices):
                cases = (by_cases(tbox, f"{data} <{one}> a <{x}> .", unions) for x in choices)
                found = [types for types in cases if types is not None]
                return set.intersection(*found) if found else None
    return result.types


def test_random_unions():
    outcomes = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        case = random_case(seed, ["conflicts", *["values", "chains"][: seed % 3]])
        if len(case.individuals) > 4:
            continue
        unions = [(name, rest) for name, *rest in (rng.sample(case.classes, 3) for _ in range(2))]
        texts = (sub(f"<{x}>", either(*(f"<{y}>" for y in rest))) for x, rest in unions)
        known = knowledge(case.tbox + "".join(texts), case.data)
        reasoner = known._reasoner
        if not reasoner.is_consistent or not reasoner.audit.doubts:
            continue
        bound, certain = (
            reasoner.completions.unsure((), None),
            by_cases(case.tbox, case.data, unions),
        )
        if bound is not None:
            assert certain is not None, seed
            missing = certain - set(known.ask())
            assert missing <= {(x, name) for name, some in bound.items() for x in some}, seed
            outcomes["bounded" if missing else "ruled out" if not bound else "loose"] += 1
    assert min(outcomes["bounded"], outcomes["ruled out"]) >= 10, outcomes
