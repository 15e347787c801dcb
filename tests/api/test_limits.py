"""Each limit that can cost an answer is lowered in turn: the answers are right, or a gap says so.

The expected answers are model-labelled.
"""

from collections.abc import Callable
from typing import NamedTuple

import pytest
import rdflib

from horngql_rdf import Gap, IncompleteError
from horngql_rdf.api.verdict import Verdict
from horngql_rdf.datatypes import patterns, ranges, representatives
from horngql_rdf.logic import limits
from horngql_rdf.reasoner.hierarchy import ClassHierarchy
from tests.api.test_direct import BY_CASES
from tests.oracle.generator import EX
from tests.support import knowledge, local, some

SPARQL_PREFIXES = f"PREFIX : <{EX}> PREFIX owl: <{rdflib.OWL}> PREFIX rdfs: <{rdflib.RDFS}> "
SWRL = "http://www.w3.org/2003/11/swrl"


def asking(name, **options):
    def ask(known, strict):
        answers = known.ask(name, strict=strict, **options)
        return local(answers.individuals), answers

    return ask


def selecting(pattern):
    def select(known, strict):
        result = known.query(f"{SPARQL_PREFIXES} SELECT ?x {{ {pattern} }}", strict=strict)
        return local(row.x for row in result), result

    return select


def materialising(predicate, **options):
    """The values that :a has in the output."""

    def materialise(known, strict):
        graph = rdflib.Graph()
        result = known.materialise(graph, strict=strict, **options)
        return local(graph.objects(rdflib.URIRef(EX + "a"), rdflib.URIRef(predicate))), result

    return materialise


def listing(known, strict):
    found = known.conflicts()
    return local(conflict.individual for conflict in found), found


def tree_above_a(known, strict):
    """The superclasses of :A, found as for the class tree of the server's page."""
    reasoner = known._current().saturated()
    found = ClassHierarchy(reasoner, reasoner.classes, limit=limits.BRIEF_CASE_STEPS)
    return local(found.ancestors(EX + "A")), Verdict(tuple(found.gaps()), strict)


def rule(body, head):
    variables = "".join(f":{name} a <{SWRL}#Variable> . " for name in "xymn")
    return f"{variables} [] a <{SWRL}#Imp> ; <{SWRL}#body> ( {body} ) ; <{SWRL}#head> ( {head} ) ."


def edge(name, first, second, kind="Individual"):
    ends = f"<{SWRL}#argument1> {first} ; <{SWRL}#argument2> {second}"
    return f"[ a <{SWRL}#{kind}PropertyAtom> ; <{SWRL}#propertyPredicate> {name} ; {ends} ]"


def builtin(name, arguments):
    called = f"<{SWRL}#builtin> <{SWRL}b#{name}> ; <{SWRL}#arguments> ( {arguments} )"
    return f"[ a <{SWRL}#BuiltinAtom> ; {called} ]"


class Case(NamedTuple):
    tbox: str
    data: str
    question: Callable
    expected: str
    # Some limits hold only with or without `strict`.
    modes: tuple[bool, ...] = (False, True)


COUNTING = rule(
    edge(":count", ":x", ":m", "Datavalued")
    + builtin("lessThan", ":m 40")
    + builtin("add", ":n :m 1"),
    edge(":count", ":x", ":n", "Datavalued"),
)
GREETING = rule(
    edge(":name", ":x", ":m", "Datavalued") + builtin("stringConcat", ':n "Hi " :m'),
    edge(":said", ":x", ":n", "Datavalued"),
)
COPYING = rule(edge(":r", ":x", ":y") + edge(":s", ":x", ":y"), edge(":t", ":x", ":y"))
THREE_OR_MORE = "[ owl:onProperty :r ; owl:minCardinality 3 ] rdfs:subClassOf :Busy ."
# Only :k0, :k1 and :k2 all differ. Each :z differs from each :y, which misleads the search.
NEIGHBOURS = (
    " ".join(
        f":a :r :k{n}, :z{n} . :z{n} owl:differentFrom :y{m} . :a :r :y{m} ."
        for n in range(9)
        for m in range(9)
    )
    + " :k0 owl:differentFrom :k1, :k2 . :k1 owl:differentFrom :k2 ."
)
# The path from :a to :b leads through an unnamed individual.
VIA_UNNAMED = f"""
    :A rdfs:subClassOf {some(":r", ":B")} . :B rdfs:subClassOf {some(":s", ":b", "hasValue")} .
    :t owl:propertyChainAxiom ( :r :s ) .
"""
RULE_ON_CHAIN = rule(edge(":t", ":x", ":y") + edge(":u", ":x", ":y"), edge(":v", ":x", ":y"))
PATH_CASES = [
    Case(VIA_UNNAMED, ":a a :A .", selecting(":a :t ?x"), "b"),
    Case(VIA_UNNAMED, ":a a :A .", materialising(EX + "t"), "b"),
    Case(VIA_UNNAMED + RULE_ON_CHAIN, ":a a :A ; :u :b .", selecting(":a :v ?x"), "b"),
]
# A fresh A makes :o an O, and is then a B itself.
THROUGH_NOMINAL = f"""
    :A rdfs:subClassOf {some(":r", ":o", "hasValue")}, {some(":r", ":O", "allValuesFrom")} .
    {some(":r", ":O")} rdfs:subClassOf :B .
"""

