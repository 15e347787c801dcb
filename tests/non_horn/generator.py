"""Seeded random OWL 2 DL: every constructor on either side, in a vocabulary that is small enough
for the axioms to meet."""

import random

from tests.oracle.generator import PREFIXES

CLASSES = [f":C{n}" for n in range(5)]
SIMPLE = [":r0", ":r1", ":r2"]
NAMES = [f":i{n}" for n in range(4)]
FEATURES = ("inverse", "counting", "nominal", "chain", "self", "data", "rule", "top")
_HEAD = PREFIXES + "@prefix swrl: <http://www.w3.org/2003/11/swrl#> .\n"


def random_ontology(seed, copies=1, without=()):
    """(ontology, data) in Turtle. With copies, the data repeats under other names."""
    made = _Generator(seed, without)
    axioms = [made.axiom() for _ in range(made.random.randint(4, 9))]
    axioms += [made.property_axiom() for _ in range(made.random.randint(0, 3))]
    facts = [made.fact() for _ in range(made.random.randint(3, 9))]
    kinds = {"Class": CLASSES, "ObjectProperty": [*SIMPLE, ":t"], "DatatypeProperty": [":p"]}
    declared = [f"{name} a owl:{kind} ." for kind, names in kinds.items() for name in names]
    data = "\n".join([*(f"{name} a owl:NamedIndividual ." for name in NAMES), *facts])
    repeated = (data.replace(":i", f":copy{n}i") for n in range(1, copies))
    return _HEAD + "\n".join(declared + axioms), _HEAD + "\n".join([data, *repeated])


