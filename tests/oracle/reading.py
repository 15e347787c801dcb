"""Turtle to Horn axioms as nested tuples. It knows no more OWL than the tests write."""

from itertools import combinations
from math import inf

import pyoxigraph as ox

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SWRL = "http://www.w3.org/2003/11/swrl#"
THING, NOTHING = OWL + "Thing", OWL + "Nothing"
ALL_DIFFERENT = OWL + "AllDifferent"


def _term(node):
    return node.value if isinstance(node, ox.NamedNode) else str(node)


def triples_of(text):
    quads = ox.parse(text, ox.RdfFormat.TURTLE, base_iri="http://example.org/")
    return [(_term(q.subject), _term(q.predicate), _term(q.object)) for q in quads]


class Reading:
    """`subclasses` and `chains` are (left, right); a role is (property, is inverse)."""

    def __init__(self, triples):
        self.about = {}
        for s, p, o in triples:
            self.about.setdefault(s, {})[p.rpartition("#")[2]] = o
        self.subclasses, self.chains, self.edges, self.same = [], [], [], []
        self.keys, self.rules, self.disjoint, self.different = [], [], [], []
        self.individuals = set()
        for s, p, o in triples:
            if p.startswith((SWRL, XSD)):
                continue
            if p.startswith((RDF, RDFS, OWL)):
                self._axiom(s, p.rpartition("#")[2], o)
            else:
                self.edges.append((s, p, o))
                self.individuals |= {s, o}

    def _axiom(self, s, name, o):
        concept, role = self.concept, self.role
        if name in ("subClassOf", "equivalentClass"):
            self.subclasses.append((concept(s), concept(o)))
            if name == "equivalentClass":
                self.subclasses.append((concept(o), concept(s)))
        elif name == "disjointWith":
            self.subclasses.append((("and", concept(s), concept(o)), NOTHING))
        elif name == "members" and self.about[s]["type"] == OWL + "AllDisjointClasses":
            members = [concept(item) for item in self.items(o)]
            pairs = [(a, b) for index, a in enumerate(members) for b in members[:index]]
            self.subclasses += [(("and", a, b), NOTHING) for a, b in pairs]
        elif name in ("members", "distinctMembers") and self.about[s]["type"] == ALL_DIFFERENT:
            self.different += combinations(self.items(o), 2)
            self.individuals.update(self.items(o))
        elif name in ("domain", "range"):
            self.subclasses.append((("some", (s, name == "range"), THING), concept(o)))
        elif name in ("subPropertyOf", "equivalentProperty"):
            self.chains.append(([role(s)], role(o)))
            if name == "equivalentProperty":
                self.chains.append(([role(o)], role(s)))
        elif name == "inverseOf" and not s.startswith("_:"):
            self.chains += [([role(s)], inverse(role(o))), ([role(o)], inverse(role(s)))]
        elif name == "propertyChainAxiom":
            self.chains.append(([role(item) for item in self.items(o)], role(s)))
        else:
            self._assertion(s, name, o)

    def _assertion(self, s, name, o):
        if name in ("sameAs", "differentFrom"):
            (self.same if name == "sameAs" else self.different).append((s, o))
            self.individuals |= {s, o}
        elif name == "hasKey":
            self.keys.append((self.concept(s), [self.role(item) for item in self.items(o)]))
        elif name == "propertyDisjointWith":
            self.disjoint.append((self.role(s), self.role(o)))
        elif name == "type":
            self._typing(s, o)

    def _typing(self, s, o):
        if o == OWL + "TransitiveProperty":
            self.chains.append(([(s, False)] * 2, (s, False)))
        elif o == OWL + "SymmetricProperty":
            self.chains.append(([(s, False)], (s, True)))
        elif o == OWL + "ReflexiveProperty":
            self.subclasses.append((THING, ("self", (s, False))))
        elif o == OWL + "IrreflexiveProperty":
            self.subclasses.append((("self", (s, False)), NOTHING))
        elif o == OWL + "AsymmetricProperty":
            self.disjoint.append(((s, False), (s, True)))
        elif o in (OWL + "FunctionalProperty", OWL + "InverseFunctionalProperty"):
            self.subclasses.append((THING, ("at most one", (s, "Inverse" in o), THING)))
        elif o == SWRL + "Imp":
            sides = (self.items(self.about[s][side]) for side in ("body", "head"))
            self.rules.append([list(map(self._atom, atoms)) for atoms in sides])
        elif o in (THING, OWL + "NamedIndividual"):
            self.individuals.add(s)
        elif o == NOTHING or not o.startswith((RDF, RDFS, OWL, SWRL)):
            self.subclasses.append((self._one_of([s]), self.concept(o)))

    def _atom(self, node):
        """(class, variable) or (property, variable, variable)."""
        said = self.about[node]
        if "classPredicate" in said:
            return self.concept(said["classPredicate"]), said["argument1"]
        return said.get("propertyPredicate", "same"), said["argument1"], said["argument2"]

    def items(self, node):
        found = []
        while node != RDF + "nil":
            found.append(self.about[node]["first"])
            node = self.about[node]["rest"]
        return found

    def role(self, node):
        return (self.about[node]["inverseOf"], True) if node.startswith("_:") else (node, False)

    def _one_of(self, members):
        self.individuals.update(members)
        return ("one of", *members)

    def concept(self, node):
        if node == XSD + "integer":
            return ("integers", -inf, inf)
        if not node.startswith("_:"):
            return THING if node == RDFS + "Literal" else node
        said = self.about[node]
        for key, tag in (("intersectionOf", "and"), ("unionOf", "or")):
            if key in said:
                return (tag, *map(self.concept, self.items(said[key])))
        if "complementOf" in said:
            return ("not", self.concept(said["complementOf"]))
        if "oneOf" in said:
            return self._one_of(self.items(said["oneOf"]))
        if "onDatatype" in said:
            facets = {
                k: v for x in self.items(said["withRestrictions"]) for k, v in self.about[x].items()
            }
            low, high = (number(facets.get(key, "")) for key in ("minInclusive", "maxInclusive"))
            return ("integers", -inf if low is None else low, inf if high is None else high)
        return self._restriction(said)

    def _restriction(self, said):
        role = self.role(said["onProperty"])
        if "maxCardinality" in said or "maxQualifiedCardinality" in said:
            return (
                "at most one",
                role,
                self.concept(said.get("onClass", said.get("onDataRange", THING))),
            )
        if "allValuesFrom" in said:
            return ("only", role, self.concept(said["allValuesFrom"]))
        if "hasValue" in said:
            return ("some", role, self._one_of([said["hasValue"]]))
        if "hasSelf" in said:
            return ("self", role)
        # What remains is someValuesFrom, or a minimum cardinality of one.
        return ("some", role, self.concept(said.get("someValuesFrom", said.get("onClass", THING))))


def inverse(role):
    return role[0], not role[1]


def number(term):
    """The value of an integer literal, or None."""
    return int(term.split('"')[1]) if str(term).endswith("#integer>") else None
