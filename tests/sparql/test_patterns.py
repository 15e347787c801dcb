"""One point of meaning at a time, with answers worked out from the axioms."""

import pyoxigraph as ox
import pytest

from horngql_rdf import IncompleteError, InconsistentError, InputError, NoRewritingError
from horngql_rdf.sparql.entailment import matching
from tests.oracle.generator import EX
from tests.sparql.support import (
    PROLOGUE,
    bare_store,
    knowledge_of,
    ontology_of,
    run_on,
    short,
)


def some(name, filler):
    return f"[ owl:onProperty {name} ; owl:someValuesFrom {filler} ]"


def value(name, target):
    return f"[ owl:onProperty {name} ; owl:hasValue {target} ]"


def rows(knowledge, text):
    return short(knowledge.query(PROLOGUE + text, strict=True))


FAMILY = f"""
:Mother rdfs:subClassOf :Parent ; rdfs:label "mother" .
:Parent owl:equivalentClass {some(":child", "owl:Thing")} ; rdfs:subClassOf :Person .
:son rdfs:subPropertyOf :child . :parent owl:inverseOf :child .
:child rdfs:subPropertyOf :heir ; rdfs:range :Person . :heir a owl:TransitiveProperty .
:Person owl:disjointWith :Rock .
"""
PEOPLE = """
:ann a :Mother, :Parent ; :son :bob ; :child :bob ; :age "40"^^xsd:int .
:cat :parent :bob . :dot a :Mother .
"""


@pytest.fixture(scope="module")
def family():
    return knowledge_of(FAMILY, PEOPLE)


PLAIN = {
    "SELECT ?x { ?x a :Parent }": ["ann", "bob", "dot"],
    "SELECT ?x ?y { ?x :child ?y }": ["ann bob", "bob cat"],
    "SELECT ?x { ?x :child [] }": ["ann", "bob"],
    "SELECT * { ?x :heir [] }": ["ann", "ann", "bob"],
    "SELECT ?c { :bob a ?c }": ["Parent", "Person", "Thing"],
    "SELECT ?p { :ann ?p :bob }": ["child", "heir", "son"],
    "SELECT ?y { :bob !(a|:heir) ?y }": ["ann", "cat"],
    "SELECT ?y { :bob !^:parent ?y FILTER(?y = :cat) }": [],
    "SELECT ?x ?y { ?x a :Mother OPTIONAL { ?x :heir ?y } }": ["ann bob", "ann cat", "dot -"],
    "SELECT ?x { ?x a :Person MINUS { ?x a :Parent } }": ["cat"],
    "SELECT ?x { ?x a :Parent FILTER NOT EXISTS { ?x :child ?y } }": ["dot"],
    "SELECT ?x { { ?x a :Mother } UNION { ?x :parent :bob } UNION { ?x :age 40 } }": [
        *("ann", "ann", "cat", "dot")
    ],
    "SELECT ?x { ?x :heir ?y } GROUP BY ?x HAVING (COUNT(*) = 2)": ["ann"],
    "SELECT ?y { :cat :parent+ ?y }": ["ann", "bob"],
    "SELECT ?x { ?x :child/a :Parent }": ["ann"],
    f"SELECT ?x {{ ?x a {some(':child', ':Parent')} }}": ["ann"],
    f"SELECT ?x {{ ?x a {some('[ owl:inverseOf :heir ]', ':Mother')} }}": ["bob", "cat"],
    f"SELECT ?x {{ ?x a {value(':heir', ':cat')} }}": ["ann", "bob"],
    "SELECT ?x { ?x a _:c FILTER(?x != :dot) _:c owl:unionOf (:Mother :Rock) }": ["ann"],
    "SELECT ?x ?l { ?x a [ rdfs:label ?l ] }": ['ann "mother"', 'dot "mother"'],
    "SELECT ?x { # :son\n?x a # :Rock\n:Mother # }\n. # .\nFILTER(?x != :dot) # !\n}": ["ann"],
    "SELECT ?y { :cat :parent # comment\n + ?y }": ["ann", "bob"],
    "CONSTRUCT WHERE { ?x :parent ?y }": ["bob parent ann", "cat parent bob"],
    "ASK { :ann :heir :cat ; a :Person }": [""],
    "ASK { :cat :heir :ann }": [],
}


@pytest.mark.parametrize("text", PLAIN)
def test_answers_and_rewriting(family, text):
    assert rows(family, text) == PLAIN[text]
    rewritten = ontology_of(FAMILY).rewrite_query(PROLOGUE + text, strict=True).text
    assert short(run_on(bare_store(FAMILY, PEOPLE), rewritten).elements()) == PLAIN[text]


