"""A user's own property graph, in which a mapping says what labels and properties stand for.

A formula is translated before it is written: `∃worksFor.Company ∧ ∃age.[>= 18]` may become
`∃(WORKS_AT | ^EMPLOYS).(Company | Bank) ∧ x.age >= 18`. What the graph cannot hold is false.
"""

import math
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from horngql_rdf.datatypes import facets, numbers, times
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.dialects import value_tests as v
from horngql_rdf.dialects.gql_words import KEYWORDS
from horngql_rdf.dialects.graph_schema import LOGIC_WORDS, GraphSchema, Language
from horngql_rdf.dialects.layout import Lines, glued
from horngql_rdf.errors import InputError
from horngql_rdf.logic import algebra
from horngql_rdf.logic import concepts as c
from horngql_rdf.logic import formulas as f
from horngql_rdf.logic.concepts import Concept, Role
from horngql_rdf.logic.formulas import Formula, Path
from horngql_rdf.logic.terms import NOTHING, STRING, THING, Literal, Term, is_literal

DATATYPES = (
    *(STRING, lit.ANY_URI, lit.BOOLEAN, lit.INTEGER, lit.DECIMAL),
    *(lit.DOUBLE, lit.FLOAT, times.DATE, times.DATE_TIME),
)
"""The datatypes that a node property may be said to hold."""

_UNIX_EPOCH = times.day_number(1970, 1, 1) * times.DAY
_NANOSECONDS = 10**9


class Column(NamedTuple):
    """What a node property holds."""

    datatype: Term | None
    is_list: bool


@dataclass(frozen=True)
class GraphMapping:
    file: str
    key: str
    """The node property that identifies a node."""
    key_is_integer: bool
    base: str | None
    """What stands before the key in an individual's IRI."""
    labels: Mapping[Term, frozenset[str]]
    """The labels of each class."""
    types: Mapping[Term, frozenset[Role]]
    """The relationship types of each property. An inverse one points the other way."""
    values: Mapping[Term, frozenset[str]]
    """The node properties of each data property."""
    columns: Mapping[str, Column]

    def key_of(self, iri: Term) -> str | None:
        """The key of the node that stands for an individual, if a node can."""
        key = iri.removeprefix(self.base or "")
        fits = not self.key_is_integer or re.fullmatch("0|-?[1-9][0-9]{0,17}", key)
        return key if iri.startswith(self.base or "") and fits else None


