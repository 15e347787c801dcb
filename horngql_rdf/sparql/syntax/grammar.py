"""rdflib's SPARQL grammar, mended, and made to say where in the text the parts stand."""

import importlib.util
import sys
import threading
from functools import cache
from typing import Any

import pyparsing as pp
from rdflib import XSD, Literal
from rdflib.compat import decodeUnicodeEscape
from rdflib.plugins.sparql import parser
from rdflib.plugins.sparql.parserutils import CompValue, Param, ParamList

from horngql_rdf.rdf.large_stack import on_new_stack

# pyparsing prepares a grammar, in place, as it is first used.
_LOCK = threading.Lock()
_RECURSIVE = (
    "Expression",
    "GroupGraphPattern",
    "Path",
    "TriplesNode",
    "TriplesNodePath",
    "ConstructTriples",
)
_COMMENT = "#" + pp.rest_of_line
_MODIFIER = r"(\s|#[^\n]*+)*+(\?(?!\w)|\*|\+(?!\.?\d))"
_NUMBER = r"[+-]?((\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)"
_STRING = "|".join(
    rf"{q * 3}({q}{{0,2}}([^{q}\\]|\\.))*+{q * 3}|{q}([^{q}\\\n\r]|\\.)*+{q}" for q in "'\""
)


def parse(rule: str, text: str, *, whole: bool = True) -> Any:
    """Raises pyparsing's ParseBaseException."""
    with _LOCK:
        return _rules()[rule].parse_string(text, parse_all=whole)


def _position(name: str, kind: type[Param] = Param) -> pp.ParserElement:
    """Matches nothing, and records where the next token starts."""
    return kind(name, pp.Empty().set_parse_action(lambda _, at, __: [at])).ignore(_COMMENT)


def _allow_any_depth(rule: Any) -> None:
    """Each bracket takes some 50 calls, and the host's limit on recursion is not ours to raise."""
    parse_here = rule.parseImpl

    def parse_rule(*arguments: Any, **options: Any) -> Any:
        try:
            sys._getframe(sys.getrecursionlimit() // 2)
        except ValueError:
            return parse_here(*arguments, **options)
        return on_new_stack(lambda: parse_here(*arguments, **options))

    rule.parseImpl = parse_rule


def _mend(own: Any) -> None:
    """Where rdflib's grammar refuses or misreads valid SPARQL."""
    # It forgets the property in !^p.
    backwards = "^" + Param("part", own.iri | own.A)
    own.PathOneInPropertySet.exprs[-1].expr = backwards.ignore(_COMMENT)
    # It takes the ? of `:p?x` for a modifier, and allows no space or comment before a real one.
    own.PathMod.exprs = [pp.Regex(_MODIFIER).set_parse_action(lambda tokens: tokens[0][-1])]
    # It fails on -1.5, and on \" between single quotes.
    own.NumericLiteral.exprs = [pp.Regex(_NUMBER).set_parse_action(_number).ignore(_COMMENT)]
    own.String.exprs = [pp.Regex(_STRING).set_parse_action(_string).ignore(_COMMENT)]


def _number(tokens: Any) -> CompValue:
    text = tokens[0]
    if "e" in text.lower():
        datatype = XSD.double
    elif "." in text:
        datatype = XSD.decimal
    else:
        datatype = XSD.integer
    return CompValue("literal", string=text, datatype=datatype)


def _string(tokens: Any) -> Literal:
    quotes = 3 if tokens[0].startswith(('"""', "'''")) else 1
    return Literal(decodeUnicodeEscape(tokens[0][quotes:-quotes]))


@cache
def _rules() -> dict[str, Any]:
    # A copy of the module, so that the rest of the process keeps the grammar as it was.
    assert parser.__spec__ and parser.__spec__.loader
    own: Any = importlib.util.module_from_spec(parser.__spec__)
    parser.__spec__.loader.exec_module(own)

    triples, dot = ParamList("triples", own.TriplesSameSubjectPath), pp.Suppress(".")
    block = triples + pp.ZeroOrMore(dot + triples) + pp.Optional(dot)
    own.TriplesBlock <<= (_position("start") + block + _position("end")).ignore(_COMMENT)
    runs = (
        (own.MultiplicativeExpression, own.UnaryExpression, "* /"),
        (own.AdditiveExpression, own.MultiplicativeExpression, "+ -"),
    )
    for rule, operand, signs in runs:
        more = pp.Suppress(pp.one_of(signs)) + ParamList("other", operand)
        rest = pp.ZeroOrMore(_position("operator", ParamList) + more)
        rule.expr = (Param("expr", operand) + rest).ignore(_COMMENT)
    placed = (
        own.GroupGraphPatternSub,
        own.GraphGraphPattern,
        own.ConditionalOrExpression,
        own.SubSelect,
    )
    for rule in (*placed, *(rule for rule, _, _ in runs)):
        rule.expr = _position("start") + rule.expr + _position("end")
    _mend(own)
    for name in _RECURSIVE:
        _allow_any_depth(getattr(own, name))

    prologue = pp.Suppress(own.Prologue)
    described = own.Keyword("DESCRIBE") + (pp.OneOrMore(own.VarOrIri) | "*")
    dataset = pp.Suppress(pp.ZeroOrMore(own.DatasetClause) + own.Keyword("WHERE"))
    template = "{" + pp.Optional(own.TriplesTemplate) + "}"
    heads = {
        "prologue": pp.Located(pp.one_of("SELECT ASK CONSTRUCT DESCRIBE", caseless=True)),
        "describe": pp.Located(described),
        "construct": pp.Group(pp.Located(own.Keyword("CONSTRUCT")))
        + dataset
        + pp.Group(pp.Located(template)),
        "graph": pp.Located(own.Keyword("GRAPH") + own.VarOrIri),
    }
    rules = {name: (prologue + head).ignore(_COMMENT) for name, head in heads.items()}
    return {name: rule.parse_with_tabs() for name, rule in {**rules, "query": own.Query}.items()}
