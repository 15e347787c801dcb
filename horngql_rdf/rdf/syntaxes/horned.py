"""The process that runs py-horned-owl: a document in, a line of JSON and N-Triples out."""

import json
import re
import sys
from contextlib import suppress
from typing import Any

import pyhornedowl

from horngql_rdf.logic.terms import RDF, XSD, Literal, ntriples
from horngql_rdf.rdf import limits
from horngql_rdf.rdf.syntaxes.functional import DISGUISE, INVERSES, PADDING
from horngql_rdf.rdf.syntaxes.mapping import Tree, to_triples

_ATTRIBUTES = {"from": "source", "to": "target"}


def tree(value: Any) -> Any:
    """A term, a list, or a constructor's name followed by its operands."""
    match type(value).__name__:
        case "NoneType" | "int":
            return value
        case "list" | "tuple":
            operands = map(tree, value)
            return [each for each in operands if each[1:] != (PADDING,)]
        case "IRI":
            iri = str(value)
            disguised = iri.startswith(DISGUISE) and iri not in (PADDING, INVERSES)
            return bytes.fromhex(iri.removeprefix(DISGUISE)).decode() if disguised else iri
        case "AnonymousIndividual":
            return "_:" + value.first.removeprefix("_:")
        case "SimpleLiteral":
            return Literal(value.literal).term
        case "LanguageLiteral":
            return Literal(value.literal, language=value.lang).term
        case "DatatypeLiteral":
            datatype = tree(value.datatype_iri)
            if datatype == RDF + "PlainLiteral" and "@" in value.literal:
                text, _, language = value.literal.rpartition("@")
                if re.fullmatch(r"([A-Za-z]+(-[A-Za-z0-9]+)*)?", language):
                    return Literal(text, language=language).term
            return Literal(value.literal, datatype).term
        case "Facet":
            name = str(value).removeprefix("Facet.")
            return (RDF if name == "LangRange" else XSD) + name[0].lower() + name[1:]
        case "Annotation":  # without the annotations on it
            return "Annotation", tree(value.ap), tree(value.av)
        case kind:
            fields = (_ATTRIBUTES.get(field, field) for field in value.__match_args__)
            return kind, *(tree(getattr(value, field)) for field in fields)


def _component(value: Any) -> Tree:
    component: Tree = tree(value.component)
    match component:
        case "EquivalentObjectProperties", [*operands, (_, last)] if last == INVERSES:
            if len(operands) != 2:
                raise ValueError('ValidityError("InverseObjectProperties takes two properties"')
            return "InverseObjectProperties", *operands
    return component


def _fault(message: str, source: bytes) -> dict[str, Any]:
    """A cause and a line, from the debugging text that py-horned-owl raises."""
    place = re.search(r"Byte(?:Position|Span)\((\d+)[.\d]*\)\)$", message)
    offset = int(place[1]) + len(source) - len(source.lstrip()) if place else None
    if said := re.search(r'ValidityError\("((?:[^"\\]|\\.)*)"', message):
        cause = said[1]
    elif offset is not None and (rest := source[offset:].split(None, 1)):
        offset = source.index(rest[0], offset)
        word = re.sub(r"(?<=\w)\(.*", "", rest[0][:80].decode(errors="replace"))
        cause = f"unexpected {'IRI' if DISGUISE in word else word}"
    elif offset is not None:
        cause = "the text ends too early; is the file cut off?"
    else:
        cause = message
    return {"cause": cause, "line": None if offset is None else source.count(b"\n", 0, offset) + 1}


def main(syntax: Any) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.OWL_MEMORY, limits.OWL_MEMORY))
    sys.setrecursionlimit(20 * limits.OWL_DEPTH)
    source, output = sys.stdin.buffer.read(), sys.stdout.buffer
    try:
        ontology = pyhornedowl.open_ontology_from_string(source.lstrip().decode(), syntax)
        # They come in the order of a hash table, which differs from run to run.
        components = sorted(map(_component, ontology.get_components()), key=repr)
    except ValueError as error:
        output.write(json.dumps(_fault(str(error), source)).encode())
        return
    output.write(json.dumps({"prefixes": dict(iter(ontology.prefix_mapping))}).encode() + b"\n")
    # Manchester syntax does not show whether a property is an object or a data property.
    for triple in to_triples(components, declare=syntax != "omn"):
        output.write(f"{' '.join(map(ntriples, triple))} .\n".encode())


if __name__ == "__main__":
    main(sys.argv[1])
