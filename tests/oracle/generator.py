"""Seeded random Horn ontologies and data, as Turtle."""

import random
from dataclasses import dataclass, replace

EX = "http://example.org/t#"
PREFIXES = f"""\
@prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
# What the paper's fragment can be extended with.
FEATURES = ("chains", "values", "conflicts", "same", "self")
# These are chosen only by `random_horn_case`.
MORE_FEATURES = ("at most", "one of", "ranges", "keys", "rules", "edge tests")
SWRL = "http://www.w3.org/2003/11/swrl#"


@dataclass(frozen=True)
class Case:
    tbox: str
    data: str
    classes: tuple
    individuals: tuple

    def write(self, folder):
        paths = folder / "tbox.ttl", folder / "data.ttl"
        for path, text in zip(paths, (self.tbox, self.data), strict=True):
            path.write_text(text, encoding="utf-8")
        return paths


def random_case(seed, features=None):
    """With the given features; by default the seed chooses some."""
    rng = random.Random(seed)
    if features is None:
        features = [feature for feature in FEATURES if rng.random() < 0.35]
    return _Generator(rng, set(features)).case()


def random_horn_case(seed):
    """With equality, data ranges and rules."""
    rng = random.Random(seed)
    features = {x for x in (*FEATURES, *MORE_FEATURES) if rng.random() < 0.25}
    # OWL 2 DL forbids counting a property that a chain implies, which many such cases would do.
    features -= {"chains"} if seed % 3 else set()
    return _HornGenerator(rng, features | {rng.choice(("at most", "at most", "ranges"))}).case()


class _Generator:
    def __init__(self, rng, features):
        self.rng, self.features = rng, features
        self.classes = [f":{name}" for name in "ABCDEFG"[: rng.randint(3, 7)]]
        self.properties = [f":{name}" for name in "rstu"[: rng.randint(1, 4)]]
        self.individuals = [f":i{number}" for number in range(rng.randint(2, 7))]
        self.values = [*self.individuals[:2], ":elsewhere"]

    def case(self):
        rng, pick = self.rng, self.rng.choice
        tbox = [f"{name} a owl:Class ." for name in self.classes]
        tbox += [f"{name} a owl:ObjectProperty ." for name in self.properties]
        tbox += [self.class_axiom() for _ in range(rng.randint(2, 9))]
        tbox += [self.role_axiom() for _ in range(rng.randint(0, 3))]
        people, size = self.individuals, len(self.individuals)
        data = [f"{name} a owl:NamedIndividual ." for name in people]
        data += [
            f"{pick(people)} a {pick(self.classes)} ." for _ in range(rng.randint(1, size + 2))
        ]
        for _ in range(rng.randint(0, 2 * size)):
            data.append(f"{pick(people)} {pick(self.properties)} {pick(people)} .")
        if "same" in self.features:
            data += [f"{pick(people)} owl:sameAs {pick(people + self.values)} ." for _ in range(2)]
        texts = (PREFIXES + "\n".join(lines) + "\n" for lines in (tbox, data))
        return Case(*texts, *(tuple(EX + n[1:] for n in names) for names in (self.classes, people)))

    def role(self, among=None):
        name = self.rng.choice(among or self.properties)
        return name if self.rng.random() < 0.7 else f"[ owl:inverseOf {name} ]"

    def restriction(self, constraint, value):
        return f"[ a owl:Restriction ; owl:onProperty {self.role()} ; owl:{constraint} {value} ]"

    def several(self, constructor, make, depth):
        operands = " ".join(make(depth - 1) for _ in range(self.rng.choice((2, 2, 3))))
        return f"[ a owl:Class ; owl:{constructor} ( {operands} ) ]"

    def either_side(self, depth):
        roll = self.rng.random()
        if depth <= 0 or roll < 0.3:
            return self.rng.choice(self.classes) if self.rng.random() < 0.96 else "owl:Thing"
        if roll < 0.42 and "values" in self.features:
            return self.restriction("hasValue", self.rng.choice(self.values))
        if roll < 0.7:
            return self.restriction("someValuesFrom", self.either_side(depth - 1))
        return self.several("intersectionOf", self.either_side, depth)

    def left(self, depth):
        roll = self.rng.random()
        if roll < 0.1 and depth > 0:
            return self.several("unionOf", self.left, depth)
        if roll < 0.15 and "values" in self.features:
            return f"[ a owl:Class ; owl:oneOf ( {self.rng.choice(self.values)} ) ]"
        return self.either_side(depth)

    def right(self, depth):
        roll = self.rng.random()
        if roll < 0.3 and depth > 0:
            return self.restriction("allValuesFrom", self.right(depth - 1))
        if roll < 0.4 and depth > 0:
            return self.restriction("someValuesFrom", self.right(depth - 1))
        if roll < 0.44 and "conflicts" in self.features:
            return f"[ a owl:Class ; owl:complementOf {self.left(depth - 1)} ]"
        if 0.44 < roll < 0.55 and "self" in self.features:
            return self.restriction("hasSelf", "true")
        return self.either_side(depth)

    def class_axiom(self):
        roll, pick = self.rng.random(), self.rng.choice
        if roll < 0.25:
            return f"{pick(self.classes)} owl:equivalentClass {self.either_side(pick((1, 2, 2)))} ."
        if roll < 0.35:
            bound = pick(("domain", "range"))
            return f"{pick(self.properties)} rdfs:{bound} {self.right(pick((0, 0, 1)))} ."
        if roll < 0.45 and "conflicts" in self.features:
            return "{} owl:disjointWith {} .".format(*self.rng.sample(self.classes, 2))
        left, right = pick(((0, 1), (0, 2), (1, 0), (1, 0), (2, 0), (1, 1)))
        return f"{self.left(left)} rdfs:subClassOf {self.right(right)} ."

    def role_axiom(self):
        """A property is implied by earlier ones alone, which keeps the hierarchy regular."""
        roll, pick = self.rng.random(), self.rng.choice
        index = self.rng.randrange(len(self.properties))
        name, earlier = self.properties[index], self.properties[:index]
        if "chains" in self.features and roll < 0.75:
            if not earlier or roll < 0.3:
                return f"{name} a owl:TransitiveProperty ."
            links = [self.role(earlier) for _ in range(pick((1, 1, 2)))]
            links.insert(pick((0, len(links))), pick((name, self.role(earlier))))
            return f"{name} owl:propertyChainAxiom ( {' '.join(links)} ) ."
        if not earlier or roll > 0.93:
            return f"{name} a owl:SymmetricProperty ."
        if "chains" not in self.features and roll < 0.25:
            return f"{name} owl:inverseOf {pick(earlier)} ."
        return f"{self.role(earlier)} rdfs:subPropertyOf {name} ."


class _HornGenerator(_Generator):
    def case(self):
        case, rng, pick = super().case(), self.rng, self.rng.choice
        makers = {
            "at most": (self.at_most, self.at_most, self.existential, self.existential),
            "one of": (self.one_of, self.existential),
            "ranges": (self.value_test, self.value_test, self.value_bound, self.value_bound),
            "keys": (lambda: f"{pick(self.classes)} owl:hasKey ( {pick(self.properties)} ) .",),
            "rules": (self.rule, self.rule),
            "edge tests": (self.edge_test,),
        }
        tbox = [make() for name in makers if name in self.features for make in makers[name]]
        data = []
        if "ranges" in self.features:
            tbox += [":p a owl:DatatypeProperty . :q a owl:DatatypeProperty ."]
            tbox += [":p rdfs:subPropertyOf :q ."] * (rng.random() < 0.6)
            tbox += [f"{pick((':p', ':q'))} a owl:FunctionalProperty ."] * (rng.random() < 0.5)
            data = [f"{x} {pick((':p', ':q'))} {rng.randrange(8)} ." for x in self.individuals[:2]]
        tbox, data = ("".join(line + "\n" for line in lines) for lines in (tbox, data))
        return replace(case, tbox=case.tbox + tbox, data=case.data + data)

    def below_a_class(self, concept):
        return f"{self.rng.choice(self.classes)} rdfs:subClassOf {concept} ."

    def at_most(self):
        roll, pick = self.rng.random(), self.rng.choice
        if roll < 0.3:
            return f"{pick(self.properties)} a owl:{pick(('', 'Inverse'))}FunctionalProperty ."
        if roll < 0.55:
            return self.below_a_class(self.restriction("maxCardinality", 1))
        qualified = f"1 ; owl:onClass {self.left(pick((0, 0, 1)))}"
        return self.below_a_class(self.restriction("maxQualifiedCardinality", qualified))

    def existential(self):
        return self.below_a_class(self.restriction("someValuesFrom", self.right(1)))

    def one_of(self):
        return self.below_a_class(f"[ a owl:Class ; owl:oneOf ( {self.rng.choice(self.values)} ) ]")

    def on_values(self, constraint):
        low, name = self.rng.randrange(-3, 6), self.rng.choice((":p", ":q"))
        facets = [
            f"[ xsd:minInclusive {low} ]",
            f"[ xsd:maxInclusive {low + self.rng.randrange(9)} ]",
        ]
        facets = " ".join(self.rng.sample(facets, self.rng.choice((1, 2))))
        value = (
            f"[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( {facets} ) ]"
        )
        if constraint == "hasValue":
            value = low + 3
        return f"[ a owl:Restriction ; owl:onProperty {name} ; owl:{constraint} {value} ]"

    def value_test(self):
        test = self.on_values(self.rng.choice(("someValuesFrom",) * 4 + ("hasValue",)))
        return f"{test} rdfs:subClassOf {self.rng.choice(self.classes)} ."

    def value_bound(self):
        constraints = ("someValuesFrom", "someValuesFrom", "allValuesFrom", "hasValue")
        return self.below_a_class(self.on_values(self.rng.choice(constraints)))

    def edge_test(self):
        roll, pick = self.rng.random(), self.rng.choice
        if roll < 0.6:
            return f"{self.restriction('hasSelf', 'true')} rdfs:subClassOf {pick(self.classes)} ."
        if roll < 0.8:
            return f"{pick(self.properties)} a owl:{pick(('Asymmetric', 'Irreflexive'))}Property ."
        return f"{self.properties[0]} owl:propertyDisjointWith {self.properties[-1]} ."

    def rule(self):
        pick, x, y, z = self.rng.choice, *(f"<urn:swrl#{name}>" for name in "xyz")

        def atom(*arguments):
            kind, name = (
                ("class", self.classes) if len(arguments) == 1 else ("property", self.properties)
            )
            parts = [f"<{SWRL}argument{index + 1}> {x}" for index, x in enumerate(arguments)]
            return f"[ <{SWRL}{kind}Predicate> {pick(name)} ; {' ; '.join(parts)} ]"

        body = atom(x, y) + pick((atom(y), atom(y, x), atom(y, z)))
        head = pick((atom(x), atom(y, x)))
        return f"[] a <{SWRL}Imp> ; <{SWRL}body> ( {body} ) ; <{SWRL}head> ( {head} ) ."
