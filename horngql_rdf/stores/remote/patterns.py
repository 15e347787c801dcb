"""Triple patterns as SPARQL text. Terms are escaped, so that none can change the query."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from horngql_rdf.logic.terms import STRING, XSD, Literal, Term, is_blank, is_literal
from horngql_rdf.stores.protocol import Quad
from horngql_rdf.stores.remote.profile import STANDARD, Profile
from horngql_rdf.stores.remote.results import Row, canonical
from horngql_rdf.stores.syntax import TRIPLE_TERM, is_writable, values, written

_OWN_VALUES = frozenset({XSD + "boolean", XSD + "double", XSD + "float"})


@dataclass(frozen=True)
class QuadPattern:
    """For each position, the terms that may stand there; none means any.

    The terms of one position are one of the lists that `by_spelling` gives.
    """

    subjects: Sequence[Term] = ()
    predicates: Sequence[Term] = ()
    values: Sequence[Term] = ()
    profile: Profile = STANDARD

    @property
    def variables(self) -> list[str]:
        free = [f"?{name}" for name, terms in self._positions if not self._is_constant(terms)]
        return [*free, "?i"] if self._are_listed_literals(self.values) else free

    def text(self, scope: Callable[[str], str]) -> str:
        """`scope` places a triple pattern in the graphs that are wanted."""
        before, triple, after = [], [], []
        for name, terms in self._positions:
            triple.append(written(terms[0]) if self._is_constant(terms) else f"?{name}")
            if not terms or self._is_constant(terms):
                continue
            if not _is_listable(terms[0], self.profile):
                after.append(_by_text(name, terms, self.profile))
            elif is_literal(terms[0]):
                before.append(_numbered(terms))
            else:
                before.append(values(name, terms))
        if len(before) > 1 and not self.profile.joins_lists_first:
            # A subquery makes one table of them.
            before = [f"{{ SELECT * WHERE {{ {' '.join(before)} }} }}"]
        return " ".join([*before, scope(" ".join(triple)), *after])

    def quads(self, rows: Iterable[Row]) -> Iterable[Quad]:
        """The matches among the rows, with literals as they were asked for."""
        constants = {name: terms[0] for name, terms in self._positions if self._is_constant(terms)}
        loose = {
            name: set(terms)
            for name, terms in self._positions
            if terms and not _is_listable(terms[0], self.profile)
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

    def _is_constant(self, terms: Sequence[Term]) -> bool:
        return len(terms) == 1 and is_writable(terms[0]) and not self._are_listed_literals(terms)

    def _are_listed_literals(self, terms: Sequence[Term]) -> bool:
        return bool(terms) and is_literal(terms[0]) and _is_listable(terms[0], self.profile)


class TermGroups(NamedTuple):
    """The terms of one group can be asked for together."""

    iris: list[Term]
    literals: list[Term]
    # Those that VALUES cannot hold.
    others: list[Term]


def by_spelling(terms: Iterable[Term], profile: Profile = STANDARD) -> TermGroups:
    """Blank nodes are dropped, since no query can name them."""
    groups = TermGroups([], [], [])
    for term in dict.fromkeys(terms):
        if is_blank(term):
            continue
        if not _is_listable(term, profile):
            groups.others.append(term)
        elif is_literal(term):
            groups.literals.append(term)
        else:
            groups.iris.append(term)
    return groups


def _by_text(name: str, terms: Sequence[Term], profile: Profile) -> str:
    """A filter that lets at least these terms pass. The server has to scan for it."""
    literals = [Literal.of(term) if is_literal(term) else Literal(term) for term in terms]
    if not (profile.compares_any_text or all(literal.text.isascii() for literal in literals)):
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
    # With a single row, an optimiser may report that literal instead of the one that it found.
    return f"VALUES (?i ?o) {{ {' '.join(rows)} (0 <urn:horngql:nothing>) }}"


def _is_listable(term: Term, profile: Profile) -> bool:
    has_tag = is_literal(term) and bool(Literal.of(term).language)
    return is_writable(term) and (profile.lists_language_tags or not has_tag)


def _is_comparable(asked: Term, found: Term) -> bool:
    """A server that matches by value may take 1 for `true` or 1e0, which differ from it in OWL."""
    datatypes = {Literal.of(asked).datatype, Literal.of(found).datatype}
    return is_literal(found) and (len(datatypes) == 1 or datatypes.isdisjoint(_OWN_VALUES))
