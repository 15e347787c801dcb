"""The SPARQL test that a node is a given value, as OWL has it: 1 is "01"^^xsd:int, but no float."""

import re
from collections.abc import Callable

from horngql_rdf.datatypes import literals as lit
from horngql_rdf.logic.terms import LANG_STRING, STRING, XSD, Literal, Term, is_literal


def is_value(x: str, value: Term, term: Callable[[Term], str]) -> str:
    """The value is canonical. `term` writes a term."""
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
        kin = ", ".join(map(term, (STRING, *lit.STRINGS, *[lit.PLAIN_LITERAL] * ("@" not in text))))
        return f"(STR({x}) = {term(value)} && {own} IN ({kin})) || {plain}"
    if datatype == lit.BOOLEAN:
        return equal
    if datatype == lit.DATE_TIME:
        # By its text, since one instant in two time zones is two values.
        spellings = term(Literal(_spellings_of_moment(text)).term)
        kin = f"{term(lit.DATE_TIME)}, {term(XSD + 'dateTimeStamp')}"
        return f"(REGEX(STR({x}), {spellings}) && {own} IN ({kin}))"
    if datatype == lit.HEX_BINARY:
        equal = f"UCASE(STR({x})) = {term(Literal(text).term)}"
    elif datatype in (lit.FLOAT, lit.DOUBLE) and text == "NaN":
        equal = f'LCASE(STR({x})) = "nan"'
    elif datatype in (lit.FLOAT, lit.DOUBLE) and text.lstrip("-") == "0.0":
        equal += f' && {"!" * (text == "0.0")}STRSTARTS(STR({x}), "-")'
    return f"({equal} && {own} = {term(datatype)})"


def _spellings_of_moment(text: str) -> str:
    clock, fraction, zone = re.split(r"(?<=T.{8})(?:\.([0-9]+))?", text)
    places = f"[.]{fraction}0*" if fraction else "([.]0+)?"
    return f"^{clock}{places}{'(Z|[+-]00:00)' if zone == 'Z' else zone.replace('+', '[+]')}$"
