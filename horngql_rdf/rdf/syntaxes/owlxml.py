"""OWL/XML to functional syntax, which it mirrors element for element."""

from dataclasses import dataclass

from horngql_rdf.logic.terms import RDF
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.functional import Names
from horngql_rdf.rdf.syntaxes.iris import resolve
from horngql_rdf.rdf.syntaxes.markup import Attributes, Converter
from horngql_rdf.rdf.text import Text

_ENTITIES = {
    *("Class", "Datatype", "NamedIndividual", "Variable"),
    *("ObjectProperty", "DataProperty", "AnnotationProperty"),
}
_WITH_TEXT = {"Literal", "IRI", "AbbreviatedIRI", "Import"}


@dataclass
class _Element:
    name: str
    attributes: Attributes
    outer_base: str
    closing: str = ""
    operands: int = 0


class ToFunctional(Converter):
    """Every element is written on the line that it came from."""

    def __init__(self, text: Text, names: Names) -> None:
        super().__init__(text)
        self._names = names
        self._open = [_Element("", {}, names.base)]
        self._content: list[str] = []
        self._line = 1

    def start(self, name: str, attributes: Attributes) -> None:
        if len(self._open) > limits.OWL_DEPTH:
            raise self.error(f"XML elements are nested more than {limits.OWL_DEPTH} deep")
        parent, names = self._open[-1], self._names
        if parent.name in _WITH_TEXT:
            raise self.error(f"bad OWL/XML: <{parent.name}> may hold text only")
        element = _Element(name.rpartition(":")[2], attributes, names.base)
        self._open.append(element)
        if "xml:base" in attributes:
            names.base = resolve(names.base, attributes["xml:base"])
        elif "ontologyIRI" in attributes:  # the OWL API's base where none is given
            names.base = resolve(names.base, attributes["ontologyIRI"])
        if (behind := self.parser.CurrentLineNumber - self._line) > 0:
            self._write("\n" * behind)
        if parent.name == "HasKey" and element.name != "Annotation":
            self._group_key(parent, element)
        self._write(self._opening(element, parent))

    def _opening(self, element: _Element, parent: _Element) -> str:
        name, attributes, names = element.name, element.attributes, self._names
        if name in _WITH_TEXT:
            return ""
        if name == "Prefix":
            names.declare(attributes.get("name", ""), self._required(element, "IRI"))
            return ""
        if name == "AnonymousIndividual":
            label = self._required(element, "nodeID").removeprefix("_:")
            return "_:" + (label if label.isascii() and label.isalnum() else label.encode().hex())
        if name == "FacetRestriction":
            return names.full(self._required(element, "facet"))
        if name in _ENTITIES:
            iri = self._iri(element)
            return f"{name}({iri})" if parent.name == "Declaration" or name == "Variable" else iri
        element.closing = ")"
        if name == "Ontology":
            iris = (attributes.get(key) for key in ("ontologyIRI", "versionIRI"))
            return "Ontology(" + " ".join(names.full(iri) for iri in iris if iri)
        if name == "BuiltInAtom":
            return f"{name}({self._iri(element)}"
        if name.endswith("Cardinality"):
            return f"{name}({names.number(self._required(element, 'cardinality').strip())}"
        return f"{name}("

    def _group_key(self, key: _Element, operand: _Element) -> None:
        """Functional syntax brackets a key's object properties, and then its data properties."""
        if key.operands == 1:
            self._write("(")
            key.closing = ") ())"
        if operand.name == "DataProperty" and key.closing == ") ())":
            self._write(") (")
            key.closing = "))"
        key.operands += 1

    def characters(self, data: str) -> None:
        if self._open[-1].name in _WITH_TEXT:
            self._content.append(data)
        elif data.strip():
            raise self.error(f"bad OWL/XML: <{self._open[-1].name}> may hold no text")

    def end(self, name: str) -> None:
        element, content, names = self._open.pop(), "".join(self._content), self._names
        self._content.clear()
        match element.name:
            case "Literal":
                self._write(self._literal(content, element.attributes))
            case "IRI":
                self._write(names.full(content.strip()))
            case "AbbreviatedIRI":
                self._write(names.abbreviated(content.strip()))
            case "Import":
                self._write(f"Import({names.full(content.strip())})")
            case _:
                self._write(element.closing)
        names.base = element.outer_base

    def _literal(self, content: str, attributes: Attributes) -> str:
        quoted = '"' + content.replace("\\", "\\\\").replace('"', '\\"') + '"'
        if language := attributes.get("xml:lang"):
            return f"{quoted}@{language}"
        datatype = attributes.get("datatypeIRI", RDF + "PlainLiteral")
        plain = datatype == RDF + "PlainLiteral"
        return quoted if plain else f"{quoted}^^{self._names.full(datatype)}"

    def _iri(self, element: _Element) -> str:
        if "abbreviatedIRI" in element.attributes:
            return self._names.abbreviated(element.attributes["abbreviatedIRI"])
        return self._names.full(self._required(element, "IRI"))

    def _required(self, element: _Element, key: str) -> str:
        if key not in element.attributes:
            raise self.error(f"bad OWL/XML: <{element.name}> has no {key} attribute")
        return element.attributes[key]

    def _write(self, piece: str) -> None:
        self._line += piece.count("\n")
        self.output += piece, " "
