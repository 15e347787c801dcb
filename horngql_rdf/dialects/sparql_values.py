"""SPARQL tests on a literal's value, as OWL has it: 1 is "01"^^xsd:int, but no float."""

import re
from collections.abc import Callable
from fractions import Fraction

from horngql_rdf.datatypes import facets, numbers, times
from horngql_rdf.datatypes import literals as lit
from horngql_rdf.dialects import value_tests as v
from horngql_rdf.dialects.layout import Lines, bracketed, chained, filled, glued
from horngql_rdf.logic.concepts import Concept
from horngql_rdf.logic.terms import LANG_STRING, STRING, XSD, Literal, Term, is_literal

UNREAD_SPELLINGS = (
    "A value that is spelt as owl:rational or rdf:PlainLiteral, or has more digits than the store"
    " computes with, passes no test of a data range."
)

_DATATYPES = {
    STRING: (STRING, *lit.STRINGS),
    times.DATE_TIME: (times.DATE_TIME, times.DATE_TIME_STAMP),
    times.DURATION: tuple(sorted(times.DURATIONS)),
}
# SPARQL orders only xsd:dateTime. These fill in the other dates and times as XML Schema does.
# Oxigraph takes `$1T` for the name of a group, so a space stands between them at first.
_AS_DATE_TIME = {
    times.DATE: ("^(-?[0-9]+-..-..)", "$1 T00:00:00"),
    XSD + "gYearMonth": ("^(-?[0-9]+-..)", "$1-01T00:00:00"),
    XSD + "gYear": ("^(-?[0-9]+)", "$1-01-01T00:00:00"),
    XSD + "gMonthDay": ("^--(..-..)", "1972-$1 T00:00:00"),
    XSD + "gMonth": ("^--(..)", "1972-$1-01T00:00:00"),
    XSD + "gDay": ("^---(..)", "1972-01-$1 T00:00:00"),
    times.TIME: ("^(..)", "1972-01-01T$1"),
}


class RangeWriter:
    """Writes the expression that a variable holds a literal of a data range.

    `xsd:double[> 1]` gives `DATATYPE(?v) = xsd:double && ?v > "1.0"^^xsd:double`.
    """

    def __init__(self, variable: str, term: Callable[[Term], str]) -> None:
        self._x, self._term = variable, term

    def condition(self, data_range: Concept) -> Lines:
        """Raises Inexpressible."""
        groups = v.tests_by_kind(data_range)
        if groups is None:
            return [f"isLiteral({self._x})"]
        options = [
            option for kinds, test in groups.items() for option in self._options(kinds, test)
        ]
        if len(options) > 1:
            return chained("||", [bracketed(option) for option in options])
        return options[0] if options else ["1 = 0"]

    def _options(self, kinds: tuple[Term, ...], test: v.Test) -> list[Lines]:
        numeric = [kind for kind in kinds if kind in (lit.INTEGER, lit.DECIMAL)]
        others = [kind for kind in kinds if kind not in lit.REALS]
        guards = [(lit.DECIMAL, self._is_number(numeric))] if numeric else []
        if test is True:
            options = [guard for _, guard in guards]
            return [*options, self._has_datatype(others)] if others else options
        guards += [(kind, self._has_datatype([kind])) for kind in others]
        return [chained("&&", [guard, self._test(test, kind)]) for kind, guard in guards]

    def _is_number(self, kinds: list[Term]) -> Lines:
        x, floats = self._x, ", ".join(map(self._term, facets.FLOATS))
        tests = [f"isNumeric({x})", f"DATATYPE({x}) NOT IN ({floats})"]
        if len(kinds) == 1:
            tests.append(f"{x} {'=' if kinds == [lit.INTEGER] else '!='} FLOOR({x})")
        return chained("&&", [[test] for test in tests])

    def _has_datatype(self, kinds: list[Term]) -> Lines:
        if v.OTHER in kinds:
            return [f"isLiteral({self._x})"]
        names = [self._term(name) for kind in kinds for name in _DATATYPES.get(kind, (kind,))]
        if len(names) == 1:
            return [f"DATATYPE({self._x}) = {names[0]}"]
        return glued(f"DATATYPE({self._x}) IN ", bracketed(filled(", ".join(names).split())))

    def _test(self, test: v.Test, kind: Term) -> Lines:
        return v.written(test, lambda atom: self._atom(atom, kind), ("&&", "||", "!"))

    def _atom(self, atom: v.Atom, kind: Term) -> str:
        x = self._x
        match atom:
            case v.Compare():
                return self._comparison(atom, kind)
            case v.Length(sign, bound) if kind == lit.HEX_BINARY:
                return f"STRLEN(STR({x})) {sign} {2 * bound}"
            case v.Length(sign, bound) if kind == lit.BASE64_BINARY:
                return f'FLOOR(STRLEN(REPLACE(STR({x}), "[= ]", "")) * 3 / 4) {sign} {bound}'
            case v.Length(sign, bound):
                return f"STRLEN(STR({x})) {sign} {bound}"
            case v.Matches(pattern, of_language):
                text = f"LCASE(LANG({x}))" if of_language else f"STR({x})"
                # Java's `$` also matches before a final line break, so the text gets an end mark.
                whole = self._string(f"^({v.regular_expression(pattern)})!$")
                return f'REGEX(CONCAT({text}, "!"), {whole})'
            case v.Equals(value):
                test = is_value(x, value, self._term)
                return f"({test})" if "||" in test else test
        return f'REGEX(STR({x}), "(Z|[+-]..:..)$")'

    def _comparison(self, atom: v.Compare, kind: Term) -> str:
        x, bound = self._x, atom.bound
        if kind in facets.FLOATS:
            # Jena puts -0 below 0, and NaN above every number.
            number = float(bound) or (-0.0 if atom.sign in (">=", "<") else 0.0)
            test = f"{x} {atom.sign} {self._term(lit.floating_value(number, kind).term)}"
            return f'({test} && STR({x}) != "NaN")' if atom.sign in (">", ">=") else test
        exact = Fraction(bound)
        if kind in times.MOMENTS:
            moment = times.Moment(exact, 0 if atom.is_zoned else None)
            limit = self._term(lit.moment_value(moment, times.DATE_TIME).term)
            return f"{self._as_date_time(kind)} {atom.sign} {limit}"
        if "/" in (text := numbers.spell_rational(exact)):
            return f"{x} * {exact.denominator} {atom.sign} {exact.numerator}"
        # Engines keep an integer in 64 bits, and a decimal in more.
        if "." not in text and abs(exact) >= 2**63:
            text += ".0"
        return f"{x} {atom.sign} {text}"

    def _as_date_time(self, kind: Term) -> str:
        if kind not in _AS_DATE_TIME:
            return self._x
        text = f'REPLACE(STR({self._x}), "^24", "00")' if kind == times.TIME else f"STR({self._x})"
        pattern, filled_in = _AS_DATE_TIME[kind]
        text = f'REPLACE({text}, "{pattern}", "{filled_in}")'
        text = f'REPLACE({text}, " ", "")' if " " in filled_in else text
        return f"{self._term(times.DATE_TIME)}({text})"

    def _string(self, text: str) -> str:
        return self._term(Literal(text).term)


