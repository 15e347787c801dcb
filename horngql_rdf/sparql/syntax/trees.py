"""Walks over rdflib's parse tree of a query."""

from collections.abc import Iterable, Iterator
from typing import Any

from pyparsing import ParseResults
from rdflib import Variable
from rdflib.plugins.sparql.parserutils import CompValue

_OPERATIONS = ("ConditionalOrExpression", "ConditionalAndExpression", "RelationalExpression")
_ARITHMETIC = ("AdditiveExpression", "MultiplicativeExpression")


def is_a(node: Any, *rules: str) -> bool:
    return isinstance(node, CompValue) and node.name in rules


def children(node: Any, closed: str) -> Iterable[Any]:
    """The children of a node. Those of a node of the `closed` rule are left out."""
    if isinstance(node, CompValue):
        return () if node.name == closed else node.values()
    return node if isinstance(node, list | ParseResults) else ()


def nodes(tree: Any, closed: str = "") -> Iterator[Any]:
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        stack.extend(children(node, closed))


def outermost(tree: Any, *rules: str) -> Iterator[Any]:
    """The nodes of these rules below the root that lie within no other, in the order written."""
    stack = [*children(tree, "")][::-1]
    while stack:
        if is_a(node := stack.pop(), *rules):
            yield node
        else:
            stack += [*children(node, "TriplesBlock")][::-1]


def has(tree: Any, *rules: str) -> bool:
    return any(is_a(node, *rules) for node in nodes(tree))


def variables(tree: Any) -> set[Variable]:
    return {node for node in nodes(tree) if isinstance(node, Variable)}


def unwrapped(node: Any) -> Any:
    """The grammar wraps each operand in one rule for each level of precedence."""
    while is_a(node, *_OPERATIONS, *_ARITHMETIC) and "op" not in node and "other" not in node:
        node = node.expr
    return node
