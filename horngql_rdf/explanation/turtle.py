"""Cited axioms and facts as Turtle (OWL 2 Mapping to RDF Graphs, §2), for another tool to check."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.concepts import Axiom, Concept, Role
from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import (
    OWL,
    RDFS,
    SWRL,
    THING,
    TYPE,
    XSD,
    Term,
    Triple,
    is_literal,
    is_reserved,
    ntriples,
)

_PREFIXES = {"owl": OWL, "rdfs": RDFS, "xsd": XSD}
_BETWEEN_CLASSES = {
    "SubClassOf": "rdfs:subClassOf",
    "EquivalentTo": "owl:equivalentClass",
    "DisjointWith": "owl:disjointWith",
}
_BETWEEN_PROPERTIES = {
    "SubPropertyOf": "rdfs:subPropertyOf",
    "EquivalentTo": "owl:equivalentProperty",
    "InverseOf": "owl:inverseOf",
    "DisjointWith": "owl:propertyDisjointWith",
}


class Turtle:
    def __init__(self, axioms: Sequence[Axiom], facts: Sequence[Triple]) -> None:
        self._axioms, self._facts = axioms, facts
        self._parts = [part for x in axioms for top in x.concepts for part in c.parts(top)]
        self._data_properties = self._find_data_properties()

    def document(self, individual: Term | None) -> str:
        """Add the declarations that OWL 2 DL asks for, and the individual if no fact names it."""
        facts = self._facts
        classes = {part for part in self._parts if isinstance(part, str)}
        classes.update(value for _, predicate, value in facts if predicate == TYPE)
        properties = {role.name for axiom in self._axioms for role in axiom.roles}
        properties.update(x.role.name for x in self._parts if isinstance(x, c.Restriction))
        properties.update(predicate for _, predicate, _ in facts)
        kinds = (
            dict.fromkeys(sorted(classes), "Class"),
            {
                name: "DatatypeProperty" if name in self._data_properties else "ObjectProperty"
                for name in sorted(properties)
            },
        )
        lines = [f"@prefix {prefix}: <{iri}> ." for prefix, iri in _PREFIXES.items()]
        lines += [
            f"{ntriples(name)} a owl:{kind} ."
            for group in kinds
            for name, kind in group.items()
            if not is_reserved(name)
        ]
        lines += map(self.axiom, self._axioms)
        written = cache(ntriples)
        lines += [" ".join(map(written, triple)) + " ." for triple in facts]
        if individual and not any(individual in triple for triple in facts):
            lines.append(f"{ntriples(individual)} a owl:Thing .")
        return "\n".join(lines) + "\n"

    def axiom(self, axiom: Axiom) -> str:
        kind, roles = axiom.kind, list(map(_role, axiom.roles))
        if isinstance(axiom, s.RuleAxiom):
            return self._rule(axiom.rule)
        match kind, axiom.concepts:
            case "HasKey", (keyed,):
                return f"{self._concept(keyed)} owl:hasKey {_list(roles)} ."
            case "Unknown", _:
                return ""
            case "Type", (c.OneOf((individual,)), concept):
                return f"{ntriples(individual)} a {self._concept(concept)} ."
            case "DifferentFrom", (c.OneOf(members),):
                return _group("AllDifferent", map(ntriples, members))
            case "Domain", (bound,):
                return f"{roles[0]} rdfs:domain {self._concept(bound)} ."
            case "Range", (bound,):
                return f"{roles[0]} rdfs:range {self._filler(axiom.roles[0], bound)} ."
        concepts = list(map(self._concept, axiom.concepts))
        if kind == "DisjointUnionOf":
            return f"{concepts[0]} owl:disjointUnionOf {_list(concepts[1:])} ."
        if len(operands := concepts or roles) == 2:
            predicate = (_BETWEEN_CLASSES if concepts else _BETWEEN_PROPERTIES)[kind]
            return f"{operands[0]} {predicate} {operands[1]} ."
        if kind == "DisjointWith":
            return _group("AllDisjointClasses" if concepts else "AllDisjointProperties", operands)
        if kind == "SubPropertyOf":
            return f"{roles[-1]} owl:propertyChainAxiom {_list(roles[:-1])} ."
        return f"{roles[0]} a owl:{kind}Property ."

    def _rule(self, rule: s.SafeRule) -> str:
        """Write a rule in SWRL's RDF syntax (SWRL, §5)."""
        names = sorted(map(_argument, s.variables((*rule.body, *rule.head))))
        body, head = (_list(map(self._atom, atoms)) for atoms in (rule.body, rule.head))
        declared = "".join(f"{name} a {_swrl('Variable')} . " for name in names)
        return f"{declared}[] a {_swrl('Imp')} ; {_swrl('body')} {body} ; {_swrl('head')} {head} ."

    def _atom(self, atom: s.Atom) -> str:
        arguments = list(map(_argument, s.arguments(atom)))
        parts = dict(zip(("argument1", "argument2"), arguments, strict=False))
        match atom:
            case s.ClassAtom(concept):
                kind, parts["classPredicate"] = "ClassAtom", self._concept(concept)
            case s.RangeAtom(data_range):
                kind, parts["dataRange"] = "DataRangeAtom", self._concept(data_range)
            case s.PropertyAtom(name):
                kind = "Datavalued" if name in self._data_properties else "Individual"
                kind, parts["propertyPredicate"] = f"{kind}PropertyAtom", ntriples(name)
            case s.BuiltinAtom(name):
                kind, parts = (
                    "BuiltinAtom",
                    {"builtin": ntriples(name), "arguments": _list(arguments)},
                )
            case s.SameAtom():
                kind = "SameIndividualAtom"
            case _:
                kind = "DifferentIndividualsAtom"
        said = "".join(f" ; {_swrl(key)} {value}" for key, value in parts.items())
        return f"[ a {_swrl(kind)}{said} ]"

    def _concept(self, concept: Concept) -> str:
        kind = "rdfs:Datatype" if _is_data_range(concept) else "owl:Class"
        match concept:
            case str():
                return ntriples(concept)
            case c.Intersection(operands):
                return f"[ a {kind} ; owl:intersectionOf {_list(map(self._concept, operands))} ]"
            case c.Union(operands):
                return f"[ a {kind} ; owl:unionOf {_list(map(self._concept, operands))} ]"
            case c.Complement(operand):
                predicate = "complementOf" if kind == "owl:Class" else "datatypeComplementOf"
                return f"[ a {kind} ; owl:{predicate} {self._concept(operand)} ]"
            case c.OneOf(members):
                return f"[ a {kind} ; owl:oneOf {_list(map(ntriples, members))} ]"
            case c.Datatype(name, ()):
                return ntriples(name)
            case c.Datatype(name, facets):
                bounds = _list(f"[ {ntriples(facet)} {ntriples(to)} ]" for facet, to in facets)
                base = f"owl:onDatatype {ntriples(name)}"
                return f"[ a {kind} ; {base} ; owl:withRestrictions {bounds} ]"
            case c.Some(role) | c.Only(role) | c.Cardinality(role) | c.HasSelf(role):
                constraints = " ; ".join(self._constraints(concept))
                return f"[ a owl:Restriction ; owl:onProperty {_role(role)} ; {constraints} ]"
        # Nothing is known of a malformed expression, and no proof rests on what it means.
        return "[ a owl:Class ]"

    def _constraints(self, restriction: Concept) -> Iterator[str]:
        match restriction:
            case c.Some(_, c.OneOf((member,))):
                yield f"owl:hasValue {ntriples(member)}"
            case c.Some(role, filler):
                yield f"owl:someValuesFrom {self._filler(role, filler)}"
            case c.Only(role, filler):
                yield f"owl:allValuesFrom {self._filler(role, filler)}"
            case c.HasSelf():
                yield "owl:hasSelf true"
            case c.Cardinality(role, filler, low, high):
                name = "Cardinality" if filler == THING else "QualifiedCardinality"
                if high is None:
                    name = "min" + name
                elif low != high:
                    name = "max" + name
                number = f'"{low if high is None else high}"^^xsd:nonNegativeInteger'
                yield f"owl:{name[0].lower()}{name[1:]} {number}"
                if filler != THING:
                    on = "onDataRange" if role.name in self._data_properties else "onClass"
                    yield f"owl:{on} {self._concept(filler)}"

    def _filler(self, role: Role, filler: Concept) -> str:
        any_value = filler == THING and role.name in self._data_properties
        return "rdfs:Literal" if any_value else self._concept(filler)

    def _find_data_properties(self) -> set[Term]:
        """Find the properties that lead to literals here. The others' kind does not matter."""
        found = {predicate for _, predicate, value in self._facts if is_literal(value)}
        for part in self._parts:
            if isinstance(part, c.Some | c.Only | c.Cardinality) and _is_data_range(part.filler):
                found.add(part.role.name)
        for axiom in self._axioms:
            if axiom.kind == "Range" and _is_data_range(axiom.concepts[0]):
                found.add(axiom.roles[0].name)
        related = (x for x in self._axioms if x.kind in _BETWEEN_PROPERTIES)
        groups = [[role.name for role in axiom.roles] for axiom in related]
        for axiom in self._axioms:
            found.update(_with_values(axiom.rule) if isinstance(axiom, s.RuleAxiom) else ())
        return set(closure(found, lambda p: [q for group in groups if p in group for q in group]))


