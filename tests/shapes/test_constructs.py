"""Each construct alone: the shapes, `check` and the stated verdict must agree.

pySHACL takes a second to read the queries, so all the cases go into one graph, where each has a
namespace of its own.
"""

import random
import re
from functools import cache
from io import BytesIO

import pytest
import rdflib

from horngql_rdf import InputError, Ontology
from horngql_rdf.datatypes import builtins, literals
from horngql_rdf.logic.names import Names
from tests.oracle.generator import EX, PREFIXES
from tests.shapes.support import violations
from tests.shared import ROOT, THOROUGH

pytestmark = pytest.mark.slow


def on(constraint, role=":r"):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; owl:{constraint} ]"


def both(*operands):
    return f"[ owl:intersectionOf ( {' '.join(operands)} ) ]"


def either(*operands):
    return f"[ owl:unionOf ( {' '.join(operands)} ) ]"


def no(operand):
    return f"[ owl:complementOf {operand} ]"


def rule(built_in):
    return f"""@prefix swrl: <http://www.w3.org/2003/11/swrl#> . :x a swrl:Variable .
    [] a swrl:Imp ; swrl:head () ; swrl:body (
      [ a swrl:DatavaluedPropertyAtom ; swrl:propertyPredicate :r ;
        swrl:argument1 :o ; swrl:argument2 :x ]
      [ a swrl:BuiltinAtom ; swrl:builtin <{builtins.SWRLB}{built_in}> ;
        swrl:arguments ( :x 1 ) ] ) ."""


