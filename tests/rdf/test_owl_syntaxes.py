"""Functional syntax, OWL/XML and Manchester syntax against the W3C's mapping to RDF."""

import pytest

from horngql_rdf.logic.terms import OWL, RDF, RDFS, SWRL, TYPE, XSD, is_iri

from .helpers import EX, assert_holds, read, refusal

DECLARED = {
    *(OWL + name for name in ("Class", "NamedIndividual", "ObjectProperty", "DatatypeProperty")),
    *(OWL + "AnnotationProperty", RDFS + "Datatype"),
}


def axioms(content):
    """The triples, less declarations and the ontology's own."""
    return [
        (s, p, o)
        for s, p, o in read(content).value
        if not (p == TYPE and (o == OWL + "Ontology" or (o in DECLARED and is_iri(s))))
    ]


def functional(body):
    return f"# A comment (\nPrefix(:=<{EX}>)\nOntology(\n{body}\n)"


def on(role, rest):
    return f"[a owl:Restriction; owl:onProperty {role}; {rest}]"


ONE = '"1"^^xsd:nonNegativeInteger'
GROUPS = {
    "classes": {
        "SubClassOf(ObjectSomeValuesFrom(:r :A) :B)": on(":r", "owl:someValuesFrom :A")
        + " rdfs:subClassOf :B",
        "EquivalentClasses(:A :B :C)": ":A owl:equivalentClass :B. :B owl:equivalentClass :C",
        "DisjointClasses(:A :B)": ":A owl:disjointWith :B",
        "DisjointClasses(:A :B :C)": "[a owl:AllDisjointClasses; owl:members (:A :B :C)]",
        "DisjointUnion(:D :E :F)": ":D owl:disjointUnionOf (:E :F)",
        'SubClassOf(Annotation(:p "x)") :G owl:Nothing)': ":G rdfs:subClassOf owl:Nothing",
        "SubClassOf(:H ObjectIntersectionOf(:I))": ":H rdfs:subClassOf :I",
        "HasKey(:A (:r) (:d))": ":A owl:hasKey (:r :d)",
    },
    "expressions": {
        f"SubClassOf(:A{number} {expression})": f":A{number} rdfs:subClassOf {turtle}"
        for number, (expression, turtle) in enumerate(
            {
                "ObjectIntersectionOf(:B :C)": "[a owl:Class; owl:intersectionOf (:B :C)]",
                "ObjectUnionOf(:B :C)": "[a owl:Class; owl:unionOf (:B :C)]",
                "ObjectComplementOf(:B)": "[a owl:Class; owl:complementOf :B]",
                "ObjectOneOf(:a)": "[a owl:Class; owl:oneOf (:a)]",
                "ObjectAllValuesFrom(ObjectInverseOf(:r) :B)": on(
                    "[owl:inverseOf :r]", "owl:allValuesFrom :B"
                ),
                "ObjectHasValue(:r :a)": on(":r", "owl:hasValue :a"),
                "ObjectHasSelf(:r)": on(":r", "owl:hasSelf true"),
                "ObjectMinCardinality(1 :r)": on(":r", f"owl:minCardinality {ONE}"),
                "ObjectExactCardinality(1 :r)": on(":r", f"owl:cardinality {ONE}"),
                "ObjectExactCardinality(1 :r :B)": on(
                    ":r", f"owl:qualifiedCardinality {ONE}; owl:onClass :B"
                ),
                "DataMaxCardinality(1 :d xsd:int)": on(
                    ":d", f"owl:maxQualifiedCardinality {ONE}; owl:onDataRange xsd:int"
                ),
                'DataHasValue(:d "é\\"\\\\ # :x"@en)': on(":d", 'owl:hasValue "é\\"\\\\ # :x"@en'),
                'DataSomeValuesFrom(:d DataComplementOf(DataOneOf("")))': on(
                    ":d",
                    "owl:someValuesFrom [a rdfs:Datatype; owl:datatypeComplementOf"
                    ' [a rdfs:Datatype; owl:oneOf ("")]]',
                ),
            }.items()
        )
    },
    "properties": {
        "SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s)) :t)": (
            ":t owl:propertyChainAxiom (:r [owl:inverseOf :s])"
        ),
        "SubObjectPropertyOf(ObjectInverseOf(:r) :t)": "[owl:inverseOf :r] rdfs:subPropertyOf :t",
        "InverseObjectProperties(:r :s)": ":r owl:inverseOf :s",
        "InverseObjectProperties(ObjectInverseOf(:u) :v)": ":u owl:equivalentProperty :v",
        "EquivalentObjectProperties(:r :w)": ":r owl:equivalentProperty :w",
        "DisjointDataProperties(:d :e :f)": "[a owl:AllDisjointProperties; owl:members (:d :e :f)]",
        "InverseFunctionalObjectProperty(:r)": ":r a owl:InverseFunctionalProperty",
        "FunctionalDataProperty(:d)": ":d a owl:FunctionalProperty",
        "ObjectPropertyDomain(:r :A)": ":r rdfs:domain :A",
        'DataPropertyRange(:d DatatypeRestriction(xsd:int xsd:minInclusive "1"^^xsd:integer))': (
            ":d rdfs:range [a rdfs:Datatype; owl:onDatatype xsd:int;"
            " owl:withRestrictions ([xsd:minInclusive 1])]"
        ),
    },
    "facts": {
        "ObjectPropertyAssertion(ObjectInverseOf(:r) :a :b)": ":b :r :a",
        "ObjectPropertyAssertion(:r :a _:x) ClassAssertion(:A _:x)": ":a :r [a :A]",
        'DataPropertyAssertion(:d :a "x@de"^^rdf:PlainLiteral)': ':a :d "x"@de',
        "SameIndividual(:a :b :c)": ":a owl:sameAs :b. :b owl:sameAs :c",
        "DifferentIndividuals(:a :d :e)": "[a owl:AllDifferent; owl:members (:a :d :e)]",
        "DifferentIndividuals(:a) AnnotationAssertion(rdfs:seeAlso :a :b)": ":a rdfs:seeAlso :b",
        "NegativeObjectPropertyAssertion(:r :a :c)": (
            "[a owl:NegativePropertyAssertion; owl:sourceIndividual :a;"
            " owl:assertionProperty :r; owl:targetIndividual :c]"
        ),
        "DLSafeRule(Body() Head(ClassAtom(:B :a)))": (
            f"@prefix s: <{SWRL}>. [a s:Imp; s:body ();"
            " s:head ([a s:ClassAtom; s:classPredicate :B; s:argument1 :a])]"
        ),
    },
}


