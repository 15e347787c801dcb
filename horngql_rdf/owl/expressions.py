"""Class and property expressions, read from the nodes that spell them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from horngql_rdf.datatypes.literals import canonical
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic.rules import invented
from horngql_rdf.logic.terms import (
    NOTHING,
    OWL,
    RDF,
    RDFS,
    THING,
    TYPE,
    XSD,
    Literal,
    Term,
    Triple,
    is_blank,
    is_iri,
    is_literal,
    is_reserved,
    local_name,
)
from horngql_rdf.owl.vocabulary import CLASS_TYPES, CONSTRAINTS, CONSTRUCTORS, DATATYPES, QUALIFIED

MAX_DEPTH = 1000
# Expressions are walked by recursion, so each part below this depth gets a class of its own.
MAX_INLINE_DEPTH = 32
# Blank nodes can be shared, so a short file can spell an expression of any size.
MAX_PARTS = 200_000
_CARDINALITY = re.compile(r"\+?[0-9]{1,19}")


class Malformed(Exception):
    """The triples spell no expression. The axiom is listed, and the rest is used."""


class Refused(Exception):
    """The triples loop, or pass a limit. The file is not used at all."""


class Expressions:
    # Whether the caller takes the axioms of `deep_parts`. Otherwise deep parts are refused.
    takes_deep_parts = False

    def __init__(
        self, triples: Iterable[Triple], known: Mapping[Term, c.Concept] | None = None
    ) -> None:
        """`known` has the datatypes that other triples have declared or defined."""
        self.about: dict[Term, dict[Term, list[Term]]] = {}
        self.by_type: dict[Term, list[Term]] = defaultdict(list)
        for subject, predicate, value in triples:
            if predicate == TYPE:
                self.by_type[value].append(subject)
            if (said := self.about.get(subject)) is None:
                self.about[subject] = {predicate: [value]}
            else:
                said.setdefault(predicate, []).append(value)
        # What each IRI stands for in place of a class.
        self._named: dict[Term, c.Concept] = dict(known or {})
        self._datatypes = {*self._named, *DATATYPES}
        for name in filter(is_iri, self.by_type.get(RDFS + "Datatype", ())):
            if CLASS_TYPES.isdisjoint(self.values(name, TYPE)):
                self._datatypes.add(name)
        # The nodes that are being read; those around the part that was set aside; and such parts.
        self._open: set[Term] = set()
        self._outer: frozenset[Term] = frozenset()
        self._deep: list[tuple[Term, frozenset[Term]]] = []
        self._parts = 0
        self._limit = MAX_PARTS + 10 * len(self.about)

    def values(self, node: Term, predicate: Term) -> list[Term]:
        return self.about[node].get(predicate, []) if node in self.about else []

    def one(self, node: Term, predicate: Term) -> Term:
        found = self.values(node, predicate)
        if len(found) != 1:
            raise Malformed(f"{'more than one' if found else 'no'} {local_name(predicate)}")
        return found[0]

    def items(self, node: Term) -> list[Term]:
        """The members of an RDF list."""
        found: dict[Term, Term] = {}
        while node != RDF + "nil":
            if node in found:
                raise Refused("a list loops: rdf:rest leads back to an earlier cell")
            try:
                found[node], node = self.one(node, RDF + "first"), self.one(node, RDF + "rest")
            except Malformed as fault:
                raise Malformed(f"a list cell with {fault}") from None
        self._count(len(found))
        return list(found.values())

    def role(self, node: Term) -> c.Role:
        inverse = False
        for _ in range(MAX_DEPTH):
            if is_iri(node):
                return c.Role(node, inverse)
            if not self.values(node, OWL + "inverseOf"):
                raise Malformed("a literal or blank node in place of a property")
            node, inverse = self.values(node, OWL + "inverseOf")[0], not inverse
        raise Refused(f"owl:inverseOf loops, or nests more than {MAX_DEPTH:,} deep")

    def roles(self, node: Term) -> tuple[c.Role, ...]:
        return tuple(map(self.role, self.items(node)))

    def concepts(self, node: Term) -> tuple[c.Concept, ...]:
        return tuple([self.concept(item) for item in self.items(node)])

    def is_datatype(self, node: Term) -> bool:
        return node in self._datatypes or node.startswith(XSD)

    def is_met_class(self, node: Term) -> bool:
        """Whether `concept` has already found that the node is a class's name."""
        return self._named.get(node) == node

    def concept(self, node: Term) -> c.Concept:
        self._count(1)
        if node in self._named:
            return self._named[node]
        if is_blank(node):
            return self.described(node)
        if is_literal(node):
            return c.Opaque(f"the literal {node} in place of a class")
        if self.is_datatype(node):
            return self._datatype(node)
        self._named[node] = THING if node == RDFS + "Resource" else node
        return self._named[node]

    def _datatype(self, name: Term) -> c.Concept:
        """The definition of the datatype, if it has one."""
        for definition in self.values(name, OWL + "equivalentClass"):
            if is_blank(definition):
                return self.described(definition)
            if is_reserved(definition) and not is_reserved(name):
                return self.concept(definition)
        defined = name in self.about and not CONSTRUCTORS.isdisjoint(self.about[name])
        return self.described(name) if defined else c.Datatype(name)

    def filler(self, node: Term) -> c.Concept:
        # Literals are nodes like any other here, so "any literal" asks nothing of a value.
        return THING if node == RDFS + "Literal" else self.concept(node)

    def described(self, node: Term) -> c.Concept:
        """The expression that the node's own triples spell."""
        if node in self._open or node in self._outer:
            raise Refused("a class expression contains itself")
        most = MAX_DEPTH if self.takes_deep_parts else MAX_INLINE_DEPTH
        if len(self._open) + len(self._outer) >= most:
            raise Refused(f"class expressions nest more than {most:,} deep")
        if len(self._open) == MAX_INLINE_DEPTH:
            self._count(len(self._outer))
            self._deep.append((node, self._outer | self._open))
            return invented(node)
        self._open.add(node)
        try:
            found = [
                self.constructed(node, predicate, value)
                for predicate, values in self.about.get(node, {}).items()
                if predicate in CONSTRUCTORS
                for value in values
            ]
        finally:
            self._open.remove(node)
        return _only(found, "class constructor")

    def deep_parts(self) -> Iterator[c.Axiom]:
        """The definitions of the classes that `described` has put in place of deep parts."""
        while self._deep:
            node, self._outer = self._deep.pop()
            try:
                definition = self.described(node)
            finally:
                self._outer = frozenset()
            if _may_be_range(definition):
                raise Refused(f"data ranges nest more than {MAX_INLINE_DEPTH} deep")
            yield c.Axiom("EquivalentTo", (invented(node), definition))

    def constructed(self, node: Term, constructor: Term, value: Term) -> c.Concept:
        try:
            match constructor.removeprefix(OWL):
                case "intersectionOf":
                    return c.Intersection(self.concepts(value))
                case "unionOf":
                    return c.Union(self.concepts(value))
                case "oneOf":
                    members = tuple(map(canonical, self.items(value)))
                    return c.OneOf(members) if members else NOTHING
                case "onProperty":
                    return self._restriction(node, self.role(self.one(node, constructor)))
                case "onDatatype":
                    return self._facets(node, value)
            return c.Complement(self.concept(value))
        except Malformed as fault:
            return c.Opaque(str(fault))

    def _restriction(self, node: Term, role: c.Role) -> c.Concept:
        """OWL 2 DL has one constraint to a node. Several, such as two bounds, must all hold."""
        stated = {key: values for key, values in self.about[node].items() if key in CONSTRAINTS}
        found = [
            self._constraint(node, role, predicate.removeprefix(OWL), value)
            for predicate, values in stated.items()
            for value in values
        ]
        if not found:
            return self.unconstrained(node, role)
        if len(found) > len(stated):
            # `someValuesFrom :B , :C` may be meant as both or as either.
            return _only(found, f"value of a constraint on {local_name(role.name)}")
        return found[0] if len(found) == 1 else c.Intersection(tuple(found))

    def unconstrained(self, node: Term, role: c.Role) -> c.Concept:
        """What a restriction with no constraint stands for."""
        return c.Opaque(f"no constraint on {local_name(role.name)}")

    def _constraint(self, node: Term, role: c.Role, name: str, value: Term) -> c.Concept:
        if name == "someValuesFrom":
            return c.Some(role, self.filler(value))
        if name == "allValuesFrom":
            return c.Only(role, self.filler(value))
        if name == "hasValue":
            return c.Some(role, c.OneOf((canonical(value),)))
        text = Literal.of(value).text.strip() if is_literal(value) else ""
        if name == "hasSelf":
            if text not in ("true", "1"):
                raise Malformed("hasSelf with a value other than true")
            return c.HasSelf(role)
        if not _CARDINALITY.fullmatch(text):
            raise Malformed(f"{name} with a value that is no whole number")
        fillers = self.values(node, OWL + "onClass") + self.values(node, OWL + "onDataRange")
        is_qualified = OWL + name in QUALIFIED
        if not is_qualified and not QUALIFIED.isdisjoint(self.about[node]):
            fillers = []  # They belong to the qualified bound beside this one.
        if len(fillers) > 1 or (is_qualified and not fillers):
            raise Malformed(f"{name} without exactly one onClass or onDataRange")
        filler = self.filler(fillers[0]) if fillers else THING
        low = 0 if name.startswith("max") else int(text)
        return c.Cardinality(role, filler, low, None if name.startswith("min") else int(text))

    def _facets(self, node: Term, datatype: Term) -> c.Concept:
        from horngql_rdf.datatypes.facets import typed_bound

        facets = tuple(
            (facet, typed_bound(datatype, facet, bound))
            for item in self.items(self.one(node, OWL + "withRestrictions"))
            for facet, bounds in self.about.get(item, {}).items()
            if facet != TYPE
            for bound in bounds
        )
        defined = self.concept(datatype) if is_iri(datatype) else self.described(datatype)
        # OWL restricts built-in datatypes only, but people also restrict those that they define.
        if isinstance(defined, c.Datatype):
            return c.Datatype(defined.name, defined.facets + facets)
        return c.Datatype(datatype, facets)

    def _count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > self._limit:
            raise Refused(f"shared blank nodes spell more than {MAX_PARTS:,} class expressions")


def _may_be_range(concept: c.Concept) -> bool:
    if isinstance(concept, c.Intersection | c.Union):
        return any(map(_may_be_range, concept.operands))
    if isinstance(concept, c.Complement):
        return _may_be_range(concept.operand)
    return c.is_data_range(concept)


def _only(found: list[c.Concept], what: str) -> c.Concept:
    if len(found) == 1:
        return found[0]
    fault = c.Opaque(f"{'more than one' if found else 'no'} {what}")
    # Whatever the author meant, a member is in each of them.
    return c.Intersection((*found, fault)) if found else fault
