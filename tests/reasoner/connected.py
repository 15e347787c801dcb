"""Seeded connected data of any size, under ontologies whose merges, rules and choices stay near.

The data is drawn from a model, so it is consistent. Each individual of the model has a hidden
sort, and some have two names. Only some of the model's facts are stated.
"""

import random

from tests.non_horn.generator import _HEAD

ONTOLOGY = (
    _HEAD
    + """
:Pet rdfs:subClassOf [ owl:unionOf ( :Cat :Dog ) ] .
:Cat rdfs:subClassOf :Pet , [ owl:onProperty :eats ; owl:allValuesFrom :Fish ] .
:Dog rdfs:subClassOf :Pet , [ owl:onProperty :eats ; owl:allValuesFrom :Bone ] .
:Dog owl:disjointWith :Cat .
:Fish rdfs:subClassOf :Food ; owl:disjointWith :Bone .
:Bone rdfs:subClassOf :Food .
:owns a owl:ObjectProperty , owl:InverseFunctionalProperty ; rdfs:range :Pet .
:CatOwner owl:equivalentClass [ owl:onProperty :owns ; owl:someValuesFrom :Cat ] .
:DogOwner owl:equivalentClass [ owl:onProperty :owns ; owl:someValuesFrom :Dog ] .
:CatOwner rdfs:subClassOf :Carer . :DogOwner rdfs:subClassOf :Carer .
:Allergic owl:disjointWith :CatOwner .
:OnlyChildOwner rdfs:subClassOf [ owl:onProperty :owns ; owl:maxCardinality 1 ] .
:chip a owl:DatatypeProperty . :Pet owl:hasKey ( :chip ) .
:email a owl:DatatypeProperty , owl:InverseFunctionalProperty .
:knows a owl:ObjectProperty . :eats a owl:ObjectProperty . :feeds a owl:ObjectProperty .
:livesIn a owl:ObjectProperty , owl:FunctionalProperty ; rdfs:subPropertyOf :within .
:within a owl:ObjectProperty , owl:TransitiveProperty .
:buys a owl:ObjectProperty ; owl:propertyChainAxiom ( :owns :eats ) .
:x a swrl:Variable . :y a swrl:Variable . :z a swrl:Variable .
[ a swrl:Imp ;
  swrl:body ( [ a swrl:ClassAtom ; swrl:classPredicate :Sitter ; swrl:argument1 :x ]
    [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :knows ;
      swrl:argument1 :x ; swrl:argument2 :y ]
    [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :owns ;
      swrl:argument1 :y ; swrl:argument2 :z ] ) ;
  swrl:head ( [ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate :feeds ;
    swrl:argument1 :x ; swrl:argument2 :z ] ) ] .
"""
)


def connected_data(seed, people):
    """Turtle with about four individuals for each person. `knows` connects them all."""
    rng, lines = random.Random(seed), []

    def say(chance, triple):
        if rng.random() < chance:
            lines.append(f"{triple} .")

    def name(kind, number):
        return f":{kind}{number}{'b' if rng.random() < 0.15 else ''}"

    for number in range(people):
        is_cat = rng.random() < 0.5
        say(1, f":person{number} :knows :person{rng.randrange(number + 1)}")
        say(0.2, f"{name('person', number)} a :Sitter")
        say(0.2, f"{name('person', number)} a :OnlyChildOwner")
        say(0.3 * (not is_cat), f"{name('person', number)} a :Allergic")
        for _ in range(2):
            say(0.5, f'{name("person", number)} :email "{number}@example.org"')
            say(0.6, f"{name('person', number)} :owns {name('pet', number)}")
            say(0.5, f"{name('person', number)} :livesIn {name('house', number)}")
            say(0.4, f"{name('pet', number)} :chip {number}")
        say(0.05, f":pet{number} owl:sameAs :pet{number}b")
        say(0.5, f"{name('house', number)} :within :street{number // 5}")
        say(0.3, f"{name('pet', number)} a :{'Cat' if is_cat else 'Dog'}")
        say(0.7, f"{name('pet', number)} :eats :food{number}")
        say(0.4, f":food{number} a :{'Fish' if is_cat else 'Bone'}")
    return _HEAD + "\n".join(lines)
