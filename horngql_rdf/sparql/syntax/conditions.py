"""The parts of a filter that test one variable, written anew so that a store can apply them.

Each lets at least the literals pass that the user's filter does. That filter is still applied
afterwards, so a store's own reading of an expression can never add a row.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rdflib import Literal, URIRef, Variable

from horngql_rdf.logic import terms
from horngql_rdf.logic.terms import STRING, XSD, Term
from horngql_rdf.sparql.syntax.query import Condition
from horngql_rdf.sparql.syntax.trees import is_a, unwrapped, variables
from horngql_rdf.stores.syntax import is_writable, written

# The variable that each condition is written for.
VALUE = "?v"

_SEARCHES = ("Builtin_CONTAINS", "Builtin_STRSTARTS", "Builtin_STRENDS")
_UNARY = ("STR", "LCASE", "UCASE", "LANG", "STRLEN", "YEAR", "MONTH", "DAY")
# For each function, the keys of its arguments in the parse tree.
_FUNCTIONS = {
    **{f"Builtin_{name}": ("arg",) for name in _UNARY},
    **dict.fromkeys((*_SEARCHES, "Builtin_LANGMATCHES"), ("arg1", "arg2")),
    "Builtin_REGEX": ("text", "pattern", "flags"),
}
_CONNECTIVES = {"ConditionalAndExpression": " && ", "ConditionalOrExpression": " || "}
# Servers round in different ways, so a value at the bound is always let through.
_LOOSER = {"<": "<=", "<=": "<=", ">": ">=", ">=": ">=", "=": "="}
# Even a float holds a whole number of this many digits exactly.
_EXACT_DIGITS = 7


class _UnknownError(Exception):
    """An expression is not of a kind that is sent."""


def conditions(filters: Iterable[Any], term: Callable[[Any], Term]) -> Iterator[Condition]:
    """Those of the conjuncts of the filters that can be sent."""
    for node in map(unwrapped, filters):
        if is_a(node, "ConditionalAndExpression"):
            yield from conditions((node.expr, *node.other), term)
        elif len(names := variables(node)) == 1:
            writer = _Writer(term)
            try:
                # An error lets the value through, so that one which is too large still warns.
                on_oxigraph = f"COALESCE({writer.as_it_is(node)}, true)"
            except _UnknownError:
                continue
            yield Condition(term(min(names)), on_oxigraph, writer.portable(node))


class _Writer:
    def __init__(self, term: Callable[[Any], Term]) -> None:
        self._term = term

    def as_it_is(self, expression: Any) -> str:
        node = unwrapped(expression)
        if isinstance(node, Variable):
            return VALUE
        if (constant := self._constant(node)) and is_writable(constant):
            return written(constant)
        if is_a(node, *_CONNECTIVES):
            parts = map(self.as_it_is, (node.expr, *node.other))
            return f"({_CONNECTIVES[node.name].join(parts)})"
        if is_a(node, "UnaryNot"):
            return f"(!{self.as_it_is(node.expr)})"
        if is_a(node, "RelationalExpression") and node.op in (*_LOOSER, "!="):
            return f"({self.as_it_is(node.expr)} {node.op} {self.as_it_is(node.other)})"
        if is_a(node, *_FUNCTIONS):
            arguments = (self.as_it_is(node[key]) for key in _FUNCTIONS[node.name] if key in node)
            return f"{node.name.removeprefix('Builtin_')}({', '.join(arguments)})"
        raise _UnknownError

    def portable(self, expression: Any) -> str | None:
        """Only searches for ASCII text and comparisons with whole numbers: all servers agree."""
        node = unwrapped(expression)
        if is_a(node, *_CONNECTIVES):
            parts = [self.portable(part) for part in (node.expr, *node.other)]
            known = [part for part in parts if part]
            return f"({_CONNECTIVES[node.name].join(known)})" if known == parts else None
        if is_a(node, *_SEARCHES):
            text, sought = _text_of(node.arg1), self._constant(unwrapped(node.arg2))
            if text and sought and sought.isascii() and sought.endswith('"'):
                # Servers spell numbers and dates in their own ways.
                is_no_text = f'(LANG({VALUE}) = "" && DATATYPE({VALUE}) != <{STRING}>)'
                search = f"{node.name.removeprefix('Builtin_')}({text}, {written(sought)})"
                return f"({is_no_text} || {search})"
        if is_a(node, "RelationalExpression") and node.op in _LOOSER:
            number = self._constant(unwrapped(node.other)) or ""
            if isinstance(unwrapped(node.expr), Variable) and number.endswith(f"^^{XSD}integer"):
                digits = terms.Literal.of(number).text
                if digits.isascii() and digits.isdecimal() and len(digits) <= _EXACT_DIGITS:
                    return f"(!isNumeric({VALUE}) || {VALUE} {_LOOSER[node.op]} {digits})"
        return None

    def _constant(self, node: Any) -> Term | None:
        is_constant = isinstance(node, URIRef | Literal) or is_a(node, "pname", "literal")
        return self._term(node) if is_constant else None


def _text_of(expression: Any) -> str | None:
    node = unwrapped(expression)
    if isinstance(node, Variable):
        return f"STR({VALUE})"
    if is_a(node, "Builtin_STR"):
        return _text_of(node.arg)
    if is_a(node, "Builtin_LCASE") and (text := _text_of(node.arg)):
        return f"LCASE({text})"
    return None
