"""Functional syntax, OWL/XML and Manchester syntax against the W3C's mapping to RDF."""

import random
import re

import pytest
from rdflib.compare import isomorphic

from horngql_rdf.errors import InputError
from horngql_rdf.logic.terms import OWL, RDF, RDFS, SWRL, TYPE, XSD, is_iri

from .helpers import EX, assert_holds, graph_of, read, refusal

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
        (functional("InverseObjectProperties(:r :s :t)"), "it has 3 operands"),
        ("Ontology: <urn:o>\n# General axioms\nSubClassOf(<urn:A>)", ":3: bad functional"),
    ],
)
def test_what_the_parser_would_skip_is_refused(content, cause, capfd):
    assert cause in refusal(content)
    assert capfd.readouterr() == ("", "")


def test_that_means_and_in_manchester_syntax():
    text = "Prefix: : <http://e/> Ontology: <http://e/o> Class: K EquivalentTo: A {} r some A"
    that, plain = (read(text.format(word)).value for word in ("that", "and"))
    assert that == plain and any(predicate.endswith("#intersectionOf") for _, predicate, _ in that)


def atom(kind, *arguments, **predicate):
    parts = [f"s:{key} {value}" for key, value in predicate.items()]
    parts += (f"s:argument{number} {each}" for number, each in enumerate(arguments, 1))
    return f"[a s:{kind}Atom; {'; '.join(parts)}]"


X, Y = "<urn:swrl:var#x>", "<urn:swrl:var#y>"
ADULT = (
    "[a rdfs:Datatype; owl:onDatatype xsd:integer; owl:withRestrictions ([xsd:minInclusive 18])]"
)
RULE_AND_DATATYPES = f"""@prefix s: <{SWRL}>. {X} a s:Variable. {Y} a s:Variable.
    :Age owl:equivalentClass {ADULT}.
    :A owl:hasKey (:r :d);
       rdfs:subClassOf {on(":d", f"owl:maxQualifiedCardinality {ONE}; owl:onDataRange :Age")}.
    [a s:Imp; s:body (
        {atom("DatavaluedProperty", ":a", Y, propertyPredicate=":d")}
        {atom("DataRange", Y, dataRange=":Age")}
        [a s:BuiltinAtom; s:builtin <{SWRL[:-1]}b#greaterThan>; s:arguments ({Y} 17)]
        {atom("IndividualProperty", ":a", X, propertyPredicate=":r")}
        {atom("DifferentIndividuals", X, ":a")});
     s:head ({atom("Class", X, classPredicate=":A")})]."""
SEVENTEEN, EIGHTEEN = (f'<Literal datatypeIRI="{XSD}integer">{n}</Literal>' for n in (17, 18))
VAR_X, VAR_Y = (f'<Variable IRI="urn:swrl:var#{name}"/>' for name in "xy")
IN_EACH_SYNTAX = {
    "functional": functional(
        f"""DatatypeDefinition(:Age
            DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer))
        HasKey(:A (:r) (:d)) SubClassOf(:A DataMaxCardinality(1 :d :Age))
        DLSafeRule(Annotation(rdfs:label "a rule") Body(
            DataPropertyAtom(:d :a Variable({Y})) DataRangeAtom(:Age Variable({Y}))
            BuiltInAtom(swrlb:greaterThan Variable({Y}) "17"^^xsd:integer)
            ObjectPropertyAtom(ObjectInverseOf(:r) Variable({X}) :a)
            DifferentIndividualsAtom(Variable({X}) :a)) Head(ClassAtom(:A Variable({X}))))"""
    ),
    "xml": f"""<Ontology xmlns="{OWL}" xml:base="{EX}">
        <DatatypeDefinition><Datatype IRI="Age"/><DatatypeRestriction>
          <Datatype abbreviatedIRI="xsd:integer"/>
          <FacetRestriction facet="{XSD}minInclusive">{EIGHTEEN}</FacetRestriction>
        </DatatypeRestriction></DatatypeDefinition>
        <HasKey><Class IRI="A"/><ObjectProperty IRI="r"/><DataProperty IRI="d"/></HasKey>
        <SubClassOf><Class IRI="A"/><DataMaxCardinality cardinality="1">
          <DataProperty IRI="d"/><Datatype IRI="Age"/></DataMaxCardinality></SubClassOf>
        <DLSafeRule><Body>
          <DataPropertyAtom><DataProperty IRI="d"/><NamedIndividual IRI="a"/>{VAR_Y}
          </DataPropertyAtom>
          <DataRangeAtom><Datatype IRI="Age"/>{VAR_Y}</DataRangeAtom>
          <BuiltInAtom abbreviatedIRI="swrlb:greaterThan">{VAR_Y}{SEVENTEEN}</BuiltInAtom>
          <ObjectPropertyAtom><ObjectProperty IRI="r"/><NamedIndividual IRI="a"/>{VAR_X}
          </ObjectPropertyAtom>
          <DifferentIndividualsAtom>{VAR_X}<NamedIndividual IRI="a"/></DifferentIndividualsAtom>
        </Body><Head><ClassAtom><Class IRI="A"/>{VAR_X}</ClassAtom></Head></DLSafeRule>
        </Ontology>""",
    "manchester": f"""Prefix: : <{EX}>
        Ontology:
        Rule: Annotations: Annotations: rdfs:comment "on a label" rdfs:label "a rule"
          d(a, ?y), Age(?y), greaterThan(?{Y}, 17), inverse (r)(?x, a), DifferentFrom(?x, a)->A(?x)
        Class: A  HasKey: r d  SubClassOf: d max 1 Age
        Datatype: Age  EquivalentTo: integer[>=18]
        DataProperty: d""",
}


