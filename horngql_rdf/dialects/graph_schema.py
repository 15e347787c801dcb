"""How a property graph holds RDF facts, which is all that the GQL and Cypher writers must know."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from horngql_rdf.datatypes import facets, times
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.dialects import value_tests as v
from horngql_rdf.dialects.graph_text import cypher_string, key, rank, string
from horngql_rdf.dialects.labels import INDIVIDUAL, Labels
from horngql_rdf.dialects.layout import Lines, bracketed, chained
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.formulas import Formula
from horngql_rdf.logic.terms import Literal, Term, is_literal, local_name


class Language(NamedTuple):
    is_cypher: bool
    string: Callable[[str], str]

    def matches(self, text: str, pattern: str) -> str:
        """The condition that the expression `text` matches an XSD pattern."""
        if not self.is_cypher:
            raise v.Inexpressible("match a regular expression, which GQL cannot and Cypher can")
        return f"{text} =~ {self.string(v.regular_expression(pattern))}"


GQL = Language(is_cypher=False, string=string)
CYPHER = Language(is_cypher=True, string=cypher_string)
LOGIC_WORDS = ("AND", "OR", "NOT ")


class GraphSchema(ABC):
    literals_are_nodes: bool
    """Otherwise a data value is a property of its individual's node."""

    def __init__(self, language: Language) -> None:
        self.language = language

    def translated(self, formula: Formula) -> Formula:
        """The formula in the terms that the other methods take."""
        return formula

    @abstractmethod
    def label(self, term: Term) -> str:
        """The label of a class, or the type of a property, as a query writes it."""

    @abstractmethod
    def individuals(self, x: str) -> tuple[str, list[str]]:
        """The node pattern and the conditions that make `x` a node that may be an answer."""

    @abstractmethod
    def iri(self, x: str) -> str:
        """The expression that a query returns for the node."""

    @abstractmethod
    def is_term(self, x: str, term: Term) -> str:
        """The condition that the node stands for the term."""

    @abstractmethod
    def in_range(self, x: str, name: Term, data_range: Concept) -> Lines:
        """The condition that a value is in the range. Raises Inexpressible.

        `x` is the literal's node, or else the node that has the value in its property `name`.
        """


class ExportedSchema(GraphSchema):
    """The graph that `export` writes."""

    literals_are_nodes = True

    def __init__(self, language: Language, labels: Labels) -> None:
        super().__init__(language)
        self._labels = labels

    def label(self, term: Term) -> str:
        return self._labels.of(term)

    def individuals(self, x: str) -> tuple[str, list[str]]:
        return f"({x}:{INDIVIDUAL})", []

    def iri(self, x: str) -> str:
        return f"{x}.iri"

    def is_term(self, x: str, term: Term) -> str:
        spelled = key(term)
        return f"{x}.iri = {string(term)}" if spelled is None else f"{x}.term = {string(spelled)}"

    def in_range(self, x: str, name: Term, data_range: Concept) -> Lines:
        groups = v.tests_by_kind(data_range)
        if groups is None:
            return [f"{x}.datatype IS NOT NULL"]
        options = []
        for kinds, test in groups.items():
            # A bound has one rank as a floating-point number, and another as a decimal.
            floats = [kind for kind in kinds if kind in facets.FLOATS and test is not True]
            for some in filter(None, (floats, [kind for kind in kinds if kind not in floats])):
                options.append(self._passes(x, some, test))
        if len(options) > 1:
            return bracketed(chained("OR", [bracketed(option) for option in options]))
        return bracketed(options[0]) if options else ["1 = 0"]

    def _passes(self, x: str, kinds: list[Term], test: v.Test) -> Lines:
        # GQL has no IN.
        each = [[f"{x}.kind = {string(_kind_name(kind))}"] for kind in kinds]
        guard = bracketed(chained("OR", each)) if len(each) > 1 else each[0]
        operands = [] if v.OTHER in kinds else [guard]
        if test is not True:
            operands.append(v.written(test, lambda one: self._atom(x, one, kinds[0]), LOGIC_WORDS))
        return chained("AND", operands)

    def _atom(self, x: str, atom: v.Atom, kind: Term) -> str:
        match atom:
            case v.Compare(sign, bound):
                number = float(bound) if kind in facets.FLOATS else Fraction(bound)
                return f"{x}.rank {sign} '{rank(number)}'"
            case v.Length(sign, bound):
                return f"{x}.length {sign} {bound}"
            case v.Matches(pattern, of_language):
                text = f"toLower(coalesce({x}.language, ''))" if of_language else f"{x}.text"
                return self.language.matches(text, pattern)
            case v.Equals(term):
                return self.is_term(x, term)
        return f"{x}.zone IS NOT NULL"


def node_properties(term: Term) -> dict[str, str | int]:
    """The properties of a term's node in the exported graph. A literal is in canonical form."""
    found: dict[str, str | int] = {"iri": term}
    if is_literal(term):
        text, datatype, language = Literal.of(term)
        found = {"text": text, "datatype": datatype}
        if language:
            found["language"] = language
    if spelled := key(term):
        found["term"] = spelled
    if is_literal(term) and (value := lit.value_of(term)):
        found |= _value_properties(value)
    return found


def _value_properties(value: lit.DataValue) -> dict[str, str | int]:
    kind, _, content = value
    found: dict[str, str | int] = {"kind": _kind_name(kind)}
    if kind in times.MOMENTS:
        found["rank"] = rank(content.instant)
        if content.offset is not None:
            found["zone"] = content.offset // 60
    elif kind in facets.TEXTS or kind in facets.BINARIES:
        found["length"] = len(content)
    elif kind in lit.REALS or (kind in facets.FLOATS and not math.isnan(content)):
        found["rank"] = rank(content)
    return found


def _kind_name(kind: Term) -> str:
    return local_name(kind) if kind in lit.KINDS else key(kind) or kind