class MappedSchema(GraphSchema):
    literals_are_nodes = False

    def __init__(self, language: Language, mapping: GraphMapping) -> None:
        super().__init__(language)
        self._mapping = mapping

    def translated(self, formula: Formula) -> Formula:
        return _Translation(self._mapping).at_node(formula)

    def label(self, term: Term) -> str:
        is_plain = re.fullmatch("[A-Za-z][A-Za-z0-9_]*", term) and term.lower() not in KEYWORDS
        return term if is_plain else "`" + term.replace("`", "``") + "`"

    def individuals(self, x: str) -> tuple[str, list[str]]:
        return f"({x})", [f"{self._key(x)} IS NOT NULL"]

    def iri(self, x: str) -> str:
        return self._key(x)

    def is_term(self, x: str, term: Term) -> str:
        if (key := self._mapping.key_of(term)) is None:
            return "1 = 0"
        return (
            f"{self._key(x)} = {key if self._mapping.key_is_integer else self.language.string(key)}"
        )

    def _key(self, x: str) -> str:
        return f"{x}.{self.label(self._mapping.key)}"

    def in_range(self, x: str, name: Term, data_range: Concept) -> Lines:
        held, (datatype, is_list) = f"{x}.{self.label(name)}", self._mapping.columns[name]
        if not is_list:
            return self._passes(held, name, datatype, data_range)
        if not self.language.is_cypher:
            raise v.Inexpressible(f"look into the list `{name}`, which only `--to cypher` does")
        item = f"{x}_item"
        return glued(
            f"any({item} IN {held} WHERE ", self._passes(item, name, datatype, data_range), ")"
        )

    def _passes(self, held: str, name: str, datatype: Term | None, data_range: Concept) -> Lines:
        if datatype is None and v.tests_by_kind(data_range) is not None:
            raise InputError(
                f"{self._mapping.file}: the query tests the value of `{name}`, so [values] needs"
                f' its datatype, as in {{ property = "…", datatype = "xsd:integer" }}'
            )
        kind = datatype or v.OTHER

        def written(test: v.Test) -> Lines:
            if isinstance(test, bool):
                return [f"{held} IS NOT NULL" if test else "1 = 0"]
            return v.written(test, lambda atom: self._atom(held, atom, kind), LOGIC_WORDS)

        # The engines' dates have no zone, and their date-times have one.
        test = v.given_zone(v.test_of(data_range, kind), kind == times.DATE_TIME)
        if kind == lit.DECIMAL and (whole := v.test_of(data_range, lit.INTEGER)) != test:
            case = f"CASE WHEN {held} = floor({held}) THEN "
            return glued(case, written(whole), " ELSE ", written(test), " END")
        return written(test)

    def _atom(self, held: str, atom: v.Atom, kind: Term) -> str:
        match atom:
            case v.Compare(sign, bound) if kind in times.MOMENTS:
                return self._compared_in_time(held, sign, Fraction(bound), kind)
            case v.Compare(sign, bound):
                return f"{held} {sign} {_number(bound, kind)}"
            case v.Length(sign, bound):
                length = "size" if self.language.is_cypher else "CHAR_LENGTH"
                return f"{length}({held}) {sign} {bound}"
            case v.Matches(pattern):
                return self.language.matches(held, pattern)
            case v.Equals(term):
                return self._equals(held, term, kind)
        raise AssertionError("the datatype decides whether a value has a zone")

    def _equals(self, held: str, term: Term, kind: Term) -> str:
        text, value = Literal.of(term).text, lit.value_of(term)
        assert value
        if kind in times.MOMENTS:
            return self._is_moment(held, value.content, kind)
        if kind in facets.TEXTS:
            return f"{held} = {self.language.string(text)}"
        if kind in facets.FLOATS and text == "NaN":
            return f"{held} <> {held}"
        return f"{held} = {text if kind == lit.BOOLEAN else _number(value.content, kind)}"

    def _is_moment(self, held: str, moment: times.Moment, kind: Term) -> str:
        if (moment.offset is None) != (kind == times.DATE):
            return f"{held} <> {held}"
        if kind == times.DATE or not self.language.is_cypher:
            return f"{held} = {self._moment(moment, kind)}"
        # Cypher's `=` would tell the zone Europe/Berlin from its offset.
        seconds, nanoseconds = _since_epoch(Fraction(moment.instant))
        if nanoseconds.denominator > 1:
            return f"{held} <> {held}"
        return (
            f"({held}.epochSeconds = {seconds} AND {held}.nanosecond = {nanoseconds}"
            f" AND {held}.offsetSeconds = {moment.offset})"
        )

    def _compared_in_time(self, held: str, sign: str, instant: Fraction, kind: Term) -> str:
        if kind == times.DATE:
            # A date is its midnight, so a bound within a day lies between two dates.
            sign, day = _whole_bound(sign, instant / times.DAY)
            return f"{held} {sign} {self._moment(times.Moment(day * times.DAY, None), kind)}"
        if not self.language.is_cypher:
            return f"{held} {sign} {self._moment(times.Moment(instant, 0), kind)}"
        # Cypher orders equal instants by their zones, so the instant's parts are compared.
        seconds, fraction = _since_epoch(instant)
        sign, nanoseconds = _whole_bound(sign, fraction)
        if nanoseconds == 0 and sign in (">=", "<"):
            return f"{held}.epochSeconds {sign} {seconds}"
        strict_sign = sign.removesuffix("=")
        return (
            f"({held}.epochSeconds {strict_sign} {seconds} OR"
            f" ({held}.epochSeconds = {seconds} AND {held}.nanosecond {sign} {nanoseconds}))"
        )

    def _moment(self, moment: times.Moment, kind: Term) -> str:
        text = times.spell_moment(moment, kind)
        if kind != times.DATE:
            return f"ZONED_DATETIME('{text}')"
        if self.language.is_cypher and re.match("[0-9]{5}", text):
            text = f"+{text}"  # ISO 8601 wants a sign before a year of five digits.
        return f"date('{text}')"


def _since_epoch(instant: Fraction) -> tuple[str, Fraction]:
    """The whole seconds since 1970 as a query writes them, and the nanoseconds that remain."""
    seconds, rest = divmod(instant - _UNIX_EPOCH, 1)
    return _number(seconds, lit.INTEGER), rest * _NANOSECONDS


def _whole_bound(sign: str, bound: Fraction) -> tuple[str, int]:
    """The same comparison for integers, with a whole bound: `>= 2.5` is `> 2`."""
    if bound.denominator > 1:
        sign = ">" if sign.startswith(">") else "<="
    return sign, math.floor(bound)


def _number(number: v.Number, kind: Term) -> str:
    """The nearest number that an engine has: an integer of 64 bits, or else a double."""
    if kind not in facets.FLOATS and -(2**63) < number < 2**63 and number == int(number):
        return str(int(number))
    if not -sys.float_info.max <= number <= sys.float_info.max:
        raise v.Inexpressible("compare with a number that is too large for a literal")
    return numbers.spell_floating(float(number), single=kind == lit.FLOAT).replace("e+", "e")