@pytest.mark.parametrize("syntax", IN_EACH_SYNTAX)
def test_rules_keys_and_datatypes_become_the_standard_triples(syntax):
    assert_holds(axioms(IN_EACH_SYNTAX[syntax]), RULE_AND_DATATYPES)


@pytest.mark.parametrize("syntax", IN_EACH_SYNTAX)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_with_a_place(syntax):
    chance, words = random.Random(syntax), re.findall(r"\w+|\s+|.", IN_EACH_SYNTAX[syntax])
    refusals = []
    for _ in range(300):
        damaged = list(words)
        damaged[chance.randrange(len(words))] = chance.choice([*words, ""])
        try:
            read("".join(damaged))
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > 100
    assert [x for x in refusals if not re.match(r"<stream>:(\d+:| is )", x)] == []


@pytest.mark.parametrize(
    ("manchester", "expression"),
    [
        ("r some A and B or C", "ObjectUnionOf(ObjectIntersectionOf({some} :B) :C)"),
        ("not r some A", "ObjectComplementOf({some})"),
        ("r min 2 and (B)", "ObjectIntersectionOf(ObjectMinCardinality(2 :r) :B)"),
        ("inverse r only r some A", "ObjectAllValuesFrom(ObjectInverseOf(:r) {some})"),
        ("e some (D or xsd:int)", "DataSomeValuesFrom(:e DataUnionOf(:D xsd:int))"),
        ("d only not D", "DataAllValuesFrom(:d DataComplementOf(:D))"),
        ("e value -1.5f", 'DataHasValue(:e "-1.5"^^xsd:float)'),
        ("r some {a, b}", "ObjectSomeValuesFrom(:r ObjectOneOf(:a :b))"),
    ],
)
def test_manchester_expressions(manchester, expression):
    found = axioms(f"Prefix: : <{EX}> Class: K SubClassOf: {manchester} DataProperty: d")
    expression = expression.format(some="ObjectSomeValuesFrom(:r :A)")
    expected = axioms(functional(f"SubClassOf(:K {expression})"))
    assert isomorphic(graph_of(found), graph_of(expected))


def test_an_unknown_built_in_in_manchester_syntax_is_no_property():
    found = axioms(f"Prefix: : <{EX}> Class: A Rule: A(?x), <urn:my#near>(?x, 3) -> B(?x)")
    assert (SWRL + "builtin", "urn:my#near") in {(p, o) for _, p, o in found}


def test_a_variable_is_apart_from_the_individual_of_its_name():
    found = axioms(functional("DLSafeRule(Body(ObjectPropertyAtom(:r Variable(:a) :a)) Head())"))
    assert (EX + "a", TYPE, SWRL + "Variable") not in found
    assert (SWRL + "argument2", EX + "a") in {(p, o) for _, p, o in found}


@pytest.mark.parametrize(
    ("base", "reference", "ending", "iri"),
    [
        ("o#", "A", "", "o#A"),
        ("o", "A", "", "A"),
        ("o", "/A", "<!-- Generated by the OWL API (version 4.5.29) -->", "o/A"),
        ("o", "#A", "<!-- Generated by the OWL API (version 4.5.29) -->", "o#A"),
    ],
)
def test_owl_xml_iris_are_relative_as_their_writer_meant(base, reference, ending, iri):
    declaration = f'<Declaration><Class IRI="{reference}"/></Declaration>'
    content = f'<Ontology xmlns="{OWL}" xml:base="{EX}{base}">{declaration}</Ontology>\n{ending}\n'
    assert (EX + iri, TYPE, OWL + "Class") in read(content).value