CASES = {
    "conflict-searches": [
        Case(
            ":A owl:disjointWith :B , :C .",
            ":b a :A , :B . :c a :A , :C .",
            listing,
            "b c",
            modes=(False,),
        )
    ],
    "case-steps": [Case(BY_CASES, ":a a :A .", asking("D"), "a", modes=(False,))],
    "thorough-case-steps": [Case(BY_CASES, ":a a :A .", asking("D"), "a", modes=(True,))],
    "brief-case-steps": [Case(BY_CASES, "", tree_above_a, "D")],
    "computed-facts": [Case(COUNTING, ":a :count 0 .", selecting("?x :count 40"), "a")],
    "computed-digits": [Case(COUNTING, ":a :count 38 .", selecting("?x :count 40"), "a")],
    "computed-characters": [
        Case(GREETING, ':a :name "Ann" .', selecting('?x :said "Hi Ann"'), "a")
    ],
    "facts-in-a-round": [
        Case(COPYING, ":a :r :b, :c ; :s :b, :c .", selecting(":a :t ?x"), "b c"),
        Case(COPYING, ":a :r :b, :c ; :s :b, :c .", materialising(EX + "t"), "b c"),
    ],
    "join-steps": [Case(COUNTING, ":a :count 0 .", selecting("?x :count 40"), "a")],
    "difference-steps": [Case(THREE_OR_MORE, NEIGHBOURS, asking("Busy"), "a")],
    "property-word-steps": PATH_CASES,
    "unnamed-path-steps": PATH_CASES,
    "unnamed-type-steps": PATH_CASES,
    "probe-rounds": [
        Case(
            THROUGH_NOMINAL + " :p rdfs:domain :A .", "", selecting("?x rdfs:subPropertyOf :p"), "p"
        )
    ],
    "compared-individuals": [
        Case(
            ":A owl:disjointWith :B .",
            ":a a :A . :b a :B .",
            selecting("?x owl:differentFrom []"),
            "a b",
        )
    ],
    "disjoint-pairs": [
        Case(":A owl:disjointWith :B .", "", selecting(":A owl:disjointWith ?x"), "B Nothing")
    ],
}


def outcome(case, strict):
    """Whether the answers are right, and the gaps."""
    try:
        found, result = case.question(knowledge(case.tbox, case.data), strict)
    except IncompleteError as error:
        assert strict and error.gaps
        return False, error.gaps
    gaps = [item for item in result.diagnostics if isinstance(item, Gap)]
    assert result.complete == (not gaps) and not (strict and gaps)
    assert result.warnings == tuple(item.message for item in result.diagnostics)
    return {x.removeprefix(str(rdflib.OWL)) for x in found} == set(case.expected.split()), gaps


@pytest.mark.parametrize("name", limits.TABLE)
def test_a_lowered_limit_gives_the_right_answers_or_a_gap(name, monkeypatch):
    limit, usual = limits.TABLE[name], limits.TABLE[name].value
    assert CASES.get(name), "a new limit needs an input that reaches it"
    # The lowest comes first, since what was compiled within the limit is remembered.
    for value in (1, 5, 30, 200, usual):
        monkeypatch.setattr(limit, "value", value)
        if limit is limits.THOROUGH_CASE_STEPS:
            monkeypatch.setattr(limits.CASE_STEPS, "value", value)
        for case in CASES[name]:
            for strict in case.modes:
                is_right, gaps = outcome(case, strict)
                is_reached = name in {gap.limit for gap in gaps}
                assert is_right or is_reached, (value, case, gaps)
                if value == 1:
                    assert is_reached, f"this input does not reach the limit: {case}"
                if value == usual:
                    assert is_right and not gaps, case


def text_range(facet):
    restricted = f"owl:onDatatype <{rdflib.XSD.string}> ; owl:withRestrictions ( [ {facet} ] )"
    return f"[ a rdfs:Datatype ; {restricted} ]"


@pytest.mark.parametrize(
    "module, name",
    [(patterns, "MAX_STATES"), (ranges, "_MAX_VALUES_TRIED"), (representatives, "_MAX_STEPS")],
)
def test_a_data_range_that_is_left_undecided_gives_a_gap(module, name, monkeypatch):
    """These limits make a test of values say "unknown". The gap arises where that matters."""
    usual = getattr(module, name)
    for value in (1, usual):
        monkeypatch.setattr(module, name, value)
        # Each run has patterns of its own, since what is known of a pattern is remembered.
        start = f"{name}{value}"
        narrow, wide = (text_range(f'<{rdflib.XSD.pattern}> "{start}{x}"') for x in ("a+", "[ab]+"))
        tbox = f":A rdfs:subClassOf {some(':p', narrow)} . {some(':p', wide)} rdfs:subClassOf :D ."
        is_right, gaps = outcome(Case(tbox, ":a a :A .", asking("D"), "a"), strict=False)
        assert (is_right, bool(gaps)) == (value == usual, value != usual)