SOME, ONLY = on("someValuesFrom :B"), on("allValuesFrom :B")
FACET = "[ owl:onDatatype xsd:int ; owl:withRestrictions ( [ xsd:minInclusive 1 ] ) ]"
# An expression, and a word of the message where it stands on the left and on the right.
EXPRESSIONS = [
    (":B", None, None),
    (SOME, None, None),
    (on("hasValue :o"), None, None),
    (on("someValuesFrom [ owl:oneOf ( :o ) ]"), None, None),
    (on("someValuesFrom rdfs:Literal"), None, None),
    (on("someValuesFrom :B", "[ owl:inverseOf :r ]"), None, None),
    (on("someValuesFrom :B", "owl:topObjectProperty"), None, None),
    (both(":B", SOME), None, None),
    (on("minCardinality 0"), None, None),
    (on("minQualifiedCardinality 1 ; owl:onClass :B"), None, None),
    (on("allValuesFrom owl:Thing"), None, None),
    (either(":B"), None, None),
    (ONLY, "allValuesFrom", None),
    (no(":B"), "complement", None),
    (no(SOME), "complement", None),
    (both(":B", ONLY), "allValuesFrom", None),
    (on(f"someValuesFrom {ONLY}"), "allValuesFrom", None),
    (on("maxCardinality 0"), "maximum", None),
    (on("minCardinality 2"), "minimum above one", None),
    (on("minCardinality 3"), "Counting", None),
    (on("hasSelf true"), None, None),
    ("[ owl:onProperty :r ]", None, None),
    (on("minCardinality 1 ; owl:maxCardinality 1"), "maximum", None),
    (on("minCardinality 1 ; owl:maxCardinality 2"), "maximum", "maximum"),
    (on("someValuesFrom :B ; owl:allValuesFrom :B"), "allValuesFrom", None),
    (either(no(":B"), ":C"), "complement", None),
    (either(":B", ":C"), None, "union"),
    (no(no(either(":B", SOME))), None, "union"),
    (on(f"someValuesFrom {either(':B', ':C')}"), None, "union"),
    ("[ owl:oneOf ( :o :p ) ]", None, "oneOf"),
    (no(both(ONLY, no(":C"))), "allValuesFrom", "complement"),
    (on("maxCardinality 1"), "maximum", None),
    (on('cardinality "2"^^xsd:nonNegativeInteger'), "Counting", "maximum"),
    (on("someValuesFrom xsd:int"), None, None),
    (on("someValuesFrom xsd:QName"), "datatype", None),
    (on("someValuesFrom [ owl:oneOf ( 1 2 ) ]"), None, None),
    (on("allValuesFrom [ owl:unionOf ( xsd:int xsd:date ) ]"), "allValuesFrom", None),
    (on(f"someValuesFrom {FACET}"), None, None),
    (on("someValuesFrom :B", "rdf:type"), "of your own", "of your own"),
]
CASES = {f"{x} rdfs:subClassOf :A .": left for x, left, _ in EXPRESSIONS}
CASES |= {f":A rdfs:subClassOf {x} .": right for x, _, right in EXPRESSIONS}
CASES |= {
    f":A owl:equivalentClass {both(':B', SOME)} .": None,
    f":A owl:equivalentClass {both(':B', ONLY)} .": "allValuesFrom",
    f"{either(':B', ':C')} owl:equivalentClass :A .": "union",
    f":A owl:intersectionOf ( :B {SOME} ) . :C rdfs:subClassOf :A .": None,
    f":A owl:intersectionOf ( :B {ONLY} ) .": "allValuesFrom",
    "rdfs:Class rdfs:subClassOf :A .": "class of your own",
    ":A rdfs:subClassOf rdf:Property .": None,
    ":A owl:unionOf ( :B :C ) .": "union",
    ":A owl:oneOf ( :o ) .": None,
    ":A owl:complementOf :B .": "complement",
    f"{ONLY} rdfs:subClassOf owl:Nothing .": None,
    f":A owl:disjointWith {ONLY} .": None,
    f"{no(':A')} owl:disjointWith {ONLY} .": "allValuesFrom",
    f"[] a owl:AllDisjointClasses ; owl:members ( :A {SOME} {ONLY} ) .": None,
    f"[] a owl:AllDisjointClasses ; owl:members ( :A {no(':C')} {ONLY} ) .": "allValuesFrom",
    ":A owl:disjointUnionOf ( :B :C ) .": "disjoint union",
    f":r rdfs:domain {either(':A', ':B')} .": "union",
    f":r rdfs:domain {either(':A', ':B', 'owl:Thing')} .": None,
    "xsd:date a owl:Datatype .": None,
    ":r rdfs:range xsd:date .": None,
    ":r rdfs:range :D . :D a rdfs:Datatype .": None,
    ":r a owl:AnnotationProperty ; rdfs:range xsd:date .": None,
    f":D a rdfs:Datatype ; owl:equivalentClass {FACET} .": None,
    f":o a {ONLY} .": None,
    f":o a {either(':A', ':B')} .": "union",
    ":o owl:sameAs :p ; owl:differentFrom :q . [] a owl:AllDifferent ; owl:members (:o :q) .": None,
    "[] owl:sourceIndividual :o ; owl:assertionProperty :r ; owl:targetIndividual :p .": None,
    ":r a owl:TransitiveProperty , owl:SymmetricProperty , owl:ReflexiveProperty .": None,
    ":r rdfs:subPropertyOf :s , owl:topObjectProperty , rdfs:label ; owl:inverseOf :t .": None,
    ":r a owl:FunctionalProperty .": None,
    ":r a owl:InverseFunctionalProperty .": None,
    ":r a owl:IrreflexiveProperty .": None,
    ":r a owl:AsymmetricProperty .": None,
    ":r owl:propertyDisjointWith :s .": None,
    "[] a owl:AllDisjointProperties ; owl:members ( :r :s ) .": None,
    ":A owl:hasKey ( :r ) .": None,
    rule("greaterThan"): None,
    rule("resolveURI"): "built-in",
    ":r rdfs:subPropertyOf rdf:type .": "of your own",
    "rdfs:member rdfs:subPropertyOf :r .": "of your own",
    "owl:topObjectProperty rdfs:subPropertyOf :r .": None,
    "owl:topDataProperty rdfs:subPropertyOf :r .": "of your own",
    ":r owl:propertyChainAxiom ( :s owl:topObjectProperty :t ) .": None,
    "rdf:value rdfs:domain :A .": "of your own",
    ":r owl:propertyChainAxiom ( :s :t ) , ( :r :s ) , ( :t :r ) .": None,
    ":r owl:propertyChainAxiom ( :q :s ) ; owl:equivalentProperty :q .": None,
    # `check` lists such a chain only where it may pass through an unnamed individual.
    **{
        f":A rdfs:subClassOf {on('hasValue :o', ':s')} . :r owl:propertyChainAxiom {rest} .": (
            "not regular"
        )
        for rest in (
            "( :s :r :s )",
            "( [ owl:inverseOf :r ] :s )",
            "( :s :t ) . :s owl:propertyChainAxiom ( :r :t )",
            "( :s :t ) ; rdfs:subPropertyOf :s",
        )
    },
    ":ontology a owl:Ontology ; owl:imports :absent .": "import",
    ":ontology a owl:Ontology ; owl:imports :ontology .": None,
}
MALFORMED = {
    ':A rdfs:subClassOf "B" .': "must be an IRI",
    ":A rdfs:subClassOf [ a owl:Restriction ; owl:someValuesFrom :B ] .": "must be an IRI",
    ":A rdfs:subClassOf [ owl:complementOf :B ; owl:unionOf ( :C ) ] .": "exactly one",
    f":A rdfs:subClassOf {both(':B', '[]')} .": "must be a class",
    "[] a owl:AllDisjointClasses ; owl:members ( :A 1 ) .": "must be a class",
    ":o a [] .": "must spell",
    ":A rdfs:subClassOf [ owl:onProperty :r ; :someValuesFrom :B ] .": "needs one of",
    f":A rdfs:subClassOf {on('someValuesFrom :B , :C')} .": "has one value",
    f":A rdfs:subClassOf {on('someValuesFrom :B', ':r , :s')} .": "one owl:onProperty",
    f":A rdfs:subClassOf {on('someValuesFrom :B', '[]')} .": "property must be",
    f":A rdfs:subClassOf {on('minCardinality -1')} .": "whole number",
    f":A rdfs:subClassOf {on('minQualifiedCardinality 1')} .": "onClass",
    f":A rdfs:subClassOf {on('hasSelf false')} .": "must be true",
    ":r rdfs:range [ owl:onDatatype xsd:int ] .": "facets",
    ":r owl:propertyChainAxiom () .": "cannot be empty",
    ":r owl:propertyChainAxiom ( :s 2 ) .": "must be a property",
    ":A owl:intersectionOf :B .": "list is needed",
    ":A owl:unionOf [ rdf:first :B , :C ; rdf:rest rdf:nil ] .": "Each cell",
    "[] owl:members ( :A :B ) .": "must be an owl:AllDisjointClasses",
    "[] owl:sourceIndividual :o ; owl:assertionProperty :r .": "negative assertion",
    ":A rdfs:subclassOf :B .": "subclassOf is not a term",
    ":r a owl:Transitive .": "Transitive is not a term",
}
LOOPS = {
    ":A rdfs:subClassOf _:x . _:x owl:complementOf [ owl:unionOf ( _:x ) ] .": "contains itself",
    "_:x rdfs:subClassOf :A ; owl:onProperty :r ; owl:someValuesFrom _:x .": "contains itself",
    ":r rdfs:subPropertyOf _:p . _:p owl:inverseOf _:p .": "contains itself",
}
NONE_OF = "maxQualifiedCardinality 0 ; owl:onClass "
# Whether the shapes find nothing, against the verdict of `check`.
DISAGREEMENTS = {
    f"{ONLY} rdfs:subClassOf {either(':A', 'owl:Thing')} .": False,
    f":A rdfs:subClassOf {on(NONE_OF + either(':B', ':C'))} .": False,
    f":A rdfs:subClassOf {on(NONE_OF + both(ONLY, no(':C')))} .": True,
}
ALL = (*CASES, *MALFORMED, *LOOPS, *DISAGREEMENTS)


