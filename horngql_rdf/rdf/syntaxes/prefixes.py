"""The IRIs of a document in one of OWL's own syntaxes, written out in full."""

import re

from horngql_rdf.logic.terms import OWL, RDF, RDFS, SWRL, XSD, Term
from horngql_rdf.rdf.syntaxes.iris import is_valid, resolve
from horngql_rdf.rdf.syntaxes.signatures import GrammarError
from horngql_rdf.rdf.text import Text

SWRLB = "http://www.w3.org/2003/11/swrlb#"
_STANDARD = {"rdf": RDF, "rdfs": RDFS, "xsd": XSD, "owl": OWL, "swrl": SWRL, "swrlb": SWRLB}


class Prefixes:
    def __init__(self, text: Text) -> None:
        self.base = text.url
        self.declared: dict[str, str] = {}
        self._text = text
        self._warned = False

    def declare(self, prefix: str, namespace: str) -> None:
        self.declared[prefix] = resolve(self.base, namespace)

    def full(self, reference: str) -> Term:
        iri = resolve(self.base, reference)
        if not self._warned and not is_valid(iri):
            self._warned = True
            cause = f"the IRI <{iri}> is not valid, and was read as written"
            self._text.warn(cause, self._text.line_of(reference))
        return iri

    def abbreviated(self, name: str) -> Term:
        """Expand `ex:A`, `:A` or `A`."""
        prefix, colon, local = name.partition(":")
        if not colon:
            prefix, local = "", name
        namespace = self.declared.get(prefix) or _STANDARD.get(prefix)
        if namespace is None:
            raise GrammarError(f"the prefix {prefix}: is not declared")
        return self.full(namespace + (re.sub(r"\\(.)", r"\1", local) if "\\" in local else local))