@pytest.mark.parametrize("group", GROUPS)
def test_functional_syntax(group):
    cases = GROUPS[group]
    assert_holds(axioms(functional("\n".join(cases))), " .\n".join(cases.values()) + " .")


def test_the_triples_are_the_same_in_every_run():
    content = functional("\n".join(GROUPS["expressions"]))
    assert read(content).value == read(content.replace("\n", "\r\n").encode("utf-16")).value


def test_entities_are_declared_as_they_are_used():
    assert_holds(
        read(functional(f'Import(<{EX}o>) DataPropertyAssertion(:d :a "1")')).value,
        "[a owl:Ontology; owl:imports :o]. :d a owl:DatatypeProperty. "
        ':a a owl:NamedIndividual; :d "1".',
    )


def test_an_invalid_iri_loads_with_a_warning():
    document = read(functional(f"ClassAssertion(:A <{EX}100%>)"))
    assert (EX + "100%", TYPE, EX + "A") in document.value
    assert document.warnings[0].startswith("<stream>:4: the IRI")


def test_owl_xml():
    content = f"""<?xml version="1.0"?><!DOCTYPE Ontology [<!ENTITY xsd "{XSD}">]>
    <Ontology xmlns="{OWL}" xmlns:rdf="{RDF}" xml:base="{EX}" ontologyIRI="{EX}o"
              versionIRI="{EX}o/1">
      <Prefix name="" IRI="{EX}"/>
      <Import> {EX}other </Import>
      <SubClassOf>
        <Annotation><AnnotationProperty abbreviatedIRI="rdfs:label"/><Literal/></Annotation>
        <Class IRI="A"/>
        <ObjectMinCardinality cardinality="1">
          <ObjectInverseOf><ObjectProperty abbreviatedIRI=":r"/></ObjectInverseOf>
        </ObjectMinCardinality>
      </SubClassOf>
      <HasKey><Class IRI="A"/><ObjectProperty IRI="r"/><DataProperty IRI="d"/></HasKey>
      <HasKey><Class IRI="#B"/><DataProperty IRI="d"/></HasKey>
      <DataPropertyAssertion>
        <DataProperty IRI="d"/><AnonymousIndividual nodeID="_:x-1"/>
        <Literal datatypeIRI="&xsd;string"> "a" &amp; <![CDATA[<\\>]]></Literal>
      </DataPropertyAssertion>
      <ClassAssertion><Class IRI="A"/><AnonymousIndividual nodeID="x-1"/></ClassAssertion>
      <AnnotationAssertion>
        <AnnotationProperty IRI="{RDFS}label"/><AbbreviatedIRI>:A</AbbreviatedIRI>
        <Literal xml:lang="de" datatypeIRI="{RDF}PlainLiteral">Ä</Literal>
      </AnnotationAssertion>
    </Ontology>"""
    assert_holds(
        axioms(content),
        f""":o owl:versionIRI <{EX}o/1>; owl:imports :other.
        :A rdfs:subClassOf {on("[owl:inverseOf :r]", f"owl:minCardinality {ONE}")};
           owl:hasKey (:r :d); rdfs:label "Ä"@de.
        <{EX}#B> owl:hasKey (:d).
        [a :A; :d ' "a" & <\\\\>'].""",
    )


def test_manchester_syntax():
    content = f"""Prefix: : <{EX}>
    Ontology: <{EX}o>
    ObjectProperty: r  InverseOf: s  SubPropertyChain: r o r
    DataProperty: d
    Class: A  SubClassOf: r some B, r some Self, d some xsd:int  DisjointWith: B, C
    # General axioms
    Individual: a  Types: A  Facts: r b, d 3"""
    assert_holds(
        axioms(content),
        f""":r owl:inverseOf :s; owl:propertyChainAxiom (:r :r).
        :A owl:disjointWith :B, :C; rdfs:subClassOf {on(":r", "owl:someValuesFrom :B")},
           {on(":r", "owl:hasSelf true")}, {on(":d", "owl:someValuesFrom xsd:int")}.
        :a a :A; :r :b; :d 3.""",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (functional("DescriptionGraphRule(Body() Head())"), "description graphs"),
        (functional("InverseObjectProperties(:r :s :t)"), "two properties"),
        ("Ontology: <urn:o>\n# General axioms\nSubClassOf(<urn:A>)", "could not parse"),
    ],
)
def test_what_the_parser_would_skip_is_refused(content, cause, capfd):
    assert cause in refusal(content)
    assert capfd.readouterr() == ("", "")


def test_that_means_and_in_manchester_syntax():
    text = "Prefix: : <http://e/> Ontology: <http://e/o> Class: K EquivalentTo: A {} r some A"
    that, plain = (read(text.format(word)).value for word in ("that", "and"))
    assert that == plain and any(predicate.endswith("#intersectionOf") for _, predicate, _ in that)
