"""Being an individual, in SPARQL, which classes above owl:Thing need.

An individual has a class of the user's, or is at an end of a declared property, or of an
undeclared one whose subject is no part of the schema, or is named by the ontology.
"""

from collections.abc import Iterable
from typing import Protocol

from horngql_rdf.dialects.layout import Lines, block, chained, filled
from horngql_rdf.logic.domain import Domain
from horngql_rdf.logic.terms import NAMED_INDIVIDUAL, NOTHING, OWL, RESERVED, SAME_AS, THING, Term


class Writer(Protocol):
    def term(self, term: Term) -> str: ...
    def variable(self, letter: str) -> str: ...
    def values(self, variable: str, terms: Iterable[Term]) -> Lines: ...


def domain_pattern(writer: Writer, domain: Domain, x: str) -> Lines:
    """A pattern that binds `x` to every individual."""
    term, values = writer.term, writer.values
    s, p, o, kind, end = map(writer.variable, "spoke")

    def minus(variable: str, terms: frozenset[Term]) -> Lines:
        return block("MINUS {", values(variable, terms), "}") if terms else []

    declared = [
        " UNION ".join(f"{{ {triple} }}" for triple in _declarations(writer, p)),
        *(block("UNION {", values(p, domain.properties), "}") if domain.properties else ()),
        f"{{ {x} {p} [] }} UNION {{ [] {p} {x} }}",
    ]
    undeclared = [
        f"{s} {p} {o} .",
        f"FILTER{_is_users(writer, p, SAME_AS)}",
        f"MINUS {{ {p} a {term(OWL + 'AnnotationProperty')} }}",
        *minus(p, domain.annotation_properties),
        *minus(s, domain.schema),
        *block("MINUS {", [*values(kind, domain.schema_types), f"{s} a {kind} ."], "}"),
        f"VALUES {end} {{ 1 2 }}",
        f"BIND(IF({end} = 1, {s}, {o}) AS {x})",
    ]
    options = [
        *block("{", _typed(writer, x, kind), "}"),
        *block("UNION {", declared, "}"),
        *block("UNION {", undeclared, "}"),
        *(block("UNION {", values(x, domain.nominals), "}") if domain.nominals else ()),
    ]
    return ["# Every individual", *block(f"{{ SELECT DISTINCT {x} WHERE {{", options, "} }")]


def is_individual(writer: Writer, domain: Domain, x: str) -> Lines:
    """The same as an expression about a bound variable or a name, which reads only its triples."""
    options = [block("EXISTS {", _typed(writer, x, writer.variable("k")), "}")]
    for is_subject in (True, False):
        p, other = writer.variable("p"), writer.variable("o")
        s, o = (x, other) if is_subject else (other, x)
        test = block("FILTER (", _joins_individuals(writer, domain, s, p), ")")
        options.append(block("EXISTS {", [f"{s} {p} {o} .", *test], "}"))
    if domain.nominals:
        options.append(one_of(writer, x, domain.nominals))
    return block("(", chained("||", options), ")")


def one_of(writer: Writer, x: str, iris: Iterable[Term], operator: str = "IN") -> Lines:
    """`x IN (…)`, over as many lines as it takes."""
    *most, last = map(writer.term, sorted(iris))
    lines = filled([*(f"{name}," for name in most), last])
    if len(lines) == 1:
        return [f"{x} {operator} ({lines[0]})"]
    return block(f"{x} {operator} (", lines, ")")


def _joins_individuals(writer: Writer, domain: Domain, s: str, p: str) -> Lines:
    kind = writer.variable("k")
    is_schema = [
        f"{s} a {kind} .",
        *block("FILTER (", one_of(writer, kind, domain.schema_types), ")"),
    ]
    undeclared = [
        [_is_users(writer, p, SAME_AS)],
        [f"NOT EXISTS {{ {p} a {writer.term(OWL + 'AnnotationProperty')} }}"],
        block("NOT EXISTS {", is_schema, "}"),
    ]
    excluded = ((p, domain.annotation_properties), (s, domain.schema))
    undeclared += [one_of(writer, x, terms, "NOT IN") for x, terms in excluded if terms]
    options = [one_of(writer, p, domain.properties)] if domain.properties else []
    options += [[f"EXISTS {{ {triple} }}"] for triple in _declarations(writer, p)]
    return chained("||", [*options, block("(", chained("&&", undeclared), ")")])


def _declarations(writer: Writer, p: str) -> list[str]:
    return [f"{p} a {writer.term(OWL + kind + 'Property')}" for kind in ("Object", "Datatype")]


def _typed(writer: Writer, x: str, kind: str) -> Lines:
    is_class = _is_users(writer, kind, THING, NOTHING, NAMED_INDIVIDUAL)
    return [f"{x} a {kind} .", f"FILTER(isIRI({kind}) && {is_class})"]


def _is_users(writer: Writer, variable: str, *also: Term) -> str:
    """The test that a term is outside the vocabularies of RDF and OWL, or is one of `also`."""
    pattern = "|".join(namespace.removeprefix("http://www.w3.org/") for namespace in RESERVED)
    reserved = f'REGEX(STR({variable}), "^http://www[.]w3[.]org/({pattern})")'
    return f"(!{reserved} || {variable} IN ({', '.join(map(writer.term, also))}))"