class _Translation:
    """From classes and properties to labels, relationship types and node properties."""

    def __init__(self, mapping: GraphMapping) -> None:
        self._mapping = mapping

    def at_node(self, formula: Formula) -> Formula:
        match formula:
            case f.Member(classes):
                labels = frozenset(
                    x for name in classes for x in self._mapping.labels.get(name, ())
                )
                return f.Member(labels) if labels else f.FALSE
            case f.Among(members):
                named = sorted(term for term in members if not is_literal(term))
                if named and self._mapping.base is None:
                    raise InputError(
                        f"{self._mapping.file}: the query must name <{named[0]}>, so [nodes] needs"
                        ' `base`: what stands before a key in an IRI, or "" if keys are whole IRIs'
                    )
                held = frozenset(term for term in named if self._mapping.key_of(term) is not None)
                return f.Among(held) if held else f.FALSE
            case f.ValueIn(roles, data_range):
                return self._to_value(f.Edge(roles), data_range)
            case f.And(parts):
                return algebra.all_of(map(self.at_node, parts))
            case f.Or(parts):
                return algebra.any_of(map(self.at_node, parts))
            case f.Anywhere(target):
                ranges = c.parts(self._at_value(target))
                if self._mapping.values and any(isinstance(part, c.OneOf) for part in ranges):
                    raise _values_are_no_nodes()
                return algebra.anywhere(self.at_node(target))
        to_node = self._along(formula.path, self.at_node(formula.target))
        if not self._has_values(formula.path):
            return to_node
        return algebra.any_of(
            [to_node, self._to_value(formula.path, self._at_value(formula.target))]
        )

    def _along(self, path: Path, target: Formula) -> Formula:
        between = self._between_nodes(path)
        return f.FALSE if between is None else algebra.reach(between, target)

    def _between_nodes(self, path: Path) -> Path | None:
        """The part of the path that stays on relationships, or None if it has no match there."""
        match path:
            case f.Edge(roles):
                if any(role.inverse and role.name in self._mapping.values for role in roles):
                    raise _values_are_no_nodes()
                types = frozenset(
                    own.inverted if role.inverse else own
                    for role in roles
                    for own in self._mapping.types.get(role.name, ())
                )
                return f.Edge(types) if types else None
            case f.Check(formula):
                test = self.at_node(formula)
                return None if test == f.FALSE else algebra.check(test)
            case f.Star(body):
                found = self._between_nodes(body)
                return f.EMPTY if found is None else algebra.star(found)
        kept = [part for part in map(self._between_nodes, path.parts) if part is not None]
        if isinstance(path, f.Sequence):
            return algebra.sequence(*kept) if len(kept) == len(path.parts) else None
        return algebra.alternative(*kept) if kept else None

    def _has_values(self, path: Path) -> bool:
        return not self._mapping.values.keys().isdisjoint(f.terms_of(path))

    def _to_value(self, path: Path, data_range: Concept) -> Formula:
        """The formula that the path ends with a data property, at a value in the range."""
        if data_range == NOTHING or not self._has_values(path):
            return f.FALSE
        match path:
            case f.Edge(roles):
                if _UNKNOWN in c.parts(data_range):
                    raise _values_are_no_nodes()
                names = (x for role in roles for x in self._mapping.values.get(role.name, ()))
                return f.ValueIn(frozenset(map(Role, names)), data_range)
            case f.Alternative(parts):
                return algebra.any_of(self._to_value(part, data_range) for part in parts)
            case f.Star(body):
                return self._along(path, self._to_value(body, data_range))
            case f.Sequence(parts):
                options = []
                for index in reversed(range(len(parts))):
                    last = self._to_value(parts[index], data_range)
                    options.append(self._along(algebra.sequence(*parts[:index]), last))
                    staying = self._at_value(algebra.staying(parts[index]))
                    data_range = _combined(c.Intersection, [data_range, staying])
                return algebra.any_of(options)
        return f.FALSE

    def _at_value(self, formula: Formula) -> Concept:
        """The range of the values of which the formula holds. A value has no label or edge."""
        match formula:
            case f.Among(members) if values := tuple(sorted(filter(is_literal, members))):
                return c.OneOf(values)
            case f.And(parts) | f.Or(parts):
                kind = c.Intersection if isinstance(formula, f.And) else c.Union
                return _combined(kind, list(map(self._at_value, parts)))
            case f.Reach(path, target) if f.is_nullable(path):
                return self._at_value(f.And((algebra.staying(path), target)))
            case f.Anywhere():
                return _UNKNOWN
        return NOTHING


_UNKNOWN = c.Opaque("a test on the whole graph")


def _combined(kind: type[c.Union | c.Intersection], ranges: list[Concept]) -> Concept:
    decisive, neutral = (THING, NOTHING) if kind is c.Union else (NOTHING, THING)
    kept = tuple(dict.fromkeys(each for each in ranges if each != neutral))
    if decisive in kept:
        return decisive
    if len(kept) > 1:
        return kind(kept)
    return kept[0] if kept else neutral


def _values_are_no_nodes() -> v.Inexpressible:
    return v.Inexpressible("start from a data value, which is no node in this graph")