class _Generator:
    def __init__(self, seed, without):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.has = {x for x in FEATURES if self.random.random() < 0.5 and x not in without}

    def role(self, simple=False):
        name = self.pick(SIMPLE + [":t"] * ("chain" in self.has and not simple))
        is_inverse = "inverse" in self.has and self.random.random() < 0.3
        return f"[ owl:inverseOf {name} ]" if is_inverse else name

    def concept(self, depth):
        if depth == 0 or self.random.random() < 0.3:
            return self.pick(CLASSES)
        kinds = ["and", "or", "or", "not", "some", "some", "only"]
        kinds += sorted(self.has - {"inverse", "chain", "rule", "top"}) + ["counting"] * (
            "counting" in self.has
        )
        kind, inner = self.pick(kinds), lambda: self.concept(depth - 1)
        if kind in ("and", "or"):
            constructor = "intersectionOf" if kind == "and" else "unionOf"
            return f"[ a owl:Class ; owl:{constructor} ( {inner()} {inner()} ) ]"
        if kind == "not":
            return f"[ a owl:Class ; owl:complementOf {inner()} ]"
        if kind in ("some", "only"):
            is_top = "top" in self.has and self.random.random() < 0.1
            role = "owl:topObjectProperty" if is_top else self.role()
            return _restriction(
                role, f"owl:{'some' if kind == 'some' else 'all'}ValuesFrom {inner()}"
            )
        if kind == "counting":
            filler = self.pick(["owl:Thing", inner()])
            return _restriction(self.role(simple=True), f"{self.bound()} ; owl:onClass {filler}")
        if kind == "self":
            return _restriction(self.role(simple=True), "owl:hasSelf true")
        return self.nominal() if kind == "nominal" else self.data_restriction()

    def bound(self):
        kind, number = self.pick([("min", 2), ("max", 1), ("max", 1), ("max", 2), ("", 1), ("", 2)])
        name = f"{kind}QualifiedCardinality" if kind else "qualifiedCardinality"
        return f'owl:{name} "{number}"^^xsd:nonNegativeInteger'

    def nominal(self):
        if self.random.random() < 0.5:
            return _restriction(self.role(), f"owl:hasValue {self.pick(NAMES)}")
        members = self.random.sample(NAMES, self.pick([1, 2, 2, 3]))
        return f"[ a owl:Class ; owl:oneOf ( {' '.join(members)} ) ]"

    def data_restriction(self):
        low = self.random.randint(0, 3)
        facets = self.pick(
            [
                f"[ xsd:minInclusive {low} ]",
                f"[ xsd:maxInclusive {low} ]",
                f"[ xsd:minInclusive {low} ] [ xsd:maxInclusive {low + self.pick([0, 1, 2])} ]",
            ]
        )
        span = (
            f"[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( {facets} ) ]"
        )
        constraints = [f"owl:someValuesFrom {span}", f"owl:allValuesFrom {span}"]
        constraints += [f"{self.bound()} ; owl:onDataRange {span}", f"owl:hasValue {low}"]
        return _restriction(":p", self.pick(constraints))

    def axiom(self):
        chance = self.random.random()
        if chance < 0.2:
            return f"{self.pick(CLASSES)} owl:equivalentClass {self.concept(2)} ."
        if chance < 0.25:
            return "{} owl:disjointWith {} .".format(*self.random.sample(CLASSES, 2))
        if chance < 0.35:
            return f"{self.pick(SIMPLE)} rdfs:{self.pick(['domain', 'range'])} {self.concept(1)} ."
        if chance < 0.5 and "rule" in self.has:
            return self.rule()
        return f"{self.concept(self.pick([0, 0, 1, 2]))} rdfs:subClassOf {self.concept(2)} ."

    def rule(self):
        if self.random.random() < 0.3:
            keys = self.pick([*SIMPLE, *[":p"] * ("data" in self.has)])
            return f"{self.pick(CLASSES)} owl:hasKey ( {keys} ) ."

        def member(variable):
            name = self.pick(CLASSES)
            return f"[ a swrl:ClassAtom ; swrl:classPredicate {name} ; swrl:argument1 {variable} ]"

        def edge(name, first, second):
            ends = f"swrl:argument1 {first} ; swrl:argument2 {second}"
            return f"[ a swrl:IndividualPropertyAtom ; swrl:propertyPredicate {name} ; {ends} ]"

        along = self.pick(SIMPLE + [":t"] * ("chain" in self.has))
        body = f"{member(':x')} {edge(along, ':x', ':y')}"
        head = self.pick([member(":x"), member(":y"), edge(self.pick(SIMPLE), ":y", ":x")])
        variables = ":x a swrl:Variable . :y a swrl:Variable ."
        return f"{variables} [ a swrl:Imp ; swrl:body ( {body} ) ; swrl:head ( {head} ) ] ."

    def property_axiom(self):
        first, second = self.random.sample(SIMPLE, 2)
        found = [f"{first} rdfs:subPropertyOf {second} ."]
        if "inverse" in self.has:
            found += [f"{first} owl:inverseOf {second} .", f"{first} a owl:SymmetricProperty ."]
        if "counting" in self.has:
            found += [f"{first} a owl:{x}FunctionalProperty ." for x in ("", "Inverse")]
        if "chain" in self.has:
            found += [":t a owl:TransitiveProperty .", f"{first} rdfs:subPropertyOf :t ."]
            found += [f":t owl:propertyChainAxiom ( {self.role(True)} {self.role(True)} ) ."] * 2
        if "self" in self.has:
            found += [f"{first} a owl:{x}Property ." for x in ("Irreflexive", "Asymmetric")]
            found += [f"{first} owl:propertyDisjointWith {second} ."]
        return self.pick(found + [":p a owl:FunctionalProperty ."] * ("data" in self.has))

    def fact(self):
        chance, first = self.random.random(), self.pick(NAMES)
        if chance < 0.45:
            return f"{first} a {self.pick(CLASSES)} ."
        if chance < 0.55 and "data" in self.has:
            return f"{first} :p {self.random.randint(0, 4)} ."
        if chance > 0.9:
            return "{} owl:differentFrom {} .".format(*self.random.sample(NAMES, 2))
        return f"{first} {self.pick(SIMPLE + [':t'] * ('chain' in self.has))} {self.pick(NAMES)} ."


def _restriction(role, constraint):
    return f"[ a owl:Restriction ; owl:onProperty {role} ; {constraint} ]"
