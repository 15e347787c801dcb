"""Short names for IRIs, and axioms in the Manchester syntax."""

import re
from collections.abc import Iterable, Mapping

from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import safe_rules as s
from horngql_rdf.logic.rules import HUB_VALUE, TO_HUB
from horngql_rdf.logic.terms import (
    OWL,
    RDF,
    RDFS,
    STRING,
    XSD,
    Literal,
    Term,
    is_blank,
    is_expression,
    is_literal,
    local_name,
    ntriples,
    shown,
)

# A part of what SPARQL and Turtle allow, on which all engines agree.
_PREFIX = re.compile(r"([A-Za-z][A-Za-z0-9_-]*)?")
_LOCAL = re.compile(r"[A-Za-z0-9_À-ÖØ-öø-˿][A-Za-z0-9_À-ÖØ-öø-˿-]*")
_STANDARD = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
_FACETS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
# An edge to the hub says no more than that the top property leads somewhere.
_HUB_TERMS = {TO_HUB.name: "owl:topObjectProperty", HUB_VALUE: "[]"}
_LONGEST_AXIOM = 2000
# The literals that Turtle writes with no quotes and no datatype.
_BARE = {
    XSD + "integer": "[+-]?[0-9]+",
    XSD + "decimal": r"[+-]?[0-9]*\.[0-9]+",
    XSD + "boolean": "true|false",
}


class Names:
    """The user's prefixes, and the labels of terms whose IRIs are only codes."""

    def __init__(
        self, prefixes: Mapping[str, str] | None = None, labels: Mapping[Term, str] | None = None
    ) -> None:
        given = {**_STANDARD, **(prefixes or {})}
        self.prefixes = {key: iri for key, iri in given.items() if _PREFIX.fullmatch(key)}
        self.labels = labels or {}
        self._by_namespace = {iri: key for key, iri in reversed(self.prefixes.items())}

    def split(self, iri: Term) -> tuple[str, str] | None:
        """The prefix and local part of an IRI, if it has a prefixed name."""
        local = local_name(iri)
        for part in (local, local.rpartition("_")[2]):
            prefix = self._by_namespace.get(iri.removesuffix(part))
            if prefix is not None and iri.endswith(part) and _LOCAL.fullmatch(part):
                return prefix, part
        return None

    def prefixes_of(self, terms: Iterable[Term]) -> dict[str, str]:
        """The prefixes that `term` uses for these terms."""
        iris = (Literal.of(term).datatype if is_literal(term) else term for term in terms)
        used = {found[0] for iri in iris if iri != STRING and (found := self.split(iri))}
        return {prefix: self.prefixes[prefix] for prefix in sorted(used)}

    def term(self, term: Term) -> str:
        """The term as Turtle and SPARQL write it."""
        if is_literal(term):
            text, datatype, language = Literal.of(term)
            if s.unpacked(term, s.LIST) is not None or s.unpacked(term, s.FORMULA):
                return s.spell_constant(term, self.term)
            if datatype in _BARE and re.fullmatch(_BARE[datatype], text):
                return text
            if datatype != STRING and not language:
                return f"{ntriples(Literal(text).term)}^^{self.term(datatype)}"
        elif not is_blank(term) and (found := self.split(term)):
            return ":".join(found)
        return ntriples(term)

    def readable(self, term: Term) -> str:
        """The term for a person: with its label, where the name is only a code."""
        if term in _HUB_TERMS:
            return _HUB_TERMS[term]
        if is_expression(term):
            return printable(shown(term))
        label = self.labels.get(term)
        written = self.term(term) if label is None else f"{self.term(term)} '{label}'"
        return printable(written)

    def role(self, role: c.Role) -> str:
        return ("inverse " if role.inverse else "") + self.readable(role.name)

    def concept(self, concept: c.Concept) -> str:
        match concept:
            case c.Intersection(operands):
                return " and ".join(map(self._operand, operands)) or "owl:Thing"
            case c.Union(operands):
                return " or ".join(map(self._operand, operands)) or "owl:Nothing"
            case c.Complement(operand):
                return f"not {self._operand(operand)}"
            case c.Some(role, c.OneOf((member,))):
                return f"{self.role(role)} value {self.readable(member)}"
            case c.Some(role, filler):
                return f"{self.role(role)} some {self._operand(filler)}"
            case c.Only(role, filler):
                return f"{self.role(role)} only {self._operand(filler)}"
            case c.Cardinality(role, filler, low, high):
                bound = f"exactly {low}" if low == high else f"max {high}"
                bound = f"min {low}" if high is None else bound
                return f"{self.role(role)} {bound} {self._operand(filler)}"
            case c.OneOf(members):
                return "{" + ", ".join(map(self.readable, members)) + "}"
            case c.HasSelf(role):
                return f"{self.role(role)} Self"
            case c.Datatype(name, facets):
                bounds = ((local_name(facet), self.readable(bound)) for facet, bound in facets)
                limits = ", ".join(f"{_FACETS.get(key, key)} {bound}" for key, bound in bounds)
                return self.readable(name) + (f"[{limits}]" if facets else "")
            case c.Apart(first, second):
                return f"not both {self.role(first)} and {self.role(second)}"
            case c.Opaque(cause):
                return f"[{printable(cause)}]"
        return self.readable(concept)

    def _operand(self, concept: c.Concept) -> str:
        simple = isinstance(concept, str | c.OneOf | c.Datatype | c.Opaque)
        return self.concept(concept) if simple else f"({self.concept(concept)})"

    def atom(self, atom: s.Atom) -> str:
        match atom:
            case s.ClassAtom(concept) | s.RangeAtom(concept):
                name = self._operand(concept)
            case s.PropertyAtom(iri):
                name = self.readable(iri)
            case s.BuiltinAtom(iri):
                name = printable(local_name(iri))
            case _:
                name = "sameAs" if isinstance(atom, s.SameAtom) else "differentFrom"
        arguments = (
            "?" + printable(local_name(x.name)) if isinstance(x, s.Variable) else self.readable(x)
            for x in s.arguments(atom)
        )
        return f"{name}({', '.join(arguments)})"

    def axiom(self, axiom: c.Axiom) -> str:
        kind, roles = axiom.kind, list(map(self.role, axiom.roles))
        concepts = list(map(self.concept, axiom.concepts))
        if isinstance(axiom, s.RuleAxiom):
            sides = (", ".join(map(self.atom, side)) for side in (axiom.rule.body, axiom.rule.head))
            text = f"{kind}: {' -> '.join(sides)}"
        elif c.defines_expression(axiom):
            text = f"the class expression {concepts[-1]}"
        elif kind == "SubPropertyOf":
            text = f"{' o '.join(roles[:-1])} {kind} {roles[-1]}"
        elif kind == "Type":
            text = f"{concepts[0][1:-1]} {kind} {concepts[1]}"
        elif kind == "HasKey":
            text = f"{concepts[0]} {kind} {', '.join(roles)}"
        elif len(operands := roles + concepts) == 1:
            text = f"{kind}: {operands[0]}"
        else:
            text = f"{''.join(operands[:1])} {kind} {', '.join(operands[1:])}"
        return text if len(text) <= _LONGEST_AXIOM else text[:_LONGEST_AXIOM] + "…"


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would obey."""
    return text if text.isprintable() else "".join(x if x.isprintable() else " " for x in text)