ONLY_ANSWERED = {
    "SELECT ?c { ?c rdfs:subClassOf :Parent FILTER isIRI(?c) }": ["Mother", "Nothing", "Parent"],
    "SELECT ?c { ?c owl:disjointWith :Rock }": ["Mother", "Nothing", "Parent", "Person"],
    f"SELECT ?c {{ ?c owl:equivalentClass {some(':child', ':Person')} }}": ["Parent"],
    f"SELECT ?c {{ {some(':son', ':Mother')} rdfs:subClassOf ?c }}": ["Parent", "Person", "Thing"],
    "SELECT ?p { ?p rdfs:subPropertyOf :heir }": ["child", "heir", "son"],
    "SELECT ?p { :child owl:inverseOf ?p }": ["parent"],
    "SELECT ?c { :parent rdfs:range ?c }": ["Parent", "Person", "Thing"],
    "SELECT DISTINCT ?x { ?x a/rdfs:subClassOf* :Parent }": ["ann", "bob", "dot"],
    "SELECT ?y { :nobody :child* ?y }": ["nobody"],
    "SELECT ?x { ?x :son* ?x FILTER(?x IN (:dot, :cat)) }": ["cat", "dot"],
    "DESCRIBE :cat": ["cat parent bob", "cat type Person", "cat type Thing"],
    "DESCRIBE ?x { ?x :parent/:parent [] }": [
        "cat parent bob",
        "cat type Person",
        "cat type Thing",
    ],
}


@pytest.mark.parametrize("text", ONLY_ANSWERED)
def test_answers(family, text):
    assert rows(family, text) == ONLY_ANSWERED[text]


def test_earlier_queries_leave_no_trace():
    everything = "SELECT * { { ?s ?p ?o } UNION { ?s :son? ?o } FILTER(isIRI(?s) && isIRI(?o)) }"
    knowledge = knowledge_of(FAMILY, PEOPLE)
    before = rows(knowledge, everything)
    for text in (*PLAIN, *ONLY_ANSWERED):
        rows(knowledge, text)
    assert rows(knowledge, everything) == before
    text = f"SELECT ?p {{ ?x a {some(':child', ':Parent')} ; owl:sameAs ?x ; ?p ?x }}"
    assert rows(knowledge, text) == []


def a_is(expression, more):
    return f":A rdfs:subClassOf {expression} . {more} ."


THERE_AND_BACK = a_is(some(":r", ":B"), ":s owl:propertyChainAxiom (:r [ owl:inverseOf :r ])")
TWO_VALUES = f"[ owl:intersectionOf ({value(':q', ':o')} {value(':r', ':p')}) ]"
DETOURS = [
    (THERE_AND_BACK, ["a a"]),
    (a_is(some(":s", ":B"), ":s a owl:TransitiveProperty, owl:SymmetricProperty"), ["a a"]),
    (a_is(some(":s", value(":s", ":o")), ":s a owl:TransitiveProperty"), ["a o"]),
    (a_is(some(":t", TWO_VALUES), ":s owl:propertyChainAxiom ([ owl:inverseOf :q ] :r)"), ["o p"]),
    (a_is(value(":r", ":o"), ":s owl:inverseOf :r"), ["o a"]),
    (a_is(value(":s", 5), ":s a owl:DatatypeProperty"), ['a "5"^integer']),
    (":s a owl:ReflexiveProperty .", ["a a"]),
]


@pytest.mark.parametrize(("tbox", "expected"), DETOURS)
def test_edges_that_no_triple_states(tbox, expected):
    knowledge = knowledge_of(tbox, ":a a :A .")
    assert rows(knowledge, "SELECT ?x ?y { ?x :s ?y }") == expected
    assert rows(knowledge, "SELECT ?x ?y { ?x ?p ?y FILTER(?p = :s) }") == expected


def test_a_long_transitive_chain_is_not_multiplied_out(monkeypatch):
    monkeypatch.setattr(matching, "MOST_PAIRS", 5_000)
    tbox = ":r a owl:TransitiveProperty ; rdfs:subPropertyOf :s ."
    data = ":n3 a :A . " + " ".join(f":n{i} :r :n{i + 1} ." for i in range(1_000))
    knowledge = knowledge_of(tbox, data)
    counts = {":n0 :r ?y": 1000, "?x :s :n10": 10, ":n0 :s* ?y": 1001, "?x a :A ; :s ?y": 997}
    counts["VALUES ?x { :n990 } ?x :r ?y"] = 10
    for pattern, count in counts.items():
        assert len(rows(knowledge, f"SELECT * {{ {pattern} }}")) == count
    for name in (":r", ":s"):
        with pytest.raises(InputError, match=f"more than 5,000 entailed pairs of {name}"):
            rows(knowledge, f"SELECT * {{ ?x {name} ?y }} LIMIT 1")


