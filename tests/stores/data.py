"""Test data as lists of terms, which are also the expected answers."""

import random

from horngql_rdf.logic.terms import TYPE, XSD, ntriples

E = "http://example.org/"
LINK, HAS, VALUE = E + "link", E + "has", E + "value"
G1, G2 = E + "g1", E + "gräph2"
LITERALS = [
    '"plain"',
    '""',
    '"plain"@en-gb',
    '"schön"@de',
    '"two\nlines\t"quoted" \\ é 😀"',
    '"\\u0041 \\U00000041"',
    '"" } UNION { ?s ?p ?o } #"',
    f'"1"^^{XSD}integer',
    f'"true"^^{XSD}boolean',
    f'"0.1234567891234"^^{XSD}double',
    f'"0.1234567891235"^^{XSD}double',
    f'"2.123456789"^^{XSD}decimal',
    f'"2020-01-02"^^{XSD}date',
    f'"plain"^^{E}datatype',
]


def node(number):
    return f"{E}n{number}"


def edges(count, nodes=40, graph=None):
    chosen = random.Random(count).sample(range(nodes * nodes), count)
    return [(node(pair // nodes), LINK, node(pair % nodes), graph) for pair in chosen]


QUADS = [
    *edges(130),
    *edges(70, graph=G1),
    *edges(30, graph=G2),
    *((node(0), LINK, E + "é", graph) for graph in (None, G1, G2)),
    *((node(number), TYPE, E + "AB"[number % 2], None) for number in range(40)),
    (node(1), TYPE, E + "OnlyInG1", G1),
    (node(2), E + "onlyInG2", node(3), G2),
    *((node(number), VALUE, literal, None) for number, literal in enumerate(LITERALS)),
    (E + "crate", HAS, "_:outer", None),
    ("_:outer", HAS, "_:inner", None),
    ("_:inner", TYPE, E + "Toxic", None),
    ("_:inner", VALUE, '"inner"', None),
    (E + "box", HAS, "_:other", None),
    ("_:other", HAS, E + "water", None),
    (E + "bag", HAS, E + "water", G1),
]


def trig(quads):
    graphs = {}
    for *triple, graph in quads:
        graphs.setdefault(graph, []).append(" ".join(map(ntriples, triple)) + " .\n")
    return "".join(
        "".join(lines) if graph is None else f"{ntriples(graph)} {{\n{''.join(lines)}}}\n"
        for graph, lines in graphs.items()
    )


def pairs_of(quads, predicate, graphs=()):
    return {(s, o) for s, p, o, g in quads if p == predicate and (not graphs or g in graphs)}