def _with_values(rule: s.SafeRule) -> Iterator[Term]:
    """The properties whose objects the rule treats as literals."""
    atoms = (*rule.body, *rule.head)
    values = {
        x for a in atoms if isinstance(a, s.BuiltinAtom | s.RangeAtom) for x in s.arguments(a)
    }
    for atom in atoms:
        if isinstance(atom, s.PropertyAtom) and (
            atom.object in values or is_literal(str(atom.object))
        ):
            yield atom.name


def _swrl(name: str) -> str:
    return ntriples(SWRL + name)


def _argument(argument: s.Argument) -> str:
    if isinstance(argument, s.Variable):
        return ntriples(argument.name)
    return s.spell_constant(argument, ntriples)


def _is_data_range(concept: Concept) -> bool:
    match concept:
        case c.Intersection(operands) | c.Union(operands):
            return any(map(_is_data_range, operands))
        case c.Complement(operand):
            return _is_data_range(operand)
        case c.OneOf(members):
            return any(map(is_literal, members))
    return isinstance(concept, c.Datatype)


def _role(role: Role) -> str:
    return f"[ owl:inverseOf {ntriples(role.name)} ]" if role.inverse else ntriples(role.name)


def _list(items: Iterable[str]) -> str:
    return f"( {' '.join(items)} )"


def _group(kind: str, members: Iterable[str]) -> str:
    return f"[] a owl:{kind} ; owl:members {_list(members)} ."
