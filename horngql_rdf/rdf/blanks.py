"""Blank node labels that are the same in every run, and apart between files."""

import re

from horngql_rdf.logic.terms import Term

# Parsers give a node without a label a random one.
_GENERATED = re.compile(r"[0-9a-f]{24,32}|N[0-9a-f]{32}")


class BlankNodes(dict[str, Term]):
    """Maps one file's labels to terms, avoiding those that earlier files have `taken`."""

    def __init__(self, taken: set[Term], prefix: str = "") -> None:
        self._taken = taken
        self._prefix = f"_:{prefix}"
        self._own: set[Term] = set()

    def __missing__(self, label: str) -> Term:
        number = len(self._taken) + len(self._own) + 1
        term = self._prefix + (f"b{number}" if _GENERATED.fullmatch(label) else label)
        while term in self._taken or term in self._own:
            term += f"-{number}"
        self._own.add(term)
        self[label] = term
        return term

    def commit(self) -> None:
        """Reserve this file's labels, once it has been read to its end."""
        self._taken |= self._own
