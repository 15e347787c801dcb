"""Match the blank nodes of two copies of one graph, by colour refinement.

`_:a :p _:b . _:b :q 1` and `_:y :p _:x . _:x :q 1` give {_:a: _:y, _:b: _:x}. A node's colour
sums up its quads, with the colours of its neighbours, until no colour splits any further.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from horngql_rdf.logic.graphs import closure
from horngql_rdf.logic.terms import Term, is_blank
from horngql_rdf.stores.protocol import Quad

Colours = dict[Term, int]


def isomorphism(first: set[Quad], second: set[Quad]) -> dict[Term, Term] | None:
    """A renaming that turns the first graph into the second, or None if none was found.

    It is always found for trees and lists. Only highly regular cyclic graphs defeat the search.
    """
    if len(first) != len(second):
        return None
    sides = [sorted(_components(quads), key=lambda part: part[0]) for quads in (first, second)]
    orders = [[node for _, nodes in side for node in nodes] for side in sides]
    renaming = dict(zip(*orders, strict=False))
    renamed = {tuple(term and renaming.get(term, term) for term in quad) for quad in first}
    return renaming if renamed == second else None


def _components(quads: set[Quad]) -> Iterator[tuple[list[int], list[Term]]]:
    """For each connected set of blank nodes, its colours and its nodes, ordered by colour."""
    around: dict[Term, list[Quad]] = defaultdict(list)
    for quad in quads:
        for node in {term for term in quad if term and is_blank(term)}:
            around[node].append(quad)
    seen: set[Term] = set()
    for start in around:
        if start not in seen:
            nodes = closure([start], lambda x: (t for q in around[x] for t in q if t in around))
            seen.update(nodes)
            colours = _distinct_colours(dict.fromkeys(nodes, 0), around)
            yield sorted(colours.values()), sorted(nodes, key=colours.__getitem__)


def _distinct_colours(colours: Colours, around: dict[Term, list[Quad]]) -> Colours:
    """Nodes that refinement cannot tell apart are interchangeable, so any one may come first."""
    while True:
        colours = _refined(colours, around)
        shared = [colour for colour, size in Counter(colours.values()).items() if size > 1]
        if not shared:
            return colours
        tied = [node for node, colour in colours.items() if colour == min(shared)]
        # Nodes with the very same neighbours can all be told apart at once.
        twins = [x for x in tied if _view(x, around, {}) == _view(tied[0], around, {})]
        colours.update({node: hash((colours[node], rank)) for rank, node in enumerate(twins)})


def _refined(colours: Colours, around: dict[Term, list[Quad]]) -> Colours:
    while True:
        finer = {x: hash((colour, _view(x, around, colours))) for x, colour in colours.items()}
        if len(set(finer.values())) <= len(set(colours.values())):
            return finer
        colours = finer


def _view(node: Term, around: dict[Term, list[Quad]], colours: Colours) -> tuple[int, ...]:
    """The node's quads, with itself masked and each other blank node replaced by its colour."""
    masked = (
        tuple("_:" if term == node else term and colours.get(term, term) for term in quad)
        for quad in around[node]
    )
    return tuple(sorted(map(hash, masked)))