def is_value(x: str, value: Term, term: Callable[[Term], str]) -> str:
    """The expression that `x` is the canonical `value`, however spelt. `term` writes a term."""
    same = f"sameTerm({x}, {term(value)})"
    if not (is_literal(value) and lit.is_well_typed(value)):
        return same
    text, datatype, language = Literal.of(value)
    equal, own = f"{x} = {term(value)}", f"DATATYPE({x})"
    if lit.is_number(value):
        return f"({equal} && {own} NOT IN ({term(lit.FLOAT)}, {term(lit.DOUBLE)}))"
    if datatype in (STRING, LANG_STRING):
        plain = f"sameTerm({x}, {term(Literal(f'{text}@{language}', lit.PLAIN_LITERAL).term)})"
        if language:
            return f"{same} || {plain}"
        datatypes = [STRING, *lit.STRINGS]
        if "@" not in text:
            datatypes.append(lit.PLAIN_LITERAL)
        kin = ", ".join(map(term, datatypes))
        return f"(STR({x}) = {term(value)} && {own} IN ({kin})) || {plain}"
    if datatype == lit.BOOLEAN:
        return equal
    if datatype == lit.DATE_TIME:
        # By its text, since one instant in two time zones is two values.
        spellings = term(Literal(_spellings_of_moment(text, datatype)).term)
        kin = f"{term(lit.DATE_TIME)}, {term(XSD + 'dateTimeStamp')}"
        return f"(REGEX(STR({x}), {spellings}) && {own} IN ({kin}))"
    if datatype == times.DURATION:
        return f"({equal} && {own} IN ({', '.join(map(term, _DATATYPES[datatype]))}))"
    if datatype in times.MOMENTS:
        equal = f"REGEX(STR({x}), {term(Literal(_spellings_of_moment(text, datatype)).term)})"
    elif datatype == lit.ANY_URI:
        equal = f"STR({x}) = {term(Literal(text).term)}"
    elif datatype == lit.BASE64_BINARY:
        equal = f'REPLACE(STR({x}), " ", "") = {term(Literal(text).term)}'
    elif datatype == lit.HEX_BINARY:
        equal = f"UCASE(STR({x})) = {term(Literal(text).term)}"
    elif datatype in (lit.FLOAT, lit.DOUBLE) and text == "NaN":
        equal = f'LCASE(STR({x})) = "nan"'
    elif datatype in (lit.FLOAT, lit.DOUBLE) and text.lstrip("-") == "0.0":
        negation = "!" if text == "0.0" else ""
        equal += f' && {negation}STRSTARTS(STR({x}), "-")'
    return f"({equal} && {own} = {term(datatype)})"


def _spellings_of_moment(text: str, datatype: Term) -> str:
    """A regular expression that allows zeros after the seconds, `24:00:00` and `+00:00`."""
    clock, zone = re.split("(Z|[+-]..:..|)$", text, maxsplit=1)[:2]
    if clock.endswith("00:00:00") and (moment := times.parse_moment(clock, datatype)):
        before = times.spell_moment(times.Moment(moment.local - times.DAY, None), datatype)
        clock = f"({clock}|{before.removesuffix('00:00:00')}24:00:00)"
    if ":" in clock:
        clock = clock.replace(".", "[.]") + "0*" if "." in clock else f"{clock}([.]0+)?"
    return f"^{clock}{'(Z|[+-]00:00)' if zone == 'Z' else zone.replace('+', '[+]')}$"
