"""Triple patterns as SPARQL, in which a term can only ever be a term."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from horngql_rdf.logic.terms import STRING, XSD, Literal, Term, is_blank, is_literal
from horngql_rdf.stores.protocol import Quad
from horngql_rdf.stores.remote.results import Row, canonical
from horngql_rdf.stores.syntax import TRIPLE_TERM, is_writable, written

_OWN_VALUES = frozenset({XSD + "boolean", XSD + "double", XSD + "float"})


@dataclass(frozen=True)
class Pattern:
    """For each position, the terms that may stand there; none means any.

    The terms of one position are one of the lists that `by_spelling` gives.
    """

    subjects: Sequence[Term] = ()
    predicates: Sequence[Term] = ()
    values: Sequence[Term] = ()

    @property
    def variables(self) -> list[str]:
        free = [f"?{name}" for name, terms in self._positions if not _is_constant(terms)]
        return [*free, "?i"] if _are_literals(self.values) else free

    def text(self, scope: Callable[[str], str]) -> str:
        """`scope` places a triple pattern in the graphs that are wanted."""
        before, triple, after = [], [], []
        for name, terms in self._positions:
            triple.append(written(terms[0]) if _is_constant(terms) else f"?{name}")
            if not terms or _is_constant(terms):
                continue
            if not _is_listable(terms[0]):
                after.append(by_text(name, terms))
            elif is_literal(terms[0]):
                before.append(_numbered(terms))
            else:
                before.append(values(name, terms))
        return " ".join([*before, scope(" ".join(triple)), *after])

    def quads(self, rows: Iterable[Row]) -> Iterable[Quad]:
        """The matches among the rows, with literals as they were asked for."""
        constants = {name: terms[0] for name, terms in self._positions if _is_constant(terms)}
        loose = {
            name: set(terms)
            for name, terms in self._positions
            if terms and not _is_listable(terms[0])
        }
        for row in rows:
            row = row | constants
            value = row["o"] = canonical(row["o"])
            if "i" in row:
                value = self.values[int(Literal.of(row["i"]).text)]
                if not _is_comparable(value, row["o"]):
                    continue
            if all(row[name] in terms for name, terms in loose.items()):
                yield row["s"], row["p"], value, row.get("g")

    @property
    def _positions(self) -> tuple[tuple[str, Sequence[Term]], ...]:
        return ("s", self.subjects), ("p", self.predicates), ("o", self.values)


def by_spelling(terms: Iterable[Term]) -> tuple[list[Term], list[Term], list[Term]]:
    """IRIs, literals, and those of either that cannot stand in VALUES. No blank nodes."""
    groups: tuple[list[Term], list[Term], list[Term]] = [], [], []
    for term in dict.fromkeys(terms):
        if not is_blank(term):
            groups[is_literal(term) if _is_listable(term) else 2].append(term)
    return groups


def values(name: str, iris: Iterable[Term]) -> str:
    return f"VALUES ?{name} {{ {' '.join(map(written, iris))} }}"


def by_text(name: str, terms: Sequence[Term]) -> str:
    """A filter that lets at least these terms pass. The server has to scan for it."""
    literals = [Literal.of(term) if is_literal(term) else Literal(term) for term in terms]
    if not all(literal.text.isascii() for literal in literals):
        # Virtuoso compares such strings wrongly in IN.
        return ""
    test = f"STR(?{name}) IN ({', '.join(written(Literal(text).term) for text, *_ in literals)})"
    if any(literal.datatype == TRIPLE_TERM for literal in literals):
        test += f" || !(isIRI(?{name}) || isLiteral(?{name}) || isBlank(?{name}))"
    return f"FILTER({test})"


def _numbered(literals: Sequence[Term]) -> str:
    """Servers respell literals, so a number says which one a row belongs to."""
    rows = [f"({number} {written(term)})" for number, term in enumerate(literals)]
    # Stores of RDF 1.0 keep "a" and "a"^^xsd:string apart.
    rows += [
        f"({number} {written(term)}^^<{STRING}>)"
        for number, term in enumerate(literals)
        if term.endswith('"')
    ]
    # Given a single row, Virtuoso reports that literal instead of the one that it found.
    return f"VALUES (?i ?o) {{ {' '.join(rows)} (0 <urn:horngql:nothing>) }}"


def _is_listable(term: Term) -> bool:
    # Virtuoso silently fails to match a literal with a language tag in VALUES.
    return is_writable(term) and not (is_literal(term) and Literal.of(term).language)


def _is_constant(terms: Sequence[Term]) -> bool:
    return len(terms) == 1 and is_writable(terms[0]) and not _are_literals(terms)


def _are_literals(terms: Sequence[Term]) -> bool:
    return bool(terms) and is_literal(terms[0]) and _is_listable(terms[0])


def _is_comparable(asked: Term, found: Term) -> bool:
    """Virtuoso matches 1 with `true` and with 1e0, which are other values in OWL."""
    datatypes = {Literal.of(asked).datatype, Literal.of(found).datatype}
    return is_literal(found) and (len(datatypes) == 1 or datatypes.isdisjoint(_OWN_VALUES))