def skipped(text):
    return Ontology(BytesIO((PREFIXES + text).encode())).skipped


@cache
def messages(which, texts):
    """For each of the texts, the messages about the nodes that it has."""
    union, terms = rdflib.Graph(), []
    for number, text in enumerate(texts):
        turtle = PREFIXES.replace(EX, f"urn:case:{number}#") + text
        union += (graph := rdflib.Graph().parse(data=turtle, format="turtle"))
        terms.append({term for triple in graph for term in triple})
    found = violations(union, which)
    return {
        text: " ".join(said for node, said in found if node in nodes)
        for text, nodes in zip(texts, terms, strict=True)
    }


@pytest.mark.parametrize("text", CASES)
def test_the_fragment(text):
    said = messages("fragment", ALL)[text]
    assert CASES[text] in said if CASES[text] else not said
    assert bool(skipped(text)) == bool(CASES[text])
    assert not messages("well-formed", ALL)[text]


@pytest.mark.parametrize("text", MALFORMED)
def test_what_is_malformed_is_skipped(text):
    assert MALFORMED[text] in messages("well-formed", ALL)[text]
    assert skipped(text)


@pytest.mark.parametrize("text", LOOPS)
def test_what_loops_is_refused(text):
    assert LOOPS[text] in messages("well-formed", ALL)[text]
    with pytest.raises(InputError):
        skipped(text)