GRAPHS = """
:one { :ann :son :bob . :eve a :Mother } :two { :bob :child :cat . :ann :son :bob }
:dot a :Mother .
"""
BY_GRAPH = {
    "SELECT ?x { ?x a :Parent }": ["ann", "bob", "dot", "eve"],
    "SELECT ?g ?x { GRAPH ?g { ?x a :Parent } }": ["one ann", "one eve", "two ann", "two bob"],
    "SELECT ?g { GRAPH ?g { :ann :heir :cat } }": ["two"],
    "SELECT ?x { GRAPH :nowhere { ?x a :Parent } }": [],
    "SELECT ?g { GRAPH ?g { } }": ["one", "two"],
    "SELECT ?g ?x { GRAPH ?g { { SELECT ?x { ?x a :Mother } } } }": ["one eve"],
    "SELECT ?x FROM :one { ?x a :Parent }": ["ann", "eve"],
    "SELECT ?x FROM :one FROM :two { ?x :son ?y }": ["ann"],
    "SELECT ?g FROM NAMED :two { GRAPH ?g { :ann a :Parent } }": ["two"],
    "SELECT ?x FROM NAMED :two { ?x a :Parent }": [],
}


@pytest.mark.parametrize("in_store", [False, True])
def test_each_named_graph_is_reasoned_over_alone(in_store):
    ontology = ontology_of(FAMILY)
    knowledge = ontology.over(bare_store(GRAPHS)) if in_store else knowledge_of(FAMILY, GRAPHS)
    for text, expected in BY_GRAPH.items():
        found = knowledge.query(PROLOGUE + text)
        assert short([getattr(x, "value", x) for x in row] for row in found) == expected, text


def test_from_reads_no_file(family, tmp_path):
    (file := tmp_path / "other.ttl").write_text(f"<{EX}zed> a <{EX}Mother> .")
    with pytest.raises(InputError, match="the data has no graph"):
        rows(family, f"SELECT * FROM <{file.as_uri()}> {{ ?x a :Mother }}")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("?x a [ owl:onProperty ?p ; owl:someValuesFrom :Mother ]", "owl:onProperty"),
        ("?x owl:propertyDisjointWith ?y", "only the triples that are stated"),
        ("?p a owl:SymmetricProperty", "only the triples that are stated"),
        (":Mother ?p ?o", "only the axioms that are stated"),
        ("?s ?p ?o FILTER(?p = rdfs:subClassOf)", "only the axioms that are stated"),
        ("?x :age ?n FILTER(DATATYPE(?n) = xsd:int)", "DATATYPE sees xsd:int"),
    ],
)
def test_what_may_be_incomplete_says_so(family, pattern, cause):
    text = f"{PROLOGUE}SELECT * {{ {pattern} }}"
    result = family.query(text)
    assert not result.complete and any(cause in warning for warning in result.warnings)
    with pytest.raises(IncompleteError, match=cause):
        family.query(text, strict=True)


def test_a_class_expression_may_need_cases(family):
    only = "SELECT ?x {{ ?x a [ owl:onProperty :child ; owl:allValuesFrom {} ] }}"
    assert rows(family, only.format(":Mother")) == []
    assert rows(family, only.format(":Person")) == ["ann", "bob", "cat", "dot"]
    assert rows(family, "ASK { :cat a [ owl:complementOf :Rock ] }") == [""]


def test_the_ontology_can_be_browsed_as_it_is_written(family):
    text = "SELECT ?p { :Parent owl:equivalentClass ?r . ?r owl:onProperty ?p }"
    assert rows(family, text) == ["child"]


def test_an_annotation_has_the_values_of_its_subproperties():
    tbox = ":nick rdfs:subPropertyOf :title . :title rdfs:subPropertyOf rdfs:label ."
    data = ':a :nick "A" ; rdfs:label "A" . :b :title "B" .'
    for text, expected in {
        "SELECT ?x ?l { ?x rdfs:label ?l }": ['a "A"', 'b "B"'],
        'SELECT ?x { ?x rdfs:label "B" }': ["b"],
        "SELECT ?p { :b ?p [] FILTER(?p != rdf:type) }": ["label", "title"],
    }.items():
        assert rows(knowledge_of(tbox, data), text) == expected
        rewritten = ontology_of(tbox).rewrite_query(PROLOGUE + text).text
        assert short(run_on(bare_store(data), rewritten).elements()) == expected


