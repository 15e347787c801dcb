"""The SPARQL pattern for "every individual", which classes above owl:Thing need."""

from collections.abc import Iterable
from typing import Protocol

from horngql_rdf.dialects.layout import Lines, block
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.terms import NAMED_INDIVIDUAL, NOTHING, OWL, RESERVED, SAME_AS, THING, Term


class Writer(Protocol):
    def term(self, term: Term) -> str: ...
    def variable(self, letter: str) -> str: ...
    def values(self, variable: str, terms: Iterable[Term]) -> Lines: ...


def domain_pattern(writer: Writer, domain: Domain, x: str) -> Lines:
    term, values = writer.term, writer.values
    s, p, o, kind, end = map(writer.variable, "spoke")

    def is_users(variable: str, *also: Term) -> str:
        pattern = "|".join(namespace.removeprefix("http://www.w3.org/") for namespace in RESERVED)
        reserved = f'REGEX(STR({variable}), "^http://www[.]w3[.]org/({pattern})")'
        return f"(!{reserved} || {variable} IN ({', '.join(map(term, also))}))"

    def minus(variable: str, terms: frozenset[Term]) -> Lines:
        return block("MINUS {", values(variable, terms), "}") if terms else []

    typed = [
        f"{x} a {kind} .",
        f"FILTER(isIRI({kind}) && {is_users(kind, THING, NOTHING, NAMED_INDIVIDUAL)})",
    ]
    declared = [
        " UNION ".join(f"{{ {p} a {term(OWL + k + 'Property')} }}" for k in ("Object", "Datatype")),
        *(block("UNION {", values(p, domain.properties), "}") if domain.properties else ()),
        f"{{ {x} {p} [] }} UNION {{ [] {p} {x} }}",
    ]
    undeclared = [
        f"{s} {p} {o} .",
        f"FILTER{is_users(p, SAME_AS)}",
        f"MINUS {{ {p} a {term(OWL + 'AnnotationProperty')} }}",
        *minus(p, domain.annotation_properties),
        *minus(s, domain.schema),
        *block("MINUS {", [*values(kind, domain.schema_types), f"{s} a {kind} ."], "}"),
        f"VALUES {end} {{ 1 2 }}",
        f"BIND(IF({end} = 1, {s}, {o}) AS {x})",
    ]
    options = [
        *block("{", typed, "}"),
        *block("UNION {", declared, "}"),
        *block("UNION {", undeclared, "}"),
        *(block("UNION {", values(x, domain.nominals), "}") if domain.nominals else ()),
    ]
    return ["# Every individual", *block(f"{{ SELECT DISTINCT {x} WHERE {{", options, "} }")]
