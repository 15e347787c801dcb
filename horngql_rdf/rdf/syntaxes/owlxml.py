"""OWL/XML, https://www.w3.org/TR/owl2-xml-serialization/, which mirrors the functional syntax."""

import re
from dataclasses import dataclass, field

from horngql_rdf.logic.terms import RDF, STRING
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.functional import TOO_DEEP, anonymous
from horngql_rdf.rdf.syntaxes.iris import resolve
from horngql_rdf.rdf.syntaxes.mapping import Mapping, Operand, cardinality, literal
from horngql_rdf.rdf.syntaxes.markup import Attributes, Converter
from horngql_rdf.rdf.syntaxes.prefixes import Prefixes
from horngql_rdf.rdf.syntaxes.signatures import ENTITIES, GrammarError, Sort
from horngql_rdf.rdf.text import Text

_WITH_TEXT = {"Literal", "IRI", "AbbreviatedIRI", "Import"}


@dataclass
class _Element:
    name: str
    attributes: Attributes
    outer_base: str
    line: int
    operands: list[Operand] = field(default_factory=list)

    def required(self, key: str) -> str:
        if key not in self.attributes:
            raise GrammarError(f"<{self.name}> has no {key} attribute")
        return self.attributes[key]


def parse(text: Text, prefixes: Prefixes) -> Mapping:
    reader = _ElementReader(text, prefixes)
    for _ in reader.convert(text.chunks()):
        pass
    return reader.mapping


class _ElementReader(Converter):
    def __init__(self, text: Text, prefixes: Prefixes) -> None:
        super().__init__(text)
        self.mapping = Mapping(declare=True)
        self._prefixes = prefixes
        self._open = [_Element("", {}, prefixes.base, 1)]
        self._content: list[str] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if len(self._open) > limits.OWL_DEPTH + 1:
            raise self.error(TOO_DEEP)
        if self._open[-1].name in _WITH_TEXT:
            raise self.error(f"bad OWL/XML: <{self._open[-1].name}> may hold text only")
        prefixes, line = self._prefixes, self.parser.CurrentLineNumber
        self._open.append(_Element(name.rpartition(":")[2], attributes, prefixes.base, line))
        # The OWL API takes the ontology's IRI as the base where none is given.
        if (base := attributes.get("xml:base", attributes.get("ontologyIRI"))) is not None:
            prefixes.base = resolve(prefixes.base, base)

    def characters(self, data: str) -> None:
        if self._open[-1].name in _WITH_TEXT:
            self._content.append(data)
        elif data.strip():
            raise self.error(f"bad OWL/XML: <{self._open[-1].name}> may hold no text")

    def end(self, name: str) -> None:
        element = self._open.pop()
        try:
            self._open[-1].operands += self._mapped(element, "".join(self._content))
        except GrammarError as fault:
            raise self.text.error(f"bad OWL/XML: {fault}", element.line) from None
        self._content.clear()
        self._prefixes.base = element.outer_base

    def _mapped(self, element: _Element, content: str) -> list[Operand]:
        """Give what the element adds to the operands of its parent."""
        match element.name:
            case "Prefix":
                self._prefixes.declare(element.attributes.get("name", ""), element.required("IRI"))
                return []
            case "Literal":
                return [self._literal(content, element.attributes)]
            case "IRI":
                return [self._full(content)]
            case "AbbreviatedIRI":
                return [Operand(Sort.IRI, self._prefixes.abbreviated(content.strip()))]
            case "AnonymousIndividual":
                return [anonymous(element.required("nodeID").removeprefix("_:"))]
            case "FacetRestriction":
                return [self._full(element.required("facet")), *element.operands]
        return [self.mapping.apply(element.name, self._operands(element, content))]

    def _operands(self, element: _Element, content: str) -> list[Operand]:
        """Put attributes and text where the functional syntax has them."""
        name, attributes, operands = element.name, element.attributes, element.operands
        if name in ENTITIES or name in ("Variable", "BuiltInAtom"):
            if "abbreviatedIRI" in attributes:
                iri = self._prefixes.abbreviated(attributes["abbreviatedIRI"])
                return [Operand(Sort.IRI, iri), *operands]
            return [self._full(element.required("IRI")), *operands]
        if name == "Import":
            return [self._full(content)]
        if name == "Ontology":
            iris = (attributes.get(key) for key in ("ontologyIRI", "versionIRI"))
            return [*(self._full(iri) for iri in iris if iri), *operands]
        if name.endswith("Cardinality"):
            return [cardinality(element.required("cardinality").strip()), *operands]
        if name == "HasKey":
            operands = [each for each in operands if each.sort is not Sort.ANNOTATION]
            data = [each for each in operands[1:] if each.sort is Sort.DATA_PROPERTY]
            roles = [each for each in operands[1:] if each.sort is not Sort.DATA_PROPERTY]
            return [*operands[:1], Operand(Sort.GROUP, roles), Operand(Sort.GROUP, data)]
        return operands

    def _full(self, reference: str) -> Operand:
        return Operand(Sort.IRI, self._prefixes.full(reference.strip()))

    def _literal(self, content: str, attributes: Attributes) -> Operand:
        if language := attributes.get("xml:lang"):
            if not re.fullmatch(r"[A-Za-z]+(-[A-Za-z0-9]+)*", language):
                raise GrammarError(f"'{language}' is not a language tag")
            return literal(content, language=language)
        datatype = self._prefixes.full(attributes.get("datatypeIRI", STRING))
        return literal(content, STRING if datatype == RDF + "PlainLiteral" else datatype)