def test_merges_and_the_heads_of_rules_are_matched():
    tbox = """
    @prefix swrl: <http://www.w3.org/2003/11/swrl#> .
    :mail a owl:InverseFunctionalProperty . :x a swrl:Variable . :y a swrl:Variable .
    :writes rdfs:subPropertyOf :knows .
    [] a swrl:Imp ; swrl:body ([ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :likes ;
                                 swrl:argument1 :x ; swrl:argument2 :y ]) ;
                    swrl:head ([ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :writes ;
                                 swrl:argument1 :y ; swrl:argument2 :x ]) .
    """
    data = ":a :mail :m ; :likes :c . :b :mail :m ."
    knowledge = knowledge_of(tbox, data)
    assert rows(knowledge, "SELECT ?y { :b owl:sameAs ?y }") == ["a", "b"]
    assert rows(knowledge, "SELECT ?y { :c :knows ?y }") == ["a", "b"]
    rewritten = knowledge.rewrite_query(PROLOGUE + "SELECT ?y { :c :knows ?y }")
    assert not rewritten.complete and "# Answers may be incomplete" in rewritten.text


def test_a_subsumption_that_needs_cases_is_doubted():
    below_d = f"{some(':r', ':B')} rdfs:subClassOf :D . :E rdfs:subClassOf :D"
    either = "[ owl:unionOf (:B :C) ]"
    both = f"[ owl:intersectionOf (:A {some(':r', ':C')}) ] rdfs:subClassOf :E"
    tbox = a_is(some(":r", ":F"), f":F rdfs:subClassOf {either} . {below_d} . {both}")
    knowledge = knowledge_of(tbox, ":e a :E .")
    assert knowledge.query(PROLOGUE + "ASK { :e a :D }").complete
    result = knowledge.query(PROLOGUE + "ASK { :A rdfs:subClassOf :D }")
    assert bool(result) or not result.complete


def test_classes_that_change_a_value_are_supposed_apart():
    tbox = f"""
    :A rdfs:subClassOf {value(":r", ":o")}, [ owl:onProperty :r ; owl:allValuesFrom :Marked ] .
    :B rdfs:subClassOf {value(":r", ":o")} . {some(":r", ":Marked")} rdfs:subClassOf :Top .
    """
    text = "SELECT ?c { ?c rdfs:subClassOf :Top FILTER isIRI(?c) }"
    assert rows(knowledge_of(tbox), text) == ["A", "Nothing", "Top"]
    assert rows(knowledge_of(tbox, ":a a :A ."), text) == ["A", "B", "Nothing", "Top"]


def test_conflicts():
    knowledge = knowledge_of(FAMILY, ":ann a :Mother, :Rock .")
    with pytest.raises(InconsistentError):
        knowledge.query("ASK {}")
    assert "conflicts" in knowledge.query("ASK {}", ignore_conflicts=True).warnings[0]


BOTH_SIDES = some(":r", ":A") + some(":s", ":A")


@pytest.mark.parametrize(
    ("tbox", "pattern", "cause"),
    [
        (FAMILY, "?c rdfs:subClassOf :Person", "asks about the ontology"),
        (FAMILY, "GRAPH ?g { ?x a :Parent }", "engines differ"),
        (FAMILY, "?x (a|:son)+ ?y", "within a path"),
        (THERE_AND_BACK, "?x :s ?y", "only hasValue, hasSelf or an existential"),
        (f"[ owl:intersectionOf ({BOTH_SIDES}) ] rdfs:subClassOf :A .", "?x a :A", ":A"),
    ],
)
def test_no_rewriting_has_a_reason(tbox, pattern, cause):
    with pytest.raises(NoRewritingError, match=cause):
        ontology_of(tbox).rewrite_query(f"{PROLOGUE}SELECT * {{ {pattern} }}")


def test_a_rewriting_keeps_the_base_and_clear_of_the_users_names():
    text = "PREFIX rdf: <a:> PREFIX : <b:> SELECT ?_y1 ?x { ?_y1 a <#Person> ; <#heir> ?x }"
    rewritten = ontology_of(FAMILY).rewrite_query(text, base=EX).text
    found = run_on(bare_store(PEOPLE), rewritten)
    assert short(found.elements()) == ["ann bob", "ann cat", "bob cat"]


def test_terms_are_of_the_callers_library():
    found = ontology_of(FAMILY).over(bare_store(PEOPLE)).query(PROLOGUE + "SELECT * { ?x :age ?y }")
    assert list(found) == [(ox.NamedNode(EX + "ann"), ox.Literal(40))]