def test_pyshacl_itself_stops_at_a_list_that_loops():
    with pytest.raises(ValueError, match="recursive rdf:rest"):
        messages("well-formed", (":A owl:unionOf _:l . _:l rdf:first :B ; rdf:rest _:l .",))


def random_axiom(seed):
    rng = random.Random(seed)
    # No name comes twice, as an axiom can then be true for reasons that no shape sees.
    names = (f":C{number}" for number in range(1000))

    def expression(depth):
        if depth <= 0 or rng.random() < 0.25:
            return next(names)
        return rng.choice(
            [
                lambda: both(expression(depth - 1), expression(depth - 1)),
                lambda: either(expression(depth - 1), expression(depth - 1)),
                lambda: no(expression(depth - 1)),
                lambda: on(f"someValuesFrom {expression(depth - 1)}"),
                lambda: on(f"allValuesFrom {expression(depth - 1)}"),
                lambda: on(f"minQualifiedCardinality 1 ; owl:onClass {expression(depth - 1)}"),
                lambda: on(f"{rng.choice(('minC', 'maxC', 'c'))}ardinality {rng.randint(1, 2)}"),
                lambda: on(rng.choice(("hasValue :o", "hasSelf true", "maxCardinality 0"))),
            ]
        )()

    kind = rng.choice(["rdfs:subClassOf"] * 3 + ["owl:equivalentClass", "owl:disjointWith"])
    return f"{expression(rng.randint(0, 3))} {kind} {expression(rng.randint(0, 3))} ."


def test_random_axioms():
    texts = tuple(map(random_axiom, range(600 if THOROUGH else 60)))
    verdicts = {text: bool(said) for text, said in messages("fragment", texts).items()}
    assert [text for text in texts if verdicts[text] != bool(skipped(text))] == []
    assert 0.2 < sum(verdicts.values()) / len(verdicts) < 0.8


@pytest.mark.parametrize("text", DISAGREEMENTS)
def test_the_documented_disagreements(text):
    assert (not messages("fragment", ALL)[text]) == DISAGREEMENTS[text] == bool(skipped(text))


def test_the_shapes_list_the_built_ins_and_datatypes_that_are_known():
    text = (ROOT / "shapes/fragment.ttl").read_text(encoding="utf-8")
    names = Names({"swrlb": builtins.SWRLB, "swrlm": builtins.SWRLM, "temporal": builtins.TEMPORAL})
    listed = re.findall(r"(?:swrlb|swrlm|temporal):\w+", text)
    assert set(listed) == set(map(names.term, builtins.KNOWN))
    assert set(map(Names().term, literals.KINDS)) <= set(re.findall(r"\w+:\w+", text))
