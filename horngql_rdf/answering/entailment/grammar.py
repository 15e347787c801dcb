"""rdflib's SPARQL grammar, made to say where in the text the triples stand."""

import importlib.util
import threading
from functools import cache
from typing import Any

import pyparsing as pp
from rdflib.plugins.sparql import parser
from rdflib.plugins.sparql.parserutils import Param, ParamList

# pyparsing prepares a grammar, in place, as it is first used.
_LOCK = threading.Lock()
_COMMENT = "#" + pp.rest_of_line


def parse(rule: str, text: str, *, whole: bool = True) -> Any:
    """Raises pyparsing's ParseBaseException."""
    with _LOCK:
        return _rules()[rule].parse_string(text, parse_all=whole)


def _position(name: str) -> pp.ParserElement:
    """Of the next token."""
    return Param(name, pp.Empty().set_parse_action(lambda _, at, __: [at])).ignore(_COMMENT)


@cache
def _rules() -> dict[str, Any]:
    # A copy of the module, so that the rest of the process keeps the grammar as it was.
    assert parser.__spec__ and parser.__spec__.loader
    own: Any = importlib.util.module_from_spec(parser.__spec__)
    parser.__spec__.loader.exec_module(own)

    triples, dot = ParamList("triples", own.TriplesSameSubjectPath), pp.Suppress(".")
    block = triples + pp.ZeroOrMore(dot + triples) + pp.Optional(dot)
    own.TriplesBlock <<= (_position("start") + block + _position("end")).ignore(_COMMENT)
    for rule in (own.GroupGraphPatternSub, own.GraphGraphPattern):
        rule.expr = _position("start") + rule.expr + _position("end")
    # rdflib forgets the property in !^p.
    backwards = "^" + Param("part", own.iri | own.A)
    own.PathOneInPropertySet.exprs[-1].expr = backwards.ignore(_COMMENT)

    prologue = pp.Suppress(own.Prologue)
    described = own.Keyword("DESCRIBE") + (pp.OneOrMore(own.VarOrIri) | "*")
    dataset = pp.Suppress(pp.ZeroOrMore(own.DatasetClause) + own.Keyword("WHERE"))
    template = "{" + pp.Optional(own.TriplesTemplate) + "}"
    heads = {
        "describe": pp.Located(described),
        "construct": pp.Group(pp.Located(own.Keyword("CONSTRUCT")))
        + dataset
        + pp.Group(pp.Located(template)),
        "graph": pp.Located(own.Keyword("GRAPH") + own.Var),
    }
    rules = {name: (prologue + head).ignore(_COMMENT) for name, head in heads.items()}
    return {name: rule.parse_with_tabs() for name, rule in {**rules, "query": own.Query}.items()}
